# A planner's week: orders from a sheet, two shifts, maintenance and changeovers.
version: 1
name: Week 9
unit: min
start: 2027-03-01 06:00
calendar:
  shifts: &two_shifts [Mon-Fri 06:00-14:00, Mon-Fri 14:00-22:00]
stages:
  - name: laser
    machines: [fibre, {name: co2, scale: 1.6}]
  - name: bend
    calendar:                       # it takes the place of the line's, so it repeats the shifts
      shifts: *two_shifts
      closed: [{from: 2027-03-03 08:00, to: 2027-03-03 12:00}]
  - name: weld
    machines: [robot, {name: bench, scale: 1.5}]
  - name: paint
    setup: week-colours.csv         # from the colour in the row to the colour in the column
    family: white                   # what the guns hold on Monday morning
    resumable: false                # a coat cannot wait overnight
    min_lag: 60                     # it cures before it is packed
  - pack
jobs: week-orders.csv
converters:
  - {mode: passing}
objective: [tardiness, makespan]
