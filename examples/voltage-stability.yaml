# The setting furthest from voltage collapse, as the L-index measures it.
extends: cost.yaml
objectives: [l-index]
