# A standard deviation converts as a difference.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  thermal: {type: NoctTemperature, irradiance: 800, temp_air: 25}
outputs:
  temp_module: thermal.temp_module
uncertainty: {samples: 16, seed: 1, inputs: {thermal.temp_air: {distribution: normal, mean: 300 K, sd: 9 degF}}}
