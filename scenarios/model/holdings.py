"""What operations and setups hold beside their machines, and so in which hours they can run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from .calendars import Calendar, joint

if TYPE_CHECKING:
    from .scenario import Scenario

Held = tuple[int, ...]  # resources, by index


class Holdings:
    """The resources and the working hours of a line's operations and setups."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._closing = {
            index for index, each in enumerate(scenario.resources) if each.calendar and each.calendar.ever_closes
        }
        self._joint: dict[tuple[int, int, Held], Calendar | None] = {}
        # The stages at which something holds a resource.
        self.stages = {stage for job in scenario.jobs for stage, _ in job.tools}
        self.stages |= {index for index, stage in enumerate(scenario.stages) if stage.needs or stage.setup_needs}

    @property
    def have_hours(self) -> bool:
        """Whether some resource ever closes."""
        return bool(self._closing)

    def of(self, stage: int, job: int, is_setup: bool = False) -> Held:
        """Return all that an operation holds, or its setup."""
        spec = self._scenario.stages[stage]
        needs = spec.setup_needs if is_setup else spec.needs
        return needs + self._scenario.jobs[job].tools_at(stage)

    def calendar(self, stage: int, machine: int, job: int, is_setup: bool = False) -> Calendar | None:
        """Return when an operation or its setup can run on a machine. None stands for always."""
        if not self._closing:
            return self._scenario.calendar_of(stage, machine)
        return self.calendar_with(stage, machine, self.of(stage, job, is_setup))

    def calendar_with(self, stage: int, machine: int, held: Held) -> Calendar | None:
        """Return when a machine and some resources are all open."""
        scenario = self._scenario
        closing = tuple(each for each in held if each in self._closing)
        key = stage, int(machine) if scenario.stages[stage].named else 0, closing
        if key not in self._joint:
            calendars = (scenario.resources[each].calendar for each in closing)
            self._joint[key] = joint([scenario.calendar_of(stage, machine), *calendars])
        return self._joint[key]

    def with_hours(self) -> Iterator[tuple[int, int, int, bool]]:
        """Yield the stage, machine, job and `is_setup` of all that holds a resource which ever closes."""
        scenario = self._scenario
        if not self._closing:
            return
        for stage in sorted(self.stages):
            times = scenario.machine_ticks.get(stage, scenario.ticks[stage : stage + 1])
            kinds = (False, True) if scenario.stages[stage].setup else (False,)
            for machine, job in np.argwhere((times >= 0) & scenario.visits[stage]).tolist():
                for is_setup in kinds:
                    if not self._closing.isdisjoint(self.of(stage, job, is_setup)):
                        yield stage, machine, job, is_setup
