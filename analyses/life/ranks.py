"""The points of a probability plot, and the Weibull line through them."""

from dataclasses import dataclass, replace

import numpy as np

from sunspan.analyses.estimation.identifiability import TIED
from sunspan.analyses.estimation.observed import turnbull
from sunspan.analyses.life.estimate import LifeEstimate
from sunspan.analyses.life.max_likelihood import fit_law, likelihood_of
from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError, option
from sunspan.blocks.library.reliability.laws import Weibull

MOST_RANKS = 5_000_000  # the table of ranks has a row for each failed unit


@dataclass(frozen=True, eq=False)
class AdjustedRanks:
    """The table of a rank regression, with one entry for each failed unit."""

    row: Integers  # the position among all units in order of age, from 1
    time: Array
    adjusted_rank: Array
    median_rank: Array

    def weibull_axes(self) -> tuple[Array, Array]:
        return np.log(-np.log1p(-self.median_rank)), np.log(self.time)

    def r2(self) -> float:
        return float(np.corrcoef(*self.weibull_axes())[0, 1] ** 2)


def adjusted_ranks(records: Records) -> AdjustedRanks:
    """Johnson's ranks, with failures before suspensions at a tie, and Benard's median ranks."""
    records = records.merged()
    count, units = records.count[records.failed].astype(int), records.units
    suspended_before = np.cumsum(records.count * ~records.failed)[records.failed].astype(int)
    row = np.repeat(suspended_before, count) + np.arange(1, records.failures + 1)
    # Each failure takes the share 1 / (reverse rank + 1) of the ranks that are left.
    adjusted = (units + 1) * -np.expm1(np.cumsum(np.log1p(-1 / (units - row + 2))))
    median_rank = (adjusted - 0.3) / (units + 0.4)
    return AdjustedRanks(row, np.repeat(records.low[records.failed], count), adjusted, median_rank)


def rank_regression(records: Records) -> tuple[LifeEstimate, AdjustedRanks]:
    """Fit the Weibull law by median-rank regression, as in IEC 61649 and Poulek et al. (2024)."""
    if not records.is_plain:
        raise InputError(
            "rank regression needs the exact age of each failure and units watched from new, but these "
            f"records have intervals, left censoring or late entry. Use {option('method', 'mle')}."
        )
    if records.failures > MOST_RANKS:
        raise InputError(
            f"rank regression takes up to {MOST_RANKS:,} failures. Use {option('method', 'mle')}."
        )
    mle, ranks = fit_law(Weibull, records), adjusted_ranks(records)
    if ranks.time[-1] <= ranks.time[0] * (1 + TIED):
        raise InputError(
            f"rank regression cannot draw a line through failures at one time. Use {option('method', 'mle')}."
        )
    slope, intercept = np.polyfit(*ranks.weibull_axes(), 1)
    span, best = mle.span, mle.maximum
    point = np.array([intercept - np.log(span), -np.log(slope)])
    log_likelihood = likelihood_of(mle.model, records.times(1 / span))(point[None])[0]
    # The regression's error is that of the maximum-likelihood fit, plus its own distance from that fit.
    gap = point - best.point
    covariance = None if best.covariance is None else best.covariance + np.outer(gap, gap)
    log_likelihood = float(log_likelihood - records.failures * np.log(span))
    maximum = replace(best, point=point, log_likelihood=log_likelihood, covariance=covariance)
    return replace(mle, maximum=maximum), ranks


def plotting_positions(records: Records) -> tuple[Array, Array]:
    """Distinct ages of failure, and the share failed by each, which is strictly between 0 and 1."""
    if not records.failures:
        return np.empty(0), np.empty(0)
    if not records.is_plain or records.failures > MOST_RANKS:
        return turnbull(records.merged())
    ranks = adjusted_ranks(records)
    last_of_tie = np.append(np.diff(ranks.time) > 0, True)
    return ranks.time[last_of_tie], ranks.median_rank[last_of_tie]
