# A slope in % is a percentage of 1, not of initial.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  from_one: {type: Ramp, initial: 1, slope: -0.5 %}
  from_half: {type: Ramp, initial: 50 %, slope: -0.5 %}
outputs:
  from_one: from_one.value
  from_half: from_half.value
