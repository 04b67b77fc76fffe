# An oven that every tray must share (`always`), and a free new order after it.
version: 1
name: Bakery
unit: min
stages: [mix, shape, glaze, slice, pack]
jobs:
  rye: [18, 6, 2, 12, 5]
  baguette: [8, 16, 3, 2, 9]
  brioche: [14, 12, 11, 6, 4]
  rolls: [6, 20, 5, 3, 14]
  cake: [16, 4, 15, 9, 6]
converters:
  # The oven bakes all trays at once. Taking two out in the other order costs half a minute.
  - {after: shape, mode: batch, always: true, time: {fixed: 35, per_swap: 0.5}}
