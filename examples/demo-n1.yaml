# The study that `opfcluster solve` runs when given none: the cheapest setting of a synthetic 300-bus grid
# that holds its limits after the loss of any one branch or unit.
case: demo:300
controls:
  taps: [{branches: off-nominal, min: 0.9, max: 1.1, step: 0.0125}]
objectives: [cost]
security:
  branches: all
  generators: all
  response: automatic
  voltage: {min: 0.92, max: 1.08}
  unsecurable: price
