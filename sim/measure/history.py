"""One event log for a scenario with a past: the record told as events, and then the simulation of its future."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...scenarios.model.calendars import Span
from ...scenarios.past.facts import Fact
from ...scenarios.past.future import Future
from ...scenarios.past.handover import NO_JOB
from .events import NOBODY, EventLog, Kind

At = tuple[int, int]  # a stage, with a job or a machine
_AFTER_ALL_TURNS = 2**40


class Row(NamedTuple):
    time: int
    kind: int
    stage: int
    job: int
    machine: int = NOBODY


def whole_log(future: Future, simulated: EventLog | None) -> EventLog:
    """Return the log of the whole scenario. Without a simulation, it is that of the record alone."""
    rows = []
    if simulated is not None:
        rows = list(map(Row._make, simulated.rows.tolist()))
    return _History(future, rows).log()


class _History:
    def __init__(self, future: Future, simulated: list[Row]) -> None:
        self._future = future
        self._past = future.past
        self._scenario = future.scenario
        self._going_on: dict[At, list[int]] = {}  # by machine
        for fact in (fact for facts in self._past.by_stage for fact in facts if fact.left):
            self._going_on.setdefault((fact.stage, fact.machine), []).append(fact.job)
        self._simulated = [row._replace(job=job) for row in simulated for job in self._jobs_of(row)]
        self._times = {(row.kind, row.stage, row.job): row.time for row in self._simulated}
        self._released = {(each.gap, job): each.end for each in self._past.conversions for job in each.jobs}
        self._setups = self._setups_by_operation()

    def _jobs_of(self, row: Row) -> list[int]:
        """Return the scenario's jobs of a simulated event. Work under way is nobody's, and known by its machine."""
        if row.job != NOBODY:
            return [self._future.jobs[row.job]]
        return self._going_on.get((row.stage, row.machine), [NOBODY])

    def log(self) -> EventLog:
        told: list[tuple[int, Row]] = []  # each with its operation's turn at the stage
        for facts in self._past.by_stage:
            told += [(turn, row) for turn, fact in enumerate(facts) for row in self._operation(fact)]
        for at, fact in self._setups.items():
            if at not in self._past.operations:
                told += [(_AFTER_ALL_TURNS, row) for row in _setup(fact, at[1])]
        told += [(_AFTER_ALL_TURNS, row) for row in self._conversions()]
        arrivals = self._next_arrivals()
        told += [(_AFTER_ALL_TURNS, Row(time, Kind.QUEUED, *at)) for at, time in arrivals.items()]
        told.sort(key=lambda each: (each[1].time, each[1].stage, each[0]))
        simulated = [row for row in self._simulated if self._is_news(row, arrivals)]
        rows = np.array([*(row for _, row in told), *simulated], np.int64).reshape(-1, len(Row._fields))
        attributed = set(map(id, self._setups.values()))
        loose = tuple(fact for fact in self._past.facts if fact.job == NO_JOB and id(fact) not in attributed)
        return EventLog(self._scenario, rows[np.argsort(rows[:, 0], kind="stable")], loose)

    def _is_news(self, row: Row, arrivals: dict[At, int]) -> bool:
        """Whether a simulated event is not told from the record's side already."""
        if row.kind == Kind.QUEUED:
            return (row.stage, row.job) not in arrivals
        is_told = row.kind in (Kind.FINISHED, Kind.BLOCKED, Kind.UNBLOCKED)
        return not (is_told and (row.stage, row.job) in self._past.operations)

    def _setups_by_operation(self) -> dict[At, Fact]:
        """Find each recorded setup's operation: its own, or the next on its machine if that needs no other."""
        found = {at: fact for at, fact in self._past.operations.items() if fact.setup}
        next_jobs: dict[At, int] = {}
        for row in self._simulated:
            if row.kind == Kind.STARTED:
                next_jobs.setdefault((row.stage, row.machine), row.job)
        for (stage, machine), facts in self._past.by_machine.items():
            following = [*(fact.job for fact in facts[1:]), next_jobs.get((stage, machine), NO_JOB)]
            for fact, job in zip(facts, following, strict=True):
                is_served = job != NO_JOB and self._scenario.jobs[job].family == fact.entry.family
                if is_served and not fact.work and (Kind.SETUP, stage, job) not in self._times:
                    found.setdefault((stage, job), fact)
        return found

    def _end_and_leave(self, fact: Fact) -> tuple[int, int]:
        end = self._times.get((Kind.FINISHED, fact.stage, fact.job), fact.end)
        if fact.leaves is not None:
            return end, fact.leaves
        return end, max(end, self._scenario.now, self._times.get((Kind.UNBLOCKED, fact.stage, fact.job), 0))

    def _arrival(self, stage: int, job: int) -> int:
        """Return when a job came to a stage, as far as the record knows its way there."""
        for earlier in reversed(range(stage)):
            if (earlier, job) in self._released:
                return self._released[earlier, job]
            if fact := self._past.operations.get((earlier, job)):
                return self._end_and_leave(fact)[1]
        return self._scenario.jobs[job].release

    def _operation(self, fact: Fact) -> Iterator[Row]:
        at = (fact.stage, fact.job, fact.machine)
        end, leave = self._end_and_leave(fact)
        yield Row(min(fact.start, self._arrival(fact.stage, fact.job)), Kind.QUEUED, fact.stage, fact.job)
        if setup := self._setups.get((fact.stage, fact.job)):
            yield from _setup(setup, fact.job)
        yield Row(fact.start, Kind.STARTED, *at)
        is_simulated = (Kind.FINISHED, fact.stage, fact.job) in self._times
        yield from _pauses(fact, fact.job, Span(fact.start, self._scenario.now if is_simulated else end))
        yield Row(end, Kind.FINISHED, *at)
        if leave > end:
            yield Row(end, Kind.BLOCKED, *at)
            yield Row(leave, Kind.UNBLOCKED, *at)

    def _conversions(self) -> Iterator[Row]:
        for each in self._past.conversions:
            converter = self._scenario.placed_converters.get(each.gap)
            is_batch = len(each.jobs) > 1 or (converter is not None and converter.mode == "batch")
            if is_batch:
                for job in each.jobs:
                    fact = self._past.operations.get((each.gap, job))
                    came = fact.end if fact else self._arrival(each.gap, job)
                    yield Row(min(came, each.start), Kind.COLLECTING, each.gap, job)
            yield Row(each.start, Kind.CONVERTING, each.gap, NOBODY if is_batch else each.jobs[0])
            yield from (Row(each.end, Kind.RELEASED, each.gap, job) for job in each.jobs)

    def _next_arrivals(self) -> dict[At, int]:
        """Return when each begun job joins its next queue, unless a converter is yet to take it."""
        converted = {(row.stage, row.job) for row in self._simulated if row.kind == Kind.RELEASED}
        arrivals = {}
        for job, fact in self._past.last_begun.items():
            stage = int(self._scenario.next_stages[fact.stage, job])
            if stage > fact.stage and not any((gap, job) in converted for gap in range(fact.stage, stage)):
                arrivals[stage, job] = self._arrival(stage, job)
        return arrivals


def _setup(fact: Fact, job: int) -> Iterator[Row]:
    assert fact.setup
    yield Row(fact.setup.start, Kind.SETUP, fact.stage, job, fact.machine)
    yield from _pauses(fact, job, fact.setup)
    yield Row(fact.setup.end, Kind.SETUP_DONE, fact.stage, job, fact.machine)


def _pauses(fact: Fact, job: int, within: Span) -> Iterator[Row]:
    for pause in fact.pauses:
        if within.start <= pause.start < within.end:
            yield Row(pause.start, Kind.CLOSED, fact.stage, job, fact.machine)
            yield Row(pause.end, Kind.OPENED, fact.stage, job, fact.machine)
