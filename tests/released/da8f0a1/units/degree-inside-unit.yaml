# A degree inside another unit is a difference.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  loss: {type: Product, a: -0.4 %/degC, b: 20 K}
  coefficient: {type: Convert, signal: -0.4 %/degC, unit: 1/K}
  dose: {type: Convert, signal: 48 degC*h, unit: K*d}
outputs:
  loss: loss.value
  coefficient: coefficient.value
  dose: dose.value
