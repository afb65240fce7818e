format: 1
name: Weibull fit
description: 'Weibull fit of field-failures.csv by maximum likelihood. 700 units: 113 failures and 587 suspensions.'
time: {stop: 26 yr, step: 0.2 yr}
blocks:
  law: {type: Weibull, scale: 17.468071034495573 yr, shape: 3.975490863209238}
outputs: {reliability: law.reliability, mean_life: law.mean_life}
uncertainty: {table: fit-life-draws.csv}
