"""Has SimPy execute the first parts of an endless line, on the kernel's own draws, and compares every operation."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from ...scenarios.model.basics import CANNOT, NEVER, Ticks
from ...scenarios.model.endless import EndlessLine
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...sim.chance.stops import Stops
from ...sim.measure.events import EventLog
from ...sim.measure.metrics import Metrics
from ...sim.model.stream import FirstParts, execute_stream
from ...solver.native.kernels import PYTHON, Runner
from ...solver.stream import draws
from ...solver.stream.records import NONE, Line
from ...solver.stream.simulation import Simulation
from ...solver.timing.timetable import Timetable
from ..runs.check import first_difference
from ..runs.execution import Execution, as_simulated


class _Pass(NamedTuple):
    """A part's way through the line, until it leaves or is sent back."""

    number: int
    lap: int
    kind: int
    times: dict[int, list[int]]  # by stage, on each named machine or on all
    fate: int


class Sample:
    """The first parts of a run: as many as make up a count of passes through the line."""

    def __init__(self, endless: EndlessLine, seed: tuple[object, ...], passes: int) -> None:
        self._endless = endless
        self._seed = seed
        self._line = self._to_draw_from(passes)
        self._passes: list[_Pass] = []
        self._arrivals: dict[int, int] = {}
        arrival = 0
        while len(self._passes) < passes:
            arrival += draws.time_before(self._line, self.parts)
            self._passes += self._passes_of(self.parts, arrival)
        self._line = self._to_draw_from(self.parts)  # an unlimited stage has a machine for each part
        self.metrics = Metrics(execute_stream(self._first_parts()))

    def _to_draw_from(self, supply: int) -> Line:
        simulation = Simulation(self._endless, PYTHON, supply=supply)
        simulation.begin(*self._seed)
        return simulation.line

    @property
    def parts(self) -> int:
        return len(self._arrivals)

    def _passes_of(self, number: int, arrival: int) -> list[_Pass]:
        line = self._line
        self._arrivals[len(self._passes)] = arrival
        kind = draws.kind_of(line, number)
        passes = [_Pass(number, 0, kind, {}, draws.GOOD)]
        index = line.entries[kind]
        while index != NONE:
            stage = line.stages[index]
            first = stage.first_task + kind * stage.width
            tasks = line.tasks[first : first + stage.width]
            lap = len(passes) - 1
            passes[-1].times[index] = [
                CANNOT if task.time == CANNOT else draws.time_of(line, stage, task, number, lap) for task in tasks
            ]
            fate = draws.fate_of(line, stage, number, lap)
            index = tasks[0].onward
            if fate != draws.GOOD:
                passes[-1] = passes[-1]._replace(fate=fate)
                index = NONE
            if fate == draws.SENT_BACK:
                passes.append(_Pass(number, lap + 1, kind, {}, draws.GOOD))
                index = tasks[0].back
        return passes

    def _first_parts(self) -> FirstParts:
        kinds = [each.kind for each in self._passes]
        return FirstParts(self._endless, self._as_jobs(), kinds, self._arrivals, self._stops_of)

    def _as_jobs(self) -> Scenario:
        scenario = self._endless.scenario
        passes = self._passes
        ticks = np.zeros((len(scenario.stages), len(passes)), np.int64)
        skips = np.ones(ticks.shape, bool)
        machine_ticks = {
            stage: np.zeros((len(own), len(passes)), np.int64) for stage, own in scenario.machine_ticks.items()
        }
        for job, each in enumerate(passes):
            for stage, times in each.times.items():
                skips[stage, job] = False
                ticks[stage, job] = min(time for time in times if time != CANNOT)
                if stage in machine_ticks:
                    machine_ticks[stage][:, job] = times
        return replace(
            scenario,
            stages=tuple(
                replace(stage, machines=own.machines)
                for stage, own in zip(scenario.stages, self._line.stages, strict=True)
            ),
            jobs=tuple(replace(scenario.jobs[each.kind], name=self._name(each), lots=None) for each in passes),
            ticks=ticks,
            skips=skips,
            machine_ticks=machine_ticks,
        )

    def _name(self, each: _Pass) -> str:
        name = f"{self._endless.scenario.jobs[each.kind].name} {each.number + 1}"
        if each.lap:
            name += f".{each.lap + 1}"
        if each.fate == draws.SCRAPPED:
            name += "✗"
        return name

    def _stops_of(self, index: int, number: int) -> Stops | None:
        line = self._line
        stage = line.stages[index]
        if not stage.mtbf:
            return None
        machine = line.machines[stage.first_machine + number]

        def lives_and_repairs() -> Iterator[int]:
            for failures in count():
                yield draws.life_of(line, stage, machine, failures)
                yield draws.repair_of(line, stage, machine, failures)

        return Stops([], lives_and_repairs())

    def first_difference(self, runner: Runner, horizon: int | None = None) -> str | None:
        """Run the same parts on the kernel, and describe the first operation that SimPy has at other times."""
        metrics = self.metrics
        operations = metrics.scenario.operations
        simulation = Simulation(self._endless, runner, horizon=horizon, supply=self.parts, logged=operations)
        simulation.begin(*self._seed)
        while not simulation.is_over:
            simulation.advance(self.parts)
        numbers, laps, stages, *moments = simulation.log().T
        jobs = np.array(list(self._arrivals))[numbers] + laps
        starts, ends = np.full((2, *metrics.starts.shape), NEVER)
        starts[stages, jobs], ends[stages, jobs] = moments
        if horizon is not None:
            starts, ends = _same_after(horizon, starts, metrics.starts), _same_after(horizon, ends, metrics.ends)
        if np.array_equal([starts, ends], [metrics.starts, metrics.ends]):
            return None
        return first_difference(Timetable(starts, ends, ends, metrics.machines, {}, None, 0), metrics)

    def execution(self) -> Execution:
        """Return the run as the live view and the trace take it, with each job released as it joins its first queue."""
        scenario = self.metrics.scenario
        joined = self.metrics.queued[scenario.routes[0], range(len(scenario.jobs))].clip(0).tolist()
        jobs = tuple(replace(job, release=moment) for job, moment in zip(scenario.jobs, joined, strict=True))
        metrics = Metrics(EventLog(replace(scenario, jobs=jobs), self.metrics.log.rows))
        schedule = Schedule.constant(range(len(jobs)), len(scenario.stages))
        return Execution(metrics.scenario, schedule, as_simulated(metrics, {}), metrics, None, 0)


def _same_after(horizon: int, by_kernel: Ticks, by_simpy: Ticks) -> Ticks:
    """Return the kernel's moments, with SimPy's wherever neither has come by the horizon."""
    is_late = [(moments == NEVER) | (moments > horizon) for moments in (by_kernel, by_simpy)]
    return np.where(is_late[0] & is_late[1], by_simpy, by_kernel)
