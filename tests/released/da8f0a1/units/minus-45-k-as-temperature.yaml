# A Sum of a temperature and -45 K is a temperature.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  thermal: {type: NoctTemperature, irradiance: 800, temp_air: 25}
  cooled: {type: Sum, a: thermal.temp_module, b: -45 K}
  stress: {type: ArrheniusStress, temp_module: cooled.value, activation_energy: 0.6}
outputs:
  cooled: cooled.value
  stress: stress.acceleration
