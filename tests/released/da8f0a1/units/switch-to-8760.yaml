# So is one whose Switch gives 8760.
format: 1
time: {stop: 2 yr, step: 1 h, report: 1 yr}
blocks:
  jump: {type: Step, at: 0.5}
  rate: {type: Switch, signal: jump.value, threshold: 0.5, above: 8760}
  hours: {type: Integrator, signal: rate.value, initial: 0 h}
outputs:
  hours: hours.value
