"""Where jobs wait between stages: queues and converters, and the way from one to the next."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import simpy

from ..measure.events import NOBODY
from .floor import COLLECTING, CONVERTING, QUEUED, RELEASED, Floor, Process


class Queue:
    """The jobs that a stage can take. A stage asks for a job by name, so one event a job keeps the planned order."""

    def __init__(self, floor: Floor, stage: int) -> None:
        self._floor = floor
        self._stage = stage
        self._waiting: set[int] = set()
        self._offered: set[int] = set()  # done at the stage before, but still on its machine
        self._lagging: set[int] = set()  # here or offered, but not to be started yet
        self._wanted: dict[int, simpy.Event] = {}
        self.on_arrival: Callable[[int], None] | None = None  # for a stage that takes jobs as they come

    def put(self, job: int) -> None:
        self._floor.log(QUEUED, self._stage, job)
        self._waiting.add(job)
        if self._wanted or self.on_arrival or self._floor.lags_over:
            self._announce(job)

    def offer(self, job: int) -> None:
        """Let the stage take a job, for which there is no room, straight from the machine before."""
        self._offered.add(job)
        self._announce(job)

    def admit(self, job: int) -> None:
        if job in self._offered:
            self._offered.remove(job)
            self._floor.log(QUEUED, self._stage, job)
            self._waiting.add(job)

    def _announce(self, job: int) -> None:
        floor = self._floor
        if floor.lags_over and (left := floor.lags_over.pop(job, 0) - floor.now) > 0:
            self._lagging.add(job)
            floor.timeout(left).callbacks.append(lambda _: self._end_lag(job))
        elif job in self._wanted:
            self._wanted.pop(job).succeed()
        elif self.on_arrival:
            self.on_arrival(job)

    def _end_lag(self, job: int) -> None:
        self._lagging.remove(job)
        self._announce(job)

    def arrival(self, job: int) -> simpy.Event | None:
        """Return what to wait for, or None if the job is here."""
        if (job in self._waiting or job in self._offered) and job not in self._lagging:
            return None
        self._wanted[job] = event = simpy.Event(self._floor)
        return event

    def take(self, job: int) -> None:
        if job in self._offered:
            self.admit(job)
        self._waiting.remove(job)


class Converter:
    """Takes any number of jobs from the stages before, and sends them on after its time."""

    def __init__(self, floor: Floor, stage: int, duration: int, route: Route) -> None:
        self._floor = floor
        self._stage = stage
        self._duration = duration
        self._route = route

    def put(self, job: int) -> None:
        self._floor.process(self._convert(job, [job]))

    def _convert(self, logged_as: int, jobs: list[int]) -> Process:
        yield from self._floor.until(self._floor.resumes_at)
        self._floor.log(CONVERTING, self._stage, logged_as)
        yield self._floor.timeout(self._duration)
        for job in jobs:
            self._floor.log(RELEASED, self._stage, job)
            self._route.send(job, self)


class BatchConverter(Converter):
    """Starts only when it has every job that goes through it, and lets them go at once in the new order."""

    def __init__(self, floor: Floor, stage: int, duration: int, route: Route, order: Sequence[int]) -> None:
        super().__init__(floor, stage, duration, route)
        self._order = order
        self._missing = len(order)

    def put(self, job: int) -> None:
        self._floor.log(COLLECTING, self._stage, job)
        self._missing -= 1
        if not self._missing:
            self._floor.process(self._convert(NOBODY, list(self._order)))


Stop = Queue | Converter


class Route:
    """The queues and converters of a line in their order, each with the jobs that call there."""

    def __init__(self) -> None:
        self._stops: list[tuple[Stop, Sequence[bool]]] = []
        self._is_for_all: list[bool] = []
        self._next_index: dict[Stop | None, int] = {None: 0}
        self.completions: dict[int, simpy.Event] = {}  # of the jobs that others wait for

    def add(self, stop: Stop, callers: Sequence[bool]) -> None:
        self._stops.append((stop, callers))
        self._is_for_all.append(all(callers))
        self._next_index[stop] = len(self._stops)

    def after(self, job: int, passed: Stop | None) -> Stop | None:
        """Return a job's next stop, if it has one. A job that has passed none gets its first."""
        for index in range(self._next_index[passed], len(self._stops)):
            stop, callers = self._stops[index]
            if callers[job]:
                return stop
        return None

    def for_all_after(self, passed: Stop) -> Stop | None:
        """Return the next stop, if every job calls there."""
        index = self._next_index[passed]
        if index < len(self._stops) and self._is_for_all[index]:
            return self._stops[index][0]
        return None

    def send(self, job: int, passed: Stop | None) -> None:
        if stop := self.after(job, passed):
            stop.put(job)
        elif job in self.completions:
            self.completions[job].succeed()
