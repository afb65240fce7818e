# Next to a wire in %, a bare number is a percentage.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  power: {type: Ramp, initial: 100 %, slope: -10 %}
  above: {type: Switch, signal: power.value, threshold: 85}
  held: {type: Clip, signal: power.value, low: 85}
  less: {type: Sum, a: power.value, b: -3}
  reached: {type: TimeToLevel, signal: power.value, level: 85}
outputs:
  above: above.value
  held: held.value
  less: less.value
  reached: reached.value
