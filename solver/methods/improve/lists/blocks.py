"""Moves several jobs at once: a load, a job with its lots and parts, a campaign of one family, or a few neighbours."""

from ....native.base import inline_kernel, kernel, random_below
from ....timing.floor import NONE, Floor
from ..plans.moves import chance
from .records import SKIPPED, Found, Line, Plan, Scratch

KEEP_LOADS, LEAVE_LOADS, JOIN_LOAD = range(3)  # what the jobs of a block do at an oven
_MOST_FOLLOWERS = 8
_PERCENT_WHOLE_CAMPAIGNS = 70  # or else only the part on one side of the job


@inline_kernel
def draw_direction(stream: list[int]) -> int:
    return 2 * random_below(stream, 2) - 1


@kernel
def position_of(order: list[int], size: int, job: int) -> int:
    for position in range(size):
        if order[position] == job:
            return position
    return NONE


@kernel
def mark_block(floor: Floor, line: Line, plan: Plan, scratch: Scratch, own: int, source: int) -> int:
    """Mark the job at a position of a group, and those that move with it. Returns KEEP_LOADS or LEAVE_LOADS."""
    stream = scratch.stream
    odds = scratch.odds[0]
    order = plan.orders[own]
    job = order[source]
    jobs = len(floor.jobs)
    for other in range(jobs):
        scratch.is_moved[other] = other == job
    oven = line.groups[random_below(stream, len(line.groups))].oven
    for group in line.groups:
        if oven == NONE:
            oven = group.oven
    if oven != NONE and line.previous[oven * jobs + job] != SKIPPED and chance(stream, odds.with_load):
        _mark_equals(plan.loads, oven * jobs, job, scratch.is_moved)
        return KEEP_LOADS
    if chance(stream, odds.with_relatives) and _mark_equals(line.relatives, 0, job, scratch.is_moved) > 1:
        return LEAVE_LOADS
    if chance(stream, odds.with_campaign):
        direction = draw_direction(stream)
        count = _mark_campaign(floor, line, plan, scratch, own, source, direction)
        if chance(stream, _PERCENT_WHOLE_CAMPAIGNS):
            count += _mark_campaign(floor, line, plan, scratch, own, source, -direction)
        if count:
            return KEEP_LOADS
    if chance(stream, odds.with_followers):
        is_by_family = chance(stream, 50)
        stop = min(line.groups[own].size, source + 2 + random_below(stream, _MOST_FOLLOWERS))
        for position in range(source + 1, stop):
            if not is_by_family or floor.jobs[order[position]].family == floor.jobs[job].family:
                scratch.is_moved[order[position]] = 1
        if chance(stream, 50):
            return KEEP_LOADS
    return LEAVE_LOADS


@kernel
def _mark_equals(numbers: list[int], row: int, job: int, is_moved: list[int]) -> int:
    """Mark the jobs that have a job's number in a row of a table, and count them."""
    count = 0
    for other in range(len(is_moved)):
        is_moved[other] = numbers[row + other] == numbers[row + job]
        count += is_moved[other]
    return count


@kernel
def _mark_campaign(
    floor: Floor, line: Line, plan: Plan, scratch: Scratch, own: int, source: int, direction: int
) -> int:
    """Mark the jobs that a job's machine runs on one side of it without a change of family, and count them."""
    order = plan.orders[own]
    row = line.groups[own].first_stage * len(floor.jobs)
    job = order[source]
    count = 0
    position = source + direction
    while 0 <= position < line.groups[own].size:
        other = order[position]
        if plan.machines[row + other] == plan.machines[row + job]:
            if floor.jobs[other].family != floor.jobs[job].family:
                break
            scratch.is_moved[other] = 1
            count += 1
        position += direction
    return count


@kernel
def put_block(
    line: Line, plan: Plan, current: Found, is_moved: list[int], number: int, place: tuple[int, int, bool], loads: int
) -> None:
    """Move the marked jobs of a group.

    The `place` has a job that they go beside, how much later they start if that one does not visit the group, and
    whether they go behind it.
    """
    anchor, delay, is_behind = place
    group = line.groups[number]
    old = current.plan.orders[number]
    new = plan.orders[number]
    jobs = len(is_moved)
    source = group.fixed
    while source < group.size and not is_moved[old[source]]:
        source += 1
    if source == group.size:
        return
    target = position_of(old, group.size, anchor)
    if target == NONE:
        entries = line.entries[number]
        moment = current.run.starts[entries[old[source]]] + delay
        target = 0
        while target + 1 < group.size and current.run.starts[entries[old[target]]] < moment:
            target += 1
        anchor = old[target]
    gap = target + is_behind  # the block goes before this position
    if group.oven != NONE and loads != JOIN_LOAD:  # and not into the middle of a load
        labels = current.plan.loads
        row = group.oven * jobs
        while 0 < gap < group.size and labels[row + old[gap - 1]] == labels[row + old[gap]] != NONE:
            gap += 1 if is_behind else -1
    gap = max(gap, group.fixed)
    count = _copy_jobs(old, new, is_moved, 0, (group.fixed, gap), group.fixed)
    first = count
    count = _copy_jobs(old, new, is_moved, 1, (source, group.size), count)
    _copy_jobs(old, new, is_moved, 0, (gap, group.size), count)
    for position in range(first, count):
        for row in range(group.first_stage * jobs, group.stop_stage * jobs, jobs):
            plan.machines[row + new[position]] = NONE
            if loads == JOIN_LOAD:
                plan.loads[row + new[position]] = current.plan.loads[row + anchor]
            elif loads == LEAVE_LOADS:
                plan.loads[row + new[position]] = jobs  # after a run, each load has the number of a job


@kernel
def _copy_jobs(old: list[int], new: list[int], marks: list[int], mark: int, span: tuple[int, int], count: int) -> int:
    """Copy the jobs with a mark from a span of one order to another that has `count` jobs. Returns its new count."""
    for position in range(span[0], span[1]):
        if marks[old[position]] == mark:
            new[count] = old[position]
            count += 1
    return count
