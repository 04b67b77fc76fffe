"""Anneals one order in lanes, from the best schedule so far."""

from functools import partial

import numpy as np

from .....scenarios.model.basics import Ticks
from ....fronts.hours import with_own_hints
from ....fronts.forms import vectors
from ....fronts.records import NONE, UNLIMITED, WEIGHT
from ....native.base import Array, records
from ....native.kernels import Runner
from ....native.vectors import LANES
from ....search import cooling
from ....search.budget import Budget
from ....search.features import FROM_THE_PAST, IN_FRONTS, IN_TIME_ORDER, Feature, features
from ....search.problem import Problem
from .kernel import AMOUNTS, COUNTS, STAKE, Walk, anneal
from .decoders import Route, routes_for

# Under these, lanes give the times of one order, or an estimate that is worth searching by.
HANDLES = features(
    *(IN_FRONTS, Feature.NAMED_MACHINES, Feature.HOLDS, Feature.MAX_LAGS_IN_CALENDARS),
    *(Feature.LATE_JOBS, Feature.PASSING, IN_TIME_ORDER),
    *(Feature.LAGS_BESIDE_CONVERTERS, FROM_THE_PAST),
)
# With these too, it is an estimate of the plan in which jobs are taken as they arrive.
HANDLES_BY_ARRIVAL = features(HANDLES, Feature.SEVERAL_ORDERS, Feature.BATCH, Feature.CONVERTER_TABLES)

# A look tells whether a trial is decided. Under the makespan few are before the end. Both are powers of two.
_STEPS_A_LOOK_FOR_SUMS, _STEPS_A_LOOK_FOR_MAKESPAN = 4, 16


class Walker(cooling.Walker):
    def __init__(self, problem: Problem, runner: Runner, route: Route, order: Ticks, stream: Array) -> None:
        self._route = route
        self._like = partial(type(self), problem, runner, route)
        line = route.lanes
        line = line._replace(rules=line.rules._replace(hours=with_own_hints(line.rules.hours)))
        steps = problem.jobs + (0 if route.legs is None else int(route.legs["behind"][-1]))
        self._walk = Walk(
            line=line,
            legs=route.legs,
            orders=np.array([order, order], line.times.dtype),
            fronts=np.zeros((steps + 1, route.slots), line.times.dtype),
            terms=np.zeros((steps + 1, STAKE + 1), np.float32),
            front=vectors(line.times, route.slots),
            own_times=vectors(line.times, problem.stages),
            own_facts=vectors(line.times, line.facts.shape[1]),
            numbers=np.arange(LANES, dtype=line.times.dtype),
            changes=np.zeros(LANES, np.float32),
            stream=stream,
            state=records(1, (*cooling.COUNTS, *COUNTS), (*cooling.AMOUNTS, *AMOUNTS)),
        )
        self._walk.fronts[0, : len(line.empty_front)] = line.empty_front
        super().__init__(problem, self._walk.state[0], route.fitted.line.facts[:, WEIGHT], route.fitted.unit)
        self._set_prices(problem)
        self.begin_round()
        self._work = runner.work(1_000_000, route.slots * (1 if line.rules.varied is None else 4) + 12)
        self._anneal = runner.bind(anneal, self._walk)

    def _set_prices(self, problem: Problem) -> None:
        state = self._state
        most_sum = problem.goal.most_sum
        last = self._route.fitted.line.stages[-1]
        state["last_machine"] = last["free"]
        state["last_machines"] = last["machines"]
        state["latest"] = last["latest"]
        if last["latest"] != NONE and (last["kind"] == UNLIMITED or not problem.scenario.visits[-1].any()):
            state["last_machine"] = last["latest"]
            state["last_machines"] = 1
        state["per_makespan"] = self._by_makespan
        state["per_lateness"] = not self._by_makespan
        state["makespan_only"] = self._by_makespan and not state["has_limits"]
        state["steps_a_look"] = _STEPS_A_LOOK_FOR_SUMS
        if self._by_makespan:
            state["steps_a_look"] = _STEPS_A_LOOK_FOR_MAKESPAN
        if most_sum is not None:
            state["faulty_lateness"] = 1
            state["allowance"] = most_sum // self._route.fitted.unit
        if problem.goal.objective == "late_jobs":
            state["per_late_job"], state["per_lateness"] = self._prices_of_late_jobs
        state["sum_only"] = not state["has_limits"] and not state["per_late_job"]
        state["fixed"] = problem.settled_positions()

    @property
    def best(self) -> Ticks:
        order: Ticks = self._walk.orders[1]
        return order

    def offer(self) -> None:
        self._route.offer(self.best)

    def fork(self, stream: Array) -> cooling.Walker:
        return self._like(self.best, stream)

    def _walk_on(self) -> None:
        self._state["work"] = self._work
        self._anneal()

    def _late_weight(self) -> float:
        return float(self._walk.terms[0, STAKE])


def kernels_for(problem: Problem) -> list[str]:
    return [route.kernel for route in routes_for(problem)]


def cool(problem: Problem, budget: Budget, heats: tuple[float, float]) -> None:
    """Anneal for the whole of a budget, which must have a limit."""
    if not budget.spent:
        routes = routes_for(problem)
        starts = [partial(Walker, problem, budget.runner, route, route.order_from(problem.orders)) for route in routes]
        cooling.Population(problem, budget, starts).cool(*heats)
