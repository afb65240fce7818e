format: 1
name: What yearly loss should I expect, and from which cause?
description: >-
  The model of Kaaya et al. (2019) at three sites, for a module on an open rack that is tilted 30° to the
  equator. The causes reinforce each other, so the loss exceeds their sum, and power falls by it in a straight
  line. The constants are second-hand and for one monocrystalline module: use the result to compare sites and
  causes, and calibrate it before you promise a rate.
time: {stop: 25 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro", tilt: 30, azimuth: equator}
  thermal:
    type: SandiaTemperature
    irradiance: climate.irradiance
    temp_air: climate.temp_air
    wind_speed: climate.wind_speed
  kaaya:
    type: KaayaRate
    temp_module: thermal.temp_module
    relative_humidity: climate.relative_humidity
    irradiance: climate.irradiance
  left: {type: Expression, formula: 100 - rate * time, rate: kaaya.rate, unit: "%"}

outputs:
  loss: kaaya.rate
  by_hydrolysis: kaaya.hydrolysis
  by_light: kaaya.light
  by_cycling: kaaya.cycling
  power: left.value

scenarios:
  - {name: Miami, climate.file: "sample:miami"}
  - {name: Greensboro, climate.file: "sample:greensboro"}
  - {name: Sand Point, climate.file: "sample:sand-point"}
