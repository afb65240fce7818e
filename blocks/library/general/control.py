"""General blocks of control: switches with a memory, sampling, and linear dynamics."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from sunspan.base import limits
from sunspan.base.arrays import Array, Mask
from sunspan.base.errors import InputError, quoted
from sunspan.base.units import Unit, checked_unit, label, multiplied, parse_quantity
from sunspan.blocks.core import unit_rules
from sunspan.blocks.core.block import Load
from sunspan.blocks.core.clock import EARLY
from sunspan.blocks.core.kinds import Accumulator, EventBlock, PerState
from sunspan.blocks.core.ports import ANY_UNIT, Initial, Input, SetsStart, Setting, Supplied, output
from sunspan.blocks.core.unit_rules import CountsTime
from sunspan.blocks.library.general.arithmetic import clipped, limits_in_order


class Relay(EventBlock):
    """A switch with hysteresis. It starts off, unless the signal is already above on_above.

    value = above from when signal > on_above, and below from when signal < off_below
    """

    signal = Input(ANY_UNIT, "The signal that is compared with the two levels")
    on_above = Input(ANY_UNIT, "The level above which it turns on")
    off_below = Input(ANY_UNIT, "The level below which it turns off")
    above = Input(ANY_UNIT, "The value while it is on", default=1)
    below = Input(ANY_UNIT, "The value while it is off", default=0)

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        levels = unit_rules.shared(arriving, "signal", "on_above", "off_below")
        return levels | unit_rules.shared(arriving, "above", "below", "value")

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        yield (
            self.on_above >= self.off_below,
            "on_above is below off_below. Put them in order. For a relay that is on while its signal is low, "
            "as a heater's is, set above: 0 and below: 1.",
        )

    def jump(self) -> Array:
        return np.where(
            self.signal > self.on_above, 1.0, np.where(self.signal < self.off_below, 0.0, self.state)
        )

    @output(ANY_UNIT)
    def value(self) -> Array:
        return np.where(self.state > 0.5, self.above, self.below)[()]


class SampleHold(EventBlock):
    """A signal that is sampled at time 0 and at even intervals, and held in between.

    value = signal(every · floor(t / every))
    """

    signal = Input(ANY_UNIT, "The signal")
    every = Input("yr", "The time from one sample to the next", above=0, constant=True)
    age = Input("yr", "Time")
    _held, _taken = Supplied[Array](), Supplied[Array]()

    @classmethod
    def _state_names(cls, attributes: Mapping[str, Any]) -> list[str]:
        return ["_held", "_taken"]

    def start(self) -> PerState:
        return {"_held": 0.0, "_taken": -1.0}

    def jump(self) -> PerState:
        due = np.floor(self.age / (self.every * EARLY))
        return {"_held": np.where(abs(due - self._taken) > 0.5, self.signal, self._held), "_taken": due}

    @output(ANY_UNIT)
    def value(self) -> Array:
        return self._held


class RateLimit(EventBlock, CountsTime):
    """A signal that is followed as closely as two limits on its slope allow.

    −falling ≤ d value / dt ≤ rising
    """

    signal = SetsStart(ANY_UNIT, "The signal")
    rising = Input(ANY_UNIT, "The fastest rise, per unit of time", min=0)
    falling = Input(
        ANY_UNIT,
        "The fastest fall, as a positive number, unlike Simulink's; by default as rising",
        default=None,
        min=0,
    )
    initial = Initial(ANY_UNIT, "The value at time 0; by default the signal's", default=None)
    # The range that it can reach. It widens from the value, and closes on it again after each step.
    _lowest, _highest = Supplied[Array](), Supplied[Array]()

    @classmethod
    def _state_names(cls, attributes: Mapping[str, Any]) -> list[str]:
        return ["_lowest", "_highest"]

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        units = unit_rules.shared(arriving, "signal", "initial", "value")
        slope = unit_rules.per_time(units["value"] or "", unit_rules.time_unit(settings))
        return units | {"rising": slope, "falling": slope}

    @classmethod
    def _depends_on_time_unit(cls, plain: set[str], unit: Unit) -> bool:
        return not plain.isdisjoint({"rising", "falling"})

    def start(self) -> PerState:
        first = self.signal if self.initial is None else self.initial
        return {"_lowest": first, "_highest": first}

    def rate(self) -> PerState:
        falling = self.rising if self.falling is None else self.falling
        return {"_lowest": -self._per_year(falling), "_highest": self._per_year(self.rising)}

    def jump(self) -> PerState:
        value = clipped(self.signal, self._lowest, self._highest)
        return {"_lowest": value, "_highest": value}

    @output(ANY_UNIT)
    def value(self) -> Array:
        return self._highest


def _coefficients(values: Any) -> Array:
    """Without leading zeros."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    numbers = []
    for value in values if is_list else [values]:
        number, unit = parse_quantity(value)
        if unit:
            raise InputError(
                f"{quoted(value)} has a unit. Write plain numbers, for the diagram's unit of time."
            )
        numbers.append(number)
    if not numbers:
        raise InputError("the list is empty. Write the coefficients, highest power first, like [1, 2, 1].")
    return np.trim_zeros(np.array(numbers, float), "f")


class TransferFunction(Accumulator, CountsTime):
    """A linear system that starts at rest. s is per unit of time.

    value = numerator(s) / denominator(s) · signal
    """

    signal = Input(ANY_UNIT, "The signal")
    numerator = Setting("Its coefficients, highest power first", parse=_coefficients)
    denominator = Setting("Its coefficients, highest power first", parse=_coefficients)
    unit = Setting("The result's unit; by default the signal's", default=None, parse=checked_unit)
    # The controllable canonical form: each state is the rate of the one before, from the lowest power up.
    _feedback: list[float]
    _weights: list[float]
    _feedthrough: float

    @classmethod
    def prepare(cls, settings: Mapping[str, Any], load: Load) -> dict[str, Any]:
        numerator, denominator = settings["numerator"][::-1], settings["denominator"][::-1]
        if not len(denominator):
            raise InputError("the denominator is 0. Give it a coefficient that is not.")
        if len(numerator) > len(denominator):
            raise InputError(
                f"it is improper: the numerator has degree {len(numerator) - 1}, above the denominator's "
                f"{len(denominator) - 1}, so it would differentiate the signal. For each degree "
                "that it lacks, multiply the denominator by a fast lag such as [0.01, 1]."
            )
        limits.refuse_above(limits.POLES, len(denominator) - 1, "poles", "Split it over several blocks.")
        numerator = np.pad(numerator, (0, len(denominator) - len(numerator))) / denominator[-1]
        feedback = denominator[:-1] / denominator[-1]
        weights = numerator[:-1] - numerator[-1] * feedback
        return {"_feedback": feedback.tolist(), "_weights": weights.tolist(), "_feedthrough": numerator[-1]}

    @classmethod
    def _state_names(cls, attributes: Mapping[str, Any]) -> list[str]:
        return [f"_x{power}" for power in range(len(attributes["_feedback"]))]

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return {**arriving, "value": unit_rules.first_unit([settings["unit"], arriving["signal"]])}

    @classmethod
    def _depends_on_time_unit(cls, plain: set[str], unit: Unit) -> bool:
        return True

    def _states(self) -> dict[str, Array]:
        given = vars(self)
        return {
            name: given[name] if name in given else self._missing(name) for name in self._state_names(given)
        }

    def start(self) -> PerState:
        return dict.fromkeys(self._state_names(vars(self)), 0.0)

    def rate(self) -> PerState:
        states = self._states()
        values = list(states.values())
        last = self.signal - sum(a * x for a, x in zip(self._feedback, values, strict=True))
        return dict(zip(states, map(self._per_year, [*values[1:], last]), strict=True))

    @output(ANY_UNIT)
    def value(self) -> Array:
        # Unless it passes the signal on at once, it must not read it, and can then close a loop.
        direct = self._feedthrough * self.signal if self._feedthrough else np.zeros(())
        return direct + sum(c * x for c, x in zip(self._weights, self._states().values(), strict=True))


def _refuse_unclear_gain(arriving: Mapping[str, Unit]) -> None:
    signal, kp = arriving["signal"], arriving["kp"]
    if signal is None and kp and "/" in kp:
        raise InputError(
            f"kp is in {label(kp)}, but the signal has no unit. Name it on the wire, as in "
            "`signal: error.value as K`, or `as fraction` if it has none."
        )
    if kp is None and signal != "%" and "%" in (arriving.get("low"), arriving.get("high")):
        raise InputError(
            "the limits are in %, so a kp with no unit could give a percentage or a fraction. "
            "Write its unit, as in `kp: 10 %/K`, or write the limits as plain numbers."
        )


class PidController(EventBlock, CountsTime):
    """A PID controller in parallel form, whose states start from 0. s is per unit of time.

    value = (kp + ki / s + kd · filter · s / (s + filter)) · signal, within low and high

    The integral stops while the value is at a limit, unless it is itself outside the limits and moving in.
    """

    signal = Input(ANY_UNIT, "The error: the set point less the measurement")
    kp = Input(ANY_UNIT, "The proportional gain")
    ki = Input(ANY_UNIT, "The integral gain, per unit of time", default=0)
    kd = Input(ANY_UNIT, "The derivative gain, times a unit of time", default=0)
    filter = Input(ANY_UNIT, "The bandwidth of the derivative, per unit of time", default=100, above=0)
    low = Input(ANY_UNIT, "The least value", default=None)
    high = Input(ANY_UNIT, "The greatest value", default=None)
    _integral, _filtered = Supplied[Array](), Supplied[Array]()
    _kept = Supplied[Array]()  # the integral after the last step, to which a limit puts it back

    @classmethod
    def _can_jump(cls, attributes: Mapping[str, Any]) -> bool:
        return cls._is_given(attributes, "low") or cls._is_given(attributes, "high")

    @classmethod
    def _state_names(cls, attributes: Mapping[str, Any]) -> list[str]:
        return (
            ["_integral", "_filtered", "_kept"] if cls._can_jump(attributes) else ["_integral", "_filtered"]
        )

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        """The value has the unit of its limits, or else that of kp × signal if kp has one."""
        signal, time = unit_rules.difference(arriving["signal"]), unit_rules.time_unit(settings)
        _refuse_unclear_gain(arriving)
        of_gain = multiplied(arriving["kp"], signal) if arriving["kp"] else None
        if of_gain == "" and str(arriving["kp"]).startswith("%"):
            of_gain = "%"
        value = unit_rules.first_unit([arriving.get("low"), arriving.get("high"), of_gain])
        gain = (unit_rules.difference(value) or "1") + (f"/({signal})" if signal else "")
        wanted = {"kp": gain, "ki": f"{gain}/{time}", "kd": f"{gain}*{time}"}
        gains = {name: unit if arriving[name] else arriving[name] for name, unit in wanted.items()}
        return {**arriving, **gains, "filter": f"1/{time}", "low": value, "high": value, "value": value}

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        return limits_in_order(self.low, self.high)

    @classmethod
    def _depends_on_time_unit(cls, plain: set[str], unit: Unit) -> bool:
        return not plain.isdisjoint({"ki", "kd"})

    def _slope(self) -> Array:
        # An unused filter stands still, so that it cannot make the step too long.
        return np.where(self.kd == 0, 0.0, self.filter) * (self.signal - self._filtered)

    def _direct(self) -> Array:
        return self.kp * self.signal + self.kd * self._slope()

    def start(self) -> PerState:
        return dict.fromkeys(self._state_names(vars(self)), 0.0)

    def rate(self) -> PerState:
        rates = {"_integral": self.ki * self.signal, "_filtered": self._slope(), "_kept": np.zeros(())}
        return {name: self._per_year(rates[name]) for name in self._state_names(vars(self))}

    def jump(self) -> PerState:
        """The integral goes only as far as takes the value to a limit, and so can slide along one."""
        direct, kept, integral = self._direct(), self._kept, self._integral
        floor, ceiling = (None if limit is None else limit - direct for limit in (self.low, self.high))
        allowed = clipped(integral, floor, ceiling)
        if floor is not None:
            allowed = np.where(kept < floor, np.maximum(kept, np.minimum(integral, self.low)), allowed)
        if ceiling is not None:
            allowed = np.where(kept > ceiling, np.minimum(kept, np.maximum(integral, self.high)), allowed)
        return {"_integral": allowed, "_filtered": self._filtered, "_kept": allowed}

    @output(ANY_UNIT)
    def value(self) -> Array:
        # Compared as in the jump, since a sum that rounds about a limit would look like endless events.
        direct = self._direct()
        value = direct + self._integral
        value = value if self.low is None else np.where(self._integral <= self.low - direct, self.low, value)
        return (
            value if self.high is None else np.where(self._integral >= self.high - direct, self.high, value)
        )
