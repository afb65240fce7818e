# A slope that names a time is converted.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  monthly: {type: Ramp, initial: 100 %, slope: -0.1 %/month}
  daily: {type: Ramp, initial: 1 kW, slope: -1 W/d}
outputs:
  monthly: monthly.value
  daily: daily.value
