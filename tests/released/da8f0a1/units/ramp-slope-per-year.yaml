# A slope that names no time is the change in a year.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  percent: {type: Ramp, initial: 100 %, slope: -0.5 %}
  watts: {type: Ramp, initial: 300 W, slope: -2 W}
  plain: {type: Ramp, initial: 1, slope: -0.005}
outputs:
  percent: percent.value
  watts: watts.value
  plain: plain.value
