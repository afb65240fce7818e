"""Where the search for a law's maximum starts."""

import numpy as np

from sunspan.analyses.estimation.optimize import LogLikelihood
from sunspan.analyses.life.estimate import LifeModel
from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array
from sunspan.blocks.library.reliability.laws_populations import DefectiveWeibull, WeibullMixture

_CANDIDATES = 600
_EARLY_SHARES = 0.1, 0.3, 0.55, 0.85  # of the failures, taken for a mixture's first population


def random_starts(model: LifeModel, log_likelihood: LogLikelihood) -> list[Array]:
    """The best of many random points, at each of three distances from typical values."""
    size = len(model.transforms)
    draws = np.random.default_rng(0).normal(size=(3, _CANDIDATES // 3, size))
    starts = []
    for candidates in draws * np.array([1, 3, 8])[:, None, None]:
        log_likelihoods = log_likelihood(candidates)
        best = np.argsort(-log_likelihoods)[: max(1, size - 1)]
        starts += [candidates[at] for at in best if log_likelihoods[at] > -np.inf]
    return starts


def informed_starts(model: LifeModel, records: Records) -> list[Array]:
    """Starts read off the failures, for laws in which random ones find a spike. Other laws get none."""
    failed = records[records.failed]
    ages, share = (failed.low + failed.high) / 2, min(records.failures / records.units, 0.95)
    guesses: list[dict[str, float]] = []
    if model.kind is DefectiveWeibull:
        scale, shape = _weibull_by_moments(ages, failed.count)
        guesses = [{"share": each, "scale": scale, "shape": shape} for each in (share, share**0.5)]
    elif model.kind is WeibullMixture:
        order = np.argsort(ages)
        ages, count = ages[order], failed.count[order]
        for part in _EARLY_SHARES:
            early = np.diff(np.minimum(np.cumsum(count), part * count.sum()), prepend=0)
            scale1, shape1 = _weibull_by_moments(ages, early)
            scale2, shape2 = _weibull_by_moments(ages, np.maximum(count - early, 0))
            scale2 /= share ** (1 / shape2)  # the survivors belong to the second population
            first = {"weight": part * share, "scale1": scale1, "shape1": shape1}
            guesses.append(first | {"scale2": scale2, "shape2": shape2})
    return [
        np.array([each.free(np.asarray(guess[name])) for name, each in model.transforms.items()])
        for guess in guesses
    ]


def _weibull_by_moments(ages: Array, count: Array) -> tuple[float, float]:
    """The scale and shape that give the mean and the spread of these log ages."""
    mean = np.average(np.log(ages), weights=count)
    spread = np.sqrt(np.average((np.log(ages) - mean) ** 2, weights=count))
    shape = np.pi / np.sqrt(6) / max(spread, 0.15)
    return float(np.exp(mean + np.euler_gamma / shape)), float(shape)
