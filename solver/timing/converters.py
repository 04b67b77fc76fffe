"""The rules of a converter: which changes of order it can make, and how long they take."""

from ..native.base import inline_kernel, kernel
from .floor import NO_CONVERTER, NONE, Converters, Gap, Job


@inline_kernel
def crosses(job: Job, gap: int) -> bool:
    """Whether a job visits stages on both sides of a gap."""
    return job.first_stage <= gap < job.last_stage


@inline_kernel
def same_order(one: list[int], other: list[int], count: int) -> bool:
    position = 0
    while position < count and one[position] == other[position]:
        position += 1
    return position == count


@kernel
def time_converters(converters: Converters, orders: list[list[int]], count: int) -> int:
    """Give each gap its delay under the first `count` jobs of each order.

    Returns how many converters are in use that are not `always` there, or NONE if one cannot make its change.
    """
    reorders = 0
    is_possible = True
    for index in range(len(orders) - 1):
        gap = converters.gaps[index]
        gap.delay = NONE
        if gap.mode == NO_CONVERTER:
            continue
        if gap.always or not same_order(orders[index], orders[index + 1], count):
            delay = converter_time(converters, gap, orders[index], orders[index + 1], count)
            is_possible = is_possible and delay != NONE
            reorders += 1 - gap.always
            gap.delay = max(0, delay)
    return reorders if is_possible else NONE


@kernel
def converter_time(converters: Converters, gap: Gap, before: list[int], after: list[int], count: int) -> int:
    """Return B(P, Q), or NONE if the change is forbidden. A table knows no partial orders: they get its least time."""
    if gap.lanes and _lanes_needed(converters.scratch, before, after, count) > gap.lanes:
        return NONE
    if gap.has_table and count < len(before):
        return gap.least
    if gap.has_table:
        return _listed_time(converters, gap, before, after)
    if gap.per_swap or gap.per_move:
        swaps, moves = _swaps_and_moves(converters.scratch, before, after, count)
        return gap.fixed + gap.per_swap * swaps + gap.per_move * moves
    return gap.fixed


@inline_kernel
def _listed_time(converters: Converters, gap: Gap, before: list[int], after: list[int]) -> int:
    jobs = len(before)
    for entry in range(gap.first_entry, gap.stop_entry):
        listed = converters.entry_orders[entry]
        if same_order(listed[0], before, jobs) and same_order(listed[1], after, jobs):
            return converters.entry_times[entry]
    if gap.default == NONE and same_order(before, after, jobs):
        return 0
    return gap.default


@inline_kernel
def _swaps_and_moves(scratch: list[list[int]], before: list[int], after: list[int], count: int) -> tuple[int, int]:
    """Count the pairs that two orders have the other way round, and the jobs outside their longest common part."""
    # Two Fenwick trees over the places before: how many jobs were seen, and the longest rising run that ends there.
    place = scratch[0]
    seen = scratch[1]
    longest = scratch[2]
    for position in range(count):
        place[before[position]] = position + 1
        seen[position + 1] = longest[position + 1] = 0
    swaps = common = 0
    for position in range(count):
        swaps += position
        index = place[after[position]]
        run = 0
        while index > 0:
            swaps -= seen[index]
            run = max(run, longest[index])
            index &= index - 1
        index = place[after[position]]
        while index <= count:
            seen[index] += 1
            longest[index] = max(longest[index], run + 1)
            index += index & -index
        common = max(common, run + 1)
    return swaps, count - common


@inline_kernel
def _lanes_needed(scratch: list[list[int]], before: list[int], after: list[int], count: int) -> int:
    """Count the lanes that a change of order takes: each job leaves the first whose last job went in before it."""
    place = scratch[0]
    last_out = scratch[1]
    lanes = 0
    for position in range(count):
        place[before[position]] = position
    for position in range(count):
        lane = 0
        while lane < lanes and last_out[lane] > place[after[position]]:
            lane += 1
        last_out[lane] = place[after[position]]
        lanes = max(lanes, lane + 1)
    return lanes
