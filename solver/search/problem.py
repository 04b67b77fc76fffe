"""A line of any kind and the best that is known of it, shared by the searches that work on it."""

import threading

import numpy as np

from ...scenarios.model import Scenario, Schedule, Ticks
from ..native.base import HUGE, can_compile
from ..timing.line import Evaluator, line_of
from ..timing.recurrence import NO_CONVERTER, Cost
from .budget import Budget
from .outcome import Outcome


class Problem:
    def __init__(self, scenario: Scenario, budget: Budget, *, one_order: bool, compiled: bool) -> None:
        self.line = line = line_of(scenario)
        self.jobs, self.stages = len(scenario.jobs), len(scenario.stages)
        self.one_order, self.compiled = one_order, compiled and can_compile()
        if one_order:
            line.rules["max_reorders"] = 0
        if line.rules["max_reorders"][0] == 0:
            line.gaps["mode"][line.gaps["always"] == 0] = NO_CONVERTER
        self.orders: Ticks = np.tile(np.arange(self.jobs), (self.stages, 1))
        self._evaluate = Evaluator(line, budget, compiled=compiled)
        self._lock = threading.Lock()
        self.cost: Cost = (HUGE, HUGE)
        self.lower: Cost = (0, 0)
        self.offer(self.orders)

    @property
    def proved(self) -> bool:
        return self.lower >= self.cost

    @property
    def outcome(self) -> Outcome:
        return Outcome(Schedule.from_array(self.orders), self.cost, min(self.lower, self.cost))

    def incumbent(self) -> tuple[Ticks, Cost]:
        with self._lock:
            return self.orders, self.cost

    def offer(self, orders: Ticks) -> None:
        """Keep an order a stage, or one for all, if it is the best so far. Its cost is worked out here."""
        with self._lock:
            if (cost := self._evaluate(orders)) < self.cost:
                self.orders, self.cost = self._evaluate.orders.copy(), cost

    def drop_idle_changes(self) -> None:
        """Undo each change of order that gains nothing, by carrying the order on one side over to the other."""
        for gap in range(self.stages - 1):
            before, after = self.orders[gap], self.orders[gap + 1]
            for kept, dropped in () if (before == after).all() else ((before, after), (after, before)):
                same = (self.orders == dropped).all(axis=1)
                run = np.cumsum(~same)
                merged = np.where((same & (run == run[gap + (dropped is after)]))[:, None], kept, self.orders)
                if (cost := self._evaluate(merged)) <= self.cost:
                    self.orders, self.cost = merged, cost
                    break

    def raise_lower(self, bound: Cost) -> None:
        """Take in a bound whose two parts each hold for every schedule."""
        self.lower = max(self.lower[0], int(bound[0])), max(self.lower[1], int(bound[1]))

    def work(self) -> int:
        """How many runs of the recurrence make an iteration."""
        return max(1, (200_000 if self.compiled else 200) // (self.line.times.size + 20))
