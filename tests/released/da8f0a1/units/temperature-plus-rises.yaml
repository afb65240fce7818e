# A Sum of a temperature and rises is a temperature.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  thermal: {type: NoctTemperature, irradiance: 800, temp_air: 25}
  written: {type: Sum, a: 25 °C, b: 20 K}
  cell: {type: Sum, a: thermal.temp_module, b: 3 degC}
  written_k: {type: Convert, signal: written.value, unit: K}
  cell_k: {type: Convert, signal: cell.value, unit: K}
outputs:
  written: written.value
  cell: cell.value
  written_k: written_k.value
  cell_k: cell_k.value
