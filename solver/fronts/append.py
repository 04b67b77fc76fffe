"""What happens when one more job is appended to a schedule. This is a shortcut: `timing/` has the last word.

A *front* is all that the next job needs to know of the jobs before it: when each machine is free, what it is set up
for, and the last starts behind each limited buffer. It is a column of slots, which `line.py` lays out. With a second
axis it is 16 such columns, and the same code appends a job to 16 schedules at once.

Each rule is a function whose first argument is None in a form without that rule. It is then left out of the compiled
code.
"""

from ..native.base import Array, inline_kernel
from ..native.vectors import Values, add, maximum, read, select, splat, write
from .buffers import make_room, make_room_backwards, take_notes
from .earliest import after_min_lag, not_before
from .hours import in_hours
from .max_lags import hold_back
from .named import is_pool, on_own_machine
from .pools import first_free, in_turn, take_turn
from .records import Rules
from .setups import after_setup
from .skips import crossers, visitors


@inline_kernel
def append_job(
    rules: Rules, front: Array, times: Array, attributes: Array, ready: Values, position: int, span: tuple[int, int]
) -> Values:
    """Take a job through the stages of `span`, bring the front up to date, and return when the job can go on.

    In a pool, on the machine that is free first, start = max(ready, free + setup, the start of the job before).
    """
    first, stop = span
    for stage in range(first, stop):
        visited = visitors(rules.general, attributes, stage, ready)
        earliest = not_before(rules.start_limits, attributes, stage, ready)
        if is_pool(rules.general, stage):
            slot = first_free(rules.pools, front, stage, ready)
            free = read(front, slot, ready)
            machine = splat(0, ready)
            prepared = after_setup(rules.setups, rules, front, attributes, stage, free, visited)
            earliest = in_turn(rules.pools, front, stage, maximum(earliest, prepared))
            start, end = in_hours(rules.hours, (stage, 0), earliest, read(times, stage, ready), False)
            take_turn(rules.pools, front, stage, start, visited)
            write(select(visited, end, free), front, slot)
        else:
            start, end, machine = on_own_machine(rules.general, rules, front, (times, attributes), stage, earliest)
        if stage > first:
            make_room(rules.buffers, front, stage - 1, position, start)
        take_notes(rules.general_buffers, front, stage, start, end, machine)
        onward = after_min_lag(rules.start_limits, rules.general, attributes, stage, end)
        ready = _after_lag(rules.lags, rules.general, attributes, stage, select(visited, onward, ready))
    hold_back(rules.max_lags, front, attributes, ready)
    make_room_backwards(rules.general_buffers, front, attributes, span, ready)
    _note_completion(rules.general, front, stop, ready)
    return ready


@inline_kernel
def _after_lag(lags: Array | None, general: Array | None, attributes: Array, stage: int, end: Values) -> Values:
    if lags is None:
        return end
    return select(crossers(general, attributes, stage, end), add(end, splat(lags[stage]["lag"], end)), end)


@inline_kernel
def _note_completion(general: Array | None, front: Array, stop: int, completion: Values) -> None:
    """Note the latest completion of a general line, where the last stage's machines do not tell the makespan."""
    if general is None:
        return
    if stop == len(general):
        slot = general[stop - 1]["latest"]
        write(maximum(read(front, slot, completion), completion), front, slot)
