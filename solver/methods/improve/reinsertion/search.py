"""Drives the iterated greedy, and searches above it for the gaps at which to change the order."""

import math
import random

import numpy as np

from .....scenarios.model.basics import Ticks
from .....scenarios.model.scenario import Scenario
from ....fronts.line import straight_line
from ....fronts.records import NONE
from ....native.base import integers, random_stream, records
from ....search.budget import Budget
from ....search.features import LIMITS, MATRIX, Feature, features
from ....search.portfolio import Search
from ....search.problem import Problem
from ....timing.cost import ILLEGAL, Cost
from ....timing.floor import NO_CONVERTER, ROLLING
from ....timing.layout import converters_of
from .estimates import Partial
from .heads import Clock, SerialLine
from .kernel import BEST, STATE, WORKING, Workbench, iterated_greedy

Gaps = frozenset[int]

KERNEL = "reinsertion"
_ESTIMATED_EXACTLY = features(
    *(MATRIX, Feature.BUFFERS, Feature.SETUPS),
    *(Feature.SEVERAL_ORDERS, Feature.BATCH, Feature.ROLLING, Feature.CONVERTER_TABLES),
)
HANDLES = features(_ESTIMATED_EXACTLY, LIMITS, Feature.RELEASES)
_PATIENCE = 20  # times jobs², the rounds without a gain before a fresh start
_MOST_CELLS_AN_INSERTION = 2_000_000
_MOST_TRIALS_OF_ESTIMATES = 6
_MOST_BUFFER_ARCS = 20_000_000


def is_accelerated(problem: Problem) -> bool:
    """Whether `estimates` can rank all places for a job at about the cost of evaluating one."""
    if not problem.features <= HANDLES:
        return False
    places = sum(problem.scenario.room_after(stage) or 0 for stage in range(problem.stages))
    return problem.jobs * places <= _MOST_BUFFER_ARCS


def is_estimated_exactly(problem: Problem) -> bool:
    return problem.features <= _ESTIMATED_EXACTLY and is_accelerated(problem)


def line_for(problem: Problem) -> SerialLine:
    scenario = problem.scenario
    stages = problem.stages
    line = straight_line(scenario, problem.goal)
    converters = converters_of(scenario)
    most = stages
    if scenario.max_reorders is not None:
        most = min(stages, scenario.max_reorders)
    return SerialLine(
        line.times, line.attributes, line.stages, line.tables, line.aim, converters, converters.gaps, most
    )


def clock_for(scenario: Scenario) -> Clock:
    stages, jobs = scenario.ticks.shape
    return Clock(integers(stages, jobs), integers(stages, jobs), integers(jobs), integers(stages))


class Reinsertion:
    """The kernel with its arrays."""

    def __init__(self, problem: Problem, budget: Budget, thread: int) -> None:
        line = line_for(problem)
        jobs = problem.jobs
        stages = problem.stages
        self.problem = problem
        runner = budget.runner
        self.work = runner.work(200_000, problem.cells + 20)  # runs of the recurrence in an iteration
        orders = integers(3, stages, jobs)
        places, tails, trial = integers(3, stages, jobs)
        exits, entries, allowed, required = integers(4, stages)
        most_routes = (2 * jobs + 4) * stages  # two sides of each anchor and four shifts, for each gap
        self.arrays = Workbench(
            line=line,
            partial=Partial(
                orders[WORKING], places, clock_for(problem.scenario), tails, exits, entries, integers(2, 4, stages)
            ),
            orders=orders,
            costs=integers(3, 2),
            trial=trial,
            trial_clock=clock_for(problem.scenario),
            allowed=allowed,
            required=required,
            waiting=integers(jobs),
            homes=integers(jobs, stages),
            turns=np.arange(jobs),
            candidates=integers(most_routes, 5),
            priorities=integers(most_routes),
            routes=integers(2, stages),
            stream=random_stream(budget.seed, thread),
            state=records(1, STATE),
        )
        self.state = state = self.arrays.state[0]
        state["only_grows"] = not line.stages["setup"].any()  # with setups, a job put between two can save time
        affordable = max(3, _MOST_CELLS_AN_INSERTION // line.times.size)
        estimates_decide = is_estimated_exactly(problem)
        state["most_trials"] = affordable
        if estimates_decide:
            state["most_trials"] = min(affordable, _MOST_TRIALS_OF_ESTIMATES)
        self._temperature = max(1e-9, 0.7 * min(1, 20 / jobs) ** 0.5 * float(line.times.mean()) / 10)
        self._kernel = runner.kernel(iterated_greedy, self.arrays, self._temperature, False)

    @property
    def best(self) -> tuple[Ticks, Cost]:
        return self.arrays.orders[BEST], Cost(*self.arrays.costs[BEST].tolist())

    def start_from(self, orders: Ticks, cost: Cost = ILLEGAL) -> None:
        self.arrays.orders[:] = orders
        self.arrays.costs[:] = cost
        state = self.state
        problem = self.problem
        state["placed"] = problem.jobs
        state["untried"] = problem.jobs
        state["first"] = 0
        state["stop"] = problem.stages

    def advance(self, constructing: bool = False) -> None:
        self.state["work"] = self.work
        self._kernel(self.arrays, self._temperature, constructing)
        orders, cost = self.best
        if cost < self.problem.cost:
            self.problem.offer(orders)

    def start_empty(self, priority: Ticks) -> None:
        """Take all jobs out, to be inserted in the order of a priority."""
        self.start_from(priority)
        self.state["placed"] = 0
        self.arrays.waiting[:] = priority
        self.arrays.homes[:] = self.problem.jobs

    def construct(self, priority: Ticks, budget: Budget) -> None:
        """Build a schedule by NEH. Jobs for which there is no time go last."""
        self.start_empty(priority)
        while self.state["placed"] < self.problem.jobs and not budget.spent:
            self.advance(constructing=True)
            budget.charge()
        self.problem.offer(self.arrays.orders[WORKING])


def construct(problem: Problem, budget: Budget) -> None:
    """Run NEH: once with the longest job first, and once in the order of the best schedule so far."""
    if not budget.spent:
        reinsertion = Reinsertion(problem, budget, 0)
        by_rule = problem.orders[0]
        reinsertion.construct(np.argsort(-problem.scenario.ticks.sum(axis=0), kind="stable"), budget.part(0.7))
        reinsertion.construct(by_rule, budget.part(0.5))


class ReinsertionSearch(Search):
    """Works in phases, each with its own set of gaps at which the order must change.

    A converter that costs something pays only after several moves, so single moves would never bring it into use.
    """

    def __init__(self, problem: Problem, budget: Budget, thread: int) -> None:
        self._problem = problem
        self._search = Reinsertion(problem, budget, thread)
        self._random = random.Random(f"{budget.seed} {thread}")
        line = self._search.arrays.line
        gaps = self._gap_table = np.asarray(line.gaps)
        present = (gaps["mode"] != NO_CONVERTER) & (not problem.one_order)
        self._always = present & (gaps["always"] != 0)
        self._optional = np.flatnonzero(present & ~self._always).tolist()
        self._cap = min(line.max_reorders, len(self._optional))
        if not self._cap:
            self._optional = []
        free = (gaps["mode"] == ROLLING) & (gaps["least"] == 0) & (line.stages["buffer"] == NONE)
        self._needs_phases = self._cap < len(self._optional) or not free[self._optional].all()
        self._archive: dict[Gaps, tuple[Cost, Ticks]] = {}
        self._most_rounds = 50 * math.factorial(min(problem.jobs, 12)) * (1 + len(self._optional))
        self._known = problem.cost
        self._last_gain = (problem.cost, 0)
        self._take_incumbent()

    def step(self) -> None:
        self._steps_left -= 1
        if self._needs_phases and self._steps_left < 0:
            self._next_phase()
        elif not self._needs_phases:
            self._follow_or_restart()
        self._search.advance()
        self.finished = self._search.state["rounds"] > self._most_rounds

    def _follow_or_restart(self) -> None:
        """Join whoever has just found a better schedule, and leave one that has long stopped improving."""
        problem = self._problem
        search = self._search
        rounds = int(search.state["rounds"])
        best = search.best[1]
        if problem.cost < min(best, self._known):
            self._take_incumbent()
        self._known = problem.cost
        if best != self._last_gain[0]:
            self._last_gain = best, rounds
        elif rounds - self._last_gain[1] > _PATIENCE * problem.jobs**2:
            search.start_empty(np.array(self._random.sample(range(problem.jobs), problem.jobs)))

    def _take_incumbent(self) -> None:
        orders, cost = self._problem.incumbent()
        self._begin(self._changes(orders) if self._needs_phases else frozenset(), orders, cost)

    def _changes(self, orders: Ticks) -> Gaps:
        return frozenset(gap for gap in self._optional if (orders[gap] != orders[gap + 1]).any())

    def _begin(self, gaps: Gaps, orders: Ticks, cost: Cost = ILLEGAL) -> None:
        arrays = self._search.arrays
        self._gaps = gaps
        arrays.required[:] = 0
        arrays.allowed[:] = self._always
        arrays.required[list(gaps)] = 1
        arrays.allowed[list(gaps) if self._cap < len(self._optional) else self._optional] = 1
        rolling = arrays.allowed[self._gap_table["mode"] == ROLLING]
        self._search.state["swapping"] = rolling.any()
        self._search.start_from(orders, cost)
        # Long enough to try each job a few times, and longer as the easy gains run out.
        self._steps_left = (
            10 + 30 * self._problem.jobs // self._search.work + self._random.randrange(1 + len(self._archive))
        )

    def _next_phase(self) -> None:
        orders, cost = self._search.best
        self._remember(self._gaps, orders.copy(), cost)
        orders, cost = self._problem.incumbent()
        self._remember(self._changes(orders), orders, cost)
        ranked = sorted(self._archive, key=lambda gaps: self._archive[gaps][0])
        for gaps in ranked[100:]:
            del self._archive[gaps]
        gaps = ranked[min(len(ranked) - 1, 99, int(self._random.expovariate(0.5)))]
        cost, orders = self._archive[gaps]
        if self._random.random() < 0.5:
            self._begin(gaps, orders, cost)
        else:
            gaps = self._neighbour(gaps)
            self._begin(gaps, self._changing_only_at(gaps, orders))

    def _remember(self, gaps: Gaps, orders: Ticks, cost: Cost) -> None:
        if gaps not in self._archive or cost <= self._archive[gaps][0]:
            self._archive[gaps] = cost, orders

    def _neighbour(self, gaps: Gaps) -> Gaps:
        """Drop a gap, add one, or move one."""
        added = self._random.choice(self._optional)
        if added in gaps:
            return gaps - {added}
        if len(gaps) == self._cap or (gaps and self._random.random() < 0.5):
            gaps -= {self._random.choice(sorted(gaps))}
        return gaps | {added}

    def _changing_only_at(self, gaps: Gaps, orders: Ticks) -> Ticks:
        cuts = sorted(gap + 1 for gap in gaps.union(np.flatnonzero(self._always).tolist()))
        groups = np.split(np.arange(self._problem.stages), cuts)
        return orders[[source for group in groups for source in [self._random.choice(group.tolist())] * len(group)]]
