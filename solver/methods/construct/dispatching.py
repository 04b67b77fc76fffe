"""Orders that take no search: dispatching rules, Johnson's rule, and the changes that converters' tables list."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ....scenarios.model.basics import Ticks
from ....scenarios.model.scenario import Scenario
from ...bounds.matrix import johnson_order
from ...native.base import HUGE
from ...search.budget import Budget, Meter, Spent
from ...search.features import MATRIX, Feature
from ...search.problem import Problem
from ...timing.determinant import makespan

_MOST_JOHNSON_CELLS = 10_000_000
_SHARE_OF_LISTED_CHANGES = 0.2


def by_due_date(scenario: Scenario) -> Ticks:
    """Return the jobs by rising due date. Those without one go last."""
    return np.argsort([HUGE if job.due is None else job.due for job in scenario.jobs], kind="stable")


def dispatch(problem: Problem, budget: Budget) -> None:
    """Offer the order of each dispatching rule that fits the problem."""
    for order in _dispatching_orders(problem):
        problem.offer(order)
        if budget.is_overdrawn:
            return


def _dispatching_orders(problem: Problem) -> Iterator[Ticks]:
    scenario = problem.scenario
    jobs = problem.scenario.jobs
    if problem.goal.objective == "makespan":
        yield johnson_order(scenario.ticks[0], scenario.ticks[-1])
    if any(job.due is not None for job in jobs):
        yield by_due_date(scenario)
    if scenario.has_deadlines:
        yield np.argsort([min(each for each in (job.deadline, job.due, HUGE) if each is not None) for job in jobs])
    if problem.features <= MATRIX:
        return
    if Feature.RELEASES in problem.features:
        yield np.argsort([job.release for job in jobs], kind="stable")
    if Feature.SETUPS in problem.features:
        yield np.argsort([job.family for job in jobs], kind="stable")
    yield np.argsort(scenario.ticks.sum(axis=0) / np.maximum([job.weight for job in jobs], 1e-9), kind="stable")


def johnson(problem: Problem, _: Budget) -> None:
    """Offer Johnson's order on the first k against the last k stages, for the best k (Campbell et al. 1970)."""
    times = problem.scenario.ticks
    front = np.cumsum(times, axis=0)
    back = np.cumsum(times[::-1], axis=0)
    last = max(0, len(times) - 2)
    tries = np.unique(np.linspace(0, last, max(1, min(last + 1, _MOST_JOHNSON_CELLS // times.size)), dtype=int))
    problem.offer(min((johnson_order(front[k], back[k]) for k in tries), key=lambda order: makespan(times, order)))


def try_listed_changes(problem: Problem, budget: Budget) -> None:
    """Offer a schedule for each change in a converter's table: among n! orders, a search would never find them."""
    meter = Meter(budget.part(_SHARE_OF_LISTED_CHANGES))
    with suppress(Spent):
        for gap, converter in problem.scenario.placed_converters.items():
            for change in converter.time.table or ():
                meter.count(problem.cells)
                problem.offer(np.repeat(change, [gap + 1, problem.stages - gap - 1], axis=0))
