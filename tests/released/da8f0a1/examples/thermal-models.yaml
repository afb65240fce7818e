format: 1
name: Five thermal models
description: >-
  Does the choice of thermal model change the life? The module of Kabré et al. (2025) stands in a typical
  year at Greensboro, North Carolina, under each model with pvlib's defaults. Faiman and Sandia count the
  wind, and Ross with a NOCT is the base model under another name. The file's wind was measured at 10 m,
  as Sandia's constants expect. For Faiman's it is brought down to 2 m.
time: {stop: 35 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro"}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  arrhenius: {type: ArrheniusLife, temp_module: thermal.temp_module}
  damage: {type: CumulativeDamage, life: arrhenius.life}
  weibull: {type: WeibullDamage, damage: damage.damage, shape: 2.6}
  mean: {type: MeanLife, reliability: weibull.reliability}
  warranty: {type: TimeToLevel, signal: weibull.reliability, level: 0.8}
  hottest: {type: Max, signal: thermal.temp_module}

outputs:
  mean_life: mean.mean_life
  warranty_life: warranty.value
  temp_max: hottest.value
  reliability: weibull.reliability

variants:  # a model that needs the wind takes it from the climate block
  faiman: {thermal: {type: FaimanTemperature, wind_height: 10}}
  sandia: {thermal: {type: SandiaTemperature}}
  pvsyst: {thermal: {type: PvsystTemperature}}
  ross: {thermal: {type: RossTemperature}}
