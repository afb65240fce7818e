format: 1
name: One module at two sites
description: >-
  How much longer does the same module last in Alaska than in Florida? The module is drawn once, as a
  subsystem. The variant reaches into one copy; its NOCT of 55 °C for a roof is illustrative.
time: {stop: 35 yr, report: 1 yr}

blocks:
  miami: {type: Weather, file: "sample:miami"}
  sand_point: {type: Weather, file: "sample:sand-point"}
  warm: {type: Subsystem, file: module.yaml, irradiance: miami.irradiance, temp_air: miami.temp_air}
  cold: {type: Subsystem, file: module.yaml, irradiance: sand_point.irradiance, temp_air: sand_point.temp_air}

outputs:
  life_miami: warm.mean_life
  life_sand_point: cold.mean_life
  reliability_miami: warm.reliability
  reliability_sand_point: cold.reliability

variants:
  miami-roof: {warm: {thermal.noct: 55 degC}}
