"""Accelerated tests that cannot determine the model.

Where a likelihood has no maximum, rounding decides where a search stops. So these checks look at the
records themselves, before any search. With several stresses, the line of log life is a plane.
"""

import numpy as np

from sunspan.analyses.alt.conditions import Conditions, is_constant
from sunspan.analyses.estimation.identifiability import TIED, require_enough
from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array, Mask
from sunspan.base.errors import InputError
from sunspan.base.units import ZERO_CELSIUS


def require_a_maximum(records: Records, conditions: Conditions) -> None:
    """Refuse records whose likelihood has no single highest point."""
    _require_failures_across_stresses(records, conditions)
    needed = 4 + len(conditions.stresses)  # one more than the model has parameters
    if records.failures < needed:
        raise InputError(
            f"too few failures: the model needs {needed} or more, and there are {records.failures}. "
            "Add records."
        )
    level = "level" if conditions.stresses else "temperature"
    if _stress_separates_failures(records, conditions):
        where, effect = "every temperature but one at most", "the activation energy"
        if conditions.stresses:
            where, effect = "too many levels", "the effect of each stress"
        raise InputError(
            f"at {where}, all units failed before the first inspection or none failed, so {effect} cannot "
            "be estimated. Add a test with earlier inspections."
        )
    if _inspections_lie_on_one_line(records, conditions):
        raise InputError(
            f"each {level} was inspected at one age only, and these ages cannot tell the effect of age from "
            f"that of {' and '.join(conditions.names())}. Add an inspection at another age."
        )
    if _one_line_fits_all(records, conditions):
        line = "model of these stresses" if conditions.stresses else "Arrhenius line"
        raise InputError(
            f"one {line} passes through every failure and no unit outlived it, so the records say "
            "nothing of how lives spread, and the likelihood has no clear maximum. Add failures at other "
            "times. If these are readout times, give the ages between which each unit failed."
        )


def _require_failures_across_stresses(records: Records, conditions: Conditions) -> None:
    celsius = conditions.celsius
    if len(celsius) and is_constant(celsius + ZERO_CELSIUS):
        raise InputError(
            f"every record is at one temperature, {celsius[0]:g} °C, which says nothing of how life depends "
            "on it. Add a test at another temperature, or fit a life law alone."
        )
    require_enough(records, 1, "the model")
    failing = celsius[records.failed]
    if is_constant(failing + ZERO_CELSIUS):
        raise InputError(
            f"units failed at only one temperature, {failing[0]:g} °C, so the activation energy cannot be "
            "estimated. It needs failures at two temperatures or more."
        )
    for stress in conditions.stresses:
        failing = stress.values[records.failed]
        if is_constant(failing):
            raise InputError(
                f"units failed only at {stress.text(failing[0])}, so the exponent of {stress.name} cannot be "
                "estimated. It needs failures at two levels or more."
            )
    if conditions.stresses and not conditions.span_all_stresses(conditions.levels_of(records.failed)):
        further = conditions.text(conditions.next_test(records.count * records.failed))
        raise InputError(
            f"{' and '.join(conditions.names())} changed together over the levels at which units failed, so "
            f"their effects cannot be told apart. Add failures from a test at {further}."
        )


def _stress_separates_failures(records: Records, conditions: Conditions) -> bool:
    """Whether the line can turn so that life only rises where units worked and only falls where they failed.

    The likelihood then keeps rising as it turns, as under separation in a logistic regression.
    """
    failing, working = conditions.levels_of(records.failed), conditions.levels_of(_seen_working(records))
    if conditions.span_all_stresses(failing & working):
        return False
    from scipy.optimize import linprog

    losses = np.vstack([conditions.design[failing], -conditions.design[working]])
    turn = linprog(c=losses.sum(axis=0), A_ub=losses, b_ub=np.zeros(len(losses)), bounds=(-1, 1))
    return bool(turn.success and turn.fun < -TIED)


def _inspections_lie_on_one_line(records: Records, conditions: Conditions) -> bool:
    """Whether each unit was inspected once, at log ages that are a straight line against the stresses.

    The effect of age then cannot be told from that of stress, and many fits are equally likely.
    """
    if not records.is_inspected_once():
        return False
    ages, design = records.inspection_ages(), conditions.design[conditions.level_of_row]
    return _scatter_about_line(design[ages > 0], np.log(ages[ages > 0])) <= TIED


def _one_line_fits_all(records: Records, conditions: Conditions) -> bool:
    """Whether one line of log life against the stresses meets every failure, with no survivor beyond it.

    The likelihood then keeps rising as the scatter about that line shrinks to nothing.
    """
    design, level_of_row = conditions.design, conditions.level_of_row
    earliest, latest = np.zeros(len(design)), np.full(len(design), np.inf)
    np.maximum.at(earliest, level_of_row, np.where(_seen_working(records), records.low, 0))
    np.minimum.at(latest, level_of_row, records.high)
    if (earliest > latest * (1 + TIED)).any():
        return False
    # Nearly always, the exact failures alone show that there is no such line, and at little cost.
    exact = conditions.levels_of(records.exact)
    if exact.any() and _scatter_about_line(design[exact], np.log(latest[exact])) > 2 * TIED:
        return False
    from scipy.optimize import linprog

    # The unknowns are the line's intercept, its slopes, and the most by which it misses any level.
    has_floor, has_ceiling, size = earliest > 0, latest < np.inf, design.shape[1]
    sides = np.vstack([-design[has_floor], design[has_ceiling]])
    closest = linprog(
        c=[0] * size + [1],
        A_ub=np.column_stack([sides, -np.ones(len(sides))]),
        b_ub=np.concatenate([-np.log(earliest[has_floor]), np.log(latest[has_ceiling])]),
        bounds=[(None, None)] * size + [(0, None)],
    )
    return bool(closest.success and closest.fun <= TIED)


def _scatter_about_line(design: Array, log_ages: Array) -> float:
    return float(np.std(log_ages - design @ np.linalg.lstsq(design, log_ages, rcond=None)[0]))


def _seen_working(records: Records) -> Mask:
    """The rows that set a lower limit on life."""
    return records.exact | (records.low > records.entry)
