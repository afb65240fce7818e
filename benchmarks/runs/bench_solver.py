"""The adaptive solver on van der Pol's oscillator, beside SciPy's RK45 and PathSim's RKDP54."""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from measure import best_time, race, show
from pathsim import Simulation
from pathsim.blocks import ODE
from pathsim.solvers import RKDP54
from scipy.integrate import solve_ivp

import sunspan
from sunspan.blocks import Accumulator, Input, State

STOP, TOLERANCE = 200, 1e-8


class VanDerPol(Accumulator):
    """An oscillator, which is stiff if mu is large."""

    mu = Input("", default=5)
    x = State("", start=2)
    v = State("", start=0)

    def rate(self) -> dict[str, Any]:
        return {"x": self.v, "v": self.mu * (1 - self.x**2) * self.v - self.x}


def rates(time: float, y: np.ndarray, mu: float = 5) -> list[float]:
    return [y[1], mu * (1 - y[0] ** 2) * y[1] - y[0]]


def by_sunspan(tolerance: float, mu: float = 5, stop: float = STOP) -> float:
    diagram = sunspan.Diagram(stop, stop / 200, solver="adaptive", tolerance=tolerance)
    result = sunspan.run(diagram.add("oscillator", VanDerPol, mu=mu).output(x="oscillator.x"))
    return float(result.signals["x"][0, -1])


def by_scipy(method: str, tolerance: float, mu: float = 5, stop: float = STOP) -> float:
    return solve_ivp(rates, (0, stop), [2, 0], method, args=(mu,), rtol=tolerance, atol=tolerance).y[0, -1]


def by_pathsim(tolerance: float) -> float:
    block = ODE(lambda y, inputs, time: np.array(rates(time, y)), np.array([2.0, 0.0]))
    tolerances = {"tolerance_lte_rel": tolerance, "tolerance_lte_abs": tolerance}
    simulation = Simulation([block], [], Solver=RKDP54, log=False, **tolerances)
    simulation.run(STOP)
    # It may step past the end, so the last stretch is retraced.
    end = solve_ivp(rates, (simulation.time, STOP), block.engine.get(), rtol=1e-13, atol=1e-13)
    return end.y[0, -1]


def compare(name: str, peer: Callable[[], float], exact: float, goal: str = "", **problem: float) -> None:
    """Race a peer at the loosest of our tolerances that errs no more than it does."""
    error = abs(peer() - exact)
    tolerances = (10.0**-power for power in range(3, 14))
    equal = next(each for each in tolerances if abs(by_sunspan(each, **problem) - exact) <= error)
    works = {"peer": peer} | {each: partial(by_sunspan, each, **problem) for each in (equal, TOLERANCE)}
    timed = race(works, 5)
    show(f"{name} at {TOLERANCE:g}, with an error of {error:.0e}", timed["peer"][0] * 1e3, "ms")
    for label, tolerance, aim in (("equal error", equal, goal), ("equal tolerance", TOLERANCE, "")):
        seconds, end = timed[tolerance]
        show(f"  Sunspan at {tolerance:g}, with an error of {abs(end - exact):.0e}", seconds * 1e3, "ms")
        show(f"    faster, at {label}", timed["peer"][0] / seconds, "×", aim)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SUNSPAN_CACHE_DIR"] = folder
        for label in ("The first run, in plain Python", "The second, which compiles the solver"):
            show(label, best_time(partial(by_sunspan, TOLERANCE), 1)[0], "s")
    show("A run with next to nothing to solve", best_time(partial(by_sunspan, 1e-3, stop=1))[0] * 1e3, "ms")
    exact = by_scipy("DOP853", 1e-13)
    compare("SciPy's RK45", partial(by_scipy, "RK45", TOLERANCE), exact, "30")
    compare("PathSim's RKDP54", partial(by_pathsim, TOLERANCE), exact, "100")
    stiff = {"mu": 1000, "stop": 3000}
    exact = by_scipy("Radau", 1e-12, **stiff)
    compare("Stiff: SciPy's Radau", partial(by_scipy, "Radau", TOLERANCE, **stiff), exact, **stiff)


if __name__ == "__main__":
    main()
