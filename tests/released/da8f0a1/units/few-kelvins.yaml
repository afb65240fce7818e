# A value below 123 K is a difference, written or from an Expression.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  written: {type: Constant, value: 20 K}
  computed: {type: Expression, formula: 10 + time, unit: K}
  warm: {type: Constant, value: 300 K}
  written_c: {type: Convert, signal: written.value, unit: degC}
  computed_f: {type: Convert, signal: computed.value, unit: degF}
  warm_c: {type: Convert, signal: warm.value, unit: degC}
  total: {type: Sum, a: 25 degC, b: computed.value}
outputs:
  written_c: written_c.value
  computed_f: computed_f.value
  warm_c: warm_c.value
  total: total.value
