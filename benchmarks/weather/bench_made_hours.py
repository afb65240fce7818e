"""How far hours that are made from days or months are from the real ones, and how fast they are made.

Each year of hourly weather is reduced to a table of days and to one of months, and read again. Give the
paths of other years as arguments; without any, the three samples are used.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from measure import best_time, show
from pvlib.atmosphere import rh_from_tdew, tdew_from_rh
from pvlib.temperature import faiman, ross
from scipy.constants import physical_constants, zero_Celsius

import sunspan

SAMPLES = ["sample:greensboro", "sample:miami", "sample:sand-point"]
PLANE = {"tilt": "latitude", "azimuth": "equator"}
BOLTZMANN = physical_constants["Boltzmann constant in eV/K"][0]
PECK_ENERGY, PECK_EXPONENT = 0.79, 2.66


def tables(hours: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Tables of days and of months, as a met agency would publish them."""
    by_day = hours.groupby(hours.index.date)
    days = by_day.mean().rename(columns={"irradiance": "ghi (W/m2)"}).drop(columns="temp_air")
    days = days.assign(Tmin=by_day.temp_air.min(), Tmax=by_day.temp_air.max())
    days = days[by_day.size() == by_day.size().max()]
    days.index = pd.DatetimeIndex(days.index, name="date")
    return {"days": days, "months": days.resample("MS").mean()}


def module_temperatures(hours: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "NOCT 45 °C": ross(hours.irradiance, hours.temp_air, noct=45),
        "Faiman": faiman(hours.irradiance, hours.temp_air, hours.get("wind_speed", 1.0)),
    }


def stresses(hours: pd.DataFrame, module: pd.Series) -> pd.Series:
    def arrhenius(energy: float) -> pd.Series:
        return np.exp(-energy / BOLTZMANN / (module + zero_Celsius))

    dew_point = tdew_from_rh(hours.temp_air, hours.get("relative_humidity", np.nan))
    at_surface = rh_from_tdew(module, dew_point)
    found = {f"{energy} eV": arrhenius(energy).mean() for energy in (0.18, 0.6, 0.9)}
    found["T98"] = module.quantile(0.98)
    found["Peck"] = (at_surface**PECK_EXPONENT * arrhenius(PECK_ENERGY)).mean()
    return pd.Series(found | {"tilted light": hours.irradiance.mean()})


def errors(source: str) -> dict[tuple[str, str, str], pd.Series]:
    """By period, thermal model and source, for modules that face the equator. In %, but T98's in K."""
    record = sunspan.read_weather(source)
    site = {"latitude": record.latitude, "longitude": record.longitude}
    real_hours, found = sunspan.read_weather(source, **PLANE).data, {}
    for period, table in tables(record.data).items():
        made_hours = sunspan.read_weather(table, **site, **PLANE).data
        for model, module in module_temperatures(made_hours).items():
            made = stresses(made_hours, module)
            real = stresses(real_hours, module_temperatures(real_hours)[model])
            error = found[period, model, Path(source).name] = 100 * (made / real - 1)
            error["T98"] = made["T98"] - real["T98"]
    return found


def main() -> None:
    sources = [word for word in sys.argv[1:] if not word.isdecimal()] or SAMPLES
    table = pd.DataFrame({key: row for source in sources for key, row in errors(source).items()}).T
    print("Errors in %, but T98's in K")
    for (period, model), group in table.groupby(level=[0, 1]):
        rows = group.droplevel([0, 1])
        worst = rows.max().where(rows.max() > -rows.min(), rows.min())
        rows.loc["median size"], rows.loc["worst"] = rows.abs().median(), worst
        print(f"\nFrom {period}, {model}\n{rows.round(1).to_string()}")

    year = tables(sunspan.read_weather(SAMPLES[0]).data)["days"]
    dates = pd.date_range("1991", "2020-12-31", name="date")
    decades = year.iloc[np.minimum(dates.day_of_year, len(year)) - 1].set_axis(dates)
    seconds, _ = best_time(lambda: sunspan.read_weather(decades, latitude=36.1))
    show("\nReading 30 years of days, and making their hours", seconds * 1e3, "ms")


if __name__ == "__main__":
    main()
