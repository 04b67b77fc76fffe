"""What happens to a job on a machine: setup, work, stops, and the wait for room."""

from collections.abc import Callable, Iterable
from functools import partial

import simpy

from ...scenarios.model import Scenario
from ..stops import Stops
from .buffers import Buffer
from .floor import (
    BLOCKED,
    BREAKDOWN,
    FINISHED,
    OUTAGE,
    RESUMED,
    SETUP,
    SETUP_DONE,
    STARTED,
    UNBLOCKED,
    Floor,
    Process,
    Settled,
)
from .queues import Queue, Route

StopsOf = Callable[[int, int], Stops | None]  # by stage and machine


class Turns:
    """Lets no job of a stage start before the one ahead of it."""

    def __init__(self, floor: Floor) -> None:
        self._floor, self._started = floor, 0
        self._watchers: dict[int, simpy.Event] = {}

    def wait(self, turn: int) -> Process:
        if self._started < turn:
            self._watchers[turn] = event = simpy.Event(self._floor)
            yield event

    def take(self) -> None:
        self._started += 1
        if self._started in self._watchers:
            self._watchers.pop(self._started).succeed()


class Stage:
    """Its discipline says which job goes onto which machine, and when."""

    def __init__(self, floor: Floor, scenario: Scenario, index: int, route: Route, stops_of: StopsOf) -> None:
        self.floor, self.spec, self.queue = floor, scenario.stages[index], Queue(floor, index)
        self.machines = len(self.spec.named) or min(self.spec.machines, len(scenario.jobs))
        self.buffer: Buffer | None = None  # None if there is always room
        self._index, self._jobs, self._route = index, scenario.jobs, route
        self._after_places = len(scenario.stages)
        own_times = scenario.machine_ticks.get(index)
        shared_times = [scenario.ticks[index].tolist()] * self.machines
        self._times: list[list[int]] = shared_times if own_times is None else own_times.tolist()
        self._stops = [stops_of(index, machine) for machine in range(self.machines)]
        self._families = [self.spec.family_of(machine) for machine in range(self.machines)]

    def until_available(self, machine: int) -> Process:
        if (wait := self.spec.available_of(machine) - int(self.floor.now)) > 0:
            yield self.floor.timeout(wait)

    def operate(self, machine: int, jobs: Iterable[int], turns: Turns | None = None, turn: int = 0) -> Process:
        """For each job, from the moment that the machine takes it until it has left."""
        floor, index, queue, times = self.floor, self._index, self.queue, self._times[machine]
        stops, next_stop = self._stops[machine], self._route.for_all_after(queue)
        send_on = next_stop.put if next_stop else partial(self._route.send, passed=queue)
        for job in jobs:
            if self.spec.setup:
                yield from self._set_up(machine, job)
            if arrival := queue.arrival(job):
                yield arrival
            if turns:
                yield from turns.wait(turn)
            if stops:
                yield from self._sit_out_outages(machine, job, stops)
            queue.take(job)
            floor.log(STARTED, index, job, machine)
            if job in floor.origins:
                floor.origins.pop(job).moved_on(job)
            if turns:
                turns.take()
            if stops:
                yield from self._work_with_stops(machine, job, times[job], stops, wears=True)
            else:
                yield simpy.Timeout(floor, times[job])
            floor.log(FINISHED, index, job, machine)
            if not (buffer := self.buffer):
                send_on(job)
            elif not isinstance(stop := next_stop or self._route.after(job, queue), Queue):
                buffer.moved_on(job)  # it is done, or a converter takes it
                send_on(job)
            else:
                floor.origins[job] = buffer
                if room := buffer.room_for(job):
                    stop.offer(job)
                    yield from self._wait_for_room(room, machine, job)
                    stop.admit(job)
                else:
                    stop.put(job)

    def _wait_for_room(self, room: simpy.Event, machine: int, job: int) -> Process:
        floor = self.floor
        if self.buffer and self.buffer.is_contested:
            yield room | Settled(floor, self._after_places)
        if not room.triggered:
            floor.log(BLOCKED, self._index, job, machine)
            yield room
            floor.log(UNBLOCKED, self._index, job, machine)

    def _set_up(self, machine: int, job: int) -> Process:
        before, self._families[machine] = self._families[machine], self._jobs[job].family
        if (
            self.spec.setup
            and before is not None
            and (duration := self.spec.setup.between(before, self._jobs[job].family))
        ):
            self.floor.log(SETUP, self._index, job, machine)
            if stops := self._stops[machine]:
                yield from self._work_with_stops(machine, job, duration, stops, wears=False)
            else:
                yield self.floor.timeout(duration)
            self.floor.log(SETUP_DONE, self._index, job, machine)

    def _work_with_stops(self, machine: int, job: int, left: int, stops: Stops, wears: bool) -> Process:
        floor = self.floor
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
        while (outage := stops.next_outage(now := int(self.floor.now))) and outage.start <= now:
            yield from self._stand_still(OUTAGE, machine, job, outage.end - now)

    def _stand_still(self, kind: int, machine: int, job: int, duration: int) -> Process:
        self.floor.log(kind, self._index, job, machine)
        yield self.floor.timeout(duration)
        self.floor.log(RESUMED, self._index, job, machine)
