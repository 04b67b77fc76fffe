"""Order converters: what a change of order takes, and which changes they allow."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from .basics import Order

Mode = Literal["batch", "rolling", "passing"]


@dataclass(frozen=True)
class ConverterTime:
    """The time B(P, Q) of a change from order P to Q: linear in its swaps and moves, or looked up in a table."""

    fixed: int = 0
    per_swap: int = 0
    per_move: int = 0
    table: Mapping[tuple[Order, Order], int] | None = None
    default: int | None = None

    @property
    def is_constant(self) -> bool:
        return self.table is None and not self.per_swap and not self.per_move

    def between(self, before: Order, after: Order) -> int | None:
        """Return the time of a change of order, or None where the table forbids it."""
        if self.table is not None:
            unlisted = 0 if self.default is None and before == after else self.default
            return self.table.get((before, after), unlisted)
        if self.is_constant:
            return self.fixed
        place = {job: position for position, job in enumerate(before)}
        swaps, moves = swaps_and_moves([place[job] for job in after])
        return self.fixed + self.per_swap * swaps + self.per_move * moves

    def least(self, changed: bool) -> int:
        """Return a lower bound on the time of any real change, or of any unchanged order."""
        if self.table is None:
            if changed:
                return self.fixed + self.per_swap + self.per_move
            return self.fixed
        listed = [time for (before, after), time in self.table.items() if (before != after) == changed]
        if self.default is not None:
            return min([*listed, self.default])
        if not changed:
            return 0
        return min(listed, default=0)

    def among(self, index_of: Mapping[int, int]) -> ConverterTime:
        """Return the times for some of the jobs, by their new indices. Changes that become one take the least."""
        if self.table is None:
            return self
        table: dict[tuple[Order, Order], int] = {}
        for orders, time in self.table.items():
            before, after = (tuple(index_of[job] for job in order if job in index_of) for order in orders)
            table[before, after] = min(time, table.get((before, after), time))
        return ConverterTime(table=table, default=self.default)

    def longest(self, jobs: int) -> int:
        if self.table is not None:
            return max([*self.table.values(), self.default or 0])
        return self.fixed + self.per_swap * jobs * (jobs - 1) // 2 + self.per_move * jobs


def swaps_and_moves(places: Sequence[int]) -> tuple[int, int]:
    """Count the inversions of a permutation, and the places outside its longest increasing subsequence."""
    seen: list[int] = []
    swaps = 0
    for place in places:
        swaps += len(seen) - bisect_left(seen, place)
        insort(seen, place)
    return swaps, len(places) - _longest_rise(places)


def _longest_rise(places: Sequence[int]) -> int:
    run_ends: list[int] = []
    for place in places:
        run = bisect_left(run_ends, place)
        run_ends[run : run + 1] = [place]
    return len(run_ends)


def lanes_needed(before: Order, after: Order) -> int:
    """Count the most jobs that a change reverses pairwise. No two of them can share a first-in, first-out lane."""
    return 1 + max(lane_of_each(before, after).values())


def lane_of_each(before: Order, after: Order) -> dict[int, int]:
    """Give each job a lane: the first whose last job went in before it. That takes the fewest lanes."""
    entry = {job: -position for position, job in enumerate(before)}  # negated, so that `lasts` is sorted
    lanes = {}
    lasts: list[int] = []
    for job in after:
        lanes[job] = lane = bisect_left(lasts, entry[job])
        lasts[lane : lane + 1] = [entry[job]]
    return lanes


@dataclass(frozen=True)
class Converter:
    """What lets the order of the jobs change between two stages."""

    after: tuple[int, ...] | None = None  # None: every gap that no other entry names
    mode: Mode = "batch"
    time: ConverterTime = ConverterTime()
    always: bool = False
    lanes: int | None = None

    @property
    def stores(self) -> bool:
        """Whether it has room for any number of jobs while it is in use."""
        return self.mode != "passing"

    def allows(self, before: Order, after: Order) -> bool:
        if self.lanes is not None and lanes_needed(before, after) > self.lanes:
            return False
        return self.time.between(before, after) is not None

    @property
    def is_free(self) -> bool:
        """Whether it lets the order change without delaying any job."""
        return self.mode == "rolling" and self.time.is_constant and not self.time.fixed

    @property
    def least_time(self) -> int:
        """A lower bound on its time whenever it is in use."""
        return min(self.time.least(changed) for changed in (True, not self.always))
