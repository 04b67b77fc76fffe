unit: min
start: 2027-03-01 08:00
stages:
  - {name: cut, machines: 2, buffer: 1}
  - {name: paint, machines: [a, b], setup: 30, family: white}
jobs:
  A: {times: [20, 40], family: red}
  B: {times: [30, 40], family: blue}
  C: {times: [40, 20], family: red}
  D: {times: [10, 50], family: green}
  E: {times: [5, 5], family: red}
