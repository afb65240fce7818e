"""Feedback loops over 35 hourly years, each beside the same loop written by hand for numba.

With the argument `loops`, only the three single loops are timed.
"""

import os
import subprocess
import sys
import tempfile
from math import exp, expm1

import numba
import numpy as np
from greensboro import HOURS, IRRADIANCE, TEMP_AIR, YEARS, diagram, runner
from measure import best_time, peak_megabytes, race, same, show

import sunspan

TEMP_MODULE = TEMP_AIR + IRRADIANCE / 800 * 25
SAMPLES = {"samples": 64, "inputs": {"arrhenius.gamma1": {"distribution": "normal", "mean": 2102, "sd": 30}}}


def smooth():
    """A worn module runs hotter, and so wears faster."""
    model = diagram(temp_module="worn.value").add("heating", "Gain", signal="damage.damage", gain="20 K")
    return model.add("worn", "Sum", new="thermal.temp_module", rise="heating.value")


@numba.njit
def smooth_by_hand(temps):
    damage, yearly = 0.0, np.zeros(YEARS + 1)
    for year in range(YEARS):
        for temp in temps:
            damage += exp(-5.23 - 2102 / (temp + 273.15 + 20 * damage))
        yearly[year + 1] = damage
    return np.exp(-(yearly**2.6))


@numba.njit
def samples_by_hand(temps, gamma1):
    """The samples advance side by side, which is faster than one after another."""
    damage, yearly = np.zeros(len(gamma1)), np.zeros((YEARS + 1, len(gamma1)))
    for year in range(YEARS):
        for temp in temps:
            for row in range(len(gamma1)):
                damage[row] += exp(-5.23 - gamma1[row] / (temp + 273.15 + 20 * damage[row]))
        yearly[year + 1] = damage
    return np.exp(-(yearly**2.6))


def lagged(formula, time_constant):
    model = sunspan.Diagram(stop=YEARS, report=1).add("climate", "Weather", file="sample:greensboro")
    model.add("thermal", "NoctTemperature", irradiance="climate.irradiance", temp_air="climate.temp_air")
    model.add(
        "target", "Expression", formula=formula, unit="degC", free="thermal.temp_module", now="lag.value"
    )
    model.add("lag", "Lag", signal="target.value", time_constant=time_constant, initial=20)
    return model.output(temp={"port": "lag.value", "over": "instant"})


@numba.njit
def switching_by_hand(temps):
    """A fan cools the module by 15 K whenever it is above 30 °C."""
    now, share, yearly = 20.0, -expm1(-1 / 5), np.full(YEARS + 1, 20.0)
    for year in range(YEARS):
        for temp in temps:
            now += share * ((temp - 15 if now > 30 else temp) - now)
        yearly[year + 1] = now
    return yearly


@numba.njit
def stiff_by_hand(temps):
    """Strong proportional control holds it near 25 °C."""
    now, share, yearly = 20.0, -expm1(-1 / 24), np.full(YEARS + 1, 20.0)
    for year in range(YEARS):
        for temp in temps:
            now += share * (temp + 20 * (25 - now) - now)
        yearly[year + 1] = now
    return yearly


def one_loop(name, model, by_hand):
    by_hand(TEMP_MODULE)
    runner(model)()
    longer = runner(model, set={"time.stop": 3 * YEARS})
    works = {"hand": lambda: by_hand(TEMP_MODULE), "ours": runner(model), "longer": longer}
    (theirs, expected), (ours, result), (thrice, _) = race(works, 40).values()
    stepping = (thrice - ours) / 2  # the rest is comparing the file, checking and planning
    (signal,) = result.signals.values()
    same(signal[0], expected)
    show(f"A {name} loop, by hand for numba", theirs * 1e3, "ms")
    show("  Sunspan", ours * 1e3, "ms")
    show("  over the hand's time", ours / theirs, "×")
    show("  what does not grow with the steps", (ours - stepping) * 1e3, "ms")
    show("  the rest over the hand's time", stepping / theirs, "×", "2")


def many_samples():
    one, both = (runner(smooth(), workers, uncertainty=SAMPLES) for workers in (1, 2))
    gamma1 = one().samples["arrhenius.gamma1"].to_numpy(copy=True)
    samples_by_hand(TEMP_MODULE, gamma1)
    works = {"hand": lambda: samples_by_hand(TEMP_MODULE, gamma1), "one": one, "both": both}
    (theirs, expected), (ours, result), (shared, _) = race(works, 9).values()
    same(result.signals["reliability"][0], expected.mean(axis=1))
    show("64 samples of the smooth loop, by hand for numba", theirs * 1e3, "ms")
    show("  Sunspan over that", ours / theirs, "×", "1.5")
    show("  two cores over one", ours / shared, "×", "1.6")


def first_compile():
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "sunspan", "run", "example:feedback", "--variant"]

        def run(variant):
            environment = os.environ | {"SUNSPAN_CACHE_DIR": cache}
            subprocess.run([*command, variant], env=environment, capture_output=True, check=True)

        plain = best_time(lambda: run("no-feedback"), 3)[0]
        show("A command's first compile adds", best_time(lambda: run("base"), 1)[0] - plain, "s")
        show("  and loading it from the cache", best_time(lambda: run("base"), 3)[0] - plain, "s")


def main() -> None:
    one_loop("smooth", smooth(), smooth_by_hand)
    one_loop("switching", lagged("free - 15 if now > 30 else free", "5 h"), switching_by_hand)
    one_loop("stiff", lagged("free + 20 * (25 - now)", "24 h"), stiff_by_hand)
    if sys.argv[1:] == ["loops"]:
        return
    many_samples()
    first_compile()
    for years in (1_000, 10_000):
        sunspan.run(smooth(), set={"time.stop": years, "time.report": years, "heating.gain": "0.1 K"})
        show(f"Peak memory after {years * HOURS:,} steps", peak_megabytes(), "MB")


if __name__ == "__main__":
    main()
