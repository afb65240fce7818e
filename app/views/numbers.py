"""Numbers as people read them."""

import math
from datetime import date
from pathlib import PurePath

import numpy as np

from sunspan.base.units import SECONDS, YEAR, Unit, as_difference, label

_UNIT_SIGNS = {"deg": "°", "^2": "²", "^3": "³", "^4": "⁴", "*": "·"}


def shown(value: object) -> str:
    """Four decimals for ordinary sizes, as the papers print them, and six digits otherwise."""
    if value is None:
        return ""
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return "missing" if math.isnan(value) else f"{value}"
    if 1 <= abs(value) < 1e12:
        return f"{value:,.{4 if abs(value) < 1e3 else 1 if abs(value) < 1e5 else 0}f}"
    return f"{value:.6g}"


def aligned(values: np.ndarray, digits: int) -> np.ndarray:
    """The values of one signal, all with as many decimals as the largest of them needs."""
    largest = abs(values[np.isfinite(values)]).max(initial=0)
    decimals = max(0, digits - math.ceil(math.log10(largest))) if 1e-3 <= largest < 1e12 else None

    def text(value: float) -> str:
        return f"{value:z,.{decimals}f}" if decimals is not None and math.isfinite(value) else shown(value)

    return np.vectorize(text, otypes=[object])(values)


def rounded(value: float) -> str:
    """Four digits, for a headline."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def as_typed(value: object) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.10g}"
    return "" if value != value else shown(value)


def as_written(value: object) -> str:
    """A setting as a diagram would have it. An object, such as a DataFrame, is only named."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_written, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | int | float | PurePath | date | np.generic):
        return as_typed(value)
    return value.__name__ if isinstance(value, type) else f"a {type(value).__name__}"


def percent(share: float) -> str:
    """A share, which reads 0 % or 100 % only if it is exactly that."""
    if math.isnan(share):
        return "missing"
    return f"{100 * share:.6g} %" if 0 < min(share, 1 - share) < 0.001 else f"{round(100 * share, 1):g} %"


def difference_unit(unit: Unit) -> Unit:
    """The unit of a difference or a standard deviation, which for °C is not that of the values."""
    return as_difference(unit) if unit else unit


def pretty_unit(unit: Unit) -> str:
    text = label(unit)
    for plain, pretty in _UNIT_SIGNS.items():
        text = text.replace(plain, pretty)
    return text


def with_unit(name: str, unit: Unit) -> str:
    return f"{name} ({pretty_unit(unit)})" if unit else name


def change(value: float, base: float, unit: Unit) -> str:
    """The difference from the base: relative, or absolute on a scale such as °C."""
    if not (math.isfinite(value) and math.isfinite(base)):
        return ""
    if value == base:
        return "same"
    if unit in ("degC", "degF") or base == 0:
        return f"{value - base:+.3g}"
    share = (value - base) / abs(base) * 100
    return f"{share:+.1f} %" if 0.1 <= abs(share) < 1e4 else f"{share:+.1g} %"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def time_unit(stop: float, diagrams_unit: str) -> tuple[str, float]:
    """The unit in which to show the times of a run of so many years, and how many of it make a year."""
    if diagrams_unit != "yr":
        return diagrams_unit, YEAR / SECONDS[diagrams_unit]
    if stop > 0.25:
        return "yr", 1
    return ("d", 365) if stop * 365 > 3 else ("h", 8760)
