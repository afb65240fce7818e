"""`fit_life` and its result."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.analyses.estimation.bounds import Bounded
from sunspan.analyses.estimation.diagrams import DiagramSections
from sunspan.analyses.estimation.laws import Laws, chosen_laws, time_power
from sunspan.analyses.life.analysis import METHODS, LifeAnalysis, analyse_life, checked_method
from sunspan.analyses.life.constraints import Constraints, Fixes, Names, checked_constraints
from sunspan.analyses.life.diagram import life_diagram, year_in
from sunspan.analyses.life.ranking import ranking_entries
from sunspan.analyses.life.ranks import plotting_positions
from sunspan.analyses.records.reading import Reading, read_records
from sunspan.analyses.records.records import Records
from sunspan.analyses.records.status import Words
from sunspan.api.fit import Fit
from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, located, option, quoted
from sunspan.base.units import SECONDS
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.law import Law
from sunspan.blocks.library.reliability.laws_populations import DefectiveWeibull
from sunspan.views.fit_tables import (
    card,
    columns_of,
    describe_records,
    group_rankings_table,
    groups_table,
    life_summary_tables,
    quantity_row,
    ranking_table,
)
from sunspan.views.numbers import pretty_unit
from sunspan.views.strict_json import strict
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_GROUPS = 1000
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
    with located(Where(reading.table.name)):
        fit = LifeFit(analyse_life(reading.records, reading.unit, kinds, method, constraints), reading)
    fit.warnings[:0] = reading.warnings
    if by is not None:
        fit._fit_groups(kinds, constraints)
    fit._record_call(fit_life, arguments)
    return fit


class LifeFit(Fit):
    """A fitted law. Its attributes are the keys of `to_dict()`; bounds that cannot be given are NaN."""

    def __init__(self, analysis: LifeAnalysis, reading: Reading) -> None:
        estimate, records, ranks = analysis.estimate, analysis.records, analysis.ranks
        self._estimate, self._records, self._reading, self._ranks = estimate, records, reading, ranks
        self._analysis, self.fixed = analysis, list(estimate.model.fixed)
        self._kind, self.law = estimate.model.kind, estimate.name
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
        self._group_entries: list[dict[str, Any]] = []
        self.groups: dict[str, LifeFit | str] = {}  # a text says why a group has no fit

    @cached_property
    def ranks(self) -> dict[str, Array] | None:
        """The regression's table: row, time, adjusted_rank and median_rank of each failure."""
        return asdict(self._ranks) if self._ranks else None

    def to_dict(self) -> dict[str, Any]:
        return strict(self._entry())

    def _entry(self) -> dict[str, Any]:
        found = {key: getattr(self, key) for key in _KEYS.split()}
        extras = {
            "fixed": self.fixed,
            "ranks": self.ranks,
            "ranking": self.ranking,
            "groups": self._group_entries,
        }
        return found | {key: value for key, value in extras.items() if value}

    def _diagram_sections(self) -> DiagramSections:
        title, counts, *_ = self._headline()
        return life_diagram(self._analysis, year_in(self.time_unit), f"{title}. {counts}")

    def _positions(self) -> tuple[Array, Array]:
        """Ages, and the share failed by each: the points of a probability plot."""
        return (
            (self._ranks.time, self._ranks.median_rank) if self._ranks else plotting_positions(self._records)
        )

    def _failure_probability(self, ages: Array) -> Bounded:
        """The fitted F at these ages, then its lower and upper 95 % bounds."""
        return self._estimate.lives.failure_probability(ages)

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.fits import ProbabilitySeries, probability_plot

        groups = {name: fit for name, fit in self.groups.items() if isinstance(fit, LifeFit)}
        families = {f"{self.law} fit": {"all": self}, "Each group": groups}
        return [
            probability_plot(
                title,
                [ProbabilitySeries(n, *f._positions(), f._failure_probability) for n, f in fits.items()],
                self.time_unit,
            )
            for title, fits in families.items()
            if fits
        ]

    def _quantities(self) -> list[tuple[str, str | None, float, list[float]]]:
        """The name, unit, value and bounds of each parameter, then of B10 and the mean life."""
        params = [(name, self._unit(name), value, self.bounds[name]) for name, value in self.params.items()]
        lives = [(name, self.time_unit, getattr(self, key), self.bounds[key]) for key, name in _LIVES.items()]
        return params + lives

    def _cards(self) -> list[tuple[str, str, str]]:
        *params, b10, mean_life = self._quantities()
        return [card(*quantity) for quantity in (b10, mean_life, *params)]

    def _kinds(self) -> list[type[Block]]:
        return [self._kind]

    def _fit_groups(self, kinds: list[type[Law]], constraints: Constraints) -> None:
        """Fit each group of the records as the whole was fitted. Several laws are ranked within each."""
        groups = self._reading.groups()
        if len(groups) > _MOST_GROUPS:
            raise InputError(
                f"the column given as {option('by')} makes {len(groups):,} groups. "
                f"Name a column with {_MOST_GROUPS:,} or fewer."
            )
        for name, records in groups.items():
            try:
                analysis = analyse_life(records, self.time_unit, kinds, self.method, constraints)
            except InputError as error:
                self._add_group(name, records, str(error))
            else:
                self._add_group(name, records, LifeFit(analysis, self._reading))

    def _add_group(self, name: str, records: Records, fit: "LifeFit | str") -> None:
        self.groups[name] = fit
        if isinstance(fit, LifeFit):
            entry, warnings = fit._entry(), fit.warnings
        else:
            entry = {"count": records.units, "failures": records.failures, "problem": fit}
            warnings = [f"not fitted: {fit}"]
        self._group_entries.append({"group": name} | entry)
        self.warnings += [f"group {quoted(name)}: {text}" for text in warnings]

    def _headline(self) -> list[str]:
        title = f"{self.law} fit of {Path(self._reading.table.name).name} by {METHODS[self.method]}"
        return [title, *describe_records(self._reading, self._records)]

    def _summary_tables(self) -> Iterator[SummaryTable]:
        note = f"Log-likelihood {self.loglik:.4f}, AIC {self.aic:.3f}"
        if not self.failures:
            note = "The lower bounds are one-sided"
        if self.r2:
            note += f", r² {self.r2:.4f}"
        if self.fixed:
            note += f". Fixed, not fitted: {', '.join(self.fixed)}"
        if self._kind is DefectiveWeibull and self.params["share"] < 1:
            note += f". Only {100 * self.params['share']:.3g} % can fail, so the mean life is infinite"
            if self.params["share"] <= 0.1:
                note += ", and so is the B10 life"
        if problem := self._estimate.maximum.problem:
            note += f". Not to be relied on: the fit {problem}"
        by = self._reading.columns["by"].name if self.groups else None
        return life_summary_tables(self._tables(), f"{note}.", by)

    def _tables(self) -> dict[str, dict[str, Any]]:
        tables = {
            "parameters.csv": columns_of([quantity_row(*quantity) for quantity in self._quantities()]),
            "ranking.csv": ranking_table(self.ranking),
            "groups.csv": groups_table(self._group_entries),
            "group-rankings.csv": group_rankings_table(self._group_entries),
            "ranks.csv": self.ranks,
        }
        return {name: table for name, table in tables.items() if table}

    def _unit(self, name: str) -> str | None:
        model = self._estimate.model
        unit = model.kind.spec.inputs[name].unit
        if time_power(model.kind.spec.inputs[name]) and (model.rules or self.time_unit not in SECONDS):
            return self.time_unit and pretty_unit(unit).replace("yr", self.time_unit)
        return pretty_unit(unit)
