"""Parallel machines without names: a job takes the one that is free first."""

from ..native.base import Array, Record, inline_kernel
from ..native.vectors import Values, add, less, load, maximum, minimum, read, select, splat, store, write
from .records import NAMED, NONE, POOL


@inline_kernel
def first_free(pools: Array | None, front: Array, stage: int, like: Values) -> int:
    """Bring the machine that is free first into the stage's first slot, and return that slot.

    The machine there now has had the last job. The others are still in order, so it only has to sink to its place.
    """
    if pools is None:
        return stage
    rules = pools[stage]
    if rules["machines"] > 1:
        _sink(front, rules, like)
    slot: int = rules["free"]
    return slot


@inline_kernel
def _sink(front: Array, rules: Record, like: Values) -> None:
    machines = rules["machines"]
    if front.ndim == 1:  # one schedule keeps a heap, since a stage may have thousands of machines
        index = 0
        while 2 * index + 1 < machines:
            below = 2 * index + 1
            if below + 1 < machines and _is_sooner(front, rules, below + 1, below, like):
                below += 1
            if not _put_in_order(front, rules, index, below, like):
                break
            index = below
    elif rules["setup"]:  # elements cannot go different ways, so they keep a sorted row
        for index in range(machines - 1):
            _put_in_order(front, rules, index, index + 1, like)
    else:  # without setups it makes no difference which machine is which
        slot = rules["free"]
        sinking = load(front, slot, 0)
        for index in range(slot + 1, slot + machines):
            other = load(front, index, 0)
            store(minimum(sinking, other), front, index - 1, 0)
            sinking = maximum(sinking, other)
        store(sinking, front, slot + machines - 1, 0)


@inline_kernel
def _is_sooner(front: Array, rules: Record, one: int, other: int, like: Values) -> Values:
    """Whether a machine is free before another. On a tie, the one with the lower number is."""
    lower_number = less(read(front, rules["numbers"] + one, like), read(front, rules["numbers"] + other, like))
    limit = add(read(front, rules["free"] + other, like), select(lower_number, splat(1, like), splat(0, like)))
    return less(read(front, rules["free"] + one, like), limit)


@inline_kernel
def _put_in_order(front: Array, rules: Record, upper: int, lower: int, like: Values) -> Values:
    """Exchange two machines where the lower is free sooner, and return where that was."""
    exchanged = _is_sooner(front, rules, lower, upper, like)
    for slot in (rules["free"], rules["numbers"], rules["set_up"]):
        if slot != NONE:
            above = read(front, slot + upper, like)
            below = read(front, slot + lower, like)
            write(select(exchanged, below, above), front, slot + upper)
            write(select(exchanged, above, below), front, slot + lower)
    return exchanged


@inline_kernel
def in_turn(pools: Array | None, front: Array, stage: int, ready: Values) -> Values:
    """Put a start off until that of the job ahead. On a single machine that goes without saying."""
    if pools is None:
        return ready
    if pools[stage]["machines"] > 1:
        return maximum(ready, read(front, pools[stage]["last_start"], ready))
    return ready


@inline_kernel
def take_turn(pools: Array | None, front: Array, stage: int, start: Values, visited: Values) -> None:
    if pools is None:
        return
    if pools[stage]["machines"] > 1:
        slot = pools[stage]["last_start"]
        write(select(visited, start, read(front, slot, start)), front, slot)


@inline_kernel
def earliest_start(rules: Record, front: Array) -> int:
    """Return a moment before which no further job of one schedule can start at this stage."""
    earliest: int = front[rules["free"]]
    if rules["kind"] == NAMED:
        for index in range(1, rules["machines"]):
            earliest = min(earliest, front[rules["free"] + index])
    elif rules["kind"] == POOL and rules["machines"] > 1:
        for index in range(1, min(3, rules["machines"])):  # the top of the heap is out of place, but no other
            earliest = min(earliest, front[rules["free"] + index])
        earliest = max(earliest, front[rules["last_start"]])
    return earliest
