"""The jobs that wait for a machine, and which of them it takes next, in a run in the order of time."""

from ..native.base import inline_kernel
from .agenda import CALL, PICK, TRY, at_once, at_time
from .floor import NAMED, NONE, POOL, UNLIMITED, Floor, Stage
from .heaps import pop, push
from .loads import fill_load
from .machines import book_machine, set_up
from .tasks import take_load
from .waiting_lists import link, unlink

NOT_AVAILABLE = -2  # in place of a machine's job


@inline_kernel
def comes_freely(floor: Floor, stage: int) -> bool:
    """Whether a stage takes its jobs first come, first served."""
    return stage > 0 and floor.state[0].is_fifo != 0


@inline_kernel
def keeps_turns(floor: Floor, stage: int) -> bool:
    """Whether no job starts before the one that a machine of the stage took before it."""
    return floor.stages[stage].kind == POOL and floor.stages[stage].machines > 1 and not comes_freely(floor, stage)


@inline_kernel
def enlist(floor: Floor, index: int, job: int) -> None:
    """Put a job at the end of a stage's order. Under fifo, it joins a later stage's queue only when it gets there."""
    stage = floor.stages[index]
    operation = floor.operations[index][job]
    record = floor.jobs[job]
    floor.orders[index][stage.listed] = job
    operation.position = stage.listed
    stage.listed += 1
    if not operation.is_visited:
        return
    operation.machine = stage.first_machine
    if comes_freely(floor, index):
        return
    if stage.kind == NAMED:
        record.expected = _book(floor, index, job, record.expected)
    else:
        record.expected += floor.times[floor.machines[stage.first_machine].times + job]
    if stage.kind != UNLIMITED:
        keeper = floor.machines[operation.machine]
        link(floor.operations[index], keeper, job, keeper.last_waiting)


@inline_kernel
def line_up(floor: Floor, job: int) -> None:
    """Put a job into a fifo queue, behind those that were ready before it. On a tie, the plan decides."""
    record = floor.jobs[job]
    record.is_waiting = 1
    stage = floor.stages[record.stage]
    operations = floor.operations[record.stage]
    if stage.kind == UNLIMITED:
        at_once(floor, TRY, job)
        return
    if stage.kind == NAMED:
        _book(floor, record.stage, job, record.ready)
    keeper = floor.machines[operations[job].machine]
    ahead = keeper.last_waiting
    while ahead != NONE and floor.jobs[ahead].ready == record.ready:
        if operations[ahead].position < operations[job].position:
            break
        ahead = operations[ahead].ahead
    link(operations, keeper, job, ahead)
    at_once(floor, CALL, operations[job].machine)


@inline_kernel
def set_free(floor: Floor, index: int) -> None:
    """Let a machine take another job from now on."""
    machine = floor.machines[index]
    stage = floor.stages[machine.stage]
    machine.job = NONE
    machine.free = max(floor.state[0].now, machine.available)
    if stage.kind == POOL:
        push(floor, stage.idle_machines, floor.state[0].now, index)
    if machine.first_waiting == NONE:
        machine.booked_until = machine.free
    at_once(floor, CALL, index)


@inline_kernel
def call(floor: Floor, index: int) -> int:
    """See whether a machine, or any of its pool, is free and has a job to take. Where that is a choice, it is put off.

    Returns the machine that is to take a job at once, or NONE.
    """
    number = floor.machines[index].stage
    stage = floor.stages[number]
    job = floor.machines[_keeper(stage, index)].first_waiting
    if stage.kind == POOL:
        is_free = floor.heaps[stage.idle_machines].size > 0
    else:
        is_free = floor.machines[index].job == NONE
    if job == NONE or not is_free or stage.is_picking:
        return NONE
    if comes_freely(floor, number) or keeps_turns(floor, number):
        position = 0
        if keeps_turns(floor, number):
            position = floor.operations[number][job].position
        stage.is_picking = 1
        at_time(floor, floor.state[0].now, PICK, (stage.rank * len(floor.jobs) + position) * len(floor.stages) + number)
        return NONE
    if stage.kind == POOL:
        return pop(floor, stage.idle_machines)
    return index


@inline_kernel
def pick(floor: Floor, number: int) -> int:
    """Return the machine that takes the next job: in a pool the one that was free first, else the first that can."""
    stage = floor.stages[number]
    stage.is_picking = 0
    if stage.kind == POOL:
        at_once(floor, CALL, stage.first_machine)
        return pop(floor, stage.idle_machines)
    chosen = NONE
    for index in range(stage.first_machine + stage.machines - 1, stage.first_machine - 1, -1):
        if floor.machines[index].job == NONE and floor.machines[index].first_waiting != NONE:
            at_once(floor, CALL, index)
            chosen = index
    return chosen


@inline_kernel
def take_next(floor: Floor, index: int) -> None:
    """Let a free machine take the first job that waits. Its setup began when it came free, or under fifo now."""
    machine = floor.machines[index]
    stage = floor.stages[machine.stage]
    operations = floor.operations[machine.stage]
    keeper = floor.machines[_keeper(stage, index)]
    job = machine.job = keeper.first_waiting
    operation = operations[job]
    unlink(operations, keeper, job)
    if keeps_turns(floor, machine.stage):
        operation.ahead = stage.last_taken
        stage.last_taken = job
    if operation.ahead != NONE:
        operations[operation.ahead].behind = job
    operation.machine = index
    since = machine.free
    if comes_freely(floor, machine.stage):
        since = max(floor.state[0].now, machine.free)
    if stage.capacity:
        fill_load(floor, machine.stage, keeper, job, comes_freely(floor, machine.stage))
    if stage.is_shared:
        take_load(floor, machine.stage, job, since)
    elif stage.setup:
        operation.prepared = set_up(floor, stage, machine, floor.jobs[job].family, since)
    else:
        operation.prepared = since
    at_once(floor, TRY, job)


@inline_kernel
def _keeper(stage: Stage, machine: int) -> int:
    """Return the machine that keeps the list of the jobs that wait for this one."""
    if stage.kind == POOL:
        return stage.first_machine
    return machine


@inline_kernel
def _book(floor: Floor, index: int, job: int, ready: int) -> int:
    """Choose a job's named machine, and return its end there. Both rest on a guess at when the machines come free."""
    stage = floor.stages[index]
    for number in range(stage.first_machine, stage.first_machine + stage.machines):
        machine = floor.machines[number]
        if machine.job != NONE:
            machine.booked_until = max(machine.booked_until, floor.state[0].now)
    return book_machine(floor, stage, floor.operations[index][job], job, ready)
