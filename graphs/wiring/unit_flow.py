"""Settling every port's unit, and with it each literal's number and each link's conversion."""

import math
from collections.abc import Mapping
from contextlib import suppress
from itertools import combinations

import networkx as nx

from sunspan.base.errors import Faults, InputError, quoted
from sunspan.base.units import (
    HOTTEST_BARE_CELSIUS,
    TEMPERATURE_DIFFERENCE,
    Unit,
    conversion,
    is_temperature,
    label,
    parse_quantity,
)
from sunspan.blocks.core.ports import ANY_UNIT
from sunspan.blocks.library.general.arithmetic import Product, Sum
from sunspan.graphs.expand.entries import SUBSYSTEM, Field
from sunspan.graphs.wiring.literals import literal, literal_warnings
from sunspan.graphs.wiring.model import Instance, Port, Role
from sunspan.graphs.wiring.plain_numbers import PlainNumbers
from sunspan.graphs.wiring.temperatures import Temperatures, declared_unit

# In a loop whose units do not agree they never settle. After these rounds, a wire reports it.
_ROUNDS_IN_A_LOOP = 6
# A bare yearly change of a percentage that is smaller than this is more likely a fraction.
_LEAST_PERCENT_A_YEAR = 0.1


def settle_units(
    instances: list[Instance],
    ports: Mapping[str, Port],
    literals: Mapping[str, Field],
    temperatures: Temperatures,
    faults: Faults,
) -> list[str]:
    """Fill in the ports, and return warnings."""
    open_instances: dict[str, Instance] = {}
    for port in ports.values():
        if port.instance and (declared := port.declared or port.instance.kind.spec.outputs.get(port.local)):
            if declared.unit == ANY_UNIT:
                open_instances[port.instance.name] = port.instance
            else:
                port.unit = declared_unit(port, declared.unit)
                if port.instance.kind.__name__ == SUBSYSTEM:  # it passes on how a temperature is read
                    open_instances[port.instance.name] = port.instance
    inferred = {instance.name: instance for instance in instances if instance.name in open_instances}
    unsettled = _infer(inferred, ports, literals, temperatures, faults)
    unsettled |= open_instances.keys() - {instance.name for instance in instances}
    warnings = []
    for name, port in ports.items():
        if port.instance and port.instance.name not in unsettled:
            with faults.at(port.where, name):
                if name in literals:
                    port.value = math.nan  # if the next line fails, NaN tells later checks to skip this port
                    port.value = literal(port, literals[name].value)
                    warnings += literal_warnings(port, literals[name].value)
                elif port.role is Role.LINK:
                    warnings += convert_link(port, ports[port.source], temperatures)
    plain_numbers = PlainNumbers(ports, temperatures)
    for instance in instances:
        if instance.name in unsettled:
            continue
        inputs = [ports[name] for key in instance.inputs if (name := f"{instance.name}.{key}") in ports]
        warnings += temperatures.warnings.get(instance.name, []) + _bare_rates(inputs)
        if not faults.problems:
            warnings += [text for port in inputs for text in plain_numbers.fit(port)]
        if instance.kind is Sum:
            warnings += _bare_terms(inputs, ports) + _kelvins_as_rises(inputs, ports)
        elif instance.kind.spec.named_inputs and instance.kind is not Product:
            warnings += _mixed_units(inputs)
    return list(dict.fromkeys(warnings))


def _bare_rates(inputs: list[Port]) -> list[str]:
    """From a start of 100 %, a rate of −0.005 may be meant as a fraction or as a percentage."""
    if not any(port.local == "initial" and port.unit == "%" for port in inputs):
        return []
    warnings = []
    for port in (port for port in inputs if port.local in ("slope", "signal") and port.unit is None):
        if port.role is Role.LINK:
            warnings.append(f"{port.name} has no unit, and is taken as %/yr. Give its source a unit")
        elif 0 < abs(port.value) < _LEAST_PERCENT_A_YEAR:
            meant = f"{100 * port.value:g} %/yr"
            warnings.append(f'{port.name} is {port.value:g} %/yr. If it is a fraction, write "{meant}"')
    return warnings


def _bare_terms(inputs: list[Port], ports: Mapping[str, Port]) -> list[str]:
    """Among terms in kW and in W, a bare number could be in either."""
    given = [ports[port.source].unit if port.role is Role.LINK else port.written_unit for port in inputs]
    bare = [port for port, unit in zip(inputs, given, strict=True) if unit is None and port.unit]
    with suppress(InputError):
        if bare and any(conversion(unit, bare[0].unit, difference=True)[0] != 1 for unit in set(given)):
            problem = f"{bare[0].name} has no unit among terms in several"
            return [f"{problem}, and is taken as {label(bare[0].unit)}. Give it its unit"]
    return []


def _mixed_units(inputs: list[Port]) -> list[str]:
    """A formula takes each input as it comes, which is easily forgotten when two are in kW and in W."""
    by_unit = {port.unit: port for port in inputs if port.unit not in (None, "", "%")}
    for first, second in combinations(by_unit.values(), 2):
        with suppress(InputError):
            if conversion(first.unit, second.unit, difference=True)[0] != 1:
                units = f"{first.name} is in {label(first.unit)} and {second.name} in {label(second.unit)}"
                return [f"{units}, and they are used as they are. A Convert block gives them one unit"]
    return []


def _kelvins_as_rises(inputs: list[Port], ports: Mapping[str, Port]) -> list[str]:
    """A term of 300 K beside one in °C is more likely a temperature than the rise that it is taken for."""
    if not any(is_temperature(port.unit) for port in inputs):
        return []
    origins = ((port, ports[port.source] if port.role is Role.LINK else port) for port in inputs)
    return [
        f"{port.name} is taken as a rise of {origin.value:g} K. If it is a temperature, write it in °C"
        for port, origin in origins
        if port.unit == TEMPERATURE_DIFFERENCE
        and "K" in (origin.unit, origin.written_unit)
        and origin.value > HOTTEST_BARE_CELSIUS
    ]


def convert_link(link: Port, source: Port, temperatures: Temperatures) -> list[str]:
    """Set a wire's scale and offset, and return warnings about it."""
    if link.unit == "suns" and source.unit in (None, ""):
        return []  # a number of suns is a ratio, so a plain number can mean nothing else
    try:
        link.scale, link.offset = conversion(source.unit, link.unit)
    except InputError as error:
        raise InputError(f"the wire {quoted(source.name)} does not fit: {error}") from None
    is_fixed = link.declared is not None and link.declared.unit != ANY_UNIT
    is_computed = source.role is not Role.LITERAL and bool(source.instance and source.instance.inputs)
    if source.unit is None and link.unit and is_fixed and is_computed:
        return [f"{link.name}: {source.name} has no unit, and is taken as {label(link.unit)}"]
    return temperatures.fit(link, is_fixed)


def _infer(
    instances: Mapping[str, Instance],
    ports: Mapping[str, Port],
    literals: Mapping[str, Field],
    temperatures: Temperatures,
    faults: Faults,
) -> set[str]:
    """Settle the blocks whose units follow their inputs, upstream first. Returns those that fail."""
    feeds = nx.DiGraph()
    feeds.add_nodes_from(instances)
    for port in ports.values():
        feeder = ports[port.source].instance if port.role is Role.LINK else None
        if feeder and feeder.name in instances and port.block.name in instances:
            feeds.add_edge(feeder.name, port.block.name)
    groups = nx.condensation(feeds)
    failed: dict[str, InputError] = {}
    for group in nx.topological_sort(groups):
        members = sorted(groups.nodes[group]["members"])
        is_loop = len(members) > 1 or feeds.has_edge(members[0], members[0])
        for _ in range(_ROUNDS_IN_A_LOOP + len(members) if is_loop else 1):
            changed = False
            for name in members:
                failed.pop(name, None)
                try:
                    changed |= _update(instances[name], ports, literals, temperatures)
                except InputError as error:
                    failed[name] = error
            if not changed:
                break
    for name, problem in failed.items():
        faults.add(instances[name].where, str(problem), name)
    return set(failed)


def _update(
    instance: Instance, ports: Mapping[str, Port], literals: Mapping[str, Field], temperatures: Temperatures
) -> bool:
    own = [
        ports[name]
        for key in (*instance.inputs, *instance.kind.spec.outputs)
        if (name := f"{instance.name}.{key}") in ports
    ]
    own = [port for port in own if (port.declared or instance.kind.spec.outputs[port.local]).unit == ANY_UNIT]
    arriving = {port.local: ports[port.source].unit for port in own if port.role is Role.LINK}
    is_wired_percent = "%" in arriving.values()
    for port in (port for port in own if port.role is Role.LITERAL):
        arriving[port.local] = port.written_unit = written_unit(literals.get(port.name))
    arriving |= {key: None for key in instance.inputs if f"{instance.name}.{key}" not in ports}
    units = instance.kind.spec.units(arriving, instance.attributes)
    if not is_wired_percent and any(arriving[key] is None and units.get(key) == "%" for key in arriving):
        # Next to a percentage, a bare number is a fraction: 1 means 100 %.
        arriving = {key: "" if unit == "%" else unit for key, unit in arriving.items()}
        units = instance.kind.spec.units(arriving, instance.attributes)
    changed = temperatures.settle(instance, own, arriving, units)
    changed |= any(port.unit != units.get(port.local) for port in own)
    for port in own:
        port.unit = units.get(port.local)
    return changed


def written_unit(field: Field | None) -> Unit:
    """The first unit that the field was given, so that a bare override means what the diagram meant."""
    unit = None
    while field:
        with suppress(InputError):
            unit = parse_quantity(field.value)[1] or unit
        field = field.replaces
    return unit
