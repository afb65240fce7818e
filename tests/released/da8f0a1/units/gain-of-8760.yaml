# A diagram that multiplies by 8760 in a Gain is left as it is.
format: 1
time: {stop: 2 yr, step: 1 h, report: 1 yr}
blocks:
  lit: {type: Step, at: 0.5}
  rate: {type: Gain, signal: lit.value, gain: 8760}
  hours: {type: Integrator, signal: rate.value, initial: 0 h}
  total: {type: Integrator, signal: lit.value}
  afterwards: {type: Gain, signal: total.value, gain: 8760}
  converted: {type: Convert, signal: afterwards.value, unit: h}
outputs:
  hours: hours.value
  afterwards: afterwards.value
  converted: converted.value
