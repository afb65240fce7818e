# A point below 123 K shows that a list holds differences.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  sun: {type: Ramp, slope: 400 W/m^2}
  rise: {type: Lookup, signal: sun.value, x: [0, 1000], y: [0 K, 30 K]}
  module: {type: Sum, a: 25 degC, b: rise.value}
outputs:
  module: module.value
