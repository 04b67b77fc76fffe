"""Who gets a place in a buffer, and so leaves its machine, in a run in the order of time."""

from ..native.base import HUGE, inline_kernel
from .agenda import GIVE_PLACE, REFILL, at_once, at_time
from .floor import BATCH, HAS_PLACE, MOVED_ON, NO_PLACE, NONE, ROLLING, Floor, Gap
from .queues import set_free


@inline_kernel
def stores(gap: Gap) -> bool:
    """Whether a gap's converter has room for any number of jobs, when it is in use."""
    return gap.mode == BATCH or gap.mode == ROLLING


@inline_kernel
def moves_on_at_once(floor: Floor, stage: int, job: int) -> bool:
    """Whether a job needs no place after a stage: it is complete, or a converter stores it before its next stage."""
    for index in range(stage, len(floor.stages) - 1):
        gap = floor.converters.gaps[index]
        if gap.delay != NONE and stores(gap):
            return True
        if floor.operations[index + 1][job].is_visited:
            return False
    return True


@inline_kernel
def leave(floor: Floor, stage: int, job: int) -> None:
    """Take a job off its machine, if it is done and still on it. The machine is free once its whole load has left."""
    operations = floor.operations[stage]
    operation = operations[job]
    machine = floor.machines[operation.machine]
    if operation.end == NONE:
        return
    if machine.job == job:
        operation.leave = floor.state[0].now
        machine.job = operation.mate
        if operation.mate == NONE:
            set_free(floor, operation.machine)
    elif floor.stages[stage].capacity:
        ahead = machine.job
        while ahead >= 0 and operations[ahead].mate != job:
            ahead = operations[ahead].mate
        if ahead >= 0:
            operation.leave = floor.state[0].now
            operations[ahead].mate = operation.mate


@inline_kernel
def move_on(floor: Floor, stage: int, job: int) -> None:
    """Let a job give up its place or its machine at a stage, since it has started elsewhere or needs neither."""
    operation = floor.operations[stage][job]
    if operation.place == HAS_PLACE:
        floor.stages[stage].places_taken -= 1
        at_once(floor, REFILL, stage)
    operation.place = MOVED_ON
    leave(floor, stage, job)


@inline_kernel
def refill(floor: Floor, index: int) -> None:
    """Hand out the free places of a buffer in the stage's order, or else put the choice on the agenda."""
    stage = floor.stages[index]
    if stage.places_go_by_finish:
        if stage.places_taken < stage.buffer and not stage.is_giving_a_place:
            stage.is_giving_a_place = 1
            if stage.machines == 1 and not stage.capacity:
                at_once(floor, GIVE_PLACE, index)
            else:
                at_time(floor, floor.state[0].now, GIVE_PLACE, index)
        return
    while stage.places_taken < stage.buffer and stage.next_for_a_place < stage.listed:
        job = floor.orders[index][stage.next_for_a_place]
        stage.next_for_a_place += 1
        operation = floor.operations[index][job]
        if (operation.is_visited or operation.stays) and operation.place == NO_PLACE:
            _take_place(floor, index, job)


@inline_kernel
def give_place(floor: Floor, index: int) -> None:
    """Give a free place to the job that finished first, and on a tie to the earlier one in the stage's order."""
    stage = floor.stages[index]
    stage.is_giving_a_place = 0
    chosen = NONE
    earliest = (HUGE, HUGE)
    for machine in range(stage.first_machine, stage.first_machine + stage.machines):
        job = floor.machines[machine].job
        while job >= 0:
            operation = floor.operations[index][job]
            if operation.end != NONE and (operation.end, operation.position) < earliest:
                chosen = job
                earliest = (operation.end, operation.position)
            job = operation.mate
    if chosen != NONE:
        _take_place(floor, index, chosen)
        at_once(floor, REFILL, index)


@inline_kernel
def _take_place(floor: Floor, stage: int, job: int) -> None:
    floor.operations[stage][job].place = HAS_PLACE
    floor.stages[stage].places_taken += 1
    leave(floor, stage, job)
