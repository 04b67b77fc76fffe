"""The arrays that the rules of the stages work on: what each column and field holds."""

from typing import Any, NamedTuple

from ..native.base import Array

NONE = -1

# The columns of `Line.facts`. Families count from 1, so that 0 can stand for a machine that has had no job.
RELEASE, SINCE, WEIGHT, DEADLINE, FAMILY, SETUP_FROM, SETUP_TO = range(7)
FACTS = 7

# `buffer` is the places after the stage, and `lag` the time that a job then takes to reach the next.
_RULES = ("machines", "buffer", "setup", "setup_table", "lag")
# Where its slots begin: for each machine when it is free, its set-up and its number; the stage's last start; and
# the next stage's last starts, one for each place in the buffer.
_SLOTS = ("free", "set_up", "numbers", "last_start", "ring")
STAGE = (*_RULES, *_SLOTS)


class Rules(NamedTuple):
    """Each but the last is the STAGE records, or None if no stage has that feature."""

    pools: Any  # parallel machines
    buffers: Any
    setups: Any
    lags: Any
    tables: Any  # [table, SETUP_FROM of one job + SETUP_TO of the next]


class Log(NamedTuple):
    """What one schedule's jobs did. Each is by [stage, position]."""

    starts: Array
    leaves: Array  # when the job frees its machine
    machines: Array
