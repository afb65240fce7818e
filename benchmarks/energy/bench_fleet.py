"""1,000 histories of the 46,360 panels of Poulek et al. over 25 years, beside the same in SimPy."""

import random
from collections.abc import Iterator

import numpy as np
import simpy
from measure import peak_megabytes, race, same, show

import sunspan

SCALE, SHAPE = 11.8, 14.131
PANELS, IN_SERIES, REPAIR_DAYS, YEARS = 46_360, 20, 30, 25
HISTORIES, SIMPY_HISTORIES = 1000, 3


def with_sunspan() -> np.ndarray:
    """The failures and the mean availability of each history."""
    diagram = sunspan.Diagram(stop=YEARS, step="1 d", report=1).add(
        "law", "Weibull", scale=SCALE, shape=SHAPE
    )
    fields = {"count": PANELS, "in_series": IN_SERIES, "repair_time": f"{REPAIR_DAYS} d"}
    diagram.add("fleet", "Fleet", reliability="law.reliability", **fields)
    diagram.add("total", "ValueAt", signal="fleet.failures", at=YEARS)
    diagram.add("mean", "Mean", signal="fleet.availability")
    diagram.output(failures="total.value", availability="mean.value")
    samples = sunspan.run(diagram, uncertainty={"samples": HISTORIES}, workers=1).samples
    return np.column_stack([samples["failures"], samples["availability"]])


def one_in_simpy(seed: int) -> tuple[int, float]:
    """Each panel is a process. A string is dead from its first panel's failure to its last one's repair."""
    world, draws, strings = simpy.Environment(), random.Random(seed), PANELS // IN_SERIES
    panels_down = [0] * strings
    failures, dead_years = 0, 0.0

    def panel(string: int) -> Iterator[simpy.Event]:
        nonlocal failures, dead_years
        while True:
            yield world.timeout(draws.weibullvariate(SCALE, SHAPE))
            failures += 1
            if not panels_down[string]:
                dead_years += YEARS - world.now
            panels_down[string] += 1
            yield world.timeout(REPAIR_DAYS / 365)
            panels_down[string] -= 1
            if not panels_down[string]:
                dead_years -= YEARS - world.now

    for number in range(PANELS):
        world.process(panel(number // IN_SERIES))
    world.run(until=YEARS)
    return failures, 1 - dead_years / (strings * YEARS)


def with_simpy() -> np.ndarray:
    return np.array([one_in_simpy(seed) for seed in range(SIMPY_HISTORIES)])


def main() -> None:
    timed = race({"sunspan": with_sunspan, "simpy": with_simpy}, rounds=2)
    (seconds, ours), (their_seconds, theirs) = timed["sunspan"], timed["simpy"]
    same(ours.mean(axis=0), theirs.mean(axis=0), 1e-3)
    each = their_seconds / SIMPY_HISTORIES
    show("Fleet, 1,000 histories of 46,360 panels, on one core", seconds, "s")
    show(f"  SimPy, for one history (timed on {SIMPY_HISTORIES})", each, "s")
    show("  faster than SimPy", each * HISTORIES / seconds, "×", "100")
    show("  mean failures", ours[:, 0].mean(), "")
    show("  mean failures in SimPy", theirs[:, 0].mean(), "")
    show("  peak memory, with SimPy's", peak_megabytes(), "MB", "under 1,000")


if __name__ == "__main__":
    main()
