# A setting for each of ten likely states of load and weather, and the expected cost over them.
extends: wind-and-sun.yaml
scenarios:
  sample: {count: 1000, keep: 10, load: {mean: 0.8, sd: 0.08}, darkShare: 0.5}
