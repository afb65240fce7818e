# Peak, DC and AC watts are watts, and a sun is 1,000 W/m².
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  wp_in: {type: Convert, signal: 300 Wp, unit: kW}
  kwp_in: {type: Convert, signal: 5 kWp, unit: W}
  mwp_in: {type: Convert, signal: 2 MWp, unit: kW}
  wdc_in: {type: Convert, signal: 400 Wdc, unit: kW}
  wac_in: {type: Convert, signal: 380 Wac, unit: kW}
  kwh_kwp_in: {type: Convert, signal: 1500 kWh/kWp, unit: h}
  sun_in: {type: Convert, signal: 0.8 sun, unit: W/m^2}
outputs:
  wp_in: wp_in.value
  kwp_in: kwp_in.value
  mwp_in: mwp_in.value
  wdc_in: wdc_in.value
  wac_in: wac_in.value
  kwh_kwp_in: kwh_kwp_in.value
  sun_in: sun_in.value
