format: 1
name: Three sites compared
description: >-
  Where does the module last longest? Kabré et al. (2025, section 2.4) propose this for Ouagadougou, Gaoua
  and Dori. Their weather is not published, so three sample years stand in; put your own files in the
  scenarios.
time: {stop: 35 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro"}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  arrhenius: {type: ArrheniusLife, temp_module: thermal.temp_module}
  damage: {type: CumulativeDamage, life: arrhenius.life}
  weibull: {type: WeibullDamage, damage: damage.damage}
  equivalent: {type: EquivalentTemperature, temp_module: thermal.temp_module, gamma1: arrhenius.gamma1}
  mean: {type: MeanLife, reliability: weibull.reliability}
  warranty: {type: TimeToLevel, signal: weibull.reliability, level: 0.8}

outputs:
  mean_life: mean.mean_life
  warranty_life: warranty.value
  temp_equivalent: equivalent.temp_equivalent
  reliability: weibull.reliability

scenarios:
  - {name: Miami, climate.file: "sample:miami"}
  - {name: Greensboro, climate.file: "sample:greensboro"}
  - {name: Sand Point, climate.file: "sample:sand-point"}
