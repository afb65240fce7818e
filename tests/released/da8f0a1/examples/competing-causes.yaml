format: 1
name: Damp heat against thermal cycling
description: >-
  Which ends a module's life first, damp heat or thermal cycling? Each cause ages the module at its own
  rate, at Greensboro, North Carolina, and in Miami, and a module works while it survives both. The two
  Weibull laws and their reference conditions are illustrative, and Peck's constants come from
  electronics: put in those of your own tests. The base is Greensboro. damp_heat_life and cycling_life are
  the mean lives if that cause acted alone.
time: {stop: 35 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro"}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}

  surface:
    type: SurfaceHumidity
    relative_humidity: climate.relative_humidity
    temp_air: climate.temp_air
    temp_module: thermal.temp_module
  damp:
    type: PeckStress
    relative_humidity: surface.surface_humidity
    temp_module: thermal.temp_module
    humidity_ref: 60 %
    temp_ref: 25 degC
  damp_age: {type: EquivalentAge, acceleration: damp.acceleration}
  corrosion: {type: Weibull, age: damp_age.age, scale: 45 yr, shape: 3}

  swing: {type: DailySwing, temp_module: thermal.temp_module, swing_exponent: cycling.swing_exponent}
  cycling: {type: CoffinMansonStress, temp_swing: swing.temp_swing, swing_ref: 30 K, swing_exponent: 1.9}
  cycling_age: {type: EquivalentAge, acceleration: cycling.acceleration}
  fatigue: {type: Weibull, age: cycling_age.age, scale: 35 yr, shape: 4}

  module: {type: Product, corrosion: corrosion.reliability, fatigue: fatigue.reliability}
  both: {type: MeanLife, reliability: module.value}
  damp_alone: {type: MeanLife, reliability: corrosion.reliability}
  cycling_alone: {type: MeanLife, reliability: fatigue.reliability}

outputs:
  mean_life: both.mean_life
  damp_heat_life: damp_alone.mean_life
  cycling_life: cycling_alone.mean_life
  temp_swing: swing.temp_swing
  reliability: module.value
  damp_heat: corrosion.reliability
  thermal_cycling: fatigue.reliability

variants:
  miami: {climate: {file: "sample:miami"}}
