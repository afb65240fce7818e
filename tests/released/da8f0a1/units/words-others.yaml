# The other words of the table.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  rh_in: {type: Convert, signal: 85 %RH, unit: "%"}
  pp_in: {type: Convert, signal: 3 pp, unit: "%"}
  mil_in: {type: Convert, signal: 10 mil, unit: mm}
  mb_in: {type: Convert, signal: 1013 mb, unit: Pa}
  ly_in: {type: Convert, signal: 1 ly, unit: J/m^2}
  c_in: {type: Convert, signal: 25 C, unit: K}
  f_in: {type: Convert, signal: 77 F, unit: degC}
outputs:
  rh_in: rh_in.value
  pp_in: pp_in.value
  mil_in: mil_in.value
  mb_in: mb_in.value
  ly_in: ly_in.value
  c_in: c_in.value
  f_in: f_in.value
