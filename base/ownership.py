"""Which files in a folder Sunspan wrote, and nobody has changed since.

A hidden list in the folder has each file's checksum. The first releases kept no list, so in a folder without
one their files are known by name, by how they begin, and by being no newer than the report beside them.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from hashlib import file_digest
from pathlib import Path
from typing import NamedTuple

LIST_NAME = ".sunspan-files.json"


class WrittenFile(NamedTuple):
    command: str  # whose results the file is one of; empty for a file that a diagram needs
    checksums: list[str]  # the old and the new while the file is being replaced, so a kill leaves it ours


def checksum(path: Path) -> str | None:
    """None for what Sunspan never writes, such as a link."""
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def read_list(folder: Path) -> dict[str, WrittenFile]:
    """The files that Sunspan wrote in a folder, by name."""
    with suppress(OSError, ValueError, TypeError, AttributeError):  # a damaged list counts as none
        listed = json.loads((folder / LIST_NAME).read_bytes())
        return {name: WrittenFile(**entry) for name, entry in listed.items() if Path(name).name == name}
    return {
        path.name: WrittenFile(command, [checksum(path) or ""]) for command, path in _unlisted_files(folder)
    }


def list_text(entries: dict[str, WrittenFile]) -> str:
    return json.dumps({name: entry._asdict() for name, entry in entries.items()}, indent=1) + "\n"


_PAGE = rb"<!DOCTYPE html>\n.{0,99}Content-Security-Policy\" content=\"default-src 'none'; img-src data:;"
# How each command's files began. The first is the one without which the others are not that command's.
_BEGINNINGS = {
    "run": {
        "run.json": rb'\{\n "format": 1,\n "diagram": \{',
        "summary.csv": rb"variant,name[,\r]",
        "signals.csv": rb"variant,name,time[,\r]",
        "samples.csv": rb"variant,name,([^\n]*,)?sample,",
        "units.csv": rb"column,unit\r",
        "plots.png": rb"\x89PNG.{0,99}Matplotlib",
        "report.html": _PAGE,
    },
    "sensitivity": {"sensitivity.html": _PAGE, "sensitivity.csv": rb"output,input,first,total,elasticity\r"},
    "map": {
        "map.csv": rb"latitude,longitude,name,[^\n]*problem\r",
        "map.nc": rb"\x89HDF|CDF",
        "units.csv": rb"column,unit\r",
        "report.html": _PAGE,
    },
    "fit": {
        "fit.json": rb'\{\n "',
        "parameters.csv": rb"quantity,unit,value,lower 95 %,upper 95 %",
        "ranking.csv": rb"law,parameters,aic,",
        "groups.csv": rb"group,[^\n]*units,failures",
        "group-rankings.csv": rb"group,law,parameters,aic,",
        "ranks.csv": rb"[^\n]*,adjusted_rank,median_rank",
        "levels.csv": rb"[^\n]*,units,failures,",
        "fits.csv": rb"law,error,",
        "points.csv": rb"age \([^\n]*\),relative power",
        "performance.csv": rb"(date|age \(d\)),performance\r",
        "pairs.csv": rb"(date|age \(d\)),change \(%/yr\)\r",
        "residuals.csv": rb"output,condition,[^\n]*measured,fitted,residual\r",
        "report.html": _PAGE,
    },
}
_ENDINGS = {
    ".csv": rb"\r\n\Z",
    ".html": rb"</script>\n</body>\n</html>\n\Z",
    ".json": rb'\n "versions": \{\n  "sunspan": .*\n\}\n\Z',
}
# Fields, then at least the rows that a fit draws, with more digits than anyone types.
_DRAWS = rb"(?=.*\d{12})[\w.]+\.\w+[^\n]*\n([-+.,e\d]+\n){50,}\Z"
_SCHEMA = rb'\{\n "\$schema": [^\n]*\n "title": "Sunspan'
_BYTES_COMPARED = 1_000_000
_COPYING_SECONDS = 1  # copying a folder may change the order of its files' times


def _unlisted_files(folder: Path) -> Iterator[tuple[str, Path]]:
    """What a release that kept no list wrote here, each with its command."""
    for command, beginnings in _BEGINNINGS.items():
        found = [
            folder / name
            for name, beginning in beginnings.items()
            if _matches(folder / name, beginning, _ENDINGS.get(Path(name).suffix, b""))
        ]
        if _matches(folder / "run.json", b"", rb'\n "seed": null,'):  # that run had no samples
            found = [path for path in found if path.name != "samples.csv"]
        if folder / next(iter(beginnings)) in found:
            last_written = next((path for path in found if path.suffix == ".html"), found[0])
            yield from ((command, path) for path in found if not _is_newer(path, last_written))
    for draws in folder.glob("*-draws.csv"):
        names_it = rb".*table: " + re.escape(draws.name.encode(errors="replace"))
        for suffix in (".yaml", ".yml"):
            diagram = folder / (draws.name.removesuffix("-draws.csv") + suffix)
            looks_fitted = _matches(diagram, names_it) and _matches(draws, _DRAWS)
            if looks_fitted and not _is_newer(draws, diagram) and not _is_newer(diagram, draws):
                yield "", draws
    if _matches(folder / "sunspan.schema.json", _SCHEMA):
        yield "", folder / "sunspan.schema.json"


def _matches(path: Path, beginning: bytes, ending: bytes = b"") -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(_BYTES_COMPARED)
                file.seek(max(0, path.stat().st_size - _BYTES_COMPARED))
                tail = file.read()
            return bool(re.match(beginning, head, re.DOTALL) and re.search(ending, tail, re.DOTALL))
    return False


def _is_newer(path: Path, other: Path) -> bool:
    return path.stat().st_mtime > other.stat().st_mtime + _COPYING_SECONDS
