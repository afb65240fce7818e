"""One step of either of two Runge–Kutta methods, with an estimate of its error.

The explicit method is the 5(4) pair of Dormand and Prince (1980). Where the equations are stiff, Radau IIA of
order 5 takes over, with the error estimate of Hairer and Wanner (1996).
"""

import math

import numpy as np
from numpy.typing import NDArray

from sunspan.runner.adaptive.records import ROUNDING, Complexes, Cursor, Floats, Limits, Rates, Work

STIFF = 1.0  # the step times the rate of the fastest mode, above which the implicit method is the better one
DIVERGED = 100.0  # stands for the error ratio of an implicit step whose stages were not found
_MOST_ITERATIONS = 10
_NUDGE = 1e-8  # of a state's size

EXPLICIT_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_EXPLICIT_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])

_ROOT = math.sqrt(6)
IMPLICIT_NODES = np.array([(4 - _ROOT) / 10, (4 + _ROOT) / 10, 1])
_IMPLICIT_ERROR = np.array([-13 - 7 * _ROOT, -13 + 7 * _ROOT, -1]) / 3
# This matrix gives the slopes at the nodes of the cubic through 0 and the stages' changes.
_POWERS = np.arange(1, 4)
_DERIVATIVE = (_POWERS * IMPLICIT_NODES[:, None] ** (_POWERS - 1)) @ np.linalg.inv(
    IMPLICIT_NODES[:, None] ** _POWERS
)
# Its eigenvectors split Newton's system into a real one and a conjugate pair, of which one is solved.
_values, _vectors = np.linalg.eig(_DERIVATIVE)
_kept = np.argsort(_values.imag)[1:]
_EIGENVALUES = _values[_kept]
_TO_MODES = np.ascontiguousarray(np.linalg.inv(_vectors)[_kept])
_FROM_MODES = np.ascontiguousarray(_vectors[:, _kept] * [1, 2])


def read_rates(rates: Rates, cursor: Cursor, work: Work, ahead: float, state: Floats, stage: int) -> bool:
    """Put the rates at a time ahead into a stage's slopes. Returns whether they are all finite."""
    time = min(cursor.origin + (cursor.offset + ahead), cursor.latest)
    rates(time, state, work.inputs, work.slopes[stage])
    for index in range(len(state)):
        if not math.isfinite(work.slopes[stage][index]):
            cursor.worst, cursor.met_nan, cursor.nan_time = index, True, time
            for each in range(len(state)):
                work.nan_state[each] = state[each]
            return False
    return True


def _error_ratio(cursor: Cursor, work: Work, step: float, share: float) -> float:
    """The largest of the states' errors, each divided by what is allowed."""
    largest, worst = 0.0, 0
    for index in range(len(work.state)):
        size = max(abs(work.state[index]), abs(work.after[index]), work.guess[index])
        allowed = share * size + ROUNDING * work.peak[index] + 1e-300
        if work.noise[index] > 0:  # a state that settles quickly forgets its noise
            allowed += work.noise[index] * step / (1 + step * abs(work.jacobian[index][index]))
        ratio = abs(work.error[index]) / allowed
        if not math.isfinite(ratio + size):
            ratio = math.inf
        if ratio > largest:
            largest, worst = ratio, index
    if largest > 1:
        cursor.worst, cursor.met_nan = worst, False
    return largest


def linearise(rates: Rates, cursor: Cursor, work: Work, limits: Limits) -> None:
    """Find the Jacobian, and from it the noise, which no shorter step would reduce."""
    count, time = len(work.state), min(cursor.origin + cursor.offset, cursor.latest)
    for index in range(count):
        work.trial[index], work.noise[index] = work.state[index], 0.0
    if limits.reads_time and time > 0:
        # Looking a little ahead finds the slope of a ramp that has just begun, but not that of a pole.
        nudge = 10 * _NUDGE * time
        for stage in range(1, 4):
            rates(time + stage * nudge, work.state, work.inputs, work.slopes[stage])
        for row in range(count):
            slope = _gentler_slope(work.slopes[1][row], work.slopes[2][row], work.slopes[3][row], nudge)
            work.noise[row] = ROUNDING * time * abs(slope)
    for index in range(count):
        value = work.state[index]
        nudge = _NUDGE * max(abs(value), 1e-6 * work.peak[index], 1e-6 * work.guess[index], 1e-290)
        work.trial[index] = value + nudge
        rates(time, work.trial, work.inputs, work.slopes[1])
        work.trial[index] = value - nudge
        rates(time, work.trial, work.inputs, work.slopes[2])
        work.trial[index] = value
        for row in range(count):
            slope = _gentler_slope(work.slopes[2][row], work.slopes[0][row], work.slopes[1][row], nudge)
            work.jacobian[row][index] = slope
            work.noise[row] += 4 * ROUNDING * abs(slope * value)


def _gentler_slope(low: float, middle: float, high: float, nudge: float) -> float:
    """Of the slopes on the two sides. A switch is steep on one side at most, and so is ignored."""
    above, below = (high - middle) / nudge, (middle - low) / nudge
    slope = above if abs(above) < abs(below) or math.isnan(below) else below
    return float(slope) if math.isfinite(slope) else 0.0


def explicit_step(rates: Rates, cursor: Cursor, work: Work, step: float, share: float) -> float:
    """Fill in `after` and the last slopes, and return the ratio of the error to what is allowed."""
    count, slopes = len(work.state), work.slopes
    for stage in range(1, 7):
        trial, weights = work.after if stage == 6 else work.trial, _WEIGHTS[stage]
        for index in range(count):
            slope = 0.0
            for earlier in range(stage):
                slope += weights[earlier] * slopes[earlier][index]
            trial[index] = work.state[index] + step * slope
        if not read_rates(rates, cursor, work, EXPLICIT_NODES[stage] * step, trial, stage):
            return math.inf
    for index in range(count):
        slope = 0.0
        for stage in range(7):
            slope += _EXPLICIT_ERROR[stage] * slopes[stage][index]
        work.error[index] = step * slope
    return _error_ratio(cursor, work, step, share)


def euler_step(rates: Rates, cursor: Cursor, work: Work, step: float) -> float:
    """Like `explicit_step`, for a step that is too short to have an error."""
    for index in range(len(work.state)):
        work.after[index], work.error[index] = work.state[index] + step * work.slopes[0][index], 0.0
    return 0.0 if read_rates(rates, cursor, work, step, work.after, 6) else math.inf


def strains_explicit_method(work: Work, step: float) -> bool:
    """The last two stages are at one time, so their difference shows the rate of the fastest mode."""
    rise = run = 0.0
    for index in range(len(work.state)):
        weight = 1 / (work.peak[index] + abs(work.after[index]) + 1e-300)
        rise += weight * abs(work.slopes[6][index] - work.slopes[5][index])
        run += weight * abs(work.after[index] - work.trial[index])
    return step * rise > STIFF * run


def fastest_mode(work: Work) -> float:
    """A rough rate, from the loops through one state or two, whose gains do not depend on the units."""
    gain = 0.0
    for row in range(len(work.state)):
        for column in range(row + 1):
            gain = max(gain, abs(work.jacobian[row][column] * work.jacobian[column][row]))
    return math.sqrt(gain)


def implicit_step(rates: Rates, cursor: Cursor, work: Work, step: float, share: float) -> float:
    """Like `explicit_step`, once the Jacobian has been found."""
    count = len(work.state)
    for mode in range(2):
        for row in range(count):
            for column in range(count):
                work.factors[mode][row][column] = -work.jacobian[row][column]
            work.factors[mode][row][row] += _EIGENVALUES[mode] / step
        if not _factorise(work.factors[mode], work.pivots[mode]):
            return math.inf
    if not _solve_stages(rates, cursor, work, step, share):
        return DIVERGED
    if not read_rates(rates, cursor, work, step, work.after, 6):
        return math.inf
    for index in range(count):
        slope = work.slopes[0][index]
        for stage in range(3):
            slope += _IMPLICIT_ERROR[stage] * work.changes[stage][index] / step
        work.solutions[0][index] = slope
    _substitute(work.factors[0], work.pivots[0], work.solutions[0])
    for index in range(count):
        work.error[index] = work.solutions[0][index].real
    return _error_ratio(cursor, work, step, share)


def _solve_stages(rates: Rates, cursor: Cursor, work: Work, step: float, share: float) -> bool:
    """Find the stages' changes by Newton's method. Returns whether it converged."""
    count, previous = len(work.state), math.inf
    for stage in range(3):
        for index in range(count):
            work.changes[stage][index] = 0.0
    for iteration in range(_MOST_ITERATIONS):
        for stage in range(3):
            for index in range(count):
                work.trial[index] = work.state[index] + work.changes[stage][index]
            if not read_rates(rates, cursor, work, IMPLICIT_NODES[stage] * step, work.trial, stage + 1):
                return False
        _correct_stages(work, step)
        ratio = _error_ratio(cursor, work, step, share)
        if iteration > 0 and ratio < (0.1 if ratio < 0.1 * previous else 0.02):
            return True
        if iteration > 1 and ratio >= previous:
            return False
        previous = ratio
    return False


def _correct_stages(work: Work, step: float) -> None:
    """Make one of Newton's corrections, and leave its size in `error`."""
    count = len(work.state)
    for index in range(count):
        work.solutions[0][index] = work.solutions[1][index] = 0
        for stage in range(3):
            residual = work.slopes[stage + 1][index]
            for other in range(3):
                residual -= _DERIVATIVE[stage][other] * work.changes[other][index] / step
            for mode in range(2):
                work.solutions[mode][index] += _TO_MODES[mode][stage] * residual
    for mode in range(2):
        _substitute(work.factors[mode], work.pivots[mode], work.solutions[mode])
    for index in range(count):
        work.error[index] = 0.0
        for stage in range(3):
            correction = 0.0
            for mode in range(2):
                correction += _product(_FROM_MODES[stage][mode], work.solutions[mode][index]).real
            work.changes[stage][index] += correction
            work.error[index] += abs(correction)
        work.after[index] = work.state[index] + work.changes[2][index]


# LAPACK's calls cost more than the arithmetic of such small systems, and numba cannot keep their factors.
def _factorise(matrix: Complexes, pivots: NDArray[np.int64]) -> bool:
    """Replace a matrix by its LU factors, with the diagonal inverted. Returns False if it is singular."""
    count = len(matrix)
    for column in range(count):
        pivot, largest = column, 0.0
        for row in range(column, count):
            size = abs(matrix[row][column].real) + abs(matrix[row][column].imag)
            if size > largest:
                pivot, largest = row, size
        if largest == 0:
            return False
        pivots[column] = pivot
        for each in range(count):
            matrix[column][each], matrix[pivot][each] = matrix[pivot][each], matrix[column][each]
        matrix[column][column] = _reciprocal(matrix[column][column])
        for row in range(column + 1, count):
            if matrix[row][column] != 0:
                matrix[row][column] = _product(matrix[row][column], matrix[column][column])
                for each in range(column + 1, count):
                    matrix[row][each] -= _product(matrix[row][column], matrix[column][each])
    return True


def _substitute(factors: Complexes, pivots: NDArray[np.int64], vector: Complexes) -> None:
    """Replace the right side of a factorised system by its solution."""
    count = len(vector)
    for row in range(count):
        vector[row], vector[pivots[row]] = vector[pivots[row]], vector[row]
        for column in range(row):
            vector[row] -= _product(factors[row][column], vector[column])
    for row in range(count - 1, -1, -1):
        for column in range(row + 1, count):
            vector[row] -= _product(factors[row][column], vector[column])
        vector[row] = _product(vector[row], factors[row][row])


# Python's own complex arithmetic fuses a product with a sum on some processors, and numba's does not.
def _product(a: complex, b: complex) -> complex:
    return complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


def _reciprocal(z: complex) -> complex:
    """Scaled by the larger part, so that no square overflows."""
    if abs(z.real) >= abs(z.imag):
        ratio = z.imag / z.real
        size = z.real + z.imag * ratio
        return complex(1 / size, -ratio / size)
    ratio = z.real / z.imag
    size = z.real * ratio + z.imag
    return complex(ratio / size, -1 / size)
