"""Cools a few annealing walks down together. Now and then the worst gives up, and goes on from where the best is."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count, cycle
from typing import Any

from ..native.base import Array, random_stream
from ..timing.cost import SUMS
from .budget import Budget, Stopwatch
from .features import LIMITS
from .problem import Problem

# The fields that the state of every walk has. A fault is by how much the limits are passed.
AMOUNTS = ("temperature", "penalty", "allowance", "value", "fault", "best_value", "best_fault")
COUNTS = ("work", "is_new", "has_limits")

_ROUNDS, _ROUNDS_OF_GRACE = 40, 12  # after the first few, the worst walks give up in every second round
_ITERATIONS_A_SECOND = 1000
_MOST_WALKS, _WALKS_TIMES_JOBS_SQUARED = 16, 30_000  # on each thread: a small line gains more from many short walks
_PENALTY_STEP, _PENALTY_RANGE = 1.1, 1000

# The first and the last temperature, as shares of what it costs to delay the whole schedule by one operation.
_HOT = 0.11
_COLD_FOR_SUMS, _COLD_FOR_MAKESPAN = 0.003, 0.011
_SETUPS_AN_OPERATION = 3  # where the setups are the objective
_WORTH_OF_A_LATE_JOB, _WORTH_OF_ITS_LATENESS = 0.03, 0.02  # in operations of all jobs, and in ticks
_LEAST_STAKE = 0.25  # that cost is the late jobs' weight, but at least about this share of all jobs' weight


class Walker:
    """A kernel with its arrays. Its subclass sets it up, and then calls `begin_round`."""

    def __init__(self, problem: Problem, state: Any, weights: Array) -> None:
        scenario, objective = problem.scenario, problem.goal.objective
        self._state, self._by_makespan = state, objective == "makespan"
        self._is_weighted = objective in (*SUMS, "late_jobs")
        self._weight = max(1.0, float(weights.sum())) if self._is_weighted else 1.0
        self._operation = float(scenario.ticks[scenario.visits].mean()) or 1.0
        if objective == "setup_time":
            self._operation = _SETUPS_AN_OPERATION * max(
                each.setup.longest if each.setup else 1 for each in scenario.stages
            )
        # In place of a count, which gives the search no direction: for a late job's weight, and for each tick of it.
        self._prices_of_late_jobs = _WORTH_OF_A_LATE_JOB * self._operation * problem.jobs, _WORTH_OF_ITS_LATENESS
        state["has_limits"], state["penalty"] = (
            bool(problem.features & (LIMITS | {"maximum lags in calendars"})),
            self._weight,
        )

    def offer(self) -> None:
        """Offer the best schedule of this round to the problem."""
        raise NotImplementedError

    def fork(self, stream: Array) -> Walker:
        """A new walk from that schedule."""
        raise NotImplementedError

    def _walk_on(self) -> None:
        """Do an iteration's work."""
        raise NotImplementedError

    def _late_weight(self) -> float:
        raise NotImplementedError

    @property
    def standing(self) -> tuple[float, float]:
        return self._state["best_fault"], self._state["best_value"]

    @property
    def has_walked(self) -> bool:
        return bool(self._state["best_value"] < math.inf)

    def begin_round(self) -> None:
        self._state["best_fault"] = self._state["best_value"] = math.inf
        self._state["is_new"] = 1

    def step(self, heat: float) -> None:
        """`heat` runs from 1 down to 0."""
        state, cold = self._state, _COLD_FOR_SUMS if self._is_weighted else _COLD_FOR_MAKESPAN
        at_stake = min(self._weight, self._late_weight()) if self._is_weighted else self._weight
        stake = _LEAST_STAKE * self._weight + (1 - _LEAST_STAKE) * at_stake
        state["temperature"] = self._operation * stake * cold * (_HOT / cold) ** heat
        self._walk_on()
        if state["has_limits"]:  # dearer while the walk breaks them, and cheaper again while it does not
            factor = _PENALTY_STEP if state["fault"] > state["allowance"] else 1 / _PENALTY_STEP
            least, most = self._weight / _PENALTY_RANGE, self._weight * _PENALTY_RANGE
            state["penalty"], state["is_new"] = min(most, max(least, state["penalty"] * factor)), 1


class Population:
    """`starts` each make a walk from a stream of random numbers. They take turns until there are enough."""

    def __init__(self, problem: Problem, budget: Budget, starts: Sequence[Callable[[Array], Walker]], speed: float = 1):
        """`speed` is how many schedules a walk tries, as a share of what one in lanes does."""
        self._problem, self._budget = problem, budget
        self._streams: Iterator[Array] = map(partial(random_stream, budget.seed, budget.effort.iterations), count())
        # Each walk should have a few iterations in every round.
        affordable = min(budget.seconds_left * _ITERATIONS_A_SECOND, budget.iterations_left / budget.threads)
        wanted = int(speed * _WALKS_TIMES_JOBS_SQUARED) // problem.jobs**2
        size = max(max(1, min(int(min(_MOST_WALKS, affordable / (4 * _ROUNDS))), wanted)) * budget.threads, len(starts))
        self._walkers = [start(next(self._streams)) for start, _ in zip(cycle(starts), range(size))]

    def cool(self, first_heat: float, last_heat: float) -> None:
        """For the whole of the budget, which must have a limit."""
        watch = Stopwatch(self._budget)
        for number in range(1, _ROUNDS + 1):
            self._budget.on_threads(partial(self._walk_on, watch, number / _ROUNDS, (first_heat, last_heat)))
            # Under a small budget, not every walk has had a turn.
            ranked = sorted((each for each in self._walkers if each.has_walked), key=lambda each: each.standing)
            if ranked:
                ranked[0].offer()
            if self._budget.spent or self._problem.proved:
                return
            if number >= _ROUNDS_OF_GRACE and number % 2 == 0:
                for rank in range(min(len(ranked) // 2, 1 + len(ranked) // 6)):
                    self._walkers[self._walkers.index(ranked[-1 - rank])] = ranked[rank].fork(next(self._streams))
            self._walkers.sort(key=lambda each: each.has_walked)
            for walker in self._walkers:
                walker.begin_round()

    def _walk_on(self, watch: Stopwatch, until: float, heats: tuple[float, float], thread: int) -> None:
        for walker in cycle(self._walkers[thread :: self._budget.threads]):
            if self._budget.spent or (cooled := watch.share_used) >= until:
                break
            walker.step(heats[0] + (heats[1] - heats[0]) * cooled)
            self._budget.charge()
