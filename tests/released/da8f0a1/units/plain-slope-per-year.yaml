# A Ramp's plain slope is per year.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  hours: {type: Ramp, initial: 0 h, slope: 1500}
  slow: {type: Ramp, initial: 0 h, slope: 0.5}
outputs:
  hours: hours.value
  slow: slow.value
