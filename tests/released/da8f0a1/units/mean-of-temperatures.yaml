# A Sum of n temperatures through a Gain of 1/n is a temperature.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  front: {type: Constant, value: 40 degC}
  back: {type: Constant, value: 50 degC}
  edge: {type: Constant, value: 30 degC}
  two: {type: Sum, a: front.value, b: back.value}
  half: {type: Gain, signal: two.value, gain: 0.5}
  half_k: {type: Convert, signal: half.value, unit: K}
  four: {type: Sum, a: front.value, b: back.value, c: edge.value, d: edge.value}
  quarter: {type: Gain, signal: four.value, gain: 0.25}
  quarter_k: {type: Convert, signal: quarter.value, unit: K}
outputs:
  half: half.value
  half_k: half_k.value
  quarter: quarter.value
  quarter_k: quarter_k.value
