"""Runs the search over blocks on every thread. A thread that falls behind goes on from the best plan of any."""

from dataclasses import dataclass

import numpy as np

from ....scenarios.basics import Ticks
from ....scenarios.model import Scenario
from ...native.base import integers, random_stream, records
from ...native.lanes import LANES
from ...search.budget import Budget
from ...search.portfolio import Search, run_alone
from ...search.problem import Problem
from ..matrix.arrays import Matrix
from .kernel import BEST, CUT, FOLLOWS, ORDER, STATE, Passing, Places, iterated_greedy

_TEMPERATURE, _JOBS_FOR_IT = 0.045, 50  # a share of the mean time; with more jobs it falls in proportion


def can_pass_freely(scenario: Scenario) -> bool:
    """Whether the order can change at some gaps at no cost, and every other converter can be left out."""
    others = [converter for converter in scenario.placed_converters.values() if not converter.is_free]
    has_free = len(others) < len(scenario.placed_converters)
    return has_free and scenario.max_reorders is None and not any(converter.always for converter in others)


def places_for(scenario: Scenario, matrix: Matrix) -> Places:
    jobs, stages, lanes = matrix.jobs, matrix.stages, matrix.lanes
    times, barred = lanes(jobs, stages), lanes(stages)
    times[:] = matrix.times.T
    barred[1:] = [0 if converter and converter.is_free else np.iinfo(barred.dtype).max for converter in scenario.gaps]
    heads, tails = lanes(2, jobs + 1, stages, LANES)
    own, anchor = lanes(2, stages, LANES)
    pair, makespans = lanes(2, stages, LANES), lanes(jobs + 1, FOLLOWS + 1, LANES)
    return Places(times, barred, lanes(LANES), own, anchor, heads, tails, pair, makespans)


def orders_of(plan: Ticks, stages: int) -> Ticks:
    orders = np.tile(plan[ORDER], (stages, 1))
    for first in np.flatnonzero(plan[CUT]):
        orders[plan[CUT, first] :, first : first + 2] = plan[ORDER, [first + 1, first]]
    return orders


@dataclass
class Champion:
    """The best plan of blocks. The problem's own best schedule need not be one."""

    best: tuple[int, Ticks]  # the makespan and the plan, which threads read and write as one


class PassingSearch(Search):
    def __init__(self, problem: Problem, budget: Budget, thread: int, champion: Champion) -> None:
        self._problem, self._champion, jobs = problem, champion, problem.jobs
        matrix, stream = Matrix(problem, budget), random_stream(budget.seed, thread)
        places, plans = places_for(problem.scenario, matrix), integers(BEST + 1, CUT + 1, jobs)
        self._search = Passing(places, plans, np.arange(jobs), integers(jobs), stream, records(1, STATE))
        self._state = self._search.state[0]
        self._state["work"] = matrix.work(200_000)
        self._follow_the_champion()
        temperature = max(1e-9, _TEMPERATURE * min(1, _JOBS_FOR_IT / jobs) * float(matrix.times.mean()))
        self._go_on = matrix.pace.bind(iterated_greedy, self._search, temperature)

    def _follow_the_champion(self) -> None:
        state = self._state
        state["best"], self._search.plans[:] = self._champion.best
        state["makespan"] = state["current"] = state["best"]
        state["placed"] = state["untried"] = self._problem.jobs

    def step(self) -> None:
        if self._champion.best[0] < self._state["best"]:
            self._follow_the_champion()
        self._go_on()
        if self._state["best"] < self._champion.best[0]:
            plan = self._search.plans[BEST].copy()
            self._champion.best = int(self._state["best"]), plan
            self._problem.offer(orders_of(plan, self._problem.stages))


def let_pass(problem: Problem, budget: Budget) -> None:
    """Begins with the best single order."""
    if problem.twin and not budget.spent:
        orders, cost = problem.twin.incumbent()
        champion = Champion((cost.value, np.array([orders[0], np.zeros_like(orders[0])])))
        run_alone(
            problem, [PassingSearch(problem, budget, thread, champion) for thread in range(budget.threads)], budget
        )
