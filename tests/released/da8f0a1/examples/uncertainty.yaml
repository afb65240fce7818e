format: 1
name: How sure is the life?
description: >-
  How wide is the spread of the life in real weather, and which constant causes it? Run this, and then
  `sunspan sensitivity` on it. The spreads of the constants are illustrative: Kabré et al. give none.
time: {stop: 35 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro"}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  arrhenius: {type: ArrheniusLife, temp_module: thermal.temp_module, gamma0: 5.23, gamma1: 2102}
  damage: {type: CumulativeDamage, life: arrhenius.life}
  weibull: {type: WeibullDamage, damage: damage.damage, shape: 2.6}
  mean: {type: MeanLife, reliability: weibull.reliability}
  warranty: {type: TimeToLevel, signal: weibull.reliability, level: 0.8}

outputs:
  mean_life: mean.mean_life
  warranty_life: warranty.value
  reliability: weibull.reliability

uncertainty:
  samples: 2000
  seed: 1
  inputs:
    arrhenius.gamma0: {distribution: normal, mean: 5.23, sd: 0.05}
    arrhenius.gamma1: {distribution: normal, mean: 2102, sd: 30}
    weibull.shape: {distribution: uniform, low: 2.2, high: 3.0}
