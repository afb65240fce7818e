# A Sum of a temperature and -3 degC is a temperature.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  thermal: {type: NoctTemperature, irradiance: 800, temp_air: 25}
  cooled: {type: Sum, a: thermal.temp_module, b: -3 degC}
  cooled_k: {type: Convert, signal: cooled.value, unit: K}
outputs:
  cooled: cooled.value
  cooled_k: cooled_k.value
