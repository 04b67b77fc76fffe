# Orders, routings and changeovers in tables of their own. `flowseq init shop.xlsx` writes it as one workbook.
version: 1
name: Workshop
unit: min
start: 2027-03-01 06:00
calendar:
  shifts: [Mon-Thu 06:00-14:30, Fri 06:00-12:00]
holidays: [2027-03-26]
stages:
  - saw
  - {name: weld, machines: 2}
  - {name: paint, setup: workshop-changeovers.csv, min_lag: 30}
  - pack
jobs: workshop-orders.csv
routings: workshop-routings.csv
converters:
  - {mode: passing}
objective: [tardiness, makespan]
