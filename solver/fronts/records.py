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
# A varied line has more: the job's first and last stage; its due date and weight, whatever the goal; and when its wait
# reaches max_wait on the quickest machines. The stages' own columns follow.
ENTERS, EXITS, DUE, OWN_WEIGHT, PATIENCE = range(FACTS, FACTS + 5)

# A stage's notes on the job at hand. Under max_lag there are also its hold, and its start and end without any.
START, END, MACHINE, HELD, UNHELD = range(5)
NOTES, NOTES_UNDER_MAX_LAG = HELD, UNHELD + 2
MISSED, SETUP_TIME = range(2)  # the tally of one schedule: by how much it misses a max_lag, and its setups

POOL, NAMED, UNLIMITED = range(3)  # a single machine is a pool of one

# `buffer` is the places after the stage, and `lag` the time that a job then takes to reach the next. `by_finish` is
# set where a place goes to the job that finished first, and `stores` where the lag stands for a converter that holds
# any number of jobs. See `named.py` for `thrift`.
_RULES = ("kind", "machines", "buffer", "by_finish", "setup", "setup_table", "lag", "stores", "thrift")
# `holds_back` is set on a line with any max_lag, and `now` is the moment of replanning.
_LAGS = ("min_lag", "max_lag", "holds_back", "now")
# Columns of the facts: one that is 0 for a job that skips the stage; the first of a job's times on the named machines,
# each plus 1, so that 0 can stand for one that cannot do it; and the plan's machine plus 1, or 0 for any. The last two
# are when the operation and its setup may begin, on a line with holds.
_COLUMNS = ("visit", "own_times", "choice", "hold", "setup_hold")
# Where its slots begin: for each machine when it is free, its set-up and its number; the stage's last start; and the
# last moments at which jobs moved on, one for each place in the buffer. A varied line has `notes` on the job at hand,
# and at the last stage the `latest` completion. All stages share one `tally`, if the line needs it.
_SLOTS = ("free", "set_up", "numbers", "last_start", "ring", "notes", "latest", "tally")
STAGE = (*_RULES, *_LAGS, *_COLUMNS, *_SLOTS)


class Rules(NamedTuple):
    """Each but the last two is the STAGE records, or None if no stage has that feature."""

    pools: Any = None  # parallel machines
    buffers: Any = None  # on a line that is not varied
    setups: Any = None
    lags: Any = None
    varied: Any = None
    varied_buffers: Any = None
    holds: Any = None  # see `holds.py`
    max_lags: Any = None  # only on a varied line
    hours: Any = None  # see `hours.py`
    tables: Any = None  # [table, SETUP_FROM of one job + SETUP_TO of the next]


class Log(NamedTuple):
    """What one schedule's jobs did. Each is by [stage, position], and means nothing at a skip."""

    starts: Array
    leaves: Array  # when the job frees its machine
    machines: Array
    ends: Array  # only with working hours among the rules
    holds: Array  # where max_lag has put a start off, and else 0
