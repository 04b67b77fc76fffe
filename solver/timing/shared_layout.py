"""Lays out a line's ovens, resources and precedences, and takes a plan's loads and turns onto a floor and off it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from ...scenarios.model.basics import Ticks
from ...scenarios.model.calendars import Calendar
from ...scenarios.model.precedence import depths
from ...scenarios.model.resources import Turn
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Sharing
from ..native.base import Array, integers
from ..native.records import column, fill, overwrite, table_of
from .floor import FOR_SETUP, FOR_WORK, NONE, TOOL, Floor, Hours, Resource, Shared, Task, Use


def shared_of(
    scenario: Scenario, stages: Array, jobs: Array, machines: Array, firsts: Mapping[Calendar, int]
) -> Shared:
    """Return what jobs share, and enter it into the stages and the jobs. `firsts` is where each calendar begins."""
    _enter_ovens(scenario, stages, jobs)
    stages["is_shared"][[*scenario.ovens, *scenario.holdings.stages]] = 1
    listed = np.array(list(_uses(scenario)), np.int64).reshape(-1, 4)
    uses = table_of(Use, len(listed), **dict(zip(("stage", "job", "resource", "kind"), listed.T, strict=True)))
    tasks = table_of(Task, scenario.ticks.shape if scenario.has_sharing else (0, 0), load=NONE)
    counts = np.bincount(uses["stage"] * len(jobs) + uses["job"], minlength=tasks.size).reshape(tasks.shape)
    tasks["stop_use"] = np.cumsum(counts).reshape(tasks.shape)
    tasks["first_use"] = tasks["stop_use"] - counts
    turns = np.bincount(uses["resource"], minlength=len(scenario.resources))
    resources = table_of(
        Resource,
        len(turns),
        count=[each.count for each in scenario.resources],
        first_turn=np.cumsum(turns) - turns,
        stop_turn=np.cumsum(turns),
    )
    returns = [(until, index) for index, each in enumerate(scenario.resources) for until in each.held_until]
    tables = {
        "tasks": tasks,
        "resources": resources,
        "uses": uses,
        "turns": np.full(len(uses), NONE),
        "served": np.full(len(uses), NONE),
        "returns": np.array(returns, np.int64).reshape(-1, 2),
        "hours": table_of(Hours, len(firsts), first_closure=list(firsts.values()), next_closure=list(firsts.values())),
        "hours_of": _hours_of(scenario, stages, machines, list(firsts)),
        "successors": _enter_precedence(scenario, jobs),
    }
    return Shared(**tables)


def whole_sizes(scenario: Scenario) -> tuple[list[int], dict[int, int]]:
    """Return the jobs' sizes, and the ovens' capacities by stage, in a unit in which all are whole."""
    capacities = {stage: scenario.stages[stage].capacity or 0 for stage in scenario.ovens}
    scale = math.lcm(*{each.denominator for each in (*capacities.values(), *(job.size for job in scenario.jobs))})
    return [int(job.size * scale) for job in scenario.jobs], {at: int(each * scale) for at, each in capacities.items()}


def _enter_ovens(scenario: Scenario, stages: Array, jobs: Array) -> None:
    if not scenario.ovens:
        return
    jobs["size"], capacities = whole_sizes(scenario)
    for stage, capacity in capacities.items():
        stages["capacity"][stage] = capacity
        stages["mixes"][stage] = scenario.stages[stage].mix


def _enter_precedence(scenario: Scenario, jobs: Array) -> Ticks:
    """Return each job's successors one after another."""
    if not scenario.predecessors:
        return integers(0)
    counts = list(map(len, scenario.predecessors))
    earlier = np.fromiter(chain.from_iterable(scenario.predecessors), np.int64)
    successors = np.bincount(earlier, minlength=len(jobs))
    jobs["predecessors"] = counts
    jobs["depth"] = depths(scenario.predecessors)
    jobs["stop_successor"] = np.cumsum(successors)
    jobs["first_successor"] = jobs["stop_successor"] - successors
    return np.repeat(np.arange(len(jobs)), counts)[np.argsort(earlier, kind="stable")]


def _uses(scenario: Scenario) -> Iterator[tuple[int, int, int, int]]:
    """Yield the stage, job, resource and kind of each use, operation by operation."""
    for stage in sorted(scenario.holdings.stages):
        spec = scenario.stages[stage]
        of_the_stage = [(resource, FOR_WORK) for resource in spec.needs]
        if spec.setup:
            of_the_stage += [(resource, FOR_SETUP) for resource in spec.setup_needs]
        for job in np.flatnonzero(scenario.visits[stage]).tolist():
            tools = [(resource, TOOL) for resource in scenario.jobs[job].tools_at(stage)]
            yield from ((stage, job, resource, kind) for resource, kind in (*of_the_stage, *tools))


def _hours_of(scenario: Scenario, stages: Array, machines: Array, calendars: Sequence[Calendar]) -> Ticks:
    if not scenario.holdings.have_hours:
        return integers(0)
    hours = np.full((machines["times"].max() + len(scenario.jobs), 2), NONE)
    numbers: dict[int, int] = {}  # by the calendar's identity, since comparing calendars takes long
    for stage, machine, job, is_setup in scenario.holdings.with_hours():
        calendar = scenario.holdings.calendar(stage, machine, job, is_setup)
        if id(calendar) not in numbers:
            numbers[id(calendar)] = calendars.index(calendar)
        hours[machines["times"][stages["first_machine"][stage] + machine] + job, int(is_setup)] = numbers[id(calendar)]
    return hours.ravel()


class SharingOnAFloor:
    """Translates between a plan's `Sharing` and the numbers that a floor has for it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._uses = [(resource, Turn(stage, job, kind == FOR_SETUP)) for stage, job, resource, kind in _uses(scenario)]
        self._numbers = {use: number for number, use in enumerate(self._uses)}

    def put(self, floor: Floor, sharing: Sharing) -> None:
        for stage in self._scenario.ovens:
            fill(floor.shared.tasks[stage], "load", sharing.loads[stage] if sharing.loads else NONE)
        turns = np.full(len(self._uses), NONE)
        for resource, own in enumerate(sharing.turns):
            numbers = [self._numbers[resource, turn] for turn in own if (resource, turn) in self._numbers]
            turns[floor.shared.resources[resource].first_turn :][: len(numbers)] = numbers
        if len(turns):
            overwrite([floor.shared.turns], turns)

    def as_run(self, floor: Floor) -> Sharing:
        """Return the loads and turns that came about in a floor's last run."""
        if not self._scenario.has_sharing:
            return Sharing()
        return self.of(column(floor.shared.tasks, "leader"), floor.shared.served)

    def of(self, loads: Sequence[Sequence[int]] | Ticks, turns: Sequence[int]) -> Sharing:
        """Return the sharing with these loads by [stage, job], and with turns as `Shared.turns` holds them."""
        scenario = self._scenario
        planned = [stage for stage in scenario.ovens if not scenario.comes_freely(stage)]
        numbers: list[tuple[int, ...]] = [()] * len(scenario.stages)
        for stage in scenario.ovens:
            numbers[stage] = tuple(map(int, loads[stage])) if stage in planned else (NONE,) * len(scenario.jobs)
        queues: list[list[Turn]] = [[] for _ in scenario.resources]
        for number in turns:
            if number != NONE and scenario.queues != "fifo":
                resource, turn = self._uses[number]
                queues[resource].append(turn)
        return Sharing(tuple(numbers) if planned else (), tuple(map(tuple, queues)) if any(queues) else ())

    def one_job_a_load(self) -> Sharing:
        return self.of([range(len(self._scenario.jobs))] * len(self._scenario.stages), [])
