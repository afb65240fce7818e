"""The Diagram that scripts build, load, save and draw."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from sunspan.base.errors import Faults, InputError, quoted
from sunspan.blocks.core.block import Block
from sunspan.graphs.document.document import Document, read_document, write_document
from sunspan.graphs.document.files import Files
from sunspan.graphs.expand.expansion import Expansion


class Diagram:
    """Blocks, their wires and a clock. The keyword arguments are the YAML sections of the same names.

    A diagram is checked when it runs, so blocks can be added in any order.
    """

    def __init__(
        self,
        stop: str | float | None = None,
        step: str | float | None = None,
        report: str | float | None = None,
        *,
        unit: str | None = None,
        start: Any = None,
        solver: str | None = None,
        tolerance: float | None = None,
        name: str | None = None,
        description: str | None = None,
        inputs: Mapping[str, Any] | None = None,
        variants: Mapping[str, Any] | None = None,
        scenarios: Any = None,
        sweep: Mapping[str, Any] | None = None,
        uncertainty: Mapping[str, Any] | None = None,
    ) -> None:
        time = _given(
            unit=unit, start=start, stop=stop, step=step, report=report, solver=solver, tolerance=tolerance
        )
        sections = _given(name=name, description=description, time=time or None, inputs=inputs)
        sections |= _given(variants=variants, scenarios=scenarios, sweep=sweep, uncertainty=uncertainty)
        self._document = Document(sections)

    @property
    def name(self) -> str:
        return self._document.name

    def add(self, name: str, type: str | type[Block], **fields: Any) -> Self:
        """Add a block of a type, given by name or class. Fields are literals, wires and settings."""
        blocks = self._document.sections.get("blocks") or {}
        if name in blocks:
            raise InputError(f"there is already a block {quoted(name)}. Use another name, or run with set=.")
        self._document.sections["blocks"] = blocks | {name: {"type": type, **fields}}
        return self

    def output(self, /, **wires: str | Mapping[str, str]) -> Self:
        """Name the ports to report, as in `output(lifespan="arrhenius.life")`."""
        self._document.sections["outputs"] = (self._document.sections.get("outputs") or {}) | wires
        return self

    def save(self, path: str | Path) -> None:
        """Write YAML. Relative paths are rewritten to start at the new file."""
        write_document(self._document, Path(path))

    def draw(self, path: str | Path) -> None:
        """Write a picture of the diagram, as .svg, .png or .pdf."""
        from sunspan.views import drawing

        expansion = self._expansion()
        drawing.save(expansion, path, expansion.files.hashes)

    def _repr_svg_(self) -> str | None:
        from sunspan.views import drawing

        with suppress(InputError):  # a notebook then shows the plain text of a diagram that is not finished
            return drawing.svg(self._expansion())
        return None

    def _expansion(self) -> Expansion:
        expansion = Expansion(self._document, Files(), Faults())
        expansion.faults.raise_any()
        return expansion

    def __repr__(self) -> str:
        return f"<Diagram {self.name!r}: {', '.join(map(str, self._document.sections.get('blocks') or ()))}>"


def load(source: str | Path) -> Diagram:
    """Read a YAML diagram, "example:NAME", or the run.json of a saved run. It is checked when it runs."""
    if not isinstance(source, str | Path):
        raise InputError(f'a diagram is a path or "example:NAME", not {type(source).__name__}. Pass one.')
    diagram = Diagram()
    diagram._document = read_document(source)
    return diagram


def document_of(diagram: Diagram | str | Path) -> Document:
    return (diagram if isinstance(diagram, Diagram) else load(diagram))._document


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
