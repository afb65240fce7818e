"""The finished chunks of a map, kept on disk so that a stopped map can go on."""

import json
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sunspan.analyses.map.chunk import ChunkResult, SiteResults
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.writing import check_files, write_file

FOLDER = "unfinished-map"
_CHUNK_FILE = re.compile(r"[0-9a-f]{32}-\d+\.npz")


class Store:
    """A file for each chunk. Its name holds the map's fingerprint, so another map's is never taken for it."""

    def __init__(self, out: Path, fingerprint: str) -> None:
        from pydantic import TypeAdapter

        self.folder, self.fingerprint = out / FOLDER, fingerprint
        self._messages = TypeAdapter(tuple[list[Diagnostic], list[Diagnostic]])
        check_files(self.folder, ())  # a place that cannot be written is told before the work, not after

    def _name(self, number: int) -> str:
        return f"{self.fingerprint}-{number}.npz"

    def _files(self) -> list[Path]:
        return [path for path in self.folder.glob("*.npz") if _CHUNK_FILE.fullmatch(path.name)]

    def has_others(self) -> bool:
        """Whether a different map was stopped here. Its chunks stay until a map is finished."""
        return any(not path.name.startswith(self.fingerprint) for path in self._files())

    def save(self, number: int, result: ChunkResult) -> None:
        arrays: dict[str, Any] = {}
        for at, part in enumerate(result.parts):
            arrays |= {f"{at}.sites": part.sites, f"{at}.time": part.time, f"{at}.starts": part.starts}
            arrays |= {f"{at}.{index}": values for index, values in enumerate(part.outputs.values())}
        index = {
            "outputs": [list(part.outputs) for part in result.parts],
            "diagnostics": self._messages.dump_python((result.problems, result.warnings), mode="json"),
        }

        def write(path: Path) -> None:
            with path.open("wb") as file:
                np.savez(file, index=np.frombuffer(json.dumps(index).encode(), np.uint8), **arrays)

        write_file(self.folder / self._name(number), write)

    def load(self, number: int) -> ChunkResult | None:
        """None if the chunk is not there, or is damaged, as it may be after a power cut."""
        try:
            with (self.folder / self._name(number)).open("rb") as stream, np.load(stream) as file:
                index = json.loads(file["index"].tobytes())
                parts = [
                    SiteResults(
                        file[f"{at}.sites"],
                        file[f"{at}.time"],
                        file[f"{at}.starts"],
                        {name: file[f"{at}.{each}"] for each, name in enumerate(names)},
                    )
                    for at, names in enumerate(index["outputs"])
                ]
                problems, warnings = self._messages.validate_python(index["diagnostics"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return ChunkResult(parts, problems, warnings)

    def remove(self, others_too: bool) -> None:
        with suppress(OSError):
            for path in self._files():
                if others_too or path.name.startswith(self.fingerprint):
                    path.unlink()
            self.folder.rmdir()
