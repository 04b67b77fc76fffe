"""From whom a setup or an operation got a resource, read from a timetable."""

from bisect import bisect_right
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...scenarios.model.basics import NEVER
from ...scenarios.model.calendars import Calendar
from ...scenarios.model.resources import Turn
from ...scenarios.model.scenario import Scenario
from ..timing.timetable import Timetable


class Giver(NamedTuple):
    """The setup or the operation that another one had to wait for."""

    task: Turn
    resource: int


class Handovers:
    """A load counts as its first job throughout."""

    def __init__(self, scenario: Scenario, table: Timetable) -> None:
        assert table.setups is not None and table.leaders is not None
        self._scenario = scenario
        self._table = table
        self._setups = table.setups
        self._leaders = table.leaders
        self._given_back: list[list[tuple[int, Turn]]] = [[] for _ in scenario.resources]
        for stage in scenario.holdings.stages:
            for job in np.flatnonzero(scenario.visits[stage]).tolist():
                work = self.task(stage, job)
                for resource in scenario.holdings.of(stage, job):
                    self._given_back[resource].append((self.span(work)[1], work))
                if job == work.job and self.has_setup(work):
                    setup = work._replace(is_setup=True)
                    for resource in scenario.stages[stage].setup_needs:
                        self._given_back[resource].append((self.span(setup)[1], setup))
        for own in self._given_back:
            own.sort()

    def task(self, stage: int, job: int, is_setup: bool = False) -> Turn:
        return Turn(stage, int(self._leaders[stage, job]), is_setup)

    def has_setup(self, work: Turn) -> bool:
        return bool(self._setups[0][work.stage, work.job] != NEVER)

    def span(self, task: Turn) -> tuple[int, int]:
        starts, ends = self._setups if task.is_setup else (self._table.starts, self._table.ends)
        return int(starts[task.stage, task.job]), int(ends[task.stage, task.job])

    def begins_at_once_after(self, task: Turn, moment: int) -> bool:
        """Whether a task begins at the first open instant from some moment on."""
        machine = self._table.machines[task.stage, task.job]
        calendar = self._scenario.holdings.calendar(task.stage, machine, task.job, task.is_setup) or Calendar()
        return calendar.opening(moment) == self.span(task)[0]

    def deciding_task(self, stage: int, job: int) -> Turn:
        """Return an operation's setup if the work began right after that, and else the work."""
        work = self.task(stage, job)
        setup = work._replace(is_setup=True)
        if self.has_setup(work) and self.begins_at_once_after(work, self.span(setup)[1]):
            return setup
        return work

    def giver(self, task: Turn) -> Giver | None:
        """Return who gave a resource back just before a task began, or else who had the turn before it just then."""
        load = np.flatnonzero(self._leaders[task.stage] == task.job).tolist()
        held = dict.fromkeys(
            each for job in load for each in self._scenario.holdings.of(task.stage, job, task.is_setup)
        )
        begin = self.span(task)[0]
        for resource in held:
            own = self._given_back[resource]
            last = bisect_right(own, begin, key=lambda each: each[0])
            # What took no time at that very moment may have come later. Only the turns can tell.
            earlier = (own[at] for at in reversed(range(last)) if self.span(own[at][1])[0] < begin)
            for end, other in islice(earlier, 1):
                if self.begins_at_once_after(task, end):
                    return Giver(other, resource)
        for resource in held:
            ahead = self._ahead_of(task, resource)
            if ahead and self.span(ahead)[0] == begin:
                return Giver(ahead, resource)
        return None

    def _ahead_of(self, task: Turn, resource: int) -> Turn | None:
        """Return the task that has the turn before another. A tool is taken for the setup, if there is one."""
        ahead = None
        for turn in self._table.sharing.turns[resource] if self._table.sharing.turns else ():
            own = self.task(*turn)
            if resource in self._scenario.jobs[turn.job].tools_at(turn.stage) and self.has_setup(own):
                own = own._replace(is_setup=True)
            if own == task:
                return ahead
            ahead = own
        return None
