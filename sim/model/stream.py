"""The first parts of an endless line in SimPy. Stages, buffers and resources are those of a plan.

What is new is who lets parts in, and that no plan says which machine takes a part.
"""

import math
from bisect import insort
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import simpy

from ...scenarios.model.basics import CANNOT
from ...scenarios.model.endless import EndlessLine
from ...scenarios.model.scenario import Scenario
from ..measure.events import EventLog
from .buffers import FirstFinished
from .disciplines import OwnJobsInOrder
from .floor import Floor, Process, Settled
from .loads import Load
from .queues import Route
from .resources import Resources
from .shared_stage import make_stage
from .stage import Stage, StopsOf


@dataclass(frozen=True)
class FirstParts:
    """Some parts with all their draws made, as the jobs of a line.

    A part that is scrapped skips the later stages. One that is sent back ends there, and goes on as the next job.
    """

    endless: EndlessLine
    scenario: Scenario
    kinds: Sequence[int]  # by job
    arrivals: Mapping[int, int]  # by the first job of each part, and 0 on a line without any
    stops_of: StopsOf


def execute_stream(parts: FirstParts) -> EventLog:
    """Run until nothing more happens. The last parts may be left in an oven that is not full."""
    scenario = parts.scenario
    floor = Floor()
    route = Route()
    count = len(scenario.stages)
    jobs = range(len(scenario.jobs))
    resources = Resources(floor, scenario.resources, (), rank=2 * count + 1)
    feeder = Feeder(floor, parts, route)
    for index in range(count):
        stage = make_stage(floor, scenario, index, route, parts.stops_of, resources, jobs)
        route.add(stage.queue, scenario.visits[index].tolist())
        if (places := parts.endless.places_after(index)) is not None:
            stage.buffer = feeder.buffers[index] = FirstFinished(floor, places, set(), jobs, rank=index)
        if parts.endless.is_in_a_row:
            OwnJobsInOrder(stage, jobs, None)
        else:
            FirstFreeThatCan(stage, parts, index, feeder, rank=2 * count - index)
    return EventLog(scenario, floor.run_to_the_end())


class Feeder:
    """Lets parts in as they arrive, as others leave, or as the first stage takes them. It also sends parts back."""

    def __init__(self, floor: Floor, parts: FirstParts, route: Route) -> None:
        self.buffers: dict[int, FirstFinished] = {}  # by the stage before
        self.offered: int | None = None  # the job that a saturated line holds out to its first stage
        self._floor = floor
        self._parts = parts
        self._route = route
        self._inside = 0
        self._changed = simpy.Event(floor)
        for job in range(len(parts.scenario.jobs)):
            route.completions[job] = simpy.Event(floor)
            route.completions[job].callbacks.append(partial(self._after, job))
        floor.process(self._let_in())

    def _let_in(self) -> Process:
        endless = self._parts.endless
        first_stages = self._parts.scenario.routes[0]
        for job, arrival in self._parts.arrivals.items():
            yield from self._floor.until(arrival)
            while self._inside == endless.wip or self.offered is not None:
                self._changed = simpy.Event(self._floor)
                yield self._changed
            self._inside += 1
            if endless.is_saturated and not endless.is_in_a_row and first_stages[job] == endless.first_stage:
                self.offered = job
            self._route.send(job, None)

    def taken(self, job: int) -> None:
        if job == self.offered:
            self.offered = None
            self._wake()

    def _after(self, job: int, _: simpy.Event) -> None:
        again = job + 1
        if again in self._parts.arrivals or again == len(self._parts.scenario.jobs):
            self._inside -= 1
            self._wake()
            return
        if buffer := self.buffers.get(self._parts.scenario.routes[0][again] - 1):
            buffer.take_in(again)
            self._floor.origins[again] = buffer
        self._route.send(again, None)

    def _wake(self) -> None:
        if not self._changed.triggered:
            self._changed.succeed()


class FirstFreeThatCan:
    """The part that has been ready longest takes, of the machines that can do it, the one that has been free longest.

    An oven is filled as its parts come, and starts when no more would fit.
    """

    def __init__(self, stage: Stage, parts: FirstParts, index: int, feeder: Feeder, rank: int) -> None:
        self._stage = stage
        self._floor = stage.floor
        self._parts = parts
        self._index = index
        self._feeder = feeder
        self._rank = rank
        self._ready: list[tuple[float, int]] = []
        self._idle: list[tuple[float, int]] = []
        self._filling: dict[int, Load] = {}  # by oven
        self._is_picking = False
        stage.queue.on_arrival = self._line_up
        for machine in range(stage.machines):
            self._floor.process(self._free_after(machine, stage.until_free(machine)))

    def _line_up(self, job: int) -> None:
        is_outside = job == self._feeder.offered
        insort(self._ready, (math.inf if is_outside else self._floor.now, job))
        self._look()

    def _free_after(self, machine: int, work: Process) -> Process:
        yield from work
        insort(self._idle, (self._floor.now, machine))
        self._look()

    def _look(self) -> None:
        if self._ready and self._idle and not self._is_picking:
            self._is_picking = True
            Settled(self._floor, self._rank).callbacks.append(self._pick)

    def _pairs(self) -> Iterator[tuple[int, int]]:
        """Yield the places, among those that wait, of each part and each machine that can take it."""
        times = self._parts.scenario.machine_ticks.get(self._index)
        for in_queue, (_, job) in enumerate(self._ready):
            for among_idle, (_, machine) in enumerate(self._idle):
                can_do = times is None or times[machine, job] != CANNOT
                if can_do and (machine not in self._filling or self._filling[machine].may_mix_with(job)):
                    yield in_queue, among_idle

    def _pick(self, _: simpy.Event) -> None:
        self._is_picking = False
        if (pair := next(self._pairs(), None)) is None:
            return
        in_queue, among_idle = pair
        machine = self._idle[among_idle][1]
        if work := self._rest(machine) or self._load(machine, in_queue):
            del self._idle[among_idle]
            self._floor.process(self._free_after(machine, work))
        self._look()

    def _rest(self, machine: int) -> Process | None:
        """Return the wait of a named machine that is closed, so that one with other hours can take the part."""
        calendar = self._parts.scenario.calendar_of(self._index, machine)
        now = int(self._floor.now)
        if len(self._stage.spec.named) > 1 and calendar and calendar.opening(now) > now:
            return self._floor.until(calendar.opening(now))
        return None

    def _load(self, machine: int, in_queue: int) -> Process | None:
        """Put a part onto a machine if it fits. If the machine is full then, return its work."""
        job = self._ready[in_queue][1]
        load = self._filling.pop(machine, None)
        if load and not load.has_room_for(job):
            return self._stage.operate(machine, load.jobs[:1])
        del self._ready[in_queue]
        self._feeder.taken(job)
        if load:
            load.add(job)
        elif not (load := self._stage.open_load(job)):
            return self._stage.operate(machine, [job])
        if job in self._floor.origins:
            self._floor.origins.pop(job).moved_on(job)
        if load.room < self._parts.endless.least_size_beside(self._index, self._parts.kinds[job]):
            return self._stage.operate(machine, load.jobs[:1])
        self._filling[machine] = load
        return None
