# In a list, bare numbers beside a percentage are fractions.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  age: {type: Ramp, slope: 1}
  curve: {type: Lookup, signal: age.value, x: [0, 1, 2], y: [1, 90 %, 0.7]}
outputs:
  curve: curve.value
