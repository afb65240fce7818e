"""How often a calibration's 95 % bounds hold the truth, in simulated oven tests."""

import warnings

import numpy as np
import pandas as pd
from measure import show

import sunspan

TRIALS = 200
TRUTH = {"stress.activation_energy": 0.7, "module.rate": 0.45}
HOURS = np.arange(200, 2001, 200)
# Modules in each oven, the spread of their rates, and the correlation of one reading's error with the next.
CASES = {
    "independent readings": (1, 0, 0),
    "readings that have correlated errors": (1, 0, 0.7),
    "modules that differ": (4, 0.1, 0),
}


def oven_test(rng: np.random.Generator, modules: int, spread: float, correlation: float) -> pd.DataFrame:
    celsius = np.repeat([65, 85, 105], modules)[:, None]
    energy, rate = TRUTH.values()
    rates = rate * np.exp(energy / 8.617333262e-5 * (1 / 358.15 - 1 / (celsius + 273.15)))
    rates *= rng.normal(1, spread, rates.shape)
    errors = rng.normal(0, 0.2, (len(celsius), len(HOURS)))
    for at in range(1, len(HOURS)):
        errors[:, at] = correlation * errors[:, at - 1] + (1 - correlation**2) ** 0.5 * errors[:, at]
    columns = {
        "age (h)": HOURS,
        "stress.temp_module": celsius,
        "power": 100 * np.exp(-rates * HOURS / 8760) + errors,
    }
    if modules > 1:
        columns["unit"] = np.arange(len(celsius))[:, None]
    return pd.DataFrame({name: np.broadcast_to(each, errors.shape).ravel() for name, each in columns.items()})


def main() -> None:
    diagram = sunspan.Diagram("2000 h", "200 h")
    diagram.add("stress", "ArrheniusStress", temp_module=85, temp_ref=85, activation_energy=0.5)
    diagram.add(
        "module", "Expression", formula="100 * exp(-rate * a * time)", rate=0.2, a="stress.acceleration"
    )
    diagram.output(power="module.value")
    for name, case in CASES.items():
        rng = np.random.default_rng(1)
        with warnings.catch_warnings(action="ignore"):
            fits = [sunspan.calibrate(diagram, oven_test(rng, *case), TRUTH.keys()) for _ in range(TRIALS)]
        for key, truth in TRUTH.items():
            held = np.mean([fit.bounds[key][0] <= truth <= fit.bounds[key][1] for fit in fits])
            show(f"{name}: {key}", 100 * held, "%", "90 to 98")


if __name__ == "__main__":
    main()
