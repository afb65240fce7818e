import errno
import os
import subprocess
import sys

import pytest

from sunspan import InputError
from sunspan.base.ownership import LIST_NAME
from sunspan.base.writing import write_files

STALLED = """
import sys
from pathlib import Path
from sunspan.base.writing import write_files
write_files(Path(sys.argv[1]), {"a.csv": "half", "b.csv": lambda path: input("writing\\n")})
"""


def test_drafts_are_kept_while_their_run_lives_and_cleared_once_it_is_killed(tmp_path, write):
    write(".999999999.notes.txt", "the user's own")
    command = [sys.executable, "-c", STALLED, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        write_files(tmp_path, {"c.csv": "whole"})
        assert len(list(tmp_path.glob(".*.a.csv"))) == 1
        other.kill()
    write_files(tmp_path, {"c.csv": "whole"})
    assert sorted(path.name for path in tmp_path.iterdir()) == [".999999999.notes.txt", LIST_NAME, "c.csv"]


def test_a_draft_from_another_machine_is_cleared_only_when_it_is_old(tmp_path, write):
    fresh, old = write(".999999999-00000000.a.csv", ""), write(".999999998-00000000.a.csv", "")
    os.utime(old, (0, 0))
    write_files(tmp_path, {"a.csv": "whole"})
    assert (fresh.exists(), old.exists()) == (True, False)


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EDQUOT, errno.EROFS])
def test_a_disk_that_takes_no_more_is_the_users_error_and_keeps_the_old_file(tmp_path, write, number):
    def fail(path):
        path.write_text("half")
        raise OSError(number, os.strerror(number))

    old = write("a.csv", "old")
    with pytest.raises(InputError, match=os.strerror(number)):
        write_files(tmp_path, {"a.csv": fail})
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "old")


KILLED = """
import os, sys
from pathlib import Path
from sunspan.base.writing import write_files
replace = os.replace
os.replace = lambda draft, path: os._exit(9) if Path(path).name == "b.csv" else replace(draft, path)
write_files(Path(sys.argv[1]), {"a.csv": "second", "b.csv": "second"}, "run")
"""


def test_files_are_still_known_as_ours_after_a_kill_between_two_renames(tmp_path):
    write_files(tmp_path, {"a.csv": "first", "b.csv": "first"}, "run")
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path], check=False).returncode == 9
    write_files(tmp_path, {"a.csv": "third"}, "run")
    assert sorted(path.name for path in tmp_path.iterdir()) == [LIST_NAME, "a.csv"]
