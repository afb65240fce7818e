"""A test chamber, which can take the place of the weather."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError, located, quoted, suggest
from sunspan.base.units import YEAR, are_alike, duration, duration_text, in_unit, label, parse_quantity
from sunspan.blocks.core.block import Load
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import RecordBlock
from sunspan.blocks.core.ports import Setting, output
from sunspan.blocks.core.presets import matching_name
from sunspan.blocks.core.wiring_view import WiringView
from sunspan.blocks.library.physics.climate import FixedClimate
from sunspan.blocks.library.physics.equivalence import DIMMEST_LAMP

_PORTS = {**FixedClimate.spec.inputs, "temp_module": FixedClimate.temp_air}
_UNLESS_GIVEN = {"irradiance": 0.0, "wind_speed": 1.0, "rain": 0.0}
_HOUR = 3600
_ROOM = 25.0  # °C
_STEPS_PER_RAMP = 24  # on the ramps of IEC 61215, a step is then 2.5 K
_EXAMPLE = "{ramp: 1 h, hold: 20 h, temp_air: 85, relative_humidity: 85}"

# Each test's number in IEC 61215-2, and its usual short names.
_TESTS = {
    "damp-heat": ("MQT 13", "DH", "DH1000", "85/85"),
    "thermal-cycling": ("MQT 11", "TC", "TC50", "TC200", "thermal cycle", "temperature cycling"),
    "humidity-freeze": ("MQT 12", "HF", "HF10"),
}


class ChamberStep(NamedTuple):
    """A ramp to some conditions, and then a hold at them. Times are in seconds."""

    ramp: int
    hold: int
    levels: Mapping[str, float]


class ChamberCycle:
    """A list of steps as a record, with a row for each second. The rows are computed, and not stored."""

    interval = Fraction(1)

    def __init__(self, steps: Sequence[ChamberStep]) -> None:
        self._steps = steps
        lengths = [length for step in steps for length in (step.ramp, step.hold)]
        self._starts = np.cumsum([0, *lengths[:-1]])
        self._lengths = np.maximum(lengths, 1)
        self.is_steady = all(step.levels == steps[0].levels for step in steps)
        self.rows = 1 if self.is_steady else sum(lengths)
        # A step that divides an hour also fits a weather file in the same diagram.
        grid = math.gcd(_HOUR, *lengths)
        longest = max(min((step.ramp for step in steps if step.ramp), default=math.inf) / _STEPS_PER_RAMP, 1)
        fitting = max(n for n in range(1, grid + 1) if grid % n == 0 and n <= longest)
        self.step = Fraction(_HOUR if self.is_steady else fitting)
        self._corners, self._longest_step = math.gcd(*lengths), longest
        self._shortest = min(filter(None, lengths))

    def is_missed_by(self, step: Fraction) -> bool:
        """Whether a clock's step is too long for the ramps, or cuts noticeably into a hold."""
        cuts_holds = self._corners % step != 0 and step > self._shortest / 10
        return not self.is_steady and (step > self._longest_step or cuts_holds)

    def highest(self, quantity: str) -> float:
        return max(step.levels.get(quantity, 0) for step in self._steps)

    def at(self, quantity: str, seconds: Integers) -> Array:
        if quantity not in self._steps[0].levels:
            raise InputError(f"its steps give no {quantity}. Add it to the first step.")
        levels = np.array([step.levels[quantity] for step in self._steps])
        # Ramps and holds alternate. The first ramp starts where the cycle ends.
        ends = np.repeat(levels, 2)
        begins = np.roll(ends, 1)
        part = np.searchsorted(self._starts, seconds, side="right") - 1
        return begins[part] + (ends - begins)[part] * (seconds - self._starts[part]) / self._lengths[part]


def _parse_test(value: object) -> str | None:
    if value is None:
        return None
    spellings = {
        f"{before}{name}{after}": test
        for test, others in _TESTS.items()
        for name in (test, *others)
        for before in ("", "IEC 61215", "IEC 61215-2")
        for after in ("", "test")
    }
    if (spelling := matching_name(value, spellings)) is None:
        raise InputError(f"{quoted(value)} is not a test of IEC 61215. {suggest(value, _TESTS)}")
    return spellings[spelling]


def _level(quantity: str, value: object) -> float:
    port = _PORTS[quantity]
    port.check(number := in_unit(value, port.unit), port.unit)
    return number


def _optional(quantity: str, description: str) -> Setting:
    return Setting(
        description, default=None, parse=lambda value: None if value is None else _level(quantity, value)
    )


def _standard_steps(
    test: str, hot: float | None, cold: float | None, humidity: float | None
) -> list[ChamberStep]:
    """The standard only bounds the rates and the dwells. These times give 75 K/h at its temperatures."""
    hot, cold = 85 if hot is None else hot, -40 if cold is None else cold
    if test != "damp-heat" and cold >= hot:
        raise InputError(f"temp_cold, {cold:g} °C, is not below temp_hot, {hot:g} °C. Change one of them.")
    if humidity is None:
        humidity = 10 if test == "thermal-cycling" else 85
    room = min(max(_ROOM, cold), hot)
    minutes = {
        "damp-heat": [(0, 60, hot)],
        "thermal-cycling": [(52, 20, cold), (100, 20, hot), (48, 0, room)],
        "humidity-freeze": [(48, 20 * 60, hot), (100, 40, cold), (52, 0, room)],
    }
    air = _UNLESS_GIVEN | {"relative_humidity": humidity}
    return [
        ChamberStep(60 * ramp, 60 * hold, air | {"temp_air": temp, "temp_module": temp})
        for ramp, hold, temp in minutes[test]
    ]


def _parse_steps(value: Any) -> list[ChamberStep] | None:
    if value is None:
        return None
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"this takes a list of steps, such as [{_EXAMPLE}]. For a standard test, use test:.")
    levels: list[dict[str, float]] = []
    for number, step in enumerate(value, 1):
        with located(None, f"step {number}"):
            levels.append(_step_levels(step, levels[-1] if levels else None))
    steps = []
    for index, (step, reached) in enumerate(zip(value, levels, strict=True)):
        with located(None, f"step {index + 1}"):
            with located(None, "ramp"):
                ramp = _ramp_seconds(step.get("ramp", 0), reached["temp_air"] - levels[index - 1]["temp_air"])
            with located(None, "hold"):
                hold = _seconds(step.get("hold", 0))
            if not ramp + hold:
                raise InputError("it takes no time. Give it a hold, a ramp or both, as in hold: 30 min.")
        steps.append(ChamberStep(ramp, hold, {"temp_module": reached["temp_air"]} | reached))
    return steps


def _step_levels(step: object, before: dict[str, float] | None) -> dict[str, float]:
    """The conditions that a step reaches. What it leaves out stays as in the step before."""
    if not isinstance(step, Mapping):
        raise InputError(f"{quoted(step)} is not a step. Write one as {_EXAMPLE}.")
    levels = dict(before or _UNLESS_GIVEN)
    # A module temperature holds for its own step only, or it would outlast a change in the air's.
    levels.pop("temp_module", None)
    for key, value in step.items():
        if key in ("ramp", "hold"):
            continue
        if key not in _PORTS:
            hint = suggest(key, ["ramp", "hold", *_PORTS], f"Write a step as {_EXAMPLE}.")
            raise InputError(f"a step has no {quoted(key)}. {hint}")
        if before and key not in (*before, "temp_module"):
            raise InputError(f"the steps before it have no {key}. Add it to the first step.")
        with located(None, key):
            levels[str(key)] = _level(key, value)
    if "temp_air" not in levels:
        raise InputError("the first step needs a temp_air. Add one, as in temp_air: 85.")
    return levels


def _seconds(value: object) -> int:
    number, unit = parse_quantity(value)
    if number and unit is None:
        raise InputError(f'{quoted(value)} has no unit. Write it as in "{number:g} h" or "{number:g} min".')
    seconds = duration(value)
    if seconds and not 1 <= seconds <= 1000 * YEAR:
        raise InputError(f"{quoted(value)} is out of range. It must be from 1 s to 1,000 yr.")
    return round(seconds)


def _ramp_seconds(value: object, change: float) -> int:
    """A ramp is given by its length, or by the rate that the air's temperature must not exceed."""
    number, unit = parse_quantity(value)
    if unit is None or not are_alike(unit, "K/h"):
        return _seconds(value)
    if number <= 0:
        raise InputError(f'a rate is above 0, also when cooling. Write it as in "100 {label(unit)}".')
    if not change:
        raise InputError('temp_air does not change here, so a rate gives no time. Give one, as in "30 min".')
    # Whole minutes, so that an odd rate does not call for a step of one second.
    minutes = 60 * abs(change) / in_unit(value, "K/h")
    return _seconds(f"{math.ceil(round(minutes, 6))} min")


class Chamber(RecordBlock):
    """A test chamber with a Weather's ports. It repeats a test of IEC 61215, or your own steps.

    damp-heat:        85 °C and 85 %
    thermal-cycling:  25 → −40 °C for 20 min → 85 °C for 20 min → 25 °C, at 75 K/h and 10 %; 4 h a cycle
    humidity-freeze:  25 → 85 °C for 20 h → −40 °C for 40 min → 25 °C, at 75 K/h and 85 %; 24 h a cycle
    """

    source = "IEC 61215-2, MQT 11 to 13; the rates and dwells are a choice, not checked against its text"

    test = Setting("A test of IEC 61215, in the dark", default=None, choices=tuple(_TESTS), parse=_parse_test)
    temp_hot = _optional("temp_air", "The test's upper temperature in °C, in place of 85")
    temp_cold = _optional("temp_air", "The test's lower temperature in °C, in place of −40")
    humidity = _optional("relative_humidity", "The test's relative humidity in %, in place of its own")
    steps = Setting(
        f"In place of a test, a list of steps such as {_EXAMPLE}", default=None, parse=_parse_steps
    )

    @classmethod
    def prepare(cls, settings: Mapping[str, Any], load: Load) -> dict[str, Any]:
        test, steps = settings["test"], settings["steps"]
        changes = {key: settings[key] for key in ("temp_hot", "temp_cold", "humidity")}
        if test and steps:
            raise InputError("it has both a test and steps. Remove one, or in a variant set it to null.")
        if test:
            steps = _standard_steps(test, *changes.values())
        elif not steps:
            raise InputError(f"it has nothing to run. Set test to one of {', '.join(_TESTS)}, or list steps.")
        elif given := [key for key, value in changes.items() if value is not None]:
            raise InputError(
                f"{given[0]} changes only a named test. Remove it, and put the value in the steps."
            )
        return {"record": ChamberCycle(steps)}

    @classmethod
    def _warnings_for(cls, attributes: Mapping[str, Any], clock: Clock) -> list[str | Diagnostic]:
        cycle, step = attributes["record"], clock.step_seconds
        if not cycle.is_missed_by(step):
            return []
        return [
            f"a step of {duration_text(step)} misses part of its cycle. "
            f"Remove time.step, or set it to {duration_text(cycle.step)}"
        ]

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        """Levels that are possible, but are more often meant in another unit."""
        humidity, light = map(view.setting("record").highest, ("relative_humidity", "irradiance"))
        if 0 < humidity < 1:
            yield f'its humidity is only {humidity:g} %. If that is a fraction, write "{100 * humidity:g} %"'
        if 0 < light <= DIMMEST_LAMP:
            yield f'its irradiance is only {light:g} W/m². If that is in suns, write "{light:g} suns"'

    @output("W/m^2")
    def irradiance(self) -> Array:
        """Irradiance on the module; 0 unless a step gives it"""
        return self.record.at("irradiance", self.row)

    @output("degC")
    def temp_air(self) -> Array:
        """Temperature of the chamber's air"""
        return self.record.at("temp_air", self.row)

    @output("m/s")
    def wind_speed(self) -> Array:
        """Speed of the air at the module; 1 m/s unless a step gives it"""
        return self.record.at("wind_speed", self.row)

    @output("%")
    def relative_humidity(self) -> Array:
        """Relative humidity of the air"""
        return self.record.at("relative_humidity", self.row)

    @output("degC")
    def temp_module(self) -> Array:
        """Module temperature; the air's unless a step gives it"""
        return self.record.at("temp_module", self.row)

    @output("W/m^2")
    def effective_irradiance(self) -> Array:
        """The irradiance itself, since a lamp shines straight on the module"""
        return self.record.at("irradiance", self.row)

    @output("mm/h")
    def rain(self) -> Array:
        """Water that is sprayed on the module; 0 unless a step gives it"""
        return self.record.at("rain", self.row)
