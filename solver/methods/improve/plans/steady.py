"""Moves that stay near an old plan. Only marked jobs leave its order and its machines, so the marks count the moves."""

from dataclasses import dataclass
from typing import NamedTuple

from ....native.base import inline_kernel, kernel, move, random_below
from ....timing.floor import NAMED, Floor
from .moves import (
    PERCENT_SHARING,
    Moves,
    chance,
    change_machine_of,
    position_of,
    put_beside,
    random_span,
    random_target,
    rescue,
)
from .sharing import change_sharing, drop_turns, has_sharing

KEPT, MOVED, FREE = range(3)  # the marks. A free job may go anywhere without being counted
ON_THE_FLOOR = 2  # beside CURRENT and BEST
_PERCENT_UNDOING, _PERCENT_AFTER_UNDOING, _PERCENT_MARKING = 25, 60, 40
_PERCENT_MACHINES, _PERCENT_NEW_MACHINES, _PERCENT_RESCUES = 20, 50, 50


@dataclass(slots=True)
class Allowance:
    is_in_force: int  # if not, the walk has no old plan
    most_moved: int
    price: float  # of a move, in temperatures, so that moves which buy little do not use the allowance up
    is_the_goal: int  # of the plans that keep the limits, the best is the one with the fewest moves


class OldPlan(NamedTuple):
    allowance: list[Allowance]  # one
    orders: list[list[int]]  # [stage, position]
    machines: list[list[int]]  # [stage, job]
    marks: list[list[int]]  # [(CURRENT, BEST, ON_THE_FLOOR), job]


@inline_kernel
def count_moved(marks: list[int]) -> int:
    count = 0
    for mark in marks:
        if mark == MOVED:
            count += 1
    return count


@kernel
def change_steadily(floor: Floor, moves: Moves, old: OldPlan) -> None:
    """Take a moved job back, or move one that is marked, or mark and move another in place of one if need be."""
    stream = moves.stream
    marks = old.marks[ON_THE_FLOOR]
    most = old.allowance[0].most_moved
    moved = count_moved(marks)
    if has_sharing(floor) and chance(stream, PERCENT_SHARING):  # that rearranges no job
        change_sharing(floor, stream)
        return
    if moved and chance(stream, _PERCENT_UNDOING):
        _take_back(floor, moves, old, _random_job(stream, marks, MOVED, MOVED))
        moved -= 1
        if not chance(stream, _PERCENT_AFTER_UNDOING):
            return
    job = _random_job(stream, marks, MOVED, FREE)
    if moved < most and (marks[job] == KEPT or chance(stream, _PERCENT_MARKING)):
        _mark_and_move(floor, moves, marks)
    elif marks[job] != KEPT:
        _move(floor, moves, job)


@inline_kernel
def _mark_and_move(floor: Floor, moves: Moves, marks: list[int]) -> None:
    """Take any job, or else a late one or one in its way, which then goes past the other on the whole way."""
    stream = moves.stream
    stages = len(floor.stages)
    order = floor.orders[random_below(stream, stages)]
    source = target = random_below(stream, len(order))
    if moves.freedom[0].minds_lateness and source >= moves.freedom[0].fixed and chance(stream, _PERCENT_RESCUES):
        source, target = rescue(floor, moves, order, source, target)
    job = order[source]
    marks[job] = max(marks[job], MOVED)
    if source == target:
        _move(floor, moves, job)
    else:
        put_beside(
            floor, stream, (0, stages), job, order[target], source < target, chance(stream, _PERCENT_NEW_MACHINES)
        )


@inline_kernel
def _random_job(stream: list[int], marks: list[int], lowest: int, highest: int) -> int:
    """Return a job with a mark in some range, each as likely as another; or job 0 if there is none."""
    chosen = seen = 0
    for job in range(len(marks)):
        if lowest <= marks[job] <= highest:
            seen += 1
            if random_below(stream, seen) == 0:
                chosen = job
    return chosen


@inline_kernel
def _move(floor: Floor, moves: Moves, job: int) -> None:
    stream = moves.stream
    if len(moves.named) and chance(stream, _PERCENT_MACHINES):
        change_machine_of(floor, stream, moves.named[random_below(stream, len(moves.named))], job)
        return
    first, stop = random_span(moves)
    order = floor.orders[first + random_below(stream, stop - first)]
    source = position_of(order, job)
    if source >= moves.freedom[0].fixed:
        target = random_target(floor, moves, order, source, stop - first == moves.cuts[-1] or chance(stream, 50))
        put_beside(
            floor, stream, (first, stop), job, order[target], source < target, chance(stream, _PERCENT_NEW_MACHINES)
        )


@inline_kernel
def _take_back(floor: Floor, moves: Moves, old: OldPlan, job: int) -> None:
    """Give a job its old machines, and its old places: behind the kept job that was ahead of it, or any free ones."""
    marks = old.marks[ON_THE_FLOOR]
    fixed = moves.freedom[0].fixed
    passes_free_jobs = chance(moves.stream, 50)
    for stage in range(len(floor.stages)):
        order = floor.orders[stage]
        ahead = position_of(old.orders[stage], job) - 1
        while ahead >= 0 and marks[old.orders[stage][ahead]] != KEPT:
            ahead -= 1
        source, target = position_of(order, job), fixed
        if ahead >= 0:
            target = max(fixed, position_of(order, old.orders[stage][ahead]) + 1)
        while passes_free_jobs and target < len(order) and marks[order[target]] == FREE:
            target += 1
        if source >= fixed:
            move(order, source, target - 1 if source < target else target)
        if floor.stages[stage].kind == NAMED:
            floor.operations[stage][job].planned = old.machines[stage][job]
    marks[job] = KEPT
    if has_sharing(floor):
        drop_turns(floor, moves.stream, job, job)
