# A wave's amplitude is a difference.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  air: {type: Sine, offset: 20 degC, amplitude: 9 degF, period: 8 yr}
outputs:
  air: air.value
