"""The entry point, and the exit codes."""

import errno
import os
import sys
import traceback

from sunspan.base.errors import InputError, command_line


def main(arguments: list[str] | None = None) -> None:
    try:
        # Imported here, so that Ctrl-C while they load is handled too.
        from sunspan.cli import progress
        from sunspan.cli.commands import app
        from sunspan.cli.terminal import report_error, use_plain_substitutes

        use_plain_substitutes()
        try:
            with command_line(), progress.shown():
                app(arguments, prog_name="sunspan")
        except InputError as error:
            report_error(error)
            sys.exit(2)
        finally:
            sys.stdout.flush()  # so that a full disk is met here, and not while Python shuts down
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        _discard_output()
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            _discard_output()
            print(
                f"cannot write the output: {error.strerror}. Free some space, or send it elsewhere.",
                file=sys.stderr,
            )
            sys.exit(2)
        traceback.print_exc()
        print(
            "This is a fault in Sunspan, not in your input. Please report it with the lines above.",
            file=sys.stderr,
        )
        sys.exit(1)


def _discard_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
