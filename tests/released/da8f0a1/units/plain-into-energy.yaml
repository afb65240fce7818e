# A plain number that goes into kWh is per year.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  meter: {type: Integrator, signal: 1200, initial: 0 kWh}
  small: {type: Integrator, signal: 0.5, initial: 0 kWh}
outputs:
  meter: meter.value
  small: small.value
