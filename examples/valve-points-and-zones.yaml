# A cost with ripples, and outputs that the two large units must avoid: a problem with many local optima.
extends: cost.yaml
edit:
  generators:
    - {select: [1], valvePoint: {d: 18, e: 0.037}, zones: [[55, 66], [80, 120]]}
    - {select: [2], valvePoint: {d: 16, e: 0.038}, zones: [[21, 24], [45, 55]]}
