format: 1
name: Four-block model (Kabré et al. 2025)
description: >-
  How long does a module last at 1000 W/m² and 32 °C, held day and night? The paper's "lifespan" is the
  Weibull scale, and its MTTF ignores the correction factor; mean_life is the corrected curve's own mean.
time: {stop: 35 yr, step: 1 d, report: 1 yr}

blocks:
  climate: {type: FixedClimate, irradiance: 1000 W/m^2, temp_air: 32 degC}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  arrhenius: {type: ArrheniusLife, temp_module: thermal.temp_module, zero_celsius: 273}
  ageing:
    type: ThermalAgeing
    temp_module: thermal.temp_module
    temp_air: climate.temp_air
    life: arrhenius.life
    zero_celsius: 273
  weibull: {type: CorrectedWeibull, scale: arrhenius.life, shape: 2.6, alpha: ageing.alpha}
  plain: {type: Weibull, scale: arrhenius.life, shape: weibull.shape}
  mean: {type: MeanLife, reliability: weibull.reliability}
  warranty: {type: TimeToLevel, signal: weibull.reliability, level: 0.8}

outputs:
  lifespan: arrhenius.life
  mttf: plain.mean_life
  mean_life: mean.mean_life
  warranty_life: warranty.value
  reliability: weibull.reliability
