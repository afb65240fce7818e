# 1e-3 is a number and 010 is ten.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  small: {type: Constant, value: 1e-3}
  ten: {type: Constant, value: 010}
outputs:
  small: small.value
  ten: ten.value
