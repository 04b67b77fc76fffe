"""A line, a goal, and the best that is known of them. All searches on one problem share this one incumbent."""

from __future__ import annotations

import threading
from functools import cached_property

import numpy as np

from ...scenarios.model.basics import Ticks
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import NO_SHARING, Schedule, Sharing
from ...scenarios.past.handover import ANYWHERE, BEHIND
from ..native.kernels import PYTHON, Runner
from ..timing.cost import ILLEGAL, Bound, Cost, Goal
from ..timing.determinant import makespan
from ..timing.evaluator import KERNEL, Evaluator, runner_for
from ..timing.timetable import by_determinants, timetable
from .budget import Budget
from .equivalents import without_ovens
from .features import MATRIX, features_of
from .outcome import Outcome
from .tuning import CELLS, JOBS, USUAL_OFFERS

QUICK = "quick"  # a method that users cannot choose: a short search on the core alone


class Problem:
    """A line with a goal, its best schedule so far and its bound.

    `twin` is the same line with one order throughout. Without a twin, this problem is the one with one order.
    """

    def __init__(
        self,
        scenario: Scenario,
        goal: Goal,
        method: str = "auto",
        twin: Problem | None = None,
        start: Schedule | None = None,
    ) -> None:
        self.scenario = scenario
        self.goal = goal
        self.method = method
        self.twin = twin
        self.jobs = len(scenario.jobs)
        self.stages = len(scenario.stages)
        self.cells = scenario.ticks.size
        self.one_order = twin is None
        self.features = features_of(scenario, goal, self.one_order)
        self.is_tiny = self.jobs <= JOBS.tiny and self.cells <= CELLS.tiny
        self._has_fixtures = any(converter.always for converter in scenario.placed_converters.values())
        self._may_roll = any(converter.mode != "batch" for converter in scenario.placed_converters.values())
        self._lock = threading.RLock()
        self._last_evaluator: Evaluator | None = None
        self.orders: Ticks = np.broadcast_to(np.arange(self.jobs), (self.stages, self.jobs))
        self.machines: Ticks | None = None  # [stage, job], on a line with named ones
        self.sharing = NO_SHARING
        self._last_sharing = NO_SHARING
        self._least_value = scenario.least_values.get(goal.objective, 0)
        self.cost = ILLEGAL
        self.bound = Bound(value=self._least_value)
        self.proving_jobs: tuple[int, ...] = ()  # a few that have the bound even by themselves
        if start:
            self.take_from(start)
        else:
            self.offer(self.orders[0])

    @property
    def proved(self) -> bool:
        return self.bound.proves(self.cost)

    @property
    def outcome(self) -> Outcome:
        if self.twin:
            schedule = Schedule.from_array(self.orders)
        else:
            schedule = Schedule.constant(self.orders[0], self.stages)
        schedule = schedule.assigning(self.machines).with_sharing(self.sharing)
        return Outcome(schedule, self.cost, self.bound, proving_jobs=self.proving_jobs)

    @cached_property
    def line_to_bound(self) -> Scenario:
        """The line as bounds see it that need one job on a machine at a time."""
        if self.scenario.ovens:
            return without_ovens(self.scenario)
        return self.scenario

    @cached_property
    def usual_makespan(self) -> int:
        """The makespan of the best single order when this is first asked. It decides how wide elements must be."""
        if self.twin and self.twin.cost != ILLEGAL:
            return self.twin.usual_makespan
        if self.cost == ILLEGAL:  # no plan that keeps the past has been offered yet
            return self.scenario.horizon
        if self.goal.objective == "makespan":
            return self.cost.value
        return timetable(self.scenario, self.outcome.schedule).makespan

    def settled_positions(self) -> int:
        """Return how many jobs at the front of the best first order reach to the last one that cannot move freely."""
        count = len(self.scenario.first)
        turns = self.scenario.settled_turns
        if turns:
            numbers = np.vstack([turns.on_machine, turns.at_stage])
            has_turn = ((numbers != ANYWHERE) & (numbers != BEHIND)).any(axis=0)
            count = int(np.flatnonzero(has_turn[self.orders[0]]).max(initial=-1)) + 1
        return min(count, self.jobs - 1)

    def incumbent(self) -> tuple[Ticks, Cost]:
        with self._lock:
            return self.orders, self.cost

    def offer(
        self, orders: Ticks, machines: Ticks | None = None, sharing: Sharing = NO_SHARING, *, on_a_tie: bool = False
    ) -> bool:
        """Keep an order for each stage, or one for all, if it is legal and the best so far. True if it was kept.

        Jobs for which `machines` names none take the one on which they end first. The `first` jobs are put first.
        In a single order, jobs are also put behind those that they are after.
        """
        if orders.ndim == 1:
            orders = self.scenario.made_possible(orders)
        else:
            orders = self.scenario.led_by_first(orders)
        with self._lock:
            if sharing == self.sharing and self._is_the_best(orders, machines):
                return on_a_tie
            cost = self.cost_of(orders, machines, sharing)
            cost = cost._replace(value=max(cost.value, self._least_value))
            is_kept = cost < self.cost or (on_a_tie and cost == self.cost)
            if is_kept:
                self.orders = np.broadcast_to(np.array(orders), self.orders.shape)
                self.cost = cost
                self.machines = None
                if self._last_evaluator:
                    self.machines = self._last_evaluator.assignment
                    self.sharing = self._last_sharing
            return is_kept

    def _is_the_best(self, orders: Ticks, machines: Ticks | None) -> bool:
        if self.cost == ILLEGAL or not (orders == self.orders).all():
            return False
        return self.machines is None or (machines is not None and np.array_equal(machines, self.machines))

    def take_from(self, other: Problem | Schedule, *, on_a_tie: bool = False) -> bool:
        """Offer a schedule, or another problem's best."""
        return self.offer(np.array(other.orders), other.machines, other.sharing, on_a_tie=on_a_tie)

    def raise_bound(self, bound: Bound) -> None:
        with self._lock:
            if bound.value > self.bound.value:
                self.proving_jobs = ()
            self.bound = self.bound.joined(bound)

    def rule_out_below(self, value: int) -> None:
        """Record that no schedule beats both this value and the best so far, on a line without limits."""
        self.raise_bound(Bound(value=min(int(value), self.cost.value)))

    def prove(self) -> None:
        """Record that no schedule beats the best so far."""
        with self._lock:
            self.raise_bound(Bound(*self.cost))
            self.bound = Bound(*self.cost)

    def cost_of(self, orders: Ticks, machines: Ticks | None = None, sharing: Sharing = NO_SHARING) -> Cost:
        """Return a plan's cost: ILLEGAL unless each order has every job once, and the line can make the changes."""
        is_constant = orders.ndim == 1 or (orders == orders[0]).all()
        if is_constant:
            orders = orders.reshape(-1, self.jobs)[0]
        if (np.sort(orders) != np.arange(self.jobs)).any() or (self.one_order and not is_constant):
            return ILLEGAL
        scenario = self.scenario
        if self.features <= MATRIX:
            return Cost(0, makespan(scenario.ticks, orders))
        may_roll = self._may_roll and (self._has_fixtures or not is_constant)
        if scenario.extensions or may_roll:
            with self._lock:
                cost, self._last_sharing = self._evaluator.completed(orders, machines, sharing)
                return cost
        # Formula (7) needs no compiler.
        if is_constant:
            schedule = Schedule.constant(orders, self.stages)
        else:
            schedule = Schedule.from_array(orders)
        too_many = scenario.max_reorders is not None and scenario.reorders(schedule) > scenario.max_reorders
        if too_many or scenario.impossible_changes(schedule):
            return ILLEGAL
        table = by_determinants(scenario, schedule)
        return self.goal.cost(scenario, table)

    def core_runner(self, budget: Budget) -> Runner:
        """Return how a search can run the core just now."""
        if self.is_tiny or (self.method == QUICK and self.cells <= CELLS.quick_solve_in_python):
            return PYTHON
        return budget.runner_at_hand([KERNEL])

    @property
    def _evaluator(self) -> Evaluator:
        """Return the compiled core as soon as that is at hand, and the plain one until then. Their costs agree."""
        runner = PYTHON
        if not self.is_tiny:
            runner = runner_for(USUAL_OFFERS * self.cells)
        if self._last_evaluator is None or self._last_evaluator.runner is not runner:
            self._last_evaluator = Evaluator(self.scenario, self.goal, runner)
        return self._last_evaluator
