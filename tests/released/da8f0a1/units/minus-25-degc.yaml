# A Sum of a temperature and a term of -15 degC or below is a difference.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  thermal: {type: NoctTemperature, irradiance: 800, temp_air: 25}
  excess: {type: Sum, a: thermal.temp_module, b: -25 degC}
  excess_k: {type: Convert, signal: excess.value, unit: K}
  loss: {type: Gain, signal: excess.value, gain: -0.4 %/K}
  edge: {type: Sum, a: thermal.temp_module, b: -15 degC}
  edge_k: {type: Convert, signal: edge.value, unit: K}
outputs:
  excess: excess.value
  excess_k: excess_k.value
  loss: loss.value
  edge_k: edge_k.value
