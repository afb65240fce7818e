"""A bouncing ball and a thermostat beside PathSim, and a module in energy balance beside one without."""

from collections.abc import Callable
from functools import partial

import numpy as np
from greensboro import YEARS, runner
from measure import race, show
from pathsim import Connection, Simulation
from pathsim.blocks import PT1, Constant, Integrator, Relay, Scope
from pathsim.events import ZeroCrossingDown
from pathsim.solvers import RKDP54

import sunspan

G, BALL_STOP, DAY = 9.81, 10, 24
Curve = tuple[np.ndarray, np.ndarray]  # times and values


def ball_exactly(time: float) -> float:
    start, x, v = 0.0, 10.0, 15.0
    while time > start + (flight := (v + np.sqrt(v**2 + 2 * G * x)) / G):
        start, x, v = start + flight, 0.0, 0.8 * (G * flight - v)
    return x + v * (time - start) - G * (time - start) ** 2 / 2


def room_exactly(time: float) -> float:
    half = np.log(12 / 8)
    phase = (time + np.log(12 / 10)) % (2 * half)
    return 30 - 12 * np.exp(-phase) if phase < half else 10 + 12 * np.exp(half - phase)


def curve_of(diagram: sunspan.Diagram) -> Curve:
    signal = sunspan.run(diagram, workers=1).signals["y"][0]
    return signal["time"].to_numpy(), signal.to_numpy()


def our_ball(step: float, tolerance: float) -> Curve:
    diagram = sunspan.Diagram(BALL_STOP, step, solver="adaptive", tolerance=tolerance)
    diagram.add("v", "Integrator", signal=-G, initial=15, reset="depth.value", reset_to="bounce.value")
    diagram.add("x", "Integrator", signal="v.value", initial=10)
    diagram.add("depth", "Gain", signal="x.value", gain=-1).add("bounce", "Gain", signal="v.value", gain=-0.8)
    return curve_of(diagram.output(y="x.value"))


def our_room(step: float, tolerance: float) -> Curve:
    diagram = sunspan.Diagram(DAY, step, solver="adaptive", tolerance=tolerance)
    diagram.add("heat", "Relay", signal="room.value", on_above=22, off_below=18, above=10, below=30)
    diagram.add("room", "Lag", signal="heat.value", time_constant=1, initial=20)
    return curve_of(diagram.output(y="room.value"))


def by_pathsim(blocks: list, wires: list, events: list, stop: float, step: float) -> Curve:
    """The last block is recorded. PathSim records only its own steps, so they are at most the curve's."""
    scope = Scope()
    options = {"dt_max": step, "tolerance_lte_rel": 1e-8, "tolerance_lte_abs": 1e-8, "log": False}
    wires = [*wires, Connection(blocks[-1], scope)]
    Simulation([*blocks, scope], wires, events, Solver=RKDP54, **options).run(stop)
    times, (values,) = scope.read()
    return times[times <= stop], values[times <= stop]


def their_ball(step: float) -> Curve:
    gravity, v, x = Constant(-G), Integrator(15.0), Integrator(10.0)

    def bounce(time: float) -> None:
        x.engine.set(abs(x.engine.get()))
        v.engine.set(-0.8 * v.engine.get())

    floor = ZeroCrossingDown(lambda time: x.engine.get()[0], bounce, tolerance=1e-8)
    return by_pathsim([gravity, v, x], [Connection(gravity, v), Connection(v, x)], [floor], BALL_STOP, step)


def their_room(step: float) -> Curve:
    """PathSim's lag starts from 0, and its relay too, so both count from the steady 30 °C of heating."""
    heat, room = Relay(22 - 30, 18 - 30, value_up=10 - 30, value_down=0), PT1(1, 1)
    room.initial_value = np.array([20.0 - 30])
    for event in heat.events:
        event.tolerance = 1e-8
    times, values = by_pathsim([heat, room], [Connection(heat, room), Connection(room, heat)], [], DAY, step)
    return times, values + 30


def compare(
    name: str, ours: Callable, theirs: Callable, exact: Callable[[float], float], step: float
) -> None:
    """Race PathSim at the loosest of our tolerances that errs no more than it does."""

    def error(curve: Curve) -> float:
        return max(abs(value - exact(time)) for time, value in zip(*curve, strict=True))

    allowed = error(theirs(step))
    tolerance = next(10.0**-power for power in range(3, 14) if error(ours(step, 10.0**-power)) <= allowed)
    timed = race(
        {"PathSim": partial(theirs, step), "Sunspan": partial(ours, step, tolerance)}, 5, {"Sunspan": 5}
    )
    for program, (seconds, curve) in timed.items():
        show(f"{name}: {program}, with an error of {error(curve):.0e}", seconds * 1e3, "ms")
    show("  faster", timed["PathSim"][0] / timed["Sunspan"][0], "×", "30")


def module(efficiency: float | str) -> sunspan.Diagram:
    model = sunspan.Diagram(stop=YEARS, report=1).add("climate", "Weather", file="sample:greensboro")
    weather = {"irradiance": "climate.irradiance", "temp_air": "climate.temp_air"}
    model.add("thermal", "PvsystTemperature", **weather, module_efficiency=efficiency)
    if isinstance(efficiency, str):
        model.add("cell", "ModuleEfficiency", temp_module="thermal.temp_module", efficiency_ref=0.2)
    model.add("arrhenius", "ArrheniusLife", temp_module="thermal.temp_module")
    model.add("damage", "CumulativeDamage", life="arrhenius.life")
    return model.add("weibull", "WeibullDamage", damage="damage.damage").output(
        reliability="weibull.reliability"
    )


def main() -> None:
    compare("The ball for 10 s, every 0.01 s", our_ball, their_ball, ball_exactly, 0.01)
    compare("The ball, only at its end", our_ball, their_ball, ball_exactly, BALL_STOP)
    compare("The thermostat for a day, every minute", our_room, their_room, room_exactly, 1 / 60)
    compare("The thermostat, only at its end", our_room, their_room, room_exactly, DAY)
    works = {"fixed": runner(module(0.2)), "balance": runner(module("cell.efficiency"))}
    timed = race(works, 10, dict.fromkeys(works, 10))
    show("35 hourly years with a fixed efficiency", timed["fixed"][0] * 1e3, "ms")
    show("  in energy balance, as long", timed["balance"][0] / timed["fixed"][0], "×", "at most 3")


if __name__ == "__main__":
    main()
