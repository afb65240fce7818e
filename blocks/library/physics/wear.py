"""Empirical laws that turn a site's yearly statistics into wear: of an edge seal, of solder, and of power."""

from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import ZERO_CELSIUS, duration_text
from sunspan.blocks.core import statistics
from sunspan.blocks.core.kinds import History
from sunspan.blocks.core.ports import Parameter, output
from sunspan.blocks.library.physics.exposure import DailyExposure, Exposure
from sunspan.blocks.library.physics.stress import BOLTZMANN, MAX_EV, saturation_pressure

_DAYS_PER_YEAR = 365
_SEAL_HOURS_PER_YEAR = 8766  # the fit counts leap days
_KAAYA_BOLTZMANN = 8.62e-5  # eV/K, rounded as when the constants were fitted
_KWH_PER_WATT_YEAR = 8.76


def _energy(of: str, default: float) -> Parameter:
    return Parameter("eV", f"Activation energy of {of}, in eV or kJ/mol", default=default, min=0, max=MAX_EV)


class EdgeSealWidth(Exposure):
    """The width of edge seal that keeps water out for some years. The defaults are for Helioseal 101.

    width = coefficient · e^pressure_exponent · √(8766 · years)
    e = mean of relative_humidity · p(temp_air), in kPa, with p as in SurfaceHumidity
    """

    source = "Kempe et al., doi:10.1002/pip.2947"

    temp_air = History("degC", "Ambient temperature")
    relative_humidity = History("%", "Relative humidity of the air", min=0, max=100)
    years = Parameter("yr", "Time for which the seal must hold", default=25, min=0)
    coefficient = Parameter("cm", "Depth that water reaches in 1 h at 1 kPa", default=0.0013, above=0)
    pressure_exponent = Parameter("", "Power of the vapour pressure", default=0.4933, min=0)

    @output("cm")
    def width(self) -> Array:
        self._check_seasons()
        (pressure,) = statistics.means(
            self.clock, self._signals, lambda temp, humidity: [humidity / 100 * saturation_pressure(temp)]
        )
        hours = _SEAL_HOURS_PER_YEAR * self.years
        return self.coefficient * np.maximum(pressure, 0) ** self.pressure_exponent * np.sqrt(hours)


class SolderFatigue(DailyExposure):
    """The fatigue that a year of weather does to solder bonds. It holds for hourly cell temperatures.

    damage = coefficient · ΔT^swing_exponent · N^crossing_exponent · exp(−activation_energy / (k · Tmax))
    ΔT is the mean daily range, Tmax the mean daily maximum in kelvin,
    and N the crossings of temp_reversal in a year, up and down
    """

    source = "Bosco, Silverman and Kurtz 2016"

    coefficient = Parameter("kPa/yr", "Scale of the damage", default=0.4056, above=0)
    swing_exponent = Parameter("", "Power of the daily range", default=1.9, above=0)
    crossing_exponent = Parameter("", "Power of the number of crossings", default=0.33, min=0)
    temp_reversal = Parameter("degC", "Temperature whose crossings are counted", default=54.8)
    activation_energy = _energy("creep", 0.12)

    @output("kPa/yr")
    def damage(self) -> Array:
        """Strain energy density taken up in a year"""
        self._check_seasons()
        self._check_hourly()
        day = self._daily_cycle(self.temp_reversal, hourly=True)
        self.warn(
            (day.crossings == 0) & (self.crossing_exponent > 0),
            "the module never crosses temp_reversal, so the damage is 0. That is a limit of the model: "
            "cooler cycles tire solder too. CoffinMansonStress compares such sites",
        )
        cycling = day.swing**self.swing_exponent * (_DAYS_PER_YEAR * day.crossings) ** self.crossing_exponent
        creep = np.exp(-self.activation_energy / (BOLTZMANN * (day.highest + ZERO_CELSIUS)))
        return self.coefficient * cycling * creep

    def _check_hourly(self) -> None:
        spacing = self._spacing(self.temp_module)
        if 0 < spacing < statistics.HOUR:
            self.warn(
                True,
                f"its constants hold for hourly data, so values {duration_text(spacing)} apart were "
                "averaged over each hour",
            )
        elif statistics.HOUR < spacing <= statistics.COARSEST:
            self._warn_of_spacing(spacing, "but its constants hold for hourly data, so the damage is too low")


class KaayaRate(DailyExposure):
    """The yearly loss of power by three causes. The defaults are for one monocrystalline module, and are
    second-hand: they come from a transcription of the paper, and have not been checked against it.

    rate       = normalisation · (1 + hydrolysis) · (1 + light) · (1 + cycling) − 1, each in %/yr
    hydrolysis = hydrolysis_factor · H^humidity_exponent · exp(−hydrolysis_energy / (k · Tmean))
    light      = light_factor · UV^uv_exponent · (1 + H^humidity_exponent) · exp(−light_energy / (k · Tmean))
    cycling    = cycling_factor · ΔT^swing_exponent · cycles · exp(−cycling_energy / (k · Tmax))
    H is the mean humidity in %, UV = uv_share · irradiation in kWh/m² a year, and k = 8.62e-5 eV/K;
    ΔT is the mean daily range, Tmean the mean and Tmax the mean daily maximum, in kelvin
    """

    source = "Kaaya et al. 2019, second-hand"

    relative_humidity = History("%", "Relative humidity of the air", min=0, max=100)
    irradiance = History("W/m^2", "Irradiance on the module plane", min=0)
    hydrolysis_factor = Parameter("%/yr", "Scale of hydrolysis", default=4.91e7, min=0)
    hydrolysis_energy = _energy("hydrolysis", 0.74)
    humidity_exponent = Parameter("", "Power of the humidity", default=1.9, min=0)
    light_factor = Parameter("%/yr", "Scale of photodegradation", default=71.83, min=0)
    light_energy = _energy("photodegradation", 0.45)
    uv_exponent = Parameter("", "Power of the ultraviolet dose", default=0.63, min=0)
    uv_share = Parameter("", "Ultraviolet share of the light; assumed", default=0.055, min=0, max=1)
    cycling_factor = Parameter("%/yr", "Scale of thermal cycling", default=2.04, min=0)
    cycling_energy = _energy("thermal cycling", 0.43)
    swing_exponent = Parameter("", "Power of the daily range", default=2.24, above=0)
    cycles = Parameter("1/yr", "Thermal cycles; assumed", default=365, min=0)
    normalisation = Parameter("", "Factor on the product; assumed", default=1, above=0)

    @cached_property
    def _means(self) -> list[Array]:
        """Of the module's temperature in kelvin, the humidity and the irradiance."""
        self._check_seasons()
        temp, *others = statistics.means(self.clock, self._signals, lambda *values: values)
        return [temp + ZERO_CELSIUS, *(np.maximum(mean, 0) for mean in others)]

    @output("%/yr")
    def rate(self) -> Array:
        """Loss of power, as a positive number; more than the sum of its causes"""
        hydrolysis, light, cycling = self.hydrolysis, self.light, self.cycling
        product = (1 + hydrolysis) * (1 + light) * (1 + cycling)
        self.warn(
            product - 1 > 2 * (hydrolysis + light + cycling) + 1,
            "its rate is more than twice the sum of its causes, since the law multiplies them. That is "
            "meant for outdoor rates of about 1 %/yr, so read each cause alone",
        )
        return self.normalisation * product - 1

    @output("%/yr")
    def hydrolysis(self) -> Array:
        """Loss by damp heat alone"""
        kelvin, humidity, _ = self._means
        heat = np.exp(-self.hydrolysis_energy / (_KAAYA_BOLTZMANN * kelvin))
        return self.hydrolysis_factor * humidity**self.humidity_exponent * heat

    @output("%/yr")
    def light(self) -> Array:
        """Loss by ultraviolet light alone"""
        kelvin, humidity, irradiance = self._means
        dose = self.uv_share * irradiance * _KWH_PER_WATT_YEAR
        heat = np.exp(-self.light_energy / (_KAAYA_BOLTZMANN * kelvin))
        return self.light_factor * dose**self.uv_exponent * (1 + humidity**self.humidity_exponent) * heat

    @output("%/yr")
    def cycling(self) -> Array:
        """Loss by thermal cycling alone"""
        self._check_seasons()
        day = self._daily_cycle()
        self.warn(
            (day.swing == 0) & (self.cycles > 0),
            "temp_module is the same day and night, so the rate leaves out thermal cycling. Use a weather "
            "file, or set cycles: 0 if there are none",
        )
        heat = np.exp(-self.cycling_energy / (_KAAYA_BOLTZMANN * (day.highest + ZERO_CELSIUS)))
        return self.cycling_factor * day.swing**self.swing_exponent * self.cycles * heat
