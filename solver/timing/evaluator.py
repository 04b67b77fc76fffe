"""Running whole schedules through the recurrence, from Python."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...scenarios.basics import UNASSIGNED, Ticks
from ...scenarios.model import Scenario
from ..fronts.line import assign, clock_for, line_of
from ..fronts.records import NAMED
from ..fronts.recurrence import NO_CONVERTER, evaluate
from ..native.base import Bind, integers
from .cost import ILLEGAL, Cost, Goal
from .events import evaluate_events
from .floor import floor_for


def needs_events(scenario: Scenario) -> bool:
    """Whether a job's times can depend on jobs that come after it in the plan, beyond a converter's wait."""
    return scenario.queues == "fifo" or passes_within_buffers(scenario) or has_lags_beside_converters(scenario)


def passes_within_buffers(scenario: Scenario) -> bool:
    return any(not each.stores and gap in scenario.tight_gaps for gap, each in scenario.placed_converters.items())


def has_lags_beside_converters(scenario: Scenario) -> bool:
    """A lag and a converter's time run side by side, which takes two clocks for a job."""
    delays = any(each.stores and not each.is_free for each in scenario.placed_converters.values())
    return delays and "minimum lags" in scenario.extensions


def kernel_for(scenario: Scenario) -> Callable[..., Any]:
    return evaluate_events if needs_events(scenario) else evaluate


def by_job(logged: Ticks, orders: Ticks) -> Ticks:
    """From [stage, position] to [stage, job]."""
    table = np.empty_like(logged)
    np.put_along_axis(table, orders, logged, axis=1)
    return table


class Evaluator:
    """The cost of any schedule of a line. A change to the line's times shows at once."""

    def __init__(self, scenario: Scenario, goal: Goal, bind: Bind) -> None:
        self.line = line = line_of(scenario, goal, as_varied=needs_events(scenario))
        jobs, stages = line.times.shape
        self.clock, self._orders = clock_for(line), integers(stages, jobs)
        self._without_converter = line.gaps["mode"][:-1] == NO_CONVERTER
        self._is_named = scenario.visits & (line.stages["kind"] == NAMED)[:, None] if scenario.machine_ticks else None
        self.floor = floor_for(line, scenario.queues == "fifo") if needs_events(scenario) else None
        if self.floor:
            self._evaluate = bind(evaluate_events, line, self.clock, self.floor, self._orders, integers(stages))
        else:
            self._evaluate = bind(evaluate, line, self.clock, self._orders, jobs, integers(stages))

    def __call__(self, orders: Ticks, machines: Ticks | None = None) -> Cost:
        """Takes an order for each stage, or one for all. Jobs without a named machine choose one."""
        self._orders[:] = orders
        # The kernel does not look at these gaps, since no move of a search changes the order there.
        if (self._orders[:-1] != self._orders[1:])[self._without_converter].any():
            return ILLEGAL
        if self._is_named is not None:
            assign(self.line, machines)
        cost = Cost(*map(int, self._evaluate()))
        return ILLEGAL if cost.excess == ILLEGAL.excess else cost

    def by_job(self, logged: Ticks) -> Ticks:
        """A part of the last schedule's log, by [stage, job]."""
        return by_job(logged, self._orders)

    @property
    def assignment(self) -> Ticks | None:
        """Of the last schedule, by [stage, job]; None on a line without named machines."""
        if self._is_named is None:
            return None
        return np.where(self._is_named, self.by_job(self.clock.log.machines), UNASSIGNED)
