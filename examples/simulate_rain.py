"""Make rain.csv: a simulated year of rain with a long dry summer, for the example on washing.

Storms come at random, most often in January. Their number, length and strength are assumptions.
"""

from pathlib import Path

import numpy as np


def table():
    rng = np.random.default_rng(2006)
    hours = np.arange(8760)
    storms_a_day = 0.25 * np.maximum(np.cos(2 * np.pi * (hours / 24 - 15) / 365), 0)
    rain = np.zeros(len(hours))
    for start in np.flatnonzero(rng.random(len(hours)) < storms_a_day / 24):
        storm = rain[start : start + rng.integers(2, 10)]
        storm += rng.exponential(1.8, len(storm)).round(1)
    # A Table joins its rows by straight lines, so a dry spell needs only its first and last hour.
    is_listed = np.convolve(rain, np.ones(3), "same") > 0
    is_listed[[0, -1]] = True
    rows = [f"{hour},{rain[hour]:.1f}" for hour in hours[is_listed]]
    return "\n".join(["Simulated data made by simulate_rain.py", "time (h),rain (mm/h)", *rows, ""])


if __name__ == "__main__":
    Path(__file__).with_name("rain.csv").write_text(table(), encoding="utf-8")
