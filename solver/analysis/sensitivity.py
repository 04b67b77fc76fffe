"""What small changes to the times and to the order would do, each found by evaluating the changed schedule.

The findings come one by one, until the budget raises Spent.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from ...scenarios.model.basics import UNASSIGNED, Ticks
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule, Sharing
from ...scenarios.past.future import future_of
from ...scenarios.past.turns import ahead_of_now
from ..search.budget import Budget, Meter
from ..search.resuming import line_to_search
from ..timing.cost import ILLEGAL, Goal
from ..timing.evaluator import Evaluator, runner_for

_MOST_CELLS = 400_000_000  # of all evaluations of one kind: a few seconds


@dataclass(frozen=True)
class Swap:
    stages: range
    first: int
    second: int
    cost: int | None  # in the objective; None if the swapped schedule is not allowed
    breaks_max_wait: bool


def _evaluator(scenario: Scenario, budget: Budget) -> Evaluator:
    runner = runner_for(scenario.ticks.size * sum(scenario.ticks.shape))
    if runner.is_compiled:
        runner = budget.runner
    return Evaluator(replace(scenario, max_reorders=None), Goal(scenario.objective), runner)


def shortening_gains(
    scenario: Scenario, schedule: Schedule, slack: Ticks, budget: Budget
) -> Iterator[tuple[tuple[int, int], int]]:
    """Yield each critical operation, the longest first, with how far shortening it shortens the makespan."""
    meter = Meter(budget)
    meter.count(scenario.ticks.size)
    evaluate = _evaluator(replace(scenario, objective="makespan"), budget)
    orders = np.array(schedule.orders)
    machines = schedule.machines
    floor = evaluate.floor
    makespan = evaluate(orders, machines).value
    if machines is None:
        ticks = scenario.ticks
    else:
        ticks = scenario.ticks_on(machines)
    critical = sorted(map(tuple, np.argwhere((slack == 0) & scenario.visits).tolist()), key=lambda at: -ticks[at])
    for stage, job in critical[: _MOST_CELLS // ticks.size]:
        meter.count(ticks.size)
        cell = floor.machines[floor.operations[stage][job].machine].times + job
        floor.times[cell] = 0
        yield (stage, job), makespan - evaluate(orders, machines).value
        floor.times[cell] = int(ticks[stage, job])


def neighbour_swaps(scenario: Scenario, schedule: Schedule, budget: Budget) -> Iterator[Swap]:
    """Yield what it costs to swap each pair of neighbours, on all the stages that share their order."""
    if not scenario.has_past:
        yield from _swaps(scenario, schedule, budget)
    elif (future := future_of(scenario)).jobs:
        for swap in _swaps(*line_to_search(future, ahead_of_now(future, schedule)), budget):
            yield replace(swap, first=future.jobs[swap.first], second=future.jobs[swap.second])


def _swaps(scenario: Scenario, schedule: Schedule, budget: Budget) -> Iterator[Swap]:
    meter = Meter(budget)
    meter.count(scenario.ticks.size)
    evaluate = _evaluator(scenario, budget)
    times = scenario.ticks
    orders = np.array(schedule.orders)
    machines = schedule.machines
    least = scenario.least_values.get(scenario.objective, 0)
    value = max(least, evaluate(orders, machines, sharing=schedule.sharing).value)
    runs = pairwise([0, *(gap + 1 for gap in schedule.changes), len(orders)])
    places = ((first, stop, position) for first, stop in runs for position in range(len(scenario.jobs) - 1))
    for first, stop, position in islice(places, _MOST_CELLS // times.size):
        meter.count(times.size)
        pair = orders[first, position : position + 2].copy()
        orders[first:stop, position : position + 2] = pair[::-1]
        swapped = ILLEGAL
        if position >= len(scenario.first):
            sharing = _exchanged(schedule.sharing, range(first, stop), *pair.tolist())
            swapped = evaluate(orders, machines, sharing=sharing)
            if swapped == ILLEGAL and sharing.turns:
                swapped = evaluate(orders, machines, sharing=replace(sharing, turns=()))
        orders[first:stop, position : position + 2] = pair
        change = None
        if swapped != ILLEGAL:
            change = max(least, swapped.value) - value
        breaks_max_wait = swapped != ILLEGAL and swapped.excess > 0
        yield Swap(range(first, stop), int(pair[0]), int(pair[1]), change, breaks_max_wait)


def _exchanged(sharing: Sharing, stages: range, one: int, other: int) -> Sharing:
    """Let two jobs change loads at some stages, and be served as they come."""
    loads = [list(row) for row in sharing.loads]
    for row in loads[stages.start : stages.stop]:
        if row and UNASSIGNED not in (row[one], row[other]):
            row[one], row[other] = row[other], row[one]
    turns = (tuple(turn for turn in own if turn.job not in (one, other)) for own in sharing.turns)
    return Sharing(tuple(map(tuple, loads)), tuple(turns))
