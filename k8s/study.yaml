# The study that submit.yaml submits.
case: demo:300
controls:
  taps: [{branches: off-nominal, min: 0.9, max: 1.1, step: 0.0125}]
  shunts: [{buses: existing, onOff: true}]
objectives: [cost]
security:
  branches: all
  voltage: {min: 0.92, max: 1.08}
