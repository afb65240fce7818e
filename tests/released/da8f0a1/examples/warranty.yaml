format: 1
name: Will the power warranty hold?
description: >-
  What is the chance of 90 % power at 10 years and 80 % at 25? Each "met" output is 1 or 0 in a sample, so its
  mean is that chance. Power fades with the temperature-equivalent age. The median of 0.7 % a year at 25 °C
  is the figure for moderate climates that Poulek et al. (2024) quote; the spreads and the activation
  energy are illustrative.
time: {stop: 25 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro", tilt: 30}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  heat: {type: ArrheniusStress, temp_module: thermal.temp_module, activation_energy: 0.4 eV}
  wear: {type: EquivalentAge, acceleration: heat.acceleration}
  power: {type: Exponential, rate: 0.007, age: wear.age}
  at_10: {type: ValueAt, signal: power.reliability, at: 10 yr}
  at_25: {type: ValueAt, signal: power.reliability, at: 25 yr}
  first: {type: Switch, signal: at_10.value, threshold: 90 %}
  second: {type: Switch, signal: at_25.value, threshold: 80 %}
  both: {type: Product, first: first.value, second: second.value}

outputs:
  met_at_10: first.value
  met_at_25: second.value
  met_both: both.value
  power: power.reliability

scenarios:
  - {name: Greensboro}
  - {name: Miami, climate.file: "sample:miami"}

uncertainty:
  samples: 2048
  seed: 1
  inputs:
    power.rate: {distribution: lognormal, median: 0.007, sigma: 0.35}
    heat.activation_energy: {distribution: uniform, low: 0.3, high: 0.5}
