# A line that never stops, for `flowseq throughput`: where should its places go?
version: 1
name: Gear line
unit: min
stages:
  - {name: turn, buffer: 3}
  - {name: hob, machines: 2, buffer: 3}
  - {name: deburr, buffer: 3}
  - {name: grind, buffer: 3, setup: 1}
  - {name: test}
jobs:
  pinion: [3, 8, 2, 3.5, 2]
  wheel: [5, 10, 2.5, 4.5, 2]
stream:
  cycle: [pinion, pinion, wheel]
uncertainty:
  times: {distribution: lognormal, cv: 0.3}
  breakdowns:
    - {stage: hob, mtbf: 400, mttr: 30}
    - {stage: grind, mtbf: 300, mttr: 20}
