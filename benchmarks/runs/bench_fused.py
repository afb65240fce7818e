"""Studies in which nothing repeats: a warming climate beside NumPy, and a fading plant beside numba."""

import subprocess
import sys
from typing import Any

import numba
import numpy as np
from greensboro import HOURS, runner
from measure import peak_megabytes, race, same, show

import sunspan

_WEATHER = sunspan.read_weather("sample:miami")
LIGHT, AIR = _WEATHER["irradiance"], _WEATHER["temp_air"]
CELL = AIR + LIGHT / 800 * 25


def heated(stop: int, samples: int, inputs: dict[str, Any], temp_air: str, **time: str) -> sunspan.Diagram:
    model = sunspan.Diagram(stop, report=1, uncertainty={"samples": samples, "inputs": inputs}, **time)
    model.add("climate", "Weather", file="sample:miami")
    return model.add("thermal", "NoctTemperature", irradiance="climate.irradiance", temp_air=temp_air)


def warming(with_lives: bool, samples: int = 256, **time: str) -> sunspan.Diagram:
    gamma1 = {"distribution": "normal", "mean": 2102, "sd": 30}
    model = heated(35, samples, {"arrhenius.gamma1": gamma1}, "air.value", **time)
    model.add("rise", "Ramp", slope="0.04 K/yr").add(
        "air", "Sum", today="climate.temp_air", rise="rise.value"
    )
    model.add("arrhenius", "ArrheniusLife", temp_module="thermal.temp_module")
    model.add("damage", "CumulativeDamage", life="arrhenius.life")
    model.add("weibull", "WeibullDamage", damage="damage.damage").output(reliability="weibull.reliability")
    if with_lives:
        model.add("warranty", "TimeToLevel", signal="weibull.reliability", level=0.8)
        model.add("mean", "MeanLife", reliability="weibull.reliability")
        model.output(warranty_life="warranty.value", mean_life="mean.mean_life")
    return model


def warming_by_hand(gamma1: np.ndarray) -> np.ndarray:
    coldness = -1 / (np.tile(CELL, 35) + 0.04 * np.arange(35 * HOURS) / HOURS + 273.15)
    yearly = [np.exp(each * coldness).reshape(35, HOURS).sum(axis=1) for each in gamma1]
    return np.exp(-((np.cumsum(yearly, axis=1) * np.exp(-5.23)) ** 2.6))


def clipping() -> sunspan.Diagram:
    rate = {"distribution": "uniform", "low": 0.002, "high": 0.01}
    model = heated(25, 1024, {"dc.rate": rate}, "climate.temp_air")
    formula = "light * (1 - 0.004 * (cell - 25)) * (1 - rate * time)"
    inputs = {"light": "climate.irradiance", "cell": "thermal.temp_module", "rate": 0.005}
    model.add("dc", "Expression", formula=formula, unit="W", **inputs)
    model.add("ac", "Clip", signal="dc.value", high="769 W")
    model.add("meter", "Integrator", signal="ac.value", initial="0 kWh")
    return model.add("end", "ValueAt", signal="meter.value", at=25).output(energy="end.value")


@numba.njit
def clipping_by_hand(light: np.ndarray, cell: np.ndarray, rates: np.ndarray) -> np.ndarray:
    energy = np.zeros(len(rates))
    for hour in range(25 * HOURS):
        power, years = light[hour % HOURS] * (1 - 0.004 * (cell[hour % HOURS] - 25)), hour / HOURS
        for sample in range(len(rates)):
            energy[sample] += min(power * (1 - rates[sample] * years), 769.0)
    return energy / 1000


def summarised(count: int) -> sunspan.Diagram:
    """The warming study, with the means of some multiples of its life."""
    model = warming(False)
    for k in range(count):
        model.add(f"share{k}", "Gain", signal="arrhenius.life", gain=1 / (k + 1))
        model.add(f"mean{k}", "Mean", signal=f"share{k}.value").output(**{f"life{k}": f"mean{k}.value"})
    return model


def summaries() -> None:
    runs = {"one": runner(summarised(1)), "fifteen": runner(summarised(15))}
    (one, first), (fifteen, second) = race(runs, 3).values()
    same(second.samples["life14"] * 15, first.samples["life0"])
    show(f"Fifteen means of one chain, over one ({fifteen * 1e3:,.0f} ms)", fifteen / one, "×")


def main() -> None:
    ours = {
        "curve": runner(warming(False)),
        "lives": runner(warming(True)),
        "lives, two cores": runner(warming(True), 2),
        "clipping": runner(clipping()),
        "clipping, two cores": runner(clipping(), 2),
        "ten times the samples": runner(warming(False, 2560)),
        "ten times the steps": runner(warming(False, step="6 min")),
    }
    first = {name: run() for name, run in ours.items()}
    gamma1 = first["curve"].samples["arrhenius.gamma1"].to_numpy()
    rates = first["clipping"].samples["dc.rate"].to_numpy()
    peers = {"NumPy": lambda: warming_by_hand(gamma1), "numba": lambda: clipping_by_hand(LIGHT, CELL, rates)}
    timed = race(ours | peers, 5)
    same(first["curve"].signals["reliability"][0, 1:], timed["NumPy"][1].mean(axis=0))
    same(first["clipping"].samples["energy"], timed["numba"][1])

    def ratio(what: str, slower: str, faster: str, goal: str) -> None:
        show(f"{what} ({timed[slower][0] * 1e3:,.0f} ms)", timed[slower][0] / timed[faster][0], "×", goal)

    ratio("Warming, 256 samples: the curve over NumPy by hand", "curve", "NumPy", "at most 1.5")
    ratio("  with both lives, over the same", "lives", "NumPy", "at most 4")
    ratio("  one core over two", "lives", "lives, two cores", "1.6")
    ratio("  ten times the samples", "ten times the samples", "curve", "at most 11")
    ratio("  ten times the steps", "ten times the steps", "curve", "at most 11")
    ratio("Clipping, 1,024 samples: over a plain numba loop", "clipping", "numba", "at most 2")
    ratio("  one core over two", "clipping", "clipping, two cores", "1.6")
    for step in ("1 h", "6 min"):
        peak = subprocess.check_output([sys.executable, __file__, "memory", step], text=True)
        show(f"Peak memory with both lives, in steps of {step}", float(peak), "MB")


if __name__ == "__main__":
    if "memory" in sys.argv:
        runner(warming(True, step=sys.argv[-1]))()
        print(peak_megabytes())
    elif "summaries" in sys.argv:
        summaries()
    else:
        main()
        summaries()
