"""A table's bytes, from a file that may be gzipped."""

import gzip
import io
import zlib
from pathlib import Path

from sunspan.base import limits
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError
from sunspan.base.text import read_bytes

_GZIP = b"\x1f\x8b"
_PIECE_BYTES = 1 << 20


def table_bytes(path: Path) -> bytes:
    """The file's content. The limit on its size holds both before and after unpacking."""
    data = read_bytes(path, limits.TABLE_BYTES)
    if not data.startswith(_GZIP):
        return data
    try:
        _check_unpacked_size(data, path)
        return gzip.decompress(data)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        problem = "this gzipped file is damaged or cut short. Download or pack it again."
        raise InputError(problem, where=Where(str(path))) from None


def _check_unpacked_size(data: bytes, path: Path) -> None:
    """Count piece by piece, so that a small file cannot fill the memory before it is refused."""
    with gzip.open(io.BytesIO(data)) as stream:
        while stream.read(_PIECE_BYTES):
            if stream.tell() > limits.TABLE_BYTES:
                raise InputError(
                    f"it unpacks to more than the limit of {limits.TABLE_BYTES:,} bytes. "
                    "Split the file, or drop unused parts.",
                    where=Where(str(path)),
                )
