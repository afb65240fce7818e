"""The formats that pvlib's readers parse: SURFRAD, BSRN, CAMS and SolarAnywhere."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from sunspan.inputs.tables import read_table
from sunspan.inputs.tables.table import on_lines
from sunspan.inputs.weather.formats.published import names_typical_year
from sunspan.inputs.weather.quantities import IRRADIANCES, QUANTITIES
from sunspan.inputs.weather.raw import RawColumn, RawWeather, StampPosition, WeatherFormat, site_at
from sunspan.inputs.weather.source import WeatherFile
from sunspan.inputs.weather.wording import THROUGH_PANDAS

if TYPE_CHECKING:
    from pandas import DataFrame

_SURFRAD_SITE = re.compile(r"\s*(-?[\d.]+\s+){3}m\s+version\s+\d+\s*")
_LIGHT = re.compile(r"\b([GBD][HN]I|TOA)\b")
_AVERAGING: dict[str, StampPosition] = {"beg": "start", "sta": "start", "mid": "middle", "cen": "middle"}


def _parsed(
    file: WeatherFile, reader: Callable[..., Any], **options: object
) -> tuple["DataFrame", dict[str, Any]]:
    """The rows and the header's facts. pvlib is given a plain copy, whatever the file's encoding and name."""
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "weather.txt"
        copy.write_bytes(file.text.replace("\xa0", " ").lstrip().encode("ascii", "replace"))
        try:
            frame, facts = reader(str(copy), **options)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            reason = str(error).partition("\n")[0][:100]
            problem = f"pvlib's {reader.__name__} cannot read it ({reason}). Give one download, unchanged."
            raise file.fault(f"{problem} {THROUGH_PANDAS}") from None
    if frame.empty:
        raise file.fault("it has no rows of weather. Download the file again.")
    return frame, facts


def _raw(
    file: WeatherFile,
    frame: "DataFrame",
    facts: Mapping[str, Any],
    keys: Mapping[str, str],
    stamped: StampPosition,
    lines_per_row: int = 1,
    first_line: int = 3,
    light_unit: str = "W/m^2",
) -> RawWeather:
    """`keys` gives pvlib's name for each header that differs from it."""
    lines = first_line + lines_per_row * np.arange(len(frame))
    where = on_lines(file.name, lines)
    offered, columns = [], {}
    for column in read_table(frame.reset_index(drop=True)).columns:
        is_light = _LIGHT.search(column.header)
        offered.append(replace(column, where=where, unit=light_unit if is_light else column.unit))
        if (key := keys.get(column.header, column.header)) in QUANTITIES:
            unit = light_unit if key in IRRADIANCES else QUANTITIES[key].unit
            columns[key] = RawColumn(column.header, offered[-1].numbers(), unit)
    altitude = facts.get("altitude", facts.get("elevation", 0))
    site = site_at(facts["latitude"], facts["longitude"], altitude, file.where())
    stamps = frame.index.tz_localize(None).to_numpy("datetime64[s]")
    zone = facts.get("TZ", 0.0)
    return RawWeather(file.name, stamps, lines, columns, stamped, zone, site, offered=tuple(offered))


def _read_surfrad(file: WeatherFile) -> RawWeather:
    from pvlib.iotools import surfrad

    frame, facts = _parsed(file, surfrad.read_surfrad, map_variables=False)
    for header in frame.columns:
        if f"{header}_flag" in frame:
            frame[header] = frame[header].mask(frame[f"{header}_flag"] == 1)  # 1 marks a bad reading
    # Every station is in the United States, and many files leave the sign off the longitude.
    facts["longitude"] = -abs(facts["longitude"])
    # The other temperatures are those of the instruments.
    weather = frame.filter(regex="^(?!.*(_flag|casetemp|dometemp))")
    return _raw(file, weather, facts, surfrad.VARIABLE_MAP, "end")


def _read_bsrn(file: WeatherFile) -> RawWeather:
    from pvlib.iotools import read_bsrn

    frame, facts = _parsed(file, read_bsrn)
    top = next(
        index for index, line in enumerate(file.text.split("\n")) if line[2:6] == "0100" and line[0] == "*"
    )
    return _raw(file, frame, facts, {}, "start", lines_per_row=2, first_line=top + 2)


def _read_cams(file: WeatherFile) -> RawWeather:
    from pvlib.iotools import sodapro

    above, found, _ = file.text.partition("\n# Observation period;")
    if not found:  # pvlib would seek that line for ever
        raise file.fault('no line starts with "# Observation period;". Give the CAMS download unchanged.')
    frame, facts = _parsed(file, sodapro.read_cams, integrated=True, map_variables=False)
    first = above.count("\n") + 3
    raw = _raw(file, frame, facts, sodapro.VARIABLE_MAP, "start", first_line=first, light_unit="Wh/m^2")
    if "solar" not in facts.get("Time reference", "").lower():
        return raw
    return replace(raw, utc_offset=round(facts["longitude"] * 4) / 60).warned(
        "its times are true solar time, so with a tilt the sun may be placed up to 16 minutes "
        "off. Download it in universal time."
    )


def _read_solaranywhere(file: WeatherFile) -> RawWeather:
    from pvlib.iotools import solaranywhere

    frame, facts = _parsed(file, solaranywhere.read_solaranywhere, map_variables=False)
    stamped = _AVERAGING.get(facts.get("Averaging Method", "").lower()[:3], "end")
    raw = _raw(file, frame, facts, solaranywhere.VARIABLE_MAP, stamped)
    return replace(raw, is_typical=names_typical_year(facts.get("Type", "")))


def _is_surfrad(file: WeatherFile) -> bool:
    return any(_SURFRAD_SITE.fullmatch(line[:100]) for line in file.head[1:4])


def _is_solaranywhere(file: WeatherFile) -> bool:
    has_header = file.line_with(r"^\W*ObservationTime\(LST\)") is not None
    return has_header and "LatLon Resolution" in "".join(file.head[:3])


SURFRAD = WeatherFormat("SURFRAD", _is_surfrad, _read_surfrad)
BSRN = WeatherFormat("BSRN", lambda file: file.line_with(r"^\*[UC]0001\s*$") is not None, _read_bsrn)
CAMS = WeatherFormat(
    "CAMS", lambda file: file.line_with(r"^\W*Title: .*(CAMS|McClear)") is not None, _read_cams, lags=True
)
SOLARANYWHERE = WeatherFormat("SolarAnywhere", _is_solaranywhere, _read_solaranywhere, lags=True)
