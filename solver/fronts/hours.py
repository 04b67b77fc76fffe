"""Working hours: when an operation starts and ends on a machine that closes now and then."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...scenarios.model.calendars import Calendar
from ...scenarios.model.scenario import Scenario
from ..native.base import HUGE, Array, inline_kernel, records
from ..native.vectors import Values, above, add, greatest, least, less, maximum, select, splat
from .records import NONE

CLOSES, OPENS = range(2)
_BUCKETS_A_CLOSURE = 16
_MOST_BUCKETS = 2**21


class Hours(NamedTuple):
    """The closures of all machines. Time is cut into buckets of 2^shift ticks, to find the next without a search."""

    firsts: Array  # [stage]: the record of its first named machine, or of all; NONE if none ever closes
    machines: Array  # records. The `hint` is the closure that came next the last time; it is checked before it is used
    buckets: Array  # the first closure that is not over when the bucket begins
    closures: Array  # [closure, (CLOSES, OPENS)]. Each calendar's first one is empty, and its last never comes


def hours_of(scenario: Scenario, unit: int) -> Hours:
    """Return the hours of all machines, counted in `unit` ticks."""
    calendars = tuple(tuple(row) if any(row) else () for row in scenario.calendars)
    resumable = tuple(stage.resumable for stage in scenario.stages)
    # A power of two, so that the runs of a line under chance share their tables.
    horizon = 0
    if any(calendars):
        horizon = 2 ** scenario.horizon.bit_length()
    hours = _hours(calendars, resumable, horizon, unit)
    return hours._replace(machines=hours.machines.copy())


def with_own_hints(hours: Hours | None) -> Hours | None:
    """Copy the hours for one thread. Threads that wrote to the same hints would slow each other down."""
    return hours and hours._replace(machines=hours.machines.copy())


@lru_cache(maxsize=4)
def _hours(
    calendars: tuple[tuple[Calendar | None, ...], ...], resumable: tuple[bool, ...], horizon: int, unit: int
) -> Hours:
    listed = [(each or Calendar(), resumable[stage]) for stage, row in enumerate(calendars) for each in row]
    machines = records(len(listed), ("first_bucket", "last_bucket", "shift", "pauses", "hint"))
    all_buckets = [np.zeros(0, np.int64)]
    all_closures = [np.zeros((0, 2), np.int64)]
    places = {}
    for calendar in dict.fromkeys(calendar for calendar, _ in listed):
        closures = np.vstack([[0, 0], calendar.closures(horizon) // unit, [HUGE, HUGE]])
        last = int(closures[:-1].max(initial=0))
        shift = (last // min(_MOST_BUCKETS, _BUCKETS_A_CLOSURE * len(closures))).bit_length()
        buckets = np.searchsorted(closures[:, OPENS], np.arange((last >> shift) + 2) << shift, "right")
        places[calendar] = sum(map(len, all_buckets)), len(buckets) - 1, shift, sum(map(len, all_closures)) + 1
        all_buckets.append(buckets + sum(map(len, all_closures)))
        all_closures.append(closures)
    for index, (calendar, pauses) in enumerate(listed):
        machines[index] = (*places[calendar][:3], pauses, places[calendar][3])
    counts = np.array([len(row) for row in calendars])
    return Hours(
        firsts=np.where(counts, np.cumsum(counts) - counts, NONE),
        machines=machines,
        buckets=np.concatenate(all_buckets),
        closures=np.vstack(all_closures),
    )


@inline_kernel
def in_hours(
    hours: Hours | None, at: tuple[int, int], ready: Values, time: Values, is_setup: bool
) -> tuple[Values, Values]:
    """Return the start and the end of work on the machine `at` a stage and a number among its named ones."""
    end = add(ready, time)
    if hours is None:
        return ready, end
    first = hours.firsts[at[0]]
    if first == NONE:
        return ready, end
    machine = hours.machines[first + at[1]]
    closures = hours.closures
    index = machine["hint"]
    if closures[index - 1, OPENS] <= least(ready) and greatest(end) < closures[index, CLOSES]:
        return ready, end
    index = hours.buckets[machine["first_bucket"] + min(least(ready) >> machine["shift"], machine["last_bucket"])]
    start, end, machine["hint"] = _around_closures(closures, index, ready, time, is_setup or machine["pauses"] != 0)
    return start, end


@inline_kernel
def _around_closures(
    closures: Array, index: int, start: Values, time: Values, pauses: bool
) -> tuple[Values, Values, int]:
    """Return the start and end of work that each closure pauses or puts off, and the next closure after it."""
    end = add(start, time)
    while True:
        reach = maximum(end, add(start, splat(1, start)))
        if greatest(reach) <= closures[index, CLOSES]:
            return start, end, index
        closes = splat(closures[index, CLOSES], start)
        opens = splat(closures[index, OPENS], start)
        is_met = less(closes, select(less(start, opens), reach, closes))
        if pauses:
            end = select(is_met, add(end, above(opens, maximum(start, closes))), end)
            start = select(less(start, closes), start, maximum(start, opens))
        else:
            start = select(is_met, opens, start)
            end = add(start, time)
        index += 1
