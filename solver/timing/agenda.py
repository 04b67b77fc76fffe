"""What is to happen in a run in the order of time: a heap for later moments, and a stack for this one."""

from ..native.base import inline_kernel
from .floor import AGENDA, Floor
from .heaps import pop, push, top_key

# At one moment things happen in this order. The last three are choices, so they wait until all else has happened.
TRAVEL, ARRIVE, OPEN, CALL, TRY, START, FINISH, REFILL = range(8)
BEGIN, ASK, END_SETUP, RETURN = range(8, 12)  # only where jobs share ovens or resources
GIVE_PLACE, PICK, SERVE = range(12, 15)
_SHIFT = 56  # an entry is its kind, and below that whom it concerns


@inline_kernel
def at_once(floor: Floor, kind: int, whom: int) -> None:
    state = floor.state[0]
    floor.stack[state.stacked] = kind << _SHIFT | whom
    state.stacked += 1


@inline_kernel
def at_time(floor: Floor, time: int, kind: int, whom: int) -> None:
    push(floor, AGENDA, time, kind << _SHIFT | whom)


@inline_kernel
def next_up(floor: Floor) -> tuple[int, int]:
    """Take the next entry, and move the clock on to it. Returns its kind and whom it concerns."""
    state = floor.state[0]
    if state.stacked:
        state.stacked -= 1
        entry = floor.stack[state.stacked]
    else:
        state.now = top_key(floor, AGENDA)
        entry = pop(floor, AGENDA)
    return entry >> _SHIFT, entry & ((1 << _SHIFT) - 1)
