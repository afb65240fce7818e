"""10,000 samples of gamma0, gamma1 and shape over 35 years of hourly weather, beside pvdeg and NumPy.

With the argument `lives`, only the run with MeanLife and TimeToLevel is timed.
"""

import subprocess
import sys
from typing import Any

import numpy as np
from greensboro import HOURS, IRRADIANCE, TEMP_AIR, YEARS, diagram, runner
from measure import peak_megabytes, race, same, show

import sunspan
from sunspan.blocks import Block, Input, output

SAMPLES = 10_000
KELVIN = TEMP_AIR + IRRADIANCE / 800 * 25 + 273.15
INPUTS = {
    "arrhenius.gamma0": {"distribution": "normal", "mean": 5.23, "sd": 0.05},
    "arrhenius.gamma1": {"distribution": "normal", "mean": 2102, "sd": 30},
    "weibull.shape": {"distribution": "uniform", "low": 2.2, "high": 3.0},
}


class UsersLife(Block):
    temp_module = Input("degC")
    gamma0 = Input("", default=5.23)
    gamma1 = Input("", default=2102)

    @output("yr")
    def life(self):
        return np.exp(self.gamma0 + self.gamma1 / (self.temp_module + 273.15)) / 8760


def sampling(samples: int) -> dict[str, Any]:
    return {"uncertainty": {"samples": samples, "seed": 1, "inputs": INPUTS}}


def with_whole_run_blocks() -> sunspan.Diagram:
    model = diagram().add("mean", "MeanLife", reliability="weibull.reliability")
    model.add("warranty", "TimeToLevel", signal="weibull.reliability", level=0.8)
    return model.output(mean_life="mean.mean_life", warranty_life="warranty.value")


def whole_arrays(draws: np.ndarray) -> np.ndarray:
    kelvin, curves = np.tile(KELVIN, YEARS), []
    for gamma0, gamma1, shape in draws:
        damage = np.append(0, np.cumsum(1 / np.exp(gamma0 + gamma1 / kelvin)))
        curves.append(np.exp(-(damage**shape))[::HOURS])
    return np.array(curves)


def folded_by_hand(draws: np.ndarray) -> np.ndarray:
    coldness = -1 / KELVIN
    sums = [
        np.exp(np.outer(part, coldness)).sum(axis=1) for part in np.array_split(draws[:, 1], len(draws) // 8)
    ]
    yearly = np.concatenate(sums) * np.exp(-draws[:, 0])
    return np.exp(-(np.outer(yearly, np.arange(YEARS + 1)) ** draws[:, 2:]))


def pvdeg_year(draws: np.ndarray) -> np.ndarray:
    """One year's damage by pvdeg's Monte Carlo, whose Arrhenius law is ours with no effect of light."""
    import pandas as pd
    import pvdeg

    table = pd.DataFrame({"ea": draws[:, 1] * 8.31446261815324e-3, "x": 0.0, "lnr0": -draws[:, 0]})
    light = np.full(HOURS, 1000.0)  # pvdeg skips dark hours, which this model counts
    law = pvdeg.degradation.vecArrhenius
    return (
        pvdeg.montecarlo.simulate(law, table, poa_global=light, module_temp=KELVIN - 273.15).to_numpy()
        * HOURS
    )


def memory(samples: int) -> None:
    sunspan.run(with_whole_run_blocks(), **sampling(samples))
    print(peak_megabytes())


def lives() -> None:
    ours = runner(with_whole_run_blocks(), **sampling(SAMPLES))
    draws = ours().samples[list(INPUTS)].to_numpy()
    timed = race({"ours": ours, "hand": lambda: folded_by_hand(draws)})
    (seconds, result), (hand, curves) = timed["ours"], timed["hand"]
    same(result.signals["reliability"][0], curves.mean(axis=0))
    show("Sunspan, MeanLife and TimeToLevel added, a sample", seconds / SAMPLES * 1e6, "µs")
    show("  its time over NumPy folded by hand", seconds / hand, "×", "at most 2.5")


def main() -> None:
    ours = {
        "one thread": runner(diagram(), **sampling(SAMPLES)),
        "the life law as a user's block": runner(diagram(life=UsersLife), **sampling(SAMPLES)),
        "all cores": runner(diagram(), None, **sampling(SAMPLES)),
    }
    draws = ours["one thread"]().samples[list(INPUTS)].to_numpy()
    others = {
        "hand": lambda: folded_by_hand(draws),
        "whole": lambda: whole_arrays(draws[:50]),
        "pvdeg": lambda: pvdeg_year(draws[:50]),
        "tenfold": runner(diagram(), **sampling(10 * SAMPLES)),
        "ten runs": lambda: [ours["one thread"]() and None for _ in range(10)],
    }
    timed = race(ours | others)
    (hand, curves), each = timed["hand"], timed["one thread"][0] / SAMPLES
    show("NumPy folded by hand, a sample", hand / SAMPLES * 1e6, "µs")
    for name in ours:
        seconds, result = timed[name]
        same(result.signals["reliability"][0], curves.mean(axis=0))
        show(f"Sunspan, {name}, a sample", seconds / SAMPLES * 1e6, "µs")
        show("  its time over NumPy folded by hand", seconds / hand, "×", "at most 2")
    lives()
    same(timed["whole"][1], curves[:50])
    show(
        "One thread, faster than NumPy on whole arrays (50 samples)", timed["whole"][0] / 50 / each, "×", "20"
    )
    same(np.exp(-(timed["pvdeg"][1] ** draws[:50, 2])), curves[:50, 1])
    show(
        "One thread, faster than pvdeg over one year (50 samples)", timed["pvdeg"][0] / 50 / each, "×", "100"
    )
    # Both sides last as long, so that the shorter cannot slip into a quiet moment.
    show("Ten times the samples, in time", 10 * timed["tenfold"][0] / timed["ten runs"][0], "×", "at most 11")
    for samples, goal in (SAMPLES, "500"), (10 * SAMPLES, "1,000"):
        printed = subprocess.run(
            [sys.executable, __file__, str(samples)], capture_output=True, check=True
        ).stdout
        show(
            f"Peak memory, {samples:,} samples with whole-run blocks, all cores",
            float(printed),
            "MB",
            f"under {goal}",
        )


if __name__ == "__main__":
    if sys.argv[1:] == ["lives"]:
        lives()
    elif sys.argv[1:]:
        memory(int(sys.argv[1]))
    else:
        main()
