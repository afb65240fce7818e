# These count one each.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  unit_yr_in: {type: Convert, signal: 3 unit/yr, unit: 1/yr}
  w_module_in: {type: Convert, signal: 600 W/module, unit: kW}
  failure_yr_in: {type: Convert, signal: 2 failure/yr, unit: 1/decade}
  count_d_in: {type: Convert, signal: 5 count/d, unit: 1/h}
  fit_in: {type: Convert, signal: 100 FIT, unit: 1/yr}
outputs:
  unit_yr_in: unit_yr_in.value
  w_module_in: w_module_in.value
  failure_yr_in: failure_yr_in.value
  count_d_in: count_d_in.value
  fit_in: fit_in.value
