# How much to schedule from a wind farm and a solar plant, when a shortfall needs reserve and a surplus goes to waste.
extends: cost.yaml
edit:
  generators:
    - select: [3]
      pmin: 0
      pmax: 75
      wind: {rated: 75, shape: 2, scale: 9, cutIn: 3, ratedSpeed: 16, cutOut: 25, directCost: 1.6, reserveCost: 3, penaltyCost: 1.5}
    - select: [6]
      pmin: 0
      pmax: 50
      solar: {rated: 50, mu: 6, sigma: 0.6, standardIrradiance: 800, kneeIrradiance: 120, directCost: 1.6, reserveCost: 3, penaltyCost: 1.5}
