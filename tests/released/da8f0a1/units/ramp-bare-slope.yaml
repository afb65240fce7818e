# A bare slope from a start in % is a percentage.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  clear: {type: Ramp, initial: 100 %, slope: -3}
  doubtful: {type: Ramp, initial: 98 %, slope: -0.5}
outputs:
  clear: clear.value
  doubtful: doubtful.value
