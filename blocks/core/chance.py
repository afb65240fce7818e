"""Blocks that draw random numbers, and the generator that makes each draw a pure function.

Each random block has a *stream* in each sample: a whole number made from the seed, the block's name and the
sample's number. A draw is a hash of the stream and of the draw's own number, so it is the same whenever,
wherever and in whatever order it is computed. runner/compiled/operations.py has the same for one value.
"""

import math
from collections.abc import Mapping
from hashlib import sha256
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError, quoted
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.clock import EARLY
from sunspan.blocks.core.ports import Input, Setting, Supplied

STREAM = "_stream"  # the name of a block's hidden port
_STREAM_BITS = 52  # so that a float holds it exactly
_UNCORRELATED = 37  # correlation times, over which the correlation falls below a float's precision
_LONGEST_SPAN = 2**52  # in draws


def _seed(value: object) -> int:
    digits = str(value).removesuffix(".0")
    if not digits.isdecimal():
        raise InputError(f"{quoted(value)} is not a seed. Give a whole number, at least 0.")
    return int(digits)


class Seeded(Block, abstract=True):
    """A block with a stream of its own. A WholeRunBlock that is also one draws from `generators()`."""

    seed = Setting("Chooses the draws; by default uncertainty.seed, or 0", default=None, parse=_seed)
    _stream = Supplied[Array]()
    has_samples = False  # whether the run has them. Without, its one history is that of the first sample

    @classmethod
    def _reserved_names(cls) -> tuple[str, ...]:
        return (*super()._reserved_names(), "has_samples", "generators")

    def generators(self) -> list[np.random.Generator]:
        """A new generator for each row. The rows of one sample get the same numbers."""
        return [np.random.default_rng(int(stream)) for stream in self._stream[:, 0]]


class RandomBlock(Seeded, abstract=True):
    """A block that reads random numbers, each of which is held for `every`.

    They depend only on the seed, the block's name, the sample and the time. A block that needs several at a
    time, independent of each other, numbers them with `which`.
    """

    every = Input("yr", "The time for which each draw is held", above=0, constant=True)
    age = Input("yr", "Time")

    @classmethod
    def _reserved_names(cls) -> tuple[str, ...]:
        return (*super()._reserved_names(), "normal", "uniform")

    def normal(self, which: int = 0, correlation_time: Array | float = 0.0) -> Array:
        """With mean 0, sd 1 and the autocorrelation exp(−lag / correlation_time)."""
        number = draw_number(self.age, self.every)
        return normal_draws(self._stream + which, number, np.divide(self.every, correlation_time))

    def uniform(self, which: int = 0) -> Array:
        """Between 0 and 1."""
        from scipy.special import ndtr

        return ndtr(self.normal(which))


def draw_number(age: Array, every: Array) -> Array:
    """Which of a RandomBlock's draws holds at an age, counted from 0."""
    return np.floor(age / (every * EARLY))


def streams_of(name: str, settings: Mapping[str, Any], samples: ArrayLike, usual_seed: int = 0) -> Array:
    """A block's stream in each of these samples."""
    seed = usual_seed if settings["seed"] is None else settings["seed"]
    key = int.from_bytes(sha256(f"{seed} {name}".encode()).digest()[:8])
    return (splitmix64(key, samples) >> (64 - _STREAM_BITS)).astype(float)


def splitmix64(seed: ArrayLike, number: ArrayLike) -> NDArray[np.uint64]:
    """The outputs of SplitMix64 (Steele, Lea and Flood 2014) with these numbers, which count from 0."""
    bits = np.asarray(seed, np.uint64) + (np.atleast_1d(number) + 1).astype(np.uint64) * 0x9E3779B97F4A7C15
    bits ^= bits >> 30
    bits *= 0xBF58476D1CE4E5B9
    bits ^= bits >> 27
    bits *= 0x94D049BB133111EB
    bits ^= bits >> 31
    return bits


def normal_draws(stream: Any, number: Any, decay: Any) -> Array:
    """Standard normal values over (row, time), whose correlation is exp(−decay) from one number to the next.

    A value that is not an array, such as a symbol, is asked for the result as NumPy's functions ask it.
    """
    arguments = stream, number, decay
    for other in (each for each in arguments if not isinstance(each, np.ndarray | Real)):
        result = other.__array_function__(normal_draws, (type(other),), arguments, {})
        if result is NotImplemented:
            raise TypeError(f"a {type(other).__name__} has no draws")
        return result
    stream, number, decay = np.atleast_2d(*arguments)
    is_known = np.isfinite(number)
    values = _autoregressive(stream, np.where(is_known, number, 0).astype(np.int64), decay)
    return values if is_known.all() else np.where(is_known, values, np.nan)


def _independent(stream: Array, numbers: Integers) -> Array:
    """The Box–Muller transform of the two halves of a hash."""
    bits = splitmix64(stream, numbers)
    radius = np.sqrt(-2 * np.log(((bits >> 32) + 0.5) / 2**32))
    return radius * np.cos((bits & 0xFFFFFFFF) * (2 * math.pi / 2**32))


def _autoregressive(stream: Array, numbers: Integers, decay: Array) -> Array:
    """A stationary AR(1) series at any numbers, without the values before them: Lévy's midpoint construction.

    Values a long span apart are independent. Given the two ends of a span, each correlated by r with its
    middle, the middle is normal with mean (left + right) · r / (1 + r²) and variance (1 − r²) / (1 + r²).
    So the spans that hold the numbers are halved until each is one draw long.
    """
    span = 1
    while span < _LONGEST_SPAN and np.any(span * decay < _UNCORRELATED):
        span *= 2
    # Where all rows ask for the same numbers, a span that holds several of them is computed once.
    is_shared = len(numbers) == 1 and decay.shape[1] == stream.shape[1] == 1

    def spans_of(length: int) -> Integers:
        return np.unique(numbers // length)[None] if is_shared else numbers // length

    def picked(values: Array, spans: Integers, wanted: Integers) -> Array:
        return values.take(np.searchsorted(spans[0], wanted[0]), axis=1) if is_shared else values

    spans = spans_of(span)
    left = _independent(stream, spans * span)
    right = _independent(stream, (spans + 1) * span) if span > 1 else left
    while span > 1:
        span //= 2
        r = np.where(span * decay < _UNCORRELATED, np.exp(-span * decay), 0.0)
        spread = np.sqrt(np.tanh(span * decay))  # tanh is (1 − r²) / (1 + r²), without its cancellation
        middle = (left + right) * (r / (1 + r * r)) + spread * _independent(stream, (2 * spans + 1) * span)
        halves = spans_of(span)
        left, middle, right = (picked(each, spans, halves // 2) for each in (left, middle, right))
        is_second = halves % 2 == 1
        left, right, spans = np.where(is_second, middle, left), np.where(is_second, right, middle), halves
    return picked(left, spans, numbers)
