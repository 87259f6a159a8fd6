# The whole front of cost against loss. `opfcluster pick` chooses from it afterwards.
extends: cost.yaml
objectives: [cost, loss]
