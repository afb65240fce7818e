# Sum converts its terms.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  length: {type: Sum, a: 1 m, b: 50 cm}
  energy: {type: Sum, a: 2 kWh, b: 500 Wh, c: 3.6 MJ}
outputs:
  length: length.value
  energy: energy.value
