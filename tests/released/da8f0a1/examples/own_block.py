"""A block of one's own. Load it with --plugin, or import it in a script."""

from sunspan.blocks import Block, Input, output


class WindyNoctTemperature(Block):
    """The NOCT model with cooling by wind. Its coefficients are illustrative.

    temp_module = temp_air + irradiance / 800 · (noct − 20) · 9.5 / (5.7 + 3.8 · wind_speed)
    """

    irradiance = Input("W/m^2", "Irradiance on the module plane", min=0)
    temp_air = Input("degC", "Ambient temperature")
    wind_speed = Input("m/s", "Wind speed", default=1, min=0)
    noct = Input("degC", "Nominal operating cell temperature", default=45)

    @output("degC")
    def temp_module(self):
        cooling = 9.5 / (5.7 + 3.8 * self.wind_speed)
        return self.temp_air + self.irradiance / 800 * (self.noct - 20) * cooling
