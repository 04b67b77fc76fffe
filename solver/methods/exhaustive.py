"""Drives the general branch and bound."""

import numpy as np

from ..native.base import integers, records
from ..search.budget import Budget
from ..search.problem import Problem
from ..timing.line import clock_for
from . import exhaustive_kernel as exhaustive
from .exhaustive_kernel import Exhaustive

MOST_JOBS = 16  # beyond this only the bound at the root is of use
_SEEN_ENTRIES = 2**16


class ExactSearch:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.finished = False
        self._problem = problem
        line, jobs, stages = problem.line, problem.jobs, problem.stages
        unavoidable = line.times + line.gaps["least"] * line.gaps["always"]
        remaining = np.cumsum(unavoidable[:, ::-1], axis=1)[:, ::-1] - line.times
        orders, arrivals = integers(2, stages, jobs)
        orders[0], arrivals[0] = problem.orders[0], line.jobs["release"]
        entries = _SEEN_ENTRIES if problem.compiled and jobs <= MOST_JOBS else 4 * exhaustive.WAYS
        self._arrays = arrays = Exhaustive(
            line=line,
            clock=clock_for(line),
            groups=records(stages, exhaustive.GROUP),
            orders=orders,
            tried=integers(stages, jobs),
            arrivals=arrivals,
            remaining=np.ascontiguousarray(remaining),
            seen=integers(entries, 3, max(2, jobs)),
            state=records(1, exhaustive.STATE),
        )
        state = arrays.state[0]
        state["monotone"] = not ((line.stages["machines"] > 1) & (line.stages["setup"] > 0)).any()
        state["work"], state["one_order"] = problem.work(), problem.one_order
        exhaustive.open_group(arrays, 0, 0)
        self._search = budget.bind(exhaustive.search_all, arrays, compiled=problem.compiled)
        problem.raise_lower(budget.bind(exhaustive.bound, arrays, 0, 0, compiled=problem.compiled)())

    def step(self) -> None:
        problem, arrays = self._problem, self._arrays
        arrays.state["excess"], arrays.state["value"] = problem.cost
        outcome = self._search()
        if outcome == exhaustive.IMPROVED:
            orders, first = integers(problem.stages, problem.jobs), 0
            while first < problem.stages:
                orders[first:], first = arrays.orders[first], arrays.groups["stop"][first]
            problem.offer(orders)
        elif outcome == exhaustive.EXHAUSTED:
            self.finished = True
            problem.lower = problem.cost
