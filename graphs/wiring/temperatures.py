"""Whether a value in °C, °F or K is a temperature or a difference of two, which its unit does not tell.

A value has a weight: the number of temperatures in it. A temperature has 1, a negated one −1, and a
difference 0. A Sum adds weights and a Gain scales them. A port that takes a difference gets a unit such
as delta_degC, so that whatever reaches it is converted without an offset.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sunspan.base.errors import InputError
from sunspan.base.units import (
    COLDEST_CELSIUS,
    ZERO_CELSIUS,
    Unit,
    as_difference,
    conversion,
    is_temperature,
    label,
    parse_quantity,
)
from sunspan.blocks.library.general.arithmetic import Convert, Gain, Product, Sum, Switch
from sunspan.blocks.library.general.expression import Expression
from sunspan.blocks.library.general.lookup import Lookup
from sunspan.blocks.library.general.table import Table
from sunspan.graphs.expand.entries import SUBSYSTEM, Field
from sunspan.graphs.wiring.model import Instance, Port, Role

_COLDEST_KELVIN = ZERO_CELSIUS + COLDEST_CELSIUS
# In a Sum, −25 °C is a reference temperature that is taken away, while −3 °C is more likely a cooling.
_GREATEST_COOLING = 15.0
_TYPICAL: dict[Unit, float] = {"W/m^2": 800.0, "%": 50.0}  # on which a formula is tried


@dataclass(frozen=True)
class ScaleReading:
    """How a value on a temperature scale is to be read."""

    weight: float
    is_certain: bool = True  # a number written in °C is not, as people write rises that way too
    doubt: str = ""  # what to tell the user if the number comes to depend on this reading


TEMPERATURE, DIFFERENCE = ScaleReading(1), ScaleReading(0)
WRITTEN = ScaleReading(1, is_certain=False)


def _has_a_zero(unit: Unit) -> bool:
    return unit == "K" or is_temperature(unit)


def _is_subsystem(instance: Instance | None) -> bool:
    return instance is not None and instance.kind.__name__ == SUBSYSTEM


def declared_unit(port: Port, unit: str) -> str:
    """The unit of a port that declares one. A subsystem's input whose default is a few K is a difference."""
    default = port.declared.default if port.declared and _is_subsystem(port.instance) else None
    is_rise = isinstance(default, float) and _of_numbers(unit, default) == DIFFERENCE
    return as_difference(unit) if is_rise else unit


def _of_numbers(unit: Unit, number: float) -> ScaleReading | None:
    """The reading of numbers that a user wrote, from the greatest of them."""
    if unit == "K" and abs(number) < _COLDEST_KELVIN:
        return DIFFERENCE
    return WRITTEN if _has_a_zero(unit) else None


class Temperatures:
    """The readings of a model's ports, found block by block as their units are settled."""

    def __init__(self, ports: Mapping[str, Port], literals: Mapping[str, Field]) -> None:
        self.ports, self.literals = ports, literals
        self.readings: dict[str, ScaleReading | None] = {}
        self.term_weights: dict[str, float] = {}
        self.warnings: dict[str, list[str]] = {}
        self.readers: dict[str, list[Instance]] = defaultdict(list)
        for port in ports.values():
            if port.role is Role.LINK:
                self.readers[port.source].append(port.block)

    def of_source(self, port: Port) -> ScaleReading | None:
        """The reading of a port that a wire starts from, or None if nothing shows it."""
        if port.unit and port.unit.startswith("delta_") and port.unit.isidentifier():
            return DIFFERENCE
        if port.name not in self.readings and _is_subsystem(port.instance) and _has_a_zero(port.unit):
            if port.role is Role.LINK:
                return self.of_source(self.ports[port.source])
            return _of_numbers(port.unit, self.written_number(port))
        if port.name not in self.readings:  # its block declares its unit
            return TEMPERATURE if is_temperature(port.unit) else None
        return self.readings[port.name] or (WRITTEN if is_temperature(port.unit) else None)

    def settle(
        self, instance: Instance, own: list[Port], arriving: Mapping[str, Unit], units: dict[str, Unit]
    ) -> bool:
        """Note the readings of a block's outputs, and correct `units`. Returns whether a reading changed."""
        inputs = {port.local: port for port in own if port.declared}
        kind, said = instance.kind, self.warnings.setdefault(instance.name, [])
        said.clear()
        if _is_subsystem(instance):
            return self._passed_on(inputs, units)
        if kind is Sum:
            result = self._sum(instance, inputs, arriving, units)
        elif kind in (Gain, Product):
            result = self._product(instance, inputs, arriving, units)
        elif kind is Expression:
            result = self._formula(instance, inputs, arriving, units["value"])
        elif kind is Lookup:
            result = self._lookup(instance, inputs, units)
        elif kind is Table:
            result = _of_numbers(units["value"], np.abs(instance.attributes["series"].values).max())
        elif kind is Switch:
            self._alike([inputs[key] for key in ("signal", "threshold") if key in inputs], units)
            result = self._alike([inputs[key] for key in ("above", "below") if key in inputs], units)
        elif not kind.spec.is_library and "units" in vars(kind):
            result = None  # a user's own rule may treat each input differently
        else:
            result = self._alike(list(inputs.values()), units)
            if kind is Convert and result == WRITTEN and units["value"] == "K":
                result = TEMPERATURE
        changed = False
        for port in own:
            if not port.declared or port.local == "value":
                reading = result if _has_a_zero(units.get(port.local)) else None
                changed |= self.readings.get(port.name) != reading
                self.readings[port.name] = reading
        return changed

    def _passed_on(self, inputs: Mapping[str, Port], units: dict[str, Unit]) -> bool:
        """Each input of a subsystem is read as what is given to it."""
        before = [self.readings.get(port.name) for port in inputs.values()]
        for port in inputs.values():
            self.readings[port.name] = self._alike([port], units)
        return before != [self.readings[port.name] for port in inputs.values()]

    def fit(self, link: Port, is_fixed: bool) -> list[str]:
        """Correct the offset of a converted wire, and return warnings about it."""
        source = self.ports[link.source]
        reading = self.of_source(source)
        if reading and reading.weight == 0 and (link.unit == "K" or _is_subsystem(link.instance)):
            link.offset = 0.0
        elif is_fixed and is_temperature(link.unit) and reading == DIFFERENCE:
            return [f"{link.name} takes a temperature, and {source.name} is a difference. Add it to one"]
        link.offset *= self.term_weights.get(link.name, 1)
        is_rise = link.unit == "delta_degC" and is_temperature(source.unit)
        is_written_rise = reading == WRITTEN and _is_subsystem(link.instance)
        if is_fixed and is_rise and not is_written_rise and not (reading and reading.weight == 0):
            return [f"{link.name} is a temperature difference, and {source.name} is taken as one"]
        return [reading.doubt] if reading and reading.doubt and link.offset else []

    def _arriving(self, port: Port) -> ScaleReading | None:
        if port.role is Role.LINK:
            return self.of_source(self.ports[port.source])
        if port.written_unit in ("delta_degC", "delta_degF"):
            return DIFFERENCE
        return _of_numbers(port.written_unit, self.written_number(port))

    def _written(self, port: Port) -> tuple[float, Unit]:
        """What the diagram writes at an input or at the Constant that feeds it, or else NaN.

        Overrides are passed over, so that every row of a sweep is read in the same way.
        """
        while port.role is Role.LINK and _is_subsystem(self.ports[port.source].instance):
            port = self.ports[port.source]
        if port.role is Role.LINK:
            port = self.ports[port.source]
        if field := self.literals.get(port.name):
            while field.replaces and not field.replaces.is_wire:
                field = field.replaces
            with suppress(InputError):
                return parse_quantity(field.value)
        elif port.role is Role.LITERAL:
            return port.value, port.unit
        return math.nan, None

    def written_number(self, port: Port) -> float:
        return self._written(port)[0]

    def _alike(self, inputs: list[Port], units: dict[str, Unit]) -> ScaleReading | None:
        """The reading of inputs that are compared with each other or stand in for each other."""
        inputs = [port for port in inputs if _has_a_zero(units.get(port.local))]
        known = {port: reading for port in inputs if (reading := self._arriving(port))}
        is_wired = any(port.role is Role.LINK for port in inputs)
        if not known and inputs and not is_wired:
            return _of_numbers(units[inputs[0].local], max(abs(self.written_number(port)) for port in inputs))
        if not known or any(self._is_unknown_kelvin(port) for port in inputs):
            return None

        def evidence(port: Port) -> tuple[bool, ...]:
            """What a block computed counts most, then 300 K, then 5 K, and last a number in °C."""
            origin = self.ports[port.source] if port.role is Role.LINK else port
            is_computed, is_difference = origin.role is not Role.LITERAL, known[port].weight == 0
            in_kelvin = "K" in (origin.written_unit, origin.unit if is_computed else None)
            return (
                known[port].is_certain and not is_difference,
                is_computed and is_difference,
                in_kelvin and not is_difference,
                is_difference,
                is_computed,
            )

        result = known[max(known, key=evidence)]
        if result.weight == 0:
            for port in inputs:
                units[port.local] = as_difference(units[port.local] or "")
        return result

    def _is_unknown_kelvin(self, port: Port) -> bool:
        return port.role is Role.LINK and self.ports[port.source].unit == "K" and not self._arriving(port)

    def _lookup(
        self, instance: Instance, inputs: Mapping[str, Port], units: dict[str, Unit]
    ) -> ScaleReading | None:
        for signal, axis in Lookup.AXES.items():
            if signal in inputs and (reading := self._arriving(inputs[signal])):
                points, unit = instance.attributes[axis]
                is_rise = reading == WRITTEN and _of_numbers(unit, np.abs(points).max()) == DIFFERENCE
                if reading.weight == 0 or is_rise:
                    units[signal] = as_difference(units[signal] or "")
        values, unit = instance.attributes["y"]
        return _of_numbers(unit, np.abs(values).max())

    def _product(
        self,
        instance: Instance,
        inputs: Mapping[str, Port],
        arriving: Mapping[str, Unit],
        units: dict[str, Unit],
    ) -> ScaleReading | None:
        readings = {key: reading for key, port in inputs.items() if (reading := self._arriving(port))}
        is_scaling = len(readings) == 1 and _has_a_zero(units["value"])
        is_per_kelvin = any("/K" in (unit or "") for unit in arriving.values())
        for key, reading in readings.items():
            if reading.weight == 0 or (is_temperature(arriving[key]) and not is_scaling):
                units[key] = as_difference(units[key] or "")
            if reading == TEMPERATURE and is_temperature(arriving[key]) and is_per_kelvin:
                self.warnings[instance.name].append(
                    f"{inputs[key].name} is a temperature, and is counted from 0 {arriving[key]}. Take a "
                    "reference away with a Sum, or Convert it to K to count from absolute zero"
                )
        if not is_scaling:  # kelvins that come out of other units, as in K*m^2/W × W/m^2, are a rise
            return None if "K" in arriving.values() else DIFFERENCE
        [(scaled, reading)] = readings.items()
        others = [key for key in inputs if key != scaled]
        if reading.weight == 0:
            return reading
        if any(arriving[key] not in (None, "", "%") for key in others):
            return None
        factor = math.prod(self._factor(inputs[key]) for key in others)
        if math.isnan(factor) or factor == 0:
            return replace(reading, is_certain=False) if is_temperature(units["value"]) else None
        return replace(reading, weight=round(reading.weight * factor, 9))

    def _factor(self, port: Port) -> float:
        number, unit = self._written(port)
        with suppress(InputError):
            return number * conversion(unit, "")[0]
        return math.nan

    def _formula(
        self, instance: Instance, inputs: Mapping[str, Port], arriving: Mapping[str, Unit], unit: Unit
    ) -> ScaleReading | None:
        """Try the formula on a mild day and on a warmer one, and see what kind of number it gives."""
        if not _has_a_zero(unit):
            return None
        unknown = WRITTEN if is_temperature(unit) else None
        trial = {key: np.full(2, _TYPICAL.get(given, 1.0)) for key, given in arriving.items()}
        has_temperatures = False
        for key, port in inputs.items():
            reading, number = self._arriving(port), self.written_number(port)
            if reading and reading.weight != 0:
                scale, offset = conversion("degC", arriving[key])
                trial[key], has_temperatures = np.array([25.0, 35.0]) * scale + offset, True
            elif not math.isnan(number):
                trial[key] = np.full(2, number)
            elif not reading and arriving[key] in (None, "K"):
                return unknown
        with np.errstate(all="ignore"):
            mild, warm = np.broadcast_to(instance.attributes["_parsed"](trial), 2)
        if not math.isfinite(mild + warm):
            return unknown
        if unit == "K":
            return _of_numbers(unit, mild)
        return ScaleReading(0, is_certain=False) if has_temperatures and mild == warm == 0 else WRITTEN

    def _sum(
        self,
        instance: Instance,
        inputs: Mapping[str, Port],
        arriving: Mapping[str, Unit],
        units: dict[str, Unit],
    ) -> ScaleReading | None:
        if not _has_a_zero(units.get("value")):
            return None
        readings = {key: reading for key, port in inputs.items() if (reading := self._arriving(port))}
        scale = units["value"]
        if is_temperature(scale):
            readings |= {key: WRITTEN for key in inputs if arriving[key] is None}
        terms = {
            key: _Term(reading, arriving[key], self.written_number(inputs[key]))
            for key, reading in readings.items()
            if reading.weight != 0
        }
        weights = _weights(terms, self._divisors(instance))
        if not weights:
            if any(self._is_unknown_kelvin(port) or arriving[key] is None for key, port in inputs.items()):
                return None
            units |= {key: as_difference(scale or "") for key in inputs}
            return ScaleReading(0, all(reading.is_certain for reading in readings.values()))

        # A wire's offset can be negated and a literal's cannot, so a negated literal sets the scale.
        def precedence(key: str) -> tuple[bool, bool]:
            return weights[key] < 0 and inputs[key].role is Role.LITERAL, is_temperature(arriving[key])

        if with_unit := [key for key in weights if arriving[key]]:
            scale = arriving[max(with_unit, key=precedence)]
        units["value"] = scale
        for key, port in inputs.items():
            units[key] = scale if key in weights else as_difference(scale or "")
            self.term_weights[port.name] = weights.get(key, 0)
        doubt = ""
        for key in (key for key in terms if key not in weights and is_temperature(arriving[key])):
            name, unit = inputs[key].name, arriving[key]
            if terms[key].number < 0:
                doubt = (
                    f"{name} is taken as a cooling, so {instance.name} is a temperature. If it is, write it "
                    "in K; to take a temperature away, pass it through a Gain of -1"
                )
            is_known = scale == "K" or any(terms[other].reading.is_certain for other in weights)
            if unit != scale and not is_known:
                self.warnings[instance.name].append(
                    f"{name} is taken as a rise in {label(unit)}. If it is one, write it in K; if it is a "
                    f"temperature, write it in {label(scale)}"
                )
        total = round(sum(weights.values()), 6)
        # A temperature plus −45 K may be its excess over 45 °C, so what it is compared with decides.
        may_be_excess = scale == "degC" and any(
            self.written_number(inputs[key]) <= -_GREATEST_COOLING for key in inputs if key not in weights
        )
        is_certain = all(terms[key].reading.is_certain for key in weights) and not may_be_excess
        return ScaleReading(total, is_certain, doubt)

    def _divisors(self, instance: Instance) -> set[float]:
        """The numbers by which the blocks after a Sum divide it, which show that it is part of a mean."""
        divisors = set()
        for reader in self.readers[f"{instance.name}.value"]:
            if reader.kind in (Gain, Product):
                names = (f"{reader.name}.{key}" for key in reader.inputs)
                factors = (self._factor(self.ports[name]) for name in names if name in self.ports)
                divisors |= {round(1 / factor, 1) for factor in factors if factor > 0}
        return divisors


@dataclass(frozen=True)
class _Term:
    """A term of a Sum that may be a temperature. Its number is NaN unless it is written in the diagram."""

    reading: ScaleReading
    unit: Unit
    number: float

    def is_negated(self) -> bool:
        return self.number * conversion(self.unit, "K", difference=True)[0] <= -_GREATEST_COOLING

    def likelihood(self) -> tuple[bool, bool, bool, float]:
        """A key by which the term that is most likely a temperature, and not a rise, sorts last."""
        scale, offset = conversion(self.unit, "degC")
        warmth = math.inf if math.isnan(self.number) else self.number * scale + offset
        is_signal_in_kelvin = self.unit == "K" and math.isnan(self.number)
        return self.unit is not None, is_signal_in_kelvin, is_temperature(self.unit), warmth


def _weights(terms: Mapping[str, _Term], divisors: set[float]) -> dict[str, float]:
    """The weights of the terms that count as temperatures. The other terms are rises."""
    if len(terms) > 1 and len(terms) in divisors and all(t.reading.weight == 1 for t in terms.values()):
        return dict.fromkeys(terms, 1)
    certain = {key: term.reading.weight for key, term in terms.items() if term.reading.is_certain}
    written = sorted((key for key in terms if key not in certain), key=lambda key: terms[key].likelihood())
    weights, free = dict(certain), []
    for key in written:
        if terms[key].reading.weight != 1:
            weights[key] = terms[key].reading.weight
        elif terms[key].is_negated():
            weights[key] = -1
        else:
            free.append(key)
    total = round(sum(weights.values()), 6)
    while free and total <= 0:
        weights[free.pop()] = 1
        total += 1
    if total in (0, 1):
        return weights
    # They add up to neither a temperature nor a difference, so the written ones are rises.
    return certain or {written[-1]: 1}
