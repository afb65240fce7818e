"""How far the readings' scatter can move the fitted fields, given that readings are not independent.

With units, each is left out in turn: the cluster jackknife of Bell and McCaffrey (2002). Without them,
the errors along each series are taken as autoregressive, and the doubt about their correlation is kept.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import stdtr, stdtrit

from sunspan.base.arrays import Array, Integers

FLAT = 1e-5  # a singular value of the scaled Jacobian below this is the error of the differences
_FEWEST_UNITS = 3
_CORRELATIONS = np.sin(np.linspace(0, np.pi / 2, 17)[:-1])
_PRIOR = np.append(0.5, np.full(len(_CORRELATIONS) - 1, 0.5 / (len(_CORRELATIONS) - 1)))


@dataclass(frozen=True)
class Scatter:
    """The error of the fields, as a mixture of Student's distributions."""

    weights: Array
    covariances: Array  # over (part of the mixture, field, field)
    degrees_of_freedom: int
    units: int = 0  # how many were left out in turn, or 0 if the readings were taken as series
    serial_correlation: float = 0.0  # of neighbouring readings, if it is beyond doubt

    @cached_property
    def half_widths(self) -> Array:
        """Of each field's 95 % bounds, if the model were linear."""
        errors = np.sqrt(np.einsum("kff->kf", self.covariances))
        low, high = np.array([errors.min(axis=0), errors.max(axis=0)]) * stdtrit(
            self.degrees_of_freedom, 0.975
        )
        for _ in range(30):
            middle = np.sqrt(low * high)
            is_enough = self.weights @ stdtr(self.degrees_of_freedom, middle / errors) > 0.975
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        return np.asarray(high)

    @property
    def correlation(self) -> Array:
        covariance = self.covariances[self.weights.argmax()]
        errors = np.sqrt(np.diag(covariance))
        return np.asarray(np.clip(covariance / np.outer(errors, errors), -1, 1))

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Errors over (draw, field), in mirrored pairs."""
        half, fields = count // 2, self.covariances.shape[1]
        errors = np.sqrt(np.einsum("kff->kf", self.covariances))
        correlations = np.nan_to_num(self.covariances / errors[:, :, None] / errors[:, None])
        variances, axes = np.linalg.eigh(correlations)
        roots = errors[:, :, None] * axes * np.sqrt(np.maximum(variances, 0))[:, None]
        normal = rng.normal(size=(half, fields))
        normal = np.linalg.solve(np.linalg.cholesky(normal.T @ normal / half), normal.T).T
        drawn = np.einsum("dfa,da->df", roots[rng.choice(len(roots), half, p=self.weights)], normal)
        drawn *= np.sqrt(self.degrees_of_freedom / rng.chisquare(self.degrees_of_freedom, (half, 1)))
        return np.vstack([drawn, -drawn])


def decomposed(jacobian: Array) -> tuple[Array, Array]:
    """An orthonormal basis of what the fields can change, and the change of the fields along each vector."""
    lengths = np.linalg.norm(jacobian, axis=0)
    lengths[lengths == 0] = 1
    basis, singular, axes = np.linalg.svd(jacobian / lengths, full_matrices=False)
    kept = singular > FLAT
    return basis[:, kept], axes[kept].T / singular[kept] / lengths[:, None]


def scatter_of(jacobian: Array, errors: Array, series: Integers, units: Integers | None) -> Scatter:
    """The readings of each series must follow one another, in the order of time."""
    # A reading that is exact by definition, such as no loss at age 0, says nothing of the scatter.
    real = jacobian.any(axis=1) | (errors != 0)
    if real.sum() <= jacobian.shape[1]:
        real[:] = True
    basis, to_fields = decomposed(jacobian[real])
    by_unit = None if units is None else _by_unit(basis, to_fields, errors[real], units[real])
    return by_unit or _by_series(basis, to_fields, errors[real], series[real])


def _by_unit(basis: Array, to_fields: Array, errors: Array, units: Integers) -> Scatter | None:
    """None if there are too few units, or if some field rests on one unit alone."""
    names, units = np.unique(units, return_inverse=True)
    count, rank = len(names), basis.shape[1]
    if count < _FEWEST_UNITS or not rank:
        return None
    shares, pulls = np.zeros((count, rank, rank)), np.zeros((count, rank))
    np.add.at(shares, units, basis[:, :, None] * basis[:, None])
    np.add.at(pulls, units, basis * errors[:, None])
    if np.linalg.eigvalsh(shares).max() > 1 - 1e-6:
        return None
    shifts = np.linalg.solve(np.eye(rank) - shares, pulls[:, :, None])[:, :, 0] @ to_fields.T
    return Scatter(np.ones(1), (shifts.T @ shifts * (count - 1) / count)[None], count - 1, count)


def _by_series(basis: Array, to_fields: Array, errors: Array, series: Integers) -> Scatter:
    """A part for each correlation of neighbouring errors, weighted by its restricted likelihood."""
    freedom = len(errors) - basis.shape[1]
    follows = np.append(False, series[1:] == series[:-1])
    both = np.column_stack([basis, errors])
    log_likelihoods, covariances = [], []
    for correlation in _CORRELATIONS:
        own = np.where(follows, 1 / np.sqrt(1 - correlation**2), 1)
        previous = -correlation * own * follows
        white = own[:, None] * both + previous[:, None] * np.roll(both, 1, axis=0)
        diagonal = np.maximum(np.abs(np.diag(np.linalg.qr(white, mode="r"))), 1e-150)
        log_likelihoods.append(
            np.log(own).sum() - np.log(diagonal[:-1]).sum() - freedom * np.log(diagonal[-1])
        )
        spread = solve_banded((0, 1), np.array([previous, own]), basis) @ to_fields.T
        covariances.append(spread.T @ spread * diagonal[-1] ** 2 / freedom)
    weights = _PRIOR * np.exp(np.array(log_likelihoods) - max(log_likelihoods))
    weights /= weights.sum()
    evident = float(weights @ _CORRELATIONS) if weights[0] < 0.002 else 0.0
    return Scatter(weights, np.array(covariances), freedom, serial_correlation=evident)
