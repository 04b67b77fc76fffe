"""Runs the general searches on one incumbent."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...scenarios.model import Scenario, Ticks
from ..methods import exhaustive as exact
from ..methods.reinsertion.search import IteratedGreedy, Reinsertion
from ..timing.recurrence import Cost
from .budget import Budget, Meter, Spent
from .outcome import Outcome
from .problem import Problem

_INTERPRETED_ITERATIONS = 400  # about the time it takes to import Numba and load the kernels


class Seeds(NamedTuple):
    """Schedules to start from."""

    few: list[Ticks]  # all of these are tried
    more: Iterable[Ticks] = ()  # as many as there is time for


def search_line(
    scenario: Scenario, method: str, budget: Budget, seeds: Seeds, lower: Cost, *, one_order: bool
) -> Outcome:
    """The best schedule, or the best with one order throughout, starting from some that are known."""
    if len(scenario.jobs) <= 4 and scenario.ticks.size <= 32 and method != "neh":
        problem = _seeded(Problem(scenario, budget, one_order=one_order, compiled=False), seeds, lower, budget)
        _exhaust(problem, exact.ExactSearch(problem, budget), budget.part(0.5, _INTERPRETED_ITERATIONS))
        if problem.proved:
            return _finished(problem)
        seeds, lower = Seeds([problem.orders]), problem.lower
    compiled = scenario.ticks.size > 32 or method != "neh"
    problem = _seeded(Problem(scenario, budget, one_order=one_order, compiled=compiled), seeds, lower, budget)
    budget.effort.standing = lambda: (problem.cost, lower if one_order else problem.lower)
    search = exact.ExactSearch(problem, budget)
    if method in ("auto", "exact") and _has_few_jobs(problem):  # often a proof, before the slowest kernel must compile
        _exhaust(problem, search, budget.part(0.2, 300))
    if one_order and not problem.proved:
        _construct(problem, budget)
    if method != "neh" and not problem.proved and not budget.spent:
        _improve(problem, budget, search if method != "greedy" else None, method)
    return _finished(problem)


def _finished(problem: Problem) -> Outcome:
    problem.drop_idle_changes()
    return problem.outcome


def _has_few_jobs(problem: Problem) -> bool:
    return problem.jobs <= (10 if problem.one_order else 6)


def _exhaust(problem: Problem, search: exact.ExactSearch, budget: Budget) -> None:
    while not problem.proved and not budget.spent:
        search.step()
        budget.charge()


def _seeded(problem: Problem, seeds: Seeds, lower: Cost, budget: Budget) -> Problem:
    problem.raise_lower(lower)
    for seed in seeds.few:
        problem.offer(seed)
    meter = Meter(budget.part(0.2))
    with suppress(Spent):
        for seed in seeds.more:
            meter.count(problem.line.times.size)
            problem.offer(seed)
    return problem


def _construct(problem: Problem, budget: Budget) -> None:
    """Dispatching rules, then NEH: longest job first, and in the order of the best schedule so far."""
    jobs = problem.line.jobs
    for key in (jobs["due"], jobs["release"], jobs["family"], jobs["work"] / np.maximum(jobs["weight"], 1e-9)):
        problem.offer(np.argsort(key, kind="stable"))
    if budget.spent:
        return
    reinsertion, by_rule = Reinsertion(problem, budget, 0), problem.orders[0]
    reinsertion.construct(np.argsort(-jobs["work"], kind="stable"), budget.part(0.7))
    reinsertion.construct(by_rule, budget.part(0.5))


def _improve(problem: Problem, budget: Budget, search: exact.ExactSearch | None, method: str) -> None:
    greedies = [IteratedGreedy(problem, budget, thread) for thread in range(budget.threads)]
    if search is None or (problem.jobs > exact.MOST_JOBS and method != "exact"):
        exact_steps = 0
    else:
        exact_steps = 9 if _has_few_jobs(problem) or method == "exact" else 1

    def work(thread: int) -> None:
        greedy, steps, turn = greedies[thread], exact_steps if thread == 0 else 0, 0
        while not problem.proved and not budget.spent and (steps or not greedy.finished):
            turn += 1
            if search and (greedy.finished or turn % (steps + 1)):
                search.step()
            else:
                greedy.step()
            budget.charge()

    budget.on_threads(work)
