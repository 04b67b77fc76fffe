"""Drives the annealing over whole plans, in two forms.

`cool_plans` may change anything. `cool_arrivals` changes the first order alone: later stages take jobs as they arrive,
and jobs choose their machines. That leaves far fewer plans to search, and none that deadlocks.
"""

from functools import partial

import numpy as np

from ....scenarios.basics import Ticks
from ...fronts.line import assign, clock_for, line_of
from ...fronts.records import NAMED, NONE, SINCE, WEIGHT
from ...native.base import Array, integers, records
from ...search import cooling
from ...search.budget import Budget
from ...search.features import EVENTS
from ...search.problem import GLANCE, Pace, Problem
from ...timing.floor import floor_for
from .kernel import AMOUNTS, BEST, COUNTS, Walk, anneal_plans
from .moves import Plan

_SHARE_OF_MEAN = 0.3  # of the energy, where the objective is the greatest of something
_THRIFT = 1  # see `fronts.named`
_HEATS_OF_ARRIVALS = 0.8, 0.0
_MOST_CELLS_IN_PYTHON = 32  # for a glance
_SPEED = 1 / 40  # beside annealing in lanes


def arrival_gaps(problem: Problem) -> list[int]:
    """The gaps after which taking jobs as they arrive is allowed, and can give another order."""
    scenario, gaps, may_overtake = problem.scenario, [], False
    for gap, converter in enumerate(() if problem.one_order else scenario.gaps):
        stage = scenario.stages[gap]
        may_overtake = may_overtake or stage.machines > 1 or not scenario.visits[: gap + 1].all()
        if not (converter and converter.mode != "batch" and converter.time.is_constant and may_overtake):
            continue
        if converter.lanes is None or (stage.is_pool and converter.lanes >= stage.machines and scenario.skips is None):
            gaps.append(gap)
            may_overtake = False
    return sorted(sorted(gaps, key=lambda gap: -scenario.stages[gap].machines)[: scenario.max_reorders])


class Walker(cooling.Walker):
    def __init__(
        self, problem: Problem, pace: Pace, by_arrival: bool, orders: Ticks, machines: Ticks | None, stream: Array
    ) -> None:
        self._problem, self._like = problem, partial(type(self), problem, pace, by_arrival)
        scenario, needs_floor = problem.scenario, by_arrival or bool(problem.features & EVENTS)
        if problem.method == GLANCE and "maximum lags" not in problem.features:
            needs_floor = True  # so that a glance compiles one kernel for nearly all lines
        line = line_of(scenario, problem.goal, as_varied=True)
        line.stages["thrift"] = _THRIFT
        assign(line, None if by_arrival else machines)
        open_gaps = [] if by_arrival or problem.one_order else list(scenario.placed_converters)
        named = np.flatnonzero((line.stages["kind"] == NAMED) & (line.stages["machines"] > 1) & (not by_arrival))
        cuts = np.array([0, *(gap + 1 for gap in open_gaps), problem.stages])
        first_orders = np.array(np.broadcast_to(orders[0] if by_arrival else orders, problem.orders.shape), order="C")
        self._walk = Walk(
            plan=Plan(line, first_orders, cuts, named, "setups" in problem.features, problem.fixed_positions(), stream),
            clock=clock_for(line),
            floor=floor_for(line, scenario.queues == "fifo") if needs_floor else None,
            none_required=integers(problem.stages),
            orders=integers(2, problem.stages, problem.jobs),
            choices=integers(2, problem.stages, problem.jobs),
            state=records(1, (*cooling.COUNTS, *COUNTS), (*cooling.AMOUNTS, *AMOUNTS)),
        )
        super().__init__(problem, self._walk.state[0], line.facts[:, WEIGHT])
        self._state["by_arrival"], self._state["keeps_machines"] = by_arrival, not by_arrival
        self._state["share_of_mean"] = _SHARE_OF_MEAN if self._by_makespan else 0
        self._state["per_value"], self._state["per_lateness"] = self._prices(problem.goal.objective)
        self._state["work"] = pace.work(15_000 if needs_floor else 60_000, problem.cells + 10)
        if by_arrival:
            self._open_orders(arrival_gaps(problem))
        self.begin_round()
        self._anneal = pace.bind(anneal_plans, self._walk)

    def _prices(self, objective: str) -> tuple[float, float]:
        if objective == "late_jobs":
            return self._prices_of_late_jobs
        weight = max(1, int(self._walk.plan.line.facts[:, WEIGHT].sum()))
        return 1.0, _SHARE_OF_MEAN / weight if objective == "max_tardiness" else 0.0

    def _open_orders(self, gaps: list[int]) -> None:
        walk, converters = self._walk, self._problem.scenario.placed_converters
        walk.floor.stages["by_arrival"][[gap + 1 for gap in gaps]] = 1
        walk.plan.cuts[-1] = gaps[0] + 1 if gaps else self._problem.stages
        walk.clock.delays[:] = NONE
        for gap, converter in converters.items():
            if converter.always or gap in gaps:
                walk.clock.delays[gap] = converter.time.least(changed=gap in gaps)

    def _best(self) -> tuple[Ticks, Ticks]:
        return self._walk.orders[BEST], self._walk.choices[BEST] - 1

    def offer(self) -> None:
        self._problem.offer(*self._best())

    def fork(self, stream: Array) -> cooling.Walker:
        return self._like(*self._best(), stream)

    def _walk_on(self) -> None:
        self._anneal()

    def _late_weight(self) -> float:
        facts = self._walk.plan.line.facts
        return float(facts[self._walk.clock.ready > facts[:, SINCE], WEIGHT].sum())


def _cool(problem: Problem, budget: Budget, heats: tuple[float, float], by_arrival: bool) -> None:
    if not budget.spent:
        pace = Pace(budget, compiled=problem.method != GLANCE or problem.cells > _MOST_CELLS_IN_PYTHON)
        start = partial(Walker, problem, pace, by_arrival, problem.orders, problem.machines)
        cooling.Population(problem, budget, [start], _SPEED).cool(*heats)


def cool_arrivals(problem: Problem, budget: Budget) -> None:
    _cool(problem, budget, _HEATS_OF_ARRIVALS, True)


def cool_plans(problem: Problem, budget: Budget, heats: tuple[float, float]) -> None:
    _cool(problem, budget, heats, False)
