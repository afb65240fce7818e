format: 1
name: What are this tracker plant's P50 and P90, and where does the energy go?
description: >-
  A 10 MW plant on single-axis trackers in Greensboro, over 30 years. Its ageing has the median of US plants,
  0.75 %/yr (Jordan et al. 2022). The long-term light is uncertain by 5 %, and each year differs from it by
  3.9 %, as Thevenard and Pelland (2011) found for a plant in Toronto. The plant, the other losses and their
  spreads, and the spread of the ageing are assumptions. Shade between the rows and outages are left out.
time: {stop: 30 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro", tracking: single-axis}
  year: {type: Noise, mean: 1, sd: 0.039, every: 1 yr}  # a year's light, over the typical year's
  light: {type: Product, typical: climate.irradiance, year: year.value}
  absorbed: {type: Product, typical: climate.effective_irradiance, year: year.value}
  thermal: {type: NoctTemperature, irradiance: light.value, temp_air: climate.temp_air}

  array: {type: DcPower, irradiance: absorbed.value, temp_module: thermal.temp_module, rating: 10 MW, gamma: -0.35 %/K}
  soiled: {type: Gain, signal: array.dc_power, gain: 0.98}
  ageing: {type: PowerLoss, rate: 0.75 %/yr, initial_loss: 1 %}
  aged: {type: Product, power: soiled.value, share: ageing.share}
  cabled: {type: Gain, signal: aged.value, gain: 0.97}  # cables and mismatch
  inverter: {type: Inverter, dc_power: cabled.value, rating: 7.7 MW, efficiency: 98 %}

  meter: {type: Energy, power: inverter.ac_power}
  first: {type: Convert, signal: meter.first_year, unit: MWh}
  total: {type: Convert, signal: meter.total, unit: MWh}
  yearly: {type: Product, power: inverter.ac_power, length: 1 yr}  # what a whole year at this power would bring
  in_mwh: {type: Convert, signal: yearly.value, unit: MWh}

  # The rest serves the waterfall alone: the energy that is left after each loss.
  ideal: {type: DcPower, irradiance: light.value, temp_module: 25, rating: array.rating}
  cool: {type: DcPower, irradiance: absorbed.value, temp_module: 25, rating: array.rating}
  unclipped: {type: Sum, delivered: inverter.ac_power, clipped: inverter.clipped}
  rated: {type: Energy, power: ideal.dc_power}
  reflection: {type: Energy, power: cool.dc_power}
  heat: {type: Energy, power: array.dc_power}
  soiling: {type: Gain, signal: heat.total, gain: soiled.gain}
  wear: {type: Energy, power: aged.value}
  cables: {type: Gain, signal: wear.total, gain: cabled.gain}
  conversion: {type: Energy, power: unclipped.value}

outputs:
  first_year: first.value
  at_rating: {port: rated.total, waterfall: Light × rating}
  after_reflection: {port: reflection.total, waterfall: Reflection}
  after_heat: {port: heat.total, waterfall: Heat}
  after_soiling: {port: soiling.value, waterfall: Soiling}
  after_ageing: {port: wear.total, waterfall: Ageing}
  after_cables: {port: cables.value, waterfall: Cables and mismatch}
  after_inverter: {port: conversion.total, waterfall: Inverter}
  lifetime: {port: total.value, waterfall: Clipping}
  yield: {port: in_mwh.value, over: mean}  # of the year that has just ended

uncertainty:
  samples: 256
  seed: 1
  percentiles: [10, 90]
  inputs:
    year.mean: {distribution: normal, mean: 1, sd: 0.05}
    ageing.rate: {distribution: lognormal, median: 0.75 %/yr, sigma: 0.35}
    soiled.gain: {distribution: triangular, low: 0.95, mode: 0.98, high: 0.995}
