format: 1
name: How much ageing does clipping hide?
description: >-
  Arrays of several sizes feed a 1 MW inverter in Greensboro. While the inverter clips, a weaker array delivers
  as much as a new one, so the meter shows less ageing than the modules have. dc_loss and ac_loss are the parts
  of 25 years' energy that ageing takes, and hidden is the part of dc_loss that the meter never sees. The rate is
  the median of US plants (Jordan et al. 2022); the rest is assumed. Hourly weather understates clipping.
time: {stop: 25 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro", tilt: 30}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  array: {type: DcPower, irradiance: climate.effective_irradiance, temp_module: thermal.temp_module, rating: 1.3 MW}
  ageing: {type: PowerLoss, rate: 0.75 %/yr}
  aged: {type: Product, power: array.dc_power, share: ageing.share}
  inverter: {type: Inverter, dc_power: aged.value, rating: 1 MW}
  if_new: {type: Inverter, dc_power: array.dc_power, rating: inverter.rating}

  dc: {type: Energy, power: aged.value}
  ac: {type: Energy, power: inverter.ac_power}
  dc_new: {type: Energy, power: array.dc_power}
  ac_new: {type: Energy, power: if_new.ac_power}
  dc_loss: {type: Expression, formula: 100 * (1 - aged / new), aged: dc.total, new: dc_new.total, unit: "%"}
  ac_loss: {type: Expression, formula: 100 * (1 - aged / new), aged: ac.total, new: ac_new.total, unit: "%"}
  hidden: {type: Expression, formula: 100 * (1 - ac / dc), ac: ac_loss.value, dc: dc_loss.value, unit: "%"}

outputs:
  hidden: hidden.value
  dc_loss: dc_loss.value
  ac_loss: ac_loss.value
  first_year: ac.first_year

sweep:
  array.rating: [1.1 MW, 1.2 MW, 1.3 MW, 1.4 MW, 1.5 MW, 1.6 MW, 1.8 MW, 2 MW]
