# Product, Gain and Integrator work out their unit.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  power: {type: Product, a: 800 W/m^2, b: 2 m^2, c: 20 %}
  doubled: {type: Gain, signal: power.value, gain: 2}
  daily: {type: Gain, signal: power.value, gain: 5 h}
  energy: {type: Integrator, signal: power.value}
  meter: {type: Integrator, signal: power.value, initial: 0 kWh}
outputs:
  power: power.value
  doubled: doubled.value
  daily: daily.value
  energy: energy.value
  meter: meter.value
