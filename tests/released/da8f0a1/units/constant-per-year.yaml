# A constant above 1 is per year.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  hours: {type: Integrator, signal: 1500, initial: 0 h}
outputs:
  hours: hours.value
