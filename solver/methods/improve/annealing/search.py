"""Anneals one order in vectors, from the best schedule so far."""

from functools import partial

import numpy as np

from .....scenarios.model.basics import Ticks
from ....fronts.forms import vector_zeros
from ....fronts.hours import with_own_hints
from ....fronts.records import NONE, UNLIMITED, WEIGHT
from ....native.base import Array, records
from ....native.kernels import Runner
from ....native.vectors import VECTOR_SIZE
from ....search import cooling
from ....search.budget import Budget
from ....search.features import FROM_THE_PAST, IN_FRONTS, IN_TIME_ORDER, Feature, features
from ....search.problem import Problem
from .decoders import Decoder, decoders_for
from .kernel import AMOUNTS, COUNTS, DELAY_COST, OrderWalk, anneal

# Under these, vectors give the times of one order, or an estimate that is worth searching by.
HANDLES = features(
    *(IN_FRONTS, Feature.NAMED_MACHINES, Feature.HOLDS, Feature.MAX_LAGS_IN_CALENDARS),
    *(Feature.LATE_JOBS, Feature.PASSING, IN_TIME_ORDER),
    *(Feature.LAGS_BESIDE_CONVERTERS, FROM_THE_PAST),
)
# With these too, it is an estimate of the plan in which jobs are taken as they arrive.
HANDLES_BY_ARRIVAL = features(HANDLES, Feature.SEVERAL_ORDERS, Feature.BATCH, Feature.CONVERTER_TABLES)

# A look tells whether a trial is decided. Under the makespan few are before the end. Both are powers of two.
_STEPS_A_LOOK_FOR_SUMS, _STEPS_A_LOOK_FOR_MAKESPAN = 4, 16


_CELLS_AN_ITERATION = 1_000_000
_CELLS_A_GENERAL_SLOT = 4


class OrderWalker(cooling.Walker):
    def __init__(self, problem: Problem, runner: Runner, decoder: Decoder, order: Ticks, stream: Array) -> None:
        self._decoder = decoder
        self._like = partial(type(self), problem, runner, decoder)
        line = decoder.vector_line
        line = line._replace(rules=line.rules._replace(hours=with_own_hints(line.rules.hours)))
        steps = problem.jobs
        if decoder.segments is not None:
            steps += int(decoder.segments["behind"][-1])
        self._walk = OrderWalk(
            line=line,
            segments=decoder.segments,
            orders=np.array([order, order], line.times.dtype),
            fronts=np.zeros((steps + 1, decoder.slots), line.times.dtype),
            terms=np.zeros((steps + 1, DELAY_COST + 1), np.float32),
            front=vector_zeros(line.times, decoder.slots),
            own_times=vector_zeros(line.times, problem.stages),
            own_attributes=vector_zeros(line.times, line.attributes.shape[1]),
            numbers=np.arange(VECTOR_SIZE, dtype=line.times.dtype),
            changes=np.zeros(VECTOR_SIZE, np.float32),
            stream=stream,
            state=records(1, (*cooling.COUNTS, *COUNTS), (*cooling.AMOUNTS, *AMOUNTS)),
        )
        self._walk.fronts[0, : len(line.empty_front)] = line.empty_front
        super().__init__(problem, self._walk.state[0], decoder.fitted.line.attributes[:, WEIGHT], decoder.fitted.unit)
        self._set_prices(problem)
        self.begin_round()
        cells_a_slot = 1 if line.rules.general is None else _CELLS_A_GENERAL_SLOT
        self._work = runner.work(_CELLS_AN_ITERATION, decoder.slots * cells_a_slot + 12)
        self._anneal = runner.bind(anneal, self._walk)

    def _set_prices(self, problem: Problem) -> None:
        state = self._state
        most_sum = problem.goal.most_sum
        last = self._decoder.fitted.line.stages[-1]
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
            state["allowance"] = most_sum // self._decoder.fitted.unit
        if problem.goal.objective == "late_jobs":
            state["per_late_job"], state["per_lateness"] = self._prices_of_late_jobs
        state["sum_only"] = not state["has_limits"] and not state["per_late_job"]
        state["fixed"] = problem.settled_positions()

    @property
    def best(self) -> Ticks:
        order: Ticks = self._walk.orders[1]
        return order

    def offer(self) -> None:
        self._decoder.offer(self.best)

    def fork(self, stream: Array) -> cooling.Walker:
        return self._like(self.best, stream)

    def _walk_on(self) -> None:
        self._state["work"] = self._work
        self._anneal()

    def _late_weight(self) -> float:
        return float(self._walk.terms[0, DELAY_COST])


def kernels_for(problem: Problem) -> list[str]:
    return [decoder.kernel for decoder in decoders_for(problem)]


def cool(problem: Problem, budget: Budget, heats: tuple[float, float]) -> None:
    """Anneal for the whole of a budget, which must have a limit."""
    if not budget.spent:
        decoders = decoders_for(problem)
        starts = [
            partial(OrderWalker, problem, budget.runner, decoder, decoder.order_from(problem.orders))
            for decoder in decoders
        ]
        cooling.Population(problem, budget, starts).cool(*heats)
