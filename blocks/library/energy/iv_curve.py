"""The points of a single-diode curve, by a fixed number of steps with no branch, so that they can be fused.

The curve is explicit in the diode's voltage u (Bishop 1988). With voltages in units of the modified ideality
factor, and currents in units of the photocurrent, it has three parameters:

    current = 1 − saturation · (exp(u) − 1) − shunt · u
    voltage = u − series · current

Each point starts from a closed form in Wright's omega function, and is refined by Halley's method.
"""

from dataclasses import dataclass

import numpy as np

from sunspan.base.arrays import Array

_HALLEY_STEPS = 2  # each triples the correct digits
_OMEGA_TAILS = 20.0  # beyond ± this, log(1 + exp(y)) is y or exp(y), to more digits than a start needs


@dataclass(frozen=True)
class IvCurve:
    """A curve in those units. `shunt` is a conductance and `series` a resistance. All three are above 0."""

    saturation: Array
    shunt: Array
    series: Array

    def open_circuit_voltage(self) -> Array:
        return _diode_voltage(self.saturation / self.shunt, 1 / self.shunt)

    def short_circuit_current(self) -> Array:
        parallel = self.series / (1 + self.series * self.shunt)
        return _diode_voltage(self.saturation * parallel, parallel) / self.series

    def maximum_power_point(self) -> tuple[Array, Array]:
        """The voltage and the current.

        There, current = conductance · (u − 2 · series · current), where conductance = −d current / du.
        """
        u, twice_series = self._near_maximum_power(), 2 * self.series
        for _ in range(_HALLEY_STEPS):
            current, diode = self._currents(u)
            conductance = diode + self.shunt
            margin = u - twice_series * current
            margin_slope = 1 + twice_series * conductance
            residual = conductance * margin - current
            slope = diode * margin + conductance * (1 + margin_slope)
            curvature = diode * (margin + 3 * margin_slope)
            u = u - _halley_step(residual, slope, curvature)
        current, _ = self._currents(u)
        return u - self.series * current, current

    def _currents(self, u: Array) -> tuple[Array, Array]:
        """The module's current, and saturation · exp(u), which is also the diode's conductance."""
        lost_in_diode = self.saturation * np.expm1(u)
        return 1 - lost_in_diode - self.shunt * u, lost_in_diode + self.saturation

    def _near_maximum_power(self) -> Array:
        """The condition for the maximum, rearranged, is

            saturation · exp(u) · (loading + margin) = (1 + loading) · shunt · (limit − u),

        with loading = 1 + 2 · series · shunt. The margin, u − 2 · series · current, changes slowly beside
        exp(u), so a rough u gives it well enough.
        """
        supply = 1 + self.saturation
        loading = 1 + 2 * self.series * self.shunt
        leak = (1 + loading) * self.shunt
        limit = supply * loading / leak
        ideal_open_circuit = np.log(supply / self.saturation)
        # An ideal diode has its maximum about log(1 + u) below open circuit. The 0.7 is by trial.
        rough = np.minimum(ideal_open_circuit - 0.7 * np.log(1 + ideal_open_circuit), limit)
        # At a given u, the condition is a quadratic in 1 + margin.
        drop = 2 * self.series * (supply + self.shunt * (1 - rough))
        half_sum = (1 + rough - drop) / 2
        margin = half_sum + np.sqrt(half_sum * half_sum + drop) - 1
        return _near_root(self.saturation * (loading + margin) / leak, limit)


def _diode_voltage(scale: Array, total: Array) -> Array:
    """The root of scale · (exp(u) − 1) + u = total."""
    u = _near_root(scale, total + scale)
    for _ in range(_HALLEY_STEPS):
        excess = scale * np.expm1(u)
        curvature = excess + scale
        u = u - _halley_step(excess + u - total, curvature + 1, curvature)
    return u


def _near_root(scale: Array, limit: Array) -> Array:
    """The root of scale · exp(u) = limit − u, to 0.02: limit − u is omega(limit + log(scale))."""
    argument = limit + np.log(scale)
    y = np.maximum(argument, -_OMEGA_TAILS)
    inner = np.minimum(y, _OMEGA_TAILS)
    softplus = np.log(1 + np.exp(inner)) + (y - inner)
    # The approximation of Lambert's W(exp(y)) that is known as Winitzki's, good to 2 %.
    omega = softplus * (1 - np.log(1 + softplus) / (2 + softplus))
    # Below the lower tail, log(omega) falls as its argument does. Clipping u at its bounds instead would
    # compare numbers that are equal but for rounding, and the adaptive solver would take that for chatter.
    return np.log(omega / scale) + (argument - y)


def _halley_step(residual: Array, slope: Array, curvature: Array) -> Array:
    return residual / (slope - 0.5 * residual * curvature / slope)
