"""Named machines, each with its own times, and stages with a place for every job.

A job takes the named machine on which it ends first. With a `machine_time_weight`, the time that a machine would
spend on the job and its setup counts so many more times, since other jobs must do without it.
"""

from ..native.base import Array, Record, inline_kernel
from ..native.vectors import Values, above, add, equal, maximum, minimum, read, select, splat, write
from .hours import in_hours
from .records import NAMED, POOL, Rules
from .setups import set_up_by, setup_end, setup_on
from .skips import visitors


@inline_kernel
def is_pool(general: Array | None, stage: int) -> bool:
    if general is None:
        return True
    return bool(general[stage]["kind"] == POOL)


@inline_kernel
def on_own_machine(
    general: Array | None, rules: Rules, front: Array, job: tuple[Array, Array], stage: int, ready: Values
) -> tuple[Values, Values, Values]:
    """Work on a job, given by its times and attributes. Returns its start, end and machine."""
    if general is None:
        return ready, ready, ready
    times, attributes = job
    if general[stage]["kind"] != NAMED:  # the one slot says when the stage opens
        start = maximum(ready, read(front, general[stage]["free"], ready))
        start, end = in_hours(rules.hours, (stage, 0), start, read(times, stage, ready), False)
        return start, end, splat(0, ready)
    start, end, machine = _best_machine(general[stage], rules, front, attributes, stage, ready)
    visited = visitors(general, attributes, stage, ready)
    _occupy(general[stage], front, attributes, select(visited, machine, splat(general[stage]["machines"], ready)), end)
    return start, end, machine


@inline_kernel
def _best_machine(
    record: Record, rules: Rules, front: Array, attributes: Array, stage: int, ready: Values
) -> tuple[Values, Values, Values]:

    nothing = splat(0, ready)
    best_start = best_end = best_score = machine = nothing  # a score of 0 stands for none yet
    for index in range(record["machines"]):
        listed = read(attributes, record["own_times"] + index, ready)
        time = above(listed, splat(1, ready))
        setup = setup_on(rules.setups, rules.tables, front, attributes, (stage, index), ready)
        prepared = read(front, record["free"] + index, ready)
        if record["setup"]:
            prepared = setup_end(rules, (stage, index), prepared, setup)
        start, end = in_hours(rules.hours, (stage, index), maximum(ready, prepared), time, False)
        score = add(end, splat(1, ready))
        for _ in range(record["machine_time_weight"]):
            score = add(score, add(setup, time))
        score = select(equal(listed, nothing), best_score, score)
        before = best_score
        best_score = select(equal(before, nothing), score, minimum(score, before))
        is_same = equal(best_score, before)
        best_start = select(is_same, best_start, start)
        best_end = select(is_same, best_end, end)
        machine = select(is_same, machine, splat(index, ready))
    return best_start, best_end, machine


@inline_kernel
def _occupy(record: Record, front: Array, attributes: Array, machine: Values, end: Values) -> None:
    for index in range(record["machines"]):
        is_taken = equal(machine, splat(index, end))
        write(select(is_taken, end, read(front, record["free"] + index, end)), front, record["free"] + index)
        if record["setup"]:
            slot = record["set_up"] + index
            write(select(is_taken, read(attributes, set_up_by(record), end), read(front, slot, end)), front, slot)
