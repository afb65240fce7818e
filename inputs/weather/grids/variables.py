"""Which of a grid's variables give each quantity, in what unit, and what their times mark."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError, quoted, suggest
from sunspan.inputs.tables import folded, listed
from sunspan.inputs.weather.grids.layout import VERSIONS, StoredVariable
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.quantities import (
    EXTREMES,
    OF_DAYS,
    QUANTITIES,
    is_energy,
    known_unit,
    to_standard,
)
from sunspan.inputs.weather.raw import RawColumn, RowPeriod, StampPosition, period_of
from sunspan.inputs.weather.wording import entry, setting

Variables = Mapping[str, Sequence[StoredVariable]]  # by name, with a part from each container that has it


class VariableRole(NamedTuple):
    """What a variable may stand for. Names are in lower case, with the best first."""

    unit: str
    names: str  # those of pvlib and the NSRDB, of ERA5, of MERRA, of climate models, and of atlite
    standard_names: str = ""  # CF's
    vague_name: str = ""  # taken only if no variable has one of the others


_DOWNWELLING = "downwelling_shortwave_flux_in_air"
_ROLES = {
    "ghi": VariableRole(
        "W/m^2",
        "ghi ssrd avg_sdswrf msdwswrf swgdn rsds influx",
        f"surface_{_DOWNWELLING} integral_wrt_time_of_surface_{_DOWNWELLING} "
        "surface_downwelling_shortwave_flux",
    ),
    "poa_global": VariableRole("W/m^2", "poa_global"),
    "dni": VariableRole("W/m^2", "dni", "surface_direct_along_beam_shortwave_flux_in_air"),
    "dhi": VariableRole("W/m^2", "dhi rsdsdiff influx_diffuse", f"surface_diffuse_{_DOWNWELLING}"),
    "direct": VariableRole(
        "W/m^2", "fdir avg_sdirswrf msdrswrf rsdsdir influx_direct", f"surface_direct_{_DOWNWELLING}"
    ),
    "temp_air": VariableRole("degC", "temp_air air_temperature t2m 2t tas", "air_temperature", "temperature"),
    "temp_min": VariableRole("degC", "temp_min tasmin t2mmin t2m_min mn2t tmin tn"),
    "temp_max": VariableRole("degC", "temp_max tasmax t2mmax t2m_max mx2t tmax tx"),
    "temp_module": VariableRole("degC", "temp_module"),
    "wind_speed": VariableRole("m/s", "wind_speed ws10 si10 ws10m sfcwind wnd10m", "wind_speed"),
    "eastward": VariableRole("m/s", "u10 10u u10m uas u2m", "eastward_wind"),
    "northward": VariableRole("m/s", "v10 10v v10m vas v2m", "northward_wind"),
    "relative_humidity": VariableRole("%", "relative_humidity rh2m hurs", "relative_humidity"),
    "temp_dew": VariableRole("degC", "temp_dew dew_point d2m 2d t2mdew tdps", "dew_point_temperature"),
    "specific_humidity": VariableRole("kg/kg", "qv2m huss", "specific_humidity"),
    "pressure": VariableRole("Pa", "sp ps", "surface_air_pressure"),
    "rain": VariableRole(
        "mm/h",
        "rain tp avg_tprate mtpr prectotcorr prectot pr",
        "rainfall_flux precipitation_flux precipitation_amount lwe_thickness_of_precipitation_amount",
    ),
}
USUAL_NAMES = {
    "irradiance": "ssrd (ERA5), SWGDN (MERRA-2), rsds or ghi",
    "temp_air": "t2m (ERA5), T2M (MERRA-2), tas or temp_air",
    "temp_min": "tasmin",
    "temp_max": "tasmax",
    "wind_speed": "u10 and v10 (ERA5), U10M and V10M (MERRA-2), sfcWind or wind_speed",
    "relative_humidity": "d2m (ERA5), T2MDEW (MERRA-2), hurs or relative_humidity",
    "rain": "tp (ERA5), PRECTOTCORR (MERRA-2), pr or rain",
}
# Variables that are known not to be a quantity of ours, such as ERA5's net and thermal radiation.
_OTHER_NAMES = {"ssr", "ssrc", "ssrdc", "str", "strd", "tisr", "fsr", "tcc"}
_OTHER_NAMES |= {"influx_toa", "sfcwindmax", "hursmin", "hursmax"}
_KNOWN_NAMES = _OTHER_NAMES.union(*(role.names.split() for role in _ROLES.values()))
_ERA5 = {"ssrd", "avg_sdswrf", "msdwswrf", "fdir", "avg_sdirswrf", "msdrswrf"}
# What would be preferred to a variable that the user named.
_PASSED_OVER = {"ghi": {"poa_global"}, "temp_dew": {"relative_humidity"}}
_WIND_HEIGHTS = dict.fromkeys(
    ("ws10", "si10", "ws10m", "sfcwind", "wnd10m", "u10", "10u", "u10m", "uas"), 10.0
)
_WIND_HEIGHTS |= dict.fromkeys(("u2m", "ws2m"), 2.0)
_HIGH_UP = re.compile(r"(?<!\d)([2-9]\d|\d{3})m?$")  # as in ws100 and U50M
# A variable with no unit has its service's, or else pvlib's. The checks of its values catch a wrong guess.
_USUAL_UNITS = {"ssrd": "J/m^2", "fdir": "J/m^2"} | dict.fromkeys(("t2m", "d2m", "t2mdew", "tas"), "K")
_USUAL_UNITS |= {"tp": "m"} | dict.fromkeys(("avg_tprate", "mtpr", "prectotcorr", "prectot", "pr"), "mm/s")
_USUAL_UNITS |= dict.fromkeys(("tasmin", "tasmax", "tdps", "t2mmin", "t2mmax", "mn2t", "mx2t"), "K")
_USUAL_UNITS |= dict.fromkeys(("rsds", "swgdn"), "W/m^2")
_CF_UNITS = {"kg kg-1": "kg/kg", "kg kg**-1": "kg/kg", "W m-2 s": "J/m^2", "W m**-2 s": "J/m^2"}


def _from_specific_humidity(specific: Array, pressure: Array, temp_air: Array) -> Array:
    vapour = specific * pressure / (0.622 + 0.378 * specific)
    saturated = 611.2 * np.exp(17.62 * temp_air / (243.12 + temp_air))  # the WMO's Magnus form, as in pvlib
    return np.minimum(100 * vapour / saturated, 100)


# How a quantity is computed where no variable holds it, with the best way first.
_DERIVED: list[tuple[str, tuple[str, ...], Callable[..., Array]]] = [
    ("dhi", ("ghi", "direct"), lambda ghi, direct: np.maximum(ghi - direct, 0)),
    ("ghi", ("dhi", "direct"), np.add),
    ("wind_speed", ("eastward", "northward"), lambda east, north: np.sqrt(east * east + north * north)),
    ("relative_humidity", ("specific_humidity", "pressure", "temp_air"), _from_specific_humidity),
]


class Source(NamedTuple):
    """A variable in a role."""

    name: str
    unit: str
    role_unit: str

    def converted(self, values: Array, interval: int) -> Array:
        scale, offset = to_standard(self.unit, self.role_unit, interval)
        return np.multiply(values, scale, dtype=float) + offset


class Recipe(NamedTuple):
    sources: tuple[Source, ...]
    formula: Callable[..., Array] | None = None

    def column(self, key: str, values: Mapping[str, Array], interval: int) -> RawColumn:
        if self.formula is None:
            return RawColumn(self.sources[0].name, values[self.sources[0].name], self.sources[0].unit)
        with np.errstate(all="ignore"):
            found = self.formula(*(each.converted(values[each.name], interval) for each in self.sources))
        return RawColumn(" and ".join(each.name for each in self.sources), found, QUANTITIES[key].unit)


@dataclass
class VariableChoice:
    """How each quantity is read, or why it cannot be."""

    recipes: dict[str, Recipe] = field(default_factory=dict)
    faults: dict[str, list[Diagnostic]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    period: RowPeriod | None = None  # if the rows are days or months

    @property
    def sources(self) -> dict[str, Source]:
        """The variables that are read, irradiance first. The first one's times are those of the record."""
        recipes = (self.recipes[key] for key in QUANTITIES if key in self.recipes)
        return {source.name: source for recipe in recipes for source in recipe.sources}

    @property
    def wind_height(self) -> float | None:
        wind = self.recipes.get("wind_speed")
        return _WIND_HEIGHTS.get(wind.sources[0].name.lower()) if wind else None


def choose_variables(variables: Variables, options: ReadOptions) -> VariableChoice:
    choice = VariableChoice()
    found = {role: names for role in _ROLES if (names := _candidates(_ROLES[role], variables))}
    dropped = options.declined
    for key, wanted in options.chosen.items():
        role = key
        if key == "irradiance":
            role = "poa_global" if _alike(wanted, found.get("poa_global", [])) else "ghi"
        if named := [each for each in variables if each == wanted] or _alike(wanted, variables):
            if role == "ghi" and named != found.get("ghi"):
                # The other parts of the light belong to the irradiance that was passed over.
                dropped |= {"dni", "dhi"} - options.columns.keys()
            dropped |= _PASSED_OVER.get(role, set()) - options.columns.keys()
            found[role] = named
        else:
            choice.warnings.append(
                f"it has no variable {quoted(wanted)}, so that choice for {key} has no effect. "
                + suggest(wanted, variables)
            )
    leading = next((found[role][0] for role in _ROLES if role in found), None)
    choice.period = _period(variables[leading]) if leading else None
    dropped |= QUANTITIES.keys() - set(OF_DAYS) if choice.period else set(EXTREMES)
    if choice.period and found.keys() >= set(EXTREMES):
        dropped.add("temp_air")
    # One measure of the humidity is enough, and each variable takes time to read.
    if "relative_humidity" in found.keys() - dropped:
        dropped.add("temp_dew")
    elif "temp_dew" in found.keys() - dropped:
        dropped.add("relative_humidity")
    subjects = ["irradiance", *_ROLES, *variables]
    for subject in options.units:
        if not _alike(subject, subjects):
            hint = suggest(subject, subjects)
            raise InputError(f"units: {quoted(subject)} is not a quantity or a variable. {hint}")
    for key, roles, formula in [*((key, (key,), None) for key in QUANTITIES), *_DERIVED]:
        if key in dropped or key in choice.recipes or key in choice.faults or not set(roles) <= found.keys():
            continue
        try:
            sources = tuple(
                _source(role, found[role], variables, options, key, choice.period) for role in roles
            )
            choice.recipes[key] = Recipe(sources, formula)
        except InputError as error:
            choice.faults[key] = error.diagnostics
    wind = choice.recipes.get("wind_speed")
    if choice.period and wind and wind.formula:
        choice.warnings.append(
            f"its wind is the length of each {choice.period}'s mean vector, which is too low where the wind "
            "turns. Add sfcWind, the mean speed."
        )
    if not choice.recipes and choice.faults:
        # If no variable can be read, they share one fault.
        raise InputError(*next(iter(choice.faults.values())))
    if not choice.recipes:
        raise InputError(
            "it has no irradiance or temperature under a known name. Say which is which among "
            f"{listed(list(variables))}, as in {entry('columns', 'ghi')}."
        )
    return choice


def _period(parts: Sequence[StoredVariable]) -> RowPeriod | None:
    return period_of(np.concatenate([part.stamps for part in parts]))


def unknown_names(variables: Variables) -> tuple[str, ...]:
    """The variables that might hold a quantity that is lacking."""
    return tuple(
        name for name in variables if name.lower() not in _KNOWN_NAMES and not _HIGH_UP.search(name.lower())
    )


def _alike(wanted: str, names: Sequence[str] | Variables) -> list[str]:
    return [name for name in names if folded(name) == folded(wanted)]


def _candidates(role: VariableRole, variables: Variables) -> list[str]:
    for known in role.names.split():
        if named := [name for name in variables if name.lower() == known]:
            return named
    # A day's maximum has the same standard name as its mean, so a name that is known counts for more.
    standard = role.standard_names.split()
    described = [name for name in unknown_names(variables) if variables[name][0].standard_name in standard]
    return described or [name for name in variables if name.lower() == role.vague_name]


def _source(
    role: str,
    names: list[str],
    variables: Variables,
    options: ReadOptions,
    key: str,
    period: RowPeriod | None,
) -> Source:
    if len(names) > 1:
        raise InputError(f"{listed(names)} could each give {key}. Choose one with {entry('columns', key)}.")
    name, target, parts = names[0], _ROLES[role].unit, variables[names[0]]
    for axis, size in (pair for part in parts for pair in part.other_axes.items()):
        if size > 1 and axis != VERSIONS:
            remedy = f"Keep one, as with xarray's isel({axis}=0)."
            if axis == "step":
                remedy = (
                    "Give each its date, as with xarray's assign_coords(valid_time=data.time + data.step)."
                )
            raise InputError(
                f"{quoted(name)} has {size} values along {quoted(axis)} for each site and time. {remedy}"
            )
    if period and _period(parts) != period:
        raise InputError(
            f"{quoted(name)} does not have a row for each {period}, as the others do. Give all one step."
        )
    subjects = [name, role]
    if target == "W/m^2" or role in EXTREMES:
        subjects.append("temp_air" if role in EXTREMES else "irradiance")
    given: list[str | None] = [unit for subject, unit in options.units.items() if _alike(subject, subjects)]
    is_daily_sum = period is not None and key == role and role in ("ghi", "rain")
    usual = _USUAL_UNITS.get(name.lower(), "" if is_daily_sum else target)
    stated = given[:1] or [part.unit for part in parts]
    units = list(dict.fromkeys(_spelling(unit or usual, target) for unit in stated))
    if len(units) > 1:
        raise InputError(f"{quoted(name)} is in {listed(units)} in different files. Give it one unit in all.")
    if is_daily_sum:  # it may be a sum over a day or a month, which is settled where the hours are made
        return Source(name, units[0], target)
    try:
        to_standard(units[0], target, interval=1)
    except InputError:
        raise InputError(
            f"{quoted(name)} is in {quoted(units[0])}, which is not a known unit of {role}. "
            f"Set its unit, as in {entry('units', name, usual)}."
        ) from None
    return Source(name, units[0], target)


def _spelling(unit: str, target: str) -> str:
    if unit == "1" and target in ("%", "kg/kg"):
        return "fraction"
    like = next((key for key, quantity in QUANTITIES.items() if quantity.unit == target), None)
    return _CF_UNITS.get(unit) or (like and known_unit(unit, like)) or unit


def convention(
    leader: StoredVariable, source: Source, period: RowPeriod | None
) -> tuple[str, StampPosition, str | None]:
    """The format's name, what its times mark, and a warning if that is a guess. `leader` sets the times."""
    name = leader.name
    if period:  # a time names its day or month
        return "CF", leader.stamped or "middle", None
    # Without irradiance, only the case of its name tells ERA5's t2m from MERRA's T2M.
    if name.lower() in _ERA5 or name == "t2m":
        return "ERA5", leader.stamped or "end", None
    if name.lower() in ("influx_direct", "influx_diffuse"):  # a cutout keeps the times of ERA5
        return "atlite", leader.stamped or "end", None
    if name.lower() == "swgdn" or name == "T2M":
        return "MERRA", leader.stamped or "middle", None
    format = "NSRDB" if leader.site_axes == ("gid",) else "CF"
    if leader.stamped or (leader.is_instant and not is_energy(source.unit)):
        return format, leader.stamped or "middle", None
    guess: StampPosition = "end" if is_energy(source.unit) else "middle"
    doubt = f"{quoted(name)} has no time bounds, so each time was taken as the {guess} of its row. "
    return format, guess, doubt + f"Set {setting('stamp')} to start, middle or end."
