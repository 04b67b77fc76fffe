# A decision under uncertainty: a second welder, a bigger buffer or a converter?
version: 1
name: Frame shop
unit: min
stages:
  - {name: cut, buffer: 0}
  - {name: weld, buffer: 0}
  - {name: paint, buffer: 1}
  - pack
jobs:
  gate: [50, 35, 70, 20]
  bench: [20, 75, 25, 35]
  rack: [65, 30, 30, 45]
  trolley: [15, 60, 55, 15]
  ladder: [45, 20, 60, 30]
  stand: [25, 70, 20, 40]
variants:
  second welder: {stages.weld.machines: 2}
  bigger buffers: {stages.*.buffer: 2}
  converter: {converters: [{after: weld, mode: rolling, time: 5}]}
uncertainty:
  times: {distribution: lognormal, cv: 0.2}
  breakdowns: [{stage: weld, mtbf: 200, mttr: 15}]
  outages: [{stage: paint, from: 240, to: 270}]
