"""Water inside a module: behind the cells, where it comes and goes through the backsheet, and in front."""

from collections.abc import Iterator

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import ZERO_CELSIUS
from sunspan.blocks.core import statistics
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.kinds import Follower, History
from sunspan.blocks.core.ports import Initial, Input, Parameter, SetsStart, output
from sunspan.blocks.core.presets import Preset, Presets
from sunspan.blocks.core.wiring_view import WiringView
from sunspan.blocks.library.physics.exposure import Exposure

_GAS_CONSTANT = 0.008314462618  # kJ/mol/K
_CM2_IN_A_M2, _DAYS_IN_A_YEAR = 1e4, 365
_KEMPE = "Kempe's unpublished measurements, in pvdeg's database"
# No polymer takes so little, so a smaller bare number was probably meant in eV.
_LEAST_ENERGY = 2  # kJ/mol
# No module has a thicker layer, so a greater bare number was probably meant in a smaller unit.
_THICKEST = {"backsheet_thickness": (2, "mm"), "encapsulant_thickness": (0.2, "cm")}
_SURFACE_HUMIDITY = "Relative humidity at the module; see SurfaceHumidity"


def _arrhenius(energy: Array, temp: Array) -> Array:
    return np.exp(-energy / (_GAS_CONSTANT * (temp + ZERO_CELSIUS)))


class _Encapsulant(Block):
    """The defaults are for EVA."""

    source = "Kempe 2006, with the constants of pvdeg"

    solubility = Parameter("g/cm^3", "Prefactor of the encapsulant's solubility", default=1.81390702, above=0)
    solubility_energy = Parameter("kJ/mol", "Activation energy of solubility", default=16.729, min=0, max=500)

    def _saturated(self, temp: Array) -> Array:
        """The water that the encapsulant holds at 100 %, in g/cm³."""
        return self.solubility * _arrhenius(self.solubility_energy, temp)

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        for name in view.inputs:
            energy = view.values(name) if name.endswith("_energy") else None
            if energy is not None and np.any((energy > 0) & (energy < _LEAST_ENERGY)):
                yield f'its {name} is under {_LEAST_ENERGY} kJ/mol. If that is in eV, write it as in "0.6 eV"'


class BackMoisture(_Encapsulant, Follower):
    """Water behind the cells, in one well-mixed layer of EVA. Above 100 % it is supersaturated.

    dC/dt = (S · surface_humidity − C) / time_constant,  humidity = C / S
    S = solubility · exp(−solubility_energy / RT)
    time_constant = S · encapsulant_thickness · backsheet_thickness / P
    P = permeability · exp(−permeation_energy / RT)
    """

    backsheet = Presets(
        "The backsheet's material, which gives permeability and permeation_energy",
        {
            "pet": Preset("pvdeg's default", permeability=1.1955950331e9, permeation_energy=55.0255),
            "pet-st504": Preset(_KEMPE, permeability=1.3195e9, permeation_energy=55.406),
            "coveme-pet": Preset(_KEMPE, permeability=6.1009e9, permeation_energy=58.857),
            "aaa-polyamide": Preset(_KEMPE, permeability=1.8934e11, permeation_energy=66.961),
        },
        default="pet",
    )
    temp_module = SetsStart("degC", "Module temperature")
    surface_humidity = Input("%", _SURFACE_HUMIDITY, min=0, max=100)
    initial = Initial("%", "The encapsulant's humidity at time 0", default=0, min=0)
    permeability = Input(
        "g*mm/m^2/d", "Prefactor of the backsheet's permeability", default=1.1955950331e9, above=0
    )
    permeation_energy = Input("kJ/mol", "Activation energy of that", default=55.0255, min=0, max=500)
    backsheet_thickness = Input("mm", "Thickness of the backsheet", default=0.15, above=0)
    encapsulant_thickness = Input("cm", "Thickness of the rear encapsulant", default=0.05, above=0)

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        yield from super()._wiring_warnings(view)
        for name, (most, unit) in _THICKEST.items():
            if (thickness := view.values(name)) is not None and np.any(thickness > most):
                yield (
                    f"its {name} is {thickness.max():g} {unit}, far more than in a module. "
                    'Check the unit, and write it as in "0.4 mm" or "400 µm"'
                )

    def start(self) -> Array:
        return self._saturated(self.temp_module) * self.initial / 100

    def intake(self) -> Array:
        return self._saturated(self.temp_module) * self.surface_humidity / 100

    @output("%")
    def humidity(self) -> Array:
        """Relative humidity in the rear encapsulant"""
        return 100 * self.state / self._saturated(self.temp_module)

    @output("%")
    def backsheet_humidity(self) -> Array:
        """Relative humidity in the middle of the backsheet"""
        return (self.surface_humidity + self.humidity) / 2

    @output("yr")
    def time_constant(self) -> Array:
        """The time in which the water covers 63.2 % of a change"""
        permeability = self.permeability * _arrhenius(self.permeation_energy, self.temp_module)
        transmission = permeability / self.backsheet_thickness  # g/m²/d
        capacity = self._saturated(self.temp_module) * self.encapsulant_thickness * _CM2_IN_A_M2  # g/m²
        return capacity / transmission / _DAYS_IN_A_YEAR


class FrontMoisture(_Encapsulant, Exposure):
    """Water between cell and glass, once it has settled. It moves so slowly that its amount is constant.

    humidity = mean(w · S · surface_humidity) / mean(w) / S, with the means over the whole run
    S = solubility · exp(−solubility_energy / RT),  w = exp(−diffusion_energy / RT)
    """

    temp_module = History("degC", "Module temperature")
    surface_humidity = History("%", _SURFACE_HUMIDITY, min=0, max=100)
    diffusion_energy = Parameter("kJ/mol", "Activation energy of diffusion", default=38.14, min=0, max=500)

    @output("%", signal=True)
    def humidity(self) -> Array:
        """Relative humidity in the front encapsulant; above 100 % it is supersaturated"""

        def terms(temp: Array, surface_humidity: Array) -> tuple[Array, Array]:
            weight = _arrhenius(self.diffusion_energy, temp)
            return weight * self._saturated(temp) * surface_humidity, weight

        self._check_seasons()
        water, weight = statistics.means(self.clock, [self.temp_module, self.surface_humidity], terms)
        return water / weight / self._saturated(self.temp_module.at(np.arange(self.clock.last + 1)[None]))
