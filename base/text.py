"""The one place where bytes become text, and where text is made fit for a terminal."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, suggest
from sunspan.base.limits import refuse_above

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("sunspan-cp1252", _as_cp1252)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        refuse_above(limit, path.stat().st_size, f"bytes in {path}", "Split the file, or drop unused parts.")
        if not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Save its content to one first.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_similar_file(path)}") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} cannot be read ({error}). Check its name and permissions.") from None


def _similar_file(path: Path) -> str:
    siblings = (sibling.name for sibling in path.parent.glob("*"))
    return suggest(path.name, siblings, "Check the path; it starts at the file that names it.")


def decode(data: bytes, name: str) -> str:
    """Text with \\n line ends, from UTF-8, UTF-16 or Windows-1252."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # A UTF-8 file may have had a line pasted in from a Windows program.
        is_mixed = re.search(rb"[\xc2\xc3][\x80-\xbf]", data) is not None
        text = data.decode("utf-8", "sunspan-cp1252") if is_mixed else data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file. Save it as UTF-8 text.", where=Where(name))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def as_written(data: bytes) -> tuple[str, str]:
    """Text with its own line ends and byte order mark, and the encoding that gives `data` back."""
    encoding = _encoding(data)
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be"
    for each in (encoding, "cp1252"):
        with suppress(UnicodeDecodeError):
            return data.decode(each), each
    return data.decode("latin-1"), "latin-1"


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero in every other byte.
    head = data[:200]
    if head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def printable(text: object) -> str:
    """Text that is safe to print in a terminal: control characters are shown as escapes."""
    return "".join(c if c.isprintable() or c in "\n\xa0" else repr(c)[1:-1] for c in str(text))


PLAIN_SUBSTITUTES = "sunspan-plain"  # an error handler for encodings that lack a character, such as cp1252
_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴-⁹]+")
_SUBSTITUTES = {
    "MINUS SIGN": "-",
    "EN DASH": "-",
    "EM DASH": "-",
    "MIDDLE DOT": "*",
    "MULTIPLICATION SIGN": "x",
    "PLUS-MINUS SIGN": "+/-",
    "LESS-THAN OR EQUAL TO": "<=",
    "GREATER-THAN OR EQUAL TO": ">=",
    "ALMOST EQUAL TO": "~",
    "RIGHTWARDS ARROW": "->",
    "RIGHT SINGLE QUOTATION MARK": "'",
    "DEGREE SIGN": "deg",
    "MICRO SIGN": "u",
    "INFINITY": "inf",
    "INTEGRAL": "integral ",
    "SQUARE ROOT": "sqrt ",
}


def _substitute(character: str) -> str:
    """Plain ASCII for a character: a sign, a Greek letter's name, a letter without accent, or an escape."""
    name = unicodedata.name(character, "")
    if name in _SUBSTITUTES:
        return _SUBSTITUTES[name]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    parts = unicodedata.normalize("NFKD", character)
    if parts != character:
        return "".join(_substitute(part) for part in parts if not unicodedata.combining(part))
    return character.encode("ascii", "backslashreplace").decode()


def _as_plain(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = _SUPERSCRIPTS.sub(r"^\g<0>", error.object[error.start : error.end])
    return "".join(map(_substitute, lacking)), error.end


codecs.register_error(PLAIN_SUBSTITUTES, _as_plain)
