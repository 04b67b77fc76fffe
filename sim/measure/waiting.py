"""What a job had waited for when it started: whatever came last, and so decided the moment."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from .events import NOBODY
from .metrics import Metrics
from .resource_use import resource_use

Cause = Literal[
    "machine",
    "blocked machine",
    "setup",
    "converter",
    "lag",
    "opening",
    "outage",
    "replanning",
    "record",
    "pin",
    "hold",
    "turn",
    "resource",
    "after",
    "load",
]


class Wait(NamedTuple):
    """A job's wait before a start: from its release, or from its end at the stage before."""

    ticks: int
    cause: Cause | None = None  # None if it has not waited
    other: int = NOBODY  # the job that had the machine, or that had to start first, arrive or be complete
    resource: int = NOBODY  # that it waited for, or that its setup did


class Waits:
    """Tells the wait before any start of a run."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._scenario = metrics.scenario

    def before(self, stage: int, job: int) -> Wait:
        metrics = self._metrics
        start = int(metrics.starts[stage, job])
        waited = start - self._ready(stage, job)
        if not waited:
            return Wait(0)
        leader = int(metrics.leaders[stage, job])
        if wait := self.for_a_resource(stage, leader, is_setup=False):
            return wait._replace(ticks=waited)
        ahead, on_machine = self._ahead[stage][leader]
        if on_machine != NOBODY and metrics.leaves[stage, on_machine] == start:
            was_blocked = metrics.ends[stage, on_machine] < start
            return Wait(waited, "blocked machine" if was_blocked else "machine", on_machine)
        if (part := self._last_part(stage, job)) != NOBODY:
            return Wait(waited, "after", part)
        if (mate := self._last_of_its_load(stage, job)) != NOBODY:
            return Wait(waited, "load", mate)
        if start == metrics.setups[1][stage, leader]:
            wait = self.for_a_resource(stage, leader, is_setup=True)
            return Wait(waited, "setup", resource=wait.resource if wait else NOBODY)
        if cause := self._other_cause(stage, job, self._stage_before(stage, job)):
            return Wait(waited, cause)
        if ahead != NOBODY and metrics.starts[stage, ahead] == start:
            return Wait(waited, "turn", ahead)
        return Wait(waited, "hold")  # nothing in the line kept it, so the plan did

    def for_a_resource(self, stage: int, job: int, is_setup: bool) -> Wait | None:
        """Return how long a setup or an operation could have begun but for a resource, if at all."""
        return self._for_resources.get((stage, job, is_setup))

    @cached_property
    def _for_resources(self) -> dict[tuple[int, int, bool], Wait]:
        return {
            (each.stage, each.job, each.is_setup): Wait(each.end - each.start, "resource", resource=each.resource)
            for each in resource_use(self._metrics).waits
        }

    def _ready(self, stage: int, job: int) -> int:
        came_from = self._stage_before(stage, job)
        if came_from is None:
            return self._scenario.jobs[job].release
        return int(self._metrics.ends[came_from, job])

    def _last_part(self, stage: int, job: int) -> int:
        """Return a job that this one is after, and that was complete just as it started its first stage."""
        scenario = self._scenario
        if not scenario.predecessors or stage != scenario.routes[0][job]:
            return NOBODY
        start = self._metrics.starts[stage, job]
        return next((each for each in scenario.predecessors[job] if self._metrics.completions[each] == start), NOBODY)

    def _last_of_its_load(self, stage: int, job: int) -> int:
        """Return another job of the same load that could have started no earlier."""
        metrics = self._metrics
        if not self._scenario.stages[stage].is_oven:
            return NOBODY
        start = metrics.starts[stage, job]
        for mate in np.flatnonzero(metrics.leaders[stage] == metrics.leaders[stage, job]).tolist():
            came_from = self._stage_before(stage, mate)
            lag = 0 if came_from is None else self._scenario.stages[came_from].min_lag
            if mate != job and start in (metrics.queued[stage, mate], self._ready(stage, mate) + lag):
                return mate
        return NOBODY

    def _stage_before(self, stage: int, job: int) -> int | None:
        return next((each for each in reversed(range(stage)) if self._scenario.visits[each, job]), None)

    def _other_cause(self, stage: int, job: int, came_from: int | None) -> Cause | None:
        scenario = self._scenario
        metrics = self._metrics
        start = int(metrics.starts[stage, job])
        machine = int(metrics.machines[stage, job])
        calendar = scenario.holdings.calendar(stage, machine, job)
        is_lagged = False
        is_converted = False
        if came_from is not None:
            is_lagged = start == metrics.ends[came_from, job] + scenario.stages[came_from].min_lag
            has_a_converter = any(gap in metrics.conversions for gap in range(came_from, stage))
            is_converted = has_a_converter and start == self._last_release[stage].get(job)
        has_opened = calendar is not None and calendar.opening(start - 1) == start
        applying: dict[Cause, bool] = {
            "converter": is_converted,
            "lag": is_lagged,
            "opening": has_opened or start == scenario.stages[stage].available_of(machine),
            "outage": (stage, job, start) in self._ends_of_stops,
            "pin": any(pin.stage == stage and pin.start == start for pin in scenario.jobs[job].pins),
            "replanning": start == scenario.now,
            "record": start < scenario.now,
        }
        return next((cause for cause, applies in applying.items() if applies), None)

    @cached_property
    def _ends_of_stops(self) -> set[tuple[int, int, int]]:
        return {(stop.stage, stop.job, stop.end) for stop in self._metrics.stops}

    @cached_property
    def _last_release(self) -> list[dict[int, int]]:
        """When a converter before a stage last let a job go, by stage and job."""
        found: list[dict[int, int]] = [{}]
        for released in self._metrics.released.tolist():
            found.append(found[-1] | {job: time for job, time in enumerate(released) if time >= 0})
        return found

    @cached_property
    def _ahead(self) -> list[dict[int, tuple[int, int]]]:
        """The job that started before another at a stage, and the one that left its machine last, by stage and job.

        A load has the entry of its first job.
        """
        found = []
        for stage, machines in enumerate(self._metrics.machines.tolist()):
            leaves = self._metrics.leaves[stage].tolist()
            ahead = {}
            previous = NOBODY
            last_on: dict[int, int] = {}
            for load in self._metrics.loads(stage):
                ahead[load[0]] = previous, last_on.get(machines[load[0]], NOBODY)
                previous = last_on[machines[load[0]]] = max(load, key=leaves.__getitem__)
            found.append(ahead)
        return found
