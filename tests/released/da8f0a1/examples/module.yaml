format: 1
name: A module, to use as a subsystem
description: >-
  How long does a module last in the conditions that it is given? Other diagrams use this one as a block.
  Run by itself, it takes the defaults of its inputs.
time: {stop: 35 yr, report: 1 yr}

inputs:
  irradiance: {unit: W/m^2, default: 1000}
  temp_air: {unit: degC, default: 32}

blocks:
  thermal: {type: NoctTemperature, irradiance: inputs.irradiance, temp_air: inputs.temp_air}
  arrhenius: {type: ArrheniusLife, temp_module: thermal.temp_module}
  damage: {type: CumulativeDamage, life: arrhenius.life}
  weibull: {type: WeibullDamage, damage: damage.damage}
  mean: {type: MeanLife, reliability: weibull.reliability}

outputs:
  mean_life: mean.mean_life
  reliability: weibull.reliability
