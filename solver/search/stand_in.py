"""What a search does while the kernels that it needs are being compiled: it anneals on the core."""

from collections.abc import Sequence

from ..methods.improve.plans.search import arrival_gaps, cool_plans
from ..timing.evaluator import KERNEL
from .budget import Budget
from .features import BY_DUE_DATES
from .problem import Problem
from .shares import with_an_end
from .tuning import HEATS, JOBS, Heat


def stand_in(problem: Problem, budget: Budget, awaited: Sequence[str]) -> None:
    """Search until the kernels are ready, or the budget is spent. One core is left to the compiler."""
    by_arrival = bool(arrival_gaps(problem) or problem.scenario.machine_ticks) and not problem.settled_positions()
    while not budget.spent and not problem.proved and not budget.has(awaited):
        is_in_python = not problem.core_runner(budget).is_compiled

        def has_more(is_in_python: bool = is_in_python) -> bool:
            return budget.has(awaited) or (is_in_python and budget.has([KERNEL]))

        phase = with_an_end(budget).on_threads_but_one().until(has_more)
        cool_plans(problem, phase, _heats_in_python(problem) if is_in_python else HEATS.arrivals, by_arrival)


def _heats_in_python(problem: Problem) -> Heat:
    if problem.features & BY_DUE_DATES and problem.jobs <= JOBS.melted_in_python:
        return HEATS.in_python_by_due_dates
    return HEATS.in_python
