# Points are in the signal's unit unless they have their own.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  air: {type: Ramp, initial: 20 degC, slope: 10 K/yr}
  bare: {type: Lookup, signal: air.value, x: [0, 100], y: [0 W, 1 kW]}
  kelvin: {type: Lookup, signal: air.value, x: [273.15 K, 373.15 K], y: [0, 1]}
outputs:
  bare: bare.value
  kelvin: kelvin.value
