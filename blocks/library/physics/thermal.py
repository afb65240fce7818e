"""Module temperature from the weather. The models share port names, so any one can replace another."""

from sunspan.base.arrays import Array
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.ports import Input, output
from sunspan.blocks.core.presets import Preset, Presets

_MODULE_HEIGHT = 2.0  # m
_STATION_HEIGHT = 10.0  # m
_WIND_SHEAR = 0.33  # the power of the height by which the wind grows
_KING = "King et al. 2004, as in pvlib"
_PVSYST = "PVsyst 7, as in pvlib"
_SKOPLAKI = "Skoplaki and Palyvos 2009, as in pvlib"


class _Thermal(Block):
    irradiance = Input("W/m^2", "Irradiance on the module plane", min=0)
    temp_air = Input("degC", "Ambient temperature")


class NoctTemperature(_Thermal):
    """Module temperature from the data sheet's nominal operating cell temperature.

    temp_module = temp_air + irradiance / 800 · (noct − 20)
    """

    source = "Kabré et al. 2025, eq. 4"

    noct = Input("degC", "Nominal operating cell temperature", default=45)

    @output("degC")
    def temp_module(self) -> Array:
        return self.temp_air + self.irradiance / 800 * (self.noct - 20)


class _WindCooled(_Thermal):
    wind_speed = Input("m/s", "Wind speed", default=1, min=0)


def _wind_at(height: float, wind_speed: Array, wind_height: Array | None) -> Array:
    """The wind at a model's own height, by the power law. Without a `wind_height`, it is there already."""
    return wind_speed if wind_height is None else wind_speed * (height / wind_height) ** _WIND_SHEAR


class FaimanTemperature(_WindCooled):
    """Module temperature from a heat loss that grows with the wind at module height, as in IEC 61853.

    temp_module = temp_air + irradiance / (u0 + u1 · wind_speed · (2 m / wind_height)^0.33)
    """

    source = "Faiman 2008, as implemented in pvlib"

    u0 = Input("W/m^2/K", "Heat loss in still air", default=25, above=0)
    u1 = Input("W*s/m^3/K", "Further heat loss for each m/s of wind", default=6.84, min=0)
    wind_height = Input(
        "m",
        "Height of the anemometer: 10 in most weather files; without it, the module's",
        default=None,
        above=0,
    )

    @output("degC")
    def temp_module(self) -> Array:
        from pvlib.temperature import faiman

        wind = _wind_at(_MODULE_HEIGHT, self.wind_speed, self.wind_height)
        return faiman(self.irradiance, self.temp_air, wind, self.u0, self.u1)


class SandiaTemperature(_WindCooled):
    """Back-surface temperature from the wind at 10 m. The defaults are for glass/polymer on an open rack.

    temp_module = temp_air + irradiance · exp(a + b · wind_speed · (10 m / wind_height)^0.33)
    """

    source = "King et al. 2004, as implemented in pvlib"

    mounting = Presets(
        "The mounting and the module's build, which give a and b",
        {
            "open-rack-glass-polymer": Preset(_KING, a=-3.56, b=-0.075),
            "open-rack-glass-glass": Preset(_KING, a=-3.47, b=-0.0594),
            "close-mount-glass-glass": Preset(_KING, a=-2.98, b=-0.0471),
            "insulated-back-glass-polymer": Preset(_KING, a=-2.81, b=-0.0455),
        },
    )
    a = Input("", "Logarithm of the rise in K for each W/m² in still air", default=-3.56, below=0)
    b = Input("s/m", "Change in that logarithm for each m/s of wind", default=-0.075, max=0)
    wind_height = Input("m", "Height of the anemometer; without it, 10", default=None, above=0)

    @output("degC")
    def temp_module(self) -> Array:
        from pvlib.temperature import sapm_module

        wind = _wind_at(_STATION_HEIGHT, self.wind_speed, self.wind_height)
        return sapm_module(self.irradiance, self.temp_air, wind, self.a, self.b)


class PvsystTemperature(_WindCooled):
    """Cell temperature from the light that is absorbed and not converted. The defaults are for an open rack.

    temp_module = temp_air + irradiance · alpha_absorption · (1 − module_efficiency)
                             / (u_c + u_v · wind_speed · (10 m / wind_height)^0.33)
    """

    source = "PVsyst 7, as implemented in pvlib"

    mounting = Presets(
        "The mounting, which gives u_c and u_v",
        {
            "freestanding": Preset(_PVSYST, u_c=29, u_v=0),
            "semi-integrated": Preset(_PVSYST, u_c=20, u_v=0),
            "insulated": Preset(_PVSYST, u_c=15, u_v=0),
        },
    )
    u_c = Input("W/m^2/K", "Heat loss in still air", default=29, above=0)
    u_v = Input("W*s/m^3/K", "Further heat loss for each m/s of wind", default=0, min=0)
    module_efficiency = Input("", "Share of the light that becomes electricity", default=0.1, min=0, max=1)
    alpha_absorption = Input("", "Share of the light that is absorbed", default=0.9, min=0, max=1)
    wind_height = Input("m", "Height of the anemometer; without it, 10", default=None, above=0)

    @output("degC")
    def temp_module(self) -> Array:
        from pvlib.temperature import pvsyst_cell

        return pvsyst_cell(
            self.irradiance,
            self.temp_air,
            _wind_at(_STATION_HEIGHT, self.wind_speed, self.wind_height),
            u_c=self.u_c,
            u_v=self.u_v,
            module_efficiency=self.module_efficiency,
            alpha_absorption=self.alpha_absorption,
        )


class RossTemperature(_Thermal):
    """Cell temperature that rises in proportion to the irradiance. Without k, it equals NoctTemperature.

    temp_module = temp_air + k · irradiance, where k = (noct − 20) / 800 unless it is given
    """

    source = "Ross 1981, as implemented in pvlib"

    mounting = Presets(
        "The mounting, which gives k, so that noct is not used",
        {
            "sloped-roof-well-ventilated": Preset(_SKOPLAKI, k=0.02),
            "freestanding": Preset(_SKOPLAKI, k=0.0208),
            "flat-roof-well-ventilated": Preset(_SKOPLAKI, k=0.026),
            "sloped-roof-poorly-ventilated": Preset(_SKOPLAKI, k=0.0342),
            "facade-semi-ventilated": Preset(_SKOPLAKI, k=0.0455),
            "facade-poorly-ventilated": Preset(_SKOPLAKI, k=0.0538),
            "sloped-roof-non-ventilated": Preset(_SKOPLAKI, k=0.0563),
        },
    )
    noct = Input("degC", "Nominal operating cell temperature", default=45)
    k = Input("K*m^2/W", "Rise for each W/m²; if given, noct is not used", default=None, min=0)

    @output("degC")
    def temp_module(self) -> Array:
        from pvlib.temperature import ross

        slope = {"noct": self.noct} if self.k is None else {"k": self.k}
        return ross(self.irradiance, self.temp_air, **slope)
