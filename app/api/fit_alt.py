"""`fit_alt` and its result."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.analyses.alt.analysis import AltAnalysis
from sunspan.analyses.alt.arrhenius import level_entry
from sunspan.analyses.alt.diagram import alt_diagram
from sunspan.analyses.alt.stresses import UseValues, read_stresses, unused_column_warnings
from sunspan.analyses.estimation.diagrams import DiagramSections
from sunspan.analyses.records.reading import Reading, read_records
from sunspan.analyses.records.status import Words
from sunspan.api.fit import Fit
from sunspan.base.diagnostics import Where
from sunspan.base.errors import located, option
from sunspan.base.units import in_unit
from sunspan.blocks.core.block import Block
from sunspan.blocks.library.physics.four_block import HOURS_PER_YEAR, ArrheniusLife
from sunspan.blocks.library.reliability.laws import Weibull
from sunspan.views.fit_tables import (
    QuantityRow,
    card,
    describe_records,
    levels_table,
    quantities_table,
    summary_table,
)
from sunspan.views.numbers import rounded
from sunspan.views.strict_json import strict
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    from pandas import DataFrame

_KEYS = (
    "gamma0 gamma1 shape activation_energy bounds exponents exponent_bounds loglik levels common_shape_p "
    "use count failures suspensions time_unit warnings"
)


def fit_alt(
    table: "str | Path | DataFrame",
    *,
    use_temperature: float | str = 25.0,
    temperature: str | None = None,
    time: str | None = None,
    event: str | None = None,
    censored: str | None = None,
    count: str | None = None,
    entry: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    failed: Words = None,
    suspended: Words = None,
    time_unit: str | None = None,
    temperature_unit: str | None = None,
    humidity: str | None = None,
    stress: Sequence[str] | str | None = None,
    use_humidity: float | str | None = None,
    use: UseValues = None,
    as_of: str | None = None,
) -> "AltFit":
    """Fit a Weibull law whose scale is exp(gamma0 + gamma1 / T) hours to tests at several temperatures.

    Humidity and each other stress divide that scale by stress^exponent.

    use_temperature   where to give the life: in °C, or text such as "318 K"
    temperature       the name of its column, if the header is not a usual one
    temperature_unit  degC, K or degF, where the header does not give it
    humidity          the name of the column of relative humidity, if the header is not a usual one
    stress            the names of the columns of other stresses
    use_humidity      the humidity in use, in %; without it, the lowest tested, with a warning
    use               the same for the other stresses, such as {"volts": 35}
    The other arguments are as for `fit_life`.
    """
    arguments = dict(locals())
    with located(None, option("use_temperature")):
        use_celsius = in_unit(use_temperature, "degC")
        ArrheniusLife.spec.inputs["temp_module"].check(use_celsius, "degC")
    reading = read_records(arguments)
    celsius = reading.celsius(temperature_unit)
    stresses = read_stresses(reading, humidity, stress, use_humidity, use)
    with located(Where(reading.table.name)):
        fit = AltFit(AltAnalysis(reading.records, reading.unit, celsius, use_celsius, stresses), reading)
    fit._record_call(fit_alt, arguments)
    return fit


class AltFit(Fit):
    """A fitted accelerated test, in hours, kelvin and eV. Its attributes are the keys of `to_dict()`."""

    def __init__(self, analysis: AltAnalysis, reading: Reading) -> None:
        self._analysis, self._reading = analysis, reading
        self.gamma0, self.gamma1, self.shape, self.activation_energy = analysis.constants.values()
        self.bounds = analysis.bounds
        self.exponents, self.exponent_bounds = analysis.exponents, analysis.exponent_bounds
        self.loglik = analysis.maximum.log_likelihood
        self.levels = [level_entry(level, analysis.conditions) for level in analysis.levels]
        self.common_shape_p = analysis.common_shape_p
        self.use: dict[str, Any] = {
            "temperature": float(analysis.use[0]),
            "stresses": analysis.conditions.stress_values(analysis.use),
            **analysis.use_lives,
            "bounds": analysis.use_bounds,
        }
        self.count, self.failures = reading.records.units, reading.records.failures
        self.suspensions = self.count - self.failures
        self.time_unit = analysis.time_unit
        self.warnings = [*reading.warnings, *unused_column_warnings(reading), *analysis.warnings]
        self._in_use = analysis.conditions.text(analysis.use)

    def to_dict(self) -> dict[str, Any]:
        return strict({key: getattr(self, key) for key in _KEYS.split()})

    def _diagram_sections(self) -> DiagramSections:
        title, counts, *_ = self._headline()
        return alt_diagram(self._analysis, f"{title}. {counts}")

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.fits import alt_plots

        return alt_plots(self._analysis)

    def _quantities(self) -> list[QuantityRow]:
        """The four constants, each exponent, and the three lives in use."""
        rows: list[QuantityRow] = []
        for key, unit in {"gamma0": "", "gamma1": "K", "activation_energy": "eV", "shape": ""}.items():
            rows.append((key.replace("_", " "), unit, getattr(self, key), self.bounds[key]))
        for name, exponent in self.exponents.items():
            rows.append((f"exponent of {name}", "", exponent, self.exponent_bounds[name]))
        for key, name in {"scale": "scale", "b10": "B10 life", "mean_life": "mean life"}.items():
            rows.append((f"{name} at {self._in_use}", self.time_unit, self.use[key], self.use["bounds"][key]))
        return rows

    def _cards(self) -> list[tuple[str, str, str]]:
        _gamma0, _gamma1, energy, shape, *exponents, _scale, b10, mean_life = self._quantities()
        return [card(*quantity) for quantity in (b10, mean_life, energy, *exponents, shape)]

    def _kinds(self) -> list[type[Block]]:
        return [ArrheniusLife, Weibull]

    def _headline(self) -> list[str]:
        title = f"Arrhenius-Weibull fit of {Path(self._reading.table.name).name} by maximum likelihood"
        return [title, *describe_records(self._reading, self._reading.records)]

    def _summary_tables(self) -> Iterator[SummaryTable]:
        tables = self._tables()
        powers = "".join(f" / {name}^exponent" for name in self.exponents)
        note = (
            f"Scale = exp(gamma0 + gamma1 / T){powers}, with T in kelvin. Log-likelihood {self.loglik:.4f}."
        )
        if self.time_unit == "h" and self.use["mean_life"] > HOURS_PER_YEAR:
            b10, mean_life = (rounded(self.use[key] / HOURS_PER_YEAR) for key in ("b10", "mean_life"))
            note += (
                f" Held at {self._in_use} day and night, B10 is {b10} yr and the mean life {mean_life} yr."
            )
        yield summary_table(tables["parameters.csv"], 2, note=note)
        note = "The common shape cannot be tested on these levels."
        if self.common_shape_p is not None:
            note = f"Test of a common shape: p = {self.common_shape_p:.2g}; below 0.05 speaks against it."
        yield summary_table(tables["levels.csv"], 0, "Each level by itself", note)

    def _tables(self) -> dict[str, dict[str, Any]]:
        levels = levels_table(self.levels, self._analysis.conditions.stresses)
        return {"parameters.csv": quantities_table(self._quantities()), "levels.csv": levels}
