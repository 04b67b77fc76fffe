"""The limited places after a stage, and who gets them. A finished job without one stays on its machine."""

import heapq
from collections.abc import Sequence

import simpy

from .floor import Floor, Settled


class Buffer:
    """The places after a stage. A job gives its place back, or its claim to one, when it moves on."""

    is_contested = False  # whether a job must wait for the end of the instant to learn if it has a place

    def __init__(self, floor: Floor, places: int, placed: set[int]) -> None:
        """Make a buffer in which some jobs may be `placed` from the beginning."""
        self._floor = floor
        self._places = places
        self._placed = set(placed)
        self._blocked: dict[int, simpy.Event] = {}

    def room_for(self, job: int) -> simpy.Event | None:
        """Return what a finished job must wait for, or None if it can leave its machine now."""
        raise NotImplementedError

    def moved_on(self, job: int) -> None:
        self._placed.discard(job)
        self._unblock(job)

    def _block(self, job: int) -> simpy.Event:
        self._blocked[job] = event = simpy.Event(self._floor)
        return event

    def _unblock(self, job: int) -> None:
        if job in self._blocked:
            self._blocked.pop(job).succeed()


class KeptInOrder(Buffer):
    """The places belong to the first jobs of the stage's order that have yet to move on."""

    def __init__(self, floor: Floor, places: int, placed: set[int], order: Sequence[int]) -> None:
        super().__init__(floor, places, placed)
        self._to_come = (job for job in order if job not in placed)
        self._gone: set[int] = set()
        for _ in range(places - len(placed)):
            self._hand_out_one()

    def room_for(self, job: int) -> simpy.Event | None:
        if job in self._placed:
            return None
        return self._block(job)

    def moved_on(self, job: int) -> None:
        if job in self._placed:
            self._placed.remove(job)
            self._hand_out_one()
        else:
            self._gone.add(job)
            self._unblock(job)

    def _hand_out_one(self) -> None:
        for job in self._to_come:
            if job not in self._gone:
                self._placed.add(job)
                if job in self._blocked:
                    self._unblock(job)
                break


class FirstFinished(Buffer):
    """A free place goes to the job that finished first, and on a tie to the earlier in the order."""

    def __init__(self, floor: Floor, places: int, placed: set[int], order: Sequence[int], rank: int | None) -> None:
        """Make a buffer whose choices at one instant have this `rank`. After a single machine, that is None."""
        super().__init__(floor, places, placed)
        self._position = {job: position for position, job in enumerate(order)}
        self._rank = rank
        self._claims: list[tuple[float, int, int]] = []
        self._is_choosing = False
        self.is_contested = rank is not None

    def room_for(self, job: int) -> simpy.Event | None:
        if job in self._placed:
            return None
        room = self._block(job)
        heapq.heappush(self._claims, (self._floor.now, self._position[job], job))
        self._look()
        return None if room.triggered else room

    def moved_on(self, job: int) -> None:
        super().moved_on(job)
        self._look()

    def take_in(self, job: int) -> None:
        """Give a job a place, even if none is free."""
        self._placed.add(job)

    def _look(self) -> None:
        if self._blocked and len(self._placed) < self._places and not self._is_choosing:
            self._is_choosing = True
            if self._rank is None:
                self._give()
            else:
                Settled(self._floor, self._rank).callbacks.append(lambda _: self._give())

    def _give(self) -> None:
        self._is_choosing = False
        while self._blocked and len(self._placed) < self._places:
            job = heapq.heappop(self._claims)[-1]
            if job in self._blocked:  # else it has moved on straight from its machine
                self._placed.add(job)
                self._unblock(job)
                break
        self._look()
