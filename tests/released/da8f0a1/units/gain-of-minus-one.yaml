# A temperature less another, through a Gain of -1, is a difference.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  air: {type: Constant, value: 25 degC}
  thermal: {type: NoctTemperature, irradiance: 800, temp_air: air.value}
  minus: {type: Gain, signal: air.value, gain: -1}
  rise: {type: Sum, a: thermal.temp_module, b: minus.value}
  rise_k: {type: Convert, signal: rise.value, unit: K}
  over: {type: Switch, signal: rise.value, threshold: 10 K}
outputs:
  rise: rise.value
  rise_k: rise_k.value
  over: over.value
