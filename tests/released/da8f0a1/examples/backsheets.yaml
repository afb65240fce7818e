format: 1
name: Which backsheet keeps the module drier?
description: >-
  Here the most permeable one does, by a little. A new, dry module spends its first year in Miami, and
  every backsheet lets the water in within days. A permeable one also lets it out sooner when the sun heats
  the module, in the hours that count most for ageing. damp_heat_ageing is Peck's rate against 25 °C and
  50 %, with constants that are not for modules: use it only to compare. How well the backsheet itself
  lasts is not counted.
time: {stop: 1 yr, report: 1 month}

blocks:
  climate: {type: Weather, file: "sample:miami", tilt: 25, azimuth: equator}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  surface:
    type: SurfaceHumidity
    relative_humidity: climate.relative_humidity
    temp_air: climate.temp_air
    temp_module: thermal.temp_module
  back:
    type: BackMoisture
    temp_module: thermal.temp_module
    surface_humidity: surface.surface_humidity
    backsheet_thickness: 0.3 mm
  mean: {type: Mean, signal: back.humidity}
  wetting: {type: TimeToLevel, signal: back.humidity, level: 40 %}
  days: {type: Convert, signal: wetting.value, unit: d}
  vapour: {type: Clip, signal: back.humidity, high: 100 %}  # beyond this, water condenses
  peck: {type: PeckStress, temp_module: thermal.temp_module, relative_humidity: vapour.value}
  ageing: {type: Mean, signal: peck.acceleration}

outputs:
  mean_humidity: mean.value
  days_to_40_percent: days.value
  damp_heat_ageing: ageing.value
  humidity: {port: back.humidity, over: mean}

scenarios:
  - {name: PET ST504, back.backsheet: pet-st504}
  - {name: Coveme PET, back.backsheet: coveme-pet}
  - {name: AAA polyamide, back.backsheet: aaa-polyamide}
