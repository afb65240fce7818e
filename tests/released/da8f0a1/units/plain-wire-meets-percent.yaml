# A wire without a unit that meets a wire in % is a percentage.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  power: {type: Ramp, initial: 100 %, slope: -10 %}
  limit: {type: Constant, value: 85}
  above: {type: Switch, signal: power.value, threshold: limit.value}
outputs:
  above: above.value
