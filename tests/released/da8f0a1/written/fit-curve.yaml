format: 1
name: Weibull fitted to power against age
description: Reliability is the share of the power when new. Fitted to 30 points up to 15 yr.
time: {stop: 50 yr, step: 0.025 yr, report: 1 yr}
blocks:
  law: {type: Weibull, scale: 40.95884962633006 yr, shape: 1.6540405570292638}
  warranty: {type: TimeToLevel, signal: law.reliability, level: 0.8}
outputs: {mean_life: law.mean_life, time_to_80: warranty.value, reliability: law.reliability}
uncertainty: {table: fit-curve-draws.csv}
