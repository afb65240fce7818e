format: 1
name: A bouncing ball
description: >-
  Where is a ball after 10 s, if it is thrown up at 15 m/s from a height of 10 m and keeps 80 % of its speed
  at each bounce? The adaptive solver finds the time of each bounce, however long the clock's step.
time: {unit: s, stop: 10, step: 0.02, solver: adaptive}

blocks:
  speed: {type: Integrator, signal: -9.81 m/s^2, initial: 15 m/s, reset: landed.value, reset_to: rebound.value}
  height: {type: Integrator, signal: speed.value, initial: 10 m, low: 0 m}
  landed: {type: Expression, formula: height <= 0, height: height.value}
  rebound: {type: Gain, signal: speed.value, gain: -0.8}  # reset_to reads the speed just before the bounce

outputs:
  height: height.value
  speed: speed.value
