"""The settings that can serve as an axis."""

import numpy as np

from sunspan.base.arrays import Array
from sunspan.graphs.study.study import Study
from sunspan.views.numbers import with_unit
from sunspan.views.plots.panels import short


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
