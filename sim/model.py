"""The line in SimPy: queues, stages and converters that pass jobs on.

Nothing here knows when anything will end. Each part waits for events and lets time pass, and this module imports
nothing from the solver: only so is agreement with the formula worth something.
"""

from __future__ import annotations

import gc
import heapq
from collections.abc import Callable, Generator
from itertools import pairwise
from typing import Any

import numpy as np
import simpy
from simpy.events import NORMAL, EventPriority

from ..scenarios.model import Scenario, Schedule
from .events import NOBODY, EventLog, Kind
from .stops import Stops

Process = Generator[simpy.Event, Any, None]
StopsOf = Callable[[int, int], Stops | None]  # by stage and machine

# Plain ints: looking a member up in an enum costs as much as logging it.
QUEUED, SETUP, SETUP_DONE, STARTED, FINISHED, BLOCKED, UNBLOCKED = map(int, list(Kind)[:7])
COLLECTING, CONVERTING, RELEASED, BREAKDOWN, OUTAGE, RESUMED = map(int, list(Kind)[7:])


class Floor(simpy.Environment):
    """The clock and the log that all parts share."""

    def __init__(self) -> None:
        super().__init__()
        self.entries: list[float] = []

    def log(self, kind: int, stage: int, job: int = NOBODY, machine: int = NOBODY) -> None:
        self.entries += (self._now, kind, stage, job, machine)


class Settled(simpy.Event):
    """Happens at this very instant, but after every ordinary event and every Settled of a lower rank."""

    def __init__(self, floor: Floor, rank: int) -> None:
        super().__init__(floor)
        self._ok, self._value = True, None
        floor.schedule(self, EventPriority(NORMAL + 1 + rank))


class Queue:
    """The jobs that a stage can take. A stage asks for a job by name, so one event a job keeps the planned order."""

    def __init__(self, floor: Floor, stage: int) -> None:
        self._floor, self._stage = floor, stage
        self._waiting: set[int] = set()
        self._held: set[int] = set()  # done at the stage before, but still on its machine
        self._wanted: dict[int, simpy.Event] = {}

    def put(self, job: int) -> None:
        self._floor.log(QUEUED, self._stage, job)
        self._waiting.add(job)
        if job in self._wanted:
            self._wanted.pop(job).succeed()

    def offer(self, job: int) -> None:
        """There is no room for the job, but the stage may take it straight from the machine before."""
        self._held.add(job)
        if job in self._wanted:
            self._wanted.pop(job).succeed()

    def admit(self, job: int) -> None:
        if job in self._held:
            self._held.remove(job)
            self.put(job)

    def arrival(self, job: int) -> simpy.Event | None:
        """What to wait for, unless the job is here."""
        if job in self._waiting or job in self._held:
            return None
        self._wanted[job] = event = simpy.Event(self._floor)
        return event

    def take(self, job: int) -> None:
        if self._held:
            self.admit(job)
        self._waiting.remove(job)


class Converter:
    """Takes any number of jobs from the stage before, and hands them to the next stage's queue."""

    def __init__(self, floor: Floor, stage: int, duration: int, queue: Queue) -> None:
        self._floor, self._stage, self._duration, self._queue = floor, stage, duration, queue

    def put(self, job: int) -> None:
        self._floor.process(self._convert(job, [job]))

    def _convert(self, logged_as: int, jobs: list[int]) -> Process:
        self._floor.log(CONVERTING, self._stage, logged_as)
        yield self._floor.timeout(self._duration)
        for job in jobs:
            self._floor.log(RELEASED, self._stage, job)
            self._queue.put(job)


class BatchConverter(Converter):
    """Starts only when it holds every job, and lets them go at once in the new order."""

    def __init__(self, floor: Floor, stage: int, duration: int, queue: Queue, order: tuple[int, ...]) -> None:
        super().__init__(floor, stage, duration, queue)
        self._order, self._missing = order, len(order)

    def put(self, job: int) -> None:
        self._floor.log(COLLECTING, self._stage, job)
        self._missing -= 1
        if not self._missing:
            self._floor.process(self._convert(NOBODY, list(self._order)))


class Stage:
    """Starts the jobs in their planned order, on one machine or several."""

    def __init__(self, floor: Floor, scenario: Scenario, index: int, order: tuple[int, ...], stops_of: StopsOf) -> None:
        self._floor, self._index, self._order, self._jobs = floor, index, order, scenario.jobs
        self._spec = spec = scenario.stages[index]
        self._times: list[int] = scenario.ticks[index].tolist()
        self._idle = list(range(min(spec.machines, len(order))))
        self._stops = [stops_of(index, machine) for machine in self._idle]
        self._families: list[str | None] = [None] * len(self._idle)
        self._started = 0
        self._watchers: dict[int, simpy.Event] = {}
        self._machine_freed: simpy.Event | None = None
        self.queue = Queue(floor, index)
        self.outlet: Queue | Converter | None = None
        self.limited_by: Stage | None = None  # the next stage, if the buffer before it can fill

    def run(self, rank: int) -> Process:
        """Which machine was free first is known only once earlier jobs have done all they can at this instant."""
        if len(self._idle) == 1:
            for position in range(len(self._order)):
                yield from self._operate(0, position)
            return
        for position in range(len(self._order)):
            if not self._idle:
                self._machine_freed = simpy.Event(self._floor)
                yield self._machine_freed
            yield Settled(self._floor, rank + position)
            self._floor.process(self._borrow(heapq.heappop(self._idle), position))

    def has_started(self, count: int) -> simpy.Event | None:
        """What to wait for, unless so many jobs have started here."""
        if self._started >= count:
            return None
        return self._watchers.setdefault(count, simpy.Event(self._floor))

    def _borrow(self, machine: int, position: int) -> Process:
        yield from self._operate(machine, position)
        heapq.heappush(self._idle, machine)
        if self._machine_freed and not self._machine_freed.triggered:
            self._machine_freed.succeed()

    def _operate(self, machine: int, position: int) -> Process:
        floor, job, stops = self._floor, self._order[position], self._stops[machine]
        if self._spec.setup:
            yield from self._set_up(machine, job)
        if arrival := self.queue.arrival(job):
            yield arrival
        if self._started < position and (turn := self.has_started(position)):
            yield turn
        if stops:
            yield from self._sit_out_outages(machine, job, stops)
        self.queue.take(job)
        floor.log(STARTED, self._index, job, machine)
        self._started += 1
        if self._started in self._watchers:
            self._watchers.pop(self._started).succeed()
        if stops:
            yield from self._work_with_stops(machine, job, self._times[job], stops, wears=True)
        else:
            yield simpy.Timeout(floor, self._times[job])
        floor.log(FINISHED, self._index, job, machine)
        if self.limited_by and (room := self.limited_by.has_started(position + 1 - (self._spec.buffer or 0))):
            floor.log(BLOCKED, self._index, job, machine)
            self.limited_by.queue.offer(job)
            yield room
            floor.log(UNBLOCKED, self._index, job, machine)
            self.limited_by.queue.admit(job)
        elif self.outlet:
            self.outlet.put(job)

    def _set_up(self, machine: int, job: int) -> Process:
        before, self._families[machine] = self._families[machine], self._jobs[job].family
        if (
            self._spec.setup
            and before is not None
            and (duration := self._spec.setup.between(before, self._jobs[job].family))
        ):
            self._floor.log(SETUP, self._index, job, machine)
            if stops := self._stops[machine]:
                yield from self._work_with_stops(machine, job, duration, stops, wears=False)
            else:
                yield self._floor.timeout(duration)
            self._floor.log(SETUP_DONE, self._index, job, machine)

    def _work_with_stops(self, machine: int, job: int, left: int, stops: Stops, wears: bool) -> Process:
        floor = self._floor
        while left:
            yield from self._sit_out_outages(machine, job, stops)
            outage = stops.next_outage(int(floor.now))
            spell = int(min(left, stops.life if wears else left, outage.start - floor.now if outage else left))
            yield floor.timeout(spell)
            left -= spell
            stops.life -= spell if wears else 0
            if left and wears and not stops.life:
                yield from self._stand_still(BREAKDOWN, machine, job, stops.repair())

    def _sit_out_outages(self, machine: int, job: int, stops: Stops) -> Process:
        while (outage := stops.next_outage(now := int(self._floor.now))) and outage.start <= now:
            yield from self._stand_still(OUTAGE, machine, job, outage.end - now)

    def _stand_still(self, kind: int, machine: int, job: int, duration: int) -> Process:
        self._floor.log(kind, self._index, job, machine)
        yield self._floor.timeout(duration)
        self._floor.log(RESUMED, self._index, job, machine)


def _release(floor: Floor, scenario: Scenario, order: tuple[int, ...], queue: Queue) -> Process:
    for job in sorted(order, key=lambda job: scenario.jobs[job].release):
        if scenario.jobs[job].release > floor.now:
            yield floor.timeout(scenario.jobs[job].release - floor.now)
        queue.put(job)


def execute(scenario: Scenario, schedule: Schedule, stops_of: StopsOf = lambda *_: None) -> EventLog:
    """Run until nothing more happens. A job that got stuck has no further events, which the check reports."""
    floor, orders, in_use = Floor(), schedule.orders, scenario.in_use(schedule)
    stages = [Stage(floor, scenario, index, order, stops_of) for index, order in enumerate(orders)]
    for gap, (stage, following) in enumerate(pairwise(stages)):
        stage.outlet = following.queue
        if converter := in_use.get(gap):
            duration = converter.time.between(orders[gap], orders[gap + 1]) or 0
            if converter.mode == "batch":
                stage.outlet = BatchConverter(floor, gap, duration, following.queue, orders[gap + 1])
            else:
                stage.outlet = Converter(floor, gap, duration, following.queue)
        elif scenario.stages[gap].buffer is not None:
            stage.limited_by = following
    floor.process(_release(floor, scenario, orders[0], stages[0].queue))
    for number, group in enumerate(scenario.groups(schedule)):
        for index in group:
            floor.process(stages[index].run(rank=number * len(scenario.jobs)))
    # The collector would walk the growing log again and again, and events die by reference counting anyway.
    collecting = gc.isenabled()
    gc.disable()
    try:
        floor.run()
    finally:
        if collecting:
            gc.enable()
    return EventLog(scenario, np.array(floor.entries, dtype=np.int64).reshape(-1, 5))
