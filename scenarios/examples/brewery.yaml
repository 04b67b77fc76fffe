# Two tanks and no buffer: the ales must pass the lager.
version: 1
name: Brewery
unit: d
stages:
  - {name: ferment, machines: 2, buffer: 0}
  - bottle
jobs:
  lager: [30, 2]
  pale: [9, 3]
  stout: [9, 3]
  porter: [9, 3]
converters:
  - {mode: passing}
