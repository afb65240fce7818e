format: 1
name: A plant's power at its year-on-year rate
description: The rate, in % a year, is the median of 730 pairs of points, and is taken to stay as it is. Power is
  a share of the first year's. A time to 80 % of 1,000 yr stands for that or longer.
time: {stop: 50 yr, step: 1 yr}
blocks:
  rate: {type: Constant, value: -0.7122712620933027}
  power: {type: Expression, formula: 'max(1 + rate / 100 * age, 0)', rate: rate.value}
  warranty: {type: Expression, formula: '20 / max(-rate, 0.02)', unit: yr, rate: rate.value}
outputs: {time_to_80: warranty.value, power: power.value}
uncertainty: {table: fit-rate-draws.csv}
