"""Small random changes to a floor's plan. Whether the line can run the result is for the evaluator to say."""

from dataclasses import dataclass
from typing import NamedTuple

from .....scenarios.model.basics import CANNOT
from ....native.base import inline_kernel, kernel, move, random_below
from ....timing.floor import NAMED, NONE, Floor
from .sharing import change_sharing, drop_turns, exchange_shares, has_sharing, share_anew

# In percent: of all moves, of those that shift jobs, and of those that also may change machines.
_PERCENT_MACHINES, _PERCENT_SWAPS, _PERCENT_WHOLE_WAY = 30, 30, 35
_PERCENT_FAR, _PERCENT_KIN, _PERCENT_BLOCKS = 15, 25, 15
_PERCENT_NEW_MACHINES, _PERCENT_RESCUES, PERCENT_SHARING = 50, 60, 30
_NEAR, _LONGEST_BLOCK = 10, 5


@dataclass(slots=True)
class Freedom:
    fixed: int  # so many jobs stay at the front
    has_setups: int
    minds_lateness: int


class Moves(NamedTuple):
    cuts: list[int]  # the stages at which another order may begin, and the one beyond the last that moves may change
    named: list[int]  # the stages whose machines moves may change
    freedom: list[Freedom]  # one
    stream: list[int]


@kernel
def change(floor: Floor, moves: Moves) -> tuple[int, int]:
    """Make a move. Returns the span of stages that it may have changed."""
    stream = moves.stream
    if has_sharing(floor) and chance(stream, PERCENT_SHARING):
        change_sharing(floor, stream)
        return 0, 0
    if len(moves.named) and chance(stream, _PERCENT_MACHINES):
        stage = moves.named[random_below(stream, len(moves.named))]
        _change_machine(floor, moves, stage)
        return stage, stage + 1
    first, stop = random_span(moves)
    order = floor.orders[first + random_below(stream, stop - first)]
    source = _random_position(moves, order)
    target = random_target(floor, moves, order, source, stop - first == moves.cuts[-1])
    if moves.freedom[0].minds_lateness and chance(stream, _PERCENT_RESCUES):
        source, target = rescue(floor, moves, order, source, target)
    anchor = order[target]
    if chance(stream, _PERCENT_SWAPS):
        if has_sharing(floor):
            exchange_shares(floor, stream, (first, stop), order[source], anchor)
        _swap(floor, (first, stop), order[source], anchor, chance(stream, 100 - _PERCENT_NEW_MACHINES // 2))
        return first, stop
    size = 1
    if chance(stream, _PERCENT_BLOCKS):
        size = min(abs(target - source), 2 + random_below(stream, _LONGEST_BLOCK - 1))
    chooses_anew = chance(stream, _PERCENT_NEW_MACHINES)
    for _ in range(size):  # the next of the block has moved up to the source
        job = order[source]
        put_beside(floor, stream, (first, stop), job, anchor, source < target, chooses_anew)
        anchor = job
    return first, stop


@inline_kernel
def chance(stream: list[int], percent: int) -> bool:
    return random_below(stream, 100) < percent


@inline_kernel
def _random_position(moves: Moves, order: list[int]) -> int:
    """Return a position whose job may move."""
    return moves.freedom[0].fixed + random_below(moves.stream, len(order) - moves.freedom[0].fixed)


@inline_kernel
def random_span(moves: Moves) -> tuple[int, int]:
    """Return the whole way, its beginning, its end, or a part between."""
    cuts = moves.cuts
    last = len(moves.cuts) - 1
    if last == 1 or chance(moves.stream, _PERCENT_WHOLE_WAY):
        return cuts[0], cuts[last]
    cut = 1 + random_below(moves.stream, last - 1)
    form = random_below(moves.stream, 3)
    if form == 0:
        return cuts[0], cuts[cut]
    if form == 1:
        return cuts[cut], cuts[last]
    return cuts[cut], cuts[cut + 1 + random_below(moves.stream, last - cut)]


@inline_kernel
def random_target(floor: Floor, moves: Moves, order: list[int], source: int, is_whole_way: bool) -> int:
    """Return a position that is mostly near, and on a part of the way nearer still. Some are by the job's family."""
    stream = moves.stream
    lowest = moves.freedom[0].fixed
    highest = len(order) - 1
    if is_whole_way and chance(stream, _PERCENT_FAR):
        return _random_position(moves, order)
    reach = _NEAR
    if not is_whole_way:
        reach = 1 + random_below(stream, 1 + random_below(stream, _NEAR // 2))
    step = 1 if chance(stream, 50) else -1
    if not lowest <= source + step <= highest:
        step = -step
    target = max(lowest, min(highest, source + step * (1 + random_below(stream, reach))))
    if not (moves.freedom[0].has_setups and chance(stream, _PERCENT_KIN)):
        return target
    kin = target
    family = floor.jobs[order[source]].family
    while lowest <= kin <= highest and floor.jobs[order[kin]].family != family:
        kin += step
    if lowest <= kin <= highest:
        return kin
    return target


@inline_kernel
def rescue(floor: Floor, moves: Moves, order: list[int], source: int, target: int) -> tuple[int, int]:
    """Return a move that may help the next job from `source` on that was late in the last run, if there is one.

    Either that job goes further ahead, or one that is ahead of it goes behind it.
    """
    fixed = moves.freedom[0].fixed
    late = source
    while floor.jobs[order[late]].ready <= floor.jobs[order[late]].due or late == fixed:
        late = late + 1 if late + 1 < len(order) else fixed
        if late == source:
            return source, target
    ahead = late - 1 - random_below(moves.stream, min(_NEAR, late - fixed))
    if chance(moves.stream, 50):
        return late, ahead
    return ahead, min(len(order) - 1, late + random_below(moves.stream, _NEAR))


@inline_kernel
def position_of(order: list[int], job: int) -> int:
    position = 0
    while order[position] != job:
        position += 1
    return position


@inline_kernel
def put_beside(
    floor: Floor, stream: list[int], span: tuple[int, int], job: int, anchor: int, is_behind: bool, chooses_anew: bool
) -> None:
    for stage in range(span[0], span[1]):
        order = floor.orders[stage]
        source = position_of(order, job)
        target = position_of(order, anchor)
        if is_behind != (source < target):
            target += 1 if is_behind else -1
        if job != anchor:
            move(order, source, target)
        if chooses_anew:
            floor.operations[stage][job].planned = NONE
    if has_sharing(floor):
        share_anew(floor, stream, span, job, anchor)


@inline_kernel
def _swap(floor: Floor, span: tuple[int, int], one: int, other: int, with_machines: bool) -> None:
    for stage in range(span[0], span[1]):
        order = floor.orders[stage]
        here = position_of(order, one)
        there = position_of(order, other)
        order[here] = other
        order[there] = one
        if with_machines and floor.stages[stage].kind == NAMED:
            _exchange_machines(floor, stage, one, other)


@inline_kernel
def _change_machine(floor: Floor, moves: Moves, stage: int) -> None:
    """Give a job another machine, or exchange those of two jobs."""
    order = floor.orders[stage]
    position = random_below(moves.stream, len(order))
    job = order[position]
    if has_sharing(floor):
        drop_turns(floor, moves.stream, job, job)
    if chance(moves.stream, 50):
        _exchange_machines(floor, stage, job, order[random_target(floor, moves, order, position, is_whole_way=False)])
    else:
        change_machine_of(floor, moves.stream, stage, job)


@inline_kernel
def change_machine_of(floor: Floor, stream: list[int], stage: int, job: int) -> None:
    machines = floor.stages[stage].machines
    shift = 1 + random_below(stream, max(1, machines - 1))
    _give(floor, stage, job, (floor.operations[stage][job].planned + shift) % machines)


@inline_kernel
def _exchange_machines(floor: Floor, stage: int, one: int, other: int) -> None:
    own = floor.operations[stage][one].planned
    _give(floor, stage, one, floor.operations[stage][other].planned)
    _give(floor, stage, other, own)


@inline_kernel
def _give(floor: Floor, stage: int, job: int, number: int) -> None:
    if number != NONE and floor.times[floor.machines[floor.stages[stage].first_machine + number].times + job] != CANNOT:
        floor.operations[stage][job].planned = number
