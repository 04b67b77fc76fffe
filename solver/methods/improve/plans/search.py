"""Drives the core's local search, which is annealing over whole plans. It has two forms.

The usual one may change anything. The one `by_arrival` changes the first order alone: later stages take jobs as they
come, and jobs choose their machines. That leaves far fewer plans to search, and none that deadlocks.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from .....scenarios.model.basics import Ticks
from .....scenarios.model.measures import summed_terms
from .....scenarios.model.scenario import Scenario
from .....scenarios.model.schedule import NO_SHARING, Sharing
from ....native.base import Array, integers
from ....native.kernels import Runner
from ....native.records import column, table_of
from ....search import cooling, tuning
from ....search.budget import Budget
from ....search.features import BY_DUE_DATES, IN_TIME_ORDER, TIED, Feature
from ....search.problem import Problem
from ....timing.cost import ILLEGAL
from ....timing.evaluator import plan_machines, sort_by_arrival
from ....timing.floor import NONE, Floor
from ....timing.layout import floor_of
from ....timing.shared_layout import SharingOnAFloor
from .kernel import BEST, Kept, WalkState, anneal_plans
from .moves import Freedom, Moves
from .steady import Allowance, OldPlan

_CELLS_JOB_BY_JOB, _CELLS_IN_TIME_ORDER = 60_000, 15_000  # that compiled code does in an iteration
_LEAST_TRIALS = 3  # in one; the first may only take up a new penalty


def arrival_gaps(problem: Problem) -> list[int]:
    """Return the gaps after which taking jobs as they arrive is allowed, and can give another order."""
    scenario = problem.scenario
    gaps = []
    may_overtake = False
    if problem.one_order or problem.features & {Feature.CARRIED_JOBS, Feature.TURNS}:
        return []  # jobs that are on their way do not arrive at the stages before
    if Feature.OVENS in problem.features:
        return []  # an oven must know its jobs before they come
    for gap, converter in enumerate(scenario.gaps):
        stage = scenario.stages[gap]
        may_overtake = may_overtake or stage.machines > 1 or not scenario.visits[: gap + 1].all()
        if not (converter and converter.mode != "batch" and converter.time.is_constant and may_overtake):
            continue
        if converter.lanes is None or (stage.is_pool and converter.lanes >= stage.machines and scenario.skips is None):
            gaps.append(gap)
            may_overtake = False
    return sorted(sorted(gaps, key=lambda gap: -scenario.stages[gap].machines)[: scenario.max_reorders])


def moves_on(scenario: Scenario, cuts: Iterable[int], fixed: int, with_machines: bool, stream: Array) -> Moves:
    """Return the moves that change orders between these stages, but for the `fixed` first jobs of each."""
    named = [index for index, stage in enumerate(scenario.stages) if with_machines and len(stage.named) > 1]
    freedom = table_of(Freedom, 1, fixed=fixed, has_setups=Feature.SETUPS in scenario.extensions)
    freedom["minds_lateness"] = scenario.objective in BY_DUE_DATES
    return Moves(np.array([0, *cuts]), np.array(named, np.int64), freedom, stream)  # type: ignore[arg-type]


def floor_with_plan(
    floor: Floor, scenario: Scenario, orders: Ticks, machines: Ticks | None, sharing: Sharing
) -> tuple[Floor, Kept]:
    """Put a plan on a floor of arrays, and make the room in which a walk keeps its plans."""
    np.asarray(floor.orders)[:] = orders
    plan_machines(floor, scenario, machines)
    SharingOnAFloor(scenario).put(floor, sharing)
    tables = floor.orders, floor.orders, floor.shared.tasks, floor.shared.turns
    return floor, Kept(*(np.full((2, *np.asarray(table).shape), NONE) for table in tables))  # type: ignore[arg-type]


def stored_plan(scenario: Scenario, kept: Kept, which: int) -> tuple[Ticks, Ticks, Sharing]:
    """Return the orders, the machines and the sharing of a plan that a walk has kept."""
    sharing = NO_SHARING
    if scenario.has_sharing:
        sharing = SharingOnAFloor(scenario).of(kept.loads[which], kept.turns[which])
    return np.array(kept.orders[which]), np.array(kept.machines[which]), sharing


def no_old_plan() -> OldPlan:
    return OldPlan(table_of(Allowance, 1), integers(0, 0), integers(0, 0), integers(3, 0))  # type: ignore[arg-type]


class PlanWalker(cooling.Walker):
    def __init__(
        self,
        problem: Problem,
        runner: Runner,
        by_arrival: bool,
        orders: Ticks,
        machines: Ticks | None,
        sharing: Sharing,
        stream: Array,
        old: OldPlan | None = None,
    ) -> None:
        self._problem = problem
        self._like = partial(type(self), problem, runner, by_arrival)
        scenario = problem.scenario
        floor = floor_of(problem.scenario, problem.goal)
        floor.state[0].machine_time_weight = 0 if problem.features & BY_DUE_DATES else tuning.MACHINE_TIME_WEIGHT
        if by_arrival:
            gaps = arrival_gaps(problem)
            sort_by_arrival(floor, scenario, dict.fromkeys(gaps, problem.jobs))
            orders = orders[0]
            machines = None
            sharing = replace(sharing, turns=())
            cuts = [gaps[0] + 1 if gaps else problem.stages]
        elif problem.one_order:
            cuts = [problem.stages]
        else:
            cuts = [*(gap + 1 for gap in scenario.placed_converters), problem.stages]
        floor, kept = floor_with_plan(floor, scenario, orders, machines, sharing)
        moves = moves_on(scenario, cuts, min(len(scenario.first), problem.jobs - 1), not by_arrival, stream)
        states = runner.prepared(table_of(WalkState, 1, by_arrival=by_arrival))
        self._floor = runner.prepared(floor)
        self._kept = runner.prepared(kept)
        moves = runner.prepared(moves)
        self._since, self._weights = map(np.array, summed_terms(problem.goal.summed, scenario))
        super().__init__(problem, states[0], self._weights)
        self.set_prices(problem.goal.objective, self._weights)
        cells = _CELLS_JOB_BY_JOB
        if problem.features & IN_TIME_ORDER:
            cells = _CELLS_IN_TIME_ORDER
        self._state.work = max(_LEAST_TRIALS, runner.work(cells, problem.cells + 10, on_lists=True))
        self.begin_round()
        self._old = runner.prepared(old or no_old_plan())
        self._anneal = runner.bind(anneal_plans, self._floor, moves, self._kept, self._old, states)

    def _best(self) -> tuple[Ticks, Ticks, Sharing]:
        return stored_plan(self._problem.scenario, self._kept, BEST)

    def offer(self) -> None:
        self._problem.offer(*self._best())

    def fork(self, stream: Array) -> cooling.Walker:
        return self._like(*self._best(), stream)

    def _walk_on(self) -> None:
        self._anneal()

    def _late_weight(self) -> float:
        return float(self._weights[column(self._floor.jobs, "ready") > self._since].sum())


def cool_plans(problem: Problem, budget: Budget, heats: tuple[float, float], by_arrival: bool = False) -> None:
    """Anneal from the best plan so far, for the whole of a budget, which must have a limit."""
    if not budget.spent and not (problem.cost == ILLEGAL and problem.features & TIED):
        runner = problem.core_runner(budget)
        cool(
            problem,
            budget,
            heats,
            runner,
            partial(PlanWalker, problem, runner, by_arrival, problem.orders, problem.machines, problem.sharing),
        )


def cool(
    problem: Problem, budget: Budget, heats: tuple[float, float], runner: Runner, start: Callable[[Array], PlanWalker]
) -> None:
    """Cool as many walks on the core as the budget is good for."""
    speed = tuning.SPEED_OF_THE_CORE
    if not runner.is_compiled:
        # Python's threads would only take turns
        budget = budget.on_one_thread()
        speed = 0
    cooling.Population(problem, budget, [start], speed).cool(*heats)
