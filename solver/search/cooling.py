"""Cools a few annealing walks down together. Now and then the worst gives up, and goes on from where the best is."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count, cycle
from typing import Any

from ..native.base import Array, random_stream
from ..timing.cost import SUMS
from . import tuning
from .budget import Budget, Stopwatch
from .features import LIMITS, Feature
from .problem import Problem
from .tuning import COOLING

# The fields that the state of every walk has. A fault is by how much the limits are passed.
AMOUNTS = ("temperature", "penalty", "allowance", "value", "fault", "best_value", "best_fault")
COUNTS = ("work", "is_new", "has_limits")


class Walker:
    """A kernel with its arrays. Its subclass sets it up, and then calls `begin_round`."""

    def __init__(self, problem: Problem, state: Any, weights: Array, unit: int = 1) -> None:
        """Take the state record of a kernel that counts in `unit` ticks."""
        scenario = problem.scenario
        objective = problem.goal.objective
        self._state = state
        self._by_makespan = objective == "makespan"
        self._is_weighted = objective in (*SUMS, "late_jobs")
        self._weight = 1.0
        if self._is_weighted:
            self._weight = max(1.0, float(weights.sum()))
        self._operation = (float(scenario.ticks[scenario.visits].mean()) or 1.0) / unit
        if objective == "setup_time":
            longest = max(each.longest_setup or 1 for each in scenario.stages)
            self._operation = COOLING.setups_an_operation * longest
        # In place of a count, which gives the search no direction: for a late job's weight, and for each tick of it.
        late_job = COOLING.worth_of_a_late_job * self._operation * problem.jobs
        self._prices_of_late_jobs = late_job, COOLING.worth_of_its_lateness
        state.has_limits = int(bool(problem.features & {*LIMITS, Feature.MAX_LAGS_IN_CALENDARS, Feature.LATEST_STARTS}))
        state.penalty = self._weight

    def set_prices(self, objective: str, weights: Array) -> None:
        """Say what guides a walk on the core's `WalkState`, where many plans have the same value."""
        state = self._state
        state.per_value = 1.0
        if objective == "makespan":
            state.share_of_mean = tuning.SHARE_OF_THE_MEAN
        elif objective == "max_tardiness":
            state.per_lateness = tuning.SHARE_OF_THE_MEAN / max(1, int(weights.sum()))
        elif objective == "late_jobs":
            state.per_value, state.per_lateness = self._prices_of_late_jobs

    def offer(self) -> None:
        """Offer the best schedule of this round to the problem."""
        raise NotImplementedError

    def fork(self, stream: Array) -> Walker:
        """Return a new walk that begins at this one's best schedule."""
        raise NotImplementedError

    def _walk_on(self) -> None:
        """Do an iteration's work."""
        raise NotImplementedError

    def _late_weight(self) -> float:
        raise NotImplementedError

    @property
    def standing(self) -> tuple[float, float]:
        return self._state.best_fault, self._state.best_value

    @property
    def has_walked(self) -> bool:
        return bool(self._state.best_value < math.inf)

    def begin_round(self) -> None:
        self._state.best_fault = self._state.best_value = math.inf
        self._state.is_new = 1

    def step(self, heat: float) -> None:
        """Do an iteration's work at a heat, which as a rule runs from 1 down to 0."""
        state = self._state
        delay_cost = self._weight
        cold = COOLING.cold_for_makespan
        if self._is_weighted:
            cold = COOLING.cold_for_sums
            delay_cost = COOLING.least_delay_cost * delay_cost + (1 - COOLING.least_delay_cost) * min(
                delay_cost, self._late_weight()
            )
        state.temperature = self._operation * delay_cost * cold * (COOLING.hot / cold) ** heat
        self._walk_on()
        if state.has_limits:  # dearer while the walk breaks them, and cheaper again while it does not
            if state.fault > state.allowance:
                factor = COOLING.penalty_step
            else:
                factor = 1 / COOLING.penalty_step
            least = self._weight / COOLING.penalty_range
            most = self._weight * COOLING.penalty_range
            state.penalty = min(most, max(least, state.penalty * factor))
            state.is_new = 1


class Population:
    """Some walks that cool together. Each of `starts` makes one from a random stream, in turns until enough."""

    def __init__(self, problem: Problem, budget: Budget, starts: Sequence[Callable[[Array], Walker]], speed: float = 1):
        """Make the walks. `speed` is how many schedules one tries, as a share of what one in vectors does."""
        self._problem = problem
        self._budget = budget
        self._streams: Iterator[Array] = map(partial(random_stream, budget.seed, budget.effort.iterations), count())
        iterations = min(budget.seconds_left * COOLING.iterations_a_second, budget.iterations_left / budget.threads)
        affordable = min(COOLING.most_walks, iterations / (COOLING.least_iterations_a_round * COOLING.rounds))
        wanted = int(speed * COOLING.walks_times_jobs_squared) // problem.jobs**2
        size = max(len(starts), budget.threads * max(1, min(int(affordable), wanted)))
        self._walkers = [start(next(self._streams)) for start, _ in zip(cycle(starts), range(size))]

    def cool(self, first_heat: float, last_heat: float) -> None:
        """Walk for the whole of the budget, which must have a limit."""
        watch = Stopwatch(self._budget)
        for number in range(1, COOLING.rounds + 1):
            self._budget.on_threads(partial(self._walk_on, watch, number / COOLING.rounds, (first_heat, last_heat)))
            # Under a small budget, not every walk has had a turn.
            ranked = sorted((each for each in self._walkers if each.has_walked), key=lambda each: each.standing)
            if ranked:
                ranked[0].offer()
            if self._budget.spent or self._problem.proved:
                return
            if number >= COOLING.rounds_of_grace and number % 2 == 0:
                for rank in range(min(len(ranked) // 2, 1 + len(ranked) // COOLING.walks_a_dropout)):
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
