# Fuel cost plus a tax on emission. `objectives: [emission]` would minimise the emission itself.
extends: cost.yaml
carbonTax: 20
edit:
  generators:
    - {select: [1], emission: {alpha: 0.04091, beta: -0.05554, gamma: 0.0649, omega: 2e-4, mu: 2.857}}
    - {select: [2], emission: {alpha: 0.02543, beta: -0.06047, gamma: 0.05638, omega: 5e-4, mu: 3.333}}
    - {select: [3, 5], emission: {alpha: 0.04258, beta: -0.05094, gamma: 0.04586, omega: 1e-6, mu: 8}}
    - {select: [4], emission: {alpha: 0.05326, beta: -0.0355, gamma: 0.0338, omega: 2e-3, mu: 2}}
    - {select: [6], emission: {alpha: 0.06131, beta: -0.05555, gamma: 0.05151, omega: 1e-5, mu: 6.667}}
