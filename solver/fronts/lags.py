"""Keeping `max_lag`: once a job has been through the line, its operations are held back as little as they need.

This works on the job's notes in the front, and then tells its machines.
"""

from typing import Any

from ..native.base import Array, inline_kernel, kernel
from ..native.lanes import above, add, equal, read, select, splat, write
from .holds import check_past, has_started
from .hours import in_hours
from .records import END, HELD, MACHINE, MISSED, NAMED, NONE, POOL, START, UNHELD, UNLIMITED, Rules
from .skips import visitors, visits


@inline_kernel
def hold_back(max_lags: Any, rules: Rules, front: Array, job: tuple[Array, Array], at: int, done: Any, log: Any) -> Any:
    """The job is given by its times and facts, and `at` is its position. Returns its completion."""
    if max_lags is None:
        return done
    if not max_lags[0]["holds_back"]:
        return done
    if front.ndim == 1:
        done = _hold_one(rules, front, job, done)
    else:
        _hold_in_lanes(max_lags, front, job[1], done)
    for stage in range(len(max_lags)):
        _tell_machines(max_lags[stage], front, visitors(max_lags, job[1], stage, done), done)
        _record(log, front, max_lags[stage]["notes"], (stage, at))
        for note in (HELD, UNHELD, UNHELD + 1):  # so that they tell no fronts apart
            write(splat(0, done), front, max_lags[stage]["notes"] + note)
    return done


@inline_kernel
def _hold_in_lanes(stages: Array, front: Array, facts: Array, like: Any) -> None:
    """Without calendars, one pass from the end does it. With them, this is an estimate."""
    onward = splat(0, like)
    for stage in range(len(stages) - 1, -1, -1):
        slot, max_lag = stages[stage]["notes"], stages[stage]["max_lag"]
        start, end = read(front, slot + START, like), read(front, slot + END, like)
        if max_lag != NONE:
            early = above(onward, add(end, splat(max_lag, like)))
            start = add(start, early)
            write(start, front, slot + START)
            write(add(end, early), front, slot + END)
        onward = select(visitors(stages, facts, stage, like), start, onward)


@kernel
def _hold_one(rules: Rules, front: Array, job: tuple[Array, Array], done: int) -> int:
    """A held operation may run into closed hours and so push the next ones on, until all fit.

    If the shifts never let them, the job goes unheld. By how much it then misses a lag is tallied.
    """
    stages, facts, hours = rules.varied, job[1], rules.hours
    for stage in range(len(stages)):
        slot = stages[stage]["notes"]
        front[slot + UNHELD], front[slot + UNHELD + 1] = front[slot + START], front[slot + END]
    latest = min(hours.horizon, max(done, hours.settled) + len(stages) * 2 * hours.week + (done if hours.week else 0))
    pushed = 0
    while pushed != NONE and (pushed <= latest or not hours.week):
        _pull(rules, front, job)
        pushed = _push(rules, front, job)
    onward = NONE
    for stage in range(len(stages) - 1, -1, -1):
        record, slot = stages[stage], stages[stage]["notes"]
        if pushed != NONE:
            front[slot + START], front[slot + END], front[slot + HELD] = (
                front[slot + UNHELD],
                front[slot + UNHELD + 1],
                0,
            )
        if visits(stages, facts, stage):
            if onward == NONE:
                done = front[slot + END]
            elif record["max_lag"] != NONE:
                missed = record["tally"] + MISSED
                front[missed] = max(front[missed], onward - front[slot + END] - record["max_lag"])
            check_past(record, front, facts, front[slot + START])
            onward = front[slot + START]
    return done


@inline_kernel
def _pull(rules: Rules, front: Array, job: tuple[Array, Array]) -> None:
    """From the last operation back, give each the least start from which it ends late enough."""
    onward = NONE
    for stage in range(len(rules.varied) - 1, -1, -1):
        record, slot = rules.varied[stage], rules.varied[stage]["notes"]
        if not visits(rules.varied, job[1], stage):
            continue
        least_end = onward - record["max_lag"]
        if record["max_lag"] != NONE and front[slot + END] < least_end and not has_started(record, job[1]):
            too_early, enough = front[slot + START], least_end - _time(record, front, job, stage)
            while rules.hours.firsts[stage] != NONE and enough - too_early > 1:
                middle = (too_early + enough) // 2
                _move_to(rules, front, job, stage, middle)
                too_early, enough = (middle, enough) if front[slot + END] < least_end else (too_early, middle)
            _move_to(rules, front, job, stage, enough)
            front[slot + HELD] = front[slot + START]
        onward = front[slot + START]


@inline_kernel
def _push(rules: Rules, front: Array, job: tuple[Array, Array]) -> int:
    """Let no operation start before the job gets there. Returns the last start that had to move, or NONE."""
    ready, pushed = 0, NONE
    for stage in range(len(rules.varied)):
        if visits(rules.varied, job[1], stage):
            slot = rules.varied[stage]["notes"]
            if front[slot + START] < ready:
                _move_to(rules, front, job, stage, ready)
                pushed = front[slot + START]
            ready = front[slot + END] + rules.varied[stage]["min_lag"]
    return pushed


@inline_kernel
def _time(record: Any, front: Array, job: tuple[Array, Array], stage: int) -> int:
    if record["kind"] == NAMED:
        return int(job[1][record["own_times"] + front[record["notes"] + MACHINE]] - 1)
    return int(job[0][stage])


@kernel
def _move_to(rules: Rules, front: Array, job: tuple[Array, Array], stage: int, ready: int) -> None:
    record, slot = rules.varied[stage], rules.varied[stage]["notes"]
    at, time = (stage, front[slot + MACHINE]), _time(record, front, job, stage)
    front[slot + START], front[slot + END] = in_hours(rules.hours, at, ready, time, False)


@inline_kernel
def _tell_machines(record: Any, front: Array, visited: Any, like: Any) -> None:
    """In a pool, the job's machine is still in the first slot."""
    slot, nobody = record["notes"], splat(record["machines"], like)
    machine = select(visited, read(front, slot + MACHINE, like), nobody)
    for index in range(0 if record["kind"] == UNLIMITED else 1 if record["kind"] == POOL else record["machines"]):
        free, end = read(front, record["free"] + index, like), read(front, slot + END, like)
        write(select(equal(machine, splat(index, like)), end, free), front, record["free"] + index)
    if record["last_start"] != NONE:
        start, last_start = read(front, slot + START, like), read(front, record["last_start"], like)
        write(select(visited, start, last_start), front, record["last_start"])


@inline_kernel
def _record(log: Any, front: Array, slot: int, at: tuple[int, int]) -> None:
    if log is None:
        return
    log.starts[at], log.holds[at] = front[slot + START], front[slot + HELD]
    log.ends[at] = log.leaves[at] = front[slot + END]
