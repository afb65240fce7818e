"""The paths in a diagram, which start at the file that names them, and how to move them with it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sunspan.base.errors import InputError
from sunspan.blocks.core.ports import File
from sunspan.blocks.core.registry import block_types
from sunspan.graphs.document.frames import file_name, is_frame
from sunspan.inputs.tables import read_table


def resolved_path(value: object, folder: Path) -> str:
    """A path as seen from the working folder, short where it lies below that."""
    if not isinstance(value, str | Path):
        raise InputError("this must be the path of one file.")
    if str(value).startswith(("sample:", "example:")):
        return str(value)
    path = folder / os.path.expanduser(value)  # noqa: PTH111 (Path.expanduser raises on "~name.csv")
    if "\\" in str(value) and not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on long names)
        path = folder / str(value).replace("\\", "/")
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def moved_path(value: Any, folder: Path, target: Path | None) -> Any:
    """A path that starts at `folder`, written to start at `target`, or absolute without one."""
    if not isinstance(value, str | Path) or str(value).startswith(("sample:", "example:", "~")):
        return value
    path = Path(os.path.normpath(folder / str(value).replace("\\", "/")))
    if target is None or Path(value).is_absolute() or path.anchor != target.anchor:
        return str(path)
    return Path(os.path.relpath(path, target)).as_posix()


def path_fields() -> set[str]:
    """The names of the fields that hold a path in any block type."""
    settings = (item for kind in block_types().values() for item in kind.spec.settings.items())
    return {"file", *(name for name, setting in settings if isinstance(setting, File))}


def relocated(sections: Mapping[str, Any], folder: Path, target: Path | None) -> dict[str, Any]:
    """A copy of the sections whose paths start at `target`, or are absolute without one.

    A DataFrame that stands for a file becomes the name under which it is saved.
    """
    file_fields = path_fields()

    def moved(value: Any, is_path: bool) -> Any:
        if is_frame(value):
            return file_name(value)
        if isinstance(value, Mapping):
            return {
                key: moved(item, str(key).rpartition(".")[2] in file_fields) for key, item in value.items()
            }
        if isinstance(value, list | tuple):
            return [moved(item, is_path) for item in value]
        return moved_path(value, folder, target) if is_path else value

    result = dict(sections)
    if hasattr(result.get("scenarios"), "columns"):
        result["scenarios"] = read_table(result["scenarios"]).records()
    for section in {"blocks", "variants", "scenarios", "sweep"} & result.keys():
        result[section] = moved(result[section], section == "scenarios")
    if isinstance(uncertainty := result.get("uncertainty"), Mapping) and "table" in uncertainty:
        result["uncertainty"] = {**uncertainty, "table": moved(uncertainty["table"], True)}
    return result
