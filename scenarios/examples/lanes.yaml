# A paint shop with a bank of lanes before the booth.
# flowseq whatif lanes --sweep converters.0.lanes=1:3 --sweep stages.weld.buffer=0:3
version: 1
name: Lanes before the booth
unit: min
stages:
  - {name: weld, buffer: 3}         # the places in all lanes together
  - {name: paint, setup: 15}        # a change of colour flushes the guns
jobs:                               # the bodies reach the welders one after another
  car 1: {times: [10, 4], family: green}
  car 2: {times: [10, 4], family: blue, release: 10}
  van 3: {times: [10, 8], family: white, release: 20}
  van 4: {times: [10, 8], family: blue, release: 30}
  cab 5: {times: [20, 2], family: red, release: 40}
  car 6: {times: [10, 3], family: blue, release: 60}
  cab 7: {times: [20, 2], family: red, release: 70}
converters:
  - {after: weld, mode: passing, lanes: 2}
