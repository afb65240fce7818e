"""The stresses of an accelerated test besides heat: their columns, and their values in use."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sunspan.analyses.estimation.laws import as_list, named_values
from sunspan.analyses.records.reading import Reading
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, located, option, quoted, suggest
from sunspan.base.units import in_unit, parse_quantity
from sunspan.inputs.tables import Column
from sunspan.inputs.tables.headers import header_words
from sunspan.inputs.tables.roles import ColumnRole, Matcher, Sign, mentions
from sunspan.inputs.tables.words import folded

_in_percent_rh = Sign(lambda column: folded(column.unit or "").strip("% ") == "rh")
_is_filled = Sign(lambda column: any(column.texts()))
_HUMIDITY = ColumnRole(
    "humidity",
    [
        (mentions("humidity humid hum rh relhum relativehumidity humidite feuchte") | _in_percent_rh)
        & _is_filled
    ],
    unless=mentions("absolute specific ratio"),
)
_LABEL_WORDS = {"id", "serial", "sn", "no", "number", "unit", "sample", "specimen", "module"}

# A value for each stress by its column: a mapping, or texts such as "volts=35".
UseValues = Mapping[str, float | str] | Sequence[str] | str | None


@dataclass(frozen=True, eq=False)
class Stress:
    """A stress on which life depends by a power law. For humidity, that is Peck's term."""

    column: Column
    values: Array  # for each record
    unit: str | None
    is_humidity: bool = False
    was_named: bool = True  # or else it was found by its header
    use: float | None = None

    @property
    def name(self) -> str:
        return self.column.name

    def text(self, value: float) -> str:
        """A value with its name, such as "humidity 85 %"."""
        return f"{self.name} {value:g} {self.unit or ''}".rstrip()


def read_stresses(
    reading: Reading,
    humidity: str | None,
    names: Sequence[str] | str | None,
    use_humidity: float | str | None,
    use: UseValues,
) -> list[Stress]:
    """The humidity, if the table has one, then the named stresses. Their columns join the reading's."""
    named = [reading.table.column(str(name)) for name in as_list(names)]
    damp = Matcher(reading.table, {"humidity": humidity}, reading.columns).find(_HUMIDITY)
    stresses = []
    if damp:
        stresses.append(_humidity(damp, reading, humidity is not None or damp in named))
        reading.columns["humidity"] = stresses[0].column
    for number, column in enumerate(dict.fromkeys(each for each in named if each is not damp), 1):
        stresses.append(Stress(column, _positive(column, reading), column.unit))
        reading.columns[f"stress {number}"] = column
    given = _use_values(use, stresses)
    if use_humidity is not None:
        if not damp:
            raise InputError(
                f"{option('use_humidity')} is given, but no column is known to hold the humidity. "
                f"Name it with {option('humidity')}."
            )
        given[stresses[0]] = use_humidity
    return [replace(each, use=_in_use(each, given[each])) if each in given else each for each in stresses]


def _humidity(column: Column, reading: Reading, was_named: bool) -> Stress:
    """The relative humidity in %. A column without a unit that never exceeds 1 holds fractions."""
    if any(text.endswith("%") for text in column.texts()):
        column = replace(column, unit="%")
    values = _positive(column, reading)
    column.refuse(column.numbers() > 100, "is above 100 %. Give the relative humidity, in %.")
    if "%" not in f"{column.header}{column.unit}" and values.max(initial=0) <= 1:
        values = np.round(100 * values, 9)
    original = reading.table.column(column.header)
    return Stress(original, values, "%", is_humidity=True, was_named=was_named)


def _positive(column: Column, reading: Reading) -> Array:
    for role, taken in reading.columns.items():
        if taken is column:
            raise InputError(f"{quoted(column.header)} is read as the {role}, so it cannot also be a stress.")
    values = column.numbers()
    column.refuse(np.isnan(values), "is not a level of stress. Fill it in, or remove the row.")
    column.refuse(
        values <= 0,
        "is not above 0, as a power law needs. Give the size of the stress, however small and without its "
        "sign, or remove the row.",
    )
    return values[reading.rows]


def _use_values(use: UseValues, stresses: list[Stress]) -> dict[Stress, float | str]:
    pairs = named_values(use, f"does not name a stress. Write it as in {option('use', 'volts=35')}.")
    by_name = {folded(name): each for each in stresses for name in (each.name, each.column.header)}
    for name, _ in pairs:
        if folded(name) not in by_name:
            hint = suggest(name, [each.name for each in stresses]) if stresses else ""
            raise InputError(
                f"{option('use')} gives {quoted(name)}, which is not a stress of this fit. Name its column "
                f"with {option('stress')}. {hint}".rstrip()
            )
    return {by_name[folded(name)]: value for name, value in pairs}


def _in_use(stress: Stress, given: float | str) -> float:
    with located(None, f"{stress.name} in use"):
        value, unit = parse_quantity(given)
        if unit and unit != stress.unit:
            if not stress.unit:
                raise InputError("its column states no unit. Give a plain number, in the column's unit.")
            value = in_unit(given, stress.unit)
        if not value > 0:
            raise InputError(f"{value:g} is not above 0, as a power law needs.")
        if stress.is_humidity and (value > 100 or (value <= 1 and not unit)):
            raise InputError(f'{value:g} is not a likely relative humidity. Write it as in "40 %".')
    return value


def unused_column_warnings(reading: Reading) -> Iterator[str]:
    """A warning for each column that varies and is not used, unless it only labels the units."""
    told = reading.warned_columns()
    for column in reading.unused():
        texts = np.array(column.texts())[reading.rows]
        distinct = len(set(texts))
        is_label = distinct == len(texts) and set(header_words(column.name)) <= _LABEL_WORDS
        if distinct > 1 and not is_label and column not in told:
            yield (
                f"the column {quoted(column.header)} varies and is not used, so any effect that it has on "
                "life is put down to the stresses that are. If it is a stress, name it with "
                f"{option('stress', column.name)}. If it tells kinds of unit apart, fit each kind by itself."
            )
