"""Keeping `max_lag`: once a job has been through the line, its operations are held back as little as they need.

This works on the job's notes in the front, and then tells its machines. With calendars it is only an estimate.
"""

from ..native.base import Array, Record, inline_kernel
from ..native.vectors import Values, above, add, equal, read, select, splat, write
from .records import END, MACHINE, NAMED, NONE, START, UNLIMITED
from .skips import visitors


@inline_kernel
def hold_back(max_lags: Array | None, front: Array, attributes: Array, like: Values) -> None:
    if max_lags is None:
        return
    if not max_lags[0]["holds_back"]:
        return
    onward = splat(0, like)
    for stage in range(len(max_lags) - 1, -1, -1):
        record = max_lags[stage]
        visited = visitors(max_lags, attributes, stage, like)
        slot = record["notes"]
        start = read(front, slot + START, like)
        end = read(front, slot + END, like)
        if record["max_lag"] != NONE:
            early = above(onward, add(end, splat(record["max_lag"], like)))
            start = add(start, early)
            write(start, front, slot + START)
            write(add(end, early), front, slot + END)
        onward = select(visited, start, onward)
        if record["kind"] != UNLIMITED:
            _tell_machines(record, front, visited, like)


@inline_kernel
def _tell_machines(record: Record, front: Array, visited: Values, like: Values) -> None:
    """Keep a job's machine until its held end. In a pool, that machine is still in the first slot."""
    slot = record["notes"]
    nobody = splat(record["machines"], like)
    machine = select(visited, read(front, slot + MACHINE, like), nobody)
    candidates = record["machines"] if record["kind"] == NAMED else 1
    for index in range(candidates):
        free = read(front, record["free"] + index, like)
        end = read(front, slot + END, like)
        write(select(equal(machine, splat(index, like)), end, free), front, record["free"] + index)
    if record["last_start"] != NONE:
        start = read(front, slot + START, like)
        last_start = read(front, record["last_start"], like)
        write(select(visited, start, last_start), front, record["last_start"])
