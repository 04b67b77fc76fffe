version: 1
name: Workshop
unit: min
start: 2027-03-01 06:00
holidays: ['2027-03-26']
calendar:
  shifts: ['Mon-Thu 06:00-14:30', 'Fri 06:00-12:00']
stages:
- saw
- {name: weld, machines: 2}
- name: paint
  setup:
    gate: {bench: 20, rack: 35}
    bench: {gate: 10, rack: 25}
    rack: {gate: 10, bench: 15}
  min_lag: 30
- pack
jobs:
  A-101:
    times: [12, 45, 18, 5]
    quantity: 6
    fixed: [15, 20, 0, 0]
    due: '2027-03-02'
    family: gate
  A-102:
    times: [6, 16, 8, 4]
    quantity: 20
    fixed: [10, 15, 0, 0]
    due: '2027-03-02'
    family: bench
  A-103:
    times: [3, null, 5, 1.5]
    quantity: 30
    fixed: [10, 0, 0, 0]
    due: '2027-03-01'
    family: rack
  A-104:
    times: [12, 45, 18, 5]
    quantity: 4
    fixed: [15, 20, 0, 0]
    due: '2027-03-04'
    family: gate
  A-105:
    times: [6, 16, 8, 4]
    quantity: 12
    fixed: [10, 15, 0, 0]
    due: '2027-03-03'
    family: bench
  A-106:
    times: [3, null, 5, 1.5]
    quantity: 45
    fixed: [10, 0, 0, 0]
    due: '2027-03-02'
    family: rack
  A-107:
    times: [12, 45, 18, 5]
    quantity: 10
    fixed: [15, 20, 0, 0]
    due: '2027-03-03'
    family: gate
converters:
- {mode: passing}
objective: [tardiness, makespan]
