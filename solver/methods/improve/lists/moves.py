"""Small random changes to a plan and its list of steps."""

from ....native.base import HUGE, inline_kernel, kernel, move, random_below
from ....timing.floor import NAMED, NONE, Floor
from ..plans.moves import chance
from .blocks import JOIN_LOAD, LEAVE_LOADS, draw_direction, mark_block, position_of, put_block
from .records import SKIPPED, Change, Found, Line, Plan, Run, Scratch

_NEAR, _NEAR_AT_SOME_STAGES = 12, 6  # the most places by which a job moves, unless it goes far
_LOOK_AHEAD = 5  # jobs. With more, the plan's own order says too little


@kernel
def change_list(floor: Floor, line: Line, plan: Plan, current: Found, scratch: Scratch) -> bool:
    """Make a move in a copy of the current plan. Returns False if it has changed nothing."""
    stream = scratch.stream
    odds = scratch.odds[0]
    change = scratch.change[0]
    _draw_what_is_decided_anew(floor, line, scratch)
    operation = random_below(stream, len(line.previous))
    while line.previous[operation] == SKIPPED:
        operation = random_below(stream, len(line.previous))
    index, job = divmod(operation, len(floor.jobs))
    stage = floor.stages[index]
    if len(floor.shared.uses) and chance(stream, odds.steps):
        _shift_step(current.run, change, stream, current.run.steps[operation], len(floor.stages) + 2)
    elif stage.kind == NAMED and stage.machines > 1 and chance(stream, odds.machines):
        number = plan.machines[operation] - stage.first_machine + 1 + random_below(stream, stage.machines - 1)
        plan.machines[operation] = stage.first_machine + number % stage.machines
        change.chooses_machines = 0
        _include(change, current.run.steps[operation])
    elif chance(stream, odds.sorting):
        decide_nothing(change)
        _sort_by_starts(line, plan, current.run, scratch.heads[index].group)
        _include_differences(floor, line, plan, current, change, scratch.heads[index].group)
    elif stage.capacity and chance(stream, odds.loads):
        _change_load(line, plan, current.run, scratch, index, job)
    else:
        _move_jobs(floor, line, plan, current, scratch, scratch.heads[index].group, job)
    if change.last != NONE and chance(stream, odds.to_the_end):
        change.last = HUGE
    return change.last != NONE


@inline_kernel
def decide_nothing(change: Change) -> None:
    """Have the decoder follow the plan and the list as they are."""
    change.dispatches = change.chooses_machines = change.fills_loads = change.look_ahead = 0


@inline_kernel
def _draw_what_is_decided_anew(floor: Floor, line: Line, scratch: Scratch) -> None:
    stream = scratch.stream
    odds = scratch.odds[0]
    change = scratch.change[0]
    change.first = HUGE
    change.last = change.source = change.target = NONE
    change.dispatches = len(floor.shared.uses) > 0 and chance(stream, odds.dispatching)
    change.look_ahead = 0
    if len(line.groups) > 1 and chance(stream, odds.taking_arrivals):
        change.look_ahead = _LOOK_AHEAD
        change.dispatches = 1
    change.prefers_later_stages = chance(stream, odds.later_stages_first)
    change.chooses_machines = chance(stream, odds.choosing_machines)
    change.fills_loads = chance(stream, odds.filling_loads)


@inline_kernel
def _include(change: Change, step: int) -> None:
    change.first = min(change.first, step)
    change.last = max(change.last, step)


@kernel
def _shift_step(run: Run, change: Change, stream: list[int], source: int, reach: int) -> None:
    direction = draw_direction(stream)
    target = source
    for _ in range(1 + random_below(stream, reach)):
        if target + direction >= 0 and run.stages[target + direction] != NONE:
            target += direction
    if target != source:
        change.source = source
        change.target = target
        decide_nothing(change)
        _include(change, source)
        _include(change, target)


@kernel
def _change_load(line: Line, plan: Plan, run: Run, scratch: Scratch, index: int, job: int) -> None:
    """Move the border between two loads to a job, or put a border there."""
    stream = scratch.stream
    group = scratch.heads[index].group
    order = plan.orders[group]
    size = line.groups[group].size
    row = index * len(scratch.is_moved)
    direction = draw_direction(stream)
    first = last = position_of(order, size, job)
    old = plan.loads[row + job]
    while 0 <= last < size and (plan.loads[row + order[last]] == old or line.previous[row + order[last]] == SKIPPED):
        last += direction
    new = len(scratch.is_moved) + job
    _include(scratch.change[0], run.steps[row + job])
    scratch.change[0].fills_loads = 0
    if 0 <= last < size and chance(stream, scratch.odds[0].joining):
        new = plan.loads[row + order[last]]
        _include(scratch.change[0], run.steps[row + order[last]])
    for position in range(first, last, direction):
        plan.loads[row + order[position]] = new


@kernel
def _move_jobs(floor: Floor, line: Line, plan: Plan, current: Found, scratch: Scratch, own: int, job: int) -> None:
    """Swap a job with another of a group, or put it beside that one, alone or with some that belong to it."""
    stream = scratch.stream
    odds = scratch.odds[0]
    group = line.groups[own]
    order = current.plan.orders[own]
    first = 0
    stop = len(line.groups)
    is_whole_way = stop == 1 or chance(stream, odds.whole_way)
    if not is_whole_way:
        form = random_below(stream, 3)  # the groups up to its own, from its own on, or its own alone
        if form != 0:
            first = own
        if form != 1:
            stop = own + 1
    source = position_of(order, group.size, job)
    target = _draw_target(floor, scratch, order, group.size, source, is_whole_way)
    if target == source or min(source, target) < group.fixed or target >= group.size:
        return
    anchor = order[target]
    if chance(stream, odds.swaps):
        _swap(floor, line, plan, (first, stop), job, anchor, chance(stream, 50))
    else:
        loads = mark_block(floor, line, current.plan, scratch, own, source)
        if scratch.is_moved[anchor]:
            return
        if loads == LEAVE_LOADS and chance(stream, odds.joining):
            loads = JOIN_LOAD
        is_behind = source < target
        if abs(target - source) > 1:
            is_behind = chance(stream, 50)
        delay = current.run.starts[line.entries[own][anchor]] - current.run.starts[line.entries[own][job]]
        for number in range(first, stop):
            put_block(line, plan, current, scratch.is_moved, number, (anchor, delay, is_behind), loads)
    for number in range(first, stop):
        _include_differences(floor, line, plan, current, scratch.change[0], number)


@inline_kernel
def _draw_target(floor: Floor, scratch: Scratch, order: list[int], size: int, source: int, is_whole_way: bool) -> int:
    """Draw the position to which a job goes. It may lie outside the order."""
    stream = scratch.stream
    odds = scratch.odds[0]
    reach = _NEAR if is_whole_way else _NEAR_AT_SOME_STAGES
    direction = draw_direction(stream)
    target = source + direction * (1 + random_below(stream, 1 + random_below(stream, reach)))
    if is_whole_way and chance(stream, odds.far):
        target = random_below(stream, size)
    if chance(stream, odds.to_kin):
        kin = target
        while 0 <= kin < size and floor.jobs[order[kin]].family != floor.jobs[order[source]].family:
            kin += direction
        if 0 <= kin < size:
            return kin
    return target


@kernel
def _swap(
    floor: Floor, line: Line, plan: Plan, span: tuple[int, int], one: int, other: int, with_machines: bool
) -> None:
    jobs = len(floor.jobs)
    for number in range(span[0], span[1]):
        group = line.groups[number]
        order = plan.orders[number]
        here = position_of(order, group.size, one)
        there = position_of(order, group.size, other)
        if min(here, there) < group.fixed:
            continue
        order[here] = other
        order[there] = one
        for row in range(group.first_stage * jobs, group.stop_stage * jobs, jobs):
            plan.loads[row + one], plan.loads[row + other] = plan.loads[row + other], plan.loads[row + one]
            plan.machines[row + one], plan.machines[row + other] = plan.machines[row + other], plan.machines[row + one]
            if not with_machines:
                plan.machines[row + one] = plan.machines[row + other] = NONE


@kernel
def _include_differences(floor: Floor, line: Line, plan: Plan, current: Found, change: Change, number: int) -> None:
    """Let a change span the steps of all jobs that stand elsewhere in a group, or have other machines."""
    kept = current.plan
    run = current.run
    group = line.groups[number]
    old = kept.orders[number]
    for index in range(group.first_stage, group.stop_stage):
        row = index * len(floor.jobs)
        ahead = NONE
        for position in range(group.size):
            operation = row + old[position]
            differs = plan.orders[number][position] != old[position]
            if line.previous[operation] == SKIPPED:
                if differs:
                    _include(change, max(0, ahead))
                continue
            if differs or plan.machines[operation] != kept.machines[operation]:
                _include(change, run.steps[operation])
                if ahead != NONE and floor.stages[index].capacity:
                    _include(change, ahead)
            ahead = run.steps[operation]


@kernel
def _sort_by_starts(line: Line, plan: Plan, run: Run, number: int) -> None:
    """Put a group's jobs in the order of their starts. On named machines, the two drift apart."""
    group = line.groups[number]
    order = plan.orders[number]
    entries = line.entries[number]
    for source in range(group.fixed + 1, group.size):
        target = source
        while target > group.fixed and run.starts[entries[order[target - 1]]] > run.starts[entries[order[source]]]:
            target -= 1
        move(order, source, target)
