"""Every constant that a run's outputs depend on, defaults included, and where its value came from."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from sunspan.base.errors import Faults
from sunspan.base.units import duration_text
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.library.physics.climate import Weather
from sunspan.graphs.expand.entries import SUBSYSTEM, Field
from sunspan.graphs.study.request import BASE, Patch, Request
from sunspan.graphs.study.study import Group, Study
from sunspan.graphs.study.uncertainty import DISTRIBUTIONS, Distribution
from sunspan.graphs.wiring.model import Instance, Role
from sunspan.inputs.weather.plane import Tracker
from sunspan.views.numbers import as_typed, as_written, counted, pretty_unit
from sunspan.views.summary_tables import SummaryTable

_MOST_LISTED = 6
_MOST_ROWS = 2000
_NOTE = (
    "The publication beside a default is that of the block's model. "
    "A default need not suit your module or your site."
)


class UsedConstant(NamedTuple):
    key: str
    unit: str
    source: str
    meaning: str


class Use(NamedTuple):
    """A constant's value in one scenario, or in all of a group's."""

    constant: UsedConstant
    value: float | str
    rows: list[int]


def constants_table(study: Study) -> SummaryTable:
    values: defaultdict[UsedConstant, dict[float | str, set[int]]] = defaultdict(lambda: defaultdict(set))
    axes = study.request.cases.axes()
    for group in study.groups:
        for use in _uses(study.request, axes, group):
            values[use.constant][use.value].update(use.rows)
    # A variant's constants stand with the others of their block.
    blocks = _places([constant.key.rpartition(".")[0] for constant in values])
    keys = _places([constant.key for constant in values])
    rows = []
    for constant in sorted(values, key=lambda c: (blocks[c.key.rpartition(".")[0]], keys[c.key])):
        for value, scenarios in _lines(values[constant], constant.source):
            used_in = [_scenarios_text(study, scenarios)] if len(study.names) > 1 else []
            rows.append([constant.key, value, constant.unit, *used_in, constant.source, constant.meaning])
    headers = ["constant", "value", "unit", *["used in"] * (len(study.names) > 1), "source", "meaning"]
    rest = f" These are the first {_MOST_ROWS:,} of {len(rows):,}." if len(rows) > _MOST_ROWS else ""
    return SummaryTable(headers, rows[:_MOST_ROWS], len(headers), note=_NOTE + rest)


def _places(names: list[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(dict.fromkeys(names))}


def _lines(values: dict[float | str, set[int]], source: str) -> list[tuple[str, set[int]]]:
    """A line for each value with its scenarios, or one line for all of a sweep or of a long table."""
    if len(values) <= _MOST_LISTED and source != "the sweep":
        return [(as_typed(value), rows) for value, rows in values.items()]
    texts = [as_typed(value) for value in values]
    if len(values) <= _MOST_LISTED:
        text = ", ".join(texts)
    elif all(isinstance(value, float) for value in values):
        text = f"{len(values):,} values from {as_typed(min(values))} to {as_typed(max(values))}"
    else:
        text = f"{texts[0]} and {len(values) - 1:,} more"
    return [(text, set().union(*values.values()))]


def _scenarios_text(study: Study, rows: set[int]) -> str:
    """The shortest true name for some scenarios: all, their variants, their cases or their own labels."""
    if len(rows) == len(study.names):
        return "all"
    count = study.request.cases.count
    variants = list(dict.fromkeys(study.variants[row] for row in sorted(rows)))
    cases = sorted({row % count for row in rows})
    if len(rows) == len(variants) * count:
        names = variants
    elif len(rows) == len(cases) * len(study.request.variants):
        names = [study.names[case] for case in cases]
    else:
        names = [study.labels[row] for row in sorted(rows)]
    return "; ".join(names) if len(names) <= _MOST_LISTED else counted(len(rows), "scenario")


def _uses(request: Request, axes: Mapping[str, Any], group: Group) -> Iterator[Use]:
    model, rows = group.model, group.rows.tolist()
    case = rows[0] % request.cases.count
    given = {key: a.values[a.index[case]] for key, a in axes.items() if a.index[case] >= 0}
    expansion = request.expansion(group.variant, Faults())
    expansion.apply_where_known(given | request.fixed)
    entries = dict(expansion.walk())

    def source(key: str, field: Field | None, default: str) -> str:
        if field is None or field.value is None:
            return default
        if key in request.fixed:
            return "set for this run"
        if key in given:
            return "the sweep" if key in request.cases.sweep else "the scenario"
        if group.variant != BASE and _sets(request.variants[group.variant], key):
            return f"the variant {group.variant}"
        return "the subsystem's diagram" if field.scope else "the diagram"

    for name, value, unit, meaning in _clock_constants(model.clock):
        origin = source(f"time.{name}", expansion.time.get(name), "default")
        yield Use(UsedConstant(f"time.{name}", unit, origin, meaning), value, rows)

    needed = (port.instance for name, port in model.ports.items() if name in model.graph)
    for instance in {each.name: each for each in needed if each}.values():
        fields, default = entries[instance.name].fields, _default_source(instance)
        for name, setting in instance.kind.spec.settings.items():
            key, field = f"{instance.name}.{name}", fields.get(name)
            value = field.value if field else setting.default
            # A tilt that is left out is an assumption too, which the setting's meaning spells out.
            if (value is not None or name == "tilt") and (field or not _is_idle(instance, name)):
                origin = source(key, field, f"default of {instance.kind.__name__}")
                text = "not given" if value is None else as_written(value)
                yield Use(UsedConstant(key, "", origin, setting.description), text, rows)
        for name in instance.inputs:
            port = model.ports.get(key := f"{instance.name}.{name}")
            if port and port.declared and port.role is Role.LITERAL and key in model.graph:
                origin = source(key, fields.get(name), _preset_source(instance, name) or default)
                constant = UsedConstant(key, pretty_unit(port.unit), origin, port.declared.description)
                yield from _input_uses(group, constant, port.value)


def _clock_constants(clock: Clock) -> Iterator[tuple[str, str, str, str]]:
    """The name, value, unit and meaning of each."""
    if clock.unit != "yr":
        yield "unit", clock.unit, "", "The unit of bare times, and of what general blocks count per"
    if clock.start:
        yield "start", str(clock.start), "", "The date of time 0"
    lengths = ("stop", clock.stop_seconds, "Length of the run"), ("step", clock.step_seconds, "Time step")
    for name, seconds, meaning in lengths:
        value, unit = duration_text(seconds).split()
        yield name, value, unit, meaning


def _input_uses(group: Group, constant: UsedConstant, value: float) -> Iterator[Use]:
    if constant.key in group.draws:
        text = _distribution_text(group.distributions.get(constant.key))
        yield Use(constant._replace(source="the uncertainty section"), text, group.rows.tolist())
    elif constant.key in group.literals:
        values = np.broadcast_to(group.literals[constant.key], group.rows.shape)
        for row, each in zip(group.rows.tolist(), values.tolist(), strict=True):
            yield Use(constant, each, [row])
    else:
        yield Use(constant, float(value), group.rows.tolist())


def _distribution_text(distribution: Distribution | None) -> str:
    if distribution is None:
        return "drawn"
    if distribution.name == "table":
        low, middle, high = distribution.quantile(np.array([0.05, 0.5, 0.95]))
        return f"from a table: median {middle:.4g}, 5 to 95 % from {low:.4g} to {high:.4g}"
    pairs = zip(DISTRIBUTIONS[distribution.name], distribution.parameters, strict=True)
    return f"{distribution.name}: " + ", ".join(f"{name} {as_typed(value)}" for name, value in pairs)


def _is_idle(instance: Instance, setting: str) -> bool:
    """Whether it is a tracker's setting on a fixed rack, or a fixed rack's on a tracker."""
    if not issubclass(instance.kind, Weather):
        return False
    is_fixed = instance.attributes["tracking"] == "fixed"
    return setting in (("tracking", *Tracker._fields) if is_fixed else ("tilt", "azimuth"))


def _preset_source(instance: Instance, port: str) -> str | None:
    for key, setting in reversed(instance.kind.spec.presets.items()):
        preset = setting.presets.get(name := instance.attributes[key])
        if preset and port in preset.values:
            return f"the {key} {name} ({preset.source})"
    return None


def _default_source(instance: Instance) -> str:
    if instance.kind.__name__ == SUBSYSTEM:
        return "default of the diagram's input"
    publication = instance.kind.spec.source
    return f"default of {instance.kind.__name__}" + (f" ({publication})" if publication else "")


def _sets(patch: Patch, key: str) -> bool:
    """Whether a variant gives this key, which it may do in a nested mapping for a subsystem's block."""
    block, _, name = key.rpartition(".")
    nested = patch[block].value if block in patch else None
    return key in patch or (isinstance(nested, Mapping) and name in nested)
