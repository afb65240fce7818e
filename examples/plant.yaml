format: 1
name: A plant of 46,360 panels (Poulek et al. 2024)
description: >-
  Does the plant still pay if its panels fail at 11 or 12 years, and not after 25? The number of panels and
  both failure stages are the paper's. Every other figure is an assumption, and is marked so in the file.
  Payback is the first time in the black; a wave of replacements can undo it, as present_value shows.
  Money has no unit, so 1/yr is money a year. Repairs take no time here; example:spares counts the dead strings.
time: {stop: 25 yr, step: 1 d, report: 73 d}

blocks:
  panels: {type: Constant, value: 46360}
  backsheet: {type: Weibull, scale: 11.559 yr, shape: 12.788}     # first stage
  delamination: {type: Weibull, scale: 11.800 yr, shape: 14.131}  # second stage
  string: {type: KOutOfN, component: delamination.reliability, k: 20, n: 20}  # assumption: 20 in series

  # Assumption: a panel is replaced, by one like it, when its edge delaminates.
  position: {type: Renewal, reliability: delamination.reliability}
  replacements: {type: Gain, signal: position.failure_rate, gain: panels.value}
  replaced: {type: Gain, signal: position.failures, gain: panels.value}
  inverters: {type: Gain, signal: replacements.value, gain: 0.004}  # assumption: 1 per 250 failed panels

  # Assumptions, in any one currency: 250 W a panel, 1,000 kWh/kW a year, and all prices.
  # The fade of 0.6 % a year is the data sheets' figure that the paper quotes; new panels do not reset it.
  fade: {type: PowerLoss, rate: 0.6 %/yr}
  revenue:
    type: Product
    panels: panels.value
    power: 0.25 kW
    yield: 1000 h/yr
    price: 0.11 /kWh
    share: fade.share
  panel_cost: {type: Gain, signal: replacements.value, gain: 180}
  inverter_cost: {type: Gain, signal: inverters.value, gain: 4000}
  service: {type: Sum, panels: panel_cost.value, inverters: inverter_cost.value, upkeep: 150000}
  profit: {type: Expression, formula: revenue - service, unit: 1/yr, revenue: revenue.value, service: service.value}
  worth: {type: NetPresentValue, cash_flow: profit.value, discount_rate: 4 %, investment: 7000000}
  policy: {type: AgeReplacement, reliability: delamination.reliability, cost_planned: 120, cost_failure: 196}

  payback: {type: TimeToLevel, signal: worth.value, level: 0}
  final: {type: ValueAt, signal: worth.value, at: 25 yr}
  worst: {type: Max, signal: replacements.value}
  spares: {type: ValueAt, signal: replaced.value, at: 25 yr}

outputs:
  payback: payback.value
  net_present_value: final.value
  panels_replaced: spares.value
  peak_replacements: worst.value
  best_replacement_age: policy.best_age
  backsheet_failed: backsheet.failure_probability
  delaminated: delamination.failure_probability
  strings_intact: string.reliability
  replacements: replacements.value
  inverter_failures: inverters.value
  service_cost: service.value
  revenue: revenue.value
  present_value: worth.value

variants:
  # Assumption: "25 years" means that 1 in 20 has delaminated by then, with the same shapes.
  25-year-panel: {backsheet: {scale: 30.2 yr}, delamination: {scale: 30.85 yr}}
