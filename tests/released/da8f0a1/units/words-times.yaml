# A year is 8,760 h.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  quarter_in: {type: Convert, signal: 1 quarter, unit: h}
  decade_in: {type: Convert, signal: 1 decade, unit: h}
  century_in: {type: Convert, signal: 1 century, unit: yr}
  kyr_in: {type: Convert, signal: 1 kyr, unit: yr}
  a_in: {type: Convert, signal: 2 a, unit: h}
  h_in: {type: Convert, signal: 48 H, unit: d}
outputs:
  quarter_in: quarter_in.value
  decade_in: decade_in.value
  century_in: century_in.value
  kyr_in: kyr_in.value
  a_in: a_in.value
  h_in: h_in.value
