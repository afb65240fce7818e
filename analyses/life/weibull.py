"""The fast path for the Weibull law: Newton's method on the profile likelihood of its shape."""

import numpy as np

from sunspan.analyses.estimation.identifiability import TIED
from sunspan.analyses.estimation.likelihood import NOT_CONVERGED, Maximum, maximum_with
from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array

_MAX_ITERATIONS = 200
_LAST_STEP = 1e-6  # relative; Newton's method leaves an error of about its square
_STARTING_ROWS = 4000
_BLOCK_ROWS = 16_384  # few enough to stay in the processor's cache


def weibull_maximum(records: Records, span: float) -> Maximum:
    """The Weibull fit of exact failures and suspensions, over (ln(scale / span), ln shape).

    The best scale follows from the shape, as scale^shape = Σ age^shape / failures.
    The log-likelihood is for ages in the records' unit.
    """
    if not records.low.min():
        records = records[records.low > 0]
    failures, longest = records.failures, records.low.max()
    logs = np.log(records.low)
    logs -= np.log(longest)  # at most 0, so that no power overflows
    failed_mean = np.einsum("i,i,i", records.count, records.failed, logs) / failures
    some = slice(None, None, max(len(logs) // _STARTING_ROWS, 1))
    shape = _starting_shape(logs[some], records.count[some], records.count[some] * records.failed[some])
    shape, log_total, mean, variance = _solve_for_shape(logs, records.count, failed_mean, shape)
    log_scale = (log_total - np.log(failures)) / shape
    point = np.array([log_scale + np.log(longest / span), np.log(shape)])
    log_likelihood = np.log(shape / longest) - shape * log_scale + (shape - 1) * failed_mean - 1
    if np.isnan(variance):
        return Maximum(point, failures * log_likelihood, problem=NOT_CONVERGED)
    offset = shape * (mean - log_scale)
    information = [[shape**2, -shape * offset], [-shape * offset, 1 + offset**2 + shape**2 * variance]]
    return maximum_with(point, float(failures * log_likelihood), failures * np.array(information))


def _starting_shape(logs: Array, count: Array, failing: Array) -> float:
    """The shape of a sample of the rows, which saves passes over them all."""
    if not failing.any():
        return 1.0
    failed_mean = _dot(failing, logs) / failing.sum()
    if failed_mean > logs.max() - TIED:  # such a sample has no maximum
        return 1.0
    return _solve_for_shape(logs - logs.max(), count, failed_mean - logs.max(), 1.0)[0]


def _solve_for_shape(
    logs: Array, count: Array, failed_mean: float, shape: float
) -> tuple[float, float, float, float]:
    """The best shape; then, for weights count · age^shape, their log total and the logs' mean and variance.

    The variance is NaN if the search did not converge.
    """
    low, high = 0.0, np.inf
    for _ in range(_MAX_ITERATIONS):
        total, mean, variance = _moments(logs, count, shape)
        # The score falls as the shape rises, so its sign brackets the root.
        score = 1 / shape + failed_mean - mean
        step = score / (1 / shape**2 + variance)
        if abs(step) < _LAST_STEP * shape:
            log_total = np.log(total) + step * (mean + step * variance / 2)
            return shape + step, log_total, mean + step * variance, variance
        low, high = (shape, high) if score > 0 else (low, shape)
        shape = shape + step if low < shape + step < high else max(np.sqrt(low * high), high / 8)  # bisect
    return shape, np.log(total), mean, np.nan


def _moments(logs: Array, count: Array, shape: float) -> tuple[float, float, float]:
    """The total of the weights count · age^shape, and the mean and variance of the logs under them."""
    total = first = second = 0.0
    for start in range(0, len(logs), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        weights = np.exp(logs[rows] * shape)
        weights *= count[rows]
        total += weights.sum()
        weights *= logs[rows]
        first, second = first + weights.sum(), second + _dot(weights, logs[rows])
    return total, first / total, second / total - (first / total) ** 2


def _dot(first: Array, second: Array) -> float:
    return np.einsum("i,i", first, second)  # BLAS would wake its threads, which takes longer than the sum
