# The paper's second example: all six single orders take 34.
version: 1
name: Levin's example 2
jobs:
  1: [10, 1, 1, 10]
  2: [1, 10, 10, 1]
  3: [2, 1, 1, 2]
converters:
  - {mode: batch, time: 3}
