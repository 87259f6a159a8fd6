# The IEEE 30-bus benchmark that most of the papers share: six thermal units, four taps and nine capacitors.
# The other studies here build on it. The case is downloaded on first use.
case: matpower:case_ieee30
edit:
  buses:
    - {select: all, vmin: 0.95, vmax: 1.05}
    - {select: generator, vmax: 1.1}
    - {select: existing, bs: 0}
  generators:
    - {select: [1], pmin: 50, pmax: 200, qmin: -20, qmax: 150, cost: {b: 2, c: 0.00375}}
    - {select: [2], pmin: 20, pmax: 80, qmin: -20, qmax: 60, cost: {b: 1.75, c: 0.0175}}
    - {select: [3], pmin: 15, pmax: 50, qmin: -15, qmax: 62.5, cost: {b: 1, c: 0.0625}}
    - {select: [4], pmin: 10, pmax: 35, qmin: -15, qmax: 48.7, cost: {b: 3.25, c: 0.00834}}
    - {select: [5], pmin: 10, pmax: 30, qmin: -10, qmax: 40, cost: {b: 3, c: 0.025}}
    - {select: [6], pmin: 12, pmax: 40, qmin: -15, qmax: 44.7, cost: {b: 3, c: 0.025}}
  branches:
    - {select: all, rateA: 32}
    - {select: [1, 2, 4, 5, 9], rateA: 130}
    - {select: [7], rateA: 90}
    - {select: [8], rateA: 70}
    - {select: [3, 6, 11, 13, 14, 15, 16, 36], rateA: 65}
    - {select: [20, 21, 22, 23, 30, 31, 32, 33, 34, 35, 37, 38, 39], rateA: 16}
controls:
  taps: [{branches: [11, 12, 15, 36], min: 0.9, max: 1.1}]
  shunts: [{buses: [10, 12, 15, 17, 20, 21, 23, 24, 29], min: 0, max: 5}]
