format: 1
name: A module in energy balance
description: >-
  How hot does a module get, given that the light which it does not convert heats it, and that it converts
  less when hot? Temperature and efficiency each need the other, so they are solved together at every hour.
time: {stop: 1 yr, report: 1 d}

blocks:
  climate: {type: Weather, file: "sample:miami"}
  thermal:
    type: PvsystTemperature
    irradiance: climate.irradiance
    temp_air: climate.temp_air
    module_efficiency: cells.efficiency
  cells: {type: ModuleEfficiency, temp_module: thermal.temp_module, efficiency_ref: 0.2, temp_coefficient: 0.004}
  hottest: {type: Max, signal: thermal.temp_module}
  stress: {type: ArrheniusStress, temp_module: thermal.temp_module, activation_energy: 0.7 eV}
  ageing: {type: Mean, signal: stress.acceleration}

outputs:
  temp_max: hottest.value
  acceleration: ageing.value
  daily_high: {port: thermal.temp_module, over: max}

variants:
  fixed-efficiency: {thermal: {module_efficiency: 0.2}}
