# A sweep does not change how a port is read.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  thermal: {type: NoctTemperature, irradiance: 800, temp_air: 25}
  excess: {type: Sum, a: thermal.temp_module, b: -25 degC}
  excess_k: {type: Convert, signal: excess.value, unit: K}
outputs:
  excess_k: excess_k.value
sweep: {excess.b: [-25 degC, -3 degC]}
