"""The laws to be fitted, and which of their parameters a fit is free to choose."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import expit, logit

from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, quoted, suggest
from sunspan.base.units import conversion
from sunspan.blocks.core.law import Law
from sunspan.blocks.core.ports import REQUIRED, Input
from sunspan.blocks.core.registry import block_types
from sunspan.blocks.library.reliability.laws_flexible import DefectiveWeibull, WeibullMixture

Laws = str | type[Law] | Iterable[str | type[Law]] | None

# Laws of a fleet with two kinds of unit. They are not among those that Boussaid et al. (2019) compare.
POPULATION_LAWS = DefectiveWeibull, WeibullMixture

_TIME_UNITS = {"yr": 1, "1/yr": -1, "1/yr^2": -2, "1/yr^3": -3, "yr^2": 2, "yr^3": 3}


def as_list(given: Any) -> list[Any]:
    """An option that takes nothing, one value or several."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [given] if given else []


def named_values(given: Any, problem: str) -> list[tuple[str, Any]]:
    """An option that takes a mapping, or texts such as "shape=2". `problem` is said of one without "="."""
    if isinstance(given, Mapping):
        return list(given.items())
    pairs = []
    for text in as_list(given):
        name, equals, value = str(text).rpartition("=")
        if not equals:
            raise InputError(f"{quoted(str(text))} {problem}")
        pairs.append((name.strip(), value))
    return pairs


def chosen_laws(asked: Laws, *, populations: bool = False) -> list[type[Law]]:
    """The laws that a user named. "all", or no name, gives every law, including the user's own.

    The `POPULATION_LAWS` are part of "all" only if `populations` is true.
    """
    known = {name: kind for name, kind in block_types().items() if issubclass(kind, Law)}
    every = [kind for kind in known.values() if populations or kind not in POPULATION_LAWS]
    by_name = {name.lower(): [kind] for name, kind in known.items()} | {"all": every}
    by_name |= {name: [kind] for name, kind in known.items()}
    laws: list[type[Law]] = []
    for law in as_list(asked) or ["all"]:
        if isinstance(law, type) and issubclass(law, Law):
            laws.append(law)
            continue
        found = by_name.get(str(law)) or by_name.get(str(law).lower())
        if not found:
            name = getattr(law, "__name__", law)
            raise InputError(f"{quoted(name)} is not a law. {suggest(name, [*known, 'all'])}")
        laws += found
    return list(dict.fromkeys(laws))


@dataclass(frozen=True)
class Transform:
    """A map from the whole real line onto a parameter's range, with a typical value at 0."""

    low: float
    high: float
    time_power: int  # the power of time in the parameter's unit: 1 for yr, −1 for 1/yr
    typical: float
    is_stretched: bool = False  # whether an unlimited parameter grows exponentially far from 0

    @property
    def is_unlimited(self) -> bool:
        return self.low == -np.inf and self.high == np.inf

    def value(self, free: Array | float) -> Array:
        """The parameter at a coordinate."""
        free = np.asarray(free)
        if self.is_unlimited:
            return self.typical * (np.sinh(free) if self.is_stretched else free)
        if self.high == np.inf:
            return self.low + self.typical * np.exp(free)
        if self.low == -np.inf:
            return self.high - self.typical * np.exp(-free)
        return np.minimum(self.low + (self.high - self.low) * expit(free), self.high)

    def free(self, value: Array) -> Array:
        """The coordinate of a parameter's value."""
        if self.is_unlimited:
            return np.arcsinh(value / self.typical) if self.is_stretched else value / self.typical
        if self.high == np.inf:
            return np.log((value - self.low) / self.typical)
        if self.low == -np.inf:
            return -np.log((self.high - value) / self.typical)
        return logit((value - self.low) / (self.high - self.low))


@dataclass(frozen=True, eq=False)
class ParameterSpace:
    """A law's free parameters as coordinates on the real line, where a search needs no limits."""

    kind: type[Law]
    transforms: dict[str, Transform]
    held: dict[str, float | None]
    settings: dict[str, Any]

    @classmethod
    def of(cls, kind: type[Law], freed: Collection[str] = ()) -> Self:
        """The space of a law, in which the origin suits lives of about a year."""
        settings = {name: setting.default for name, setting in kind.spec.settings.items()}
        for name, value in settings.items():
            if value is REQUIRED:
                raise InputError(f"the setting {name} of {kind.__name__} has no default. Give it one.")
        if kind.spec.named_inputs:
            raise InputError(f"{kind.__name__} takes inputs of any name. Declare each one with Parameter.")
        settings |= kind.prepare(settings, lambda read, *args, **keys: read(*args, **keys))
        ports = {name: port for name, port in kind.spec.inputs.items() if name != "age"}
        held = {name: port.default for name, port in ports.items() if _is_held(port) and name not in freed}
        transforms = {name: _transform(port) for name, port in ports.items() if name not in held}
        if not transforms:
            raise InputError(f"{kind.__name__} has no parameter to fit. Declare one with Parameter.")
        return cls(kind, transforms, held, settings)

    def around(self, years: float, *, stretched: bool = False) -> Self:
        """The same space, with an origin that suits lives of so many years."""
        scaled = {
            name: replace(each, typical=each.typical * years**each.time_power, is_stretched=stretched)
            for name, each in self.transforms.items()
        }
        return replace(self, transforms=scaled)

    def values(self, point: Array) -> dict[str, Array]:
        """The parameters at one point or at many. The first axis of `point` is the coordinate."""
        pairs = zip(self.transforms.items(), point, strict=True)
        return {name: each.value(free) for (name, each), free in pairs}

    def law(self, values: Mapping[str, Array | float]) -> Law:
        return self.kind.spec.bind(self.settings, {**self.held, **values})

    def hazards(self, values: Mapping[str, Array | float], ages: Array) -> Array:
        """The cumulative hazard over (..., age); NaN for parameters that the law refuses."""
        law = self.law({name: np.asarray(value)[..., None] for name, value in values.items()})
        hazards = law.cumulative_hazard(ages)
        for holds, _ in law.conditions():
            hazards = np.where(holds, hazards, np.nan)
        return hazards

    def allows(self, values: Mapping[str, Array | float]) -> bool:
        """Whether a diagram would accept every one of these values."""
        checks = [holds for holds, _ in self.law(values).conditions()]
        for name, value in values.items():
            low, high = self.kind.spec.inputs[name].bounds()
            checks.append(np.isfinite(value) & (value >= low) & (value <= high))
        return all(map(np.all, checks))


def _is_held(port: Input) -> bool:
    """Whether a fit leaves an input at its default, unless it is asked to free it."""
    return port.default is None or is_failure_free_period(port)


def is_failure_free_period(port: Input) -> bool:
    """Whether an input is like Weibull's location, whose likelihood often has no regular maximum."""
    return port.default == 0 and time_power(port) == 1


def time_power(port: Input) -> int:
    """The power of time in an input's unit: 1 for yr, −1 for 1/yr."""
    return _transform(port).time_power


def _transform(port: Input) -> Transform:
    if port.unit in _TIME_UNITS:
        return Transform(*port.bounds(), _TIME_UNITS[port.unit], 1.0)
    if port.unit:
        for unit, power in _TIME_UNITS.items():
            with suppress(InputError):
                return Transform(*port.bounds(), power, float(conversion(unit, port.unit)[0]))
    default = port.default if port.unit and port.default is not REQUIRED else None
    return Transform(*port.bounds(), 0, abs(default or 1.0))
