# It is a difference where it meets one.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  air: {type: Ramp, initial: 10 degC, slope: 15 K/yr}
  thermal: {type: NoctTemperature, irradiance: 800, temp_air: air.value}
  excess: {type: Sum, a: thermal.temp_module, b: -45 K}
  above: {type: Clip, signal: excess.value, low: 0 K}
outputs:
  above: above.value
