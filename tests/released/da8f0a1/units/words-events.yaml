# An event is one of them, or 360° beside an angle.
format: 1
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  cycle_in: {type: Convert, signal: 2 cycle, unit: deg}
  turn_in: {type: Convert, signal: 1 turn, unit: rad}
  rev_in: {type: Convert, signal: 3 rev, unit: cycle}
  rpm_in: {type: Convert, signal: 120 rpm, unit: Hz}
  hz_in: {type: Convert, signal: 1 Hz, unit: cycle/min}
  cycle_d_in: {type: Convert, signal: 2 cycle/d, unit: 1/yr}
outputs:
  cycle_in: cycle_in.value
  turn_in: turn_in.value
  rev_in: rev_in.value
  rpm_in: rpm_in.value
  hz_in: hz_in.value
  cycle_d_in: cycle_d_in.value
