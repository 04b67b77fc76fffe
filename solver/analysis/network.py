"""A schedule as a network of starts that wait for each other: its critical path and each operation's slack."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...scenarios.model import Scenario, Schedule, Ticks
from ..search.budget import Meter
from ..timing.timetable import Timetable

_BATCH = -1  # in place of a job: the moment at which a batch converter after the stage has all jobs


class Arc(NamedTuple):
    """The start that has to come `lag` earlier."""

    stage: int
    job: int
    lag: int
    reason: str


class Step(NamedTuple):
    stage: int
    job: int
    reason: str  # what its start waited for


class Network:
    def __init__(self, scenario: Scenario, schedule: Schedule, table: Timetable) -> None:
        self._scenario, self._schedule, self._table = scenario, schedule, table
        self._in_use = scenario.in_use(schedule)
        self._times = scenario.ticks.tolist()
        self._last_ends = table.ends.max(axis=1)
        self._places = np.argsort(schedule.orders, axis=1).tolist()
        self._before: list[dict[int, int]] = []  # the job before each on its machine
        for order, machines in zip(schedule.orders, table.machines.tolist(), strict=True):
            last_on: dict[int, int] = {}
            self._before.append({})
            for job in order:
                if machines[job] in last_on:
                    self._before[-1][job] = last_on[machines[job]]
                last_on[machines[job]] = job

    def _start(self, stage: int, job: int) -> int:
        return int(self._last_ends[stage] if job == _BATCH else self._table.starts[stage, job])

    def _arcs_into(self, stage: int, job: int) -> Iterator[Arc]:
        scenario, times, order = self._scenario, self._times, self._schedule.orders[stage]
        if job == _BATCH:
            yield from (Arc(stage, each, times[stage][each], "converter") for each in reversed(order))
            return
        if converter := self._in_use.get(stage - 1):
            own = (_BATCH, 0) if converter.mode == "batch" else (job, times[stage - 1][job])
            yield Arc(stage - 1, own[0], own[1] + self._table.delays[stage - 1], "converter")
        elif stage:
            yield Arc(stage - 1, job, times[stage - 1][job], "arrival")
        spec = scenario.stages[stage]
        if (before := self._before[stage].get(job)) is not None:
            setup = spec.setup.between(scenario.jobs[before].family, scenario.jobs[job].family) if spec.setup else 0
            yield Arc(stage, before, times[stage][before] + setup, "setup" if setup else "machine")
            limited = spec.buffer is not None and stage not in self._in_use and stage < len(scenario.gaps)
            if limited and (ahead := self._places[stage][before] - (spec.buffer or 0)) >= 0:
                yield Arc(stage + 1, order[ahead], setup, "blocking")
        if spec.machines > 1 and (position := self._places[stage][job]):
            yield Arc(stage, order[position - 1], 0, "order")

    def critical_path(self) -> list[Step]:
        """Operations from the start to the makespan, each of which starts the moment that the one before lets it."""
        stage, ends = len(self._times) - 1, self._table.ends[-1]
        job = max(reversed(self._schedule.orders[-1]), key=lambda job: ends[job])
        path = []
        while True:
            start = self._start(stage, job)
            tight = next((arc for arc in self._arcs_into(stage, job) if self._start(*arc[:2]) + arc.lag == start), None)
            if job != _BATCH:
                path.append(Step(stage, job, tight.reason if tight else "release" if start else "start"))
            if tight is None:
                return path[::-1]
            stage, job = tight.stage, tight.job

    def slack(self, meter: Meter) -> Ticks:
        """[stage, job]: how much longer an operation may take before the makespan grows. Needs one machine a stage."""
        times, makespan, jobs = self._times, self._table.makespan, len(self._scenario.jobs)
        # The last column belongs to the batch converters, since _BATCH is -1.
        latest_start = [[makespan] * (jobs + 1) for _ in times]
        latest_end = [[makespan] * (jobs + 1) for _ in times]
        for group in reversed(self._scenario.groups(self._schedule)):
            nodes = [(stage, job) for job in self._schedule.orders[group.start] for stage in group]
            if (converter := self._in_use.get(group[-1])) and converter.mode == "batch":
                nodes.append((group[-1], _BATCH))
            for stage, job in reversed(nodes):
                meter.count()
                start = min(
                    latest_start[stage][job], latest_end[stage][job] - (0 if job == _BATCH else times[stage][job])
                )
                for arc in self._arcs_into(stage, job):
                    if arc.reason == "blocking" or arc.job == _BATCH:
                        latest_start[arc.stage][arc.job] = min(latest_start[arc.stage][arc.job], start - arc.lag)
                    else:
                        end = start - arc.lag + times[arc.stage][arc.job]
                        latest_end[arc.stage][arc.job] = min(latest_end[arc.stage][arc.job], end)
        slack: Ticks = np.array(latest_end, dtype=np.int64)[:, :-1] - self._table.ends
        return slack
