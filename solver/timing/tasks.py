"""The way of a setup and of a load from the moment that a machine takes it, at a stage with ovens or resources."""

from ..native.base import inline_kernel
from .agenda import ASK, BEGIN, END_SETUP, RETURN, TRY, at_once, at_time
from .floor import FOR_SETUP, NONE, TOOL, UNLIMITED, Floor
from .machines import setup_between
from .resources import end_turn, entry_of, is_wanted, next_span


@inline_kernel
def reset_tasks(floor: Floor) -> None:
    """Free all resources but those that work under way holds, and let no task have begun."""
    shared = floor.shared
    floor.state[0].is_serving = 0
    for row in shared.tasks:
        for task in row:
            task.leader = task.setup_start = NONE
            task.is_asking = task.is_out_of_turn = 0
    for use in shared.uses:
        use.has_turn = use.is_over = 0
    for resource in shared.resources:
        resource.free = resource.count
        resource.next_served = resource.first_turn
        resource.next_turn = resource.stop_turn
        for turn in range(resource.stop_turn - 1, resource.first_turn - 1, -1):
            shared.served[turn] = NONE
            if shared.turns[turn] != NONE:
                shared.uses[shared.turns[turn]].has_turn = 1
                resource.next_turn = turn
    for entry in shared.returns:
        shared.resources[entry[1]].free -= 1
        at_time(floor, entry[0], RETURN, entry[1])


@inline_kernel
def take_load(floor: Floor, index: int, leader: int, since: int) -> None:
    """Work out what a load needs that a machine has taken, and set about its setup.

    A setup that takes tools without having its turns for them waits for the load. It could otherwise keep a tool from
    a job that the load is waiting for.
    """
    shared = floor.shared
    stage = floor.stages[index]
    tasks = shared.tasks[index]
    task = tasks[leader]
    machine = floor.machines[floor.operations[index][leader].machine]
    task.awaited = leader
    task.ready = task.since = since
    task.time = task.setup = 0
    if stage.setup:
        task.setup = setup_between(floor, stage, machine.family, floor.jobs[leader].family)
        machine.family = floor.jobs[leader].family
        floor.state[0].setup_time += task.setup
    waits_for_the_load = False
    job = leader
    while job != NONE:
        tasks[job].leader = leader
        task.time = max(task.time, floor.times[machine.times + job])
        for number in range(tasks[job].first_use, tasks[job].stop_use):
            use = shared.uses[number]
            if use.kind == TOOL:
                waits_for_the_load = waits_for_the_load or not use.has_turn
            elif job != leader or (use.kind == FOR_SETUP and not task.setup):
                end_turn(floor, use)
        job = floor.operations[index][job].mate
    if not task.setup:
        floor.operations[index][leader].prepared = since
    elif not waits_for_the_load:
        _set_about(floor, index, leader, since)


@inline_kernel
def try_load(floor: Floor, index: int, job: int) -> None:
    """Set about the next step of a job's load, once all its jobs are here and the load ahead of it has started."""
    tasks = floor.shared.tasks[index]
    operations = floor.operations[index]
    if floor.stages[index].kind == UNLIMITED and tasks[job].leader == NONE:
        take_load(floor, index, job, floor.machines[operations[job].machine].available)
    leader = tasks[job].leader
    if leader == NONE or tasks[leader].is_asking:
        return
    task = tasks[leader]
    while task.awaited != NONE:
        record = floor.jobs[task.awaited]
        operation = operations[task.awaited]
        if record.stage != index or not record.is_waiting:
            return
        task.ready = max(task.ready, record.ready, operation.not_before, operation.held_until)
        task.awaited = operation.mate
    turn = 0
    if operations[leader].ahead != NONE:
        turn = operations[operations[leader].ahead].start
    if turn != NONE:
        _set_about(floor, index, leader, max(task.ready, operations[leader].prepared, turn, floor.state[0].now))


@inline_kernel
def _set_about(floor: Floor, index: int, leader: int, ready: int) -> None:
    """Let a load's next step begin once it is `ready`, or ask for its resources at the first moment that it could."""
    tasks = floor.shared.tasks[index]
    task = tasks[leader]
    task.is_asking = 1
    task.since = ready
    job = leader
    while job != NONE:
        for number in range(tasks[job].first_use, tasks[job].stop_use):
            if is_wanted(floor.shared.uses[number], leader, task):
                task.since = next_span(floor, index, leader, ready)[0]
                at_time(floor, task.since, ASK, entry_of(floor, index, leader))
                return
        job = floor.operations[index][job].mate
    at_once(floor, BEGIN, entry_of(floor, index, leader))


@inline_kernel
def begin_setup(floor: Floor, index: int, leader: int, span: tuple[int, int]) -> None:
    task = floor.shared.tasks[index][leader]
    task.setup_start, floor.operations[index][leader].prepared = span
    task.setup = task.is_asking = 0
    if task.first_use < task.stop_use:
        at_time(floor, span[1], END_SETUP, entry_of(floor, index, leader))
    at_once(floor, TRY, leader)
