"""`fit_life` and its result."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.analyses.estimation.diagrams import DiagramSections
from sunspan.analyses.estimation.laws import Laws, chosen_laws, time_power
from sunspan.analyses.life.analysis import METHODS, LifeAnalysis, analyse_life, checked_method
from sunspan.analyses.life.constraints import Fixes, Names, checked_constraints
from sunspan.analyses.life.diagram import life_diagram
from sunspan.analyses.life.ranking import ranking_entries
from sunspan.analyses.records.reading import Reading, read_records
from sunspan.analyses.records.records import Records
from sunspan.analyses.records.status import Words
from sunspan.api.fit import Fit
from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, located, quoted
from sunspan.base.units import SECONDS
from sunspan.blocks.core.block import Block
from sunspan.blocks.library.reliability.laws_flexible import DefectiveWeibull
from sunspan.views.fit_tables import (
    QuantityRow,
    card,
    describe_records,
    life_summary_tables,
    life_tables,
    quantities_table,
    summary_table,
)
from sunspan.views.numbers import pretty_unit
from sunspan.views.strict_json import strict
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    from pandas import DataFrame

_KEYS = "law method params bounds loglik aic r2 mean_life b10 count failures suspensions time_unit warnings"
_LIVES = {"b10": "B10 life", "mean_life": "mean life"}


def fit_life(
    table: "str | Path | DataFrame",
    *,
    law: Laws = "Weibull",
    method: str = "mle",
    by: str | None = None,
    fix: Fixes = None,
    free: Names = None,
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
    as_of: str | date | None = None,
) -> "LifeFit":
    """Fit a life law to failure records. Results are in the table's unit of time.

    law                a law's name or class; several, or "all", are ranked by AIC
    method             "mle", or "rank" for the Weibull law's median-rank regression
    by                 a column whose groups are also fitted one by one
    fix                parameters to hold at known values, as in {"shape": 2}
    free               a parameter to fit that is otherwise held at 0, such as "location"
    time ... upper     the names of columns whose headers are not the usual ones
    failed, suspended  the statuses that mean so, where they are not the usual ones
    time_unit          the unit of the ages, where the header does not give it
    as_of              the date up to which units without a date of failure are known to have run
    """
    arguments = dict(locals())
    kinds = chosen_laws(law, populations=True)
    method = checked_method(method, kinds)
    constraints = checked_constraints(fix, free, kinds, method)
    reading = read_records(arguments)
    analyse = partial(analyse_life, unit=reading.unit, kinds=kinds, method=method, constraints=constraints)
    with located(Where(reading.table.name)):
        fit = LifeFit(analyse(reading.records), reading)
    if by is not None:
        for name, records in reading.groups().items():
            fit._add_group(name, records, analyse)
    fit.warnings[:0] = reading.warnings
    fit._record_call(fit_life, arguments)
    return fit


class LifeFit(Fit):
    """A fitted law. Its attributes are the keys of `to_dict()`; bounds that cannot be given are NaN."""

    def __init__(self, analysis: LifeAnalysis, reading: Reading) -> None:
        estimate, records, ranks = analysis.estimate, analysis.records, analysis.ranks
        self._analysis, self._reading, self._model = analysis, reading, estimate.model
        self.law, self.fixed = estimate.name, list(estimate.model.fixed)
        self.method = "rank" if ranks else "mle"
        self.params, self.bounds = analysis.params, analysis.bounds
        self.b10, self.mean_life = analysis.lives["b10"], analysis.lives["mean_life"]
        self.loglik, self.aic = estimate.maximum.log_likelihood, estimate.aic
        self.r2 = ranks.r2() if ranks else None
        self.count, self.failures = records.units, records.failures
        self.suspensions = self.count - self.failures
        self.time_unit = reading.unit
        self.warnings = list(analysis.warnings)
        self.ranking = ranking_entries(analysis.ranking) if analysis.ranking else []
        self.groups: dict[str, LifeFit | str] = {}  # a text says why a group has no fit
        self._group_entries: list[dict[str, Any]] = []

    def _add_group(self, name: str, records: Records, analyse: Callable[[Records], LifeAnalysis]) -> None:
        try:
            self.groups[name] = fit = LifeFit(analyse(records), self._reading)
            entry, warnings = fit._entry(), fit.warnings
        except InputError as error:
            self.groups[name] = str(error)
            entry = {"count": records.units, "failures": records.failures, "problem": str(error)}
            warnings = [f"not fitted: {error}"]
        self.warnings += [f"group {quoted(name)}: {text}" for text in warnings]
        self._group_entries.append({"group": name} | entry)

    @cached_property
    def ranks(self) -> dict[str, Array] | None:
        """The regression's table: row, time, adjusted_rank and median_rank of each failure."""
        return asdict(self._analysis.ranks) if self._analysis.ranks else None

    def to_dict(self) -> dict[str, Any]:
        return strict(self._entry())

    def _entry(self) -> dict[str, Any]:
        found = {key: getattr(self, key) for key in _KEYS.split()}
        extras = {key: getattr(self, key) for key in ("fixed", "ranks", "ranking")}
        extras["groups"] = self._group_entries
        return found | {key: value for key, value in extras.items() if value}

    def _diagram_sections(self) -> DiagramSections:
        title, counts, *_ = self._headline()
        return life_diagram(self._analysis, self.time_unit, f"{title}. {counts}")

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.fits import life_plots

        groups = {name: fit._analysis for name, fit in self.groups.items() if isinstance(fit, LifeFit)}
        return life_plots(self._analysis, groups, self.time_unit)

    def _quantities(self) -> list[QuantityRow]:
        """Each parameter, then B10 and the mean life."""
        params = [(name, self._unit(name), value, self.bounds[name]) for name, value in self.params.items()]
        lives = [(name, self.time_unit, getattr(self, key), self.bounds[key]) for key, name in _LIVES.items()]
        return [*params, *lives]

    def _cards(self) -> list[tuple[str, str, str]]:
        *params, b10, mean_life = self._quantities()
        return [card(*quantity) for quantity in (b10, mean_life, *params)]

    def _kinds(self) -> list[type[Block]]:
        return [self._model.kind]

    def _headline(self) -> list[str]:
        title = f"{self.law} fit of {Path(self._reading.table.name).name} by {METHODS[self.method]}"
        return [title, *describe_records(self._reading, self._analysis.records)]

    def _summary_tables(self) -> Iterator[SummaryTable]:
        note = f"Log-likelihood {self.loglik:.4f}, AIC {self.aic:.3f}"
        if not self.failures:
            note = "The lower bounds are one-sided"
        if self.r2:
            note += f", r² {self.r2:.4f}"
        if self.fixed:
            note += f". Fixed, not fitted: {', '.join(self.fixed)}"
        if self._model.kind is DefectiveWeibull and self.params["share"] < 1:
            note += f". Only {100 * self.params['share']:.3g} % can fail, so the mean life is infinite"
            if self.params["share"] <= 0.1:
                note += ", and so is the B10 life"
        problem = self._analysis.estimate.maximum.problem
        if problem:
            note += f". Not to be relied on: the fit {problem}"
        by = self._reading.columns["by"].name if self.groups else None
        title = "All groups together" if by else ""
        yield summary_table(quantities_table(self._quantities()), 2, title, f"{note}.")
        yield from life_summary_tables(self._entry(), by)

    def _tables(self) -> dict[str, dict[str, Any]]:
        return {"parameters.csv": quantities_table(self._quantities())} | life_tables(self._entry())

    def _unit(self, name: str) -> str | None:
        port = self._model.kind.spec.inputs[name]
        if time_power(port) and (self._model.rules or self.time_unit not in SECONDS):
            return self.time_unit and pretty_unit(port.unit).replace("yr", self.time_unit)
        return pretty_unit(port.unit)
