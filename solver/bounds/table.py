"""Which bound holds for which problem."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass

from ...scenarios.model.measures import ends_by_max_wait
from ..search.budget import Budget
from ..search.features import (
    BEYOND_ORDERS,
    MATRIX,
    ONE_JOB_A_MACHINE,
    ONLY_DELAYS,
    OVERTAKING,
    Feature,
    Features,
    features,
)
from ..search.problem import Problem
from ..timing.cost import SUMS, Bound
from . import matrix, sharing, sums, workload


@dataclass(frozen=True, kw_only=True)
class BoundRule:
    value: Callable[[Problem], int]
    valid_with: Features  # any other feature rules it out
    suits: Callable[[Problem], bool] = lambda _: True  # whether it is worth its time
    objectives: tuple[str, ...] = ("makespan",)  # the objectives that it bounds
    is_quick: bool = True  # enough to be worked out under any limit
    imports: str | None = None  # a library, which is loaded while the clock stands still


# Loads and turns are allowed here because these bounds get the `line_to_bound`, or know of them.
BOUNDED = features(ONE_JOB_A_MACHINE, BEYOND_ORDERS)
BOUNDS = (
    BoundRule(value=lambda it: matrix.two_stage_bound(it.scenario.ticks, most_stages=4), valid_with=ONLY_DELAYS),
    BoundRule(value=lambda it: matrix.two_stage_bound(it.scenario.ticks), valid_with=ONLY_DELAYS, is_quick=False),
    BoundRule(
        value=lambda it: workload.stage_bound(it.line_to_bound),
        valid_with=BOUNDED,
        suits=lambda it: not it.features <= MATRIX,
    ),
    BoundRule(
        value=lambda it: workload.blocking_bound(it.scenario),
        valid_with=features(ONLY_DELAYS, OVERTAKING),
        suits=lambda it: Feature.BUFFERS in it.features,
    ),
    BoundRule(
        value=lambda it: sums.smith_bound(it.line_to_bound, it.goal.objective), valid_with=BOUNDED, objectives=SUMS
    ),
    BoundRule(
        value=lambda it: sums.matching_bound(it.line_to_bound, it.goal.objective, it.one_order),
        valid_with=BOUNDED,
        objectives=SUMS,
    ),
    BoundRule(
        value=lambda it: sums.assignment_bound(it.line_to_bound, it.goal.objective, it.one_order),
        valid_with=BOUNDED,
        suits=lambda it: it.jobs <= sums.MOST_JOBS_TO_ASSIGN,
        objectives=SUMS,
        is_quick=False,
        imports="scipy.optimize",
    ),
    BoundRule(value=lambda it: sums.late_anyway(it.line_to_bound), valid_with=BOUNDED, objectives=("late_jobs",)),
    BoundRule(
        value=lambda it: workload.lateness_bound(it.line_to_bound, [job.due for job in it.scenario.jobs]),
        valid_with=BOUNDED,
        objectives=("max_tardiness",),
    ),
    BoundRule(
        value=lambda it: sum(workload.least_setup_time(it.line_to_bound, stage) for stage in range(it.stages)),
        valid_with=BOUNDED,
        objectives=("setup_time",),
    ),
    BoundRule(
        value=lambda it: sharing.oven_bound(it.scenario),
        valid_with=BOUNDED,
        suits=lambda it: Feature.OVENS in it.features,
    ),
    BoundRule(
        value=lambda it: sharing.resource_bound(it.scenario),
        valid_with=BOUNDED,
        suits=lambda it: Feature.RESOURCES in it.features,
    ),
    BoundRule(
        value=lambda it: sharing.shared_smith_bound(it.scenario, it.goal.objective),
        valid_with=BOUNDED,
        suits=lambda it: bool(it.features & {Feature.RESOURCES, Feature.LOTS}),
        objectives=SUMS,
    ),
)


def apply_quick_bounds(problem: Problem) -> None:
    scenario = problem.scenario
    if scenario.has_deadlines and problem.features <= BOUNDED:
        deadlines = [job.deadline for job in scenario.jobs]
        problem.raise_bound(Bound(excess=workload.lateness_bound(problem.line_to_bound, deadlines)))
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


def _applies(rule: BoundRule, problem: Problem) -> bool:
    is_objective = problem.goal.objective in rule.objectives
    bounds_the_waits = "makespan" in rule.objectives and problem.scenario.max_wait is not None
    return (is_objective or bounds_the_waits) and problem.features <= rule.valid_with and rule.suits(problem)


def _apply(rule: BoundRule, problem: Problem) -> None:
    scenario = problem.scenario
    value = rule.value(problem)
    if problem.goal.objective in rule.objectives:
        problem.raise_bound(Bound(value=value))
    if (
        "makespan" in rule.objectives and scenario.max_wait is not None
    ):  # some job ends last, and it has waited for the rest
        problem.raise_bound(Bound(excess=value - int(ends_by_max_wait(scenario, scenario.longest_ticks).max())))
