"""Whether an order keeps what the past has settled. This is the one place that says where a job may stand."""

from ..native.base import kernel
from .floor import IN_BUFFER, NAMED, NONE, Floor


@kernel
def keeps_turns_at(floor: Floor, index: int, order: list[int], count: int) -> bool:
    """Check a stage's order once its first `count` jobs have been run, and so have their machines.

    The others may yet come in any order.
    """
    stage = floor.stages[index]
    for number in range(stage.first_machine, stage.first_machine + stage.machines):
        floor.machines[number].last_turn = 0
    keeps_places = stage.buffer != NONE and not stage.places_go_by_finish
    last_at_stage = claims = 0
    for position in range(len(order)):
        operation = floor.operations[index][order[position]]
        machine = floor.machines[operation.machine if stage.kind == NAMED else stage.first_machine]
        if NONE < operation.turn_at_stage < last_at_stage or NONE < operation.turn_on_machine < machine.last_turn:
            return False
        if keeps_places and operation.stays == IN_BUFFER and claims >= stage.buffer:
            return False  # its place would be kept for a job ahead of it
        if position < count:
            last_at_stage = max(last_at_stage, operation.turn_at_stage)
            machine.last_turn = max(machine.last_turn, operation.turn_on_machine)
            if operation.is_visited or operation.stays:
                claims += 1
    return True
