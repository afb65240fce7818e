"""A number without a unit takes that of the port that it reaches. These are the places where that misleads.

Integrals are over years, so the integral of a plain number is in years wherever a time is wanted. And
among percentages, a plain number may be a fraction.
"""

import math
import re
from collections.abc import Mapping

from sunspan.base.units import GREATEST_FRACTION, SECONDS, Unit, conversion, label
from sunspan.blocks.core.ports import ANY_UNIT
from sunspan.blocks.library.general.arithmetic import Clip, Convert, Sum, Switch
from sunspan.blocks.library.general.expression import Expression
from sunspan.blocks.library.general.memory import Delay, Integrator, Lag
from sunspan.blocks.library.general.sources import Ramp
from sunspan.blocks.library.general.summaries import Max, Mean, Min, Percentile, ValueAt
from sunspan.graphs.wiring.model import Instance, Port, Role
from sunspan.graphs.wiring.temperatures import Temperatures

_RATES: dict[type, str] = {Integrator: "signal", Ramp: "slope"}
_KEEP_THEIR_UNIT = (Clip, Delay, Lag, Max, Mean, Min, Percentile, Sum, Switch, ValueAt)
_TIMES_A_TIME = re.compile(r"[^/]*(?:Wh|\b(?:s|min|h|d|week|month))\b(?!\^)")  # as kWh and degC*d are


class PlainNumbers:
    """Corrects the ports that plain numbers reach, once each has its unit and its number or conversion."""

    def __init__(self, ports: Mapping[str, Port], temperatures: Temperatures) -> None:
        self.ports, self.temperatures = ports, temperatures

    def fit(self, port: Port) -> list[str]:
        """Correct an input's number or the scale of its wire, and return warnings about it."""
        if not port.declared or self._given_unit(port) is not None:
            return []
        if port.unit == "" and port.local == "initial":
            return self._start_of_a_share(port)
        if _RATES.get(port.block.kind) == port.local:
            return self._rate(port)
        if port.role is not Role.LINK or not port.unit:
            return []
        if port.unit == "%":
            return self._percentage(port)
        return self._time(port) if _TIMES_A_TIME.match(port.unit) else []

    def _rate(self, port: Port) -> list[str]:
        """A plain number that is integrated into hours is hours per hour, unless it is clearly per year."""
        unit = self._port(port.block, "value").unit
        if not unit or not _TIMES_A_TIME.match(unit) or self._is_converted_by_hand(port, unit):
            return []
        number = self.temperatures.written_number(port)
        taken = f"{port.name} has no unit, and is taken as {label(unit)}/yr"
        if unit not in SECONDS:
            return [f"{taken}. Give its source a unit"] if math.isnan(number) else []
        if port.block.kind is Integrator and not abs(number) > 1:
            per_year = conversion("yr", unit)[0]
            port.scale, port.value = port.scale * per_year, port.value * per_year
        elif port.block.kind is Integrator or not abs(number) > 1:
            return [
                f"{taken}. Give it that unit, or {unit}/{unit} if it is a multiple of the time that passes"
            ]
        return []

    def _time(self, link: Port) -> list[str]:
        """A wire that brings a plain number to a port in hours, or in a unit such as kWh."""
        unit, source = link.unit or "", self.ports[link.source]
        origins = [block for block in self._upstream(link) if self._counts_years(block, unit)]
        if not origins or self._is_converted_by_hand(link, unit):
            return []
        if unit in SECONDS and self._is_integral(link):
            link.scale = conversion("yr", unit)[0]
            return []
        return [
            f"{link.name}: {source.name} has no unit, and is taken as {label(unit)}, although "
            f"{origins[0].name} works in years. Give units to the signals that it is made from"
        ]

    def _counts_years(self, block: Instance, unit: str) -> bool:
        """Whether a block's plain number may hold years, where `unit` is wanted."""
        if block.kind is Expression:
            return unit in SECONDS and any(port.unit == "yr" for port in self._inputs(block))
        if block.kind is Ramp:
            slope = self.temperatures.written_number(self._port(block, "slope"))
            return unit in SECONDS and not abs(slope) > 1
        return block.kind is Integrator

    def _is_integral(self, link: Port) -> bool:
        """Whether a wire carries nothing but integrals from 0, of signals that are not clearly per year."""
        waiting, seen = [link], set()
        while waiting:
            port = waiting.pop()
            if port.role is not Role.LINK:
                if self.temperatures.written_number(port) != 0:
                    return False
                continue
            block = self.ports[port.source].instance
            if block is None or block.name in seen:
                continue
            seen.add(block.name)
            if block.kind is Integrator:
                if abs(self.temperatures.written_number(self._port(block, "signal"))) > 1:
                    return False
                waiting.append(self._port(block, "initial"))
            elif block.kind in _KEEP_THEIR_UNIT:
                compared = ("signal", "threshold") if block.kind is Switch else ()
                waiting += [p for p in self._inputs(block) if _is_open(p) and p.local not in compared]
            else:
                return False
        return True

    def _is_converted_by_hand(self, port: Port, unit: str) -> bool:
        """Whether the diagram has its own factor from years to this unit, such as 8760 for hours."""
        blocks = self._upstream(port)
        inputs = [port, *(each for block in blocks for each in self._inputs(block))]
        numbers = [
            self.temperatures.written_number(each) for each in inputs if each.unit is None or each is port
        ]
        for formula in (block.attributes["formula"] for block in blocks if block.kind is Expression):
            numbers += map(float, re.findall(r"\*\s*(\d+\.?\d*)", str(formula)))
            numbers += map(float, re.findall(r"(\d+\.?\d*)\s*\*", str(formula)))
        factors = [conversion("yr", unit)[0]] if unit in SECONDS else [8760, 8.76]
        return any(math.isclose(number, factor, rel_tol=1e-3) for number in numbers for factor in factors)

    def _percentage(self, link: Port) -> list[str]:
        if not _is_open(link) or link.block.kind is Convert or link.local == "initial":
            return []
        number = self.temperatures.written_number(link)
        if number == 0 or abs(number) > GREATEST_FRACTION:
            return []
        return [
            f"{link.name}: {link.source} has no unit, and is taken as a percentage, so 1 is 1 %. Give its "
            'source a unit: if it is a fraction, write "100 %" for 1'
        ]

    def _start_of_a_share(self, initial: Port) -> list[str]:
        """From a plain 100, a slope of −0.5 %/yr takes away 0.005 a year and not 0.5."""
        number, key = self.temperatures.written_number(initial), _RATES.get(initial.block.kind)
        if not key or not abs(number) > GREATEST_FRACTION:
            return []
        rate = self._port(initial.block, key)
        if "%" not in (self._given_unit(rate) or ""):
            return []
        return [
            f"{rate.name} is a percentage of 1, and not of the initial {number:g}. Write the initial value "
            'in %, as in "100 %", and scale the result with a Gain if you need to'
        ]

    def _upstream(self, port: Port) -> list[Instance]:
        """The blocks whose plain numbers lead to an input."""
        found: dict[str, Instance] = {}
        waiting = [port]
        while waiting:
            link = waiting.pop()
            if link.role is Role.LINK and self._given_unit(link) is None:
                block = self.ports[link.source].instance
                if block and block.name not in found:
                    found[block.name] = block
                    inputs = self._inputs(block)
                    waiting += [
                        p for p in inputs if block.kind is not Switch or p.local in ("above", "below")
                    ]
        return list(found.values())

    def _given_unit(self, port: Port) -> Unit:
        return self.ports[port.source].unit if port.role is Role.LINK else port.written_unit

    def _inputs(self, block: Instance) -> list[Port]:
        return [self.ports[name] for key in block.inputs if (name := f"{block.name}.{key}") in self.ports]

    def _port(self, block: Instance, key: str) -> Port:
        return self.ports[f"{block.name}.{key}"]


def _is_open(port: Port) -> bool:
    return port.declared is not None and port.declared.unit == ANY_UNIT
