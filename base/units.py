"""Numbers with units. pint does the algebra, and is imported only when a unit needs it."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, lru_cache
from numbers import Real
from typing import Any

import numpy as np

from sunspan.base import unit_words
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, quoted

# None is a plain number, which takes the unit of the port that it reaches; "" is dimensionless.
Unit = str | None

TEMPERATURE_DIFFERENCE = "delta_degC"
ZERO_CELSIUS = 273.15
# The coldest air on record is 184 K, so a bare number above this is most likely in kelvin.
HOTTEST_BARE_CELSIUS = 180.0
COLDEST_CELSIUS = -150.0  # anything colder is most likely a rise in kelvin, or °C with the wrong unit
COLDEST_KELVIN = ZERO_CELSIUS + COLDEST_CELSIUS
GREATEST_FRACTION = 2.0  # among percentages, a greater bare number is most likely one of them

YEAR = 8760 * 3600
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400, "week": 604800, "month": YEAR // 12, "yr": YEAR}
_POWER_OF_TIME = re.compile(rf"(1/)?(?:{'|'.join(SECONDS)})(\^-?\d)?")
_SOUND_DIGITS = 14  # of a float, after a few operations
_WORD = re.compile(r"[^\W\d]+")
_SIGNS = str.maketrans({"²": "^2", "³": "^3", "⁴": "^4", "¹": "^1", "⁻": "^-", "·": "*", "º": "°", "℃": "°C"})
_NUMBER = r"[-+]?(?:\d+(?:_\d{3})*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*((?:[^\W\d]|[%°℃/]|(?<=\s)1\s*/).*)?")
_FACTOR = r"\(*(?:1|%|[^\W\d]+)(?:\^-?\d(?:\.\d+)?)?\)*"
_TIMES_A_TIME = re.compile(r"[^/]*(?:Wh|\b(?:s|min|h|d|week|month))\b(?!\^)")
_UNIT = re.compile(rf"{_FACTOR}(?:[*/ ]{_FACTOR})*")


def is_quantity(value: object) -> bool:
    """Whether a value is meant as a number, well written or not."""
    if isinstance(value, str):
        return re.match(r"\s*[-+−]?\.?\d", value) is not None
    return isinstance(value, Real) and not isinstance(value, bool)


def parse_quantity(value: object) -> tuple[float, Unit]:
    """The number and the unit of 2.6, "1e-3" or "32 °C"."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number, unit = float(value), None
    elif isinstance(value, str) and (found := _QUANTITY.fullmatch(value.strip().replace("−", "-")[:200])):
        number, unit = float(found[1]), spelled(found[2]) if found[2] else None
    elif isinstance(value, str) and re.match(r"\s*[-+]?\d+,\d", value):
        raise InputError(f"{quoted(value)} has a comma. Write decimals with a point, and no thousands mark.")
    else:
        raise InputError(f'{quoted(value)} is not a number. Write one like 2.6, 1e-3 or "90 min".')
    if not math.isfinite(number):
        raise InputError(f"{quoted(value)} is not a finite number. Write an ordinary one.")
    return number, unit


@cache
def spelled(text: str) -> str:
    """A unit in our spelling: W/m², W/m2 and w/m^2 are all W/m^2."""
    unit = re.sub(r"\s*([*/^])\s*", r"\1", " ".join(text.translate(_SIGNS).replace("**", "^").split()))
    unit = re.sub(r"% ?(?:RH|rh|r\.h\.)", "%", unit).replace("‰", "permille").replace(" p.a.", "/yr")
    unit = re.sub(r"(?:°|deg(?:rees?)?)\s*([CFcf])(?:elsius|ahrenheit)?\b", r"°\1", unit)
    unit = re.sub(r"(?<=[^\W\d])(-?\d)\b", r"^\1", unit.replace("^-^", "^-"))
    unit = re.sub(r"°?[^\W\d]+|°", lambda word: unit_words.our_spelling(word[0]), unit).replace(
        "delta_°C", "delta_degC"
    )
    unit = re.sub(r"^(/|per )", "1/", unit).replace(" per ", "/")
    if unit in ("", "1", "-", "dimensionless", "fraction"):
        return ""
    # pint evaluates unit text as arithmetic, so only plain products of powers may reach it.
    if len(unit) > 60 or not _UNIT.fullmatch(unit):
        raise _unknown(text)
    return unit


def _unknown(text: str) -> InputError:
    if re.search(r"EUR|USD|GBP|XOF|CFA|CZK|[€$£]", text):
        return InputError(
            f"{quoted(text)} is not a known unit. Money is a plain number: leave the currency out."
        )
    return InputError(f"{quoted(text)} is not a known unit. Write one like W/m^2, degC, K, h or yr.")


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in unit_words.DEFINITIONS:
        registry.define(definition)
    return registry


@cache
def _parsed(unit: str, beside_an_angle: bool = False) -> Any:
    text = _WORD.sub(lambda word: unit_words.pint_name(word[0], beside_an_angle), spelled(unit))
    if not is_temperature(text):  # in %/degC or degC*h, a degree is a difference
        text = re.sub(r"\bdeg[CF]\b", r"delta_\g<0>", text)
    try:
        return _registry().parse_units(text)
    except Exception:  # pint raises many unrelated types on bad text
        raise _unknown(unit) from None


@contextmanager
def _algebra(*units: str) -> Iterator[None]:
    """Refuse units whose size is unclear, and those that pint can read but cannot calculate with."""
    for word in _WORD.findall(" ".join(units)):
        if word in unit_words.UNCLEAR:
            raise InputError(f"the unit {quoted(word)} is unclear here. {unit_words.UNCLEAR[word]}")
    try:
        yield
    except InputError:
        raise
    except Exception:  # pint raises many unrelated types here too
        names = " and ".join(_named(unit) for unit in units)
        raise InputError(f"{names} cannot be combined. Write units like W/m^2, degC, K, h or yr.") from None


def checked_unit(text: object) -> str:
    """A unit that a user named, in our spelling."""
    unit = spelled(str(text))
    if unit not in ("", "degC", "W/m^2", *SECONDS):
        _parsed(unit)
    return unit


def is_temperature(unit: Unit) -> bool:
    """Whether a unit has a zero of its own, as °C has and a temperature difference has not."""
    return unit in ("degC", "degF")


def is_difference(unit: Unit) -> bool:
    """Whether a unit is that of a temperature difference, and of nothing else."""
    return unit in ("delta_degC", "delta_degF")


def holds_a_time(unit: str) -> bool:
    """Whether a unit is a time shorter than a year, or a product with one, as kWh and degC*d are."""
    return _TIMES_A_TIME.match(unit) is not None


@cache
def conversion(source: Unit, target: Unit, difference: bool = False) -> tuple[float, float]:
    """The (scale, offset) that takes numbers from one unit to another."""
    if source is None or source == target:
        return 1.0, 0.0
    if source in SECONDS and target in SECONDS:
        return SECONDS[source] / SECONDS[target], 0.0
    if source == "K" and target == TEMPERATURE_DIFFERENCE:
        return 1.0, 0.0
    if target is None:
        target = ""
    with _algebra(source, target):
        scale, offset = _pint_conversion(source, target, difference)
        if not 0 < abs(scale) < math.inf:
            raise OverflowError
    return scale, offset


def _pint_conversion(source: str, target: str, difference: bool) -> tuple[float, float]:
    if (molar := _molar_scale(source, target)) is not None:
        return molar, 0.0
    if _parsed(source).dimensionality != _parsed(target).dimensionality:
        raise InputError(f"{_named(source)} cannot be converted to {_named(target)}. {_wanted(target)}")
    quantity = _registry().Quantity
    has_angle = not unit_words.ANGLES.isdisjoint(_WORD.findall(f"{source} {target}"))
    start, end = (_parsed(as_difference(unit), has_angle) for unit in (source, target))
    scale = float(quantity(1.0, start).m_as(end))
    is_product = not (source.isidentifier() and target.isidentifier())  # K*h/yr has no zero of its own
    if difference or is_product or target.startswith("delta_"):
        return scale, 0.0
    if not (is_temperature(source) or is_temperature(target)):
        return scale, 0.0
    if source.startswith("delta_"):
        raise InputError("a temperature difference is not a temperature. Add it to one with a Sum block.")
    return scale, float(quantity(0.0, _parsed(source)).m_as(_parsed(target)))


def are_alike(first: str, second: str) -> bool:
    """Whether two units have one dimension."""
    with _algebra(first, second):
        return bool(_parsed(first).dimensionality == _parsed(second).dimensionality)


def is_energy(unit: Unit) -> bool:
    """Whether it is an energy, or a yield such as kWh/yr or kWh/kW. An activation energy in eV is neither."""
    if not unit or "eV" in unit or not unit_words.UNCLEAR.keys().isdisjoint(_WORD.findall(unit)):
        return False
    return re.match(r"[kMGT]?Wh(/|$)", unit) is not None or are_alike(unit, "J")


def _molar_scale(source: str, target: str) -> float | None:
    """The scale between eV per particle and an energy per mole. Activation energies are given both ways."""
    for particle, molar, power in ((source, target, 1), (target, source, -1)):
        if particle.endswith("eV"):
            per_mole = _registry().Quantity(1.0, _parsed(particle)) * _registry().avogadro_constant
            if per_mole.dimensionality == _parsed(molar).dimensionality:
                return float(per_mole.m_as(_parsed(molar)) ** power)
    return None


def as_difference(unit: str) -> str:
    """The unit of a difference between two values in this one."""
    return TEMPERATURE_DIFFERENCE if unit == "K" else f"delta_{unit}" if is_temperature(unit) else unit


def _named(unit: str) -> str:
    return label(unit) or "a pure number"


def _wanted(unit: str) -> str:
    return f"Give it {label(unit)} or a unit of that dimension." if unit else "Give it a value with no unit."


def in_unit(value: object, unit: Unit, *, difference: bool = False) -> float:
    """A user's literal as a number in `unit`."""
    number, given = parse_quantity(value)
    if given is None and unit == "degC" and not difference and number > HOTTEST_BARE_CELSIUS:
        raise InputError(
            f'{number:g} is too hot for °C. If it is in kelvin, write "{number:g} K"; '
            f'if you mean it, write "{number:g} degC".'
        )
    if given == "K" and unit == "degC" and not difference and number < COLDEST_KELVIN:
        raise InputError(
            f"{number:g} K is {number - ZERO_CELSIUS:g} °C, too cold to be meant. Write it in °C."
        )
    scale, offset = conversion(given, unit, difference)
    return number * scale + offset


def with_time_unit(unit: Unit, time_unit: str) -> Unit:
    """A time, or a plain rate such as 1/yr or 1/yr^2, in another unit of time. Any other unit stays."""
    found = _POWER_OF_TIME.fullmatch(unit or "")
    return f"{found[1] or ''}{time_unit}{found[2] or ''}" if found else unit


def from_years(years: Array, time_unit: str) -> Array:
    """Times in another unit, without the rounding that would make 0.3 s into 0.30000000000000004 s."""
    if time_unit == "yr":
        return years
    times = years * YEAR / SECONDS[time_unit]
    digits_before_point = math.ceil(math.log10(np.abs(times).max(initial=0) or 1))
    return np.round(times, _SOUND_DIGITS - digits_before_point)


def time_text(years: float, time_unit: str, digits: int = 6) -> str:
    return f"{years * (YEAR / SECONDS[time_unit]):.{digits}g} {time_unit}"


def duration(value: object, bare_unit: str = "yr") -> Fraction:
    """A length of time in seconds, exactly."""
    number, unit = parse_quantity(value)
    if unit == "m":
        raise InputError(f'{quoted(value)} is in metres. Write "min" or "month".')
    return _exact_seconds(number, SECONDS.get(unit or bare_unit) or conversion(unit, "s")[0])


@lru_cache(maxsize=256)
def _exact_seconds(number: float, per_unit: float) -> Fraction:
    seconds = Fraction(repr(number)) * Fraction(repr(per_unit))
    # 1/8760 typed in years is meant as one hour.
    return Fraction(round(seconds)) if abs(seconds - round(seconds)) < seconds / 10**9 else seconds


def duration_text(seconds: Fraction) -> str:
    """A length of time in the largest unit that divides it, as in "90 min"."""
    unit = next((unit for unit in ("yr", "d", "h", "min") if seconds % SECONDS[unit] == 0), "s")
    return f"{float(seconds / SECONDS[unit]):g} {unit}"


@cache
def multiplied(first: Unit, second: Unit) -> Unit:
    """The unit of a product, with units of one dimension merged."""
    if not second:
        return second if first is None else first
    if not first:
        return second
    with _algebra(first, second):
        return _pint_product(first, second)


def _pint_product(first: str, second: str) -> str:
    product = _parsed(as_difference(first)) * _parsed(as_difference(second))
    reduced = _registry().Quantity(1.0, product).to_reduced_units().units
    for usual in ("", "1/yr"):  # a rate such as kW/kWh is always shown per year
        if len(reduced._units) > 1 and reduced.dimensionality == _parsed(usual).dimensionality:
            return usual
    text = f"{reduced:~C}".replace("**", "^").replace("Δ°", "delta_deg")
    return spelled(_WORD.sub(lambda word: unit_words.SHOWN_NAMES.get(word[0], word[0]), text))


def label(unit: Unit) -> str:
    """A unit as results show it."""
    return (unit or "").replace(TEMPERATURE_DIFFERENCE, "K")
