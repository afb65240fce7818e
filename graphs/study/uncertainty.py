"""The `uncertainty:` section: distributions, correlations and the draws from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sunspan.base import limits
from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import Faults, InputError, located, quoted, suggest
from sunspan.base.units import HOTTEST_BARE_CELSIUS, ZERO_CELSIUS, in_unit, label, parse_quantity
from sunspan.base.yaml_text import where_of
from sunspan.blocks.core.chance import STREAM, streams_of
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import known_keys, mapping, place, whole_number
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.study.sample_table import SampleTable, read_sample_table
from sunspan.graphs.study.sobol import sobol_points
from sunspan.graphs.wiring.literals import in_port_unit
from sunspan.graphs.wiring.model import Model, Port

KEYS = ("samples", "seed", "inputs", "correlation", "table", "percentiles")
SETTABLE = ("uncertainty.samples", "uncertainty.seed", "uncertainty.percentiles")
USUAL_PERCENTILES = (5, 50, 95)
DISTRIBUTIONS = {
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sigma"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "weibull": ("scale", "shape"),
}
_MOST_PERCENTILES = 100
_MOST_INPUTS = 10_000  # sensitivity needs twice as many Sobol dimensions, and SciPy has 21,201


@dataclass(frozen=True)
class Distribution:
    """A distribution in its port's unit. That of a table's column has the column as its parameters."""

    name: str
    parameters: tuple[float, ...]

    def quantile(self, probability: Array) -> Array:
        from scipy.special import ndtri

        match self.name, self.parameters:
            case "normal", (mean, sd):
                return mean + sd * ndtri(probability)
            case "lognormal", (median, sigma):
                return median * np.exp(sigma * ndtri(probability))
            case "weibull", (scale, shape):
                return scale * (-np.log1p(-probability)) ** (1 / shape)
            case "table", values:
                return np.quantile(values, probability, method="inverted_cdf")
            case "uniform", (low, high):
                return low + (high - low) * probability
        low, mode, high = self.parameters
        rising = low + np.sqrt(probability * (high - low) * (mode - low))
        falling = high - np.sqrt((1 - probability) * (high - low) * (high - mode))
        return np.where(probability * (high - low) < mode - low, rising, falling)


@dataclass
class Uncertainty:
    samples: int
    seed: int
    inputs: dict[str, dict[str, Any]]  # as written, since a port's unit is known only once it is wired
    correlation: Array
    table: SampleTable | None = None
    percentiles: tuple[float, ...] = ()  # those asked for beside the usual ones

    @property
    def keys(self) -> list[str]:
        """All the uncertain inputs."""
        return [*self.inputs, *(self.table.columns if self.table else ())]

    @property
    def is_correlated(self) -> bool:
        return self._has_correlation or bool(self.table and self.table.is_correlated)

    @property
    def _has_correlation(self) -> bool:
        return bool(np.any(self.correlation != np.eye(len(self.inputs))))

    def quantiles(self) -> dict[str, Array]:
        """For each input, the quantile of each sample: scrambled Sobol points through a Gaussian copula."""
        if not self.inputs:
            return {}
        points = sobol_points(len(self.inputs), self.samples, self.seed)
        if self._has_correlation:
            from scipy.special import ndtr, ndtri

            # The small ridge lets a correlation of exactly 1 through.
            factor = np.linalg.cholesky(self.correlation + 1e-12 * np.eye(len(self.inputs)))
            points = np.clip(ndtr(ndtri(points) @ factor.T), 1e-16, 1 - 1e-16)
        return dict(zip(self.inputs, points.T, strict=True))

    def streams(self, model: Model, samples: Integers) -> dict[str, Array]:
        """The stream of each random block that the outputs need, in each of these samples."""
        return {
            f"{block.name}.{STREAM}": streams_of(block.name, block.attributes, samples, self.seed)
            for block in model.instances
            if f"{block.name}.{STREAM}" in model.graph
        }

    def distribution(self, port: Port) -> Distribution:
        if self.table and port.name in self.table.columns:
            return Distribution("table", tuple(self.table.values(port).tolist()))
        written, unit = self.inputs[port.name], port.unit
        name = written["distribution"]
        numbers, units = {}, {}
        for key in DISTRIBUTIONS[name]:
            with located(None, key):
                value = written[key]
                is_plain, is_difference = key in ("sigma", "shape"), key == "sd"
                numbers[key] = in_unit(value, "") if is_plain else in_port_unit(port, value, is_difference)
                units[key] = parse_quantity(value)[1]
        if name == "normal" and units["sd"] == "%" and "%" not in (unit, units["mean"]):
            raise InputError(
                "sd is in the input's own unit, and not a share of the mean. Write it as a number."
            )
        if name == "lognormal" and unit == "degC" and units["median"] not in (None, unit):
            median = numbers["median"] + ZERO_CELSIUS
            raise InputError(
                f"a lognormal around {median:g} K would spread in °C. Use a normal distribution."
            )
        if name == "weibull" and unit == "degC" and units["scale"] not in (None, unit):
            raise InputError(
                "a weibull would start at 0 °C here. Write its scale in °C, or use a normal one."
            )
        if name == "weibull" and min(numbers.values()) <= 0:
            raise InputError("a weibull's scale and shape must be above 0. Correct them.")
        if numbers.get("median", 1) <= 0 or numbers.get("sd", numbers.get("sigma", 0)) < 0:
            raise InputError("a median must be above 0, and a spread at least 0. Correct it.")
        if "low" in numbers and sorted(numbers.values()) != list(numbers.values()):
            raise InputError(f"it needs {' <= '.join(numbers)}. Put them in that order.")
        return Distribution(name, tuple(numbers.values()))


def check_draws(port: Port, draws: Array) -> None:
    assert port.declared is not None
    low, high = port.declared.bounds()
    if port.unit == "degC" and port.value < HOTTEST_BARE_CELSIUS - 50 and draws.max() > HOTTEST_BARE_CELSIUS:
        raise InputError(
            f"the draws reach {draws.max():g} °C, which is too hot to be real. Narrow the distribution."
        )
    if (outside := ~((draws >= low) & (draws <= high) & np.isfinite(draws))).any():
        raise InputError(
            f"{outside.sum():,} of {len(draws):,} draws are out of range, such as {draws[outside][0]:g}. "
            f"It must be {port.declared.range_text() or 'finite'} {label(port.unit)}".rstrip()
            + ". Narrow the distribution, or use one that stays inside: lognormal, uniform or triangular."
        )


def read_uncertainty(
    source: Field, overrides: Mapping[str, Field], files: Files, faults: Faults
) -> Uncertainty | None:
    """The section, with its SETTABLE keys from the overrides."""
    before = len(faults.problems)
    with faults.at(source.where):
        section = mapping(source.value, "uncertainty", "{samples: 1000, inputs: {...}}")
        written = mapping(section.get("inputs"), "uncertainty.inputs", "{law.shape: {distribution: ...}}")
    if len(faults.problems) > before or not section:
        return None
    known_keys(section, KEYS, "uncertainty", faults)
    table = None
    if section.get("table") is not None:
        with faults.at(place(section, "table"), "uncertainty.table"):
            table = read_sample_table(Field(section["table"], folder=source.folder), files)
            if twice := [key for key in written if key in table.columns]:
                raise InputError(f"{twice[0]} is in the table and under inputs: too. Keep one of them.")
    counts = {"samples": table.rows if table else 1000, "seed": 0}
    for key, least in (("samples", 2), ("seed", 0)):
        field = overrides.get(f"uncertainty.{key}") or Field(section.get(key), place(section, key))
        with faults.at(field.where, f"uncertainty.{key}"):
            counts[key] = counts[key] if field.value is None else whole_number(field.value, least)
            if key == "samples":
                limits.refuse_above(limits.SAMPLES, counts[key], "samples", "Take fewer.")
    asked = overrides.get("uncertainty.percentiles") or Field(
        section.get("percentiles"), place(section, "percentiles")
    )
    with faults.at(asked.where, "uncertainty.percentiles"):
        percentiles = _percentiles(asked.value)
    with faults.at(source.where, "uncertainty"):
        limits.refuse_above(
            _MOST_INPUTS, len(written), "uncertain inputs", "Give the minor ones fixed values."
        )
        columns = len(written) + (len(table.columns) if table else 0)
        limits.refuse_above(limits.RESULT_VALUES, columns * counts["samples"], "draws", "Take fewer.")
    if len(written) > _MOST_INPUTS:
        return None
    inputs = {}
    for key, value in written.items():
        with faults.at(where_of(key), str(key)), located(None, "uncertainty"):
            inputs[key] = _checked(mapping(value, "it", "{distribution: normal, mean: 2102, sd: 30}"), faults)
    if len(faults.problems) > before:
        return None
    correlation = _correlation(section, list(inputs), faults)
    if len(faults.problems) > before:
        return None
    return Uncertainty(counts["samples"], counts["seed"], inputs, correlation, table, percentiles)


def _percentiles(written: Any) -> tuple[float, ...]:
    if written is None:
        return ()
    if isinstance(written, str):  # from --set
        written = written.strip("[] ").replace(",", " ").replace(" %", "%").split()
    listed = written if isinstance(written, list | tuple | range | np.ndarray) else [written]
    limits.refuse_above(_MOST_PERCENTILES, len(listed), "percentiles", "Take others from the samples.")
    percentiles = tuple(in_unit(each, "%") for each in listed)
    for percentile in percentiles:
        if not 0 < percentile < 100:
            raise InputError(f"{percentile:g} does not lie between 0 and 100. Write a list like [10, 90].")
    return percentiles


def _checked(keys: dict[Any, Any], faults: Faults) -> dict[str, Any]:
    if (name := str(keys.get("distribution")).lower()) not in DISTRIBUTIONS:
        given = "it has no distribution" if name == "none" else f"{quoted(name)} is not a distribution"
        raise InputError(f"{given}. {suggest(name, DISTRIBUTIONS)}")
    known_keys(keys, ("distribution", *DISTRIBUTIONS[name]), f"a {name} distribution", faults)
    if missing := [key for key in DISTRIBUTIONS[name] if keys.get(key) is None]:
        raise InputError(f"a {name} distribution needs {' and '.join(missing)}. Add it.")
    return keys | {"distribution": name}


def _correlation(section: Mapping[Any, Any], keys: list[str], faults: Faults) -> Array:
    pairs, where = section.get("correlation"), place(section, "correlation")
    matrix = np.eye(len(keys))
    seen = set()
    if not isinstance(pairs, list | tuple):
        pairs = [] if pairs is None else [pairs]
    for pair in pairs:
        is_triple = isinstance(pair, list | tuple) and len(pair) == 3
        with faults.at(where_of(*pair) if is_triple else where, "uncertainty.correlation"):
            if not is_triple:
                raise InputError("write a list of [key, key, coefficient], like [[a.x, b.y, 0.3]].")
            for key in pair[:2]:
                if key not in keys:
                    raise InputError(f"{quoted(key)} is not under inputs:. {suggest(key, keys)}")
            if pair[0] == pair[1] or frozenset(pair[:2]) in seen:
                raise InputError(f"{pair[0]} and {pair[1]} are paired twice, or are one input. Remove this.")
            if abs(coefficient := in_unit(pair[2], "")) > 1:
                raise InputError(f"{coefficient:g} is not a correlation. It must lie between -1 and 1.")
            seen.add(frozenset(pair[:2]))
            first, second = keys.index(pair[0]), keys.index(pair[1])
            matrix[first, second] = matrix[second, first] = coefficient
    if seen and np.linalg.eigvalsh(matrix).min() < -1e-13:
        faults.add(
            where,
            "these correlations cannot all hold at once (their matrix is not "
            "positive semi-definite; a pair left out counts as 0). Weaken them, or add the missing pairs.",
            "uncertainty.correlation",
        )
    return matrix
