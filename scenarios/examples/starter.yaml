# What `flowseq init` writes: a small line, with comments.
version: 1
name: My line
unit: min

stages:
  - cut
  - weld                # or {name: weld, machines: 2, buffer: 1, setup: 5}
  - paint
  - pack

jobs:                   # a time for each stage; or the path of a table, as in `jobs: jobs.csv`
  A: [10, 1, 1, 10]
  B: [1, 10, 10, 1.5]
  C: [2, 1, 1, 2]       # or {times: [2, 1, 1, 2], release: 5, due: 40, weight: 2, family: red}

converters:             # where the order may change; leave this out for one order throughout
  - after: weld
    mode: batch         # waits for all jobs; rolling lets them overtake one by one
    time: 3

# max_reorders: 1
# max_wait: 20
# objective: makespan   # or flow_time, tardiness
