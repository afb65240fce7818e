# Unless one of them is above 2.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  age: {type: Ramp, slope: 1}
  curve: {type: Lookup, signal: age.value, x: [0, 1, 2], y: [100 %, 90, 1]}
outputs:
  curve: curve.value
