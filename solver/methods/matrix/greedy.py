"""The searches that work by insertion: NEH and iterated greedy."""

import math

import numpy as np

from ...native.base import integers, random_stream, records
from ...native.lanes import LANES
from ...search.budget import Budget
from . import greedy_kernel as greedy
from . import neh
from .problem import Problem


class Neh:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.finished = False
        self._problem = problem
        self.order = np.argsort(-problem.times.sum(axis=0), kind="stable")
        heads, tails = integers(2, problem.jobs + 1, problem.stages)
        state = records(1, ("placed", "work"))
        state["work"] = problem.work(1_000_000)
        construction = neh.Construction(problem.times.T.copy(), self.order, heads, tails, state)
        self._insert = budget.bind(neh.insert_jobs, construction, compiled=problem.compiled)

    def step(self) -> None:
        self.finished = self._insert()
        if self.finished:
            self._problem.offer(self.order)


def insertions_for(problem: Problem) -> greedy.Insertions:
    jobs, stages, lanes = problem.jobs, problem.stages, problem.lanes
    times = lanes(jobs, stages)
    times[:] = problem.times.T
    return greedy.Insertions(
        times=times,
        taken=lanes(LANES),
        own=lanes(stages, LANES),
        heads=lanes(stages, LANES),
        tails=lanes(jobs, stages, LANES),
        makespans=lanes(jobs, LANES),
        shortest=lanes(LANES),
    )


class IteratedGreedy:
    def __init__(self, problem: Problem, budget: Budget, thread: int) -> None:
        self.finished = False
        self._problem = problem
        jobs = problem.jobs
        order, current, best, position_of = integers(4, jobs)
        stream, state = random_stream(budget.seed, thread), records(1, greedy.STATE)
        self._greedy = greedy.Greedy(
            insertions_for(problem), order, current, best, np.arange(jobs), position_of, stream, state
        )
        self._state = state[0]
        self._state["work"] = problem.work(700_000)
        # Left alone it would run to the limit even where it has met every order many times over.
        self._most_rounds = 4 * math.factorial(min(jobs, 15))
        self._take_incumbent()
        temperature = max(1e-9, 0.6 * float(problem.times.mean()) / 10)
        self._search = budget.bind(greedy.iterated_greedy, self._greedy, temperature, compiled=problem.compiled)

    def _take_incumbent(self) -> None:
        problem, state = self._problem, self._state
        order, upper = problem.incumbent()
        self._greedy.order[:] = self._greedy.current[:] = order
        state["makespan"] = state["current"] = state["best"] = upper
        state["placed"] = state["untried"] = problem.jobs

    def step(self) -> None:
        if self._problem.upper < self._state["best"]:
            self._take_incumbent()
        self._search()
        if self._state["best"] < self._problem.upper:
            self._problem.offer(self._greedy.best)
        self.finished = self._state["rounds"] > self._most_rounds
