# Against a difference of 10 K, 5 degC is 5 K.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  rise: {type: Constant, value: 10 K}
  over: {type: Switch, signal: rise.value, threshold: 5 degC}
  held: {type: Clip, signal: rise.value, high: 5 degC}
outputs:
  over: over.value
  held: held.value
