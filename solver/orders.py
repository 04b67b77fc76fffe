"""Dynamic programming over (stage, order): exact for a few jobs and batch converters with any time.

A batch converter hands over nothing but a moment and an order, and a later moment never helps, not even with the
waits. So the earliest moment for each order and count of converters is all that has to be kept.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from ..scenarios.model import Converter, Order, Scenario, Schedule, Ticks, swaps_and_moves
from .budget import Budget
from .determinant import next_minors
from .kernels.base import HUGE, Array
from .outcome import Outcome

_MOST_JOBS = 7
_MOST_CELLS = 300_000_000  # a second or two
_ROWS_AT_ONCE = 256


@cache
def all_orders(jobs: int) -> Ticks:
    return np.array(list(permutations(range(jobs))), dtype=np.int64)


def completions_of_all(times: Ticks) -> Ticks:
    """[order, position]: the ends at the last stage, under each single order."""
    orders = all_orders(times.shape[1])
    ends = np.zeros_like(orders)
    for row in times:
        ends = next_minors(ends, row[orders])
    return ends


def within_reach(scenario: Scenario) -> bool:
    stages, jobs = len(scenario.stages), len(scenario.jobs)
    groups = len(scenario.placed_converters) + 1
    return jobs <= _MOST_JOBS and groups * stages * (math.factorial(jobs) * jobs * 5 + 5000) <= _MOST_CELLS


@dataclass
class _Entry:
    """The start of a group: arrays by [converters used, order]."""

    moment: Ticks
    previous_order: Ticks
    previous_first: Ticks
    ends: Ticks  # [order, position]: the group's own ends at the stage reached so far


def best_of_all(scenario: Scenario, budget: Budget, *, one_order: bool) -> Outcome | None:
    """The optimum, or None if the budget ran out first."""
    times, converters = scenario.ticks, scenario.placed_converters
    orders = all_orders(len(scenario.jobs))
    optional = sum(not converter.always for converter in converters.values())
    capped = scenario.max_reorders is not None and scenario.max_reorders < optional and not one_order
    nothing = np.zeros((1 + (scenario.max_reorders or 0) * capped, len(orders)), dtype=np.int64)
    entries = {0: _Entry(nothing, nothing, nothing, np.zeros_like(orders))}
    open_firsts = [0]
    for stage, row in enumerate(times):
        ordered = row[orders]
        for first in open_firsts:
            entries[first].ends = next_minors(entries[first].ends, ordered)
        converter = converters.get(stage)
        if converter is None or (one_order and not converter.always):
            continue
        if budget.effort.interrupted or budget.seconds_left <= 0:
            return None
        finishes = np.stack([entries[first].moment + entries[first].ends[:, -1:].T for first in open_firsts])
        finish, came_from = np.minimum(finishes.min(axis=0), HUGE), np.array(open_firsts)[finishes.argmin(axis=0)]
        entry = _Entry(np.full_like(nothing, HUGE), nothing.copy(), nothing.copy(), np.zeros_like(orders))
        step = int(capped and not converter.always)
        for used in range(step, len(nothing)):
            entry.moment[used], previous = _convert(converter, orders, finish[used - step], one_order)
            entry.previous_order[used], entry.previous_first[used] = previous, came_from[used - step, previous]
        entries[stage + 1] = entry
        open_firsts = [stage + 1] if converter.always else [*open_firsts, stage + 1]

    work, limit = times.sum(axis=0)[orders], HUGE if scenario.max_wait is None else scenario.max_wait
    finalists = []
    for first in open_firsts:
        moment, ends = entries[first].moment[-1], entries[first].ends
        excess = np.where(moment < HUGE, np.maximum(0, moment + (ends - work).max(axis=1) - limit), HUGE)
        index = int(np.lexsort((moment + ends[:, -1], excess))[0])
        finalists.append(((int(excess[index]), int(moment[index] + ends[index, -1])), first, index))
    cost, first, index = min(finalists)

    plan: list[Order] = []
    used = len(nothing) - 1
    while True:
        plan = [tuple(orders[index].tolist())] * (len(times) - len(plan) - first) + plan
        if first == 0:
            return Outcome(Schedule(tuple(plan)), cost, cost)
        entry, step = entries[first], int(capped and not converters[first - 1].always)
        first, index = int(entry.previous_first[used, index]), int(entry.previous_order[used, index])
        used -= step


def _convert(converter: Converter, orders: Ticks, finish: Ticks, one_order: bool) -> tuple[Ticks, Ticks]:
    """For each order Q, the least finish[P] + B(P, Q), and its P."""
    time, count = converter.time, len(orders)
    moment, previous = np.full(count, HUGE), np.arange(count)
    if converter.always:
        moment = finish + [time.between(order, order) or 0 for order in map(tuple, orders.tolist())]

    def improve(targets: Array, moments: Array, sources: Array) -> None:
        better = moments < moment[targets]
        moment[targets[better]], previous[targets[better]] = moments[better], sources[better]

    if one_order:
        return np.minimum(moment, HUGE), previous
    everyone, by_finish = np.arange(count), np.argsort(finish, kind="stable")
    if time.table is not None:
        index_of = {order: index for index, order in enumerate(map(tuple, orders.tolist()))}
        listed: dict[int, dict[int, int]] = {}
        for (before, after), duration in time.table.items():
            listed.setdefault(index_of[before], {})[index_of[after]] = duration
        # A table of k entries can shut out no more than k of the earliest orders, and the order itself.
        for source in dict.fromkeys([*by_finish[: len(listed) + 2].tolist(), *listed]):
            durations = np.full(count, HUGE if time.default is None else time.default)
            durations[list(listed.get(source, ()))] = list(listed.get(source, {}).values())
            durations[source] = HUGE
            improve(everyone, np.minimum(finish[source], HUGE - durations) + durations, np.full(count, source))
        return np.minimum(moment, HUGE), previous
    if not time.is_constant:
        swaps, moves = _distances(orders.shape[1])
        duration_of = time.fixed + time.per_swap * swaps + time.per_move * moves
    for start in range(0, 2 if time.is_constant else count, _ROWS_AT_ONCE):
        sources = by_finish[:2] if time.is_constant else by_finish[start : start + _ROWS_AT_ONCE]
        if finish[sources[0]] + time.least(changed=True) >= moment.max():
            break
        durations = np.array(time.fixed) if time.is_constant else duration_of[_relative_codes(orders[sources], orders)]
        moments = np.where(sources[:, None] == everyone, HUGE, finish[sources, None] + durations)
        improve(everyone, moments.min(axis=0), sources[moments.argmin(axis=0)])
    return np.minimum(moment, HUGE), previous


def _relative_codes(before: Ticks, after: Ticks) -> Ticks:
    """[P, Q]: the places in P of Q's jobs, as the digits of one number. Swaps and moves depend on nothing else."""
    jobs = before.shape[1]
    digits = np.argsort(before, axis=1).astype(np.float64)
    return (digits @ (float(jobs) ** np.argsort(after, axis=1)).T).astype(np.int64)


@cache
def _distances(jobs: int) -> Ticks:
    """[(swaps, moves), relative code]."""
    orders = all_orders(jobs)
    table = np.zeros((2, jobs**jobs), dtype=np.int64)
    table[:, _relative_codes(orders[:1], orders)[0]] = np.array([swaps_and_moves(each) for each in orders.tolist()]).T
    return table
