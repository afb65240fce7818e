"""What unit words mean in this field, where pint does not know them or means something else by them."""

_SPELLINGS = {
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours heure heures",
    "d": "day days jour jours",
    "week": "wk weeks semaine semaines",
    "month": "mo months mois",
    "yr": "yr yrs year years annum an ans année années annee annees",
    "degC": "°c degc celsius",
    "degF": "°f degf fahrenheit",
    "K": "°k degk kelvin kelvins",
    "%": "percent pct",
    "kW": "kw",
    "Wh": "wh",
    "kWh": "kwh",
    "kWp": "kwp kwc",
    "kPa": "kpa",
    "hPa": "hpa",
    "kJ": "kj",
    "eV": "ev",
}
_IN_ANY_CASE = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_AS_WRITTEN = {"C": "degC", "F": "degF", "y": "yr", "a": "yr", "w": "W", "°": "deg", "pp": "%"}

# pint's year is 365.25 days and ours is 8,760 h, so every multiple of a year is defined anew.
DEFINITIONS = (
    "twelfth_year = common_year / 12",
    "quarter_year = common_year / 4",
    "ten_years = 10 * common_year",
    "hundred_years = 100 * common_year",
    "thousand_years = 1000 * common_year",
    "million_years = 1e6 * common_year",
    "sun = 1000 * watt / meter ** 2",
    "FIT = 1e-9 / hour",
    "ppb = 1e-9",
)
# The first word of each is the one that results show.
_OWN_NAMES = {
    "common_year": "yr",
    "twelfth_year": "month",
    "quarter_year": "quarter quarters",
    "ten_years": "decade decades",
    "hundred_years": "century centuries",
    "thousand_years": "kyr ka millennium millennia",
    "million_years": "Myr Ma",
}
_OTHER_NAMES = {
    "count": "unit units module modules panel panels cell cells failure failures event events pu",
    "hour": "H",
    "day": "D",
    "common_year": "Y",
    "thou": "mil mils",  # a film's thickness, and not an angle
    "millibar": "mb",
    "langley": "ly",
    "kph": "kmh",
    "ohm": "Ohm Ohms",
    **{f"{size}W": f"{size}Wp {size}Wc {size}Wdc {size}Wac" for size in ("", "k", "M", "G")},
}
_PINT_NAMES = {
    word: name
    for names in (_OWN_NAMES, _OTHER_NAMES)
    for name, words in names.items()
    for word in words.split()
}
SHOWN_NAMES = {name: words.split()[0] for name, words in _OWN_NAMES.items()}

# A cycle is one event, unless it is converted to or from an angle.
ANGLES = {"rad", "radian", "radians", "mrad", "deg", "degree", "degrees"}
_TURNS = ("cycle", "cycles", "cyc", "turn", "turns", "rev", "revs", "revolution", "revolutions")
_CYCLES = dict.fromkeys(_TURNS, "{}") | {"rpm": "({}/minute)", "rps": "({}/second)"}

_REMEDIES = {
    "ton tons": "Write tonne or short_ton.",
    "pa": "Write Pa for pascals, or /yr for each year.",
    "k": "Write K for kelvin, or 1e3 for a thousand.",
    "RH rh": "Write % for a relative humidity.",
    "pt pts point points bp pc": "Write % for percentage points.",
    "c": "Write degC for degrees Celsius.",
    "R": "Write ohm or degR.",
    "M": "Write m, min or month, or 1e6 for a million.",
    "dB dBm dBW dBu decibel decibels Np neper octave": "It is logarithmic: convert it with an Expression.",
}
UNCLEAR = {word: remedy for words, remedy in _REMEDIES.items() for word in words.split()}


def our_spelling(word: str) -> str:
    return _AS_WRITTEN.get(word) or _IN_ANY_CASE.get(word.lower(), word)


def pint_name(word: str, beside_an_angle: bool) -> str:
    """The text for which pint understands what the field means by a word."""
    if word in _CYCLES:
        return _CYCLES[word].format("turn" if beside_an_angle else "count")
    if word == "Hz" and beside_an_angle:
        return "(turn/second)"
    return _PINT_NAMES.get(word, word)
