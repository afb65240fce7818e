"""A module's single-diode parameters at 1,000 W/m² and 25 °C, from the CEC table or from a data sheet."""

import csv
import difflib
import re
import warnings
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sunspan.base.errors import InputError, quoted
from sunspan.inputs.weather.source import pvlib_data_folder

_CEC_TABLE = "sam-library-cec-modules-2019-03-05.csv"
_CEC_HEADER_ROWS = 3  # the names, the units, and SAM's own names
_PUNCTUATION = re.compile(r'[ \-.()\[\]:+/",]')  # which pvlib spells as underscores
_SILICON_BAND_GAP = 1.121  # eV, which the CEC table assumes for every module
# With silicon's band gap, a high fill factor can need a negative shunt. A wider one gives the same beta_voc
# with a sharper knee. These are tried in turn; the last is about that of CdTe.
_BAND_GAPS = (_SILICON_BAND_GAP, 1.2, 1.3, 1.4, 1.5)
_FIT_TOLERANCE = 1e-3  # about the rounding of a data sheet's values
_BETA_TOLERANCE = 1e-2  # a temperature coefficient has only two or three digits
# In %/K. Each range holds over 99 % of the CEC table's modules.
_USUAL_ALPHA, _USUAL_BETA = (-0.05, 0.2), (-0.45, -0.2)


class DiodeParameters(NamedTuple):
    """Under the names that pvlib's calcparams_desoto gives them."""

    alpha_sc: float  # A/K, of the photocurrent
    a_ref: float  # V: the ideality factor, times the cells in series, times the thermal voltage
    I_L_ref: float  # A, the photocurrent
    I_o_ref: float  # A, the saturation current
    R_sh_ref: float  # Ω
    R_s: float  # Ω
    EgRef: float  # eV, the band gap


class DataSheet(NamedTuple):
    """In V, A, A/K and V/K, and in the order of pvlib's fit_desoto."""

    v_mp_ref: float
    i_mp_ref: float
    v_oc_ref: float
    i_sc_ref: float
    alpha_sc: float
    beta_voc: float
    cells_in_series: int


def from_cec_table(name: str) -> DiodeParameters:
    """The name may be spelled as in the table or as in pvlib."""
    columns, rows = _cec_table()
    line = rows.get(name) or _by_pvlib_name().get(_as_in_pvlib(name))
    if line is None:
        raise InputError(f"{quoted(name)} is not a module of pvlib's CEC table. {_near_names(name, rows)}")
    row: dict[str, Any] = dict(zip(columns, next(csv.reader([line])), strict=True)) | {
        "EgRef": _SILICON_BAND_GAP
    }
    listed = DiodeParameters(*(float(row[column]) for column in DiodeParameters._fields))
    # The CEC model's sixth parameter, in percent, is all that sets it apart from De Soto's.
    return listed._replace(alpha_sc=listed.alpha_sc * (1 - float(row["Adjust"]) / 100))


@cache
def _cec_table() -> tuple[list[str], dict[str, str]]:
    """The columns, and each module's line. Only the line that is asked for is parsed, to start quickly."""
    lines = (pvlib_data_folder() / _CEC_TABLE).read_text(encoding="utf-8").splitlines()
    return lines[0].split(","), {line.partition(",")[0]: line for line in lines[_CEC_HEADER_ROWS:]}


@cache
def _by_pvlib_name() -> dict[str, str]:
    rows = _cec_table()[1]
    return dict(zip(_as_in_pvlib("\n".join(rows)).split("\n"), rows.values(), strict=True))


def _as_in_pvlib(name: str) -> str:
    return _PUNCTUATION.sub("_", name)


def _near_names(name: str, names: Iterable[str]) -> str:
    """Offers the names that hold all that was typed, as a model without its maker, or else similar ones."""

    def letters(text: str) -> str:
        return re.sub(r"[\W_]", "", text.casefold())

    by_letters = {letters(each): each for each in names}
    words = [letters(word) for word in re.split(r"[\s_]", name[:200])]
    typed = "".join(words)
    holding = [each for each in by_letters if all(word in each for word in words)]
    near = difflib.get_close_matches(typed, holding or by_letters, n=5, cutoff=0 if holding else 0.6)
    otherwise = "The table dates from 2019. For a module that it lacks, give the data sheet's values instead."
    if not near:
        return otherwise
    return f"The nearest are {', '.join(quoted(by_letters[each]) for each in near)}. {otherwise}"


@lru_cache(maxsize=256)
def from_data_sheet(sheet: DataSheet) -> DiodeParameters:
    """De Soto's five equations, solved by pvlib. The result is checked, since a solver may end anywhere."""
    from pvlib.ivtools.sdm import fit_desoto

    _check_sheet(sheet)
    for band_gap, start in product(_BAND_GAPS, _fit_starts(sheet)):
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", RuntimeWarning)
            try:
                # Levenberg–Marquardt converges on far more sheets than pvlib's default method.
                found, _ = fit_desoto(*sheet, band_gap, init_guess=start, root_kwargs={"method": "lm"})
            except RuntimeError:
                continue
            fitted = DiodeParameters(*(float(found[name]) for name in DiodeParameters._fields))
            if _reproduces(fitted, sheet):
                return fitted
    fill_factor = sheet.v_mp_ref * sheet.i_mp_ref / (sheet.v_oc_ref * sheet.i_sc_ref)
    raise InputError(
        f"no single diode with positive resistances fits this data sheet, whose fill factor is "
        f"{fill_factor:.3f}. Check that all values are for one module at 1,000 W/m² and 25 °C. If they are, "
        "name a similar module of the CEC table, or use DcPower."
    )


def _check_sheet(sheet: DataSheet) -> None:
    if sheet.v_mp_ref >= sheet.v_oc_ref:
        raise InputError("v_mp_ref must be below v_oc_ref. Check whether they are swapped.")
    if sheet.i_mp_ref >= sheet.i_sc_ref:
        raise InputError("i_mp_ref must be below i_sc_ref. Check whether they are swapped.")
    if sheet.beta_voc >= 0:
        raise InputError('beta_voc must be negative, as in "-0.3 %/K": a warmer module has less voltage.')
    if abs(sheet.alpha_sc) > 0.01 * sheet.i_sc_ref:  # the greatest in the CEC table is 0.53 %/K
        raise InputError('alpha_sc is over 1 %/K of i_sc_ref. Check its unit: "0.05 %/K" is usual.')


def unusual_coefficients(sheet: DataSheet) -> Iterator[str]:
    for name, unit, percent, (low, high) in (
        ("alpha_sc", "A/K", 100 * sheet.alpha_sc / sheet.i_sc_ref, _USUAL_ALPHA),
        ("beta_voc", "V/K", 100 * sheet.beta_voc / sheet.v_oc_ref, _USUAL_BETA),
    ):
        if not low <= round(percent, 6) <= high:
            yield (
                f"its {name} is {getattr(sheet, name):.3g} {unit}, or {percent:.3g} %/K, but 99 % of the CEC "
                f"table's modules have {low:g} to {high:g} %/K. Check whether the sheet gives %/K or {unit}"
            )


def _fit_starts(sheet: DataSheet) -> list[dict[str, float]]:
    """pvlib's own start, and then one for each of some usual ratios of v_oc to a_ref."""
    starts: list[dict[str, float]] = [{}]
    for ratio in (25, 20, 30):
        a_ref = sheet.v_oc_ref / ratio
        diode_voltage = sheet.v_oc_ref + a_ref * np.log(1 - sheet.i_mp_ref / sheet.i_sc_ref)
        series = (diode_voltage - sheet.v_mp_ref) / sheet.i_mp_ref
        shunt = 2 * sheet.v_mp_ref / (sheet.i_sc_ref - sheet.i_mp_ref)
        starts.append({"a_0": a_ref, "Io_0": sheet.i_sc_ref * np.exp(-ratio), "Rs_0": series, "Rsh_0": shunt})
    return starts


def _reproduces(fitted: DiodeParameters, sheet: DataSheet) -> bool:
    from pvlib.pvsystem import calcparams_desoto, singlediode

    if not all(value > 0 for value in (fitted.a_ref, fitted.I_o_ref, fitted.R_sh_ref, fitted.R_s)):
        return False
    rated, warmer = (singlediode(*calcparams_desoto(1000, temp, *fitted)) for temp in (25, 26))
    points = [rated["v_mp"], rated["i_mp"], rated["v_oc"], rated["i_sc"]]
    listed = [sheet.v_mp_ref, sheet.i_mp_ref, sheet.v_oc_ref, sheet.i_sc_ref]
    has_points = np.allclose(points, listed, rtol=_FIT_TOLERANCE, atol=0)
    has_beta = np.isclose(warmer["v_oc"] - rated["v_oc"], sheet.beta_voc, rtol=_BETA_TOLERANCE, atol=0)
    return bool(has_points and has_beta)
