format: 1
name: When does washing pay?
description: >-
  A 10 MW plant is washed whenever dust takes more than a set part of its light. net_gain is what that earns in
  a year over never washing, less the cost of the washes. The dust follows Kimber et al. (2006), with pvlib's
  constants. The rain is simulated, with a long dry summer, and is not Greensboro's, whose light is used.
  The plant, the price of 60 a MWh and the cost of 5,000 a wash are assumptions, in any one currency.
time: {stop: 1 yr, report: 5 d}

blocks:
  climate: {type: Weather, file: "sample:greensboro", tilt: 30}
  rain: {type: Table, file: rain.csv, repeat: true}
  thermal: {type: NoctTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air}
  clean: {type: DcPower, irradiance: climate.effective_irradiance, temp_module: thermal.temp_module, rating: 10 MW}

  washed: {type: KimberSoiling, rain: rain.value, rate: 0.15 %/d, wash_above: 8 %}
  washed_dc: {type: Product, power: clean.dc_power, share: washed.share}
  washed_ac: {type: Inverter, dc_power: washed_dc.value, rating: 7.7 MW}
  washed_energy: {type: Energy, power: washed_ac.ac_power}

  dusty: {type: KimberSoiling, rain: rain.value, rate: washed.rate}
  dusty_dc: {type: Product, power: clean.dc_power, share: dusty.share}
  dusty_ac: {type: Inverter, dc_power: dusty_dc.value, rating: washed_ac.rating}
  dusty_energy: {type: Energy, power: dusty_ac.ac_power}

  difference: {type: Expression, formula: washed - dusty, washed: washed_energy.total, dusty: dusty_energy.total, unit: kWh}
  regained: {type: Convert, signal: difference.value, unit: MWh}
  count: {type: ValueAt, signal: washed.washes, at: 1 yr}
  money:
    type: Expression
    formula: price * regained - cost * washes
    regained: regained.value
    washes: count.value
    price: 60
    cost: 5000

outputs:
  net_gain: money.value
  washes: count.value
  regained: regained.value
  soiling: {port: washed.loss, over: mean}

sweep:
  washed.wash_above: [1.5 %, 2 %, 3 %, 5 %, 8 %, 12 %, 20 %]
