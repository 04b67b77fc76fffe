# Patients, for whom a waiting limit rules the fastest plan out.
version: 1
name: Day clinic
unit: min
stages: [intake, lab, scan, therapy, review, discharge]
jobs:
  Ada: [35, 10, 5, 5, 10, 40]
  Ben: [5, 15, 40, 35, 10, 5]
  Cleo: [10, 5, 5, 5, 5, 10]
converters:
  # Everyone gathers in the waiting room and is called again in a new order.
  - {mode: batch, time: {fixed: 2, per_move: 1}}
max_wait: 50
