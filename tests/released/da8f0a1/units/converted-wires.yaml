# A wire is converted as a literal is.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  air: {type: Constant, value: 305 K}
  sun: {type: Constant, value: 0.8 kW/m^2}
  thermal: {type: NoctTemperature, irradiance: sun.value, temp_air: air.value}
outputs:
  temp_module: thermal.temp_module
