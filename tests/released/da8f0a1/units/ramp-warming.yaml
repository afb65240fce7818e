# A Ramp in kelvins a year is a rise.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  warming: {type: Ramp, slope: 0.08 K/yr}
  air: {type: Sum, a: 30 degC, b: warming.value}
outputs:
  warming: warming.value
  air: air.value
