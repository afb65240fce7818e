"""A table of power against age, read as the points to which a degradation curve is fitted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, located, option, quoted
from sunspan.base.units import SECONDS, YEAR, parse_quantity
from sunspan.inputs.tables import Column, DataTable
from sunspan.inputs.tables.headers import AGE_UNITS, USAGE_UNITS, as_time_unit, header_words, split_name
from sunspan.inputs.tables.roles import ColumnRole, Matcher, Sign, exactly, mentions
from sunspan.inputs.tables.signs import (
    MEASURED_WORDS,
    POWER_WORDS,
    RELATIVE_WORDS,
    is_stress,
    names_modules,
    time_unit_in_brackets,
)

_FEWEST_AGES = 3
_CAMPAIGN = 1.02  # readings whose ages are within this factor are one campaign
_OLDEST_PLAUSIBLE = 100  # years
# Powers are compared to this many decimals, so that a conversion's rounding error never decides a check.
_DECIMALS = 12
_WATTS = {"w": 1.0, "wp": 1.0, "wc": 1.0, "watt": 1.0, "watts": 1.0, "kw": 1e3, "kwp": 1e3, "kwc": 1e3}
_PERCENT = {"%", "percent", "percentage", "pct"}
_PLAIN = {"", "-", "1", "pu", "p.u.", "fraction", "ratio", "relative", "share"}
_HIGHEST_POWER = 1.25  # of the rating: more than any tolerance or light soaking explains

_is_relative = mentions(RELATIVE_WORDS)
_is_loss = mentions("loss losses lost degradation decline drop perte")
_is_power = mentions(POWER_WORDS) & ~_is_loss
_is_quotient = Sign(lambda column: "/" in column.name)
# "P/P0" and "% of rated" mention the rating, but hold readings.
_is_rating = mentions("rated nominal nameplate initial p0 pnom") & ~(
    _is_quotient | _is_relative | mentions("of %")
)
_is_no_reading = _is_rating | mentions("rate per annual yearly sd std error uncertainty")
# In a power table, "P min" is a minimum and "module S" is a label.
_age_unit_in_name = Sign(lambda column: split_name(column.name, AGE_UNITS).unit not in (None, "min", "s"))
_counts_use = mentions(" ".join(USAGE_UNITS))
_is_in_watts_by_name = mentions(MEASURED_WORDS)

_POWER = ColumnRole("power", [_is_power & _is_relative, _is_power, _is_loss], unless=_is_no_reading)
_RATED = ColumnRole("rated", [_is_rating], meaning="the rated power")
_AGE = ColumnRole(
    "age",
    [
        mentions("age"),
        mentions("time exposure elapsed duration temps duree"),
        _age_unit_in_name | time_unit_in_brackets,
        exactly("t"),
    ],
    unless=_is_no_reading,
)


@dataclass(frozen=True)
class Points:
    """The powers and their ages, as a curve is fitted to them."""

    ages: Array  # in rising order; in years, or in `unit` where that is not a time, such as cycles
    powers: Array  # shares of the power when new, all above 0
    unit: str
    reading: str  # how the columns were understood
    warnings: list[str]
    modules: Integers | None = None  # a number for each reading's module, if a column names them

    @property
    def span(self) -> float:
        return float(self.ages[-1])

    @property
    def campaigns(self) -> Integers:
        """A number for each reading's campaign, from 0. A campaign is the readings of nearly one age."""
        numbers, first = np.zeros(len(self.ages), int), 0
        while first < len(self.ages):
            numbers[first] = first > 0
            first = int(np.searchsorted(self.ages, self.ages[first] * _CAMPAIGN * (1 + 1e-9), "right"))
        return np.cumsum(numbers)

    @property
    def distinct_ages(self) -> int:
        """The campaigns after age 0, where nearly every law gives 1 whatever its parameters."""
        return len(np.unique(self.campaigns[self.ages > 0]))


def read_points(
    table: DataTable, named: Mapping[str, str | None], rated: str | float | None, time_unit: str | None
) -> Points:
    """`named` holds the headers that the user gave for "age", "power" and "loss"."""
    warnings: list[str] = []
    age, reading, is_loss = _find_columns(table, **named)
    ages, unit, age_text = _ages(age, time_unit, table.header_where, warnings)
    powers, power_text = _relative_powers(table, reading, is_loss, rated, warnings)
    remedy = "Check the value, the unit in the header and the rated power."
    rounded = np.round(powers, _DECIMALS)
    if (impossible := (rounded < 0) | (rounded > _HIGHEST_POWER)).any():
        row = int(impossible.argmax())
        raise reading.fault(row, f"means {powers[row] * 100:.4g} % of the power when new. {remedy}")
    blank = np.isnan(ages + powers)
    for rows, why in (
        (blank, "a missing value"),
        (rounded == 0, "no power, where a relative error is undefined"),
    ):
        if rows.any():
            first = table.where(int(rows.argmax()))
            warnings.append(f"{first}: left out {rows.sum():,} of {len(rows):,} rows for having {why}")
    kept = ~blank & (rounded > 0)
    order = np.lexsort((powers[kept], ages[kept]))
    understood = f"{quoted(age.header)} is the age {age_text}; {quoted(reading.header)} is {power_text}."
    used = {column.header for column in (age, reading, table.find(str(rated))) if column}
    unused = [column for column in table.columns if column.header not in used and not _is_rating(column)]
    modules = None
    if module := next(filter(names_modules, unused), None):
        unused = [column for column in unused if column is not module]
        numbers = np.unique(module.texts(), return_inverse=True)[1][kept][order]
        modules = numbers if len(set(numbers)) < len(numbers) else None  # one reading gives a module no rate
        understood += f" {quoted(module.header)} names the module."
    points = Points(ages[kept][order], powers[kept][order], unit, understood, warnings, modules)
    with located(Where(table.name)):
        _check_decline(points)
    if _starts_away_from_one(points):
        warnings.append(
            f"the power starts at {points.powers[points.ages == points.ages[0]].mean() * 100:.4g} %, but the "
            "ranked laws start from 100 %, which bends them. Check that it is relative to the power when new"
        )
    warnings.extend(_unused_column_warnings(unused, kept))
    return points


def _unused_column_warnings(columns: list[Column], kept: Mask) -> Iterator[str]:
    others = []
    for column in columns:
        values = {
            text for text, is_kept in zip(column.texts(), kept, strict=True) if is_kept and text.strip()
        }
        if len(values) < 2 or not column.name:
            continue
        if is_stress(column):
            yield (
                f"{quoted(column.header)} has {len(values):,} different values and is not used, so this "
                "curve pools them and describes none. For tests at several temperatures or other stresses, "
                "use `sunspan calibrate`, or fit each level's rows alone"
            )
        else:
            others.append(quoted(column.header))
    if others:
        yield (
            f"{', '.join(others)} {'varies and is' if len(others) == 1 else 'vary and are'} not used. "
            "If the rows are of different products or conditions, fit each group alone"
        )


def _starts_away_from_one(points: Points) -> bool:
    """Whether the first power is not near 1, as when new modules miss their rating."""
    first, last = (float(points.powers[points.ages == age].mean()) for age in points.ages[[0, -1]])
    if points.ages[0] == 0:
        return round(abs(first - 1), _DECIMALS) >= 0.01
    early_loss, later_loss = round(1 - first, _DECIMALS), round(first - last, _DECIMALS)
    starts_early = round(points.ages[0] / points.span, _DECIMALS) < 0.5
    return early_loss < -0.01 or bool(starts_early and early_loss >= 0.05 and early_loss > later_loss)


def _ages(column: Column, given: str | None, header: Where, warnings: list[str]) -> tuple[Array, str, str]:
    """The ages, their unit, and a phrase that says in what unit they were written."""
    ages = column.numbers()
    column.refuse(ages < 0, "is a negative age. Count from the start of exposure.")
    stated = column.unit or split_name(column.name, AGE_UNITS).unit
    if given and stated and as_time_unit(stated) not in (None, as_time_unit(given)):
        remedy = f"Correct the header or {option('time_unit')}."
        raise InputError(f"{quoted(column.header)} is not in {quoted(given)}. {remedy}", where=header)
    written = given or stated or "yr"
    unit = as_time_unit(written)
    if unit is None:
        if not (_counts_use(column) or written.lower() in USAGE_UNITS):
            warnings.append(f"{quoted(written)} is not a unit of time, so the results are in that unit too")
        return ages, written, f"in {written}"
    known = ages[~np.isnan(ages)]
    if unit == "yr" and len(known) and known.min() >= 1900 and known.max() <= 2200:
        problem = "looks like a calendar year. Give the age: the years since the start of exposure."
        raise column.fault(int(np.nanargmin(ages)), problem)
    if not (given or stated) and known.max(initial=0) > _OLDEST_PLAUSIBLE:
        warnings.append(
            f"ages up to {known.max():g} are taken as years. If they are not, name the column like "
            f'"{column.name} (days)"'
        )
    return ages * (SECONDS[unit] / YEAR), "yr", f"in {unit}" if given or stated else "in yr (assumed)"


def _check_decline(points: Points) -> None:
    if points.distinct_ages < _FEWEST_AGES:
        rate = ""
        if points.distinct_ages:
            last = points.campaigns == points.campaigns[-1]
            new = points.powers[points.ages == 0].mean() if points.ages[0] == 0 else 1
            lost = (1 - points.powers[last].mean() / new) / points.ages[last].mean()
            ages_settle = "One age settles" if points.distinct_ages == 1 else "Two ages settle"
            rate = f"{ages_settle} a mean rate of loss, here {lost * 100:.2g} %/{points.unit}, and no more. "
        raise InputError(
            f"too few points: a curve needs powers at {_FEWEST_AGES} or more different ages after 0, and "
            f"the table has {points.distinct_ages}, counting ages within {(_CAMPAIGN - 1) * 100:.0f} % as "
            f"one. {rate}Add measurements at other ages."
        )
    ages, powers = points.ages, np.round(points.powers, _DECIMALS)
    # The ranks detect a steady but curved decline. The values detect a late drop after a noisy plateau.
    if powers.min() >= 1 or not (_falls(ages, powers) or _falls(_ranks(ages), _ranks(powers))):
        raise InputError(
            "the power shows no clear decline below its value when new, so no life follows from it. "
            f"{points.reading} Check that, or add later measurements."
        )


def _ranks(values: Array) -> Array:
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[places]


def _falls(ages: Array, powers: Array) -> bool:
    """Whether a straight line's slope is two standard errors below 0."""
    if np.ptp(powers) == 0:
        return False
    r = np.corrcoef(ages, powers)[0, 1]
    # This is t² > 4, written in terms of r. Ranks can meet the threshold exactly, hence the rounding.
    return bool(r < 0 and round(r * r * (len(ages) + 2), 9) > 4)


def _find_columns(
    table: DataTable, age: str | None = None, power: str | None = None, loss: str | None = None
) -> tuple[Column, Column, bool]:
    """The column of ages, the column of readings, and whether the readings are losses."""
    if power and loss:
        raise InputError("both a power and a loss column are named. Name one of them.")
    matcher = Matcher(table, {"power": power or loss or None, "age": age or None})
    reading = matcher.require(_POWER, f"A column of losses is named with {option('loss')}.")
    is_loss = bool(loss) or (not power and _is_loss(reading))
    ages = matcher.require(_AGE)
    if ages is reading:
        raise InputError(f"{quoted(ages.header)} cannot be both the age and the power. Name another column.")
    return ages.with_unit_of_cells(), reading.with_unit_of_cells(), is_loss


def _power_unit(column: Column) -> str | None:
    """One of "%", a key of _WATTS, "" for a fraction, or None if the header does not say."""
    words = header_words(column.unit or column.name)
    is_rate = column.unit and any(
        map(as_time_unit, set(words) - {"a", "an"} if "/" not in column.unit else words)
    )
    if not is_rate and _PERCENT.intersection(words):
        return "%"
    if column.unit is None:
        return next((word for word in words if word in _WATTS), "" if "fraction" in words else None)
    if (unit := column.unit.lower()) in _WATTS:
        return unit
    if unit in _PLAIN:
        return ""
    if not is_rate and set(POWER_WORDS.split()).intersection(words):
        return None
    raise InputError(
        f"{quoted(column.header)} is in {quoted(column.unit)}. Give the power at each age, or the whole loss "
        "up to it, as a fraction or in %, W or kW."
    )


def _relative_powers(
    table: DataTable, column: Column, is_loss: bool, rated: str | float | None, warnings: list[str]
) -> tuple[Array, str]:
    """The readings as fractions of the power when new, and a phrase that says how they were understood."""
    values, header = column.numbers(), quoted(column.header)
    top = np.nanmax(values, initial=0)
    with located(table.header_where):
        unit = _power_unit(column)
    says_relative = unit in ("%", "") or (unit is None and (_is_relative(column) or _is_quotient(column)))
    if says_relative and rated is not None:
        raise InputError(
            f"{header} is relative already. Leave out the rated power.", where=table.header_where
        )
    # A table may list the rating beside readings that are relative.
    is_watts = unit in _WATTS or rated is not None or not (says_relative or is_loss or top <= _HIGHEST_POWER)
    if is_watts and (rating := _rating(table, rated, unit)):
        shares, scale = values / rating[0], f"a share of {rating[1]}"
        if not is_loss and 0 < (highest := round(np.nanmax(shares, initial=0), _DECIMALS)) < 0.2:
            problem = f"{header} never exceeds {highest * 100:.2g} % of {rating[1]}. Check the units of both."
            raise InputError(problem, where=table.header_where)
    else:
        with located(table.header_where):
            is_percent = _is_percent(column, unit, top, is_loss, says_relative, warnings)
        shares, scale = (values / 100, "a percentage") if is_percent else (values, "a fraction")
    return (1 - shares, f"the loss, as {scale}") if is_loss else (shares, f"the power, as {scale}")


def _rating(
    table: DataTable, given: str | float | None, unit: str | None
) -> tuple[Array | float, str] | None:
    """The rated power in the readings' unit, and how to name it."""
    values: Array | float
    if given is None:
        column = _RATED.only(table, _RATED.candidates(table.columns))
        if not column:
            return None
    else:
        column = table.find(given) if isinstance(given, str) else None
    if column:
        values, own, name = column.numbers(), _power_unit(column), quoted(column.header)
        column.refuse(values <= 0, "is not a possible rated power. It must be above 0.")
        if len(stated := np.unique(values[~np.isnan(values)])) == 1:  # often typed in the first row only
            values = stated[0]
    else:
        with located(None, "the rated power is neither a column nor a power"):
            values, own = parse_quantity(given)
        own = (own or "W").lower()
        if values <= 0 or own not in _WATTS:
            raise InputError(f'{quoted(given)} is not a rated power. Write one like 250 or "0.25 kW".')
        name = f"{values * _WATTS[own]:g} W"
    return values * (_WATTS[own] / _WATTS[unit] if own and unit and own in _WATTS else 1), name


def _is_percent(
    column: Column, unit: str | None, top: float, is_loss: bool, says_relative: bool, warnings: list[str]
) -> bool:
    header, rename = quoted(column.header), f'name it "{column.name} (%)"'
    give_rating = f"give the power when new with {option('rated')}"
    if unit in _WATTS:
        raise InputError(f"{header} is in watts, so {give_rating}, or in a column called rated.")
    if unit == "%" and not is_loss and 0 < top <= _HIGHEST_POWER:
        raise InputError(
            f"{header} never exceeds {top:g} %. If these are fractions, take % out of the header."
        )
    if unit is not None:
        return unit == "%"
    if is_loss:
        taken, other = (
            ("percent", f"watts, {give_rating}") if top > 1 else ("fractions", f"percent, {rename}")
        )
        warnings.append(f"{header} has no unit and is taken as {taken}. If it is in {other}")
        return top > 1
    if top <= _HIGHEST_POWER or says_relative:
        return top > _HIGHEST_POWER
    if _is_in_watts_by_name(column) or not 85 <= top <= 105:
        raise InputError(
            f"{header} reaches {top:g} and has no unit. For watts, {give_rating}; for percent, {rename}."
        )
    if top != 100:  # a top reading of 100 gives the same fractions in watts as in percent
        warnings.append(f"{header} has no unit and is taken as percent. If it is in watts, {give_rating}")
    return True
