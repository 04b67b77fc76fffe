"""Runs a plan in the order of time, which serves any line.

Where jobs pass within limited buffers, come first come, first served, share ovens or resources, or wait for each
other, a job's times depend on jobs that come after it in the plan. So this works out each start once all that it
depends on is known. It shares no code with the SimPy model that it is checked against.
"""

from ..native.base import inline_kernel, kernel
from .agenda import (
    ARRIVE,
    ASK,
    BEGIN,
    CALL,
    END_SETUP,
    FINISH,
    GIVE_PLACE,
    OPEN,
    PICK,
    REFILL,
    RETURN,
    SERVE,
    START,
    TRAVEL,
    TRY,
    at_once,
    at_time,
    next_up,
)
from .buffers import give_place, leave, move_on, moves_on_at_once, refill, stores
from .converters import crosses
from .floor import AGENDA, BATCH, HAS_PLACE, IN_BUFFER, NO_PLACE, NONE, ON_MACHINE, UNLIMITED, Floor, Operation
from .machines import reset_machine, work_from
from .queues import NOT_AVAILABLE, call, comes_freely, enlist, line_up, pick, set_free, take_next
from .resources import ask, call_for_service, give_back, next_span, serve
from .tasks import begin_setup, reset_tasks, try_load


@kernel
def run_in_time_order(floor: Floor) -> None:
    """Run the whole plan with the delays that the gaps have. If it deadlocks, not all jobs have `finished`."""
    state = floor.state[0]
    _rank_stages(floor)
    _begin(floor)
    while state.stacked or floor.heaps[AGENDA].size:
        kind, whom = next_up(floor)
        taker = NONE  # a machine that is to take its next job
        if kind == TRY:
            _try_to_start(floor, whom)
        elif kind == CALL:
            taker = call(floor, whom)
        elif kind == FINISH:
            _finish(floor, whom)
        elif kind == TRAVEL:
            _travel(floor, whom)
        elif kind == START:
            move_on(floor, floor.jobs[whom].origin, whom)
        elif kind == ARRIVE:
            line_up(floor, whom)
        elif kind == REFILL:
            refill(floor, whom)
        elif kind == GIVE_PLACE:
            give_place(floor, whom)
        elif kind == OPEN:
            set_free(floor, whom)
        elif kind == PICK:
            taker = pick(floor, whom % len(floor.stages))
        else:
            _go_on_with_resources(floor, kind, whom)
        if taker != NONE:
            take_next(floor, taker)


@inline_kernel
def _go_on_with_resources(floor: Floor, kind: int, whom: int) -> None:
    """Let one of the things happen that only lines with ovens or resources have."""
    if kind == SERVE:
        serve(floor)
        return
    if kind == RETURN:
        floor.shared.resources[whom].free += 1
        call_for_service(floor)
        return
    index, leader = divmod(whom, len(floor.jobs))
    if kind == ASK:
        ask(floor, index, leader)
    elif kind == BEGIN:
        _begin_step(floor, index, leader)
    elif kind == END_SETUP:
        give_back(floor, index, leader, is_setup=True)


@inline_kernel
def _begin_step(floor: Floor, index: int, leader: int) -> None:
    """Begin a load's setup or its work, which has all that it needs."""
    task = floor.shared.tasks[index][leader]
    span = next_span(floor, index, leader, task.since)
    if task.setup:
        begin_setup(floor, index, leader, span)
        return
    job = leader
    while job != NONE:
        operation = floor.operations[index][job]
        operation.start, operation.end = span
        _start(floor, operation, job)
        job = operation.mate


@inline_kernel
def _rank_stages(floor: Floor) -> None:
    """Set the order in which stages pick at one moment, as `Scenario.picking_ranks` defines it."""
    gaps = floor.converters.gaps
    first = 0
    for last in range(len(gaps)):
        lets_go = _ends_a_run(floor, last) and (stores(gaps[last]) or not gaps[last].is_tight)
        if last < len(gaps) - 1 and not lets_go:
            continue
        end_of_run = last
        for stage in range(last, first - 1, -1):
            if _ends_a_run(floor, stage):
                end_of_run = stage
            floor.stages[stage].rank = first + last - end_of_run
        first = last + 1


@inline_kernel
def _ends_a_run(floor: Floor, gap: int) -> bool:
    """Whether the stages on either side of a gap may take their jobs in different orders."""
    return floor.converters.gaps[gap].delay != NONE or floor.state[0].is_fifo != 0


@inline_kernel
def _begin(floor: Floor) -> None:
    """Empty the line, and put the machines' openings and the jobs' releases on the agenda."""
    state = floor.state[0]
    jobs = len(floor.jobs)
    state.now = state.stacked = state.finished = state.missed = state.setup_time = 0
    for heap in floor.heaps:
        heap.size = 0
    reset_tasks(floor)
    for index in range(len(floor.machines)):
        reset_machine(floor.machines[index])
        floor.machines[index].job = NOT_AVAILABLE
        if not floor.machines[index].is_occupied:
            at_time(floor, floor.machines[index].idle_since, OPEN, index)
    for position in range(jobs - 1, -1, -1):  # the stack turns them round again
        job = floor.orders[0][position]
        record = floor.jobs[job]
        record.stage = record.comes_from
        record.origin = NONE
        record.is_waiting = record.is_let_go = record.worked = 0
        record.ready = record.expected = record.release
        record.lagged = record.first_lag
        record.missing = record.predecessors
        if record.stage != NONE and floor.operations[record.stage][job].stays:
            at_time(floor, floor.operations[record.stage][job].past_end, FINISH, job)
        elif record.missing:
            continue
        elif record.release:
            at_time(floor, record.release, TRAVEL, job)
        else:
            at_once(floor, TRAVEL, job)
    is_planned = True
    for index in range(len(floor.stages)):
        _empty_stage(floor, index)
        is_planned = is_planned and not floor.stages[index].sorts_within
        if is_planned:
            for position in range(jobs):
                enlist(floor, index, floor.orders[index][position])


@inline_kernel
def _empty_stage(floor: Floor, index: int) -> None:
    stage = floor.stages[index]
    gap = floor.converters.gaps[index]
    stage.listed = stage.places_taken = stage.next_for_a_place = stage.is_picking = stage.is_giving_a_place = 0
    stage.last_taken = stage.first_asking = stage.last_asking = NONE
    gap.missing = gap.latest = 0
    for job in range(len(floor.jobs)):
        operation = floor.operations[index][job]
        operation.prepared = operation.start = operation.end = operation.ahead = operation.behind = NONE
        operation.mate = NONE
        operation.place = NO_PLACE
        if operation.stays == IN_BUFFER:
            operation.place = HAS_PLACE
            stage.places_taken += 1
        elif operation.stays == ON_MACHINE:
            operation.mate = max(NONE, floor.machines[operation.machine].job)
            floor.machines[operation.machine].job = job
        if gap.mode == BATCH and crosses(floor.jobs[job], index):
            gap.missing += 1
    if stage.buffer != NONE:
        at_once(floor, REFILL, index)


@inline_kernel
def _travel(floor: Floor, job: int) -> None:
    """Take a job from the stage that it has passed to the next that it visits, or into a batch converter."""
    record = floor.jobs[job]
    for stage in range(record.stage + 1, len(floor.stages)):
        gap = floor.converters.gaps[max(0, stage - 1)]
        if gap.delay != NONE and crosses(record, stage - 1):
            if gap.mode == BATCH and not record.is_let_go:
                _collect(floor, stage - 1, job)
                return
            record.is_let_go = 0
            record.ready += gap.delay
        record.stage = stage
        if floor.stages[stage].sorts_within:
            _join_as_it_arrives(floor, job)
        if floor.operations[stage][job].is_visited:
            record.ready = max(record.ready, record.lagged)
            if comes_freely(floor, stage):
                at_time(floor, record.ready, ARRIVE, job)
            else:
                record.is_waiting = 1
                at_once(floor, TRY, job)
            return
    floor.state[0].finished += 1
    for entry in range(record.first_successor, record.stop_successor):
        _let_go_on(floor, floor.shared.successors[entry], record.ready)


@inline_kernel
def _let_go_on(floor: Floor, job: int, completion: int) -> None:
    """Tell a job that one of its predecessors is complete. After the last, it is released."""
    record = floor.jobs[job]
    record.ready = max(record.ready, completion)
    record.missing -= 1
    if not record.missing:
        at_time(floor, record.ready, TRAVEL, job)


@inline_kernel
def _collect(floor: Floor, index: int, job: int) -> None:
    """Put a job into a batch converter, which lets all go once it has the last."""
    gap = floor.converters.gaps[index]
    gap.latest = max(gap.latest, floor.jobs[job].ready)
    gap.missing -= 1
    if gap.missing:
        return
    for other in range(len(floor.jobs)):
        if crosses(floor.jobs[other], index):
            floor.jobs[other].ready = gap.latest
            floor.jobs[other].is_let_go = 1
            at_once(floor, TRAVEL, other)


@inline_kernel
def _join_as_it_arrives(floor: Floor, job: int) -> None:
    """Write a job into the orders that a search has left open, as far as the next stage that sorts its jobs."""
    record = floor.jobs[job]
    record.expected = max(record.ready, record.lagged)
    for index in range(record.stage, len(floor.stages)):
        stage = floor.stages[index]
        if index > record.stage and stage.sorts_within:
            break
        enlist(floor, index, job)
        if floor.operations[index][job].is_visited:
            at_once(floor, CALL, floor.operations[index][job].machine)
        if stage.buffer != NONE and not stage.places_go_by_finish:
            at_once(floor, REFILL, index)


@inline_kernel
def _try_to_start(floor: Floor, job: int) -> None:
    """Fix a job's start once it is here, has its machine and has its turn: max(ready, prepared, the start ahead)."""
    state = floor.state[0]
    record = floor.jobs[job]
    if not record.is_waiting:
        return
    stage = floor.stages[record.stage]
    if stage.is_shared:
        try_load(floor, record.stage, job)
        return
    operations = floor.operations[record.stage]
    operation = operations[job]
    if stage.kind == UNLIMITED:
        operation.prepared = floor.machines[stage.first_machine].available
    turn = 0
    if operation.ahead != NONE:
        turn = operations[operation.ahead].start
    if operation.prepared == NONE or turn == NONE:
        return
    ready = max(record.ready, operation.prepared, turn, operation.not_before, operation.held_until, state.now)
    work_from(floor, stage, operation, job, ready)
    _start(floor, operation, job)


@inline_kernel
def _start(floor: Floor, operation: Operation, job: int) -> None:
    """Put the start and the end that an operation has been given on the agenda."""
    state = floor.state[0]
    record = floor.jobs[job]
    record.is_waiting = 0
    record.worked += floor.times[floor.machines[operation.machine].times + job]
    state.missed = max(state.missed, operation.start - operation.not_after)
    if record.origin != NONE:
        at_time(floor, operation.start, START, job)
    at_time(floor, operation.end, FINISH, job)
    operation.end = NONE  # until it has finished
    if operation.behind != NONE:
        at_once(floor, TRY, operation.behind)


@inline_kernel
def _finish(floor: Floor, job: int) -> None:
    """End a job's operation, let it leave its machine if it can, and send it on."""
    record = floor.jobs[job]
    stage = floor.stages[record.stage]
    operation = floor.operations[record.stage][job]
    operation.end = floor.state[0].now
    record.ready = max(operation.end, record.release)  # work that is past has ended before the release
    record.lagged = operation.end + stage.min_lag
    record.origin = NONE
    if stage.is_shared:
        give_back(floor, record.stage, job, is_setup=False)
    if stage.kind == UNLIMITED:
        operation.leave = operation.end
    elif stage.buffer == NONE or moves_on_at_once(floor, record.stage, job):
        move_on(floor, record.stage, job)
    else:
        record.origin = record.stage
        if operation.place == HAS_PLACE:
            leave(floor, record.stage, job)
        elif stage.places_go_by_finish:
            at_once(floor, REFILL, record.stage)
    at_once(floor, TRAVEL, job)
