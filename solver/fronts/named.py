"""Named machines, each with its own times, and stages with a place for every job.

A job takes the named machine on which it ends first. A search may ask for `thrift`: the time that a machine would
spend on the job and its setup then counts so many more times, since other jobs must do without it.
"""

from typing import Any

from ..native.base import Array, inline_kernel
from ..native.vectors import above, add, equal, maximum, minimum, read, select, splat, write
from .hours import in_hours
from .records import NAMED, POOL, Rules
from .setups import set_up_by, setup_end, setup_on
from .skips import visitors


@inline_kernel
def is_pool(varied: Any, stage: int) -> bool:
    if varied is None:
        return True
    return bool(varied[stage]["kind"] == POOL)


@inline_kernel
def on_own_machine(
    varied: Any, rules: Rules, front: Array, job: tuple[Array, Array], stage: int, ready: Any
) -> tuple[Any, Any, Any]:
    """Work on a job, given by its times and facts. Returns its start, end and machine."""
    if varied is None:
        return ready, ready, ready
    times, facts = job
    if varied[stage]["kind"] != NAMED:  # the one slot says when the stage opens
        start = maximum(ready, read(front, varied[stage]["free"], ready))
        start, end = in_hours(rules.hours, (stage, 0), start, read(times, stage, ready), False)
        return start, end, splat(0, ready)
    start, end, machine = _best_machine(rules, front, facts, stage, ready)
    visited = visitors(varied, facts, stage, ready)
    _occupy(varied[stage], front, facts, select(visited, machine, splat(varied[stage]["machines"], ready)), end)
    return start, end, machine


@inline_kernel
def _best_machine(rules: Rules, front: Array, facts: Array, stage: int, ready: Any) -> tuple[Any, Any, Any]:
    record = rules.varied[stage]
    nothing = splat(0, ready)
    best_start = best_end = best_score = machine = nothing  # a score of 0 stands for none yet
    for index in range(record["machines"]):
        listed = read(facts, record["own_times"] + index, ready)
        time = above(listed, splat(1, ready))
        setup = setup_on(rules.setups, rules.tables, front, facts, (stage, index), ready)
        prepared = read(front, record["free"] + index, ready)
        if record["setup"]:
            prepared = setup_end(rules, (stage, index), prepared, setup)
        start, end = in_hours(rules.hours, (stage, index), maximum(ready, prepared), time, False)
        score = add(end, splat(1, ready))
        for _ in range(record["thrift"]):
            score = add(score, add(setup, time))
        score = select(equal(listed, nothing), best_score, score)
        best_score, before = select(equal(best_score, nothing), score, minimum(score, best_score)), best_score
        is_same = equal(best_score, before)
        best_start = select(is_same, best_start, start)
        best_end = select(is_same, best_end, end)
        machine = select(is_same, machine, splat(index, ready))
    return best_start, best_end, machine


@inline_kernel
def _occupy(record: Any, front: Array, facts: Array, machine: Any, end: Any) -> None:
    for index in range(record["machines"]):
        is_taken = equal(machine, splat(index, end))
        write(select(is_taken, end, read(front, record["free"] + index, end)), front, record["free"] + index)
        if record["setup"]:
            slot = record["set_up"] + index
            write(select(is_taken, read(facts, set_up_by(record), end), read(front, slot, end)), front, slot)
