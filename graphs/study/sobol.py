"""Scrambled Sobol points, the same as those of scipy.stats.qmc.Sobol.

Importing scipy.stats takes longer than most studies, so only its table of direction numbers (by Joe and Kuo)
is read here. The scrambling is SciPy's: a random linear matrix scramble, and then a digital shift.
"""

import warnings
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Array

_BITS = 30  # of each coordinate
_PLACES = np.arange(_BITS, dtype=np.uint32)


def sobol_points(dimensions: int, count: int, seed: int) -> Array:
    """An array over (point, dimension). Any count is sound, though a power of 2 is the most even."""
    try:
        points = _scrambled(_direction_bits(dimensions), count, seed)
    except (OSError, KeyError):  # the table is no public part of SciPy, and may move
        points = _from_scipy(dimensions, count, seed)
    return points + 2.0 ** -(_BITS + 1)  # the middle of each cell, so that no point is 0


def _scrambled(directions: NDArray[np.uint32], count: int, seed: int) -> Array:
    dimensions = len(directions)
    (rng,) = np.random.default_rng(seed).spawn(1)
    shift = rng.integers(2, size=(dimensions, _BITS), dtype=np.uint32) @ (1 << _PLACES)
    matrices = np.tril(rng.integers(2, size=(dimensions, _BITS, _BITS), dtype=np.uint32))
    matrices[:, _PLACES, _PLACES] = 1
    scrambled = (directions @ matrices.transpose(0, 2, 1) % 2) @ (1 << _PLACES[::-1])
    # In Gray code order, each direction number doubles the points by reflecting those before.
    points = shift[np.newaxis]
    for direction in scrambled.T[: int(count - 1).bit_length()]:
        points = np.concatenate([points, points[::-1][: count - len(points)] ^ direction])
    return points[:count] / 2.0**_BITS


@lru_cache(maxsize=4)
def _direction_bits(dimensions: int) -> NDArray[np.uint32]:
    """The binary digits of the direction numbers, over (dimension, number, digit after the point)."""
    scipy = find_spec("scipy")
    assert scipy and scipy.origin
    with np.load(Path(scipy.origin).parent / "stats" / "_sobol_direction_numbers.npz") as table:
        polynomials, firsts = table["poly"][1:dimensions].tolist(), table["vinit"][1:dimensions].tolist()
    numerators = [[1] * _BITS, *map(_numerators, polynomials, firsts)][:dimensions]
    numbers = np.array(numerators, np.uint32).reshape(dimensions, _BITS) << _PLACES[::-1]
    return (numbers[..., np.newaxis] >> _PLACES[::-1]) & np.uint32(1)


def _numerators(polynomial: int, first: list[int]) -> list[int]:
    """Sobol's recurrence, whose coefficients are the bits of a primitive polynomial."""
    degree = polynomial.bit_length() - 1
    numerators = first[:degree]
    while len(numerators) < _BITS:
        following = numerators[-degree]
        for back in range(1, degree + 1):
            if polynomial >> (degree - back) & 1:
                following ^= numerators[-back] << back
        numerators.append(following)
    return numerators


def _from_scipy(dimensions: int, count: int, seed: int) -> Array:
    from scipy.stats import qmc

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")
        return qmc.Sobol(dimensions, rng=np.random.default_rng(seed)).random(count)
