# The temperatures of such a mean may differ in their units.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  front: {type: Constant, value: 40 degC}
  back: {type: Constant, value: 323.15 K}
  two: {type: Sum, a: front.value, b: back.value}
  half: {type: Gain, signal: two.value, gain: 0.5}
outputs:
  half: half.value
