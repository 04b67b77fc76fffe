"""The arrays that the rules of the stages work on: what each column and field holds.

A line is *varied* if it has skips, or named or unlimited machines. Its jobs can then leave a stage in another order
than they reached it.
"""

from typing import Any, NamedTuple

from ..native.base import Array

NONE = -1

# The columns of `Line.facts`. Families count from 1, so that 0 can stand for a machine that has had no job.
RELEASE, SINCE, WEIGHT, DEADLINE, FAMILY, SETUP_FROM, SETUP_TO = range(7)
FACTS = 7
# A varied line has more: the job's first and last stage, and when its wait reaches max_wait on the quickest machines.
# The stages' own columns follow.
ENTERS, EXITS, PATIENCE = range(FACTS, FACTS + 3)

POOL, NAMED, UNLIMITED = range(3)  # a single machine is a pool of one

# `buffer` is the places after the stage, and `lag` the time that a job then takes to reach the next. `by_finish` is
# set where a place goes to the job that finished first, and `stores` where the lag stands for a converter that holds
# any number of jobs. See `named.py` for `thrift`.
_RULES = ("kind", "machines", "buffer", "by_finish", "setup", "setup_table", "lag", "stores", "thrift")
# Columns of the facts: one that is 0 for a job that skips the stage; the first of a job's times on the named machines,
# each plus 1, so that 0 can stand for one that cannot do it; and the plan's machine plus 1, or 0 for any.
_COLUMNS = ("visit", "own_times", "choice")
# Where its slots begin: for each machine when it is free, its set-up and its number; the stage's last start; and the
# last moments at which jobs moved on, one for each place in the buffer. A varied line has `notes` on the job at hand,
# and at the last stage the `latest` completion.
_SLOTS = ("free", "set_up", "numbers", "last_start", "ring", "notes", "latest")
STAGE = (*_RULES, *_COLUMNS, *_SLOTS)


class Rules(NamedTuple):
    """Each but the last is the STAGE records, or None if no stage has that feature."""

    pools: Any = None  # parallel machines
    buffers: Any = None  # on a line that is not varied
    setups: Any = None
    lags: Any = None
    varied: Any = None
    varied_buffers: Any = None
    tables: Any = None  # [table, SETUP_FROM of one job + SETUP_TO of the next]


class Log(NamedTuple):
    """What one schedule's jobs did. Each is by [stage, position], and means nothing at a skip."""

    starts: Array
    leaves: Array  # when the job frees its machine
    machines: Array
