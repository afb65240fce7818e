"""What the results of `run`, `sensitivity` and `seek` have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.base.diagnostics import Diagnostic
from sunspan.graphs.study.study import Study
from sunspan.views.messages import all_in_words
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class StudyResult(ABC):
    _REPORT = "report.html"

    def __init__(self, study: Study, warnings: Iterable[Diagnostic]) -> None:
        self._study = study
        self._cautions = all_in_words(warnings, study)  # without the notes, in which nothing is wrong
        self.warnings = all_in_words(study.notes) + self._cautions

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""

    @abstractmethod
    def save(self, folder: str | Path) -> None:
        """Write what the command writes with --out."""

    @abstractmethod
    def _summary_tables(self) -> Iterable[SummaryTable]:
        """The tables for the terminal."""

    @abstractmethod
    def _panels(self) -> list[Any]:
        """The plots."""

    def _by_scenario(self, columns: dict[str, Any]) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(columns, pd.Index(self._study.labels, name="scenario")).infer_objects()

    def plot(self) -> "Figure":
        """A matplotlib figure, in the form that suits the result."""
        from sunspan.views.plots.panels import shown

        return shown(self._panels())
