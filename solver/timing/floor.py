"""The state of a line at one moment, for `events.py`: its records, and its agenda of what is to happen."""

from typing import Any, NamedTuple

import numpy as np

from ..fronts.records import UNLIMITED
from ..fronts.recurrence import Line
from ..native.base import Array, inline_kernel, integers, records

# At one moment things happen in this order. The last two are choices, so they wait until all else has happened.
TRAVEL, ARRIVE, CALL, TRY, START, FINISH, REFILL, GIVE_PLACE, PICK = range(9)
_SHIFT = 56  # an entry of the agenda is its kind, and below that whom it concerns

NO_PLACE, HAS_PLACE, MOVED_ON = range(3)

# `first` is its first machine. `listed` jobs stand in its order so far, `picked` have had a machine and `started` have
# started. `placed` hold a place in the buffer, and `next_placed` is the position that gets the next one. A batch
# converter after it still waits for `missing` jobs, of which the `latest` has come then.
_STAGE = ("first", "rank", "by_arrival", "listed", "picked", "started", "placed", "next_placed", "missing", "latest")
_DUE = ("is_picking", "is_giving")  # whether that choice is on the agenda
# The jobs that wait for a machine form a linked list from `head` to `tail`; a pool's first machine keeps it for all.
# With them, the machine would be `booked` until then, and have that set-up.
_MACHINE = ("stage", "job", "free", "set_up", "prepared", "head", "tail", "booked", "booked_set_up")
# `origin` is the stage from whose buffer or machine it has yet to move on, and `lagged` the end of its min_lag.
_JOB = ("stage", "is_here", "is_let_go", "origin", "expected", "lagged")
_OPERATION = ("position", "machine", "after", "before", "turn", "end", "place")
_STATE = ("now", "later", "at_once", "finished", "is_fifo")


class Floor(NamedTuple):
    stages: Array
    machines: Array
    jobs: Array
    operations: Array  # [stage, job]
    agenda: Array  # a heap of (time, entry), with `later` of them
    stack: Array  # `at_once` entries that need no choice, for this moment
    state: Array


def floor_for(line: Line, is_fifo: bool) -> Floor:
    jobs, stages = line.times.shape
    counts = np.where(line.stages["kind"] == UNLIMITED, 1, line.stages["machines"])
    machines = int(counts.sum())
    floor = Floor(
        stages=records(stages, (*_STAGE, *_DUE)),
        machines=records(machines, _MACHINE),
        jobs=records(jobs, _JOB),
        operations=records(stages * jobs, _OPERATION).reshape(stages, jobs),
        agenda=integers(jobs + machines + 2 * stages, 2),
        stack=integers(8 * jobs + 4 * stages + machines),
        state=records(1, _STATE),
    )
    floor.stages["first"], floor.machines["stage"] = np.cumsum(counts) - counts, np.repeat(np.arange(stages), counts)
    floor.state["is_fifo"] = is_fifo
    return floor


@inline_kernel
def at_once(floor: Floor, kind: int, whom: int) -> None:
    state = floor.state[0]
    floor.stack[state["at_once"]] = kind << _SHIFT | whom
    state["at_once"] += 1


@inline_kernel
def at_time(floor: Floor, time: int, kind: int, whom: int) -> None:
    state, agenda, entry = floor.state[0], floor.agenda, kind << _SHIFT | whom
    index = state["later"]
    state["later"] += 1
    while index and _is_before(time, entry, agenda[(index - 1) >> 1]):
        above = (index - 1) >> 1
        agenda[index, 0], agenda[index, 1], index = agenda[above, 0], agenda[above, 1], above
    agenda[index, 0], agenda[index, 1] = time, entry


@inline_kernel
def next_up(floor: Floor) -> tuple[int, int]:
    """Take the next entry, and move the clock on to it. Returns its kind and whom it concerns."""
    state, agenda = floor.state[0], floor.agenda
    if state["at_once"]:
        state["at_once"] -= 1
        entry = floor.stack[state["at_once"]]
    else:
        state["now"], entry = agenda[0, 0], agenda[0, 1]
        state["later"] -= 1
        _sink(agenda, state["later"])
    return entry >> _SHIFT, entry & ((1 << _SHIFT) - 1)


@inline_kernel
def _sink(agenda: Array, size: int) -> None:
    """Put the entry beyond the heap's end in the place of its top."""
    time, entry, index = agenda[size, 0], agenda[size, 1], 0
    while 2 * index + 1 < size:
        below = 2 * index + 1
        if below + 1 < size and _is_before(agenda[below + 1, 0], agenda[below + 1, 1], agenda[below]):
            below += 1
        if _is_before(time, entry, agenda[below]):
            break
        agenda[index, 0], agenda[index, 1], index = agenda[below, 0], agenda[below, 1], below
    agenda[index, 0], agenda[index, 1] = time, entry


@inline_kernel
def _is_before(time: int, entry: int, other: Any) -> bool:
    return bool(time < other[0] or (time == other[0] and entry < other[1]))
