# A temperature in °C that is integrated or multiplied counts from 0 °C.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  air: {type: Constant, value: 20 degC}
  dose: {type: Integrator, signal: air.value}
  degree_days: {type: Integrator, signal: air.value, initial: 0 K*d}
  heat: {type: Product, a: air.value, b: 5 W/K}
outputs:
  dose: dose.value
  degree_days: degree_days.value
  heat: heat.value
