"""The textbook's priority rules, for those who must compare with them. Ties go by file order."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....scenarios.model.basics import Ticks
from ....scenarios.model.calendars import Calendar
from ....scenarios.model.scenario import Scenario
from ....scenarios.model.schedule import Schedule
from .dispatching import by_due_date


def _work(scenario: Scenario) -> Ticks:
    """Return each job's time on all stages together."""
    work: Ticks = scenario.ticks.sum(axis=0)
    return work


def _shortest_first(scenario: Scenario) -> Ticks:
    return np.argsort(_work(scenario), kind="stable")


def _longest_first(scenario: Scenario) -> Ticks:
    return np.argsort(-_work(scenario), kind="stable")


def _by_critical_ratio(scenario: Scenario) -> Ticks:
    """Whenever the first stage is free, take the job with the least (due - now) / work. Undated ones go last."""
    stage = scenario.stages[0]
    calendar = scenario.calendar_of(0, 0) or Calendar()
    dues = np.array([job.due or 0 for job in scenario.jobs], float)
    work = _work(scenario).clip(1e-9)
    left = np.flatnonzero([job.due is not None for job in scenario.jobs])
    order = []
    worked = 0
    now = stage.available
    while len(left):
        place = int(np.argmin((dues[left] - now) / work[left]))
        order.append(int(left[place]))
        left = np.delete(left, place)
        shared_before = worked // stage.machines  # parallel machines share the work
        worked += int(scenario.ticks[0, order[-1]])
        now = calendar.end_of(now, worked // stage.machines - shared_before)
    return np.array([*order, *(index for index, job in enumerate(scenario.jobs) if job.due is None)])


class Rule(NamedTuple):
    name: str
    order: Callable[[Scenario], Ticks]
    needs_due_dates: bool = False

    def plan(self, scenario: Scenario) -> Schedule:
        """Return its order for all stages, with `first` and `after` kept."""
        return Schedule.constant(scenario.made_possible(self.order(scenario)), len(scenario.stages))


RULES = {
    "spt": Rule("shortest processing time first", _shortest_first),
    "lpt": Rule("longest processing time first", _longest_first),
    "edd": Rule("earliest due date first", by_due_date, needs_due_dates=True),
    "cr": Rule("least critical ratio first", _by_critical_ratio, needs_due_dates=True),
}
