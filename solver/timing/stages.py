"""The rules of the stages: what happens when one more job is appended to a schedule.

A *front* is all that the next job needs to know of the jobs before it: when each machine is free, what it is set up
for, and the last starts behind each limited buffer. It is a column of slots, which `line.py` lays out. With a second
axis it is 16 such columns, and the same code appends a job to 16 schedules at once.

Each rule is a function whose first argument is None on a line without that feature. It is then left out of the
compiled code.
"""

from typing import Any, NamedTuple

from ..native.base import Array, inline_kernel
from ..native.lanes import add, equal, less, load, lookup, maximum, minimum, read, select, splat, store, write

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


@inline_kernel
def append_job(
    rules: Rules, front: Array, times: Array, facts: Array, ready: Any, position: int, span: tuple[int, int], log: Any
) -> Any:
    """Take a job through the stages of `span`, bring the front up to date, and return when the job can go on.

    On the machine that is free first, start = max(ready, free + setup, the start of the job before). The job leaves
    that machine at max(end, the next stage's start of the job `buffer` places ahead).
    """
    first, stop = span
    slot_before = 0
    for stage in range(first, stop):
        slot = _first_free(rules.pools, front, stage, ready)
        free = _after_setup(rules.setups, rules.tables, front, facts, stage, read(front, slot, ready))
        start = _in_turn(rules.pools, front, stage, maximum(ready, free))
        if stage > first:
            _make_room(rules.buffers, front, stage - 1, position, start)
        end = add(start, read(times, stage, ready))
        write(end, front, slot)
        _record(log, rules.pools, front, (stage, position), start, (slot_before if stage > first else NONE, slot))
        ready, slot_before = _after_lag(rules.lags, stage, end), slot
    return ready


@inline_kernel
def _first_free(pools: Any, front: Array, stage: int, like: Any) -> int:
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
def _sink(front: Array, rules: Any, like: Any) -> None:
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
    elif rules["setup"]:  # lanes cannot go different ways, so they keep a sorted row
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
def _is_sooner(front: Array, rules: Any, one: int, other: int, like: Any) -> Any:
    """Whether a machine is free before another. On a tie, the one with the lower number is."""
    lower_number = less(read(front, rules["numbers"] + one, like), read(front, rules["numbers"] + other, like))
    limit = add(read(front, rules["free"] + other, like), select(lower_number, splat(1, like), splat(0, like)))
    return less(read(front, rules["free"] + one, like), limit)


@inline_kernel
def _put_in_order(front: Array, rules: Any, upper: int, lower: int, like: Any) -> Any:
    """Exchange two machines where the lower is free sooner, and return where that was."""
    exchanged = _is_sooner(front, rules, lower, upper, like)
    for slot in (rules["free"], rules["numbers"], rules["set_up"]):
        if slot != NONE:
            above, below = read(front, slot + upper, like), read(front, slot + lower, like)
            write(select(exchanged, below, above), front, slot + upper)
            write(select(exchanged, above, below), front, slot + lower)
    return exchanged


@inline_kernel
def _in_turn(pools: Any, front: Array, stage: int, start: Any) -> Any:
    """No job starts before the one ahead of it. On a single machine that goes without saying."""
    if pools is None:
        return start
    if pools[stage]["machines"] > 1:
        start = maximum(start, read(front, pools[stage]["last_start"], start))
        write(start, front, pools[stage]["last_start"])
    return start


@inline_kernel
def set_up_by(rules: Any) -> int:
    """The column of a job's facts that says what a machine of this stage is set up for after it."""
    return FAMILY if rules["setup_table"] == NONE else SETUP_FROM


@inline_kernel
def setup_time(rules: Any, tables: Array, set_up: Any, facts: Array) -> Any:
    """How long it takes to get from a set-up to the job with these facts."""
    if rules["setup_table"] != NONE:
        return lookup(tables[rules["setup_table"]], add(set_up, read(facts, SETUP_TO, set_up)))
    nothing = splat(0, set_up)
    change = select(equal(set_up, nothing), nothing, splat(rules["setup"], set_up))
    return select(equal(set_up, read(facts, FAMILY, set_up)), nothing, change)


@inline_kernel
def _after_setup(setups: Any, tables: Any, front: Array, facts: Array, stage: int, free: Any) -> Any:
    if setups is None:
        return free
    rules = setups[stage]
    if rules["setup"]:
        free = add(free, setup_time(rules, tables, read(front, rules["set_up"], free), facts))
        write(read(facts, set_up_by(rules), free), front, rules["set_up"])
    return free


@inline_kernel
def _make_room(buffers: Any, front: Array, stage: int, position: int, next_start: Any) -> None:
    """Keep the job on its machine at `stage` until the job `buffer` places ahead has started at the next."""
    if buffers is None:
        return
    rules = buffers[stage]
    if rules["buffer"] != NONE:
        room = next_start
        if rules["buffer"] > 0:
            slot = rules["ring"] + position % rules["buffer"]
            room = read(front, slot, next_start)
            write(next_start, front, slot)
        write(maximum(read(front, rules["free"], room), room), front, rules["free"])


@inline_kernel
def _after_lag(lags: Any, stage: int, end: Any) -> Any:
    if lags is None:
        return end
    return add(end, splat(lags[stage]["lag"], end))


@inline_kernel
def _record(log: Any, pools: Any, front: Array, at: tuple[int, int], start: Any, slots: tuple[int, int]) -> None:
    """`slots` are those of the job's machine at the stage before, and at this one."""
    if log is None:
        return
    stage, position = at
    write(start, log.starts[stage], position)
    write(read(front, slots[1], start), log.leaves[stage], position)
    if slots[0] != NONE:
        write(read(front, slots[0], start), log.leaves[stage - 1], position)
    _record_machine(pools, front, log.machines, at)


@inline_kernel
def _record_machine(pools: Any, front: Array, machines: Array, at: tuple[int, int]) -> None:
    if pools is None:
        return
    if pools[at[0]]["machines"] > 1:
        machines[at] = front[pools[at[0]]["numbers"]]


@inline_kernel
def earliest_start(rules: Any, front: Array) -> int:
    """A moment before which no further job of one schedule can start at this stage."""
    earliest: int = front[rules["free"]]
    if rules["machines"] > 1:
        for index in range(1, min(3, rules["machines"])):  # the top of the heap is out of place, but no other
            earliest = min(earliest, front[rules["free"] + index])
        earliest = max(earliest, front[rules["last_start"]])
    return earliest
