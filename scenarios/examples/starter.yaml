# What `flowseq init` writes: a small line, with comments.
version: 1
name: My line
unit: min

stages:
  - cut
  - weld                # or {name: weld, machines: 2, buffer: 1, setup: 5}; or machines: [robot, bench]
  - paint
  - pack

jobs:                   # a time for each stage, null for a skip; or the path of a table, as in `jobs: jobs.csv`
  A: [10, 1, 1, 10]
  B: [1, 10, 10, 1.5]
  C: [2, 1, 1, 2]       # or {times: [2, 1, 1, 2], release: 5, due: 40, weight: 2, family: red}

converters:             # where the order may change; leave this out for one order throughout
  - after: weld
    mode: passing       # jobs pass within the line's own room; rolling and batch store them, and take a `time`

# queues: fifo          # in place of converters: first come, first served
# max_reorders: 1
# max_wait: 20
# objective: makespan   # or flow_time, tardiness
