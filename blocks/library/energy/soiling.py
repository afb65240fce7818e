"""Dust that gathers on the modules, and that rain or a wash takes off."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.base.errors import InputError
from sunspan.base.units import Unit, are_alike, label
from sunspan.blocks.core.kinds import WholeRunBlock
from sunspan.blocks.core.ports import ANY_UNIT, Input, Parameter, instant, output, reading
from sunspan.blocks.core.wiring_view import WiringView
from sunspan.blocks.library.energy.power import fraction_for_percent

_DAY = 86_400  # seconds
_ROUNDING = 1e-9  # so that a value which equals its limit does not pass it by the last bit
_DEPTH_ROUNDING = 1e-6  # mm; the same for a difference of two running sums
_NEVER = 1e12  # steps
_LEAST_RATE = 0.015  # %/d, a tenth of the default. Less is more likely a fraction, as pvlib takes it
_LEAST_MAX_LOSS = 0.01  # less is more likely a fraction that was given a % sign


class KimberSoiling(WholeRunBlock):
    """Dust gathers at a steady rate. A day of enough rain takes it all off, and so does a wash.

    loss = rate · (time since the modules were last clean), at most max_loss

    They are clean while over `threshold` has fallen within 24 h, and for `grace` after that.
    A wash has no grace period.
    """

    source = "Kimber et al. 2006, with the defaults of pvlib's soiling.kimber"

    rain = Input(ANY_UNIT, "Rain, in mm/h unless it has a unit such as mm/d. It holds for a step", min=0)
    rate = Parameter("%/d", "The loss that a dry day adds", default=0.15, min=0, max=100)
    threshold = Parameter("mm", "The rain within 24 h that must be passed to clean", default=6, min=0)
    grace = Parameter("d", "The time after such rain in which damp ground raises no dust", default=14, min=0)
    max_loss = Parameter("", "The greatest loss, as a fraction or as in 30 %", default=0.3, min=0, max=1)
    wash_above = Parameter(
        "", "The loss above which they are washed, as in 5 %; by default never", default=None, above=0, max=1
    )

    _broadcasts_rows = True

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        """Gauges give totals by the hour or by the day, so a depth alone is refused."""
        unit = arriving["rain"]
        if unit is not None and not are_alike(unit, "mm/h"):
            found = f"is in {label(unit)}" if unit else "is a pure number"
            raise InputError(
                f"its rain {found}, but must be a depth per time: mm/d for daily totals, or mm/h for hourly "
                'ones. Head the column of a Table so, as in "rain (mm/d)", and give the Table `hold: true`.'
            )
        return {"rain": "mm/h"}

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        yield from fraction_for_percent(view, "rate", _LEAST_RATE, "d")
        most = view.values("max_loss")
        if most is not None and 0 < most.max() < _LEAST_MAX_LOSS:
            yield (
                f"its max_loss is {100 * most.max():.3g} %, which is next to nothing. "
                f'If that number was meant as a fraction, write "{1e4 * most.max():.3g} %"'
            )

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        yield (
            np.asarray(self.clock.step_seconds <= _DAY),
            "a step of over a day cannot tell the rain within 24 h. Set time.step to 1 d or less.",
        )

    @property
    def _step_days(self) -> float:
        return float(self.clock.step_seconds / _DAY)

    @instant("dry_time", "rate", "max_loss", "wash_above")
    @output("")
    def loss(self) -> Array:
        """The part of the light that the dust takes"""
        days = self.dry_time
        if self.wash_above is not None:
            days = np.maximum(days - self._washes_within(days) * self._days_between_washes(), 0)
        return np.minimum(self.rate / 100 * days, self.max_loss)

    @instant("loss")
    @output("")
    def share(self) -> Array:
        """The part that is left: 1 − loss"""
        return 1 - self.loss

    @output("", signal=True)
    def washes(self) -> Array:
        """The number of washes so far"""
        if self.wash_above is None:
            return np.zeros((1, self.clock.last + 1))
        since_rain = self._washes_within(self.dry_time)
        return np.cumsum(np.diff(since_rain, prepend=0) > 0, axis=1, dtype=float)

    @reading("rain", "threshold", "grace")
    @output("d", signal=True)
    def dry_time(self) -> Array:
        """The time for which dust has gathered since rain last cleaned; a wash does not reset it"""
        points = np.arange(self.clock.last + 1)
        rain = np.broadcast_to(self.rain, (len(self.rain), len(points)))
        fallen = np.cumsum(rain * (24 * self._step_days), axis=1)
        steps_a_day = math.ceil(_DAY / self.clock.step_seconds)
        within_a_day = fallen.copy()
        within_a_day[:, steps_a_day:] -= fallen[:, :-steps_a_day]

        cleans = within_a_day > self.threshold + _DEPTH_ROUNDING
        last_cleaning = np.maximum.accumulate(np.where(cleans, points, -np.inf), axis=1)
        # As in pvlib, the step of the rain is the first of the grace period. The run starts clean.
        grace_steps = np.maximum(np.ceil(self.grace / self._step_days - _ROUNDING), 1)
        last_clean = np.maximum(last_cleaning + grace_steps - 1, 0)
        steps = np.minimum(points, float(self.clock.stop_seconds / self.clock.step_seconds))
        return np.maximum(steps - last_clean, 0) * self._step_days

    def _days_between_washes(self) -> Array:
        """A wash falls on the first step at which the loss would be above wash_above."""
        steps = np.floor(self.wash_above / (self.rate / 100 * self._step_days) + _ROUNDING) + 1
        is_reached = self.wash_above < self.max_loss
        return np.where(is_reached, np.minimum(steps, _NEVER), _NEVER) * self._step_days

    def _washes_within(self, dry_days: Array) -> Array:
        return np.floor(dry_days / self._days_between_washes() + _ROUNDING)
