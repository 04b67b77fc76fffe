"""Gives CP-SAT the best value so far to beat: with all jobs, or with the few that are late and those in their way."""

import importlib
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .....scenarios.model.basics import Ticks
from .....scenarios.model.measures import summed_terms, value_of, whole_completions
from .....scenarios.model.schedule import Sharing
from ....search.budget import Budget
from ....search.features import BEYOND_ORDERS, BY_DUE_DATES, ONE_JOB_A_MACHINE, TIED, Feature, features
from ....search.problem import Problem
from ....search.tuning import JOBS
from ....timing.cost import Bound
from ....timing.timetable import timetable
from ..cp_sat import EXACT_IN_THE_SOLVER, solve_within

HANDLES = features(ONE_JOB_A_MACHINE, BEYOND_ORDERS) - {Feature.SETUP_TIME}
_SUBSOLVERS = "no_lp", "quick_restart_no_lp", "default_lp", "core"  # one for each thread
_MOST_FEW_JOBS, _MOST_LATE_JOBS_AT_FIRST = 10, 3
_PATIENCE = 4  # jobs that are added in a row without a higher bound


class Answer(NamedTuple):
    bound: int  # no plan that keeps the limits has a lower value
    is_complete: bool  # or else the budget ran out
    plan: tuple[Ticks, Ticks, Sharing] | None = None


def _most_value(problem: Problem) -> int:
    """Return a value that no plan passes."""
    scenario = problem.scenario
    overdue = -min(0, *(job.due or 0 for job in scenario.jobs))
    return (scenario.horizon + overdue + 1) * (1 + sum(job.weight for job in scenario.jobs))


def _can_begin(problem: Problem, budget: Budget) -> bool:
    if problem.proved or problem.bound.excess or budget.spent or _most_value(problem) >= EXACT_IN_THE_SOLVER:
        return False
    with budget.effort.standing_still():
        importlib.import_module(".sharing", __package__)
    return True


def least_value(problem: Problem, jobs: Sequence[int], least: int, to_beat: int, budget: Budget) -> Answer:
    """Bound the value that some jobs have in any plan, between one that is known to hold and one that is enough."""
    from ortools.sat.python import cp_model

    from .model import Model
    from .sharing import SharingModel

    if least >= to_beat or budget.spent:
        return Answer(least, is_complete=least >= to_beat)
    kind = SharingModel if problem.features & TIED else Model
    model = kind(problem, jobs, least, to_beat - 1)
    solver = cp_model.CpSolver()
    solver.parameters.linearization_level = 0  # linear relaxations make these proofs several times slower
    solver.parameters.subsolvers.extend(_SUBSOLVERS)
    solver.parameters.num_full_subsolvers = min(budget.threads, len(_SUBSOLVERS))
    status = solve_within(solver, model.model, budget)
    budget.charge(len(jobs))
    assert status != cp_model.MODEL_INVALID, model.model.validate()
    if status == cp_model.INFEASIBLE:
        return Answer(to_beat, is_complete=True)
    has_a_plan = status != cp_model.UNKNOWN and len(jobs) == problem.jobs
    bound = max(least, min(to_beat, math.floor(solver.best_objective_bound)))
    return Answer(bound, status == cp_model.OPTIMAL, model.plan(solver) if has_a_plan else None)


def solve_whole(problem: Problem, budget: Budget) -> None:
    """Give CP-SAT all jobs, and take over its plan and its bound."""
    if not _can_begin(problem, budget):
        return
    if problem.cost.excess:
        to_beat = _most_value(problem)
    else:
        to_beat = problem.cost.value
    answer = least_value(problem, range(problem.jobs), problem.bound.value, to_beat, budget)
    if answer.plan:
        problem.offer(*answer.plan)
    if not problem.cost.excess:
        problem.raise_bound(Bound(value=answer.bound))
    elif answer.bound == to_beat:
        problem.raise_bound(Bound(excess=1))


def may_blame_few_jobs(problem: Problem) -> bool:
    return bool(problem.features & BY_DUE_DATES) and not problem.is_tiny and problem.jobs <= JOBS.few_late


def bound_by_few_jobs(problem: Problem, budget: Budget) -> None:
    """Bound the value by a few jobs: add jobs while the bound rises, and take out those that it does not need."""
    if not may_blame_few_jobs(problem) or problem.cost.excess or problem.proved or budget.spent:
        return
    suspects = _suspects(problem)
    if not suspects or not _can_begin(problem, budget):
        return
    bound = 0
    needed = 0
    for count in range(1, len(suspects) + 1):
        answer = least_value(problem, suspects[:count], bound, problem.cost.value, budget)
        if answer.bound > bound:
            bound = answer.bound
            needed = count
        if not answer.is_complete or bound == problem.cost.value or count >= needed + _PATIENCE:
            break
    if bound <= problem.bound.value:
        return
    proving = suspects[:needed]
    for job in suspects[: needed - 1]:
        others = [each for each in proving if each != job]
        if least_value(problem, others, bound - 1, bound, budget).bound == bound:
            proving = others
    problem.raise_bound(Bound(value=bound))
    problem.proving_jobs = tuple(sorted(proving))


def _suspects(problem: Problem) -> list[int]:
    """Return the jobs that cost most, and then those due at about the same time; none if they cost too little."""
    scenario = problem.scenario
    completions = whole_completions(scenario, timetable(scenario, problem.outcome.schedule).completions)
    dues, weights = map(np.array, summed_terms("tardiness", scenario))
    costs = weights * (completions - dues).clip(0)
    worst = np.argsort(-costs, kind="stable")[: min(_MOST_LATE_JOBS_AT_FIRST, np.count_nonzero(costs))]
    if not len(worst):
        return []
    distances = np.abs(dues[:, None] - dues[worst]).min(axis=1)
    nearest = [job for job in np.argsort(distances, kind="stable").tolist() if weights[job]]
    suspects = list(dict.fromkeys([*worst.tolist(), *nearest]))[: min(_MOST_FEW_JOBS, problem.jobs - 1)]
    own_value = value_of(problem.goal.objective, scenario.with_jobs(sorted(suspects)), completions[sorted(suspects)])
    if own_value > problem.bound.value:
        return suspects
    return []
