"""The axes of a run's plots: which outputs share one, which settings can be one, and their labels."""

from collections.abc import Mapping

import numpy as np

from sunspan.base.arrays import Array
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome
from sunspan.views.numbers import pretty_unit, with_unit
from sunspan.views.plots.panels import COLOURS, short
from sunspan.views.times import period_statistic

_WIDEST_RATIO = 10  # beyond it, the smaller output would lie flat along the axis


def like_outputs(outcome: Outcome, outputs: Mapping[str, Array], most: int) -> list[list[str]]:
    """The outputs in sets of up to `most`, each of one quantity and of about one size."""
    sizes = {name: abs(values[np.isfinite(values)]).max(initial=0) for name, values in outputs.items()}
    quantities = {name: _quantity(outcome, name, sizes[name]) for name in outputs}

    def fits(name: str, others: list[str]) -> bool:
        if len(others) >= most or quantities[name] != quantities[others[0]]:
            return False
        together = [sizes[each] for each in (name, *others)]
        return max(together) <= _WIDEST_RATIO * min(together)

    sets: list[list[str]] = []
    for name in outputs:
        if home := next((others for others in sets if fits(name, others)), None):
            home.append(name)
        else:
            sets.append([name])
    return sets


def _quantity(outcome: Outcome, output: str, size: float) -> tuple[str, str]:
    """The unit or, since pure numbers can be anything, the name of the port."""
    if (unit := outcome.units[output]) and unit != "%":
        return "", unit
    ports = {name: port.rpartition(".")[2] for name, port in outcome.study.groups[0].model.outputs.items()}
    port = ports[output]
    # A general block's "value" says nothing of what it is, so the output's own name has to.
    if port == "value" and (size > 1 or output in ports.values()):
        port = output
    return port, unit or ""


def axis_label(outcome: Outcome, outputs: list[str]) -> str:
    unit = outcome.units[outputs[0]]
    names = with_unit(", ".join(outputs), unit)
    return short(names if len(outputs) == 1 or len(names) <= 40 else pretty_unit(unit))


def signal_name(outcome: Outcome, output: str) -> str:
    statistic = period_statistic(outcome.study, output)
    return f"{output} ({statistic} of each period)" if statistic else output


def numeric_settings(study: Study) -> dict[str, Array]:
    """The settings that are a number in every scenario, and differ between the cases."""
    numeric = {
        key: values.astype(float)
        for key, values in study.settings.items()
        if all(isinstance(value, int | float) for value in values)
    }
    return {key: values for key, values in numeric.items() if np.ptp(values[: study.request.cases.count]) > 0}


def setting_label(study: Study, key: str) -> str:
    return short(with_unit(key, study.setting_units.get(key)))


def case_colours(study: Study) -> list[str]:
    """Each scenario's colour on every plot: its own if they are few, and otherwise its variant's."""
    variants = list(study.request.variants)
    if len(study.names) <= len(COLOURS):
        return list(COLOURS[: len(study.names)])
    if len(variants) > len(COLOURS):
        return [COLOURS[0]] * len(study.names)
    return [COLOURS[variants.index(variant)] for variant in study.variants]


def short_labels(study: Study) -> list[str]:
    """The scenarios' labels, without the blocks' names where the keys are clear without them."""
    ports = [key.rpartition(".")[2] for key in study.settings]
    clear = [
        key
        for key, port in zip(study.settings, ports, strict=True)
        if ports.count(port) == 1 and port != "value"
    ]
    labels = study.labels
    for key in clear:
        labels = [label.replace(f"{key}=", f"{key.rpartition('.')[2]}=") for label in labels]
    return labels
