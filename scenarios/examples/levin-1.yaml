# The paper's first example: one converter turns 32 into 27.
version: 1
name: Levin's example 1
jobs:
  1: [10, 1, 1, 10]
  2: [1, 10, 10, 1]
converters:
  - {mode: batch, time: 3}
