format: 1
name: How much ageing does clipping hide?
description: >-
  Arrays of several sizes feed a 1 MW inverter in Greensboro. While the inverter clips, a weaker array delivers
  as much as a new one, so the meter shows less ageing than the modules have. Ageing takes 9.4 % of 25 years'
  DC energy. ac_loss is what it takes of the AC energy, and hidden is the part of the DC loss that the meter never
  sees. The rate is the median of US plants (Jordan et al. 2022); the rest is assumed. Hourly weather understates clipping.
time: {stop: 25 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro", tilt: 30}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  size: {type: Product, inverter: 1 MW, dc_ac_ratio: 1.3}
  array: {type: DcPower, irradiance: climate.effective_irradiance, temp_module: thermal.temp_module, rating: size.value}
  ageing: {type: PowerLoss, rate: 0.75 %/yr}
  aged: {type: Product, power: array.dc_power, share: ageing.share}
  inverter: {type: Inverter, dc_power: aged.value, rating: size.inverter}
  if_new: {type: Inverter, dc_power: array.dc_power, rating: size.inverter}

  dc: {type: Energy, power: aged.value}
  ac: {type: Energy, power: inverter.ac_power}
  dc_new: {type: Energy, power: array.dc_power}
  ac_new: {type: Energy, power: if_new.ac_power}
  dc_loss: {type: Expression, formula: 100 * (1 - aged / new), aged: dc.total, new: dc_new.total, unit: "%"}
  ac_loss: {type: Expression, formula: 100 * (1 - aged / new), aged: ac.total, new: ac_new.total, unit: "%"}
  hidden: {type: Expression, formula: 100 * (1 - ac / dc), ac: ac_loss.value, dc: dc_loss.value, unit: "%"}

outputs:
  hidden: hidden.value
  ac_loss: ac_loss.value
  first_year: ac.first_year

sweep:
  size.dc_ac_ratio: [1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2]
