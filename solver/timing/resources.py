"""Who gets the people and tools, in a run in the order of time.

A setup or a load asks for all that it needs at once. It is served when it has its turn at each, if the plan gives it
one, and when all are free and open. Of several that could be served, the one that has waited longest is.
"""

from ..native.base import HUGE, inline_kernel
from .agenda import ASK, BEGIN, SERVE, at_once, at_time
from .floor import FOR_SETUP, FOR_WORK, NONE, TOOL, UNLIMITED, Floor, Stage, Task, Use
from .machines import span_with_resources


@inline_kernel
def entry_of(floor: Floor, stage: int, job: int) -> int:
    """Return the number by which the agenda knows an operation."""
    return stage * len(floor.jobs) + job


@inline_kernel
def is_wanted(use: Use, leader: int, task: Task) -> bool:
    """Whether a load's next step takes this use of one of its jobs. That step is its setup while it has one to do."""
    if use.kind == TOOL:
        return task.setup_start == NONE
    if task.setup:
        return use.kind == FOR_SETUP and use.job == leader
    return use.kind == FOR_WORK and use.job == leader


@inline_kernel
def next_span(floor: Floor, index: int, leader: int, ready: int) -> tuple[int, int]:
    """Return the start and the end of a load's next step, if it has its resources from some moment on."""
    task = floor.shared.tasks[index][leader]
    machine = floor.machines[floor.operations[index][leader].machine]
    time = task.setup or task.time
    return span_with_resources(floor, floor.stages[index], machine, leader, ready, time, task.setup > 0)


@inline_kernel
def ask(floor: Floor, index: int, leader: int) -> None:
    """Put a load among those that can be served, unless it has to wait for its turn."""
    tasks = floor.shared.tasks[index]
    task = tasks[leader]
    if not _has_its_turns(floor, index, leader):
        task.is_out_of_turn = 1
        return
    stage = floor.stages[index]
    operations = floor.operations[index]
    task.ahead = stage.last_asking
    task.behind = NONE
    while task.ahead != NONE:
        if (tasks[task.ahead].since, operations[task.ahead].position) < (task.since, operations[leader].position):
            break
        task.behind = task.ahead
        task.ahead = tasks[task.ahead].ahead
    _join(stage, tasks, task.ahead, leader)
    _join(stage, tasks, leader, task.behind)
    call_for_service(floor)


@inline_kernel
def _join(stage: Stage, tasks: list[Task], ahead: int, behind: int) -> None:
    """Make two jobs neighbours in a stage's list of those that ask. NONE stands for the list's end."""
    if ahead == NONE:
        stage.first_asking = behind
    else:
        tasks[ahead].behind = behind
    if behind == NONE:
        stage.last_asking = ahead
    else:
        tasks[behind].ahead = ahead


@inline_kernel
def _has_its_turns(floor: Floor, index: int, leader: int) -> bool:
    shared = floor.shared
    tasks = shared.tasks[index]
    job = leader
    while job != NONE:
        for number in range(tasks[job].first_use, tasks[job].stop_use):
            use = shared.uses[number]
            if use.has_turn and is_wanted(use, leader, tasks[leader]):
                due = shared.uses[shared.turns[shared.resources[use.resource].next_turn]]
                if due.stage != index or due.kind != use.kind or tasks[due.job].leader != leader:
                    return False
        job = floor.operations[index][job].mate
    return True


@inline_kernel
def call_for_service(floor: Floor) -> None:
    state = floor.state[0]
    if not state.is_serving:
        state.is_serving = 1
        at_time(floor, state.now, SERVE, 0)


@inline_kernel
def serve(floor: Floor) -> None:
    """Give one load its resources: the one that has waited longest, and on a tie the earlier in its stage's order."""
    floor.state[0].is_serving = 0
    longest = (HUGE, HUGE)
    index = leader = NONE
    for stage in range(len(floor.stages)):
        job = _first_that_can_begin(floor, stage)
        if job == NONE:
            continue
        waiting = (floor.shared.tasks[stage][job].since, floor.operations[stage][job].position)
        if waiting < longest:
            longest = waiting
            index = stage
            leader = job
    if leader == NONE:
        return
    task = floor.shared.tasks[index][leader]
    _join(floor.stages[index], floor.shared.tasks[index], task.ahead, task.behind)
    _take(floor, index, leader)
    task.since = floor.state[0].now
    at_once(floor, BEGIN, entry_of(floor, index, leader))
    call_for_service(floor)


@inline_kernel
def _first_that_can_begin(floor: Floor, index: int) -> int:
    """Return the first of a stage's loads whose resources are free and open. One that is closed asks again later."""
    stage = floor.stages[index]
    now = floor.state[0].now
    job = stage.first_asking
    while job != NONE:
        task = floor.shared.tasks[index][job]
        lacking = _kind_that_is_short(floor, index, job)
        if lacking == FOR_WORK and stage.kind == UNLIMITED:
            return NONE  # all the others need it too, and there may be very many
        if lacking == NONE:
            start = next_span(floor, index, job, now)[0]
            if start == now:
                return job
            _join(stage, floor.shared.tasks[index], task.ahead, task.behind)
            at_time(floor, start, ASK, entry_of(floor, index, job))
        job = task.behind
    return NONE


@inline_kernel
def _kind_that_is_short(floor: Floor, index: int, leader: int) -> int:
    """Return the kind of a use for which a load finds nothing free, or NONE. Its jobs may want the same tool."""
    shared = floor.shared
    tasks = shared.tasks[index]
    lacking = NONE
    for change in (-1, 1):
        job = leader
        while job != NONE:
            for number in range(tasks[job].first_use, tasks[job].stop_use):
                use = shared.uses[number]
                if is_wanted(use, leader, tasks[leader]):
                    shared.resources[use.resource].free += change
                    if change < 0 and lacking == NONE and shared.resources[use.resource].free < 0:
                        lacking = use.kind
            job = floor.operations[index][job].mate
    return lacking


@inline_kernel
def _take(floor: Floor, index: int, leader: int) -> None:
    shared = floor.shared
    tasks = shared.tasks[index]
    job = leader
    while job != NONE:
        for number in range(tasks[job].first_use, tasks[job].stop_use):
            use = shared.uses[number]
            if is_wanted(use, leader, tasks[leader]):
                resource = shared.resources[use.resource]
                resource.free -= 1
                shared.served[resource.next_served] = number
                resource.next_served += 1
                end_turn(floor, use)
        job = floor.operations[index][job].mate


@inline_kernel
def end_turn(floor: Floor, use: Use) -> None:
    """Take a use out of its resource's queue, and let whoever is next there ask again."""
    shared = floor.shared
    resource = shared.resources[use.resource]
    use.is_over = 1
    while resource.next_turn < resource.stop_turn:
        number = shared.turns[resource.next_turn]
        if number != NONE and not shared.uses[number].is_over:
            due = shared.uses[number]
            leader = shared.tasks[due.stage][due.job].leader
            if leader != NONE and shared.tasks[due.stage][leader].is_out_of_turn:
                shared.tasks[due.stage][leader].is_out_of_turn = 0
                at_once(floor, ASK, entry_of(floor, due.stage, leader))
            return
        resource.next_turn += 1


@inline_kernel
def give_back(floor: Floor, index: int, job: int, is_setup: bool) -> None:
    """Free what a job has held for its setup alone, or else all that it holds."""
    shared = floor.shared
    task = shared.tasks[index][job]
    for number in range(task.first_use, task.stop_use):
        use = shared.uses[number]
        if (use.kind == FOR_SETUP) == is_setup and (use.kind == TOOL or task.leader == job):
            shared.resources[use.resource].free += 1
            call_for_service(floor)
