format: 1
name: Ageing that heats the module
description: >-
  How much life is lost if a worn module runs hotter, and so wears faster? The damage is fed back into
  the temperature. The 20 K at full damage is illustrative, not published.
time: {stop: 35 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro"}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  heating: {type: Gain, signal: damage.damage, gain: 20 K}
  worn: {type: Sum, new: thermal.temp_module, rise: heating.value}
  arrhenius: {type: ArrheniusLife, temp_module: worn.value}
  damage: {type: CumulativeDamage, life: arrhenius.life}
  weibull: {type: WeibullDamage, damage: damage.damage}
  warranty: {type: TimeToLevel, signal: weibull.reliability, level: 0.8}

outputs:
  warranty_life: warranty.value
  damage: damage.damage
  reliability: weibull.reliability

variants:
  no-feedback: {arrhenius: {temp_module: thermal.temp_module}}
