format: 1
name: Adrar against California (Boussaid et al. 2019)
description: >-
  How do Adrar and California compare under the paper's five laws? The base is the modified Weibull law.
  R is the share of the first power that is left, and the loss is 1 − R. The parameters are the paper's;
  its uniform means (37.70 and 23.80 yr) and its extreme-value mean for Adrar (50.09 yr) are slips.
time: {stop: 50 yr, step: 0.1 yr, report: 5 yr}

blocks:
  adrar: {type: ModifiedWeibull, scale: 71 yr, shape: 1.35, mu: 0.03}
  california: {type: ModifiedWeibull, scale: 49 yr, shape: 1.05, mu: 0.01}
  adrar_at_20: {type: ValueAt, signal: adrar.failure_probability, at: 20 yr}
  california_at_20: {type: ValueAt, signal: california.failure_probability, at: 20 yr}

outputs:
  adrar_life: adrar.mean_life
  california_life: california.mean_life
  adrar_loss_20: adrar_at_20.value
  california_loss_20: california_at_20.value
  adrar: adrar.reliability
  california: california.reliability

variants:
  generalized:
    adrar: {type: GeneralizedWeibull, scale: 38 yr, shape: 2.5, gamma: 0.5}
    california: {type: GeneralizedWeibull, scale: 77 yr, shape: 1.2, gamma: 0.4}
  exponentiated:
    adrar: {type: ExponentiatedWeibull, scale: 28 yr, shape: 4.05, mu: 0.66}
    california: {type: ExponentiatedWeibull, scale: 37 yr, shape: 2.65, mu: 0.45}
  extreme-value:  # the paper prints these two parameters in swapped order
    adrar: {type: ExtremeValue, alpha: 0.68, beta: 0.015}
    california: {type: ExtremeValue, alpha: 0.9, beta: 0.02}
  uniform:
    adrar: {type: Uniform, start: 1.6 yr, end: 77 yr}
    california: {type: Uniform, start: 0.4 yr, end: 48 yr}
