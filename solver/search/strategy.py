"""The order of a whole solve: first the best single order, and then, where there are converters, any orders."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...scenarios import limits
from ...scenarios.model import Objective, Scenario, Schedule
from ..timing.cost import ILLEGAL, Cap, Goal
from . import shares
from .budget import Budget, Meter, Spent
from .equivalents import simplest_form, with_one_order
from .features import MATRIX
from .outcome import Outcome
from .portfolio import Portfolio
from .problem import Problem
from .table import METHODS, begin

_SHARE_OF_TIES, _ITERATIONS_OF_TIES = 0.03, 1500  # what the first goal leaves at least, and the second takes at most
_SHARE_OF_LATER_OBJECTIVES = 0.1  # and all that the first leaves, once it is proved
_ITERATIONS_OF_TIDYING = 300  # allowed beyond the budget


def search(
    scenario: Scenario, method: str, budget: Budget, start: Schedule | None, break_ties: bool
) -> tuple[Outcome, Outcome]:
    """The best schedule, and the best with one order throughout. Neither is worse than `start`, where that is one."""
    scenario = simplest_form(scenario)
    best, single = _problems(scenario, Goal(scenario.objective), method, budget)
    bounded = single if _one_order_suffices(best, single) else best
    budget.effort.standing = lambda: (min(best.cost, single.cost), bounded.bound)
    if scenario.later_objectives:
        later, share, most_iterations = scenario.later_objectives, _SHARE_OF_LATER_OBJECTIVES, math.inf
    else:
        later, share, most_iterations = _tie_breaker(scenario), _SHARE_OF_TIES, _ITERATIONS_OF_TIES
    later = later if break_ties and method not in ("johnson", "neh") else ()
    _search(best, single, budget.part(1 - share) if later else budget, start)
    last, caps, later_bounds, is_proved = best, list[Cap](), [], best.proved
    for number, objective in enumerate(later, start=1):
        if best.cost.excess or (budget.spent and not scenario.later_objectives):
            break
        caps.append(Cap(last.goal.objective, last.cost.value))
        rest = budget.part(1 if number == len(later) else 0.7, most_iterations)
        last, among_single = _problems(scenario, Goal(objective, tuple(caps)), method, rest)
        _search(last, among_single, rest, best.outcome.schedule)
        best.take_from(last, on_a_tie=True)
        single.take_from(last, on_a_tie=True)
        if is_proved and scenario.later_objectives:
            later_bounds.append(last.bound.value)
        is_proved = is_proved and last.proved
    return replace(best.outcome, later_bounds=tuple(later_bounds)), single.outcome


def _tie_breaker(scenario: Scenario) -> tuple[Objective, ...]:
    """What decides between equally good schedules."""
    if scenario.objective != "makespan":
        return ("makespan",)
    weights = sum(job.weight for job in scenario.jobs if job.due is not None)
    overdue = -min(0, *(job.due or 0 for job in scenario.jobs))
    return ("tardiness",) if weights and weights * (scenario.horizon + overdue) < limits.TICKS else ()


def _problems(scenario: Scenario, goal: Goal, method: str, budget: Budget) -> tuple[Problem, Problem]:
    """With any orders, and with one. They are the same problem if the order cannot change."""
    with_fixtures = with_one_order(scenario)
    single = begin(Problem(with_fixtures, goal, budget, method))
    may_reorder = bool(scenario.placed_converters) and scenario.max_reorders != 0
    if not may_reorder and not any(converter.always for converter in scenario.converters):
        return single, single
    return begin(Problem(scenario if may_reorder else with_fixtures, goal, budget, method, twin=single)), single


def _one_order_suffices(best: Problem, single: Problem) -> bool:
    """On a plain line the first two stages can share an order and so can the last two, so three need only one."""
    return best is single or (single.features <= MATRIX and single.stages <= 3)


def _search(best: Problem, single: Problem, budget: Budget, start: Schedule | None) -> None:
    if start:
        best.take_from(start)
        for order in dict.fromkeys(start.orders[index] for index in (0, single.stages // 2, -1)):
            single.offer(np.array(order), start.machines)
    if _one_order_suffices(best, single):
        Portfolio(single, METHODS, budget).advance()
        best.raise_bound(single.bound)
    else:
        if single.cost != ILLEGAL:  # what has started may have changed its order already
            Portfolio(single, METHODS, shares.of_one_order(best, single, budget)).advance()
        best.take_from(single)
        Portfolio(best, METHODS, budget).advance()
        _drop_idle_changes(best)
        single.take_from(best)
        single.raise_bound(best.bound)
    # Among equals, the caller's own plan is kept, unless one order does as well.
    if start:
        if len(start.changes) <= len(best.outcome.schedule.changes):
            best.take_from(start, on_a_tie=True)
        single.take_from(start, on_a_tie=True)
    if best is not single:
        best.take_from(single, on_a_tie=True)


def _drop_idle_changes(problem: Problem) -> None:
    """Undo each change of order that gains nothing, by carrying the order on one side over to the other."""
    meter = Meter(Budget(iterations=_ITERATIONS_OF_TIDYING))
    with suppress(Spent):
        for gap in range(problem.stages - 1):
            orders = problem.orders
            for kept, dropped in ((gap, gap + 1), (gap + 1, gap)) if (orders[gap] != orders[gap + 1]).any() else ():
                meter.count(problem.cells)
                same = (orders == orders[dropped]).all(axis=1)
                run = np.cumsum(~same)
                merged = np.where((same & (run == run[dropped]))[:, None], orders[kept], orders)
                if problem.offer(merged, problem.machines, on_a_tie=True):
                    break
