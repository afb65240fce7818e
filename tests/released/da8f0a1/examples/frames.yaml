format: 1
name: Lower frames on larger panels (Poulek et al. 2024)
description: >-
  How much more does a frame sag as it gets lower and longer? As in the paper, the load per length grows
  with the panel, so twice the span sags 32 times as much. The heights are the paper's. The section (an
  aluminium tube 12 mm wide with 1.5 mm walls) and the pressure of 1 kPa are assumptions.
time: {stop: 1 yr, step: 1 yr}

blocks:
  height: {type: Constant, value: 35 mm}
  span: {type: Constant, value: 1 m}
  section: {type: Expression, formula: (12 * h**3 - 9 * (h - 3)**3) / 12, unit: mm^4, h: height.value}
  load: {type: Product, pressure: 1 kPa, span: span.value, share: 0.25}  # half of a panel half as wide as long
  frame: {type: FrameDeflection, load: load.value, span: span.value, modulus: 69 GPa, inertia: section.value}
  sag: {type: Convert, signal: frame.deflection, unit: mm}

outputs:
  deflection: sag.value

sweep:
  span.value: [1, 1.25, 1.5, 1.75, 2]
  height.value: [30, 35, 40, 45, 50]
