# Each input arrives in its source's unit.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  power: {type: Constant, value: 2 kW}
  share: {type: Constant, value: 50 %}
  watts: {type: Convert, signal: power.value, unit: W}
  raw: {type: Expression, formula: p * s, p: power.value, s: share.value}
  converted: {type: Expression, formula: p / 2, p: watts.value, unit: W}
outputs:
  raw: raw.value
  converted: converted.value
