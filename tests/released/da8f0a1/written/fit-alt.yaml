format: 1
name: Arrhenius-Weibull fit
description: 'Arrhenius-Weibull fit of accelerated-test.csv by maximum likelihood. 60 units: 37 failures and 23
  suspensions.'
time: {stop: 38 yr, step: 0.2 yr}
blocks:
  arrhenius: {type: ArrheniusLife, temp_module: 25.0 degC, gamma0: -11.676368424025618, gamma1: 7091.152142850679}
  law: {type: Weibull, scale: arrhenius.life, shape: 2.6805542616251152}
outputs: {reliability: law.reliability, life: arrhenius.life, mean_life: law.mean_life}
uncertainty: {table: fit-alt-draws.csv}
