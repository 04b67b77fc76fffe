"""The arrays that the rules of the stages work on: what each column and field holds.

A line is *general* if it has skips, named or unlimited machines, holds or a max_lag. It then needs more of everything.
"""

from typing import TYPE_CHECKING, NamedTuple

from ..native.base import Array

if TYPE_CHECKING:
    from .hours import Hours

NONE = -1

# The columns of `Line.attributes`. Families count from 1, so that 0 can stand for a machine that has had no job.
RELEASE, SINCE, WEIGHT, DEADLINE, FAMILY, SETUP_FROM, SETUP_TO = range(7)
ATTRIBUTES = 7
# A general line has more: the job's first and last stage, and then the stages' own columns.
ENTERS, EXITS, FIRST_OF_STAGES = range(ATTRIBUTES, ATTRIBUTES + 3)

START, END, MACHINE, NOTES = range(4)  # a stage's notes on the job at hand, and how many they are

POOL, NAMED, UNLIMITED = range(3)  # a single machine is a pool of one

# `buffer` is the places after the stage, and `lag` the time that a job then takes to reach the next. `stores` is set
# where the lag stands for a converter that holds any number of jobs. See `named.py` for `machine_time_weight`.
_RULES = ("kind", "machines", "buffer", "setup", "setup_table", "lag", "stores", "machine_time_weight")
_LAGS = ("min_lag", "max_lag", "holds_back")  # the last is set on a line with any max_lag
# Columns of the attributes: one that is 0 for a job that skips the stage; and the first of a job's times on the named
# machines, each plus 1, so that 0 can stand for one that cannot do it; and its hold, on a line with any.
_COLUMNS = ("visit", "own_times", "hold")
# Where its slots begin: for each machine when it is free, its set-up and its number; the stage's last start; and the
# last moments at which jobs moved on, one for each place in the buffer. A general line has `notes` on the job at hand,
# and at the last stage the `latest` completion.
_SLOTS = ("free", "set_up", "numbers", "last_start", "ring", "notes", "latest")
STAGE = (*_RULES, *_LAGS, *_COLUMNS, *_SLOTS)


class Rules(NamedTuple):
    """The rules that a kernel is compiled with. Each but the last two is the STAGE records, or None to leave it out."""

    pools: Array | None = None  # parallel machines
    buffers: Array | None = None  # on a line that is not general
    setups: Array | None = None
    lags: Array | None = None
    general: Array | None = None
    general_buffers: Array | None = None
    start_limits: Array | None = None  # see `earliest.py`
    max_lags: Array | None = None  # only on a general line
    hours: "Hours | None" = None  # see `hours.py`
    tables: Array | None = None  # [table, SETUP_FROM of one job + SETUP_TO of the next]
