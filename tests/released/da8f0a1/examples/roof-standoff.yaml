format: 1
name: How far off the roof must this module stand?
description: >-
  Ordinary qualification covers a module whose cells stay below 70 °C for 98 % of the time (IEC TS 63126).
  required_gap is the air gap that keeps them there, on a roof that slopes 20° to the equator; 0 means that
  any mounting will do. t98_insulated is that percentile with no gap, and t98_open on an open rack. t98_planned
  is that at a planned gap of 5 cm. Put in your own weather file, tilt and azimuth.
time: {stop: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro", tilt: 20, azimuth: equator}
  standoff:
    type: RequiredStandoff
    irradiance: climate.irradiance
    temp_air: climate.temp_air
    wind_speed: climate.wind_speed
    limit: 70 °C  # 80 °C for a module qualified to Level 1
  roof:
    type: StandoffTemperature
    irradiance: climate.irradiance
    temp_air: climate.temp_air
    wind_speed: climate.wind_speed
    gap: 5 cm  # or standoff.gap
  planned: {type: Percentile, signal: roof.temp_module, percent: 98}

outputs:
  required_gap: standoff.gap
  t98_insulated: standoff.t98_insulated
  t98_open: standoff.t98_open
  t98_planned: planned.value

scenarios:
  - {name: Miami, climate.file: "sample:miami"}
  - {name: Greensboro, climate.file: "sample:greensboro"}
  - {name: Sand Point, climate.file: "sample:sand-point"}
