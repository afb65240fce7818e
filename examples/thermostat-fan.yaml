format: 1
name: A fan on a thermostat
description: >-
  How much ageing does a fan behind the module save on a hot day of passing clouds, and how often does it
  start? The module takes minutes to heat and to cool, and the fan runs from one temperature down to a
  lower one. The weather is simulated by formulas, and the fan's cooling is illustrative.
time: {stop: 1 d, step: 10 s, report: 1 min}

blocks:
  air: {type: Sine, offset: 30 degC, amplitude: 7 K, period: 1 d, phase: -135 deg}
  clear_sky: {type: Sine, amplitude: 1000 W/m^2, period: 1 d, phase: -90 deg}
  clouds: {type: Sine, period: 97 min}
  sun:
    type: Expression
    formula: max(clear, 0) * (0.4 if clouds > 0.7 else 1)
    clear: clear_sky.value
    clouds: clouds.value
    unit: W/m^2

  # capacity · dT/dt = irradiance − loss · (T − temp_air) is a lag behind the steady temperature.
  loss: {type: Switch, signal: fan.value, threshold: 0.5, above: 60 W/m^2/K, below: 30 W/m^2/K}
  steady: {type: FaimanTemperature, irradiance: sun.value, temp_air: air.value, u0: loss.value, u1: 0}
  inertia: {type: Expression, formula: capacity / loss, capacity: 11000 J/m^2/K, loss: loss.value, unit: s}
  module: {type: Lag, signal: steady.temp_module, time_constant: inertia.value, initial: air.value}

  fan: {type: Relay, signal: module.value, on_above: 58 degC, off_below: 52 degC}

  # A counter is an integral that stands still, and that each start resets to one more.
  starts: {type: Integrator, signal: 0 1/s, reset: fan.value, reset_to: one_more.value}
  one_more: {type: Sum, so_far: starts.value, start: 1}
  count: {type: Max, signal: starts.value}
  duty: {type: Mean, signal: fan.value}
  hottest: {type: Max, signal: module.value}
  stress: {type: ArrheniusStress, temp_module: module.value, activation_energy: 0.7 eV}
  ageing: {type: Mean, signal: stress.acceleration}

outputs:
  acceleration: ageing.value
  temp_max: hottest.value
  fan_starts: count.value
  fan_duty: duty.value
  temp_module: module.value

variants:
  narrow-band: {fan: {off_below: 56 degC}}
  no-fan: {fan: {on_above: 150 degC}}
