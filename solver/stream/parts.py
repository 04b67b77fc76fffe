"""How parts come into the line, queue, get a place in a buffer and leave it, in the kernel that goes by events."""

from ..native.base import HUGE, inline_kernel
from ..timing.heaps import push_onto
from .chains import claim_link, insert, queue_link, remove
from .draws import GOOD, SENT_BACK, fate_of, kind_of
from .hours import counted
from .records import NONE, Line, Task
from .work import let_out, new_part, take_arrival

ARRIVAL = -1  # on the agenda. Machines stand there by their numbers, and parts by their links

# A machine's next step.
RESTING, IDLE, CHOOSING, ASKING, SERVED, RUNNING = range(6)


@inline_kernel
def schedule(line: Line, moment: int, happening: int) -> None:
    push_onto(line.agenda[0], line.moments, line.happenings, moment, happening)


@inline_kernel
def task_at(line: Line, index: int, kind: int, column: int) -> Task:
    stage = line.stages[index]
    return line.tasks[stage.first_task + kind * stage.width + column]


@inline_kernel
def admit(line: Line) -> None:
    """Let the next part in, if its time has come and it may. Those that wait outside are drawn only as they enter."""
    source = line.source[0]
    state = line.state[0]
    is_due = state.next_arrival <= state.now
    if state.made == source.supply or state.inside == source.limit or state.is_offering or not is_due:
        state.may_admit = 0
        if not is_due and not state.is_expecting:
            state.is_expecting = 1
            schedule(line, state.next_arrival, ARRIVAL)
        return
    slot = new_part(line)
    part = line.parts[slot]
    part.lap = 0
    part.stage = line.entries[part.kind]
    part.place = part.blocked_on = NONE
    ready = state.now
    if source.is_saturated and part.stage == source.first_stage:
        part.arrived = NONE
        state.is_offering = 1
        ready = HUGE  # it is not in the line yet, so a part that was sent back goes first
    line_up(line, slot, ready)


@inline_kernel
def line_up(line: Line, slot: int, ready: int) -> None:
    part = line.parts[slot]
    insert(line, task_at(line, part.stage, part.kind, 0).queue, queue_link(line, slot), ready, part.number)
    _may_pick(line, part.stage)


@inline_kernel
def _may_pick(line: Line, index: int) -> None:
    state = line.state[0]
    line.stages[index].may_pick = 1
    state.first_to_pick = min(state.first_to_pick, index)
    state.last_to_pick = max(state.last_to_pick, index)


@inline_kernel
def _may_give(line: Line, index: int) -> None:
    state = line.state[0]
    stage = line.stages[index]
    if not stage.may_give and stage.placed < stage.places and line.chains[stage.claims].first != NONE:
        stage.may_give = 1
        stage.next_buffer = state.next_buffer
        state.next_buffer = index


@inline_kernel
def hand_on(line: Line, slot: int, number: int) -> None:
    """Send a part on whose operation on a machine is over: out of the line, back, or to its next stage."""
    state = line.state[0]
    part = line.parts[slot]
    index = part.stage
    stage = line.stages[index]
    task = task_at(line, index, part.kind, 0)
    fate = fate_of(line, stage, part.number, part.lap)
    if fate != SENT_BACK and (fate != GOOD or task.onward == NONE):
        let_out(line, slot, fate == GOOD)
        state.may_admit = 1
        return
    part.queued = state.now
    if fate == SENT_BACK:
        part.lap += 1
        part.stage = task.back
        if part.stage and line.stages[part.stage - 1].places != NONE:
            part.place = part.stage - 1
            line.stages[part.place].placed += 1
    else:
        part.stage = task.onward
        if stage.places != NONE:
            part.queued = NONE
            part.blocked_on = number
            line.machines[number].parts_blocked += 1
            insert(line, stage.claims, claim_link(line, slot), state.now, part.number)
            _may_give(line, index)
    if stage.lag and fate == GOOD:
        schedule(line, state.now + stage.lag, queue_link(line, slot))
    else:
        line_up(line, slot, state.now)


@inline_kernel
def give_places(line: Line) -> None:
    """Give the free places of one buffer to the parts that have been blocked longest."""
    state = line.state[0]
    index = state.next_buffer
    stage = line.stages[index]
    state.next_buffer = stage.next_buffer
    stage.may_give = 0
    claims = line.chains[stage.claims]
    while stage.placed < stage.places and claims.first != NONE:
        slot = claims.first - claim_link(line, 0)
        stage.placed += 1
        line.parts[slot].place = index
        _unblock(line, slot)


@inline_kernel
def move_on(line: Line, slot: int) -> None:
    """Take a part out of its buffer, or straight off the machine that it blocks."""
    part = line.parts[slot]
    if part.place != NONE:
        line.stages[part.place].placed -= 1
        _may_give(line, part.place)
        part.place = NONE
    elif part.blocked_on != NONE:
        _unblock(line, slot)


@inline_kernel
def _unblock(line: Line, slot: int) -> None:
    now = line.state[0].now
    part = line.parts[slot]
    number = part.blocked_on
    machine = line.machines[number]
    remove(line, line.stages[machine.stage].claims, claim_link(line, slot))
    part.blocked_on = NONE
    part.queued = now
    machine.parts_blocked -= 1
    if not machine.parts_blocked:
        line.tallies[machine.stage].blocked += counted(line, machine.hours, machine.ended, now)
        set_free(line, number)


@inline_kernel
def set_free(line: Line, number: int) -> None:
    """Let a machine wait for a part or, if it knows which comes next, be set up for that first."""
    source = line.source[0]
    now = line.state[0].now
    machine = line.machines[number]
    stage = line.stages[machine.stage]
    if source.looks_ahead and stage.has_setups and not machine.is_prepared and machine.done < source.supply:
        machine.leader = machine.done
        machine.task = stage.first_task + kind_of(line, machine.done)
        task = line.tasks[machine.task]
        if task.with_tools == task.helpers:  # tools are taken only for a part that is there
            machine.step = CHOOSING
            schedule(line, now, number)
            return
    machine.step = IDLE
    insert(line, stage.idle, number, now, number)
    _may_pick(line, machine.stage)


@inline_kernel
def count_those_inside(line: Line) -> None:
    """Count the stays and waits that are not over at the horizon."""
    source = line.source[0]
    state = line.state[0]
    sums = line.sums[0]
    for slot in range(state.slots_used):
        part = line.parts[slot]
        if part.number != NONE and part.arrived != NONE:
            sums.time_inside += source.horizon - part.arrived
            if part.queued != NONE:
                line.tallies[part.stage].queue += source.horizon - part.queued
    for number in range(len(line.machines)):
        machine = line.machines[number]
        if machine.parts_blocked:
            line.tallies[machine.stage].blocked += counted(line, machine.hours, machine.ended, source.horizon)
    while source.every and state.next_arrival < source.horizon:
        waited = source.horizon - take_arrival(line)
        sums.time_inside += waited
        line.tallies[line.entries[kind_of(line, state.made)]].queue += waited
        state.made += 1
