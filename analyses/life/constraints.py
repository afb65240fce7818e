"""The parameters that a user fixes or frees."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from sunspan.analyses.estimation.laws import ParameterSpace, as_list, is_failure_free_period, named_values
from sunspan.base.errors import InputError, option, quoted, suggest
from sunspan.blocks.core.law import Law

# Values by name, or texts such as "shape=2".
Fixes = Mapping[str, float] | str | Iterable[str] | None
Names = str | Iterable[str] | None


@dataclass(frozen=True)
class Constraints:
    fixed: dict[str, float] = field(default_factory=dict)  # in the units in which the fit gives them
    freed: tuple[str, ...] = ()


def checked_constraints(fix: Fixes, free: Names, kinds: list[type[Law]], method: str) -> Constraints:
    pairs = named_values(fix, f"gives no value to fix. Write it as {option('fix', 'shape=2')}.")
    freed = list(dict.fromkeys(map(str, as_list(free))))
    if not pairs and not freed:
        return Constraints()
    given = option("fix" if pairs else "free")
    if len(kinds) > 1:
        raise InputError(f"{given} names a parameter of one law. Choose that law with {option('law')}.")
    if method == "rank":
        raise InputError(f"rank regression cannot take {given}. Use {option('method', 'mle')}.")
    kind = kinds[0]
    ports = {name: port for name, port in kind.spec.inputs.items() if name != "age"}
    usual = list(ParameterSpace.of(kind).transforms)
    known = usual + [name for name, port in ports.items() if is_failure_free_period(port)]
    names = [name for name, _ in pairs] + freed
    for name in names:
        if name not in known:
            raise InputError(f"{quoted(name)} is not a parameter of {kind.__name__}. {suggest(name, known)}")
        if names.count(name) > 1:
            raise InputError(f"{name} is fixed twice, or both fixed and freed. Name it once.")
    fixed = {name: _number(name, value) for name, value in pairs}
    for name, value in fixed.items():
        low, high = ports[name].bounds()
        if not low <= value <= high:
            limits = " and ".join(f"{word} {limit:g}" for word, limit in ports[name].limits.items())
            raise InputError(f"{name} cannot be fixed at {value:g}. It must be {limits}.")
    if {*usual, *freed} <= {*fixed}:
        raise InputError(f"every parameter of {kind.__name__} is fixed. Leave at least one to be fitted.")
    return Constraints(fixed, tuple(name for name in freed if name not in usual))


def _number(name: str, value: float | str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(
            f"{name} cannot be fixed at {quoted(value)}. Give a plain number; a time is in the table's unit."
        )
    return number
