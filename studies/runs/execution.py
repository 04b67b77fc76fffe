"""One schedule, simulated and checked."""

import time
from dataclasses import dataclass, replace

from ...scenarios.errors import Disagreement
from ...scenarios.model.basics import Ticks
from ...scenarios.model.misses import Miss, lost_limits, misses
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...scenarios.past.future import future_of
from ...scenarios.past.turns import ahead_of_now
from ...sim.measure.history import whole_log
from ...sim.measure.log_checks import first_broken_rule, first_needless_hold
from ...sim.measure.metrics import Metrics
from ...sim.model.line import execute
from ...sim.model.stage import StopsOf
from ...solver.timing.deadlock import Deadlock
from ...solver.timing.timetable import Timetable, completed, timetable
from ...solver.timing.violations import violations
from .check import first_difference, first_stuck


@dataclass(frozen=True)
class Execution:
    """A schedule with its times by formula and by simulation, and their first difference."""

    scenario: Scenario
    schedule: Schedule
    formula: Timetable  # with stops there is none, and this holds the simulated times
    metrics: Metrics
    disagreement: str | None
    seconds: float
    planned: Scenario | None = None  # under chance. The line that was run then has holds in place of its max_lag

    @property
    def had_stops(self) -> bool:
        return bool(self.metrics.stops)

    @property
    def violations(self) -> list[str]:
        """The scenario's limits that the schedule breaks."""
        return violations(self._with_lags, self.schedule, self.metrics)

    @property
    def misses(self) -> list[Miss]:
        return misses(self._with_lags, self.metrics)

    @property
    def lost_limits(self) -> list[Miss]:
        """The limits that are missed for the sake of the past."""
        return lost_limits(self._with_lags, self.metrics)

    @property
    def _with_lags(self) -> Scenario:
        if self.planned and "maximum lags" in self.planned.extensions:
            return replace(self.scenario, stages=self.planned.stages)
        return self.scenario


def execute_and_check(scenario: Scenario, schedule: Schedule, stops_of: StopsOf | None = None) -> Execution:
    """Simulate a schedule, and check it against the formula. Raises Deadlock if some job never finishes."""
    schedule = completed(scenario, schedule)
    if scenario.has_past:
        return _after_the_past(scenario, schedule, stops_of)
    holds = holds_of(scenario, schedule)
    began = time.perf_counter()
    metrics = Metrics(execute(scenario, schedule, stops_of or _no_stops, holds))
    seconds = time.perf_counter() - began
    if metrics.stops:
        if stuck := first_stuck(metrics):
            raise Deadlock(f"the plan deadlocks in this run, after its stops: {stuck}")
        formula = as_simulated(metrics, scenario.delays(schedule))
        fault = None
    else:
        formula = _by_formula(metrics, schedule)
        fault = first_difference(formula, metrics)
    if not fault and (metrics.stops or scenario.queues == "fifo" or scenario.has_sharing):
        fault = first_broken_rule(schedule, metrics, with_outages=stops_of is not None)
    if not fault and holds is not None:
        fault = first_needless_hold(holds, metrics)
    return Execution(scenario, schedule, formula, metrics, fault, seconds)


def _after_the_past(scenario: Scenario, schedule: Schedule, stops_of: StopsOf | None) -> Execution:
    """Simulate and check the future alone, and then check the whole against the formula too."""
    future = future_of(scenario)
    plan = ahead_of_now(future, schedule)
    if future.jobs:
        ahead = execute_and_check(future.line, plan, stops_of)
        log = ahead.metrics.log
        fault = ahead.disagreement
        seconds = ahead.seconds
    else:  # some work may still be under way
        log = execute(future.line, plan, stops_of or _no_stops)
        fault = None
        seconds = 0
    metrics = Metrics(whole_log(future, log))
    formula = timetable(scenario, schedule)
    if metrics.stops:
        formula = as_simulated(metrics, formula.delays)
    return Execution(scenario, schedule, formula, metrics, fault or first_difference(formula, metrics), seconds)


def _no_stops(stage: int, machine: int) -> None:
    return None


def holds_of(scenario: Scenario, schedule: Schedule) -> Ticks | None:
    """Return the starts that a plan puts off to keep its lags. The simulation cannot look ahead, so it gets them."""
    if "maximum lags" in scenario.extensions:
        return timetable(scenario, schedule).holds
    return None


def _by_formula(metrics: Metrics, schedule: Schedule) -> Timetable:
    try:
        return timetable(metrics.scenario, schedule)
    except Deadlock as deadlock:
        if first_stuck(metrics):
            raise
        raise Disagreement(f"the simulation ends, but by the formula {deadlock}") from None


def as_simulated(metrics: Metrics, delays: dict[int, int]) -> Timetable:
    return Timetable(metrics.starts, metrics.ends, metrics.leaves, metrics.machines, delays, None, metrics.setup_time)
