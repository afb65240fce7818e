format: 1
name: What must a maker reserve for a linear warranty?
description: >-
  The maker guarantees 97 % at first, falling in a straight line to 80 % at 25 years, and then refunds the missing
  watts at the price of sale. reserve is that refund as a part of sales, undiscounted; replacing every module that
  falls short would cost the part in claims. Each "met" is 1 if the median module is above the line, so its mean is that
  chance. The median rate is that of Jordan et al. (2016), 0.5 to 0.6 %/yr. That it holds at 25 °C is an assumption,
  as are the terms, the spreads and the activation energy.
time: {stop: 25 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro", tilt: 30}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  heat: {type: ArrheniusStress, temp_module: thermal.temp_module, activation_energy: 0.4 eV}
  wear: {type: EquivalentAge, acceleration: heat.acceleration}
  power: {type: PowerLoss, rate: 0.55 %/yr, initial_loss: 1 %, age: wear.age}
  terms: {type: PowerLoss, rate: 0.68 %/yr, initial_loss: 3 %}
  warranty: {type: PowerWarranty, share: power.share, guarantee: terms.share, sigma: 0.35}
  owed: {type: ValueAt, signal: warranty.shortfall, at: 25 yr}
  reserve: {type: Convert, signal: owed.value, unit: "%"}

  met: {type: Switch, signal: power.share, threshold: terms.share}
  first: {type: ValueAt, signal: met.value, at: 10 yr}
  second: {type: ValueAt, signal: met.value, at: 25 yr}
  both: {type: Product, first: first.value, second: second.value}

outputs:
  reserve: reserve.value
  met_at_10: first.value
  met_at_25: second.value
  met_both: both.value
  claims: warranty.claims
  power: power.share

scenarios:
  - {name: Greensboro}
  - {name: Miami, climate.file: "sample:miami"}

uncertainty:
  samples: 2048
  seed: 1
  inputs:
    power.rate: {distribution: lognormal, median: 0.55 %/yr, sigma: 0.2}
    heat.activation_energy: {distribution: uniform, low: 0.3, high: 0.5}
