"""Which bound holds for which problem."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass

from ..search.budget import Budget
from ..search.features import ANY_LINE, MATRIX, VARIED, WHOLE_SCHEDULES, Features
from ..search.problem import Problem
from ..timing.cost import Bound
from . import matrix, stages, sums

# With one order and one machine a stage, every other feature only delays what the bare matrix allows.
_ONE_MACHINE_ONE_ORDER = WHOLE_SCHEDULES - VARIED - {"parallel machines", "several orders"}


@dataclass(frozen=True, kw_only=True)
class Rule:
    value: Callable[[Problem], int]
    holds_with: Features  # any other feature rules it out
    suits: Callable[[Problem], bool] = lambda _: True  # whether it is worth its time
    of_makespan: bool = True  # or else of the sum that is the objective
    is_quick: bool = True  # enough to be worked out under any limit
    imports: str | None = None  # a library, which is loaded while the clock stands still


BOUNDS = (
    Rule(value=lambda it: matrix.two_stage_bound(it.scenario.ticks, most_stages=4), holds_with=_ONE_MACHINE_ONE_ORDER),
    Rule(value=lambda it: matrix.two_stage_bound(it.scenario.ticks), holds_with=_ONE_MACHINE_ONE_ORDER, is_quick=False),
    Rule(
        value=lambda it: stages.stage_bound(it.scenario),
        holds_with=ANY_LINE,
        suits=lambda it: not it.features <= MATRIX,
    ),
    Rule(
        value=lambda it: stages.blocking_bound(it.scenario),
        holds_with=ANY_LINE - VARIED,
        suits=lambda it: "buffers" in it.features,
    ),
    Rule(value=lambda it: sums.smith_bound(it.scenario, it.goal.objective), holds_with=ANY_LINE, of_makespan=False),
    Rule(
        value=lambda it: sums.matching_bound(it.scenario, it.goal.objective, it.one_order),
        holds_with=ANY_LINE,
        of_makespan=False,
    ),
    Rule(
        value=lambda it: sums.assignment_bound(it.scenario, it.goal.objective, it.one_order),
        holds_with=ANY_LINE,
        suits=lambda it: it.jobs <= sums.MOST_JOBS_TO_ASSIGN,
        of_makespan=False,
        is_quick=False,
        imports="scipy.optimize",
    ),
)


def apply_quick_bounds(problem: Problem) -> None:
    for rule in BOUNDS:
        if rule.is_quick and _applies(rule, problem):
            _apply(rule, problem)


def apply_slow_bounds(problem: Problem, budget: Budget) -> None:
    for rule in BOUNDS:
        if not rule.is_quick and _applies(rule, problem) and not budget.spent:
            if rule.imports:
                with budget.effort.standing_still():
                    importlib.import_module(rule.imports)
            _apply(rule, problem)


def _applies(rule: Rule, problem: Problem) -> bool:
    is_objective = rule.of_makespan == (problem.goal.objective == "makespan")
    bounds_the_waits = rule.of_makespan and problem.scenario.max_wait is not None
    return (is_objective or bounds_the_waits) and problem.features <= rule.holds_with and rule.suits(problem)


def _apply(rule: Rule, problem: Problem) -> None:
    scenario, value = problem.scenario, rule.value(problem)
    if rule.of_makespan == (problem.goal.objective == "makespan"):
        problem.raise_bound(Bound(value=value))
    if rule.of_makespan and scenario.max_wait is not None:  # some job ends last, and it has waited for the rest
        own_ways = scenario.longest_ticks.sum(axis=0) + [job.release for job in scenario.jobs]
        problem.raise_bound(Bound(excess=value - int(own_ways.max()) - scenario.max_wait))
