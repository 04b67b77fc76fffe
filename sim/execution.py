"""One schedule, simulated and checked."""

import time
from dataclasses import dataclass

from ..scenarios.errors import Disagreement
from ..scenarios.model import Scenario, Schedule
from ..solver.timing.deadlock import Deadlock
from ..solver.timing.timetable import Timetable, fully_assigned, timetable, violations
from .check import first_difference, first_stuck
from .metrics import Metrics
from .model import execute
from .parts.stage import StopsOf
from .rules import first_broken_rule


@dataclass(frozen=True)
class Execution:
    scenario: Scenario
    schedule: Schedule
    formula: Timetable  # with stops there is none, and this holds the simulated times
    metrics: Metrics
    disagreement: str | None
    seconds: float

    @property
    def had_stops(self) -> bool:
        return bool(self.metrics.stops)

    @property
    def violations(self) -> list[str]:
        """The scenario's limits that the schedule breaks."""
        return violations(self.scenario, self.schedule, self.metrics.completions, self.metrics.machines)


def execute_and_check(scenario: Scenario, schedule: Schedule, stops_of: StopsOf = lambda *_: None) -> Execution:
    """Raises Deadlock if some job never finishes."""
    schedule = fully_assigned(scenario, schedule)
    began = time.perf_counter()
    metrics = Metrics(execute(scenario, schedule, stops_of))
    seconds = time.perf_counter() - began
    if metrics.stops:
        if stuck := first_stuck(metrics):
            raise Deadlock(f"the plan deadlocks in this run, after its stops: {stuck}")
        formula, fault = _as_simulated(metrics, schedule), None
    else:
        formula = _by_formula(metrics, schedule)
        fault = first_difference(formula, metrics)
    if not fault and (metrics.stops or scenario.queues == "fifo"):
        fault = first_broken_rule(schedule, metrics)
    return Execution(scenario, schedule, formula, metrics, fault, seconds)


def _by_formula(metrics: Metrics, schedule: Schedule) -> Timetable:
    try:
        return timetable(metrics.scenario, schedule)
    except Deadlock as deadlock:
        if first_stuck(metrics):
            raise
        raise Disagreement(f"the simulation ends, but by the formula {deadlock}") from None


def _as_simulated(metrics: Metrics, schedule: Schedule) -> Timetable:
    delays = metrics.scenario.delays(schedule)
    return Timetable(metrics.starts, metrics.ends, metrics.leaves, metrics.machines, delays, None)
