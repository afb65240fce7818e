"""What the blocks that sum up a site's weather have in common: saying when the run cannot show it."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import duration_text
from sunspan.blocks.core import statistics
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import History, Signal, WholeRunBlock
from sunspan.blocks.core.ports import Supplied
from sunspan.blocks.core.statistics import COARSEST, DAY, DailyCycle


class Exposure(WholeRunBlock, abstract=True):
    """A block that takes statistics of the weather over the run, and lets them stand for any year."""

    clock = Supplied[Clock]()
    _broadcasts_rows = True

    @property
    def _signals(self) -> list[Signal]:
        names = [name for name, port in type(self).spec.inputs.items() if isinstance(port, History)]
        return [signal for name in names if (signal := getattr(self, name)) is not None]

    def _spacing(self, *signals: Signal) -> Fraction:
        """The seconds between the values of the coarsest of the signals; 0 if all are constant."""
        return max(statistics.resolution(self.clock, [signal]) or Fraction(0) for signal in signals)

    def _check_seasons(self) -> None:
        if seconds := statistics.uneven_seasons(self.clock, self._signals):
            is_whole_run = seconds == self.clock.stop_seconds
            remedy = "Set time.stop to whole years" if is_whole_run else "Use a longer record"
            self.warn(
                True,
                f"it sums up {float(seconds / DAY):.4g} days of weather, not whole years, so some seasons "
                f"count more than others. {remedy}",
            )

    def _warn_of_spacing(self, spacing: Fraction, consequence: str) -> None:
        self.warn(
            True,
            f"its values are {duration_text(spacing)} apart, {consequence}. "
            "Use hourly data, and a time.step of 1 h",
        )


class DailyExposure(Exposure, abstract=True):
    """An exposure in which the daily cycle of the module's temperature counts."""

    _cuts_days = True

    temp_module = History("degC", "Module temperature")

    def conditions(self) -> Iterator[tuple[Any, str]]:
        yield statistics.whole_days(self.clock) >= 1, "the run has no whole day. Raise time.stop to 1 yr."

    def _daily_cycle(self, level: Array | float = np.inf, *, hourly: bool = False) -> DailyCycle:
        if (spacing := self._spacing(self.temp_module)) > COARSEST:
            self._warn_of_spacing(spacing, "which hides a day's range, so what depends on that is missing")
            return DailyCycle(*np.full((3, 1, 1), np.nan))
        day = statistics.daily_cycle(self.clock, self.temp_module, level, hourly=hourly)
        if (steps := self.temp_module.period) and (seconds := steps * self.clock.step_seconds) < DAY:
            self.warn(
                day.swing > 0,
                f"temp_module repeats every {duration_text(seconds)}, but the law is for one cycle a day "
                "outdoors. For a chamber's cycles use CoffinMansonStress",
            )
        return day
