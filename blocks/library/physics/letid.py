"""Defects that light and heat first activate and later passivate, and the cell power that they cost."""

from collections.abc import Iterator, Mapping

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.base.units import YEAR, ZERO_CELSIUS
from sunspan.blocks.core.kinds import Kinetics
from sunspan.blocks.core.ports import Initial, Input, Parameter, State, output
from sunspan.blocks.core.presets import Preset, Presets
from sunspan.blocks.core.wiring_view import WiringView
from sunspan.blocks.library.physics.stress import BOLTZMANN

_CHARGE = 1.602176634e-19  # C
_RATED_KELVIN = 298.15
_BAND_GAP, _STATE_DENSITIES = 1.12, 4.48e38  # of silicon: eV, and Nc · Nv in cm⁻⁶
_CM_IN_A_MICRON, _SECONDS_IN_A_MICROSECOND = 1e-4, 1e-6
# Where the fit of the short-circuit current holds: the least and the greatest value, and how to say so.
_FITTED = {
    "thickness": (179, 181, "180 µm"),
    "lifetime": (20, 1000, "20 to 1,000 µs"),
    "lifetime_degraded": (20, 1000, "20 to 1,000 µs"),
    "rear_recombination": (5, 300, "5 to 300 cm/s"),
}

_LETID = Preset(
    "Repins et al. 2023; pvdeg's set D037",
    **{"frequency_ab": 4.67e7, "energy_ab": 0.827, "exponent_ab": 1, "density_ab": 7.0646e14},
    **{"frequency_ba": 4.7e-25, "energy_ba": -1.15, "exponent_ba": 1.7, "density_ba": 1e15},
    **{"frequency_bc": 1.99e7, "energy_bc": 0.871, "exponent_bc": 1.2, "density_bc": 7.0646e14},
    **{"frequency_cb": 0, "energy_cb": 0},
)
_BORON_OXYGEN = Preset(
    "pvdeg's set D045, which cites no paper",
    **{"frequency_ab": 4e3, "energy_ab": 0.475, "exponent_ab": 0},
    **{"frequency_ba": 1e13, "energy_ba": 1.32, "exponent_ba": 1, "density_ba": 1e15},
    **{"frequency_bc": 1.25e10, "energy_bc": 0.98, "exponent_bc": 0},
    **{"frequency_cb": 5e5, "energy_cb": 0.87},
)


def _frequency(path: str) -> Input:
    return Input(
        "1/s", f"Attempt frequency, {_arrow(path)}", default=_LETID.values[f"frequency_{path}"], min=0
    )


def _energy(path: str) -> Input:
    default = _LETID.values[f"energy_{path}"]
    return Input("eV", f"Activation energy, {_arrow(path)}", default=default, min=-5, max=5)


def _exponent(path: str) -> Input:
    default = _LETID.values[f"exponent_{path}"]
    return Input("", f"Power of the excess carriers, {_arrow(path)}", default=default, min=0)


def _density(path: str) -> Input:
    default = _LETID.values[f"density_{path}"]
    return Input("cm^-3", f"Reference density of carriers, {_arrow(path)}", default=default, above=0)


def _arrow(path: str) -> str:
    return " to ".join(path.upper())


class Letid(Kinetics):
    """Light- and elevated-temperature-induced degradation, and the recovery from it. Defects are latent (A),
    active (B) or passivated (C). Without injection none is activated or passivated.

    dA/dt = kBA · B − kAB · A,  dC/dt = kBC · B − kCB · C,  A + B + C = 1
    k = frequency · exp(−energy / kT) · (Δn / density)^exponent, with Δn the excess carriers
    1 / τ = (1 − B) / lifetime + B / lifetime_degraded, from which Δn and the power follow
    """

    source = "Repins et al. 2023, with the constants of pvdeg"

    defect = Presets(
        "The defect, which gives the constants of the four rates",
        {"letid": _LETID, "boron-oxygen": _BORON_OXYGEN},
        default="letid",
    )
    temp_module = Input("degC", "Cell temperature")
    injection = Input(
        "suns", "Irradiance · (1 − I / Isc): about 5 % of the irradiance at maximum power", min=0, max=100
    )
    initial_active = Initial("", "B at time 0", default=0, min=0, max=1)
    initial_passivated = Initial("", "C at time 0", default=0, min=0, max=1)

    lifetime = Parameter("µs", "Carrier lifetime with no defect active", default=115, above=0)
    lifetime_degraded = Parameter("µs", "Carrier lifetime with all active", default=55, above=0)
    thickness = Parameter("µm", "Thickness of the wafer", default=180, above=0)
    rear_recombination = Parameter("cm/s", "Recombination velocity at the rear", default=46, min=0)
    doping = Parameter("cm^-3", "Doping of the base", default=7.2e15, above=0)
    mobility = Parameter("cm^2/V/s", "Electron mobility in the base", default=1500, above=0)
    diffusivity = Parameter("cm^2/s", "Electron diffusivity, for the current", default=27, above=0)
    junction_depth = Parameter("µm", "Depth at which the base begins", default=0.24, min=0)

    frequency_ab, energy_ab = _frequency("ab"), _energy("ab")
    exponent_ab, density_ab = _exponent("ab"), _density("ab")
    frequency_ba, energy_ba = _frequency("ba"), _energy("ba")
    exponent_ba, density_ba = _exponent("ba"), _density("ba")
    frequency_bc, energy_bc = _frequency("bc"), _energy("bc")
    exponent_bc, density_bc = _exponent("bc"), _density("bc")
    frequency_cb, energy_cb = _frequency("cb"), _energy("cb")

    state_b = State("", "B as it is solved, which rounding may take just past 0 or 1", start="initial_active")
    state_c = State("", "C, likewise", start="initial_passivated")

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        yield (
            self.initial_active + self.initial_passivated <= 1 + 1e-12,
            "initial_active and initial_passivated add up to more than 1. Lower one.",
        )
        yield (
            self.lifetime_degraded <= self.lifetime,
            "lifetime_degraded is longer than lifetime, so the defects would add power. Shorten it.",
        )
        yield (
            self.junction_depth < self.thickness,
            'the wafer is thinner than its junction. Give thickness with its unit, as in "180 µm".',
        )

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        for name, (least, most, fitted) in _FITTED.items():
            values = view.values(name)
            if values is not None and (outside := values[(values < least) | (values > most)]).size:
                yield (
                    f"its {name} is {outside[0]:.4g} {fitted.split()[-1]}, but the cell's current was fitted "
                    f"for {fitted} only, so the results are rough"
                )

    @output("")
    def latent(self) -> Array:
        """A, the share of the defects that have yet to become active"""
        return 1 - self.active - self.passivated

    @output("")
    def active(self) -> Array:
        """B, the share that costs power"""
        return np.clip(self.state_b, 0, 1)

    @output("")
    def passivated(self) -> Array:
        """C, the share that has healed"""
        return np.clip(self.state_c, 0, 1 - self.active)

    @output("")
    def power(self) -> Array:
        """Rated power, as a share of that with no defect active"""
        return self._rated_power(self._lifetime_at(self.active)) / self._rated_power(self._lifetime_at(0.0))

    def rate(self) -> Mapping[str, Array]:
        ab, ba, bc, cb = self._rate_constants()
        activating = ab * (1 - self.state_b - self.state_c) - ba * self.state_b
        passivating = bc * self.state_b - cb * self.state_c
        return {"state_b": activating - passivating, "state_c": passivating}

    def step(self) -> Mapping[str, Array]:
        """With the rates frozen, A and B relax exactly, and then B and C."""
        ab, ba, bc, cb = self._rate_constants()
        active = self.active + _exchanged(self.latent, self.active, ab, ba, self.dt)
        healed = _exchanged(active, self.passivated, bc, cb, self.dt)
        return {"state_b": active - healed, "state_c": self.passivated + healed}

    def _rate_constants(self) -> tuple[Array, Array, Array, Array]:
        """kAB, kBA, kBC and kCB, per year."""
        kelvin, is_lit = self.temp_module + ZERO_CELSIUS, self.injection > 0
        carriers = self._excess_carriers(self._lifetime_at(self.active), kelvin)

        def thermal(frequency: Array, energy: Array) -> Array:
            return YEAR * frequency * np.exp(-energy / (BOLTZMANN * kelvin))

        ab = thermal(self.frequency_ab, self.energy_ab) * (carriers / self.density_ab) ** self.exponent_ab
        ba = thermal(self.frequency_ba, self.energy_ba) * (carriers / self.density_ba) ** self.exponent_ba
        bc = thermal(self.frequency_bc, self.energy_bc) * (carriers / self.density_bc) ** self.exponent_bc
        # An exponent of 0 would let AB and BC go on in the dark.
        return ab * is_lit, ba, bc * is_lit, thermal(self.frequency_cb, self.energy_cb)

    def _lifetime_at(self, active: Array | float) -> Array:
        """In seconds. From here on, lengths are in cm and currents in A."""
        by_defects = 1 / self.lifetime_degraded - 1 / self.lifetime
        return _SECONDS_IN_A_MICROSECOND / (1 / self.lifetime + active * by_defects)

    def _current(self, lifetime: Array) -> Array:
        """The short-circuit current density: a fit to pvdeg's profile of generation in a 180 µm wafer."""
        length = np.sqrt(self.diffusivity * lifetime)
        depth = self.thickness * _CM_IN_A_MICRON / length
        surface = self.rear_recombination / self.diffusivity * length

        def collected(share: float) -> Array:
            cosh, sinh = _hyperbolic(share * depth)
            return cosh + surface * sinh

        return 0.0263731 + (0.0130151 * collected(0.78494) + 0.0027275 * collected(0.13356)) / collected(1.0)

    def _base(self, lifetime: Array, kelvin: Array | float) -> tuple[Array, Array]:
        """The base's recombination velocity D · F / L, and its mean density over that at the junction."""
        diffusivity = self.mobility * BOLTZMANN * kelvin
        length = np.sqrt(diffusivity * lifetime)
        depth = (self.thickness - self.junction_depth) * _CM_IN_A_MICRON / length
        surface = self.rear_recombination / diffusivity * length
        cosh, sinh = _hyperbolic(depth)
        geometry = (sinh + surface * cosh) / (cosh + surface * sinh)
        return diffusivity * geometry / length, (sinh - geometry * (cosh - 1)) / depth

    def _excess_carriers(self, lifetime: Array, kelvin: Array) -> Array:
        velocity, mean_share = self._base(lifetime, kelvin)
        # A wire may be below 0 by rounding, which has no real power.
        return np.maximum(self.injection, 0.0) * self._current(lifetime) / (_CHARGE * velocity) * mean_share

    def _rated_power(self, lifetime: Array) -> Array:
        """Jsc · Voc · fill factor, at 25 °C and one sun."""
        current, thermal_voltage = self._current(lifetime), BOLTZMANN * _RATED_KELVIN
        minority = _STATE_DENSITIES * np.exp(-_BAND_GAP / thermal_voltage) / self.doping
        saturation = _CHARGE * minority * self._base(lifetime, _RATED_KELVIN)[0]
        voltage = np.log(current / saturation)  # in thermal voltages
        return current * voltage * thermal_voltage * (voltage - np.log(voltage + 0.72)) / (voltage + 1)


def _hyperbolic(x: Array) -> tuple[Array, Array]:
    """cosh x and sinh x, with one exp and one division: these take most of a run's time."""
    growth = 0.5 * np.exp(x)
    decay = 0.25 / growth
    return growth + decay, growth - decay


def _exchanged(first: Array, second: Array, forward: Array, backward: Array, years: Array) -> Array:
    """What passes from the first of two states to the second, at constant rates."""
    total = forward + backward
    return (forward * first - backward * second) * -np.expm1(-total * years) / np.where(total > 0, total, 1.0)
