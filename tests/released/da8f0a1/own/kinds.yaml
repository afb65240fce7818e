format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  days: {type: OwnDays, count: 7}
  dust: {type: OwnSoiling, site: desert}
  square: {type: OwnSquare, signal: 50 cm}
  total: {type: OwnTotal, a: 1 kW, b: 20}
  highest: {type: OwnHighest, temp: days.temp}
  swing: {type: OwnSwing, first: 2}
  decay: {type: OwnDecay}
  lag: {type: OwnLag, signal: dust.loss}
  delay: {type: OwnDelay, signal: dust.loss, by: 30 d}
  hot: {type: OwnHotShare, temp: days.temp}
  tenth: {type: OwnTenthStep, signal: dust.loss}
  law: {type: OwnRayleigh, scale: 2}
outputs:
  temp: days.temp
  loss: dust.loss
  square: square.value
  total: total.value
  highest: highest.value
  x: swing.x
  left: decay.left
  lag: lag.value
  delay: delay.value
  share: hot.share
  shifted: hot.shifted
  tenth: tenth.value
  reliability: law.reliability
  mean_life: law.mean_life
