"""What a seek is asked for, checked against the study and put in the ports' units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sunspan.analyses.seek.settings import TrialSetting, find_setting
from sunspan.base.errors import InputError, located, option, quoted, suggest
from sunspan.base.units import Unit, as_difference, in_unit, parse_quantity
from sunspan.graphs.study.study import Study
from sunspan.graphs.wiring.model import Model
from sunspan.graphs.wiring.structure import upstream
from sunspan.runner.execution.shape import ResultShape
from sunspan.runner.execution.trials import TrialField, find_field


@dataclass(frozen=True)
class Goal:
    field: TrialField | TrialSetting
    low: float
    high: float
    name: str  # of what is sought, such as "life.p5"
    output: str
    statistic: str  # over the samples
    unit: Unit  # of what is sought
    target: float | None  # None if the least or the greatest is sought
    maximize: bool

    @property
    def field_unit(self) -> Unit:
        return self.field.unit if isinstance(self.field, TrialField) else None


def read_goal(study: Study, vary: Any, target: Any, minimize: str | None, maximize: str | None) -> Goal:
    aims = {"target": target, "minimize": minimize, "maximize": maximize}
    if len(given := [name for name, aim in aims.items() if aim is not None]) != 1:
        raise InputError(
            f"give exactly one of {option('target', 'life=25')}, {option('minimize', 'cost')} "
            f"and {option('maximize', 'life')}."
        )
    key, ends = _assignment("vary", vary, "thermal.noct=30:60")
    with located(None, option("vary").rstrip("=")):
        field = find_setting(study, key) or find_field(study, key)
        low, high = _range(field, ends)
    name, value = _assignment("target", target, "life=25") if target is not None else (aims[given[0]], None)
    with located(None, option(given[0]).rstrip("=")):
        output, statistic, unit = _sought(study, name := str(name).strip())
        if not any(_feeds(field, output, group.model) for group in study.groups):
            raise InputError(f"{output} does not depend on {key}. Vary an input that feeds it.")
        level = None if target is None else in_unit(value, unit, difference=statistic == "sd")
    if statistic == "sd" and unit:
        unit = as_difference(unit)
    return Goal(field, low, high, name, output, statistic, unit, level, maximize is not None)


def _feeds(field: TrialField | TrialSetting, output: str, model: Model) -> bool:
    ports = [field.key] if isinstance(field, TrialField) else field.ports(model)
    return output in model.outputs and not upstream(model.graph, [model.outputs[output]]).isdisjoint(ports)


def _assignment(argument: str, given: Any, example: str) -> tuple[str, Any]:
    """The two sides of "name=value", or of a mapping with one item."""
    if isinstance(given, Mapping) and len(given) == 1:
        ((name, value),) = given.items()
        return str(name).strip(), value
    if isinstance(given, str) and all(parts := [part.strip() for part in given.partition("=")]):
        return parts[0], parts[2]
    raise InputError(
        f"{option(argument).rstrip('=')} takes one name and its value. Write {option(argument, example)}."
    )


def _range(field: TrialField | TrialSetting, given: Any) -> tuple[float, float]:
    ends = given.split(":") if isinstance(given, str) else given
    if isinstance(ends, Mapping) or not hasattr(ends, "__len__") or len(ends) != 2 or "" in list(ends):
        raise InputError(f"{field.key} needs the two ends of a range, as in {field.key}=30:60.")
    with located(None, field.key):
        quantities = [parse_quantity(end) for end in ends]
    if len(units := [unit for _, unit in quantities if unit]) == 1:  # "300:330 K" is in K at both ends
        ends = [f"{number!r} {units[0]}" for number, _ in quantities]
    low, high = (field.number(end) for end in ends)
    if not low < high:
        shown = " to ".join(quoted(end) for end in ends)
        raise InputError(f"the range of {field.key}, {shown}, is empty. Put the lower end first.")
    return low, high


def _sought(study: Study, name: str) -> tuple[str, str, Unit]:
    """The output, its statistic and its unit."""
    shape = ResultShape(study)
    known = ("mean", "sd", *study.percentiles)
    percentile = re.fullmatch(r"(.+)\.(p(\d+(?:\.\d+)?))", name)  # "life.p2.5" has a point of its own
    if name in shape.units:
        output, statistic = name, "mean"
    elif percentile:
        output, statistic = percentile[1], percentile[2]
    else:
        output, _, statistic = name.rpartition(".")
    if output not in shape.units:
        if any(name in group.model.ports for group in study.groups):
            raise InputError(f"{name} is a port, and not an output. Add {option('probe', name)}.")
        wanted = output if percentile or statistic in known else name
        raise InputError(f"{quoted(wanted)} is not an output. {suggest(wanted, shape.constants)}")
    if output in shape.signals:
        raise InputError(
            f"{output} changes with time. Reduce it to one number, with a block such as ValueAt, "
            "TimeToLevel or Max, and make that an output."
        )
    if statistic not in known:
        remedy = f", or add `percentiles: [{percentile[3]}]` under `uncertainty:`" if percentile else ""
        raise InputError(f"{quoted(statistic)} is not a statistic. Choose from {', '.join(known)}{remedy}.")
    if output != name and not study.samples:
        raise InputError(
            f"{name} needs samples. List the uncertain inputs under `uncertainty:`, or seek {output} itself."
        )
    return output, statistic, shape.units[output]
