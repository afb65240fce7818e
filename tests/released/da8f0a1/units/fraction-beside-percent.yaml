# Next to a percentage in the same block, a bare number is a fraction.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  left: {type: Sum, a: 1, b: -5 %}
  jump: {type: Step, at: 1, before: 1, after: 80 %}
  held: {type: Clip, signal: 120 %, high: 1}
outputs:
  left: left.value
  jump: jump.value
  held: held.value
