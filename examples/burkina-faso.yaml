format: 1
name: Three towns of Burkina Faso, today and in a warming climate (simulated weather)
description: >-
  Kabré et al. (2025, section 2.4) propose this study, from a met agency's minima and maxima. Those are not
  published, so the monthly means here are simulated and the trend of 0.04 K a year is illustrative. The
  results show the method, and say nothing about the real towns.
time: {stop: 35 yr, report: 1 yr}

blocks:
  climate:
    type: Weather
    file: simulated-ouagadougou.csv
    latitude: 12.4
    tilt: latitude
    azimuth: equator
  trend: {type: Ramp, slope: 0 K/yr}
  air: {type: Sum, today: climate.temp_air, rise: trend.value}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: air.value}
  arrhenius: {type: ArrheniusLife, temp_module: thermal.temp_module}
  damage: {type: CumulativeDamage, life: arrhenius.life}
  weibull: {type: WeibullDamage, damage: damage.damage}
  median: {type: TimeToLevel, signal: weibull.reliability, level: 0.5}

outputs:
  median_life: median.value
  reliability: weibull.reliability

scenarios:
  - {name: Ouagadougou}
  - {name: Dori, climate.file: simulated-dori.csv, climate.latitude: 14.0}
  - {name: Gaoua, climate.file: simulated-gaoua.csv, climate.latitude: 10.3}

variants:
  warming: {trend.slope: 0.04 K/yr}
