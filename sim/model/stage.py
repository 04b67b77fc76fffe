"""What happens to a job on a machine: setup, work, stops, and the wait for room."""

from collections.abc import Callable, Iterable
from functools import partial

import simpy

from ...scenarios.model.scenario import Scenario
from ...scenarios.past.handover import NO_JOB, NO_MACHINE, Carried
from ..chance.stops import Stops
from ..measure.events import NOBODY
from .buffers import Buffer
from .floor import BLOCKED, CLOSED, FINISHED, OPENED, SETUP, SETUP_DONE, STARTED, UNBLOCKED, Floor, Process, Settled
from .loads import Load
from .queues import Queue, Route
from .shifts import Shifts

StopsOf = Callable[[int, int], Stops | None]  # by stage and machine


class StartOrder:
    """Lets no job of a stage start before the one ahead of it."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._started = 0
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
    """The machines of one stage. Its discipline says which job goes onto which machine, and when."""

    def __init__(self, floor: Floor, scenario: Scenario, index: int, route: Route, stops_of: StopsOf) -> None:
        self.floor = floor
        self.spec = scenario.stages[index]
        self.queue = Queue(floor, index)
        if self.spec.unlimited:
            self.machines = self.spec.machines
        else:
            self.machines = scenario.machines_at(index)
        self.taken: dict[int, simpy.Event] = {}  # the machines that jobs are on as the line begins, until they leave
        self.buffer: Buffer | None = None  # None if there is always room
        self._index = index
        self._jobs = scenario.jobs
        self._route = route
        self._after_places = len(scenario.stages)
        own_times = scenario.machine_ticks.get(index)
        shared_times = [scenario.ticks[index].tolist()] * self.machines
        self._times: list[list[int]] = shared_times if own_times is None else own_times.tolist()
        self._stops = [stops_of(index, machine) for machine in range(self.machines)]
        self._shifts: list[Shifts | None] = []
        for machine, stops in enumerate(self._stops):
            calendar = scenario.calendar_of(index, machine)
            self._shifts.append(Shifts(floor, index, machine, calendar, stops) if calendar or stops else None)
        self.holds: list[int] | None = None  # by job: the plan's earliest starts
        self._families = [self.spec.family_of(machine) for machine in range(self.machines)]

    def until_free(self, machine: int) -> Process:
        """Wait until a machine can be given its first job. It may not be able to begin on it yet."""
        if machine in self.taken:
            yield self.taken[machine]
        yield from self.floor.until(self.spec.idle_since(machine))

    def open_load(self, leader: int) -> Load | None:
        """Begin a load with a job, for a discipline that fills it. Only an oven has one."""
        return None

    def carry_on(self, carried: Iterable[Carried]) -> list[tuple[Carried, simpy.Event]]:
        """Take over the jobs that are on their way from this stage as the line begins. Returns each with its end."""
        floor = self.floor
        under_way: dict[int, simpy.Process] = {}  # by machine, since the jobs of a load share their work
        on_machines: dict[int, list[simpy.Process]] = {}
        ends: list[tuple[Carried, simpy.Event]] = []
        for each in carried:
            work = None
            if each.left and each.machine != NO_MACHINE:
                if each.machine not in under_way:
                    under_way[each.machine] = floor.process(self._finish(each))
                work = under_way[each.machine]
            if each.held or each.awaited_by:
                ends.append((each, work or floor.timeout(each.end)))
            process = floor.process(self._carry(each, work))
            if each.machine != NO_MACHINE:
                on_machines.setdefault(each.machine, []).append(process)
        self.taken = {machine: floor.all_of(processes) for machine, processes in on_machines.items()}
        return ends

    def _carry(self, carried: Carried, work: simpy.Process | None) -> Process:
        floor = self.floor
        job = carried.job
        if work:
            yield work
        else:
            yield from floor.until(carried.end)
        if job == NO_JOB:
            return
        if carried.lag:
            floor.lags_over[job] = floor.now + carried.lag
        if self.buffer and carried.needs_room:
            yield from self._hand_on(self.buffer, carried.machine, job)
        else:
            self._route.send(job, self.queue)

    def _finish(self, carried: Carried) -> Process:
        """Do what is left of work that is under way. It is no operation of this line, so it is logged as nobody's."""
        floor = self.floor
        at = (self._index, NOBODY, carried.machine)
        yield from floor.until(floor.resumes_at)
        if carried.goes_on > floor.now:
            floor.log(CLOSED, *at)
            yield from floor.until(carried.goes_on)
            floor.log(OPENED, *at)
        shifts = self._shifts[carried.machine]
        if carried.calendar:
            shifts = Shifts(floor, self._index, carried.machine, carried.calendar, self._stops[carried.machine])
        if shifts:
            yield from shifts.work(NOBODY, carried.left, wears=True)
        else:
            yield floor.timeout(carried.left)
        floor.log(FINISHED, *at)

    def operate(self, machine: int, jobs: Iterable[int], turns: StartOrder | None = None, turn: int = 0) -> Process:
        """Do each job on a machine, from the moment that the machine takes it until it has left."""
        floor = self.floor
        index = self._index
        queue = self.queue
        times = self._times[machine]
        spec = self.spec
        shifts = self._shifts[machine]
        next_stop = self._route.for_all_after(queue)
        if next_stop:
            send_on = next_stop.put
        else:
            send_on = partial(self._route.send, passed=queue)
        if spec.states:
            yield from floor.until(spec.available_of(machine))
        for job in jobs:
            if spec.setup:
                yield from self._set_up(machine, job)
            if arrival := queue.arrival(job):
                yield arrival
            if turns:
                yield from turns.wait(turn)
            if self.holds:
                yield from floor.until(self.holds[job])
            if shifts:
                yield from shifts.until_it_can_start(job, 0 if spec.resumable else times[job])
            queue.take(job)
            floor.log(STARTED, index, job, machine)
            if job in floor.origins:
                floor.origins.pop(job).moved_on(job)
            if turns:
                turns.take()
            if shifts:
                yield from shifts.work(job, times[job], wears=True)
            else:
                yield simpy.Timeout(floor, times[job])
            floor.log(FINISHED, index, job, machine)
            if spec.min_lag:
                floor.lags_over[job] = floor.now + spec.min_lag
            if self.buffer:
                yield from self._hand_on(self.buffer, machine, job)
            else:
                send_on(job)

    def _hand_on(self, buffer: Buffer, machine: int, job: int) -> Process:
        """Send a finished job on through a limited buffer. It stays on its machine until there is room."""
        stop = self._route.after(job, self.queue)
        if not isinstance(stop, Queue):  # it is done, or a converter takes it
            buffer.moved_on(job)
            self._route.send(job, self.queue)
            return
        self.floor.origins[job] = buffer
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

    def _change_family(self, machine: int, job: int) -> int:
        """Note that a machine is set up for a job's family from now on, and return how long that takes."""
        before = self._families[machine]
        self._families[machine] = self._jobs[job].family
        if not self.spec.setup or before is None:
            return 0
        return self.spec.setup.between(before, self._jobs[job].family)

    def _set_up(self, machine: int, job: int) -> Process:
        shifts = self._shifts[machine]
        if duration := self._change_family(machine, job):
            if shifts:
                yield from shifts.until_open()
            self.floor.log(SETUP, self._index, job, machine)
            if shifts:
                yield from shifts.work(job, duration, wears=False)
            else:
                yield self.floor.timeout(duration)
            self.floor.log(SETUP_DONE, self._index, job, machine)
