"""What a block declares: inputs, settings and outputs."""

import math
from collections.abc import Callable
from copy import copy
from typing import Any, Generic, Self, TypeVar, overload

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, quoted, suggest
from sunspan.base.units import COLDEST_CELSIUS, SECONDS, Unit, conversion, label, spelled

ANY_UNIT = "*"  # every port of a block that is declared so has one unit: that of what is wired in
REQUIRED: Any = ...  # unlike a new object, it is still itself after it is sent to a worker


ValueT = TypeVar("ValueT")


class Supplied(Generic[ValueT]):
    """A value that the runner hands to a block."""

    name = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, block: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, block: object, owner: type | None = None) -> ValueT: ...
    def __get__(self, block: Any, owner: type | None = None) -> Any:
        # A supplied value sits in the instance's dict, so this runs only when there is none.
        return self if block is None else block._missing(self.name)


class Input(Supplied[Array]):
    """A number that a block reads: a literal or a wire.

    `min` and `max` are inclusive, `above` and `below` exclusive. `constant` refuses a signal that varies in
    time. `default=None` makes the input optional.
    """

    def __init__(
        self,
        unit: str,
        description: str = "",
        *,
        default: float | None = REQUIRED,
        min: float | None = None,
        max: float | None = None,
        above: float | None = None,
        below: float | None = None,
        constant: bool = False,
    ) -> None:
        self.unit = unit if unit == ANY_UNIT else spelled(unit)
        self.description = description
        self.default = default
        self.constant = constant
        if unit == "degC" and min is None and above is None:
            min = COLDEST_CELSIUS
        limits = {"at least": min, "above": above, "at most": max, "below": below}
        self.limits = {word: limit for word, limit in limits.items() if limit is not None}

    def bounds(self, slack: float = 0.0) -> tuple[float, float]:
        """The least and the greatest value allowed. `slack` forgives rounding at an inclusive limit."""
        low, high = self.limits.get("at least", -math.inf), self.limits.get("at most", math.inf)
        low, high = low - slack, high + slack
        if "above" in self.limits:
            low = math.nextafter(self.limits["above"], math.inf)
        if "below" in self.limits:
            high = math.nextafter(self.limits["below"], -math.inf)
        return low, high

    def in_unit(self, unit: str) -> Self:
        """The same input, with its limits in another unit of time or of rate."""
        scale, converted = conversion(self.unit, unit)[0], copy(self)
        converted.unit = unit
        converted.limits = {word: limit * scale for word, limit in self.limits.items()}
        return converted

    def range_text(self) -> str:
        return " and ".join(f"{word} {limit:g}" for word, limit in self.limits.items())

    def refusal(self, value: float, unit: Unit) -> str:
        suffix = f" {label(unit)}".rstrip()
        text = f"{value:g}{suffix} is out of range. It must be {self.range_text()}{suffix}."
        is_molar = unit == "eV" and value > self.bounds()[1]
        return f'{text} If it is in kJ/mol, write "{value:g} kJ/mol".' if is_molar else text

    def check(self, value: Array | float, unit: Unit) -> None:
        low, high = self.bounds()
        outside = (value < low) | (value > high)
        if np.any(outside):
            raise InputError(self.refusal(np.extract(outside, value)[0], unit))


class Parameter(Input):
    """A law's parameter, which is constant in time."""

    def __init__(self, unit: str, description: str = "", **limits: Any) -> None:
        super().__init__(unit, description, constant=True, **limits)


class Initial(Input):
    """A value at time 0. Of a signal that is wired to it, only the first value counts."""

    def __init__(self, unit: str, description: str = "", **limits: Any) -> None:
        super().__init__(unit, description, constant=True, **limits)


class Integrand(Input):
    """A rate at which a plain number is a pure one, so that its integral counts time."""


class SetsStart(Input):
    """An input that may vary in time, and whose first value a memory block's `start` reads."""


class JustBefore(Input):
    """An input of an EventBlock that is computed from the states just before any such block jumps.

    So it may read the block's own outputs, as a ball's new speed reads its old one.
    """


class NamedInputs(Supplied[dict[str, Array]]):
    """Any number of inputs under names that the diagram chooses. The block reads them as a dict."""

    def __init__(self, unit: str, description: str, **limits: Any) -> None:
        self.each = Input(unit, description, **limits)


class Setting:
    """A choice that is not a number to compute with, and so cannot be wired."""

    def __init__(
        self,
        description: str,
        *,
        default: Any = REQUIRED,
        choices: tuple[str, ...] = (),
        parse: Callable[[Any], Any] | None = None,
    ) -> None:
        self.description = description
        self.default = default
        self.choices = choices
        self._parse = parse

    def __get__(self, block: Any, owner: type | None = None) -> Any:
        return self if block is None else self.default

    def parse(self, value: Any) -> Any:
        if self._parse:
            return self._parse(value)
        if isinstance(value, dict | list):
            raise InputError(f"this takes one value, not {quoted(value)}.")
        if not self.choices:
            return str(value)
        if str(value).lower() not in self.choices:
            raise InputError(f"{quoted(value)} is not a choice here. {suggest(value, self.choices)}")
        return str(value).lower()


def yes_or_no(value: object) -> bool:
    if (word := str(value).lower()) not in ("true", "yes", "false", "no"):
        raise InputError(f"{quoted(value)} is not a choice here. Write true or false.")
    return word in ("true", "yes")


class File(Setting):
    """A path, relative to the file that names it."""


class Output:
    """A method made into a port. It is computed when first read."""

    def __init__(
        self,
        function: Callable[[Any], Array],
        unit: str,
        unbounded: bool,
        signal: bool,
        censored: bool = False,
    ) -> None:
        self.function = function
        self.unit = unit if unit == ANY_UNIT else spelled(unit)
        self.unbounded = unbounded
        self.signal = signal
        self.censored = censored
        self.reads: tuple[str, ...] | None = None  # of a whole-run output that needs only some ports
        self.is_instant = False  # whether such an output needs only their values now
        self.description = " ".join((function.__doc__ or "").split())

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, block: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, block: object, owner: type | None = None) -> Array: ...
    def __get__(self, block: Any, owner: type | None = None) -> Any:
        if block is None:
            return self
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            value = block.__dict__[self.name] = self.function(block)
        return value


def reading(*ports: str) -> Callable[[Output], Output]:
    """Name all that a whole-run output reads, so that scenarios which differ in the rest share its work."""

    def mark(declared: Output) -> Output:
        declared.reads = ports
        return declared

    return mark


def instant(*ports: str) -> Callable[[Output], Output]:
    """Make a whole-run block's output a formula of these inputs and outputs now, which can be compiled."""

    def mark(declared: Output) -> Output:
        declared.reads, declared.is_instant = ports, True
        return declared

    return mark


class State(Output):
    """One of a memory block's states, which wires can read like an output.

    `start` is its value at time 0: a number, or the name of an input.
    """

    def __init__(self, unit: str, description: str = "", *, start: float | str = 0.0) -> None:
        super().__init__(lambda block: block._missing(self.name), unit, unbounded=False, signal=False)
        self.description = description
        self.start = start


def output(
    unit: str, *, unbounded: bool = False, signal: bool = False, censored: bool = False
) -> Callable[[Any], Output]:
    """Declare a method as an output in `unit`.

    `unbounded` allows infinity, which is otherwise reported as an overflow. `signal` marks a whole-run
    output that has a value for each time. `censored` marks a whole-run output that is a time, and is
    missing only where that time lies past the run.
    """
    if not isinstance(unit, str):
        raise TypeError('@output needs a unit, as in @output("degC"), or @output("") for a pure number')
    if censored and (signal or spelled(unit) not in SECONDS):
        raise TypeError('a censored output is one time, as in @output("yr", censored=True)')
    return lambda function: Output(function, unit, unbounded, signal, censored)
