"""Runs a plan one job after another, which is the max-plus recurrence of the line.

The converters in use cut the line into *groups* of stages with one order. Within a group no job waits for one behind
it, so each job's times follow from what the jobs before it have left: start = max(ready, free + setup, the start of
the job before in a pool). That fails only where `events.py` is needed.
"""

from ..native.base import HUGE, copy, inline_kernel, kernel
from .converters import crosses
from .floor import BATCH, IN_BUFFER, NAMED, NONE, POOL, UNLIMITED, Floor, Operation, Stage
from .heaps import pop, push, top_key
from .holds import hold_back
from .machines import book_machine, reset_machine, set_up, work_from


@kernel
def run_job_by_job(floor: Floor, count: int) -> None:
    """Run the first `count` jobs of each order, with the delays that the gaps have."""
    floor.state[0].missed = floor.state[0].setup_time = 0
    for job in floor.jobs:
        job.ready = job.release
        job.lagged = job.first_lag
        job.worked = 0
    first = 0
    stages = len(floor.stages)
    for stage in range(stages):
        delay = floor.converters.gaps[stage].delay
        if delay == NONE and stage < stages - 1:
            continue
        run_group(floor, floor.orders[first], count, first, stage + 1)
        if delay != NONE:
            convert(floor, floor.orders[first], count, stage, delay)
            if floor.stages[stage + 1].sorts_within:
                _order_by_arrival(floor, count, first, stage + 1)
        first = stage + 1
    floor.state[0].finished = count


@kernel
def run_group(floor: Floor, order: list[int], count: int, first: int, stop: int) -> None:
    """Take the first `count` jobs of an order through some stages, whose machines have done nothing yet."""
    for index in range(first, stop):
        _empty(floor, floor.stages[index])
    state = floor.state[0]
    looks_ahead = state.has_buffers or state.holds_back  # when a job leaves a machine then depends on later stages
    for position in range(count):
        job = order[position]
        record = floor.jobs[job]
        for index in range(first, stop):
            stage = floor.stages[index]
            operation = floor.operations[index][job]
            if not operation.is_visited:
                continue
            ready = max(record.ready, record.lagged, operation.not_before)
            machine = floor.machines[_take_machine(floor, stage, operation, job, ready)]
            operation.prepared = machine.free
            if stage.setup:
                operation.prepared = set_up(floor, stage, machine, record.family, machine.free)
            work_from(floor, stage, operation, job, max(ready, operation.prepared, stage.last_start))
            record.ready = operation.end
            record.lagged = operation.end + stage.min_lag
            record.worked += floor.times[machine.times + job]
            if not looks_ahead:
                _leave(floor, stage, operation, operation.end)
        if state.holds_back:
            hold_back(floor, job)
        if looks_ahead:
            _leave_all(floor, job, first, stop)


@inline_kernel
def convert(floor: Floor, order: list[int], count: int, gap: int, delay: int) -> None:
    """Take jobs through a converter. After a batch one each is ready at max(C) + B, and else at its own C + B."""
    latest = 0
    if floor.converters.gaps[gap].mode == BATCH:
        for position in range(count):
            if crosses(floor.jobs[order[position]], gap):
                latest = max(latest, floor.jobs[order[position]].ready)
    elif delay == 0:
        return
    for position in range(count):
        job = floor.jobs[order[position]]
        if crosses(job, gap):
            job.ready = max(job.ready, latest) + delay


@inline_kernel
def first_free_moment(floor: Floor, stage: Stage) -> int:
    """Return a moment before which no further job can start at a stage."""
    earliest = HUGE
    for index in range(stage.first_machine, stage.first_machine + stage.machines):
        earliest = min(earliest, floor.machines[index].free)
    return max(earliest, stage.last_start)


@inline_kernel
def _empty(floor: Floor, stage: Stage) -> None:
    stage.last_start = 0
    floor.heaps[stage.idle_machines].size = floor.heaps[stage.places].size = 0
    for index in range(stage.first_machine, stage.first_machine + stage.machines):
        reset_machine(floor.machines[index])
        if stage.kind == POOL and stage.machines > 1 and not floor.machines[index].is_occupied:
            push(floor, stage.idle_machines, floor.machines[index].idle_since, index)


@inline_kernel
def _take_machine(floor: Floor, stage: Stage, operation: Operation, job: int, ready: int) -> int:
    if stage.machines == 1:
        operation.machine = stage.first_machine
    elif stage.kind != NAMED:
        operation.machine = stage.first_machine  # a job that is out of turn may find them all held
        if floor.heaps[stage.idle_machines].size:
            operation.machine = pop(floor, stage.idle_machines)
    elif operation.planned != NONE:
        operation.machine = stage.first_machine + operation.planned
    else:
        book_machine(floor, stage, operation, job, ready)
    return operation.machine


@inline_kernel
def _leave(floor: Floor, stage: Stage, operation: Operation, moment: int) -> None:
    operation.leave = moment
    if operation.start > operation.not_after:
        floor.state[0].missed = max(floor.state[0].missed, operation.start - operation.not_after)
    if stage.kind == UNLIMITED:
        return
    machine = floor.machines[operation.machine]
    machine.free = max(moment, machine.available)
    if stage.kind == NAMED:
        machine.booked_until = machine.free
        machine.booked_family = machine.family
    elif stage.machines > 1:
        stage.last_start = max(stage.last_start, operation.start)
        if floor.heaps[stage.idle_machines].size < stage.machines:
            push(floor, stage.idle_machines, moment, operation.machine)


@inline_kernel
def _leave_all(floor: Floor, job: int, first: int, stop: int) -> None:
    """Let a job leave each machine: as it moves on, or once fewer than `buffer` jobs ahead have yet to move on."""
    next_start = 0  # at the end of a group it moves on at once
    for index in range(stop - 1, first - 1, -1):
        stage = floor.stages[index]
        operation = floor.operations[index][job]
        if operation.stays:
            operation.start = 0
            operation.end = operation.past_end
        elif not operation.is_visited:
            continue
        leave = operation.end
        if stage.buffer != NONE:
            leave = max(leave, _wait_for_a_place(floor, stage, max(next_start, operation.end)))
        if operation.stays != IN_BUFFER:
            _leave(floor, stage, operation, leave)
        next_start = operation.start


@inline_kernel
def _wait_for_a_place(floor: Floor, stage: Stage, moves_on: int) -> int:
    """Keep a place for a job until it moves on, and return from when it has that place or needs none."""
    if stage.buffer == 0:
        return moves_on
    place_is_free = 0
    if floor.heaps[stage.places].size == stage.buffer:
        place_is_free = top_key(floor, stage.places)
        pop(floor, stage.places)
    push(floor, stage.places, max(moves_on, place_is_free), 0)
    return min(moves_on, place_is_free)


@inline_kernel
def _order_by_arrival(floor: Floor, count: int, before: int, first: int) -> None:
    """Write the order in which jobs get to a stage into the plan, as far as the next stage that sorts them."""
    order = floor.orders[first]
    reach = floor.stages[first].sorts_within
    for position in range(count):
        job = floor.orders[before][position]
        arrival = max(floor.jobs[job].ready, floor.jobs[job].lagged)
        place = position
        while place > 0 and position - place + 1 < reach:
            ahead = floor.jobs[order[place - 1]]
            if max(ahead.ready, ahead.lagged) <= arrival:
                break
            order[place] = order[place - 1]
            place -= 1
        order[place] = job
    stage = first + 1
    while stage < len(floor.stages) and not floor.stages[stage].sorts_within:
        copy(order, floor.orders[stage], count)
        stage += 1
