"""The event log in words, and the part of it that the user asks for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...scenarios.errors import InputError, quoted, suggest
from ...scenarios.format.changes import split_list
from ...scenarios.format.timeline import time_of_flag
from ...scenarios.model.basics import Ticks
from ...scenarios.model.scenario import Scenario
from ...sim.measure.events import IN_A_CONVERTER, JOB, KIND, NOBODY, STAGE, TIME, Kind
from ...sim.measure.metrics import Metrics
from ...sim.measure.waiting import Wait, Waits
from ...studies.runs.run import Table
from .text import machine_label, named, number, printable

_CAUSES = {
    "machine": "the machine, busy with {}",
    "blocked machine": "the machine, blocked by {}",
    "setup": "the setup",
    "converter": "the converter",
    "lag": "its min_lag",
    "opening": "the machine to open",
    "outage": "the end of an outage",
    "replanning": "the moment of replanning",
    "record": "a cause that the record does not tell",
    "pin": "its pinned start",
    "hold": "a hold, to keep max_lag",
    "turn": "its turn, after {}",
    "resource": "{resource}",
    "after": "{} to be complete",
    "load": "{}, which is in its load",
}


@dataclass(frozen=True)
class Narrowing:
    """The part of the log that is asked for. An empty tuple stands for all, and both ends of the time count."""

    jobs: tuple[int, ...] = ()
    stages: tuple[int, ...] = ()
    since: float = -np.inf
    until: float = np.inf

    @classmethod
    def of(cls, scenario: Scenario, job: str | None, stage: str | None, since: str | None, until: str | None) -> Self:
        if since is None:
            first = -np.inf
        else:
            first = float(time_of_flag(scenario, since, "--from"))
        if until is None:
            last = np.inf
        else:
            last = float(time_of_flag(scenario, until, "--to", True))
        if last < first:
            raise InputError("--to lies before --from; exchange them")
        stages = {each.name: (index,) for index, each in enumerate(scenario.stages)}
        return cls(_indices(job, scenario.jobs_named, "job"), _indices(stage, stages, "stage"), first, last)

    def indices(self, metrics: Metrics) -> Ticks:
        """Return the indices of these events in the log. What a converter does to its batch concerns each job in it."""
        times, _, stages, jobs, _ = metrics.log.rows.T
        times = times / metrics.scenario.scale
        is_kept = (self.since <= times) & (times <= self.until)
        if self.stages:
            is_kept &= np.isin(stages, self.stages)
        if self.jobs:
            has_had_one = metrics.released[:, self.jobs].max(axis=1) >= 0
            is_kept &= np.isin(jobs, self.jobs) | ((jobs == NOBODY) & has_had_one[stages])
        return np.flatnonzero(is_kept)


def _indices(text: str | None, names: Mapping[str, tuple[int, ...]], kind: str) -> tuple[int, ...]:
    if text is None:
        return ()
    wanted = [text] if text in names else split_list(text)
    for name in wanted:
        if name not in names:
            raise InputError(f"--{kind}: there is no {kind} {quoted(name)}; {suggest(name, names)}")
    return tuple(index for name in wanted for index in names[name])


def events_with_waits(metrics: Metrics, indices: Ticks) -> Iterator[tuple[list[int], Wait | None]]:
    """Yield rows of the log. A start comes with what its job had waited for, and so does a wait for a resource."""
    waits = Waits(metrics)
    for first in range(0, len(indices), 10_000):
        for row in metrics.log.rows[indices[first : first + 10_000]].tolist():
            wait = None
            if row[KIND] == Kind.STARTED:
                wait = waits.before(row[STAGE], row[JOB])
            elif row[KIND] == Kind.AWAITING:
                is_setup = bool(row[TIME] <= metrics.setups[0][row[STAGE], row[JOB]])
                wait = waits.for_a_resource(row[STAGE], row[JOB], is_setup)
            yield row, wait


def trace_rows(metrics: Metrics, narrowing: Narrowing) -> Table:
    """Return the events with their waits, for JSON."""
    scenario = metrics.scenario
    rows = metrics.log.table()
    indices = narrowing.indices(metrics)

    def fields(wait: Wait | None) -> dict[str, Any]:
        if wait is None or wait.other == NOBODY:
            behind = None
        else:
            behind = scenario.jobs[wait.other].name
        found = {"waited": wait and scenario.time(wait.ticks), "waited_for": wait and wait.cause, "behind": behind}
        if wait and wait.resource != NOBODY:
            found["resource"] = scenario.resources[wait.resource].name
        return found

    events = zip(indices.tolist(), events_with_waits(metrics, indices), strict=True)
    return [rows[index] | fields(wait) for index, (_, wait) in events]


def place_text(scenario: Scenario, kind: int, stage: int, machine: int) -> str:
    spec = scenario.stages[stage]
    if kind in IN_A_CONVERTER:
        return f"converter after {printable(spec.name)}"
    if machine == NOBODY or not (spec.named or spec.machines > 1):
        return named("stage", spec.name)
    return machine_label(spec, machine, most=80)


def kind_text(kind: int) -> str:
    return Kind(kind).name.lower()


def job_text(scenario: Scenario, job: int) -> str:
    if job == NOBODY:
        return "all jobs"
    return printable(scenario.jobs[job].name)


def wait_text(scenario: Scenario, wait: Wait) -> str:
    if wait.cause is None:
        return "nothing"
    return f"{cause_text(scenario, wait)} ({number(scenario.time(wait.ticks), 3)})"


def cause_text(scenario: Scenario, wait: Wait) -> str:
    assert wait.cause
    other = ""
    if wait.other != NOBODY:
        other = named("job", scenario.jobs[wait.other].name)
    resource = ""
    if wait.resource != NOBODY:
        resource = printable(scenario.resources[wait.resource].name)
    text = _CAUSES[wait.cause].format(other, resource=resource)
    if wait.cause == "setup" and resource:
        text += f", which waited for {resource}"
    return text
