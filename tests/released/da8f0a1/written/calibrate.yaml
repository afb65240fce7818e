format: 1
name: From the oven to the field
description: >-
  How long does a module last outdoors, given how fast it loses power in ovens? The activation energy and the rate
  below are first guesses, which `sunspan calibrate` fits to the simulated readings in oven-test.csv.
time: {stop: 60 yr, report: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:greensboro"}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air, noct: 45}
  # The table's column stress.temp_module takes the place of this wire while the diagram is calibrated.
  stress: {type: ArrheniusStress, temp_module: thermal.temp_module, temp_ref: 85, activation_energy: 0.6919926611 eV}
  exposure: {type: EquivalentAge, acceleration: stress.acceleration}
  # The rate is that of a first-order loss, for each year at 85 °C.
  module: {type: Expression, formula: 100 * exp(-rate * exposure), unit: "%", rate: 0.4498177432, exposure: exposure.age}
  worn: {type: TimeToLevel, signal: module.value, level: 80 %}

outputs:
  power: module.value
  life: worn.value

uncertainty:
  table: calibrate-draws.csv
