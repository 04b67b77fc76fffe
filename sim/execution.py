"""One schedule, simulated and checked."""

import time
from dataclasses import dataclass

from ..scenarios.model import Scenario, Schedule
from ..solver.timetable import Timetable, timetable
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
        scenario, waits = self.scenario, self.metrics.waits
        found = []
        if scenario.max_wait is not None and waits.max() > scenario.max_wait:
            job, limit = scenario.jobs[waits.argmax()].name, scenario.time(scenario.max_wait)
            found.append(f"job {job} waits {scenario.time(waits.max())}, and max_wait is {limit}")
        if scenario.max_reorders is not None and (used := scenario.reorders(self.schedule)) > scenario.max_reorders:
            found.append(
                f"the order changes at {used} converter{'s' * (used > 1)}, and max_reorders is {scenario.max_reorders}"
            )
        return found


def execute_and_check(scenario: Scenario, schedule: Schedule, stops_of: StopsOf = lambda *_: None) -> Execution:
    began = time.perf_counter()
    metrics = Metrics(execute(scenario, schedule, stops_of))
    seconds = time.perf_counter() - began
    formula = timetable(scenario, schedule)
    fault = first_infeasibility(schedule, formula, metrics) if metrics.stops else first_difference(formula, metrics)
    return Execution(scenario, schedule, formula, metrics, fault, seconds)
