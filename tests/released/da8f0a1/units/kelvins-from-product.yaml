# Kelvins from a product are a difference.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  rise: {type: Product, a: 0.03 K*m^2/W, b: 800 W/m^2}
  rise_f: {type: Convert, signal: rise.value, unit: degF}
  module: {type: Sum, a: 25 degC, b: rise.value}
  module_k: {type: Convert, signal: module.value, unit: K}
outputs:
  rise: rise.value
  rise_f: rise_f.value
  module: module.value
  module_k: module_k.value
