"""From a plant's rows to one performance a day: normalise, filter, and weight by irradiance."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sunspan.analyses.rate.production import DAY, Production, median_reading
from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.errors import InputError, located, option, quoted
from sunspan.base.units import in_unit, parse_quantity

DEFAULT_GAMMA = -0.004  # 1/K, usual for crystalline silicon
LIGHT = 200, 1200  # W/m², as in Jordan et al. (2018)
_GAMMAS = -0.01, -0.0005  # 1/K; every kind of module lies between
_FORTNIGHT = 14 * DAY

# Rules of thumb for the filters and the checks.
_OUTAGE, _SPIKE = 0.1, 2.0  # shares of the usual performance
_GAMMA_TOLERANCE = 0.002  # 1/K
_LEAST_CORRELATION = 0.5  # Spearman's, between power and irradiance
_NEAR_TOP = 0.975  # of a fortnight's highest power; a limit is held no more exactly than this
_PLATEAU_RANGE = 1.12  # the least ratio of expected powers that one measured power cannot explain


@dataclass(frozen=True)
class Performance:
    days: Integers  # those with a kept row, counted as the production's times are
    values: Array  # on any scale
    light: Array | None  # the irradiance of each of the production's rows
    gamma: float | None  # 1/K; None if no temperature was corrected for
    kept: Mask  # of the production's rows
    dropped: dict[str, Mask]  # each row under the first reason that applies
    warnings: list[str]


def parse_gamma(value: float | str) -> float:
    """A temperature coefficient of power in 1/K."""
    with located(None, option("gamma").rstrip("=")):
        number, unit = parse_quantity(value)
        if unit == "%":  # short for %/K
            gamma = number / 100
        elif unit:
            gamma = in_unit(value, "1/K")
        else:
            gamma = number
        if gamma == 0 or _GAMMAS[0] <= gamma <= _GAMMAS[1]:
            return gamma
        problem = f"is {100 * gamma:g} %/K, but modules have about -0.2 to -0.5 %/K"
        if gamma > 0:
            problem = "is positive, but modules lose power as they warm"
        raise InputError(
            f"{quoted(value)} {problem}. Write the data sheet's coefficient of power like "
            f"{option('gamma', '-0.4 %/K')}."
        )


@np.errstate(all="ignore")
def daily_performance(production: Production, gamma: float | None) -> Performance:
    """Power over what PVWatts expects, G·(1 + gamma·(T − 25 °C)), as a mean over each day's usable rows."""
    warnings: list[str] = []
    weather, frozen = _weather(production, warnings)
    power, light = production.power, weather.get("irradiance")
    is_within_day = production.step < DAY / 2
    heat = None if light is None else _module_temperature(weather, is_within_day)
    warnings += _correction_warnings(light, heat, gamma)
    weights = expected = np.ones(len(power)) if light is None else light
    if heat is None:
        gamma = None
    else:
        gamma = DEFAULT_GAMMA if gamma is None else gamma
        expected = expected * (1 + gamma * (heat - 25))
    ratio = power / expected

    reasons = {"missing or impossible value": np.isnan(power + expected)}
    if light is not None and is_within_day:
        _require_following(production, light)
        reasons[f"night, or under {LIGHT[0]} W/m²"] = light <= LIGHT[0]
        reasons[f"over {LIGHT[1]:,} W/m²"] = light >= LIGHT[1]
        reasons["frozen reading"] = frozen | (_is_frozen(production.seconds, power) & (power > 0))
        clipped = power >= _clipping_level(power)
        rest = np.flatnonzero(~np.any([clipped, *reasons.values()], axis=0) & (power > 0))
        clipped[rest] = _is_on_plateau(production.seconds[rest], power[rest], expected[rest])
        reasons["clipping, or near the highest power"] = clipped
    elif light is not None:
        reasons["no light"] = light <= 0
    usable = ~np.any(list(reasons.values()), axis=0)
    running = ratio[usable & (ratio > 0)]
    if not len(running):
        raise InputError(
            f"no row has both output and enough light. {production.account} Check these and their units."
        )
    # A stopped inverter may log a trickle, which must not pass for the usual level.
    usual = np.median(running[running > np.quantile(running, 0.9) / 5])
    reasons["outage"] = ratio <= _OUTAGE * usual
    reasons["over twice the usual output"] = ratio >= _SPIKE * usual
    kept, dropped = np.ones(len(power), bool), {}
    for reason, rows in reasons.items():
        dropped[reason], kept = rows & kept, kept & ~rows

    odd = np.count_nonzero(usable & ~kept)
    if odd > 0.25 * kept.sum() and (light is not None or not is_within_day):
        warnings.append(
            f"{odd / (odd + kept.sum()):.0%} of the usable rows are outages or far above the usual output, "
            "and were dropped. Check that the unit and the plant's size stay the same throughout"
        )
    if gamma is not None and heat is not None and is_within_day and "temp_module" in production.sensors:
        warnings += _gamma_warnings(gamma, production.seconds[kept], power[kept], weights[kept], heat[kept])
    days, values = daily_means(production.seconds[kept], ratio[kept], weights[kept])
    return Performance(days, values, light, gamma, kept, dropped, warnings)


def _correction_warnings(light: Array | None, heat: Array | None, gamma: float | None) -> Iterator[str]:
    if light is None:
        if gamma is not None:
            yield "gamma is not used, since the series is taken as already normalised"
    elif heat is None:
        yield (
            "there is no module or air temperature, so power is not corrected for it: a year that is "
            "1 K warmer looks like a loss of 0.4 %"
        )
    elif gamma is None:
        yield (
            f"gamma, the temperature coefficient of power, is taken as {100 * DEFAULT_GAMMA:g} %/K. "
            f"Give the data sheet's, as in {option('gamma', '-0.35 %/K')}"
        )


def daily_means(seconds: Integers, values: Array, weights: Array) -> tuple[Integers, Array]:
    """The days that rows in order of time fall on, and each day's weighted mean."""
    days, starts = np.unique(seconds // DAY, return_index=True)
    return days, np.add.reduceat(values * weights, starts) / np.add.reduceat(weights, starts)


def _weather(production: Production, warnings: list[str]) -> tuple[dict[str, Array], Mask]:
    """Each quantity's median over its working sensors, and the rows in which only frozen ones are left."""
    weather, frozen = {}, np.zeros(len(production.seconds), bool)
    for key, sensors in production.sensors.items():
        weather[key] = median_reading(list(sensors.values()))
        if production.step >= DAY / 2 or key == "wind_speed":  # a calm may last for days
            continue
        working = median_reading(
            [np.where(_is_frozen(production.seconds, each), np.nan, each) for each in sensors.values()]
        )
        if np.isnan(working).all():  # perhaps an assumed value, which is no reason to drop every row
            warnings.append(f"{quoted(next(iter(sensors)))} does not change within a day. Check its sensor")
        else:
            frozen |= np.isnan(working)
            weather[key] = np.where(np.isnan(working), weather[key], working)
    return weather, frozen


def _is_frozen(seconds: Integers, values: Array) -> Mask:
    """The rows of each run in which a reading stays exactly the same for a day or more, blanks aside."""
    frozen, known = np.zeros(len(values), bool), ~np.isnan(values)
    seconds, values = seconds[known], values[known]
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    lengths = np.diff(starts, append=len(values))
    is_stuck = (lengths > 3) & (seconds[starts + lengths - 1] - seconds[starts] >= DAY)
    frozen[known] = np.repeat(is_stuck, lengths)
    return frozen


def _clipping_level(power: Array) -> float:
    """Just under the top of daytime power, which is an inverter's limit if it clips at all often."""
    known = power[~np.isnan(power)]
    daytime = known[known > np.quantile(known, 0.99) / 1000]
    return 0.99 * float(np.quantile(daytime, 0.98)) if len(daytime) else np.inf


def _is_on_plateau(seconds: Integers, power: Array, expected: Array) -> Mask:
    """The rows at a fortnight's top power, if that stays level while the expected power does not.

    This finds the limits that one level for the whole record misses: those that change, or are held loosely.
    """
    plateau = np.zeros(len(power), bool)
    starts = np.flatnonzero(np.diff(seconds // _FORTNIGHT, prepend=-np.inf))
    for start, end in pairwise([*starts, len(power)]):
        part = power[start:end]
        is_top = part >= _NEAR_TOP * np.sort(part)[int(0.95 * len(part))]
        wanted = np.sort(expected[start:end][is_top])
        is_crowded, fifth = len(wanted) >= max(8, 0.12 * len(part)), len(wanted) // 5
        if is_crowded and wanted[-1 - fifth] > _PLATEAU_RANGE * wanted[fifth]:
            plateau[start:end] = is_top
    return plateau


def _module_temperature(weather: dict[str, Array], is_within_day: bool) -> Array | None:
    if "temp_module" in weather:
        return weather["temp_module"]
    light, air, wind = weather["irradiance"], weather.get("temp_air"), weather.get("wind_speed", 0)
    if air is None or not is_within_day:
        return air
    # King et al. (2004): the cells of a glass and polymer module on an open rack.
    return air + light * (np.exp(-3.56 - 0.075 * wind) + 3 / 1000)


def _require_following(production: Production, light: Array) -> None:
    """Refuse a meter's running total, or a column that is not power at all."""
    power = production.power
    known = np.flatnonzero(~np.isnan(power + light) & (power != 0))
    known = known[:: 1 + len(known) // 5000 * 2]  # a sample of a long record is enough
    if len(known) < 100:
        return
    # Ranks, so that a few wild readings do not decide.
    ranks = [np.argsort(np.argsort(values[known])) for values in (power, light)]
    correlation = np.asarray(np.corrcoef(ranks))[0, 1]
    if correlation < _LEAST_CORRELATION:
        raise InputError(
            f"the power does not rise with the irradiance (their correlation is {correlation:.2f}). "
            f"{production.account} Give each row's own power or energy, as a positive number in one unit "
            "throughout, and not a meter's running total."
        )


def _gamma_warnings(gamma: float, seconds: Integers, power: Array, light: Array, heat: Array) -> list[str]:
    """Compare gamma with how power follows temperature within fortnights, where soiling matters little.

    This regresses ln(power / light) on the temperature and ln light, with a fixed effect for each fortnight.
    """
    bright = light > 500  # W/m²
    if bright.sum() < 500:
        return []
    fortnights = np.unique(seconds[bright] // _FORTNIGHT, return_inverse=True)[1]
    columns = heat[bright], np.log(light[bright]), np.log(power[bright] / light[bright])
    sizes = np.bincount(fortnights)
    moments = np.cov([each - (np.bincount(fortnights, each) / sizes)[fortnights] for each in columns])
    own_variance = moments[0, 0] - moments[0, 1] ** 2 / moments[1, 1]  # of the temperature at equal light
    if not own_variance > 1:  # K²; too little to tell the effect of heat from that of light
        return []
    slope = np.linalg.solve(moments[:2, :2], moments[:2, 2])[0]
    seen = slope / (1 - slope * (heat[bright].mean() - 25))
    standard_error = np.sqrt(moments[2, 2] / own_variance / bright.sum())
    if abs(seen - gamma) < _GAMMA_TOLERANCE + 3 * standard_error:
        return []
    return [
        f"the power changes by about {100 * seen:.2f} %/K in these data, but gamma is {100 * gamma:g} %/K. "
        "Check gamma, and the temperature's sensor and unit"
    ]
