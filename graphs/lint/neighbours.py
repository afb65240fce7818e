"""Wires whose units fit, but that join things which do not agree. A block cannot see this for itself."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import SECONDS, YEAR, are_alike, conversion, duration_text, is_temperature, label
from sunspan.blocks.core.kinds import RecordBlock
from sunspan.blocks.core.law import Law
from sunspan.blocks.library.energy.power import (
    LEAST_SHARE,
    MOST_MISMATCH,
    RATED_IRRADIANCE,
    RATED_TEMP,
    DcPower,
    Inverter,
)
from sunspan.blocks.library.energy.single_diode import SingleDiode
from sunspan.blocks.library.energy.soiling import KimberSoiling
from sunspan.blocks.library.energy.warranty import PowerWarranty
from sunspan.blocks.library.general.arithmetic import Clip, Convert, Gain, Product
from sunspan.blocks.library.general.memory import Delay, Lag
from sunspan.blocks.library.general.sources import Step
from sunspan.blocks.library.general.table import Table
from sunspan.blocks.library.physics.chamber import Chamber
from sunspan.blocks.library.physics.climate import Weather
from sunspan.blocks.library.physics.exposure import DailyExposure, Exposure
from sunspan.blocks.library.physics.letid import Letid
from sunspan.blocks.library.physics.moisture import BackMoisture, FrontMoisture
from sunspan.blocks.library.physics.standoff import RequiredStandoff, StandoffTemperature
from sunspan.blocks.library.physics.stress import BOLTZMANN, DailySwing
from sunspan.blocks.library.physics.thermal import FaimanTemperature, PvsystTemperature, SandiaTemperature
from sunspan.blocks.library.physics.wear import EdgeSealWidth
from sunspan.blocks.library.reliability.damage import EquivalentTemperature
from sunspan.graphs.lint.preview import BlockPreview, Preview
from sunspan.graphs.wiring.model import TIME, Instance, Port, Role
from sunspan.graphs.wiring.structure import downstream, reached, upstream

# Words in the names of ports whose signals are seldom near 0. Sunlight and rain often are.
_FAR_FROM_ZERO = ("temp_", "humidity", "pressure", "wind_speed", "dew_point")
# The library's outputs that are 0 in a new module, and grow as it ages.
_LOSSES = ("loss", "active", "damage", "failure_probability", "claims", "shortfall")
# The inputs of a block that gives dc_power, when it is new and under standard test conditions.
_AS_RATED = {"irradiance": RATED_IRRADIANCE, "temp_module": RATED_TEMP} | dict.fromkeys(
    ("share", "series_factor", "shunt_factor", "current_factor"), 1.0
)
_JITTER = 1.05  # a gauge is not read at quite even times, and a day may have 25 hours


def mismatches(preview: Preview, block: Instance) -> Iterator[str]:
    for rule, kinds in _RULES.items():
        if issubclass(block.kind, kinds):
            yield from rule(preview, block)


def _origin(preview: Preview, block: Instance, key: str) -> Port:
    """The port at which an input's wires begin. An input that was left out has only the clock."""
    return preview.origin(f"{block.name}.{key}" if key in block.inputs else TIME)


def _is_from(port: Port, *kinds: type) -> bool:
    return port.instance is not None and issubclass(port.block.kind, kinds)


def _readers(preview: Preview, name: str) -> list[Instance]:
    """The blocks that the run needs and that a port's wires lead to."""
    graph, ports = preview.model.graph, preview.model.ports
    if name not in graph:
        return []
    links = reached([name], lambda each: [n for n in graph.successors(each) if ports[n].role is Role.LINK])
    return [ports[link].block for link in sorted(links - {name})]


def _values(preview: Preview, block: Instance, key: str) -> Array | None:
    return BlockPreview(preview, block).values(key)


def _differ(first: Array | None, second: Array | None) -> bool:
    """Whether two constants are known to differ, by more than the rounding of a typed number."""
    return first is not None and second is not None and not np.allclose(first, second, rtol=2e-3, atol=0)


def _air_or_module(preview: Preview, block: Instance) -> Iterator[str]:
    module, air = _origin(preview, block, "temp_module"), _origin(preview, block, "temp_air")
    humidity = _origin(preview, block, "relative_humidity")
    if module.local == "temp_air" and _is_from(module, Weather):
        yield (
            f"its temp_module is {module.name}, but a module in the sun is warmer than the air. "
            "Put a thermal model, such as SandiaTemperature, between them"
        )
    # The surface's humidity at the module's temperature is the same vapour pressure as the air's.
    if block.kind is EdgeSealWidth and humidity.local == "surface_humidity":
        if air.local == "temp_air":
            yield (
                f"{humidity.name} belongs with the module's temperature, so with the air's "
                "the seal comes out too narrow. Wire relative_humidity to the air's"
            )
    elif air.local == "temp_module" and not _is_from(air, Chamber):  # where the two are alike
        yield f"its temp_air is {air.name}, which the sun has warmed. Wire it to the air's"


def _surface_humidity(preview: Preview, block: Instance) -> Iterator[str]:
    humidity, heat = _origin(preview, block, "surface_humidity"), _origin(preview, block, "temp_module")
    is_sunlit = heat.instance and ("irradiance" in heat.block.inputs or heat.local == "temp_module")
    if humidity.local == "surface_humidity":
        humidity = _origin(preview, humidity.block, "relative_humidity")
    elif humidity.local == "relative_humidity" and is_sunlit and heat.block is not humidity.block:
        yield (
            f"{humidity.name} is that of the air, but a module in the sun is warmer "
            "and so drier. Pass it through a SurfaceHumidity block"
        )
    is_default = humidity.declared and humidity.local not in humidity.block.given
    if humidity.local == "relative_humidity" and is_default:
        yield f"{humidity.block.name} is given no relative_humidity, so its default is used. Give it one"


def _wind_height(preview: Preview, block: Instance) -> Iterator[str]:
    wind = _origin(preview, block, "wind_speed")
    if not _is_from(wind, RecordBlock) or _is_from(wind, Chamber):
        return
    if issubclass(block.kind, PvsystTemperature) and not np.any(_values(preview, block, "u_v")):
        return
    measured = getattr(wind.block.attributes["record"], "wind_height", None)
    is_faiman, is_given = issubclass(block.kind, FaimanTemperature), "wind_height" in block.given
    if measured is not None:
        taken = _values(preview, block, "wind_height") if is_given else np.array(2.0 if is_faiman else 10.0)
        if taken is not None and _differ(taken, np.array(measured)):
            farthest = taken.flat[np.abs(taken - measured).argmax()]
            yield (
                f"it takes {wind.name} for the wind at {farthest:g} m, but that wind is at {measured:g} m, "
                f"so the module comes out too {'hot' if farthest > measured else 'cool'}. "
                f"Give it wind_height: {measured:g}, or correct the wind_height of {wind.block.name}"
            )
    elif is_faiman and not is_given:
        yield (
            f"it takes {wind.name} for the wind at the module, but most weather files give the "
            "stronger wind at 10 m. Add wind_height: 10, or 2 if it was measured beside the modules"
        )
    elif (
        issubclass(block.kind, StandoffTemperature | RequiredStandoff)
        and not is_given
        and _is_from(wind, Weather)
    ):
        yield (
            f"it takes {wind.name} for the wind at 10 m, but the NSRDB and most loggers give "
            "the weaker wind near 2 m. Add wind_height: 2, or 10 if that is the anemometer's height"
        )


def _injection(preview: Preview, block: Instance) -> Iterator[str]:
    light = _origin(preview, block, "injection")
    if _is_from(light, Weather) and light.local == "irradiance":
        yield (
            f"its injection is all of {light.name}, as at open circuit. For a module at "
            "maximum power, put a Gain of 0.05 between them; for open circuit, a Gain of 1"
        )
    elif _is_from(light, Gain) and light.unit == "W/m^2":
        gain = _values(preview, light.block, "gain")
        if gain is not None and 0 < gain.max() <= 1e-3:
            yield (
                f"{light.block.name} gives W/m², which become suns by themselves, so its gain leaves almost "
                f"no injection. If it was meant to divide by 1,000, write {1000 * gain.max():g}"
            )


def _days_for_cycles(preview: Preview, block: Instance) -> Iterator[str]:
    cycle, model = block.attributes["record"], preview.model
    if cycle.is_steady or cycle.rows == SECONDS["d"]:
        return
    ports = (model.ports[name] for name in sorted(downstream(model.graph, [f"{block.name}.row"])))
    for name in dict.fromkeys(port.block.name for port in ports if _is_from(port, DailyExposure, DailySwing)):
        yield (
            f"its cycle lasts {duration_text(Fraction(cycle.rows))}, but {name} takes each day's "
            "range for one cycle, as outdoors. Do not read that result as the damage of this test"
        )


def _swing_exponent(preview: Preview, block: Instance) -> Iterator[str]:
    for reader in _readers(preview, f"{block.name}.temp_swing"):
        if _differ(*(_values(preview, each, "swing_exponent") for each in (block, reader))):
            yield (
                f"its swing_exponent is not that of {reader.name}, so its swing does not do the same "
                f"fatigue there. Write swing_exponent: {reader.name}.swing_exponent"
            )


def _activation_energy(preview: Preview, block: Instance) -> Iterator[str]:
    def gamma1(each: Instance) -> Array | None:
        energy = preview.model.ports.get(f"{each.name}.activation_energy")
        values = _values(preview, each, "activation_energy") if energy and energy.unit == "eV" else None
        return _values(preview, each, "gamma1") if values is None else values / BOLTZMANN

    for reader in _readers(preview, f"{block.name}.temp_equivalent"):
        if _differ(gamma1(block), gamma1(reader)):
            key = "gamma1" if "gamma1" in reader.inputs else "activation_energy"
            yield (
                f"its activation energy is not that of {reader.name}, so its temperature is not the "
                f"equivalent one there. Write {key}: {reader.name}.{key}"
            )


def _own_age(preview: Preview, block: Instance) -> Iterator[str]:
    age, model = _origin(preview, block, "age"), preview.model
    if age.name == TIME or age.name not in model.varying:
        return
    if f"{block.name}.mean_life" in model.graph:
        yield (
            f"mean_life is in years of {age.name}, and not of the clock. For the mean life in calendar "
            f"years, wire {block.name}.reliability to a MeanLife block"
        )
    for rate in ("hazard", "density"):
        # A block that combines it with another signal is taken to be the remedy.
        readers = _readers(preview, f"{block.name}.{rate}")
        signals = (sum(f"{each.name}.{key}" in model.varying for key in each.inputs) for each in readers)
        if f"{block.name}.{rate}" in model.graph and max(signals, default=0) < 2:
            yield (
                f"{rate} is per year of {age.name}, and not of the clock. For a rate per calendar year, "
                "multiply it by the acceleration in a Product block"
            )


def _start_from_zero(preview: Preview, block: Instance) -> Iterator[str]:
    """A block whose value follows its signal should usually start where the signal does."""
    source, unit = _origin(preview, block, "signal"), preview.model.ports[f"{block.name}.value"].unit
    if "initial" in block.given or source.name not in preview.model.varying:
        return
    first = source
    while _is_from(first, Gain, Convert, Clip) and not first.declared and not is_temperature(first.unit):
        first = _origin(preview, first.block, "signal")
    is_far = is_temperature(first.unit) or any(word in first.local for word in _FAR_FROM_ZERO)
    if _is_from(first, Step):  # a step from 0 is the classic test of a lag
        before = _values(preview, first.block, "before")
        is_far = is_far and before is not None and bool(before.any())
    if is_far:
        yield (
            f"it starts from {f'0 {label(unit)}'.rstrip()}, far from its signal, so its early values are "
            f"misleading. Write `initial: {source.name}` to start from the signal's first value, or give "
            "`initial` a number"
        )


def _factors(preview: Preview, block: Instance, key: str) -> Iterator[Port]:
    """The ports whose product an input is."""
    source = _origin(preview, block, key)
    if _is_from(source, Product, Gain) and not source.declared and source.role is Role.INSTANT:
        for name in source.block.inputs:
            yield from _factors(preview, source.block, name)
    else:
        yield source


def _is_zero_when_new(preview: Preview, port: Port) -> bool:
    is_general = port.local == "value" and "initial" in port.block.inputs
    initial = _values(preview, port.block, "initial") if is_general else None
    return port.local in _LOSSES or (initial is not None and not initial.any())


def _loss_for_factor(preview: Preview, block: Instance) -> Iterator[str]:
    for key, sign in (("series_factor", "plus"), ("shunt_factor", "minus"), ("current_factor", "minus")):
        for factor in _factors(preview, block, key):
            if _is_zero_when_new(preview, factor):
                yield (
                    f"its {key} comes from {factor.name}, which is 0 when new, like a loss. "
                    f"A factor is 1 when new: wire 1 {sign} the loss"
                )


def _loss_for_share(preview: Preview, block: Instance) -> Iterator[str]:
    key = "current_factor" if issubclass(block.kind, SingleDiode) else "share"
    for factor in _factors(preview, block, key):
        if _is_zero_when_new(preview, factor):
            yield (
                f"its {key} comes from {factor.name}, which is 0 when new, like a loss. "
                "Wire the share that is left, which is 1 minus the loss"
            )


def _small_factor(preview: Preview, block: Instance) -> Iterator[str]:
    key = "current_factor" if issubclass(block.kind, SingleDiode) else "share"
    if _values(preview, block, key) is not None:  # the block itself judges a constant share
        return
    for factor in _factors(preview, block, key):
        values = preview.values([factor.name]).get(factor.name)
        if values is None or factor.unit not in (None, "", "%"):
            continue
        share = values.max() * conversion(factor.unit, "")[0]
        if 0 < share < LEAST_SHARE:
            yield (
                f"its {key} is multiplied by {factor.name}, which is {100 * share:.3g} %, but a share is the "
                f"part of the power that is left. If that is the loss, write {100 * (1 - share):.4g} %"
            )


def _rain_tables(preview: Preview, block: Instance) -> Iterator[Instance]:
    """The Table that is wired to the rain, or those further back that give a depth or a rate of rain."""
    model, origin = preview.model, _origin(preview, block, "rain")
    if f"{block.name}.rain" not in model.graph:
        return
    for name in sorted(upstream(model.graph, [f"{block.name}.rain"])):
        port = model.ports[name]
        if _is_from(port, Table) and port.local == "value":
            is_rain = port.unit and any(are_alike(port.unit, unit) for unit in ("mm", "mm/h"))
            if is_rain or port is origin:
                yield port.block


def _spread_rain(preview: Preview, block: Instance) -> Iterator[str]:
    """Rain cleans by its total within 24 h, so that total must come through a Table and the clock whole."""
    step, day = preview.model.clock.step_seconds, SECONDS["d"]
    for table in _rain_tables(preview, block):
        years, rain = table.attributes["series"][:2]
        gaps = np.diff(years) * YEAR
        if not table.attributes["hold"]:
            if np.any(gaps[np.diff(rain) != 0] > _JITTER * step):
                yield (
                    f"{table.name} joins its rows by straight lines, which spreads each rain out, so that it "
                    "may not pass the threshold and the loss comes out too high. "
                    f"Give {table.name} `hold: true`"
                )
        elif np.any(gaps[rain[:-1] > 0] > _JITTER * day):
            yield (
                f"{table.name} holds some rain for over a day, so the total within 24 h is not known. "
                "Give it a row for each day, with 0 for a dry one"
            )
        elif day % step:
            yield (
                f"a step of {duration_text(step)} does not divide a day, so it takes too much of some of the "
                f"rows of {table.name} and too little of others. Set time.step to 1 h or 1 d"
            )


def _plain_rain(preview: Preview, block: Instance) -> Iterator[str]:
    rain = preview.model.ports[f"{block.name}.rain"]
    if rain.role is Role.LINK and rain.read_as is None and preview.model.ports[rain.source].unit is None:
        yield (
            f"{rain.source} has no unit, and is taken as mm/h. If it holds daily totals, that is 24 times "
            f"the rain: write `rain: {rain.source} as mm/d`, and otherwise `as mm/h`"
        )


def _inverter_size(preview: Preview, block: Instance) -> Iterator[str]:
    arrays = [each for each in preview.model.instances if "dc_power" in each.kind.spec.outputs]
    rated = preview.assuming({f"{each.name}.{key}": v for each in arrays for key, v in _AS_RATED.items()})
    dc_power, rating = _values(rated, block, "dc_power"), _values(preview, block, "rating")
    if dc_power is None or rating is None or not arrays:
        return
    dc_power, rating = np.broadcast_arrays(dc_power, rating)
    is_oversized = rating > MOST_MISMATCH * dc_power
    if is_oversized.any():
        ac, dc = rating[is_oversized][0], dc_power[is_oversized][0]
        yield (
            f"its rating is {ac:,.0f} W, but its array gives {dc:,.6g} W in full sun, so it idles and "
            'loses much of that. A bare rating is in W: give both with a unit, as in "800 kW"'
        )


_RULES: dict[Callable[[Preview, Instance], Iterator[str]], tuple[type, ...]] = {
    _air_or_module: (Exposure, BackMoisture, Letid, StandoffTemperature),
    _surface_humidity: (BackMoisture, FrontMoisture),
    _wind_height: (
        FaimanTemperature,
        SandiaTemperature,
        PvsystTemperature,
        StandoffTemperature,
        RequiredStandoff,
    ),
    _injection: (Letid,),
    _days_for_cycles: (Chamber,),
    _swing_exponent: (DailySwing,),
    _activation_energy: (EquivalentTemperature,),
    _own_age: (Law,),
    _start_from_zero: (Lag, Delay),
    _loss_for_share: (DcPower, PowerWarranty, SingleDiode),
    _small_factor: (DcPower, PowerWarranty, SingleDiode),
    _spread_rain: (KimberSoiling,),
    _plain_rain: (KimberSoiling,),
    _loss_for_factor: (SingleDiode,),
    _inverter_size: (Inverter,),
}
