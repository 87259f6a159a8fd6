# The least transmission loss, with the taps on real steps. `voltage-deviation` and `l-index` are asked for in the same way.
extends: cost.yaml
controls:
  taps: [{branches: [11, 12, 15, 36], min: 0.9, max: 1.1, step: 0.0125}]
  shunts: [{buses: [10, 12, 15, 17, 20, 21, 23, 24, 29], min: 0, max: 5, step: 1}]
objectives: [loss]
