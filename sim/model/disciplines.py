"""Which job goes next, and onto which machine. Each discipline sets its stage going when it is made."""

import heapq
from collections.abc import Callable, Sequence
from functools import partial

import simpy

from .floor import Process, Settled
from .loads import Load
from .stage import Stage, StartOrder

RankOf = Callable[[int], int]  # from a job to the rank, at one instant, of the choice of its machine


class OwnJobsInOrder:
    """A single or named machine takes its jobs in the planned order, and waits for no other machine."""

    def __init__(self, stage: Stage, order: Sequence[int], machine_of: Sequence[int] | None) -> None:
        self._stage = stage
        lists: list[list[int]] = [[] for _ in range(stage.machines)]
        for job in order:
            lists[machine_of[job] if machine_of else 0].append(job)
        for machine, jobs in enumerate(lists):
            stage.floor.process(self._work(machine, jobs))

    def _work(self, machine: int, jobs: list[int]) -> Process:
        yield from self._stage.until_free(machine)
        yield from self._stage.operate(machine, jobs)


class PoolInOrder:
    """The next job of the planned order takes the machine that is free first."""

    def __init__(self, stage: Stage, order: Sequence[int], rank_of: RankOf) -> None:
        self._stage = stage
        self._turns = StartOrder(stage.floor)
        self._idle: list[int] = []
        self._machine_freed: simpy.Event | None = None
        for machine in range(stage.machines):
            stage.floor.process(self._free_after(machine, stage.until_free(machine)))
        stage.floor.process(self._hand_out(order, rank_of))

    def _hand_out(self, order: Sequence[int], rank_of: RankOf) -> Process:
        """Give each job a machine, once earlier jobs have done all they can at this instant."""
        floor = self._stage.floor
        for turn, job in enumerate(order):
            if not self._idle:
                self._machine_freed = simpy.Event(floor)
                yield self._machine_freed
            yield Settled(floor, rank_of(job))
            machine = heapq.heappop(self._idle)
            floor.process(self._free_after(machine, self._stage.operate(machine, [job], self._turns, turn)))

    def _free_after(self, machine: int, work: Process) -> Process:
        yield from work
        heapq.heappush(self._idle, machine)
        if self._machine_freed and not self._machine_freed.triggered:
            self._machine_freed.succeed()


class FirstComeFirstServed:
    """A free machine takes the job that has been ready longest; a named one, the longest ready of its own."""

    def __init__(self, stage: Stage, plan: Sequence[int], machine_of: Sequence[int] | None, rank: int) -> None:
        self._stage = stage
        self._machine_of = machine_of
        self._rank = rank
        self._position = {job: position for position, job in enumerate(plan)}
        lines = range(stage.machines if machine_of else 1)  # a pool has one line for all its machines
        self._ready: list[list[tuple[float, int, int]]] = [[] for _ in lines]
        self._idle: list[list[tuple[float, int]]] = [[] for _ in lines]
        self._is_picking = False
        stage.queue.on_arrival = self._line_up
        for machine in range(stage.machines):
            stage.floor.process(self._free_after(machine, stage.until_free(machine)))

    def _line_up(self, job: int) -> None:
        line = self._ready[self._machine_of[job] if self._machine_of else 0]
        heapq.heappush(line, (self._stage.floor.now, self._position[job], job))
        self._look()

    def _free_after(self, machine: int, work: Process) -> Process:
        yield from work
        heapq.heappush(self._idle[machine if self._machine_of else 0], (self._stage.floor.now, machine))
        self._look()

    def _next_line(self) -> int | None:
        return next((line for line, jobs in enumerate(self._ready) if jobs and self._idle[line]), None)

    def _look(self) -> None:
        if not self._is_picking and self._next_line() is not None:
            self._is_picking = True
            Settled(self._stage.floor, self._rank).callbacks.append(self._pick)

    def _pick(self, _: simpy.Event) -> None:
        line = self._next_line() or 0
        self._is_picking = False
        machine = heapq.heappop(self._idle[line])[-1]
        job = heapq.heappop(self._ready[line])[-1]
        if load := self._stage.open_load(job):
            _fill(load, self._ready[line])
        self._stage.floor.process(self._free_after(machine, self._stage.operate(machine, [job])))
        self._look()


def _fill(load: Load, ready: list[tuple[float, int, int]]) -> None:
    """Add the jobs of a heap to a load, until one does not fit. Those that it may not mix with are passed over."""
    passed_over = []
    while ready:
        job = ready[0][-1]
        if not load.may_mix_with(job):
            passed_over.append(heapq.heappop(ready))
        elif load.has_room_for(job):
            load.add(heapq.heappop(ready)[-1])
        else:
            break
    for entry in passed_over:
        heapq.heappush(ready, entry)


class PlaceForAll:
    """Every job starts as it arrives. It takes the lowest free place, so that charts need few rows."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._idle = [place for place in range(stage.machines) if place not in stage.taken]
        stage.queue.on_arrival = self._admit
        for place, process in stage.taken.items():
            process.callbacks.append(partial(self._free, place))

    def _free(self, place: int, _: simpy.Event) -> None:
        heapq.heappush(self._idle, place)

    def _admit(self, job: int) -> None:
        self._stage.floor.process(self._work(job))

    def _work(self, job: int) -> Process:
        yield from self._stage.floor.until(self._stage.spec.available)
        place = heapq.heappop(self._idle)
        yield from self._stage.operate(place, [job])
        heapq.heappush(self._idle, place)
