# The integral of a plain number is in years wherever a time is wanted.
format: 1
time: {stop: 2 yr, step: 1 h, report: 1 yr}
blocks:
  jump: {type: Step, at: 0.5, before: 20 degC, after: 40 degC}
  hot: {type: Switch, signal: jump.value, threshold: 25}
  started_in_hours: {type: Integrator, signal: hot.value, initial: 0 h}
  plain: {type: Integrator, signal: hot.value}
  converted: {type: Convert, signal: plain.value, unit: h}
outputs:
  started_in_hours: started_in_hours.value
  plain: plain.value
  converted: converted.value
