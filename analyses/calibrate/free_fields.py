"""The fields that a calibration may change, and their ranges."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sunspan.base.errors import InputError, option
from sunspan.base.units import is_quantity, parse_quantity
from sunspan.runner.execution.trials import TrialField


def read_free(free: Any) -> dict[str, Any]:
    """Each field's two limits, either of which may be None."""
    if isinstance(free, Mapping):
        items = list(free.items())
    else:
        texts = [free] if isinstance(free, str) or not isinstance(free, Iterable | None) else free or []
        items = [str(text).partition("=")[::2] for text in texts]
    limits: dict[str, Any] = {}
    for written, span in items:
        key = str(written).strip()
        if isinstance(span, str):
            span = [end.strip() or None for end in span.split(":")] if span else None
        if span is not None and (not isinstance(span, list | tuple | np.ndarray) or len(span) != 2):
            raise InputError(f"{key} needs two limits or none. Write {option('free', f'{key}=0.2:1.5')}.")
        if key in limits:
            raise InputError(f"{key} is freed twice. Name it once.")
        limits[key] = (None, None) if span is None else span
    if not limits:
        raise InputError(f"no field is free. Name one, as in {option('free', 'stress.activation_energy')}.")
    return limits


def range_of(field: TrialField, low: Any, high: Any) -> tuple[float, float]:
    # In "40:90 kJ/mol", the unit is that of both.
    if is_quantity(low) and isinstance(high, str) and (unit := parse_quantity(high)[1]):
        low = low if parse_quantity(low)[1] else f"{low} {unit}"
    least, most = (
        allowed if end is None or end in (np.inf, -np.inf) else field.number(end)
        for end, allowed in zip((low, high), field.allowed, strict=True)
    )
    if least >= most:
        raise InputError(
            f"the range of {field.key}, {least:g} to {most:g}, is empty. Put the lower limit first."
        )
    return least, most
