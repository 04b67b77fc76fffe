"""Why each late job is late: how soon it could end with the line to itself, and where it waits longest."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...scenarios.model.basics import Ticks
from ...scenarios.model.calendars import Calendar
from ...scenarios.model.scenario import Scenario
from ...sim.measure.events import NOBODY
from ...sim.measure.metrics import Metrics
from ...sim.measure.waiting import Wait, Waits


class LongestWait(NamedTuple):
    stage: int
    wait: Wait
    ahead: list[str]  # the jobs that had the stage meanwhile, the last one first


class Lateness(NamedTuple):
    """One late job, in ticks. Of a job that is split, the lot that ends last stands for it."""

    job: int
    by: int
    work: int  # its own, on all stages
    alone: int  # no plan ends it sooner
    longest_wait: LongestWait | None


def last_lots(scenario: Scenario, completions: Ticks) -> list[int]:
    """List the lot of each job that ends last. A job that is not split is its only lot."""
    return [max(lots, key=completions.__getitem__) for lots in scenario.wholes.values()]


def late_jobs(scenario: Scenario, completions: Ticks) -> list[int]:
    """List the last lot of each job that is late, the latest first."""
    dues = {job: scenario.jobs[job].due for job in last_lots(scenario, completions)}
    by = {job: int(completions[job]) - due for job, due in dues.items() if due is not None}
    return sorted((job for job in by if by[job] > 0), key=lambda job: -by[job])


def lateness_of(metrics: Metrics, jobs: list[int]) -> list[Lateness]:
    """Look into some of the late jobs."""
    scenario = metrics.scenario
    waits = Waits(metrics)
    return [
        Lateness(
            job,
            by=int(metrics.completions[job]) - (scenario.jobs[job].due or 0),
            work=int(metrics.worked[:, job].sum()),
            alone=_end_alone(metrics, job),
            longest_wait=_longest_wait(metrics, waits, job),
        )
        for job in jobs
    ]


def _route(scenario: Scenario, job: int) -> list[int]:
    route: list[int] = np.flatnonzero(scenario.visits[:, job]).tolist()
    return route


def _end_alone(metrics: Metrics, job: int) -> int:
    """Return a job's end with the best machine at each stage and no setup. What has begun by `now` stays."""
    scenario = metrics.scenario
    ready = end = scenario.jobs[job].release
    for stage in _route(scenario, job):
        if metrics.starts[stage, job] < scenario.now:
            end = int(metrics.ends[stage, job])
        else:
            end = min(_ends_by_machine(scenario, stage, job, max(ready, scenario.now), int(metrics.starts[stage, job])))
        ready = end + scenario.stages[stage].min_lag
    return min(end, int(metrics.completions[job]))  # the floor may have done a part of the work


def _ends_by_machine(scenario: Scenario, stage: int, job: int, ready: int, actual_start: int) -> Iterator[int]:
    spec = scenario.stages[stage]
    times = scenario.machine_ticks.get(stage, scenario.ticks[stage : stage + 1])[:, job].tolist()
    if len(times) < len(spec.named):
        times *= len(spec.named)
    for machine, time in ((machine, time) for machine, time in enumerate(times) if time >= 0):
        calendar = scenario.holdings.calendar(stage, machine, job) or Calendar()
        start = max(ready, spec.available_of(machine))
        while not spec.resumable and start < actual_start and (closed := calendar.closed_within(start, start + time)):
            start = calendar.opening(closed[0].start)
        yield calendar.end_of(start, time)


def _longest_wait(metrics: Metrics, waits: Waits, job: int) -> LongestWait | None:
    """Return the wait that costs a job the most open time: a night is long, but nothing could be done in it."""
    scenario = metrics.scenario

    def lengths(stage: int) -> tuple[int, int]:
        start = int(metrics.starts[stage, job])
        waited = waits.before(stage, job).ticks
        calendar = scenario.calendar_of(stage, metrics.machines[stage, job]) or Calendar()
        closed = sum(span.end - span.start for span in calendar.closed_within(start - waited, start))
        return waited - closed, waited

    stage = max(_route(scenario, job), key=lengths)
    wait = waits.before(stage, job)
    if wait.ticks <= 0:
        return None
    start = metrics.starts[stage, job]
    meanwhile = scenario.visits[stage] & (metrics.starts[stage] < start) & (metrics.leaves[stage] > start - wait.ticks)
    if scenario.stages[stage].named:
        meanwhile &= metrics.machines[stage] == metrics.machines[stage, job]
    others = sorted(np.flatnonzero(meanwhile).tolist(), key=lambda other: -metrics.starts[stage, other])
    if wait.other != NOBODY and wait.cause in ("machine", "turn"):
        others.insert(0, wait.other)
    names = dict.fromkeys(scenario.jobs[other].whole_name for other in others)
    return LongestWait(stage, wait, [name for name in names if name != scenario.jobs[job].whole_name])
