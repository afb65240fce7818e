# To map it on made-up weather, with no download:
#   python -m sunspan.examples.simulate_grid
#   sunspan map example:lifetime-map simulated-grid.nc --out out
format: 1
name: Where in a country does the module last longest?
description: >-
  Kabré et al. (2025) ask how a module fares across the climates of Burkina Faso. This is their model on
  hourly weather, tilted at the latitude towards the equator, on an open rack and on a hotter roof.
time: {stop: 35 yr, report: 5 yr}

blocks:
  # A map puts each site's weather in place of this file.
  climate: {type: Weather, file: "sample:miami", tilt: latitude, azimuth: equator}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  arrhenius: {type: ArrheniusLife, temp_module: thermal.temp_module}
  damage: {type: CumulativeDamage, life: arrhenius.life}
  weibull: {type: WeibullDamage, damage: damage.damage}
  mean: {type: MeanLife, reliability: weibull.reliability}

outputs:
  mean_life: mean.mean_life
  reliability: weibull.reliability

variants:
  roof: {thermal.noct: 55 °C}
