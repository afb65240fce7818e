# A computed number without a unit takes that of the port that it reaches.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  air: {type: Expression, formula: 20 + 5 * time}
  thermal: {type: NoctTemperature, irradiance: 800, temp_air: air.value}
outputs:
  temp_module: thermal.temp_module
