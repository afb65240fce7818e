"""Settling every port's unit, and with it each literal's number and each wire's conversion.

A block's type states its units from those that arrive (`Block.units`), so they flow downstream only.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

from sunspan.base.digraph import Digraph
from sunspan.base.errors import Faults, InputError, quoted
from sunspan.base.units import (
    SECONDS,
    Unit,
    as_difference,
    conversion,
    is_difference,
    multiplied,
    parse_quantity,
)
from sunspan.blocks.core.ports import ANY_UNIT, Integrand
from sunspan.blocks.core.unit_rules import TIME_UNIT, first_unit
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.wiring.literals import literal
from sunspan.graphs.wiring.model import Instance, Port, Role
from sunspan.graphs.wiring.structure import reached
from sunspan.graphs.wiring.time_units import apply_time_units

# In a loop whose units do not agree they never settle. After these rounds, a wire reports it.
_ROUNDS_IN_A_LOOP = 6


def settle_units(
    instances: list[Instance],
    ports: Mapping[str, Port],
    literals: Mapping[str, Field],
    faults: Faults,
    respell: Callable[[Instance], bool],
) -> None:
    """Fill in the ports. `respell` may first rewrite a block's fields, and says if it has learnt anything."""
    following: set[str] = set()  # the blocks whose units follow their inputs
    for port in ports.values():
        if port.instance and (declared := port.declared or port.instance.kind.spec.outputs.get(port.local)):
            if declared.unit == ANY_UNIT:
                port.written_unit = written_unit(literals.get(port.name))
            else:
                port.unit = declared.unit
            if declared.unit == ANY_UNIT or port.instance.is_subsystem:
                following.add(port.instance.name)
    apply_time_units(ports, literals, faults)
    sound = {instance.name: instance for instance in instances}
    unsettled = following - sound.keys()
    unsettled |= _flow({name: sound[name] for name in sound if name in following}, ports, faults, respell)
    for instance in instances:
        if instance.name not in following:
            respell(instance)
    for name, port in ports.items():
        if port.instance and port.instance.name not in unsettled:
            with faults.at(port.where, name):
                if name in literals:
                    port.value = math.nan  # if the next line fails, NaN tells later checks to skip this port
                    port.value = literal(port, literals[name].value)
                elif port.role is Role.LINK:
                    integrals = plain_integrals(port, ports) if port.read_as in SECONDS else []
                    convert_link(port, ports[port.source], integrals[0].time_unit if integrals else None)


def _flow(
    instances: Mapping[str, Instance],
    ports: Mapping[str, Port],
    faults: Faults,
    respell: Callable[[Instance], bool],
) -> set[str]:
    """Settle these blocks, upstream first. Returns those that fail."""
    wires = []
    for port in ports.values():
        feeder = ports[port.source].instance if port.role is Role.LINK else None
        if feeder and feeder.name in instances and port.block.name in instances:
            wires.append((feeder.name, port.block.name))
    feeds = Digraph(instances, wires)
    failed: dict[str, InputError] = {}
    for members in map(sorted, feeds.components_in_order()):
        for _ in range(_ROUNDS_IN_A_LOOP + len(members) if feeds.is_loop(members) else 1):
            changed = False
            for name in members:
                failed.pop(name, None)
                try:
                    changed |= respell(instances[name])
                    changed |= _settle(instances[name], ports)
                except InputError as error:
                    failed[name] = error
            if not changed:
                break
    for name, problem in failed.items():
        faults.add(instances[name].where, str(problem), name)
    return set(failed)


def _settle(instance: Instance, ports: Mapping[str, Port]) -> bool:
    """Give a block's open ports their units. Returns whether one changed."""
    spec, arriving = instance.kind.spec, arriving_units(instance, ports)
    units, changed = _units_given(arriving, instance, ports), False
    outputs = [key for key, output in spec.outputs.items() if output.unit == ANY_UNIT]
    for key, port in ports_of(instance, [*arriving, *outputs], ports).items():
        unit = units.get(key)
        if unit and is_difference(arriving.get(key)):
            unit = as_difference(unit)
        if port.role is Role.LITERAL and isinstance(port.declared, Integrand) and arriving[key] is None:
            port.scale, unit = conversion("", unit or "")[0], None  # see link_scaled_literals
        changed |= port.unit != unit
        port.unit = unit
    return changed


def ports_of(instance: Instance, keys: Iterable[str], ports: Mapping[str, Port]) -> dict[str, Port]:
    """A block's ports by their own names, without those that a fault has removed."""
    names = {key: f"{instance.name}.{key}" for key in keys}
    return {key: ports[name] for key, name in names.items() if name in ports}


def given_unit(port: Port, ports: Mapping[str, Port]) -> Unit:
    """The unit in which an input's value arrives."""
    if port.read_as is not None:
        return port.read_as
    return ports[port.source].unit if port.role is Role.LINK else port.written_unit


def arriving_units(instance: Instance, ports: Mapping[str, Port]) -> dict[str, Unit]:
    """The units at a block's open inputs: wires first, then literals, then plain wires."""

    def rank(port: Port) -> int:
        return 1 if port.role is not Role.LINK else 2 if ports[port.source].unit is None else 0

    inputs = ports_of(instance, instance.inputs, ports)
    ranked = sorted((port for port in inputs.values() if port.is_open), key=rank)
    missing = dict.fromkeys(key for key in instance.inputs if key not in inputs)
    return {port.local: given_unit(port, ports) for port in ranked} | missing


def wanted_units(instance: Instance, ports: Mapping[str, Port]) -> dict[str, Unit]:
    """The unit that the block's type wants at each open port."""
    return _units_given(arriving_units(instance, ports), instance, ports)


def _units_given(arriving: dict[str, Unit], instance: Instance, ports: Mapping[str, Port]) -> dict[str, Unit]:
    try:
        units = instance.kind.spec.units(arriving, instance.attributes)
    except InputError:
        signal, initial = arriving.get("signal"), arriving.get("initial")
        if _integrates(instance, ports) and signal and initial in SECONDS:
            problem = f"the integral of {signal} is not a time, but initial is in {initial}"
            unit = f"K*{initial}" if signal == "K" else multiplied(signal, initial)
            raise InputError(f"{problem}. Write `initial: 0 {unit}`.") from None
        raise
    plain = {key for key in arriving if arriving[key] is None}
    if _integrates(instance, ports):
        plain &= instance.given  # an integral between limits in % starts from 0 %
    if any(units.get(key) == "%" for key in plain):
        percentages = ports_of(instance, [key for key in arriving if arriving[key] == "%"], ports)
        if not any(port.role is Role.LINK for port in percentages.values()):
            # Beside a written percentage, a plain number is a fraction: 1 means 100 %.
            fractions = arriving | dict.fromkeys(percentages, "")
            return instance.kind.spec.units(fractions, instance.attributes)
    return units


def _integrates(instance: Instance, ports: Mapping[str, Port]) -> bool:
    signal = ports.get(f"{instance.name}.signal")
    return signal is not None and signal.is_open and isinstance(signal.declared, Integrand)


def plain_integrals(link: Port, ports: Mapping[str, Port]) -> list[Instance]:
    """The Integrators of plain numbers whose time a wire carries, through blocks that pass a unit on."""

    def passed_on(name: str) -> list[str]:
        port = ports[name]
        if port.role is Role.LINK:
            is_plain = ports[port.source].unit is None and (port is link or port.read_as is None)
            return [port.source] if is_plain else []
        if port.declared or port.instance is None or _integrates(port.block, ports):
            return []
        block, found = port.block, []
        plain: dict[str, Unit] = dict.fromkeys(arriving_units(block, ports))
        for key, each in ports_of(block, plain, ports).items():
            with suppress(InputError):
                units = block.kind.spec.units(plain | {key: TIME_UNIT}, block.attributes)
                if units.get(port.local) == TIME_UNIT:
                    found.append(each.name)
        return found

    outputs = [ports[name] for name in sorted(reached([link.name], passed_on)) if not ports[name].declared]
    return [port.block for port in outputs if port.instance and _integrates(port.block, ports)]


def convert_link(link: Port, source: Port, plain_unit: Unit = None) -> None:
    """Set a wire's scale and offset. `plain_unit` is what a source without a unit counts."""
    unit, scale, offset = first_unit([source.unit, plain_unit]), 1.0, 0.0
    try:
        if link.read_as is not None:
            unit, (scale, offset) = link.read_as, conversion(unit, link.read_as)
        if unit is None and link.unit and isinstance(link.declared, Integrand):
            unit = ""
        if unit == "" and link.unit == "suns":
            unit = None  # a number of suns is a ratio, so a pure number can mean nothing else
        passes_a_difference = is_difference(unit) and link.instance is not None and link.block.is_subsystem
        last_scale, last_offset = conversion(unit, link.unit, passes_a_difference)
    except InputError as error:
        raise InputError(f"the wire {quoted(source.name)} does not fit: {error}") from None
    link.scale, link.offset = scale * last_scale, offset * last_scale + last_offset


def link_scaled_literals(ports: dict[str, Port]) -> None:
    """Let a block read a literal that needs scaling through a wire, so that it stays as it was given."""
    for given in [port for port in ports.values() if port.role is Role.LITERAL and port.scale != 1]:
        block = given.block
        block.scaled.add(given.local)
        declared = block.kind.spec.inputs.get(given.local, given.declared)
        unit = declared.unit if declared and not given.is_open else None
        link = Port(block.port_read(given.local), Role.LINK, unit, given.where, block, declared)
        link.scale = given.scale
        for port in ports.values():
            if port.role is not Role.LINK and port.reads.get(given.local) == given.name:
                port.reads[given.local] = link.name
        link.reads, ports[link.name] = {"source": given.name}, link


def written_unit(field: Field | None) -> Unit:
    """The first unit that the field was given, so that a bare override means what the diagram meant."""
    unit = None
    while field:
        with suppress(InputError):
            unit = first_unit([parse_quantity(field.value)[1], unit])
        field = field.replaces
    return unit
