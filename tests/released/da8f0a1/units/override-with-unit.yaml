# A value that overrides a converted literal has its unit.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  length: {type: Sum, a: 1 m, b: 50 cm}
outputs:
  length: length.value
sweep: {length.b: [20 cm, 2 m]}
