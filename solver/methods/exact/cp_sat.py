"""Runs CP-SAT within a budget. It is imported only when a model is built, since that takes a while."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING

from ...search.budget import Budget

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

EXACT_IN_THE_SOLVER = 2**50  # it reports its bound as a float
_ITERATIONS_A_UNIT_OF_WORK = 4000  # of its "deterministic time"
_SECONDS_BETWEEN_LOOKS = 0.02


def solve_within(solver: cp_model.CpSolver, model: cp_model.CpModel, budget: Budget) -> cp_model.CpSolverStatus:
    """Solve on the budget's threads until that is spent, and charge it with the work."""
    solver.parameters.num_workers = budget.threads
    solver.parameters.random_seed = budget.seed % 2**31
    solver.parameters.catch_sigint_signal = False  # Ctrl-C spends the budget
    solver.parameters.max_deterministic_time = budget.iterations_left / _ITERATIONS_A_UNIT_OF_WORK
    statuses = []
    thread = threading.Thread(target=lambda: statuses.append(solver.solve(model)))
    thread.start()
    try:
        while thread.is_alive() and not budget.spent:
            thread.join(_SECONDS_BETWEEN_LOOKS)
            budget.charge(0)  # so that progress is shown
    finally:
        while thread.is_alive():
            solver.stop_search()
            thread.join(_SECONDS_BETWEEN_LOOKS)
    budget.charge(int(solver.response_proto.deterministic_time * _ITERATIONS_A_UNIT_OF_WORK))
    (status,) = statuses
    return status
