"""Keeping `max_lag`: once a job has been through the line, its operations are held back as little as they need.

The job's machines are chosen by then, and the jobs before it never move. So this needs one order throughout: where a
job can be passed, holding it back would change what it was held for.
"""

from ..native.base import inline_kernel, kernel
from .floor import NONE, Floor, Operation, Stage
from .machines import work_from


@kernel
def hold_back(floor: Floor, job: int) -> None:
    """Put a job's operations off until each max_lag is kept.

    One may then run into closed hours and push the next on, so this repeats until all fit. If the shifts never let
    them, the job goes unheld, and the state notes by how much it misses a lag.
    """
    state = floor.state[0]
    record = floor.jobs[job]
    for index in range(len(floor.stages)):
        operation = floor.operations[index][job]
        operation.held_until = 0
        operation.leave = operation.start  # until the job leaves, this keeps its start without any hold
    latest = state.horizon
    if state.week:
        latest = min(latest, max(record.ready, state.settled) + 2 * len(floor.stages) * state.week + record.ready)
    pushed = 0
    while pushed != NONE and (pushed <= latest or not state.week):
        _pull(floor, job)
        pushed = _push(floor, job)
    next_start = NONE
    for index in range(len(floor.stages) - 1, -1, -1):
        stage = floor.stages[index]
        operation = floor.operations[index][job]
        if not operation.is_visited:
            continue
        if pushed != NONE:
            operation.held_until = 0
            work_from(floor, stage, operation, job, operation.leave)
        if next_start == NONE:
            record.ready = operation.end
        elif stage.max_lag != NONE:
            state.missed = max(state.missed, next_start - operation.end - stage.max_lag)
        next_start = operation.start


@inline_kernel
def _pull(floor: Floor, job: int) -> None:
    """From the last operation back, give each the least start from which it ends late enough."""
    next_start = NONE
    for index in range(len(floor.stages) - 1, -1, -1):
        stage = floor.stages[index]
        operation = floor.operations[index][job]
        if not operation.is_visited:
            continue
        if stage.max_lag != NONE and operation.end < next_start - stage.max_lag:
            _end_no_earlier(floor, stage, operation, job, next_start - stage.max_lag)
            operation.held_until = operation.start
        next_start = operation.start


@inline_kernel
def _end_no_earlier(floor: Floor, stage: Stage, operation: Operation, job: int, least_end: int) -> None:
    machine = floor.machines[operation.machine]
    too_early = operation.start
    late_enough = least_end - floor.times[machine.times + job]
    while machine.first_closure != NONE and late_enough - too_early > 1:  # a pause may let it start earlier
        middle = (too_early + late_enough) // 2
        work_from(floor, stage, operation, job, middle)
        if operation.end < least_end:
            too_early = middle
        else:
            late_enough = middle
    work_from(floor, stage, operation, job, late_enough)


@inline_kernel
def _push(floor: Floor, job: int) -> int:
    """Let no operation start before the job gets there. Returns the last start that had to move, or NONE."""
    ready = 0
    pushed = NONE
    for index in range(len(floor.stages)):
        stage = floor.stages[index]
        operation = floor.operations[index][job]
        if not operation.is_visited:
            continue
        if operation.start < ready:
            work_from(floor, stage, operation, job, ready)
            pushed = operation.start
        ready = operation.end + stage.min_lag
    return pushed
