# Any unit of a port's dimension is converted.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  thermal: {type: NoctTemperature, irradiance: 1 kW/m², temp_air: 305 K, noct: 113 degF}
  stress: {type: ArrheniusStress, temp_module: thermal.temp_module, activation_energy: 60 kJ/mol}
  month: {type: Convert, signal: 1 month, unit: h}
  year: {type: Convert, signal: 1 yr, unit: h}
outputs:
  stress: stress.acceleration
  month: month.value
  year: year.value
  temp_module: thermal.temp_module
