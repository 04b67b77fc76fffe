"""Which jobs go into an oven together."""

from collections import Counter
from collections.abc import Sequence

from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule


class Load:
    """A load that is being put together."""

    def __init__(self, scenario: Scenario, stage: int, leader: int) -> None:
        self._scenario = scenario
        self._stage = stage
        self.room = scenario.stages[stage].capacity or 0
        self._tools: Counter[int] = Counter()
        self.jobs: list[int] = []
        self.add(leader)

    def add(self, job: int) -> None:
        self.jobs.append(job)
        self.room -= self._scenario.jobs[job].size
        self._tools.update(self._scenario.jobs[job].tools_at(self._stage))

    def may_mix_with(self, job: int) -> bool:
        jobs = self._scenario.jobs
        return self._scenario.stages[self._stage].mix or jobs[job].family == jobs[self.jobs[0]].family

    def has_room_for(self, job: int) -> bool:
        """Whether a job fits in, and its tools are there for it too."""
        scenario = self._scenario
        tools = scenario.jobs[job].tools_at(self._stage)
        has_tools = all(self._tools[tool] < scenario.resources[tool].count for tool in tools)
        return has_tools and scenario.jobs[job].size <= self.room


def planned_loads(scenario: Scenario, schedule: Schedule, stage: int) -> dict[int, Sequence[int]]:
    """Return the plan's loads at a stage by their first jobs, in the stage's order."""
    numbers = schedule.sharing.loads[stage]
    loads = {}
    latest: dict[int, Load] = {}  # by named oven; the ovens of a pool take their jobs from one line
    for job in scenario.visitors(stage, schedule.orders[stage]):
        oven = schedule.assignment[stage][job] if scenario.stages[stage].named else 0
        load = latest.get(oven)
        if load and numbers[job] == numbers[load.jobs[0]] and load.may_mix_with(job) and load.has_room_for(job):
            load.add(job)
        else:
            latest[oven] = Load(scenario, stage, job)
            loads[job] = latest[oven].jobs
    return dict(loads)
