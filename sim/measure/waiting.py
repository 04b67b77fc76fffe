"""What a job had waited for when it started: whatever came last, and so decided the moment."""

from functools import cached_property
from typing import Literal, NamedTuple

from .events import NOBODY
from .metrics import Metrics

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
]


class Wait(NamedTuple):
    """A job's wait before a start: from its release, or from its end at the stage before."""

    ticks: int
    cause: Cause | None = None  # None if it has not waited
    other: int = NOBODY  # the job that had the machine, or that had to start first


class Waits:
    """Tells the wait before any start of a run."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._scenario = metrics.scenario

    def before(self, stage: int, job: int) -> Wait:
        scenario = self._scenario
        metrics = self._metrics
        start = int(metrics.starts[stage, job])
        came_from = self._stage_before(stage, job)
        if came_from is None:
            ready = scenario.jobs[job].release
        else:
            ready = int(metrics.ends[came_from, job])
        if start == ready:
            return Wait(0)
        ahead, on_machine = self._ahead[stage][job]
        if on_machine != NOBODY and metrics.leaves[stage, on_machine] == start:
            was_blocked = metrics.ends[stage, on_machine] < start
            return Wait(start - ready, "blocked machine" if was_blocked else "machine", on_machine)
        if cause := self._other_cause(stage, job, came_from):
            return Wait(start - ready, cause)
        if ahead != NOBODY and metrics.starts[stage, ahead] == start:
            return Wait(start - ready, "turn", ahead)
        return Wait(start - ready, "hold")  # nothing in the line kept it, so the plan did

    def _stage_before(self, stage: int, job: int) -> int | None:
        return next((each for each in reversed(range(stage)) if self._scenario.visits[each, job]), None)

    def _other_cause(self, stage: int, job: int, came_from: int | None) -> Cause | None:
        scenario = self._scenario
        metrics = self._metrics
        start = int(metrics.starts[stage, job])
        machine = int(metrics.machines[stage, job])
        calendar = scenario.calendar_of(stage, machine)
        is_lagged = False
        is_converted = False
        if came_from is not None:
            is_lagged = start == metrics.ends[came_from, job] + scenario.stages[came_from].min_lag
            has_a_converter = any(gap in metrics.conversions for gap in range(came_from, stage))
            is_converted = has_a_converter and start == self._last_release[stage].get(job)
        has_opened = calendar is not None and calendar.opening(start - 1) == start
        applying: dict[Cause, bool] = {
            "setup": start == metrics.setups[1][stage, job],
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
        """The job that started before another at a stage, and the one that did so on its machine, by stage and job."""
        found = []
        for order, machines in zip(self._metrics.orders, self._metrics.machines.tolist(), strict=True):
            ahead = {}
            previous = NOBODY
            last_on: dict[int, int] = {}
            for job in order:
                ahead[job] = previous, last_on.get(machines[job], NOBODY)
                previous = last_on[machines[job]] = job
            found.append(ahead)
        return found
