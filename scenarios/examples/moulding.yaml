# An injection moulding shop: one setter changes the moulds of three presses, and housings anneal in one oven.
version: 1
name: Moulding shop
unit: min
start: 2027-03-01 06:00
calendar:
  shifts: [Mon-Fri 06:00-22:00]
resources:
  setter: {count: 1, calendar: {shifts: [Mon-Fri 06:00-14:00]}}   # the late shift has none
  lid mould: 1
  case mould: 1
stages:
  - {name: press, machines: [A, B, C], setup: 90, family: empty, setup_needs: setter}
  - {name: anneal, capacity: 6}       # racks
  - assemble
jobs:                                 # minutes a piece; annealing takes a fixed time
  red lids: {times: [0.2, null, null], quantity: 900, tools: {press: lid mould}}
  blue lids: {times: [0.2, null, null], quantity: 600, tools: {press: lid mould}}
  red cases: {times: [0.3, 0, null], fixed: [0, 300, 0], quantity: 900, size: 3, tools: {press: case mould}}
  blue cases: {times: [0.3, 0, null], fixed: [0, 300, 0], quantity: 600, size: 2, tools: {press: case mould}}
  red boxes: {times: [null, null, 0.2], quantity: 900, after: [red lids, red cases], due: 2027-03-02 16:00}
  blue boxes: {times: [null, null, 0.2], quantity: 600, after: [blue lids, blue cases], due: 2027-03-01 22:00}
  lenses: {times: [0.1, 0, 0.1], fixed: [0, 240, 0], quantity: 1500, size: 2, due: 2027-03-01 22:00}
  gears: {times: [0.1, 0, null], fixed: [0, 240, 0], quantity: 1200, size: 2, due: 2027-03-01 22:00}
  clips: {times: [0.05, null, 0.05], quantity: 4000, lots: 2, due: 2027-03-02 08:00}
  caps: {times: [0.05, null, null], quantity: 3000, due: 2027-03-02 08:00}
converters:
  - {mode: passing}
objective: tardiness
