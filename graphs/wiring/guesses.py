"""The guesses about units that released diagrams rely on. No other module makes one, and new blocks get none.

Before a block's units are settled, a field that is in doubt is given its explicit spelling, such as
`9 delta_degF` or `rate.value as h/yr`, and the user is told to write that. Sizes are those of the diagram's
own numbers, so that every row of a sweep is read in the same way.

To tell a temperature from a difference, a value on a temperature scale has a weight: the number of
temperatures in it. A temperature has 1, a negated one −1, and a difference 0. A Sum adds weights, and a Gain
scales them.
"""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Code, Diagnostic
from sunspan.base.errors import InputError
from sunspan.base.units import (
    COLDEST_KELVIN,
    GREATEST_FRACTION,
    HOTTEST_BARE_CELSIUS,
    SECONDS,
    TEMPERATURE_DIFFERENCE,
    Unit,
    as_difference,
    conversion,
    holds_a_time,
    is_difference,
    is_temperature,
    label,
    parse_quantity,
)
from sunspan.blocks.core.unit_rules import TIME_UNIT, per_time
from sunspan.blocks.library.general.arithmetic import Clip, Convert, Gain, Product, Sum, Switch
from sunspan.blocks.library.general.expression import Expression
from sunspan.blocks.library.general.lookup import Lookup, with_explicit_units
from sunspan.blocks.library.general.memory import Delay, Integrator, Lag
from sunspan.blocks.library.general.sources import Constant, Ramp, Sine, Step
from sunspan.blocks.library.general.summaries import Max, Mean, Min, Percentile, TimeToLevel, ValueAt
from sunspan.blocks.library.general.table import Table
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.wiring.model import TIME, Instance, Port, Role
from sunspan.graphs.wiring.structure import reached
from sunspan.graphs.wiring.unit_flow import given_unit, plain_integrals, ports_of, wanted_units

_KEEP_THEIR_UNIT = {Clip, Delay, Lag, Max, Mean, Min, Percentile, Sum, Switch, ValueAt}
_RELEASED = _KEEP_THEIR_UNIT | {Constant, Convert, Expression, Gain, Integrator, Lookup, Product}
_RELEASED |= {Ramp, Sine, Step, Table, TimeToLevel}
_RATES: dict[type, str] = {Integrator: "signal", Ramp: "slope"}
_COMPARED: dict[type, tuple[str, str]] = {Switch: ("signal", "threshold"), TimeToLevel: ("signal", "level")}

# In a Sum, −25 °C is a reference temperature that is taken away, while −3 °C is more likely a cooling.
_GREATEST_COOLING = 15.0
# A bare yearly change of a percentage that is smaller than this is more likely a fraction.
_LEAST_PERCENT_A_YEAR = 0.1
_LEAST_PERCENT_OF_A_WHOLE = 50.0  # a percentage of this size is not compared with one of 1 % or less
_LEAST_HOURS_A_YEAR = 876.0  # a varying formula of this size gives hours, and not an acceleration
_TIME_FACTOR = re.compile(rf"(\*({'|'.join(SECONDS)})|(?<=W)h)\b")  # as in K*h and kWh
_TRIALS = 256  # of a formula, on values up to these
_TYPICAL: dict[Unit, float] = {"W/m^2": 800.0, "%": 50.0}


@dataclass(frozen=True)
class _Degrees:
    """What a value on a temperature scale is taken for."""

    weight: float
    is_certain: bool = True  # a number written in °C is not, as people write rises that way too


_TEMPERATURE, _DIFFERENCE, _WRITTEN = _Degrees(1), _Degrees(0), _Degrees(1, is_certain=False)


class Guesses:
    def __init__(
        self, ports: dict[str, Port], fields: Mapping[str, Mapping[str, Field]], outputs: Collection[str]
    ) -> None:
        """`fields` are those of each block, and `outputs` the ports that the diagram reports."""
        self.ports, self.fields, self.outputs = ports, fields, outputs
        self.degrees: dict[str, _Degrees | None] = {}  # of the outputs of general blocks
        self.told: dict[str, dict[str, Diagnostic]] = {}  # by block and field
        self.respelt: set[str] = set()
        self.added_terms: dict[str, Port] = {}  # by Sum

    def respell(self, block: Instance) -> bool:
        """Guess anew for a block's fields. Returns whether its result is now taken for something else."""
        inputs = self._inputs(block)
        self.told[block.name] = {}
        self.added_terms.pop(block.name, None)
        for port in inputs.values():
            if port.name in self.respelt:
                port.read_as = None
                self.respelt.remove(port.name)
            self._difference_read_as_temperature(port)
            if not port.is_open:
                self._at_declared_port(port)
        is_general = any(port.is_open for port in inputs.values()) or block.kind in (Expression, Table)
        if not is_general or (block.kind.spec.is_library and block.kind not in _RELEASED):
            return False
        units = wanted_units(block, self.ports)
        result = self._temperatures(block, {k: port for k, port in inputs.items() if port.is_open}, units)
        for port in inputs.values():
            if port.is_open and self._unit(port) is None:
                self._plain_number(port, units)
        changed = False
        for key in {*block.kind.spec.outputs, "value"} & units.keys():
            name, degrees = f"{block.name}.{key}", result if _has_a_zero(units[key]) else None
            changed |= self.degrees.get(name) != degrees
            self.degrees[name] = degrees
        return changed

    def finish(self) -> list[Diagnostic]:
        """Add the terms that Sums need, and give a warning for each guess."""
        for term in self.added_terms.values():
            self.ports[term.name] = term
            term.block.inputs.append(term.local)
        return [warning for told in self.told.values() for warning in told.values()]

    def is_a_difference(self, source: Port) -> bool:
        degrees = self._degrees_of(source)
        return degrees is not None and degrees.weight == 0

    def _read_as(self, port: Port, unit: str, why: str, otherwise: tuple[str, str] | None = None) -> None:
        """Respell a field that the user has left in doubt. `otherwise` is another meaning, and its unit."""
        if port.read_as is not None:
            return
        is_short_time = port.role is Role.LINK and unit in SECONDS and unit != TIME_UNIT
        if is_short_time and (integrals := plain_integrals(port, self.ports)):
            self._yearly_signals(port, integrals, unit, why)
            return
        remedy = f"Write `{port.local}: {self._spelling(port, unit)}`"
        if otherwise:
            remedy += f"; if it is {otherwise[0]}, `{port.local}: {self._spelling(port, otherwise[1])}`"
        self._tell(port.block, port.local, f"{why}. {remedy}")
        port.read_as = unit
        self.respelt.add(port.name)

    def _yearly_signals(self, link: Port, integrals: list[Instance], unit: str, why: str) -> None:
        """`as h` would convert the years of a plain integral, so the hours are spelt at its signal."""
        in_years = f"if {link.name} is in years, `{link.local}: {self._spelling(link, TIME_UNIT)}`"
        for block in integrals:
            if signal := self._inputs(block).get("signal"):
                remedy = f"Write `signal: {self._spelling(signal, f'{unit}/{TIME_UNIT}')}`; {in_years}"
                warning = Diagnostic(f"{why}. {remedy}", Code.UNIT_GUESS, subject=signal.name)
                self.told[link.block.name][signal.name] = warning

    def _tell(self, block: Instance, key: str, text: str) -> None:
        self.told[block.name][key] = Diagnostic(text, Code.UNIT_GUESS, subject=f"{block.name}.{key}")

    def _spelling(self, port: Port, unit: str) -> str:
        field = self._field(port)
        if port.role is Role.LINK:
            return f"{field.wire if field else TIME} as {unit or 'fraction'}"
        number, given = _quantity(field) if field else (port.value, None)
        scale, offset = _conversion(port.written_unit if given is None else given, unit)
        return f"{number * scale + offset:.12g} {unit or 'fraction'}"

    def _inputs(self, block: Instance) -> dict[str, Port]:
        return ports_of(block, block.inputs, self.ports)

    def _field(self, port: Port) -> Field | None:
        return self.fields[port.block.name].get(port.local)

    def _unit(self, port: Port) -> Unit:
        return given_unit(port, self.ports)

    def _written(self, port: Port) -> tuple[float, Unit]:
        """What the diagram itself writes at an input or at the Constant that feeds it, or else NaN."""
        while port.role is Role.LINK:
            port = self.ports[port.source]
            if not (port.instance and port.instance.is_subsystem):
                break
        if port.role is not Role.LITERAL:
            return math.nan, None
        if (field := self._field(port)) is None:
            return port.value, port.unit
        while field.replaces and not field.replaces.is_wire:
            field = field.replaces
        return _quantity(field)

    def _number(self, port: Port) -> float:
        return self._written(port)[0]

    def _at_declared_port(self, port: Port) -> None:
        if port.block.is_subsystem and _has_a_zero(port.unit) and self.is_a_difference(port):
            self._as_difference(port, port.unit)
        if port.role is not Role.LINK or not port.unit:
            return
        source = self.ports[port.source]
        if source.unit is None:
            self._time(port, port.unit)
            is_computed = source.role is not Role.LITERAL and source.instance and source.instance.inputs
            if is_computed and port.unit != "suns":
                self._read_as(port, port.unit, _taken_as(source, port.unit))
        elif port.unit == TEMPERATURE_DIFFERENCE and is_temperature(source.unit):
            why = f"it is a temperature difference, and {source.name} is taken as one"
            self._read_as(port, as_difference(source.unit), why)
        elif port.unit == "K" and self.is_a_difference(source):
            self._as_difference(port, port.unit)
        elif is_temperature(port.unit) and port.read_as is None and not port.block.is_subsystem:
            why = f"it takes a temperature, and {source.name} is a difference. Add it to one, or keep it so"
            if self._degrees_of(source) == _DIFFERENCE:
                self._read_as(port, port.unit, why)

    # Temperatures and differences

    def _degrees_of(self, source: Port) -> _Degrees | None:
        """What a port that a wire starts from is taken for, or None if nothing shows it."""
        if is_difference(source.unit):
            return _DIFFERENCE
        if source.instance and source.block.is_subsystem and source.declared and _has_a_zero(source.unit):
            default = source.declared.default
            if isinstance(default, float) and _by_size(source.unit, default) == _DIFFERENCE:
                return _DIFFERENCE
            if source.role is Role.LINK:
                return self._arriving(source)
            return _by_size(source.unit, self._number(source))
        if source.name not in self.degrees:  # its block declares its unit
            return _TEMPERATURE if is_temperature(source.unit) else None
        return self.degrees[source.name] or (_WRITTEN if is_temperature(source.unit) else None)

    def _difference_read_as_temperature(self, port: Port) -> None:
        """`as K` adds 273.15 to degrees, also to those that are taken for a difference elsewhere."""
        if port.role is not Role.LINK or not _has_a_zero(port.read_as):
            return
        source = self.ports[port.source]
        is_shifted = is_temperature(source.unit) and _conversion(source.unit, port.read_as)[1]
        if is_shifted and self.is_a_difference(source):
            spelling = self._spelling(port, as_difference(source.unit or ""))
            text = (
                f"{source.name} looks like a difference, but `as {port.read_as}` takes it for a temperature. "
                f"For a difference, write `{port.local}: {spelling}`; "
                "for a temperature, write what is taken away from it as a cooling, such as `-25 K`"
            )
            self._tell(port.block, port.local, text)

    def _arriving(self, port: Port) -> _Degrees | None:
        if is_difference(self._unit(port)):
            return _DIFFERENCE
        if port.role is not Role.LINK:
            return _by_size(port.written_unit, self._number(port))
        if port.read_as is not None:
            return _TEMPERATURE if _has_a_zero(port.read_as) else None
        return self._degrees_of(self.ports[port.source])

    def _as_difference(self, port: Port, unit: Unit) -> None:
        """Keep the offset out of an input's conversion to `unit`, whichever way its number is given."""
        port.is_difference = True
        field, given = self._field(port), self._unit(port)
        if port.role is Role.LITERAL and field:
            given = _quantity(field)[1] or given
        if given and _conversion(given, unit)[1]:
            why = "it is taken as a difference, and not as a temperature"
            self._read_as(port, as_difference(given), why)

    def _temperatures(
        self, block: Instance, inputs: dict[str, Port], units: dict[str, Unit]
    ) -> _Degrees | None:
        """Respell the differences among a block's inputs. Returns what its result is taken for."""
        for port in inputs.values():
            port.is_difference = False
        if block.is_subsystem:
            for port in inputs.values():
                self._alike([port], units)
            return None
        if block.kind is Sum:
            return self._sum(block, inputs, units)
        if block.kind in (Gain, Product):
            return self._product(inputs, units["value"])
        if block.kind is Expression:
            return self._formula(block, inputs, units["value"])
        if block.kind is Lookup:
            return self._lookup(block, inputs, units)
        if block.kind is Table:
            return _by_size(units["value"], np.abs(block.attributes["series"].values).max())
        if block.kind is Switch:
            self._alike([inputs[key] for key in _COMPARED[Switch] if key in inputs], units)
            return self._alike([inputs[key] for key in ("above", "below") if key in inputs], units)
        if not block.kind.spec.is_library and "units" in vars(block.kind):
            return None  # a user's own rule may treat each input differently
        result = self._alike(list(inputs.values()), units)
        is_made_absolute = block.kind is Convert and result == _WRITTEN and units["value"] == "K"
        return _TEMPERATURE if is_made_absolute else result

    def _alike(self, inputs: list[Port], units: dict[str, Unit]) -> _Degrees | None:
        """Of inputs that are compared with each other or stand in for each other."""
        inputs = [port for port in inputs if _has_a_zero(units.get(port.local))]
        known = {port: degrees for port in inputs if (degrees := self._arriving(port))}
        if not known and inputs and not any(port.role is Role.LINK for port in inputs):
            return _by_size(units[inputs[0].local], max(abs(self._number(port)) for port in inputs))
        if not known or any(self._is_unknown_kelvin(port) for port in inputs):
            return None

        def evidence(port: Port) -> tuple[bool, ...]:
            """What a block computed counts most, then 300 K, then 5 K, and last a number in °C."""
            origin = self.ports[port.source] if port.role is Role.LINK else port
            is_computed, is_rise = origin.role is not Role.LITERAL, known[port].weight == 0
            is_absolute = self._unit(port) == "K" and not is_rise
            is_sure = known[port].is_certain and not is_rise
            return is_sure, is_computed and is_rise, is_absolute, is_rise, is_computed

        result = known[max(known, key=evidence)]
        for port in inputs:
            unit = units[port.local] or ""
            if result.weight == 0:
                self._as_difference(port, unit)
            elif is_difference(self._unit(port)) and is_temperature(unit):
                raise InputError(f"{port.local} is a difference, not a temperature. Add it to one.")
            elif port.role is Role.LINK and known.get(port) == _DIFFERENCE and self._unit(port) != unit:
                self._read_as(port, unit, "it looks like a difference, but is taken as a temperature")
        return result

    def _is_unknown_kelvin(self, port: Port) -> bool:
        return port.role is Role.LINK and self._unit(port) == "K" and not self._arriving(port)

    def _lookup(self, block: Instance, inputs: dict[str, Port], units: dict[str, Unit]) -> _Degrees | None:
        for key in ("x", "x2", "y"):
            field = self.fields[block.name].get(key)
            if field and (explicit := with_explicit_units(field.value)):
                points = str(explicit).replace("'", "")
                self._tell(block, key, f"its points are not all in one unit. Write `{key}: {points}`")
        for signal, axis in Lookup.AXES.items():
            if signal in inputs and (degrees := self._arriving(inputs[signal])):
                points, unit = block.attributes[axis]
                is_rise = degrees == _WRITTEN and _by_size(unit, np.abs(points).max()) == _DIFFERENCE
                if degrees.weight == 0 or is_rise:
                    self._as_difference(inputs[signal], units[signal])
        values, unit = block.attributes["y"]
        return _by_size(unit, np.abs(values).max())

    def _product(self, inputs: dict[str, Port], unit: Unit) -> _Degrees | None:
        arriving = {key: self._unit(port) or "" for key, port in inputs.items()}
        known = {key: degrees for key, port in inputs.items() if (degrees := self._arriving(port))}
        is_per_kelvin = any("/K" in each for each in arriving.values())
        for key, degrees in known.items():
            inputs[key].is_difference = degrees.weight == 0 or not _has_a_zero(unit)
            if is_per_kelvin and is_temperature(arriving[key]):
                if degrees == _TEMPERATURE:
                    why = (
                        f"it is a temperature, and is counted from 0 {arriving[key]}. Take a reference away "
                        "first, Convert it to K to count from absolute zero, or keep it so"
                    )
                    self._read_as(inputs[key], as_difference(arriving[key]), why)
                elif degrees.weight == 0 and not degrees.is_certain:
                    self._as_difference(inputs[key], "K")
        if len(known) != 1 or not _has_a_zero(unit):
            # Kelvins that come out of other units, as in K*m^2/W × W/m^2, are a rise.
            has_kelvins = any(arriving[key] == "K" for key in inputs if known.get(key) != _DIFFERENCE)
            return None if has_kelvins else _DIFFERENCE
        [(scaled, degrees)] = known.items()
        others = [key for key in inputs if key != scaled]
        if degrees.weight == 0:
            return degrees
        if any(arriving[key] not in ("", "%") for key in others):
            return None
        factor = math.prod(self._factor(inputs[key]) for key in others)
        if math.isnan(factor) or factor == 0:
            return replace(degrees, is_certain=False) if is_temperature(unit) else None
        return replace(degrees, weight=round(degrees.weight * factor, 9))

    def _factor(self, port: Port) -> float:
        number, unit = self._written(port)
        with suppress(InputError):
            return number * conversion(unit, "")[0]
        return math.nan

    def _formula(self, block: Instance, inputs: dict[str, Port], unit: Unit) -> _Degrees | None:
        """Try the formula on a mild day and on a warmer one, and see what kind of number it gives."""
        if not _has_a_zero(unit):
            return None
        unknown = _WRITTEN if is_temperature(unit) else None
        trial = dict.fromkeys(block.inputs, (1.0, 1.0))
        has_temperatures = False
        for key, port in inputs.items():
            degrees, number, given = self._arriving(port), self._number(port), self._unit(port)
            if degrees and degrees.weight != 0:
                scale, offset = conversion("degC", given)
                trial[key], has_temperatures = (25 * scale + offset, 35 * scale + offset), True
            elif math.isnan(number) and not degrees and given in (None, "K"):
                return unknown
            else:
                trial[key] = (_TYPICAL.get(given, 1.0) if math.isnan(number) else number,) * 2
        mild, warm = _mild_and_warm(block.attributes["_parsed"], tuple(trial.items()))
        if not math.isfinite(mild + warm):
            return unknown
        if unit == "K":
            return _by_size(unit, mild)
        return _Degrees(0, is_certain=False) if has_temperatures and mild == warm == 0 else _WRITTEN

    def _sum(self, block: Instance, inputs: dict[str, Port], units: dict[str, Unit]) -> _Degrees | None:
        scale = units.get("value")
        if not scale or not _has_a_zero(scale):
            return None
        arriving = {key: self._unit(port) for key, port in inputs.items()}
        known = {key: degrees for key, port in inputs.items() if (degrees := self._arriving(port))}
        if is_temperature(scale):
            known |= {key: _WRITTEN for key in inputs if arriving[key] is None}
        terms = {
            key: _Term(degrees, arriving[key], self._number(inputs[key]))
            for key, degrees in known.items()
            if degrees.weight != 0
        }
        may_be_a_mean = len(terms) > 1 and all(term.degrees.weight == 1 for term in terms.values())
        is_mean = may_be_a_mean and self._is_only_divided(block, len(terms))
        weights = dict.fromkeys(terms, 1.0) if is_mean else _weights(terms)

        def precedence(key: str) -> tuple[bool, bool]:
            """A reference that is written in the Sum sets its scale."""
            return weights[key] < 0 and inputs[key].role is Role.LITERAL, is_temperature(arriving[key])

        if with_unit := [key for key in weights if arriving[key]]:
            scale = arriving[max(with_unit, key=precedence)] or scale
        units["value"] = scale
        self._respell_terms(inputs, weights, scale)
        if not weights:
            if any(self._is_unknown_kelvin(port) or arriving[key] is None for key, port in inputs.items()):
                return None
            return _Degrees(0, all(degrees.is_certain for degrees in known.values()))
        # A temperature plus −45 K may be its excess over 45 °C, so what it is compared with decides.
        rises = (self._number(inputs[key]) for key in inputs if key not in weights)
        may_be_excess = scale == "degC" and any(rise <= -_GREATEST_COOLING for rise in rises)
        is_certain = all(terms[key].degrees.is_certain for key in weights) and not may_be_excess
        # A temperature that is taken away still counts once it has been spelt as a difference.
        spelt = (
            self.ports[p.source] for k, p in inputs.items() if p.read_as and p.reads and k not in weights
        )
        taken = sum(each.weight for each in map(self._degrees_of, spelt) if each and each.weight != 1)
        return _Degrees(round(sum(weights.values()) + taken, 6), is_certain)

    def _respell_terms(self, inputs: dict[str, Port], weights: dict[str, float], scale: str) -> None:
        """Bring the temperatures of a Sum to one scale, and mark its rises."""
        zero = 0.0
        for key, port in inputs.items():
            given, number, weight = self._unit(port), self._number(port), weights.get(key, 0)
            port.is_difference = weight == 0
            if not given or not _has_a_zero(given) or port.read_as is not None:
                continue
            rise, offset = as_difference(given), conversion(given, scale)[1]
            if weight == 0 and given == "K":
                if number > HOTTEST_BARE_CELSIUS and is_temperature(scale):
                    self._read_as(port, rise, f"it is taken as a rise of {number:g} K", ("not", scale))
            elif weight == 0 and (offset or number < 0):
                why = f"it is taken as a {'cooling' if number < 0 else 'rise'}, and not as a temperature"
                self._read_as(port, rise, why)
            elif weight == 1 and offset:
                self._read_as(port, scale, "it is taken as a temperature", ("a rise", rise))
            elif offset:
                self._read_as(port, rise, f"it is taken as {weight:g} times a temperature")
                zero += weight * offset
        if zero:
            block = next(iter(inputs.values())).block
            key = "_".join(["zero", *inputs])
            term = Port(f"{block.name}.{key}", Role.LITERAL, scale, block.where, block, port.declared)
            term.value, self.added_terms[block.name] = zero, term
            remedy = f"Write `{key}: {zero:.12g} {as_difference(scale)}`"
            self._tell(block, key, f"a term is added, as the zeros of its scales differ. {remedy}")

    def _is_only_divided(self, total: Instance, count: int) -> bool:
        """Whether a Sum serves only as part of a mean. Blocks that no output needs have no say."""
        name = f"{total.name}.value"
        readers = [p.block for p in self.ports.values() if p.role is Role.LINK and p.source == name]
        if name in self.outputs or not any(reader.kind in (Gain, Product) for reader in readers):
            return False

        def sources(name: str) -> list[str]:
            port = self.ports[name]
            inputs = self._inputs(port.instance).values() if port.instance and not port.declared else ()
            return [port.source] if port.role is Role.LINK else [each.name for each in inputs]

        def divides(reader: Instance) -> bool:
            factors = (self._factor(port) for port in self._inputs(reader).values())
            return reader.kind in (Gain, Product) and any(f > 0 and round(1 / f, 1) == count for f in factors)

        needed = reached((output for output in self.outputs if output in self.ports), sources)
        names = {port.rpartition(".")[0] for port in needed}
        return all(map(divides, [reader for reader in readers if reader.name in names] or readers))

    # Plain numbers among times and percentages

    def _plain_number(self, port: Port, units: dict[str, Unit]) -> None:
        block, unit, number = port.block, units.get(port.local), self._number(port)
        if _RATES.get(block.kind) == port.local:
            self._rate(port, units["value"] or "")
        elif port.local == "initial" and unit == "" and block.kind in _RATES:
            rate = self._inputs(block).get(_RATES[block.kind])
            if rate and "%" in (self._unit(rate) or "") and abs(number) > GREATEST_FRACTION:
                why = f"{rate.name} is a percentage of 1, and not of the initial {number:g}"
                self._read_as(port, "", why, ("a percentage", "%"))
        elif unit and port.role is Role.LINK and block.kind is not Convert and unit == "%":
            self._percentage(port)
        elif unit and port.role is Role.LINK:
            self._time(port, unit)
        if unit and block.kind is Sum:
            scales = {_conversion(self._unit(each), unit)[0] for each in self._inputs(block).values()}
            if scales != {1}:
                self._read_as(port, unit, f"it has no unit among terms in several, and is taken as {unit}")

    def _rate(self, port: Port, unit: str) -> None:
        """The plain signal of an Integrator or slope of a Ramp, whose result is in `unit`."""
        if port.block.time_unit != TIME_UNIT:  # no released diagram has another
            return
        size, yearly = abs(self._number(port)), per_time(unit, TIME_UNIT) or ""
        why = f"it has no unit, and is taken as {label(yearly)}"
        if unit == "%" and (port.role is Role.LINK or 0 < size < _LEAST_PERCENT_A_YEAR):
            if port.role is Role.LITERAL:
                why += f' (if it is a fraction, write "{100 * self._number(port):g} {yearly}")'
            self._read_as(port, yearly, why)
        elif unit in SECONDS and unit != TIME_UNIT:
            is_yearly = size > 1 or self._is_converted_by_hand(port, unit)
            if is_yearly == (port.block.kind is Integrator):  # a Ramp's slope is yearly by rule
                self._read_as(port, yearly, why, ("a multiple of the time that passes", f"{unit}/{unit}"))
        elif holds_a_time(unit) and math.isnan(size):
            rate = _TIME_FACTOR.sub("", unit, count=1)
            rate = rate if rate != unit else f"{unit}/h"
            why += (
                f", so a whole year at 1 adds only 1 {unit}. If it is in {rate}, write "
                f"`{port.local}: {self._spelling(port, rate)}` (or give its Expression that `unit`), "
                "and every hour counts. It is right as it stands only if it is an amount per year"
            )
            self._read_as(port, yearly, why)

    def _percentage(self, link: Port) -> None:
        number, source = self._number(link), self.ports[link.source]
        if number == 0 or abs(number) > GREATEST_FRACTION or link.local == "initial":
            return
        compared = ports_of(link.block, _COMPARED.get(link.block.kind, ()), self.ports)
        if compared.pop(link.local, None) and compared:
            own, other = (max(self._sizes(port), default=math.nan) for port in (link, *compared.values()))
            if own <= 1 and other >= _LEAST_PERCENT_OF_A_WHOLE:
                why = f"{source.name} has no unit, and is taken as a fraction, so 1 is 100 %"
                self._read_as(link, "", why, ("a percentage", "%"))
        why = f"{source.name} has no unit, and is taken as a percentage, so 1 is 1 %"
        self._read_as(link, "%", why, ("a fraction", ""))

    def _time(self, link: Port, unit: str) -> None:
        """A plain wire at a port in `unit`, which may be hours or a unit such as kWh."""
        if not holds_a_time(unit) or link.block.time_unit != TIME_UNIT:
            return
        source = self.ports[link.source]
        origins = [block for block in self._upstream(link) if self._counts_years(block, unit)]
        if not origins:
            return
        if unit in SECONDS and self._is_integral(link) and not self._is_converted_by_hand(link, unit):
            self._read_as(link, TIME_UNIT, f"{source.name} has no unit, and is taken as the time it counts")
        else:
            why = f"{_taken_as(source, unit)}, although {origins[0].name} works in years"
            self._read_as(link, unit, why, ("in years", TIME_UNIT) if unit in SECONDS else None)

    def _counts_years(self, block: Instance, unit: str) -> bool:
        """Whether a block's plain number may hold years, where `unit` is wanted."""
        inputs = self._inputs(block)
        if block.kind is Expression:
            return unit in SECONDS and any(self._unit(port) == TIME_UNIT for port in inputs.values())
        if block.kind is Ramp and "slope" in inputs:
            return unit in SECONDS and not abs(self._number(inputs["slope"])) > 1
        return block.kind is Integrator

    def _is_integral(self, link: Port) -> bool:
        """Whether a wire carries nothing but integrals from 0, of signals that are not clearly per year."""

        def passed_on(name: str) -> list[str]:
            port = self.ports[name]
            block = self.ports[port.source].instance if port.role is Role.LINK else None
            inputs = self._contributors(block) if block else []
            return [p.name for p in inputs if p.block.kind is not Integrator or p.local == "initial"]

        def is_sound(port: Port) -> bool:
            if port.role is not Role.LINK:
                return self._number(port) == 0
            block = self.ports[port.source].instance
            if block and block.kind is Integrator:
                return not any(abs(self._number(each)) > 1 for each in self._contributors(block))
            return block is None or block.kind in _KEEP_THEIR_UNIT

        return all(is_sound(self.ports[name]) for name in reached([link.name], passed_on))

    def _is_converted_by_hand(self, port: Port, unit: str) -> bool:
        """Whether the diagram has its own factor from years to this unit of time, such as 8760 for hours."""
        factor = conversion(TIME_UNIT, unit)[0]
        return any(math.isclose(size, factor, rel_tol=1e-3) for size in self._sizes(port, factor))

    def _contributors(self, block: Instance) -> list[Port]:
        """The open inputs of which a block's result is made."""
        compared = _COMPARED[Switch] if block.kind is Switch else ()
        return [port for key, port in self._inputs(block).items() if port.is_open and key not in compared]

    def _upstream(self, link: Port) -> list[Instance]:
        """The blocks whose plain numbers lead to an input, nearest first."""
        found: dict[str, Instance] = {}
        waiting = [link]
        for port in waiting:
            block = self.ports[port.source].instance if port.role is Role.LINK else None
            if block and block.name not in found and self._unit(port) is None:
                found[block.name] = block
                waiting += self._contributors(block)
        return list(found.values())

    def _sizes(self, port: Port, factor: float = math.nan, seen: set[str] | None = None) -> Iterator[float]:
        """The sizes of the numbers that an input is made from. A formula counts by its values alone."""
        seen = set() if seen is None else seen
        if port.role is not Role.LINK:
            yield abs(self._number(port))
            return
        block = self.ports[port.source].instance
        if block is None or block.name in seen:
            return
        seen.add(block.name)
        if block.kind is not Expression:
            for each in self._contributors(block):
                if self._unit(each) in (None, self._unit(port)):
                    yield from self._sizes(each, factor, seen)
        elif len(values := self._tried(block, factor, seen)):
            size = float(np.quantile(values, 0.75, method="nearest"))
            if np.ptp(values) > 1e-9 * size and size >= max(factor / 10, _LEAST_HOURS_A_YEAR):
                yield factor
            elif factor >= 365 and math.isclose(size / factor, float(f"{size / factor:.2g}"), rel_tol=1e-9):
                yield factor  # a round share of the year, such as 0.3 · 8760
            yield size

    def _tried(self, block: Instance, factor: float, seen: set[str]) -> Array:
        """The sizes, other than 0, that a formula gives on typical inputs."""
        random, trial = np.random.default_rng(0), dict.fromkeys(block.inputs, np.ones(_TRIALS))
        for key, port in sorted(self._inputs(block).items()):
            number, unit, share = self._number(port), self._unit(port), random.random(_TRIALS)
            if not math.isnan(number):
                trial[key] = np.full(_TRIALS, number)
            elif not unit:
                trial[key] = np.round(share) * max([1, *self._sizes(port, factor, seen)])
            elif _has_a_zero(unit):
                scale, offset = conversion("degC", unit)
                trial[key] = (110 * share - 20) * scale + offset  # from −20 to 90 °C
            else:
                trial[key] = 2 * share * _TYPICAL.get(unit, 1.0)
        with np.errstate(all="ignore"):
            values = np.abs(np.broadcast_to(block.attributes["_parsed"](trial), _TRIALS))
        return np.asarray(values[np.isfinite(values) & (values > 0)])


class _Term(NamedTuple):
    """A term of a Sum that may be a temperature. Its number is NaN unless it is written in the diagram."""

    degrees: _Degrees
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


def _weights(terms: Mapping[str, _Term]) -> dict[str, float]:
    """The weights of the terms that count as temperatures. The other terms are rises."""
    certain = {key: term.degrees.weight for key, term in terms.items() if term.degrees.is_certain}
    written = sorted((key for key in terms if key not in certain), key=lambda key: terms[key].likelihood())
    weights, free = dict(certain), []
    for key in written:
        if terms[key].degrees.weight != 1:
            weights[key] = terms[key].degrees.weight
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


def _has_a_zero(unit: Unit) -> bool:
    return unit == "K" or is_temperature(unit)


@lru_cache(maxsize=256)
def _mild_and_warm(
    formula: Callable[..., Any], trial: tuple[tuple[str, tuple[float, float]], ...]
) -> tuple[float, float]:
    """A formula's two results, given two values of each input. Each round of a loop asks for them again."""
    with np.errstate(all="ignore"):
        mild, warm = np.broadcast_to(formula({key: np.array(pair, float) for key, pair in trial}), 2)
    return mild, warm


def _by_size(unit: Unit, number: float) -> _Degrees | None:
    """What numbers that a user wrote are taken for, from the greatest of them."""
    if unit == "K" and abs(number) < COLDEST_KELVIN:
        return _DIFFERENCE
    return _WRITTEN if _has_a_zero(unit) else None


def _taken_as(source: Port, unit: str) -> str:
    return f"{source.name} has no unit, and is taken as {label(unit)}"


def _quantity(field: Field) -> tuple[float, Unit]:
    """A fault in the field is reported when it is wired, as is one in the next function's units."""
    with suppress(InputError):
        return parse_quantity(field.value)
    return math.nan, None


def _conversion(source: Unit, target: Unit) -> tuple[float, float]:
    with suppress(InputError):
        return conversion(source, target)
    return 1.0, 0.0
