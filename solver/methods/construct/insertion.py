"""NEH for any line: each job in turn goes to the place at which the jobs so far cost least."""

import numpy as np

from ....scenarios.model.basics import Ticks
from ...search.budget import Budget, Meter, Spent
from ...search.problem import Problem
from ...timing.evaluator import Evaluator

_SHARE_OF_THE_FIRST_PASS = 0.7
_CELLS_A_PYTHON_CELL = 100  # for the meter, which counts those of compiled code


def construct(problem: Problem, budget: Budget) -> None:
    """Insert once with the longest job first, and once in the order of the best schedule so far."""
    if budget.spent:
        return
    runner = problem.core_runner(budget)
    evaluate = Evaluator(problem.scenario, problem.goal, runner)
    cells_a_job = problem.stages
    if not runner.is_compiled:
        cells_a_job *= _CELLS_A_PYTHON_CELL
    by_rule = problem.orders[0]
    longest_first = np.argsort(-problem.scenario.ticks.sum(axis=0), kind="stable")
    problem.offer(_inserted(longest_first, evaluate, Meter(budget.part(_SHARE_OF_THE_FIRST_PASS)), cells_a_job))
    problem.offer(_inserted(by_rule, evaluate, Meter(budget), cells_a_job))


def _inserted(priority: Ticks, evaluate: Evaluator, meter: Meter, cells_a_job: int) -> Ticks:
    """Insert the jobs in the order of a priority. Those for which there is no time go last."""
    order = priority.copy()
    for count in range(2, len(order) + 1):
        trial = order.copy()
        best = evaluate(order, count=count)
        for position in range(count - 1, 0, -1):
            try:
                meter.count(count * cells_a_job)
            except Spent:
                return order
            trial[[position - 1, position]] = trial[[position, position - 1]]
            if (cost := evaluate(trial, count=count)) <= best:
                order = trial.copy()
                best = cost
    return order
