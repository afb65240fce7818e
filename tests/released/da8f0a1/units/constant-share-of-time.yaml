# A constant of at most 1 is a share of the time.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  hours: {type: Integrator, signal: 0.5, initial: 0 h}
outputs:
  hours: hours.value
