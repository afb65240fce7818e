"""SingleDiode beside pvlib's exact methods: on plain arrays, and in a sampled run of an ageing module."""

from functools import partial

import numpy as np
from greensboro import HOURS, IRRADIANCE, TEMP_AIR, runner
from measure import race, same, show
from pvlib import pvsystem

import sunspan
from sunspan.blocks import SingleDiode

MODULE = "Canadian_Solar_Inc__CS6K_275M"
COLUMNS = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
PARAMETERS = pvsystem.retrieve_sam("CECMod")[MODULE][COLUMNS].to_numpy(float)
OUTPUTS = {"dc_power": "p_mp", "v_mp": "v_mp", "i_mp": "i_mp", "v_oc": "v_oc", "i_sc": "i_sc"}
POINTS, YEARS, SAMPLES, PEER_SAMPLES = 1_000_000, 25, 256, 4
LIGHT, CELL = np.random.default_rng(0).uniform([1, -10], [1200, 75], (POINTS, 2)).T.copy()


def our_points(*ports: str) -> list[np.ndarray]:
    block = SingleDiode(module=MODULE, irradiance=LIGHT, temp_module=CELL)
    return [getattr(block, port) for port in ports]


def pvlib_points() -> list[np.ndarray]:
    found = pvsystem.singlediode(*pvsystem.calcparams_cec(LIGHT, CELL, *PARAMETERS), method="newton")
    return [found[column] for column in OUTPUTS.values()]


def pvlib_power(light: np.ndarray, cell: np.ndarray, series_factor: np.ndarray | float = 1) -> np.ndarray:
    photo, dark, series, shunt, a = pvsystem.calcparams_cec(light, cell, *PARAMETERS)
    return pvsystem.max_power_point(photo, dark, series * series_factor, shunt, a, method="newton")["p_mp"]


def corroding() -> sunspan.Diagram:
    rate = {"distribution": "uniform", "low": 0.01, "high": 0.05}
    model = sunspan.Diagram(YEARS, report=1, uncertainty={"samples": SAMPLES, "inputs": {"wear.rate": rate}})
    light = {"irradiance": "climate.irradiance"}
    model.add("climate", "Weather", file="sample:greensboro")
    model.add("thermal", "NoctTemperature", **light, temp_air="climate.temp_air")
    model.add("wear", "Expression", formula="1 + rate * time", rate=0.03, unit="")
    model.add(
        "pv",
        SingleDiode,
        module=MODULE,
        **light,
        temp_module="thermal.temp_module",
        series_factor="wear.value",
    )
    return model.add("meter", "Energy", power="pv.dc_power").output(energy="meter.total")


def pvlib_energy(rates: np.ndarray) -> list[float]:
    """pvlib is spared the nights."""
    hours = np.flatnonzero(np.tile(IRRADIANCE, YEARS))
    light = IRRADIANCE[hours % HOURS]
    cell = TEMP_AIR[hours % HOURS] + light / 800 * 25
    return [pvlib_power(light, cell, 1 + rate * hours / HOURS).sum() / 1000 for rate in rates]


def main() -> None:
    run = runner(corroding())
    samples = run().samples
    rates = samples["wear.rate"].to_numpy()[:PEER_SAMPLES]
    works = {
        "power": partial(our_points, "dc_power"),
        "pvlib's power": partial(pvlib_power, LIGHT, CELL),
        "points": partial(our_points, *OUTPUTS),
        "pvlib's points": pvlib_points,
        "run": run,
        "pvlib's run": partial(pvlib_energy, rates),
    }
    timed = race(works, 3)
    same(timed["power"][1][0], timed["pvlib's power"][1])
    same(timed["points"][1], timed["pvlib's points"][1], 1e-8)
    same(samples["energy"][:PEER_SAMPLES], timed["pvlib's run"][1])

    def ratio(what: str, name: str, repeats: float = 1) -> None:
        ours, theirs = timed[name][0], timed[f"pvlib's {name}"][0] * repeats
        show(f"{what} ({ours * 1e3:,.0f} ms)", theirs / ours, "×", "10")

    ratio("A million points on arrays: pvlib's Newton over ours", "points")
    ratio("  the maximum power alone", "power")
    ratio(f"{SAMPLES} samples of {YEARS} ageing years, the same", "run", SAMPLES / PEER_SAMPLES)
    show("  for each million hours", timed["run"][0] * 1e9 / (SAMPLES * YEARS * HOURS), "ms")


if __name__ == "__main__":
    main()
