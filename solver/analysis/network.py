"""A schedule as a network of starts that wait for each other: its critical path and each operation's slack."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...scenarios.model.basics import Ticks
from ...scenarios.model.calendars import Calendar
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...scenarios.past.future import future_of
from ...scenarios.past.turns import ahead_of_now
from ..search.budget import Meter
from ..search.features import UNEVEN, Feature, has_lags_beside_converters
from ..timing.layout import needs_time_order
from ..timing.timetable import Timetable, timetable
from .handovers import Handovers

_BATCH = -1  # in place of a job: the moment at which a batch converter after the stage has all jobs


class Arc(NamedTuple):
    """A start that has to come `lag` before another."""

    stage: int
    job: int
    lag: int
    reason: str
    resource: str | None = None


class Step(NamedTuple):
    stage: int
    job: int
    reason: str  # what its start waited for
    resource: str | None = None  # if it was one, for itself or for its setup


def why_no_slack(scenario: Scenario) -> str | None:
    """Say why slack cannot be given, if so. It needs a network that stays the same whatever the times."""
    if scenario.has_sharing:
        return "with ovens or shared resources, a delay does not pass on along fixed arcs"
    if "parallel machines" in scenario.extensions:
        return "with parallel machines, another time can send later jobs to other machines"
    if {"calendars", "maximum lags", "holds", "past"} & set(scenario.extensions):
        return "with calendars, max_lag, pins or a replanning, a delay does not pass on tick for tick"
    if scenario.queues == "fifo":
        return "under fifo, another time can change the order"
    if scenario.tight_gaps and not _moves_on_in_order(scenario):
        return "where jobs pass each other, another time can give a place in a buffer to another job"
    return None


def critical_path(scenario: Scenario, schedule: Schedule, table: Timetable) -> list[Step]:
    """Return the operations that decide the makespan. After a replanning, they begin at `now`."""
    if not scenario.has_past:
        return Network(scenario, schedule, table).critical_path()
    future = future_of(scenario)
    last = int(table.completions.argmax())
    if last not in future.index_of:
        return [Step(int(scenario.routes[1][last]), last, "replanning")]
    plan = ahead_of_now(future, schedule)
    first, *others = Network(future.line, plan, timetable(future.line, plan)).critical_path()
    if first.reason == "release" and future.jobs[first.job] in future.origins:
        first = first._replace(reason="replanning")
    return [step._replace(job=future.jobs[step.job]) for step in (first, *others)]


def _moves_on_in_order(scenario: Scenario) -> bool:
    is_uneven = not {*UNEVEN, Feature.MAX_LAGS, Feature.HOLDS}.isdisjoint(scenario.extensions)
    return not (is_uneven or needs_time_order(scenario) or has_lags_beside_converters(scenario))


class Network:
    def __init__(self, scenario: Scenario, schedule: Schedule, table: Timetable) -> None:
        self._scenario = scenario
        self._schedule = schedule
        self._table = table
        self._in_use = scenario.in_use(schedule)
        self._is_orderly = _moves_on_in_order(scenario)
        self._times = (table.ends - table.starts).tolist()
        self._visits = scenario.visits.tolist()
        self._orders = [scenario.visitors(stage, order) for stage, order in enumerate(schedule.orders)]
        self._places = [{job: place for place, job in enumerate(order)} for order in self._orders]
        self._handovers = Handovers(scenario, table) if scenario.has_sharing else None
        self._loads = {stage: self._loads_at(stage) for stage in scenario.ovens}
        self._before = [self._before_on_its_machine(stage) for stage in range(len(scenario.stages))]
        self._collected: dict[int, int] = {}
        for gap in (gap for gap, converter in self._in_use.items() if converter.mode == "batch"):
            self._collected[gap] = max(map(self._allows, self._arcs_into(gap, _BATCH)), default=0)

    def _before_on_its_machine(self, stage: int) -> dict[int, int]:
        table = self._table
        order = self._orders[stage]
        if self._scenario.stages[stage].unlimited:
            return {}
        if self._comes_freely(stage):
            order = tuple(sorted(order, key=lambda job: (table.starts[stage, job], table.leaves[stage, job])))
        machines = table.machines[stage].tolist()
        by_machine = sorted((job for job in order if job == self._load_of(stage, job)[0]), key=machines.__getitem__)
        pairs = ((before, job) for before, job in pairwise(by_machine) if machines[before] == machines[job])
        return {each: before for before, job in pairs for each in self._load_of(stage, job)}

    def _loads_at(self, stage: int) -> dict[int, list[int]]:
        """Return each job's load at a stage with ovens."""
        assert self._table.leaders is not None
        leaders = self._table.leaders[stage].tolist()
        loads: dict[int, list[int]] = {}
        for job in self._orders[stage]:
            loads.setdefault(leaders[job], []).append(job)
        return {job: load for load in loads.values() for job in load}

    def _load_of(self, stage: int, job: int) -> list[int]:
        if stage in self._loads:
            return self._loads[stage][job]
        return [job]

    def _comes_freely(self, stage: int) -> bool:
        return self._scenario.queues == "fifo" and stage > 0

    def _start(self, stage: int, job: int) -> int:
        if job == _BATCH:
            return self._collected[stage]
        return int(self._table.starts[stage, job])

    def _allows(self, arc: Arc) -> int:
        return self._start(arc.stage, arc.job) + arc.lag

    def _setup(self, stage: int, job: int) -> int:
        spec = self._scenario.stages[stage]
        jobs = self._scenario.jobs
        before = self._before[stage].get(job)
        if not spec.setup:
            return 0
        if before is None:
            family = spec.family_of(self._table.machines[stage, job])
        else:
            family = jobs[before].family
        if family is None:
            return 0
        return spec.setup.between(family, jobs[job].family)

    def _way_in(self, stage: int, job: int, lag: int, reason: str) -> Iterator[Arc]:
        """Yield the arc from a job's last operation before a stage, or from a batch converter that has had it since."""
        for earlier in reversed(range(self._scenario.routes[0][job], stage)):
            if converter := self._in_use.get(earlier):
                lag = lag + self._table.delays[earlier]
                if converter.stores:
                    reason = "converter"
                if converter.mode == "batch":
                    yield Arc(earlier, _BATCH, lag, reason)
                    return
            if self._visits[earlier][job]:
                yield Arc(earlier, job, lag + self._times[earlier][job], reason)
                return

    def _arcs_into(self, stage: int, job: int) -> Iterator[Arc]:
        times = self._times[stage]
        if job == _BATCH:
            crossing = self._scenario.crossing(stage)
            for each in (each for each in reversed(self._schedule.orders[stage]) if crossing[each]):
                if self._visits[stage][each]:
                    yield Arc(stage, each, times[each], "converter")
                else:
                    yield from self._way_in(stage, each, 0, "converter")
            return
        setup = self._setup(stage, job)
        lag = setup if self._comes_freely(stage) else 0
        yield from self._arrivals(stage, job, lag)
        for mate in self._load_of(stage, job):
            if mate != job:
                yield from (arc._replace(reason="load") for arc in self._arrivals(stage, mate, lag))
        if (before := self._before[stage].get(job)) is not None:
            yield Arc(stage, before, times[before] + setup, "setup" if setup else "machine")
            for blocked in self._load_of(stage, before):
                yield from self._making_room(stage, blocked, setup)
        is_in_turn = self._scenario.stages[stage].is_pool and not self._comes_freely(stage)
        if is_in_turn and self._start(stage, job) and (position := self._places[stage][self._load_of(stage, job)[0]]):
            yield Arc(stage, self._orders[stage][position - 1], 0, "order")

    def _arrivals(self, stage: int, job: int, lag: int) -> Iterator[Arc]:
        """Yield the arcs from a job's own way, or at its first stage from the jobs that it is after."""
        scenario = self._scenario
        yield from self._way_in(stage, job, lag, "arrival")
        earlier = next((each for each in reversed(range(stage)) if self._visits[each][job]), None)
        if earlier is None:
            for part in scenario.predecessors[job] if scenario.predecessors else ():
                last = int(scenario.routes[1][part])
                yield Arc(last, part, self._times[last][part] + lag, "after")
        elif min_lag := scenario.stages[earlier].min_lag:
            yield Arc(earlier, job, self._times[earlier][job] + min_lag + lag, "min_lag")

    def _through_resources(self, stage: int, job: int) -> Arc | None:
        """Return the arc from the operation that a start has waited for by way of a resource, and perhaps of setups."""
        if (handovers := self._handovers) is None:
            return None
        task = handovers.deciding_task(stage, job)
        resource = None
        seen = {task}
        while (giver := handovers.giver(task)) and giver.task not in seen:
            resource = resource or self._scenario.resources[giver.resource].name
            task = giver.task
            seen.add(task)
            before = self._before[task.stage].get(task.job) if task.is_setup else None
            if before is not None and handovers.begins_at_once_after(task, int(self._table.ends[task.stage, before])):
                task = handovers.task(task.stage, before)
            if not task.is_setup:
                lag = self._start(stage, job) - self._start(task.stage, task.job)
                return Arc(task.stage, task.job, lag, "resource", resource)
        return None

    def _making_room(self, stage: int, blocked: int, lag: int) -> Iterator[Arc]:
        """Yield the arcs from the starts that let a finished job leave its machine."""
        if (places := self._scenario.room_after(stage)) is None:
            return
        if self._is_orderly:
            if stage not in self._in_use and (ahead := self._places[stage][blocked] - places) >= 0:
                yield Arc(stage + 1, self._orders[stage][ahead], lag, "blocking")
        elif (left := self._table.leaves[stage, blocked]) > self._table.ends[stage, blocked]:
            onward = self._scenario.next_stages[stage]
            moved_on = (onward > stage) & (self._table.starts[onward, np.arange(len(onward))] == left)
            for job in np.flatnonzero(self._scenario.visits[stage] & moved_on).tolist():
                yield Arc(int(onward[job]), job, lag, "blocking")
            for job in np.flatnonzero(self._table.ends[stage] == left).tolist():  # some move on as they finish
                yield Arc(stage, job, self._times[stage][job] + lag, "blocking")

    def critical_path(self) -> list[Step]:
        """List operations from the start to the makespan, each of which starts as soon as the one before lets it."""
        completions = self._table.completions
        path = []
        seen = set()
        job = max(reversed(self._schedule.orders[-1]), key=lambda job: completions[job])
        stage = int(self._scenario.routes[1][job])
        while True:
            seen.add((stage, job))  # operations that take no time can wait for each other
            cause = self._cause(stage, job, seen)
            if cause is None:
                if job != _BATCH:
                    path.append(self._first_step(stage, job))
                return path[::-1]
            if job != _BATCH:
                path.append(Step(stage, job, cause.reason, cause.resource))
            stage = cause.stage
            job = cause.job

    def _cause(self, stage: int, job: int, seen: set[tuple[int, int]]) -> Arc | None:
        """Return the arc that decides a start, if any does."""
        start = self._start(stage, job)
        onward = int(self._scenario.next_stages[stage, job])
        if self._is_held(stage, job) and (onward, job) not in seen:
            return Arc(onward, job, 0, "max_lag")
        arcs = [arc for arc in self._arcs_into(stage, job) if arc[:2] not in seen]
        # An operation that is held back for this one has not made it wait.
        arcs = [arc for arc in arcs if not (arc.job == job and self._is_held(arc.stage, job))]
        if tight := next((arc for arc in arcs if self._allows(arc) == start), None):
            return tight
        if job != _BATCH and (arc := self._through_resources(stage, job)) and arc[:2] not in seen:
            return arc
        if job == _BATCH or not arcs or not (calendar := self._calendar(stage, job)):
            return None
        setup = self._setup(stage, job)

        def allows_in_hours(arc: Arc) -> int:
            has_setup = arc.reason in ("setup", "blocking") or self._comes_freely(stage)
            if has_setup:
                return calendar.end_of(self._allows(arc) - setup, setup)
            return self._allows(arc)

        latest = max(arcs, key=allows_in_hours)
        if allows_in_hours(latest) >= self._earliest_alone(stage, job):
            return latest._replace(reason="open hours")
        return None

    def _is_held(self, stage: int, job: int) -> bool:
        return job != _BATCH and self._table.holds is not None and bool(self._table.holds[stage, job])

    def _calendar(self, stage: int, job: int) -> Calendar | None:
        return self._scenario.holdings.calendar(stage, self._table.machines[stage, job], job)

    def _earliest_alone(self, stage: int, job: int) -> int:
        """Return the earliest start that needs no other operation."""
        scenario = self._scenario
        machine = self._table.machines[stage, job]
        hold = 0
        if scenario.not_before is not None:
            hold = int(scenario.not_before[stage, job])
        return max(scenario.jobs[job].release, scenario.stages[stage].available_of(machine), hold)

    def _first_step(self, stage: int, job: int) -> Step:
        """Return the step of an operation that has waited for no other. It may have waited for other setups."""
        if self._handovers and (giver := self._handovers.giver(self._handovers.deciding_task(stage, job))):
            return Step(stage, job, "resource", self._scenario.resources[giver.resource].name)
        return Step(stage, job, self._first_cause(stage, job))

    def _first_cause(self, stage: int, job: int) -> str:
        start = self._start(stage, job)
        release = self._scenario.jobs[job].release
        if start > self._earliest_alone(stage, job):
            if self._setup(stage, job):
                return "setup"
            if any(start == self._earliest_alone(stage, mate) for mate in self._load_of(stage, job)):
                return "load"
            if self._scenario.holdings.of(stage, job) and not self._calendar(stage, job):
                return "resource"
            return "open hours"
        if start > release:
            if any(pin.stage == stage and pin.start == start for pin in self._scenario.jobs[job].pins):
                return "pin"
            if self._scenario.resumes_at:
                return "replanning"
            return "available"
        return "release" if start else "start"

    def slack(self, meter: Meter) -> Ticks:
        """Return how much longer each operation may take before the makespan grows, by [stage, job]."""
        # The last column belongs to the batch converters, since _BATCH is -1.
        table = np.full((2, len(self._times), len(self._scenario.jobs) + 1), self._table.makespan)
        latest_start, latest_end = table.tolist()
        self._go_backwards(latest_start, latest_end, meter)
        while self._scenario.predecessors and (table != [latest_start, latest_end]).any():  # their arcs lead back
            table[:] = latest_start, latest_end
            self._go_backwards(latest_start, latest_end, meter)
        slack: Ticks = np.array(latest_end, dtype=np.int64)[:, :-1] - self._table.ends
        return slack

    def _go_backwards(self, latest_start: list[list[int]], latest_end: list[list[int]], meter: Meter) -> None:
        """Lower the latest starts and ends along all arcs, from the last stages and jobs to the first."""
        times = self._times
        for group in reversed(self._scenario.groups(self._schedule)):
            order = self._schedule.orders[group.start]
            nodes = [(stage, job) for job in order for stage in group if self._visits[stage][job]]
            if group[-1] in self._collected:
                nodes.append((group[-1], _BATCH))
            for stage, job in reversed(nodes):
                meter.count()
                time = 0 if job == _BATCH else times[stage][job]
                start = min(latest_start[stage][job], latest_end[stage][job] - time)
                for arc in self._arcs_into(stage, job):
                    if arc.reason == "blocking" or arc.job == _BATCH:
                        latest_start[arc.stage][arc.job] = min(latest_start[arc.stage][arc.job], start - arc.lag)
                    else:
                        end = start - arc.lag + times[arc.stage][arc.job]
                        latest_end[arc.stage][arc.job] = min(latest_end[arc.stage][arc.job], end)
