# A workshop in which restacking the cart once pays.
version: 1
name: Joinery
unit: min
stages: [saw, mill, glue, sand, lacquer, fit]
jobs:
  wardrobe: [70, 20, 10, 10, 25, 80]
  table: [10, 30, 75, 70, 25, 10]
  shelf: [20, 10, 10, 10, 10, 20]
  stool: [10, 15, 10, 15, 10, 10]
converters:
  # The parts travel on one cart. Once all are on it, restacking takes 10 minutes.
  - {mode: batch, time: 10}
max_reorders: 1
