format: 1
name: How many spares do 46,360 panels need? (Poulek et al. 2024)
description: >-
  Each sample is one random history of the plant. For 95 % cover, read the 95th percentile: of
  panels_replaced for all 25 years, and of stock for a store that reorders each panel as it is used.
  The panels wear out together, so they fail in waves, and one dead panel stops its whole string.
  lost_revenue is what the dead strings cost, in today's money. The number of panels and their life law are
  the paper's, and are taken as exact, so the spread is chance alone. All else is an assumption.
time: {stop: 25 yr, step: 1 d, report: 73 d}

blocks:
  delamination: {type: Weibull, scale: 11.800 yr, shape: 14.131}
  # Assumptions: 20 panels in series, and each is replaced by one like it 30 days after its edge delaminates.
  fleet: {type: Fleet, reliability: delamination.reliability, count: 46360, in_series: 20, repair_time: 30 d}
  replaced: {type: ValueAt, signal: fleet.failures, at: 25 yr}
  available: {type: Mean, signal: fleet.availability}

  # The store must cover the panels that are on order. Assumption: a delivery takes 90 days.
  delivered: {type: Delay, signal: fleet.failures, by: 90 d}
  on_order: {type: Expression, formula: used - delivered, used: fleet.failures, delivered: delivered.value}
  stock: {type: Max, signal: on_order.value}

  # Assumptions, as in example:plant: 250 W a panel, 1,000 kWh/kW a year, the price, and a fade that new
  # panels do not reset.
  fade: {type: PowerLoss, rate: 0.6 %/yr}
  dead: {type: Expression, formula: 1 - availability, availability: fleet.availability}
  lost_power:
    type: Product
    panels: fleet.count
    power: 0.25 kW
    yield: 1000 h/yr
    share: fade.share
    dead: dead.value
  lost_sales: {type: Product, power: lost_power.value, price: 0.11 /kWh}
  worth: {type: NetPresentValue, cash_flow: lost_sales.value, discount_rate: 4 %}
  lost: {type: ValueAt, signal: worth.value, at: 25 yr}

outputs:
  panels_replaced: replaced.value
  stock: stock.value
  lost_revenue: lost.value
  mean_availability: available.value
  availability: fleet.availability
  on_order: on_order.value

uncertainty: {samples: 100, seed: 1}

variants:
  repair-in-a-week: {fleet: {repair_time: 7 d}}
  # Assumption: "25 years" means that 1 in 20 has delaminated by then, with the same shape.
  25-year-panel: {delamination: {scale: 30.85 yr}}
