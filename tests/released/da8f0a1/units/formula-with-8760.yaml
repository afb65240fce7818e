# So is one that does it in a formula or a Product.
format: 1
time: {stop: 2 yr, step: 1 h, report: 1 yr}
blocks:
  lit: {type: Step, at: 0.5}
  rate: {type: Expression, formula: lit * 8760, lit: lit.value}
  hours: {type: Integrator, signal: rate.value, initial: 0 h}
  product: {type: Product, a: lit.value, b: 8760}
  by_product: {type: Integrator, signal: product.value, initial: 0 h}
outputs:
  hours: hours.value
  by_product: by_product.value
