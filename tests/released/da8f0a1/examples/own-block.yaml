# Run with --plugin own_block.py
format: 1
name: A block of one's own
description: >-
  Does a thermal model of my own, with cooling by wind, change the life? The variant swaps it in, and its
  wind_speed is wired by name. Its coefficients are illustrative.
time: {stop: 35 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:miami"}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  arrhenius: {type: ArrheniusLife, temp_module: thermal.temp_module}
  damage: {type: CumulativeDamage, life: arrhenius.life}
  weibull: {type: WeibullDamage, damage: damage.damage}
  hottest: {type: Max, signal: thermal.temp_module}
  mean: {type: MeanLife, reliability: weibull.reliability}

outputs:
  temp_max: hottest.value
  mean_life: mean.mean_life

variants:
  windy: {thermal: {type: WindyNoctTemperature}}
