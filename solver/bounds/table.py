"""Which bound holds for which problem."""

from collections.abc import Callable
from dataclasses import dataclass

from ..search.budget import Budget
from ..search.features import MATRIX, WHOLE_SCHEDULES, Features
from ..search.problem import Problem
from ..timing.cost import Bound
from .matrix import two_stage_bound
from .stages import blocking_bound, stage_bound
from .sums import sum_bound


@dataclass(frozen=True)
class Rule:
    of_makespan: bool  # or else of the goal's sum
    holds_with: Features  # any other feature rules it out
    value: Callable[[Problem], int]
    is_quick: bool = True


# With one order and one machine a stage, every other feature only delays what the bare matrix allows.
_ONE_MACHINE_ONE_ORDER = WHOLE_SCHEDULES - {"parallel machines", "several orders"}

BOUNDS = (
    Rule(True, _ONE_MACHINE_ONE_ORDER, lambda problem: two_stage_bound(problem.scenario.ticks, most_stages=4)),
    Rule(True, _ONE_MACHINE_ONE_ORDER, lambda problem: two_stage_bound(problem.scenario.ticks), is_quick=False),
    Rule(True, WHOLE_SCHEDULES, lambda problem: 0 if problem.features <= MATRIX else stage_bound(problem.scenario)),
    Rule(
        True, WHOLE_SCHEDULES, lambda problem: blocking_bound(problem.scenario) if "buffers" in problem.features else 0
    ),
    Rule(False, WHOLE_SCHEDULES, lambda problem: sum_bound(problem.scenario, problem.goal.objective)),
)


def apply_quick_bounds(problem: Problem) -> None:
    _apply(problem, [rule for rule in BOUNDS if rule.is_quick])


def apply_slow_bounds(problem: Problem, budget: Budget) -> None:
    if not budget.spent:
        _apply(problem, [rule for rule in BOUNDS if not rule.is_quick])


def _apply(problem: Problem, rules: list[Rule]) -> None:
    by_makespan, max_wait = problem.goal.objective == "makespan", problem.scenario.max_wait
    for rule in rules:
        is_wanted = rule.of_makespan == by_makespan or (rule.of_makespan and max_wait is not None)
        if is_wanted and problem.features <= rule.holds_with:
            value, excess = rule.value(problem), 0
            if rule.of_makespan and max_wait is not None:  # some job ends last, and it can have waited no less
                scenario = problem.scenario
                own_ways = scenario.ticks.sum(axis=0) + [job.release for job in scenario.jobs]
                excess = max(0, value - int(own_ways.max()) - max_wait)
            problem.raise_bound(Bound(excess, value if rule.of_makespan == by_makespan else 0))
