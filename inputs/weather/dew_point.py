"""The relative humidity of a file that gives the dew point in its place."""

import re

import numpy as np

from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, quoted
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.pipeline.column_checks import CleanColumn
from sunspan.inputs.weather.quantities import words
from sunspan.inputs.weather.wording import entry

_SENSOR_ERROR = 3  # K by which a measured dew point may pass the air's temperature
_MOST_ABOVE = 0.05  # of the rows


def is_dew_point(header: str) -> bool:
    return re.search(r"dew|rosee|^(td|dp|dpt|d2m)\b", " ".join(words(header))) is not None


def dew_point_remedy(header: str) -> str:
    return f"To compute the humidity from the dew point, set {entry('columns', 'temp_dew', header)}."


def relative_humidity(weather: CleanWeather) -> CleanColumn | None:
    """The file's own, or else that of its dew point. None if it has neither."""
    if own := weather.get("relative_humidity"):
        header, _ = weather.origins["relative_humidity"]
        if not is_dew_point(header):
            return own
        doubt = f"{quoted(header)} is read as relative_humidity, but looks like a dew point."
        return own.warned(weather.name, f"{doubt} {dew_point_remedy(header)}")
    if not ((dew := weather.get("temp_dew")) and (air := weather.get("temp_air"))):
        return None
    if np.mean(dew.values > air.values + _SENSOR_ERROR) > _MOST_ABOVE:
        raise InputError(
            f"{quoted(weather.origins['temp_dew'][0])} (temp_dew) is often above temp_air, which a dew point "
            f"cannot be. Check the column, and its unit, as in {entry('units', 'temp_dew', 'degF')}.",
            where=Where(weather.name),
        )
    from pvlib.atmosphere import rh_from_tdew

    return CleanColumn(np.minimum(rh_from_tdew(air.values, dew.values), 100), dew.warnings)
