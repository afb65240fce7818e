"""NASA POWER's CSV: hourly, daily, monthly or a climatology. A row holds the mean of what it starts.

Its "local solar time" is UTC moved by whole hours: that of the 15° band of longitude that holds the site.
"""

import math
import re
from dataclasses import replace
from functools import partial

import numpy as np

from sunspan.base.arrays import Array
from sunspan.inputs.weather.formats.published import PublishedTable, number_after, stamps_of_parts
from sunspan.inputs.weather.quantities import EXTREMES
from sunspan.inputs.weather.raw import RawColumn, RawWeather, WeatherFormat, site_at
from sunspan.inputs.weather.source import WeatherFile

_TIME = ("year", "mo", "dy", "hr")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MISSING = -999
_COMMON_YEAR = 1990.0  # a climatology's, as for any typical year
_AIR = {
    "temp_air": ("degC", "T2M"),
    "wind_speed": ("m/s", "WS10M", "WS2M"),
    "relative_humidity": ("%", "RH2M"),
}
_HOURLY = _AIR | {
    "ghi": ("Wh/m^2", "ALLSKY_SFC_SW_DWN"),
    "dni": ("Wh/m^2", "ALLSKY_SFC_SW_DNI"),
    "dhi": ("Wh/m^2", "ALLSKY_SFC_SW_DIFF"),
}
_OF_DAYS = _AIR | {
    "ghi": ("", "ALLSKY_SFC_SW_DWN"),  # in kWh/m², MJ/m² or W/m², by the "community" that was chosen
    "temp_dew": ("degC", "T2MDEW"),
    "temp_min": ("degC", "T2M_MIN"),
    "temp_max": ("degC", "T2M_MAX"),
}
_RAIN = ("PRECTOTCORR", "PRECTOT")
_USUAL_NAMES = {
    "irradiance": "ALLSKY_SFC_SW_DWN",
    "temp_min": "T2M_MIN",
    "temp_max": "T2M_MAX",
    "wind_speed": "WS10M",
    "relative_humidity": "RH2M",
}
_UNITS = {"kw-hr/m^2": "kWh/m^2", "w-hr/m^2": "Wh/m^2", "mj/hr": "MJ/m^2", "mj/m^2/hr": "MJ/m^2"}
_ROUNDING = 0.05  # K; POWER gives two decimals


def _hourly_header(file: WeatherFile) -> int | None:
    return file.line_with("ALLSKY_|T2M|WS10M|WS2M|RH2M", lambda cells: set(_TIME) <= set(cells))


def _monthly_header(file: WeatherFile) -> int | None:
    return file.line_with("PARAMETER", lambda cells: {"parameter", "jan"} <= set(cells))


def _daily_header(file: WeatherFile) -> int | None:
    return file.line_with("YEAR", lambda cells: "year" in cells and {"doy", "dy"} & set(cells))


def _recognises(file: WeatherFile) -> bool:
    # A spreadsheet takes -BEGIN HEADER- for a formula, so the title is the surer sign.
    titled = file.line_with(r"^\W*(NASA/POWER .*(Resolution|Climatolog)|BEGIN HEADER-)") is not None
    has_months = _monthly_header(file) is not None and file.line_with(r"^\W*(ALLSKY_|T2M)") is not None
    return titled or has_months or _hourly_header(file) is not None


def _read(file: WeatherFile) -> RawWeather:
    for header, rows in ((_hourly_header, _hours), (_monthly_header, _months), (_daily_header, _days)):
        if (top := header(file)) is not None:
            above = file.head[:top]
            return _placed(rows(PublishedTable(file, top), above), file, above)
    raise file.fault(
        "no line names the columns, such as YEAR, MO, DY, HR and a parameter such as ALLSKY_SFC_SW_DWN or "
        "T2M. Get the site's weather with: sunspan download"
    )


def _placed(raw: RawWeather, file: WeatherFile, above: list[str]) -> RawWeather:
    """The rows with the site, the clock and the units that the lines above the table give."""
    latitude, longitude = number_after("Latitude", above), number_after("Longitude", above)
    site, utc_offset = None, None
    if not (math.isnan(latitude) and math.isnan(longitude)):
        site = site_at(latitude, longitude, number_after("region", above), file.where())
        utc_offset = round(longitude / 15)
    standard = re.search(r"(?:\bin|standard:?) +(UTC|LST)\b", "\n".join(above), re.IGNORECASE)
    if standard and standard[1].upper() == "UTC":
        utc_offset = 0
    elif utc_offset and not standard and _hourly_header(file) is not None:
        raw = raw.warned("it names no time standard, so local solar time (LST) was assumed.")
    offered = tuple(replace(column, unit=_unit(column.name, above)) for column in raw.offered)
    return replace(raw, site=site, utc_offset=utc_offset, offered=offered)


def _hours(table: PublishedTable, above: list[str]) -> RawWeather:
    columns = table.readings(_HOURLY, (_MISSING,), lambda column: _unit(column.name, above))
    stamps = stamps_of_parts(table.column(name).numbers() for name in _TIME)
    rain = partial(table.rain, *_RAIN, unit_of=lambda column: _unit(column.name, above))
    raw = table.weather(stamps, columns, "start", read_rain=rain)
    if "wind_speed" in columns and not table.find("WS10M"):
        return raw.warned("its wind is at 2 m, and so slower than the usual WS10M at 10 m.")
    return raw


def _days(table: PublishedTable, above: list[str]) -> RawWeather:
    columns = table.readings(_OF_DAYS, (_MISSING,), lambda column: _unit(column.name, above))
    year = table.column("year").numbers()
    if day_of_year := table.find("doy"):
        days, one = day_of_year.numbers(), np.ones(1)
        day_of_year.refuse((days < 1) | (days > 366), "is not a day of the year. Mend or delete the row.")
        stamps = stamps_of_parts([year, one, one, 0 * one]) + (days - 1).astype("timedelta64[D]")
    else:
        month, day = table.column("mo").numbers(), table.column("dy").numbers()
        stamps = stamps_of_parts([year, month, day, np.zeros(1)])
    rain = partial(table.rain, *_RAIN, unit_of=lambda column: _unit(column.name, above))
    return table.weather(stamps, columns, "start", read_rain=rain, usual_names=_USUAL_NAMES)


def _months(table: PublishedTable, above: list[str]) -> RawWeather:
    """The table has a column for each month, and a row for each parameter and year."""
    parameter, dated = table.column("parameter"), table.find("year")
    names = np.array([name.strip().upper() for name in parameter.texts()])
    year_of_row = dated.numbers() if dated else np.full(len(names), _COMMON_YEAR)
    years, first_rows, year_index = np.unique(year_of_row, return_index=True, return_inverse=True)
    is_repeated = np.ones(len(names), bool)
    is_repeated[np.unique(np.char.add(names, year_of_row.astype(str)), return_index=True)[1]] = False
    parameter.refuse(is_repeated, "has a row for these months already. Download one point to a file.")
    cells = np.column_stack([table.column(month).numbers() for month in _MONTHS])

    def series(usual_unit: str, *choices: str) -> RawColumn | None:
        """The first of these parameters that the file has, month after month."""
        name = next((each for each in choices if each in names), None)
        if name is None:
            return None
        values = np.full((len(years), 12), np.nan)
        values[year_index[names == name]] = cells[names == name]
        return RawColumn(name, values.ravel(), _unit(name, above) or usual_unit, missing=(_MISSING,))

    columns = {key: found for key, choices in _OF_DAYS.items() if (found := series(*choices))}
    # These two are the month's coldest and hottest hours, and would make every day as extreme.
    coldest, hottest = columns.pop("temp_min", None), columns.pop("temp_max", None)
    month = np.tile(np.arange(1.0, 13), len(years))
    stamps = stamps_of_parts([years.repeat(12), month, np.ones(1), np.zeros(1)])
    raw = RawWeather(
        table.name,
        stamps,
        table.lines[first_rows].repeat(12),
        columns,
        "start",
        is_typical=dated is None,
        read_rain=partial(series, "mm/d", *_RAIN),
        usual_names=_USUAL_NAMES | {"temp_air": "T2M and T2M_RANGE"},
    )
    mean, spread = columns.get("temp_air"), series("degC", "T2M_RANGE")
    if not (mean or spread or coldest or hottest):
        return raw
    whole_range = hottest.values - coldest.values if coldest and hottest else None
    return _with_daily_extremes(raw, spread, whole_range)


def _with_daily_extremes(raw: RawWeather, spread: RawColumn | None, whole_range: Array | None) -> RawWeather:
    """The months with their mean daily minimum and maximum, half of T2M_RANGE to either side of T2M.

    `whole_range` is from each month's coldest hour to its hottest.
    """
    mean = raw.columns.get("temp_air")
    if mean is None or spread is None:
        problem = (
            "the hours' temperatures need each month's mean daily minimum and maximum, and POWER's monthly "
            "T2M_MIN and T2M_MAX are the extremes of the whole month. Download the daily data with T2M_MIN "
            "and T2M_MAX, or the months with T2M and T2M_RANGE as well."
        )
    elif whole_range is not None and _mostly_equal(spread.values, whole_range):
        problem = (
            "its T2M_RANGE is that of the whole month, from T2M_MIN to T2M_MAX, and not that of a mean day. "
            "Download the daily data with T2M_MIN and T2M_MAX."
        )
    else:
        half = np.where((mean.values == _MISSING) | (spread.values == _MISSING), np.nan, spread.values / 2)
        extremes = {
            "temp_min": RawColumn("T2M - T2M_RANGE/2", mean.values - half, mean.unit),
            "temp_max": RawColumn("T2M + T2M_RANGE/2", mean.values + half, mean.unit),
        }
        raw = replace(raw, columns=raw.columns | extremes)
        if whole_range is not None:
            return raw
        return raw.warned(
            "T2M_RANGE was taken as the range of a mean day. If it is that of the whole month, the days come "
            "out too hot. To have that checked, download T2M_MIN and T2M_MAX with it."
        )
    return replace(raw, faults=dict.fromkeys(EXTREMES, raw.fault(problem).diagnostics))


def _mostly_equal(spread: Array, whole_range: Array) -> bool:
    is_equal = np.abs(spread - whole_range) < _ROUNDING
    return bool(2 * np.count_nonzero(is_equal) > np.count_nonzero(spread >= 0))


def _unit(parameter: str, above: list[str]) -> str | None:
    """What is in the last brackets of the line that describes a parameter."""
    pattern = rf"^\W*{re.escape(parameter)}\b.*\(([^()\n]+)\)"
    found = re.search(pattern, "\n".join(above), re.IGNORECASE | re.MULTILINE)
    return _UNITS.get(found[1].lower(), found[1]) if found else None


NASA_POWER = WeatherFormat("NASA POWER", _recognises, _read, order=60, lags=True)
