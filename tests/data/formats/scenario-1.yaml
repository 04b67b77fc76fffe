# Every key of format version 1. This file must keep opening; never edit it.
version: 1
name: Frame shop
unit: min
stages:
  - cut
  - {name: weld, machines: 2, buffer: 1, setup: 1}
  - {name: paint, setup: {red: {blue: 9}, blue: {red: 4}}}
  - pack
jobs:
  A: {times: [10, 1, 1, 10], family: blue}
  B: {times: [1, 10, 10, 1.5], release: 5, due: 40, weight: 2, family: red}
converters:
  - {after: weld, mode: batch, time: 3, always: false}
  - {after: [paint], mode: rolling, time: {fixed: 1, per_swap: 0.5, per_move: 2}, always: true}
  - time: {table: [{from: [A, B], to: [B, A], time: 2}], default: 9}
max_reorders: 1
max_wait: 20
objective: flow_time
schedule:
  - {from: cut, order: [B, A]}
  - {from: paint, order: [A, B]}
variants:
  faster: {stages.weld.scale: "0.8"}
uncertainty:
  times: {distribution: lognormal, cv: 0.2, stages: [cut, weld]}
  breakdowns: [{stage: weld, mtbf: 200, mttr: 15}]
  outages: [{stage: paint, from: 240, to: 270}]
