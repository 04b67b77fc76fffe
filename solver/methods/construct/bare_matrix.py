"""One order for a plain matrix with converters that are always there, or with a limit: first leave those out.

They only add time and forbid orders, so the bare matrix's bound still holds, and its best order is a good start.
"""

from ...search.budget import Budget
from ...search.problem import Problem
from ..exact.cuts import Open, bare_matrix

_SHARE = 0.25
FEW_JOBS, ITERATIONS_FOR_FEW_JOBS = 25, 400  # the best order is found by then; the rest would go into its proof


def search_bare_matrix(problem: Problem, budget: Budget, open_portfolio: Open) -> None:
    """Search the line without its converters and limits, and take over that order and bound."""
    if problem.jobs <= FEW_JOBS:
        share = budget.part(_SHARE, ITERATIONS_FOR_FEW_JOBS)
    else:
        share = budget.part(_SHARE)
    portfolio = open_portfolio(bare_matrix(problem.scenario), problem.method, share)
    portfolio.advance()
    problem.offer(portfolio.problem.orders[0])
    problem.raise_bound(portfolio.problem.bound)
