"""Dynamic programming over (stage, order): exact for a few jobs and batch converters with any time.

A batch converter hands over nothing but a moment and an order, and a later moment never helps, not even with the
waits. So the earliest moment for each order and count of converters is all that has to be kept.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from ....scenarios.model.basics import Order, Ticks
from ....scenarios.model.converters import Converter, ConverterTime, swaps_and_moves
from ....scenarios.model.scenario import Scenario
from ....scenarios.model.schedule import Schedule
from ...native.base import HUGE, Array
from ...search.budget import Budget, Meter, Spent
from ...search.outcome import Outcome
from ...search.problem import Problem
from ...timing.cost import Bound, Cost
from ...timing.determinant import next_minors

_MOST_JOBS = 7
_MOST_CELLS = 300_000_000  # a second or two
_MOST_ROWS_AT_ONCE = 64
_SHARE = 0.6  # it has no schedule until it ends, so the rest of the budget is kept for searches that do


@cache
def all_orders(jobs: int) -> Ticks:
    return np.array(list(permutations(range(jobs))), dtype=np.int64)


def completions_of_all(times: Ticks) -> Ticks:
    """Return the ends at the last stage under each single order, by [order, position]."""
    orders = all_orders(times.shape[1])
    ends = np.zeros_like(orders)
    for row in times:
        ends = next_minors(ends, row[orders])
    return ends


def within_reach(scenario: Scenario) -> bool:
    stages = len(scenario.stages)
    jobs = len(scenario.jobs)
    groups = len(scenario.placed_converters) + 1
    return jobs <= _MOST_JOBS and groups * stages * (math.factorial(jobs) * jobs * 5 + 5000) <= _MOST_CELLS


@dataclass
class _Entry:
    """The start of a group: arrays by [converters used, order]."""

    moment: Ticks
    previous_order: Ticks
    previous_first: Ticks
    ends: Ticks  # [order, position]: the group's own ends at the stage reached so far


def enumerate_all(problem: Problem, budget: Budget) -> None:
    if found := best_of_all(problem.scenario, budget.part(_SHARE), one_order=problem.one_order):
        problem.offer(np.array(found.schedule.orders))
        problem.raise_bound(found.bound)


def best_of_all(scenario: Scenario, budget: Budget, *, one_order: bool) -> Outcome | None:
    """Return the optimum, or None if the budget ran out first."""
    try:
        return _best_of_all(scenario, Meter(budget), one_order)
    except Spent:
        return None


def _best_of_all(scenario: Scenario, meter: Meter, one_order: bool) -> Outcome:
    times = scenario.ticks
    converters = scenario.placed_converters
    orders = all_orders(len(scenario.jobs))
    optional = scenario.optional_converters
    capped = scenario.max_reorders is not None and scenario.max_reorders < optional and not one_order
    nothing = np.zeros((1 + (scenario.max_reorders or 0) * capped, len(orders)), dtype=np.int64)
    entries = {0: _Entry(nothing, nothing, nothing, np.zeros_like(orders))}
    open_firsts = [0]
    for stage, row in enumerate(times):
        ordered = row[orders]
        for first in open_firsts:
            meter.count(orders.size)
            entries[first].ends = next_minors(entries[first].ends, ordered)
        converter = converters.get(stage)
        if converter is None or (one_order and not converter.always):
            continue
        meter.count(len(open_firsts) * nothing.size)
        finishes = np.stack([entries[first].moment + entries[first].ends[:, -1:].T for first in open_firsts])
        finish = np.minimum(finishes.min(axis=0), HUGE)
        came_from = np.array(open_firsts)[finishes.argmin(axis=0)]
        entry = _Entry(np.full_like(nothing, HUGE), nothing.copy(), nothing.copy(), np.zeros_like(orders))
        step = int(capped and not converter.always)
        for used in range(step, len(nothing)):
            # Most converters gain nothing, so most counts of them have the moments of the count below.
            if used == step or (finish[used - step] != finish[used - step - 1]).any():
                moment, previous = _convert(converter, orders, finish[used - step], one_order, meter)
            entry.moment[used] = moment
            entry.previous_order[used] = previous
            entry.previous_first[used] = came_from[used - step, previous]
        entries[stage + 1] = entry
        if converter.always:
            open_firsts = [stage + 1]
        else:
            open_firsts = [*open_firsts, stage + 1]

    work = times.sum(axis=0)[orders]
    limit = HUGE if scenario.max_wait is None else scenario.max_wait
    finalists = []
    for first in open_firsts:
        moment = entries[first].moment[-1]
        ends = entries[first].ends
        excess = np.where(moment < HUGE, np.maximum(0, moment + (ends - work).max(axis=1) - limit), HUGE)
        index = int(np.lexsort((moment + ends[:, -1], excess))[0])
        finalists.append(((int(excess[index]), int(moment[index] + ends[index, -1])), first, index))
    cost, first, index = min(finalists)

    plan: list[Order] = []
    used = len(nothing) - 1
    while True:
        plan = [tuple(orders[index].tolist())] * (len(times) - len(plan) - first) + plan
        if first == 0:
            return Outcome(Schedule(tuple(plan)), Cost(*cost), Bound(*cost))
        entry = entries[first]
        step = int(capped and not converters[first - 1].always)
        first = int(entry.previous_first[used, index])
        index = int(entry.previous_order[used, index])
        used -= step


def _convert(converter: Converter, orders: Ticks, finish: Ticks, one_order: bool, meter: Meter) -> tuple[Ticks, Ticks]:
    """Return for each order Q the least finish[P] + B(P, Q), and its P."""
    time = converter.time
    count = len(orders)
    moment = np.full(count, HUGE)
    previous = np.arange(count)
    meter.count(orders.size)
    if converter.always:
        moment = finish + _unchanged_times(time, orders)

    def improve(targets: Array, moments: Array, sources: Array) -> None:
        better = moments < moment[targets]
        moment[targets[better]] = moments[better]
        previous[targets[better]] = sources[better]

    if one_order:
        return np.minimum(moment, HUGE), previous
    everyone = np.arange(count)
    by_finish = np.argsort(finish, kind="stable")
    if time.table is not None:
        index_of = _indices(orders.shape[1])
        listed: dict[int, dict[int, int]] = {}
        for (before, after), duration in time.table.items():
            listed.setdefault(index_of[before], {})[index_of[after]] = duration
        # A table of k entries can shut out no more than k of the earliest orders, and the order itself.
        for source in dict.fromkeys([*by_finish[: len(listed) + 2].tolist(), *listed]):
            meter.count(count)
            durations = np.full(count, HUGE if time.default is None else time.default)
            durations[list(listed.get(source, ()))] = list(listed.get(source, {}).values())
            durations[source] = HUGE
            improve(everyone, np.minimum(finish[source], HUGE - durations) + durations, np.full(count, source))
        return np.minimum(moment, HUGE), previous
    # A constant time makes the earliest order the best source for all others, and the second earliest for that one.
    pending = by_finish[:2] if time.is_constant else by_finish
    rows = 2
    converted = np.full(count, HUGE)
    while len(pending):
        sources = pending[:rows]
        pending = pending[rows:]
        rows = min(2 * rows, _MOST_ROWS_AT_ONCE)
        meter.count(2 * len(sources) * count)
        durations = np.array(time.fixed)
        if not time.is_constant:
            swaps, moves = _distances(orders.shape[1])[:, _relative_codes(orders[sources], orders)]
            durations = durations + time.per_swap * swaps + time.per_move * moves
        moments = np.where(sources[:, None] == everyone, HUGE, finish[sources, None] + durations)
        converted = np.minimum(converted, moments.min(axis=0))
        improve(everyone, converted, sources[moments.argmin(axis=0)])
        # Swaps and moves are distances. If an order can be had as soon by converting another, that other one also
        # reaches every third order as soon, so this one need not be tried.
        useful = finish[pending] + time.fixed < converted[pending]
        pending = pending[useful & (finish[pending] + time.least(changed=True) < moment.max())]
    return np.minimum(moment, HUGE), previous


def _unchanged_times(time: ConverterTime, orders: Ticks) -> Ticks:
    """Return B(P, P) for each order P."""
    times = np.full(len(orders), time.fixed if time.table is None else time.default or 0)
    for (before, after), duration in (time.table or {}).items():
        if before == after:
            times[_indices(orders.shape[1])[before]] = duration
    return times


@cache
def _indices(jobs: int) -> dict[Order, int]:
    return {order: index for index, order in enumerate(permutations(range(jobs)))}


def _relative_codes(before: Ticks, after: Ticks) -> Ticks:
    """Return the places in P of Q's jobs as one number, by [P, Q]. Swaps and moves depend on nothing else."""
    jobs = before.shape[1]
    digits = np.argsort(before, axis=1).astype(np.float64)
    return (digits @ (float(jobs) ** np.argsort(after, axis=1)).T).astype(np.int64)


@cache
def _distances(jobs: int) -> Ticks:
    """Return the distance of every change of order, by [(swaps, moves), relative code]."""
    orders = all_orders(jobs)
    table = np.zeros((2, jobs**jobs), dtype=np.int64)
    table[:, _relative_codes(orders[:1], orders)[0]] = np.array([swaps_and_moves(each) for each in orders.tolist()]).T
    return table
