"""Cools a few walks down together. Now and then the worst gives up, and goes on from where the best is."""

import math
from functools import partial
from itertools import count, cycle, islice

import numpy as np

from ....scenarios.model import Ticks
from ...native.base import Array, random_stream, records
from ...native.lanes import LANES
from ...search.budget import Budget, Stopwatch
from ...search.features import LIMITS
from ...search.problem import Pace, Problem
from ...timing.lanes import vectors
from ...timing.records import FACTS, WEIGHT
from .kernel import AMOUNTS, COUNTS, STAKE, Walk, anneal
from .routes import Route, can_turn_round

# The first and the last temperature, as shares of what it costs to delay the whole schedule by one operation.
_HOT = 0.11
_COLD_FOR_SUMS, _COLD_FOR_MAKESPAN = 0.003, 0.011
_LEAST_STAKE = 0.25  # that cost is the late jobs' weight, but at least about this share of all jobs' weight
# A look tells whether a trial is decided. Under the makespan few are before the end. Both are powers of two.
_STEPS_A_LOOK_FOR_SUMS, _STEPS_A_LOOK_FOR_MAKESPAN = 4, 16
_PENALTY_STEP, _PENALTY_RANGE = 1.1, 1000

_ROUNDS, _ROUNDS_OF_GRACE = 40, 12  # after the first few, the worst walks give up in every second round
_ITERATIONS_A_SECOND = 1000
_MOST_WALKS, _WALKS_TIMES_JOBS_SQUARED = 16, 30_000  # on each thread: a small line gains more from many short walks


class Walker:
    """The kernel with its arrays."""

    def __init__(self, problem: Problem, pace: Pace, route: Route, order: Ticks, stream: Array) -> None:
        self.route, line = route, route.lanes
        steps = problem.jobs + (0 if route.legs is None else int(route.legs["behind"][-1]))
        self._walk = Walk(
            line=line,
            legs=route.legs,
            orders=np.array([order, order], line.times.dtype),
            fronts=np.zeros((steps + 1, route.slots), line.times.dtype),
            terms=np.zeros((steps + 1, STAKE + 1), np.float32),
            front=vectors(line.times, route.slots),
            own_times=vectors(line.times, problem.stages),
            own_facts=vectors(line.times, FACTS),
            numbers=np.arange(LANES, dtype=line.times.dtype),
            changes=np.zeros(LANES, np.float32),
            stream=stream,
            state=records(1, COUNTS, AMOUNTS),
        )
        self._walk.fronts[0, : len(line.empty_front)] = line.empty_front
        self._state = self._walk.state[0]
        self._by_makespan = problem.goal.objective == "makespan"
        self._weight = 1.0 if self._by_makespan else max(1.0, float(route.line.facts[:, WEIGHT].sum()))
        self._operation = float(route.line.times.mean()) or 1.0
        self._set_prices(problem)
        self.begin_round()
        self._work = pace.work(1_000_000, route.slots + 12)
        self._anneal = pace.bind(anneal, self._walk)

    def _set_prices(self, problem: Problem) -> None:
        state, cap, last = self._state, problem.goal.cap, self.route.line.stages[-1]
        state["last_machine"], state["last_machines"] = last["free"], last["machines"]
        state["per_makespan"], state["per_lateness"] = self._by_makespan, not self._by_makespan
        state["has_limits"] = bool(problem.features & LIMITS)
        state["makespan_only"] = self._by_makespan and not state["has_limits"]
        state["steps_a_look"] = _STEPS_A_LOOK_FOR_MAKESPAN if self._by_makespan else _STEPS_A_LOOK_FOR_SUMS
        state["penalty"] = self._weight
        if cap and cap.objective != "makespan":
            state["faulty_lateness"], state["allowance"] = 1, cap.most

    @property
    def best(self) -> Ticks:
        """The best order of this round."""
        order: Ticks = self._walk.orders[1]
        return order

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
        state = self._state
        cold = _COLD_FOR_MAKESPAN if self._by_makespan else _COLD_FOR_SUMS
        at_stake = min(self._weight, float(self._walk.terms[0, STAKE]))
        stake = _LEAST_STAKE * self._weight + (1 - _LEAST_STAKE) * at_stake
        state["temperature"] = self._operation * stake * cold * (_HOT / cold) ** heat
        state["work"] = self._work
        self._anneal()
        if state["has_limits"]:  # dearer while the walk breaks them, and cheaper again while it does not
            factor = _PENALTY_STEP if state["fault"] > state["allowance"] else 1 / _PENALTY_STEP
            least, most = self._weight / _PENALTY_RANGE, self._weight * _PENALTY_RANGE
            state["penalty"], state["is_new"] = min(most, max(least, state["penalty"] * factor)), 1


class Population:
    def __init__(self, problem: Problem, budget: Budget, stream: int = 0) -> None:
        self._problem, self._budget, self._pace = problem, budget, Pace(budget)
        self._streams = (random_stream(budget.seed, stream, number) for number in count())
        routes = [Route(problem, self._pace.bind)]
        if can_turn_round(problem):
            routes.append(Route(problem, self._pace.bind, backwards=True))
        # Each walk should have a few iterations in every round.
        affordable = min(budget.seconds_left * _ITERATIONS_A_SECOND, budget.iterations_left / budget.threads)
        each = max(
            1, min(int(min(_MOST_WALKS, affordable / (4 * _ROUNDS))), _WALKS_TIMES_JOBS_SQUARED // problem.jobs**2)
        )
        size = max(each * budget.threads, len(routes))
        self._walkers = [self._walker(route, route.order_from(problem.orders)) for route in islice(cycle(routes), size)]

    def _walker(self, route: Route, order: Ticks) -> Walker:
        return Walker(self._problem, self._pace, route, order, next(self._streams))

    def cool(self, first_heat: float) -> None:
        watch = Stopwatch(self._budget)
        for number in range(1, _ROUNDS + 1):
            self._budget.on_threads(partial(self._walk_on, watch, number / _ROUNDS, first_heat))
            # Under a small budget, not every walk has had a turn.
            ranked = sorted((each for each in self._walkers if each.has_walked), key=lambda each: each.standing)
            if ranked:
                ranked[0].route.offer(ranked[0].best)
            if self._budget.spent or self._problem.proved:
                return
            if number >= _ROUNDS_OF_GRACE and number % 2 == 0:
                for rank in range(min(len(ranked) // 2, 1 + len(ranked) // 6)):
                    place = self._walkers.index(ranked[-1 - rank])
                    self._walkers[place] = self._walker(ranked[rank].route, ranked[rank].best)
            self._walkers.sort(key=lambda each: each.has_walked)
            for walker in self._walkers:
                walker.begin_round()

    def _walk_on(self, watch: Stopwatch, until: float, first_heat: float, thread: int) -> None:
        for walker in cycle(self._walkers[thread :: self._budget.threads]):
            if self._budget.spent or (cooled := watch.share_used) >= until:
                break
            walker.step(first_heat * (1 - cooled))
            self._budget.charge()


def cool(problem: Problem, budget: Budget, heat: float = 1.0) -> None:
    """Anneal for the whole of a budget, which must have a limit. Less `heat` polishes the best schedule so far."""
    if not budget.spent:
        Population(problem, budget, budget.effort.iterations).cool(heat)
