"""One schedule, simulated and checked."""

import time
from dataclasses import dataclass

from ..scenarios.model import Scenario, Schedule
from ..solver.timing.timetable import Timetable, timetable, violations
from .check import first_difference, first_infeasibility
from .metrics import Metrics
from .model import StopsOf, execute


@dataclass(frozen=True)
class Execution:
    scenario: Scenario
    schedule: Schedule
    formula: Timetable
    metrics: Metrics
    disagreement: str | None
    seconds: float

    @property
    def had_stops(self) -> bool:
        return bool(self.metrics.stops)

    @property
    def violations(self) -> list[str]:
        """The scenario's limits that the schedule breaks."""
        return violations(self.scenario, self.schedule, self.metrics.completions)


def execute_and_check(scenario: Scenario, schedule: Schedule, stops_of: StopsOf = lambda *_: None) -> Execution:
    began = time.perf_counter()
    metrics = Metrics(execute(scenario, schedule, stops_of))
    seconds = time.perf_counter() - began
    formula = timetable(scenario, schedule)
    fault = first_infeasibility(schedule, formula, metrics) if metrics.stops else first_difference(formula, metrics)
    return Execution(scenario, schedule, formula, metrics, fault, seconds)
