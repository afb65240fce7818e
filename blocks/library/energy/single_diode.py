"""A module's electrical output from the single-diode model, with factors through which it ages."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, quoted
from sunspan.base.units import ZERO_CELSIUS, in_unit, parse_quantity
from sunspan.blocks.core.block import Block, Load
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.ports import Input, Setting, output
from sunspan.blocks.library.energy.diode_parameters import (
    DataSheet,
    DiodeParameters,
    from_cec_table,
    from_data_sheet,
    unusual_coefficients,
)
from sunspan.blocks.library.energy.iv_curve import IvCurve
from sunspan.blocks.library.physics.stress import BOLTZMANN

_IRRADIANCE_REF = 1000.0  # W/m²
_TEMP_REF = 25 + ZERO_CELSIUS
_BAND_GAP_SLOPE = -0.0002677  # 1/K: silicon's, which the CEC table assumes for every module
# These stand in for 0, by which the curve would be divided.
_LEAST_CURRENT = 1e-15  # A; less than this counts as dark
_LEAST_SUNS = 1e-18
_LEAST_FACTOR = 1e-12


class _Coefficient(NamedTuple):
    """A temperature coefficient: an amount for each kelvin, or a share of the rated value."""

    per_kelvin: float
    is_share: bool

    def of(self, rated: float) -> float:
        return self.per_kelvin * rated if self.is_share else self.per_kelvin


def _coefficient(unit: str, value: object) -> _Coefficient:
    number, given = parse_quantity(value)
    if given is None:
        raise InputError(f'{number:g} needs its unit. Write "{number:g} %/K" or "{number:g} {unit}".')
    try:
        return _Coefficient(in_unit(value, "1/K"), is_share=True)
    except InputError:
        return _Coefficient(in_unit(value, unit), is_share=False)


def _positive(unit: str, value: object) -> float:
    number = in_unit(value, unit)
    if number <= 0:
        raise InputError(f"{quoted(value)} is out of range. It must be above 0.")
    return number


def _count(value: object) -> int:
    number = _positive("", value)
    if not number.is_integer():
        raise InputError(f"{quoted(value)} is not a whole number. Give the count of cells.")
    return int(number)


def _on_sheet(description: str, parse: Callable[[object], Any]) -> Setting:
    return Setting(f"From the data sheet: {description}", default=None, parse=parse)


class _Translated(NamedTuple):
    """The curve at one light and temperature, and the units in which it is given."""

    curve: IvCurve
    volts: Array
    amperes: Array


class SingleDiode(Block):
    """One module at its maximum power point. Name a module of the CEC table, or give its data sheet.

    I = current_factor · IL − I0 · (exp(Vd / a) − 1) − Vd / (shunt_factor · Rsh)
    Vd = V + I · series_factor · Rs
    IL, I0, Rsh and a follow the light and the temperature as in De Soto's model
    """

    source = "De Soto et al. 2006 and Dobos 2012, as in pvlib's calcparams_cec and singlediode"

    module = Setting("A name in pvlib's CEC table, such as Canadian_Solar_Inc__CS6K_275M", default=None)
    v_mp_ref = _on_sheet("the voltage at maximum power, in V", partial(_positive, "V"))
    i_mp_ref = _on_sheet("the current at maximum power, in A", partial(_positive, "A"))
    v_oc_ref = _on_sheet("the open-circuit voltage, in V", partial(_positive, "V"))
    i_sc_ref = _on_sheet("the short-circuit current, in A", partial(_positive, "A"))
    alpha_sc = _on_sheet("i_sc's temperature coefficient, with %/K or A/K", partial(_coefficient, "A/K"))
    beta_voc = _on_sheet("v_oc's temperature coefficient, with %/K or V/K", partial(_coefficient, "V/K"))
    cells_in_series = _on_sheet("the cells in series; two half cells in parallel count as one", _count)

    irradiance = Input("W/m^2", "Irradiance that reaches the cells", min=0)
    temp_module = Input("degC", "Cell temperature")
    series_factor = Input("", "Series resistance over that when new", default=1, min=0)
    shunt_factor = Input("", "Shunt resistance over that when new", default=1, min=0)
    current_factor = Input("", "Photocurrent over that when new", default=1, min=0)

    _parameters: DiodeParameters

    @classmethod
    def prepare(cls, settings: Mapping[str, Any], load: Load) -> dict[str, Any]:
        given = {name: settings[name] for name in DataSheet._fields if settings[name] is not None}
        missing = ", ".join(name for name in DataSheet._fields if name not in given)
        if settings["module"] is not None:
            if given:
                raise InputError(f"it has both a module and {', '.join(given)}. Remove one or the other.")
            return {"_parameters": from_cec_table(settings["module"])}
        if not given:
            raise InputError(f"it needs a module from pvlib's CEC table, or a data sheet's {missing}.")
        if missing:
            raise InputError(f"the data sheet is incomplete. Add {missing}.")
        given["alpha_sc"] = given["alpha_sc"].of(given["i_sc_ref"])
        given["beta_voc"] = given["beta_voc"].of(given["v_oc_ref"])
        sheet = DataSheet(**given)
        return {"_parameters": from_data_sheet(sheet), "_sheet": sheet}

    @classmethod
    def _warnings_for(cls, attributes: Mapping[str, Any], clock: Clock) -> Iterable[str]:
        return unusual_coefficients(attributes["_sheet"]) if "_sheet" in attributes else ()

    @classmethod
    def _displaced_by(cls, changes: Mapping[str, Any]) -> Iterable[str]:
        if changes.get("module") is not None:
            return DataSheet._fields
        return ("module",) if set(DataSheet._fields) <= set(changes) else ()

    @cached_property
    def _translated(self) -> _Translated:
        rated = self._parameters
        suns = self.irradiance / _IRRADIANCE_REF
        warming = self.temp_module - (_TEMP_REF - ZERO_CELSIUS)
        temp_ratio = 1 + warming / _TEMP_REF
        volts = rated.a_ref * temp_ratio
        photocurrent = suns * (rated.I_L_ref + rated.alpha_sc * warming) * self.current_factor
        # With a band gap that is linear in temperature, its value at 0 K is the activation energy.
        activation = rated.EgRef * (1 - _BAND_GAP_SLOPE * _TEMP_REF) / (BOLTZMANN * _TEMP_REF)
        growth = temp_ratio * temp_ratio * temp_ratio * np.exp(activation - activation / temp_ratio)

        amperes = np.maximum(photocurrent, _LEAST_CURRENT)
        ohms = volts / amperes
        series = rated.R_s * np.maximum(self.series_factor, _LEAST_FACTOR)
        shunt_in_full_sun = rated.R_sh_ref * np.maximum(self.shunt_factor, _LEAST_FACTOR)
        curve = IvCurve(
            saturation=rated.I_o_ref * growth / amperes,
            shunt=np.maximum(suns, _LEAST_SUNS) * ohms / shunt_in_full_sun,
            series=series / ohms,
        )
        is_lit = photocurrent > _LEAST_CURRENT
        return _Translated(curve, volts * is_lit, photocurrent * is_lit)

    @cached_property
    def _maximum_power_point(self) -> tuple[Array, Array]:
        curve, volts, amperes = self._translated
        voltage, current = curve.maximum_power_point()
        return voltage * volts, current * amperes

    @output("W")
    def dc_power(self) -> Array:
        """Power at the maximum power point"""
        voltage, current = self._maximum_power_point
        return voltage * current

    @output("V")
    def v_mp(self) -> Array:
        """Voltage at the maximum power point"""
        return self._maximum_power_point[0]

    @output("A")
    def i_mp(self) -> Array:
        """Current at the maximum power point"""
        return self._maximum_power_point[1]

    @output("V")
    def v_oc(self) -> Array:
        """Open-circuit voltage"""
        curve, volts, _ = self._translated
        return curve.open_circuit_voltage() * volts

    @output("A")
    def i_sc(self) -> Array:
        """Short-circuit current"""
        curve, _, amperes = self._translated
        return curve.short_circuit_current() * amperes

    @output("")
    def fill_factor(self) -> Array:
        """dc_power / (v_oc · i_sc), and 0 in the dark"""
        return self.dc_power / np.maximum(self.v_oc * self.i_sc, np.finfo(float).tiny)
