"""The line after any number of its events: where each job is, and what each machine does.

Both follow from the last event of that job or machine, so going back costs no more than going on.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...scenarios.model.basics import Mask, Ticks
from .events import IN_A_CONVERTER, NOBODY, Kind
from .metrics import Metrics
from .resource_use import Holding, ResourceWait, resource_use

Doing = Literal["idle", "setup", "working", "finished", "blocked", "broken down", "stopped", "closed", "waits"]
_STANDSTILLS: dict[int, Doing] = {Kind.BREAKDOWN: "broken down", Kind.OUTAGE: "stopped", Kind.CLOSED: "closed"}
_ON_A_MACHINE = (Kind.STARTED, Kind.FINISHED, Kind.BLOCKED)


class MachineState(NamedTuple):
    doing: Doing = "idle"
    job: int = NOBODY  # that is on it, or that it is set up for
    progress: float | None = None  # of the work or the setup, from 0 to 1


@dataclass
class Snapshot:
    """Where all jobs are at one moment. Lists of jobs are in the order of their coming."""

    machines: list[dict[int, MachineState]]  # by stage and number. Unlimited stages list only those in use
    waiting: list[list[int]]  # in the buffer after each stage
    converters: list[list[int]]  # after each stage
    converting: set[int] = field(default_factory=set)  # the gaps whose converter is past collecting
    to_start: list[int] = field(default_factory=list)
    done: list[int] = field(default_factory=list)
    loads: dict[tuple[int, int], list[int]] = field(default_factory=dict)  # by stage and oven
    holders: list[list[Holding]] = field(default_factory=list)  # by resource
    askers: list[list[ResourceWait]] = field(default_factory=list)  # by resource


class _LastEvents:
    """Finds the last of some events for each of their owners, which are numbered from 0."""

    def __init__(self, owners: Ticks, counted: Mask) -> None:
        self._size = len(owners) + 1
        self._keys = np.append(-1, np.sort(owners[counted] * self._size + np.flatnonzero(counted)))
        self._owners = np.unique(owners[counted])

    def among_first(self, count: int) -> dict[int, int]:
        """Return each owner's last event among the first so many, by its index and in the order of the log."""
        firsts = self._owners * self._size
        indices = self._keys[np.searchsorted(self._keys, firsts + count) - 1] - firsts
        order = np.argsort(indices)[np.count_nonzero(indices < 0) :]
        return dict(zip(self._owners[order].tolist(), indices[order].tolist(), strict=True))


class Replay:
    """Gives a snapshot of a run after any of its events."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._scenario = metrics.scenario
        self._rows = metrics.log.rows
        _, kinds, stages, jobs, machines = self._rows.T
        self._most_machines = int(machines.max()) + 1
        machine_keys = stages * self._most_machines + machines
        is_a_stop = (kinds >= Kind.BREAKDOWN) & (kinds <= Kind.OPENED)
        moves_a_job = np.isin(kinds, (Kind.QUEUED, *_ON_A_MACHINE, *IN_A_CONVERTER)) & (jobs != NOBODY)
        self._of_jobs = _LastEvents(jobs, moves_a_job)
        self._of_machines = _LastEvents(machine_keys, (machines != NOBODY) & ~is_a_stop)
        self._of_stops = _LastEvents(machine_keys, is_a_stop)
        self._of_converters = _LastEvents(stages, kinds == Kind.CONVERTING)
        self._times = self._rows[:, 0].copy()

    def events_by(self, now: int) -> int:
        return int(self._times.searchsorted(now, "right"))

    def time_of(self, count: int) -> int:
        """Return the time of the last of so many events."""
        if not count:
            return 0
        return int(self._times[count - 1])

    def after(self, count: int, now: float) -> Snapshot:
        """Return the line after so many events, at a moment between the last of them and the next."""
        stages = range(len(self._scenario.stages))
        last_of_job = self._of_jobs.among_first(count)
        snapshot = Snapshot(self._machines(count, now, last_of_job), [[] for _ in stages], [[] for _ in stages])
        snapshot.converting = set(self._of_converters.among_first(count))
        for _, kind, stage, job, machine in self._rows[list(last_of_job.values())].tolist():
            if kind in IN_A_CONVERTER:
                snapshot.converters[stage].append(job)
            elif kind == Kind.QUEUED:
                origin = self._origin(job, stage)
                if origin is None:
                    snapshot.to_start.append(job)
                else:
                    snapshot.waiting[origin].append(job)
            elif kind == Kind.FINISHED and stage == self._scenario.routes[1][job]:
                snapshot.done.append(job)
            elif self._scenario.stages[stage].is_oven and kind != Kind.FINISHED:
                snapshot.loads.setdefault((stage, machine), []).append(job)
                if kind == Kind.BLOCKED:  # the oven's last event may be that of a job which has left
                    snapshot.machines[stage][machine] = MachineState("blocked", job)
            elif snapshot.machines[stage].get(machine, MachineState()).job != job:  # it is just being handed on
                snapshot.waiting[stage].append(job)
        self._add_resources(snapshot, now)
        return snapshot

    def _add_resources(self, snapshot: Snapshot, now: float) -> None:
        if not self._scenario.resources:
            return
        use = resource_use(self._metrics)
        waits = [each for each in use.waits if each.start <= now < each.end]
        for resource, holdings in enumerate(use.holdings):
            snapshot.holders.append([each for each in holdings if each.start <= now < each.end])
            snapshot.askers.append([each for each in waits if each.resource == resource])

    def _origin(self, job: int, stage: int) -> int | None:
        """Return the last stage before this one that the job visits, or after which a converter has had it."""
        if stage == self._scenario.routes[0][job]:
            return None
        earlier = reversed(range(stage))
        return next(each for each in earlier if self._scenario.visits[each, job] or each in self._metrics.conversions)

    def _machines(self, count: int, now: float, last_of_job: dict[int, int]) -> list[dict[int, MachineState]]:
        found = [self._without_work(stage, now) for stage in range(len(self._scenario.stages))]
        for index in self._of_machines.among_first(count).values():
            began, kind, stage, job, machine = self._rows[index].tolist()
            goes_on = stage < self._scenario.routes[1][job]
            if kind in (Kind.SETUP, Kind.STARTED):
                doing: Doing = "working"
                whole = self._metrics.worked[stage, job]
                if kind == Kind.SETUP:
                    doing = "setup"
                    whole = self._metrics.setup_times[stage, job]
                share = min(1, self._worked(stage, job, began, now) / int(whole)) if whole else 0
                found[stage][machine] = MachineState(doing, job, share)
            elif kind == Kind.AWAITING:
                found[stage][machine] = MachineState("waits", job)
            elif last_of_job.get(job) == index and goes_on:
                found[stage][machine] = MachineState("blocked" if kind == Kind.BLOCKED else "finished", job)
        for index in self._of_stops.among_first(count).values():
            _, kind, stage, _, machine = self._rows[index].tolist()
            if kind in _STANDSTILLS:
                found[stage][machine] = found[stage].get(machine, MachineState())._replace(doing=_STANDSTILLS[kind])
        return found

    def _without_work(self, stage: int, now: float) -> dict[int, MachineState]:
        scenario = self._scenario
        spec = self._scenario.stages[stage]
        states = {}
        machines = 1 if spec.unlimited else scenario.machines_at(stage)
        for machine in range(machines):
            calendar = scenario.calendar_of(stage, machine)
            is_closed = now < spec.available_of(machine) or (calendar and calendar.opening(int(now)) > now)
            states[machine] = MachineState("closed" if is_closed else "idle")
        return states

    def _worked(self, stage: int, job: int, began: int, now: float) -> float:
        standstills = self._standstills.get((stage, job), ())
        return now - began - sum(min(end, now) - start for start, end in standstills if began <= start < now)

    @cached_property
    def _standstills(self) -> dict[tuple[int, int], list[tuple[int, int]]]:
        found: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for stop in (*self._metrics.stops, *self._metrics.pauses):
            found.setdefault((stop.stage, stop.job), []).append((stop.start, stop.end))
        return found
