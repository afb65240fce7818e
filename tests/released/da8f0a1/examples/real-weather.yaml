format: 1
name: The same module in real weather
description: >-
  How long does the module of Kabré et al. (2025) last when nights and winters count? A typical year at
  Greensboro, North Carolina, is repeated hour by hour, and each hour uses up its share of the life.
time: {stop: 35 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro"}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  arrhenius: {type: ArrheniusLife, temp_module: thermal.temp_module}
  damage: {type: CumulativeDamage, life: arrhenius.life}
  weibull: {type: WeibullDamage, damage: damage.damage, shape: 2.6}
  mean: {type: MeanLife, reliability: weibull.reliability}
  warranty: {type: TimeToLevel, signal: weibull.reliability, level: 0.8}
  average: {type: Mean, signal: thermal.temp_module}
  hottest: {type: Max, signal: thermal.temp_module}
  equivalent: {type: EquivalentTemperature, temp_module: thermal.temp_module, gamma1: arrhenius.gamma1}

outputs:
  mean_life: mean.mean_life
  warranty_life: warranty.value
  temp_mean: average.value
  temp_max: hottest.value
  temp_equivalent: equivalent.temp_equivalent
  damage: damage.damage
  reliability: weibull.reliability
