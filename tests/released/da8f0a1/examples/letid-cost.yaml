format: 1
name: What does LETID cost this plant?
description: >-
  A 10 MW plant in Greensboro, with cells that are prone to LETID. They lose power for a few years, and
  then heal slowly. lost_revenue is the energy lost over 25 years, sold at 0.06 a kWh, in today's money.
  No other ageing is counted. The plant, the prices and the spreads are assumptions: put in your own,
  and calibrate lifetime_degraded and the two frequencies on a test of your modules.
time: {stop: 25 yr, report: 73 d}

blocks:
  climate: {type: Weather, file: "sample:greensboro", tilt: 30, azimuth: equator}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  injection: {type: Gain, signal: climate.irradiance, gain: 0.05}  # at maximum power
  letid: {type: Letid, temp_module: thermal.temp_module, injection: injection.value}
  loss: {type: Expression, formula: 100 * (1 - power), power: letid.power, unit: "%"}

  module: {type: ModuleEfficiency, temp_module: thermal.temp_module, efficiency_ref: 20 %}
  healthy:
    type: Product
    irradiance: climate.irradiance
    efficiency: module.efficiency
    area: 50000 m^2
    delivered: 90 %
  actual: {type: Product, power: healthy.value, share: letid.power}

  without: {type: LevelisedCost, power: healthy.value, investment: 7e6, running_cost: 1.5e5, discount_rate: 5 %}
  cost:
    type: LevelisedCost
    power: actual.value
    investment: without.investment
    running_cost: without.running_cost
    discount_rate: without.discount_rate
  revenue:
    type: Expression
    formula: price * (healthy - actual)
    price: 0.06  # for a kWh
    healthy: without.discounted_energy
    actual: cost.discounted_energy
  rise: {type: Expression, formula: 100 * (cost / without - 1), cost: cost.value, without: without.value, unit: "%"}

  lost: {type: Product, power: healthy.value, share: loss.value}
  meter: {type: Integrator, signal: lost.value, initial: 0 MWh}
  total: {type: Max, signal: meter.value}  # its last reading

outputs:
  lost_revenue: revenue.value
  lost_energy: total.value
  rise_in_cost_of_energy: rise.value
  power_loss: loss.value

uncertainty:
  samples: 256
  seed: 1
  inputs:
    letid.lifetime_degraded: {distribution: uniform, low: 40 µs, high: 75 µs}
    letid.frequency_ab: {distribution: uniform, low: 3e7, high: 6.5e7}
    letid.frequency_bc: {distribution: uniform, low: 1e7, high: 3e7}
