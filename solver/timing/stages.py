"""The rules of the stages: what happens when one more job is appended to a schedule.

A *front* is all that the next job needs to know of the jobs before it: when each machine is free, what it is set up
for, and the last starts behind each limited buffer. It is a column of slots, which `line.py` lays out. With a second
axis it is 16 such columns, and the same code appends a job to 16 schedules at once.

Each rule is a function whose first argument is None on a line without that feature. It is then left out of the
compiled code.
"""

from typing import Any

from ..native.base import Array, inline_kernel
from ..native.lanes import add, maximum, read, splat, write
from .pools import first_free, in_turn
from .records import NONE, Rules
from .setups import after_setup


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
        slot = first_free(rules.pools, front, stage, ready)
        free = after_setup(rules.setups, rules.tables, front, facts, stage, read(front, slot, ready))
        start = in_turn(rules.pools, front, stage, maximum(ready, free))
        if stage > first:
            _make_room(rules.buffers, front, stage - 1, position, start)
        end = add(start, read(times, stage, ready))
        write(end, front, slot)
        _record(log, rules.pools, front, (stage, position), start, (slot_before if stage > first else NONE, slot))
        ready, slot_before = _after_lag(rules.lags, stage, end), slot
    return ready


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
