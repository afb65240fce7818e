"""Calibration on hourly weather, beside SciPy's least_squares around `sunspan.run` from the same starts."""

import sys

import numpy as np
import pandas as pd
from measure import race, same, show
from scipy.optimize import least_squares

import sunspan

RANGES = {"stress.activation_energy": (0.2, 1.2), "module.rate": (0.002, 0.1)}
TRUTH = 0.7, 0.02
SITES = [{"climate.file": f"sample:{site}"} for site in ("greensboro", "miami")]


def outdoors() -> sunspan.Diagram:
    """It has no other output, for which the peer would have to pay."""
    diagram = sunspan.Diagram("10 yr", report="730 h").add("climate", "Weather", file="sample:greensboro")
    diagram.add("thermal", "NoctTemperature", irradiance="climate.irradiance", temp_air="climate.temp_air")
    diagram.add(
        "stress", "ArrheniusStress", temp_module="thermal.temp_module", temp_ref=40, activation_energy=0.5
    )
    diagram.add("aged", "EquivalentAge", acceleration="stress.acceleration")
    diagram.add("module", "Expression", formula="100 * exp(-rate * years)", rate=0.01, years="aged.age")
    return diagram.output(power="module.value")


def powers(diagram: sunspan.Diagram, point: np.ndarray, sites: list[dict]) -> np.ndarray:
    result = sunspan.run(
        diagram, set=dict(zip(RANGES, point, strict=True)), scenarios=sites if sites[1:] else None
    )
    return result.signals["power"].values[:, 1:].ravel()


def compare(sites: list[dict]) -> None:
    diagram = outdoors()
    values = powers(diagram, TRUTH, sites) + np.random.default_rng(1).normal(0, 0.01, 120 * len(sites))
    table = pd.DataFrame([site | {"age (h)": 730 * month} for site in sites for month in range(1, 121)])
    table["power"] = values

    def ours():
        return sunspan.calibrate(diagram, table, RANGES)

    starts, limits = [[*start.values()] for start in ours().starts], np.array([*RANGES.values()]).T

    def by_hand():
        fits = [
            least_squares(lambda x: powers(diagram, x, sites) - values, x0, bounds=limits, x_scale="jac")
            for x0 in starts
        ]
        return min(fits, key=lambda fit: fit.cost).x

    timed = race({ours: ours, by_hand: by_hand}, rounds=3)
    same([*timed[ours][1].params.values()], timed[by_hand][1], 1e-4)
    show(f"2 fields, 10 years of hours, sites: {len(sites)}; with bounds", timed[ours][0] * 1e3, "ms")
    show(
        "  faster than least_squares around sunspan.run, without",
        timed[by_hand][0] / timed[ours][0],
        "×",
        "5",
    )


def growth() -> None:
    """Simulated readings, each at a temperature and an age of its own."""
    rng, diagram = np.random.default_rng(1), sunspan.load("example:oven")
    temperatures, hours = rng.uniform(60, 110, 3000), rng.uniform(100, 3000, 3000)
    acceleration = np.exp(8000 * (1 / 358.15 - 1 / (temperatures + 273.15)))
    power = 100 * np.exp(-5e-5 * acceleration * hours) + rng.normal(0, 0.1, 3000)
    table = pd.DataFrame({"stress.temp_module": temperatures, "age (h)": hours, "power": power})

    def few():
        return sunspan.calibrate(diagram, table[:300], list(RANGES))

    def many():
        return sunspan.calibrate(diagram, table, list(RANGES))

    timed = race({few: few, many: many}, rounds=2)
    show("3,000 rows, each with its own condition and time", timed[many][0], "s")
    show("  as long as 300 rows", timed[many][0] / timed[few][0], "×", "≤ 11")


def main() -> None:
    growth()
    if "growth" in sys.argv:
        return
    compare(SITES[:1])
    compare(SITES)


if __name__ == "__main__":
    main()
