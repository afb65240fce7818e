"""What the result of every fit offers: its numbers, a diagram, plots and a report."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from inspect import signature
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from sunspan.analyses.estimation.diagrams import DiagramSections
from sunspan.api.diagram import Diagram
from sunspan.base.errors import InputError
from sunspan.base.writing import Content, write_files
from sunspan.base.yaml_text import plain
from sunspan.blocks.core.block import Block
from sunspan.graphs.document.files import Files
from sunspan.views.csv_text import csv_writer
from sunspan.views.run_json import hashes, versions
from sunspan.views.strict_json import dumps
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOURCES = {"diagram": "diagram", "table": "frame"}  # what a recorded call shows where one is not a file


class FitWarning(UserWarning):
    """A reason to doubt a fit. The command line prints these itself."""


def _warn(texts: Iterable[str], depth: int = 3) -> None:
    for text in texts:
        warnings.warn(text, FitWarning, stacklevel=depth)


def as_diagram(sections: DiagramSections) -> Diagram:
    import pandas as pd

    uncertainty = {"table": pd.DataFrame(sections.draws)} if sections.draws else None
    diagram = Diagram(
        **sections.time, name=sections.name, description=sections.description, uncertainty=uncertainty
    )
    for name, block in sections.blocks.items():
        diagram.add(name, **block)
    return diagram.output(**sections.outputs)


class FitResult(ABC):
    """The result of a fit. A subclass supplies its numbers, tables and plots."""

    warnings: list[str]
    _origin: Mapping[str, Any] = MappingProxyType({"call": "", "hashes": {}})

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `sunspan fit --json` prints."""

    @abstractmethod
    def _drawing(self) -> str | None:
        """The diagram as SVG, if there is one."""

    @abstractmethod
    def _headline(self) -> list[str]:
        """A title, then sentences on what was understood of the data."""

    @abstractmethod
    def _cards(self) -> Iterable[tuple[str, str, str]]:
        """The main numbers: each one's name, value and range."""

    @abstractmethod
    def _summary_tables(self) -> Iterable[SummaryTable]:
        """The tables for the terminal and the report, the main one first."""

    @abstractmethod
    def _tables(self) -> Mapping[str, Mapping[str, Any]]:
        """The columns of each CSV file, by its name."""

    @abstractmethod
    def _panels(self) -> list[Any]:
        """The plots."""

    @abstractmethod
    def _kinds(self) -> list[type[Block]]:
        """The block types whose equations were fitted."""

    def _record_call(self, function: Callable[..., Any], arguments: Mapping[str, Any]) -> None:
        """Note what is needed to repeat the fit, and pass its warnings on to the caller."""
        files, texts = Files(), []
        for name, parameter in signature(function).parameters.items():
            value = arguments[name]
            if name in _SOURCES:
                files.note(value)
                texts.append(repr(str(value)) if isinstance(value, str | Path) else _SOURCES[name])
            elif plain(value) != parameter.default:
                texts.append(f"{name}={plain(value)!r}")
        self._origin = {"call": f"sunspan.{function.__name__}({', '.join(texts)})", "hashes": hashes(files)}
        _warn(self.warnings, depth=4)

    def plot(self) -> "Figure":
        """A matplotlib figure of the fit over its data."""
        from sunspan.views.plots.panels import shown

        return shown(self._panels())

    def save(self, folder: str | Path) -> None:
        """Write report.html, fit.json and the CSV files. Earlier files stay whole if this fails."""
        from sunspan.views.report.fit_report import fit_report

        origin = {**self._origin, "versions": versions()}
        files: dict[str, Content] = {
            name: csv_writer(dict(table).copy) for name, table in self._tables().items()
        }
        files["fit.json"] = dumps(self.to_dict() | origin, indent=1) + "\n"
        drawing, panels, tables = self._drawing(), self._panels(), self._summary_tables()
        files["report.html"] = fit_report(
            self._headline(), self._cards(), self.warnings, drawing, panels, tables, self._kinds(), origin
        )
        write_files(Path(folder), files, "fit", self._inputs())

    def _inputs(self) -> list[str]:
        """The files that the fit read."""
        return list(self._origin["hashes"])

    def _repr_html_(self) -> str:
        from sunspan.views.report import page

        lines = (page.tag("p", line) for line in (*self._headline(), *self.warnings))
        return page.joined([*lines, *map(page.table, self._summary_tables()), page.plots(self._panels())])

    def __repr__(self) -> str:
        return f"<{'. '.join(line.rstrip('.') for line in self._headline())}>"


class Fit(FitResult):
    """The fit of a law, from which a new diagram can be made."""

    @abstractmethod
    def _diagram_sections(self) -> DiagramSections:
        """What the fit's diagram holds."""

    def diagram(self) -> Diagram:
        """A diagram of the fitted law that runs as it is, with the fit's uncertainty."""
        sections = self._diagram_sections()
        _warn(sections.warnings)
        return as_diagram(sections)

    def _drawing(self) -> str | None:
        """The diagram as SVG, or None if the fit has no diagram, as when its ages are not times."""
        with suppress(InputError):
            return as_diagram(self._diagram_sections())._repr_svg_()
        return None
