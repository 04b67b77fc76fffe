# Colour changes, small buffers, two ovens, and parts that pass each other.
version: 1
name: Paint shop
unit: min
stages:
  - {name: wash, buffer: 1}
  - {name: prime, buffer: 1}
  - name: paint
    buffer: 0                       # wet parts go straight into an oven
    setup:                          # flushing the guns; dark to light takes longest
      white: {red: 6, black: 4}
      red: {white: 14, black: 5}
      black: {white: 18, red: 10}
  - {name: oven, machines: 2}
  - inspect
jobs:
  door: {times: [8, 10, 14, 32, 6], family: white, due: 90}
  hood: {times: [12, 14, 18, 40, 9], family: red, due: 150}
  roof: {times: [15, 16, 20, 44, 8], family: white, due: 140}
  wing: {times: [6, 7, 9, 26, 12], family: black, due: 120}
  boot: {times: [10, 12, 12, 36, 7], family: red, due: 200}
  sill: {times: [14, 5, 6, 22, 4], family: black, due: 200}
  grille: {times: [4, 15, 8, 24, 15], family: white, due: 180, release: 20}
converters:
  - {after: oven, mode: passing}
