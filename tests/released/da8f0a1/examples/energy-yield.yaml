format: 1
name: A plant's yearly yield
description: >-
  How much energy does each year bring, as the modules fade? The fade is the curve that Boussaid et al.
  (2019) fit for California, which loses nearly half of the power in 25 years. The area, the efficiency
  and the 10 % lost in cables and inverters are assumptions. lifetime is the energy of all 25 years.
time: {stop: 25 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro", tilt: 30}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  module: {type: ModuleEfficiency, temp_module: thermal.temp_module, efficiency_ref: 15 %}
  fade: {type: ModifiedWeibull, scale: 49, shape: 1.05, mu: 0.01}
  power:
    type: Product
    irradiance: climate.irradiance
    efficiency: module.efficiency
    share: fade.reliability
    area: 75000 m^2
    delivered: 90 %
  meter: {type: Integrator, signal: power.value, initial: 0 MWh}
  yearly: {type: Product, power: power.value, length: 1 yr}  # what a whole year at this power would bring
  year: {type: Convert, signal: yearly.value, unit: MWh}
  first: {type: ValueAt, signal: meter.value, at: 1 yr}
  total: {type: ValueAt, signal: meter.value, at: 25 yr}

outputs:
  first_year: first.value
  lifetime: total.value
  yield: {port: year.value, over: mean}  # of the year that has just ended
