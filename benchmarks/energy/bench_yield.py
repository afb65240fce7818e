"""A plant's 25 years of hourly AC energy for 1,000 samples, beside pvlib's functions in a loop.

The peer is given the light and the cells' temperature ready made, and so is timed on the rest alone.
"""

from functools import partial

import numpy as np
import pvlib
from measure import race, same, show

import sunspan

HOURS, YEARS, SAMPLES = 8760, 25, 1000
PEER_SAMPLES = 200  # its time is in proportion to them
DC_RATING, AC_RATING, EFFICIENCY = 1000, 1000 / 1.3, 0.96

_WEATHER = sunspan.read_weather("sample:greensboro", tilt=30).data
LIGHT, TEMP_AIR = (np.tile(_WEATHER[key].to_numpy(), YEARS) for key in ("irradiance", "temp_air"))
TEMP_CELL = pvlib.temperature.ross(LIGHT, TEMP_AIR, noct=45)
AGE = np.arange(YEARS * HOURS) / HOURS


def plant() -> sunspan.Diagram:
    model = sunspan.Diagram(stop=YEARS).add("climate", "Weather", file="sample:greensboro", tilt=30)
    model.add("thermal", "NoctTemperature", irradiance="climate.irradiance", temp_air="climate.temp_air")
    model.add("year", "Noise", mean=1, sd=0.04, every="1 yr")
    model.add("light", "Product", typical="climate.irradiance", year="year.value")
    model.add("ageing", "PowerLoss", rate=0.5)
    cells = {"irradiance": "climate.irradiance", "temp_module": "thermal.temp_module"}
    model.add("array", "DcPower", **cells, rating=DC_RATING, share="ageing.share")
    model.add("inverter", "Inverter", dc_power="array.dc_power", rating=AC_RATING, efficiency=EFFICIENCY)
    return model.add("meter", "Energy", power="inverter.ac_power").output(total="meter.total")


def by_pvlib(rates: np.ndarray, gammas: np.ndarray) -> list[float]:
    totals = []
    for rate, gamma in zip(rates, gammas, strict=True):
        dc = pvlib.pvsystem.pvwatts_dc(LIGHT, TEMP_CELL, DC_RATING, gamma / 100) * (1 - rate / 100 * AGE)
        totals.append(pvlib.inverter.pvwatts(dc, AC_RATING / EFFICIENCY, EFFICIENCY).sum() / 1000)
    return totals


def main() -> None:
    rng = np.random.default_rng(0)
    rates, gammas = rng.lognormal(np.log(0.5), 0.4, SAMPLES), rng.uniform(-0.45, -0.3, SAMPLES)
    samples = [{"ageing.rate": rate, "array.gamma": gamma} for rate, gamma in zip(rates, gammas, strict=True)]
    ours = partial(sunspan.run, plant(), scenarios=samples, workers=1)
    works = {
        "ours": ours,
        "yearly": partial(ours, set={"array.irradiance": "light.value"}),
        "pvlib": partial(by_pvlib, rates[:PEER_SAMPLES], gammas[:PEER_SAMPLES]),
    }
    timed = race(works, rounds=7)
    (seconds, result), (theirs, expected) = timed["ours"], timed["pvlib"]
    same(result.summary["total"][:PEER_SAMPLES], expected)
    theirs *= SAMPLES / PEER_SAMPLES
    show(f"{SAMPLES:,} samples of {YEARS} years of hourly yield", seconds, "s")
    show(f"  pvlib in a loop, scaled from {PEER_SAMPLES} samples", theirs, "s")
    show("  faster than pvlib", theirs / seconds, "×", "20")
    show("  with the light of each year drawn at random", timed["yearly"][0], "s")


if __name__ == "__main__":
    main()
