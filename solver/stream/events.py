"""Any endless line, event by event. `row.py` and `pools.py` give the same times more quickly, on plain lines.

At one instant, all that needs no choice happens first. Then buffers give their free places away, then one machine
takes a part, the later stages first, and then one gets its resources. After each choice it begins again.
"""

from ...scenarios.model.basics import CANNOT
from ..native.base import HUGE, inline_kernel, kernel
from ..timing.heaps import pop_from
from .chains import insert, precedes, queue_link, remove
from .draws import time_of
from .hours import opening
from .parts import (
    ARRIVAL,
    ASKING,
    CHOOSING,
    RESTING,
    RUNNING,
    SERVED,
    admit,
    count_those_inside,
    give_places,
    hand_on,
    line_up,
    move_on,
    schedule,
    set_free,
    task_at,
)
from .records import NONE, Line, Machine, Part
from .resources import count_use, hold, next_to_serve
from .work import begin_run, change_family, count_open_time, log_operation, operate, set_up


@kernel
def advance_events(line: Line, count: int) -> None:
    """Go on until so many more parts have left, or to the horizon, or until nothing more can happen."""
    state = line.state[0]
    horizon = line.source[0].horizon
    if not state.has_begun:
        _begin(line)
    since = state.now
    goal = line.sums[0].left + count
    agenda = line.agenda[0]
    while line.sums[0].left < goal:
        number = NONE  # of a machine that has something to do
        if agenda.size and line.moments[0] == state.now:
            number = _happen(line, pop_from(agenda, line.moments, line.happenings))
        elif state.may_admit:
            admit(line)
        elif state.next_buffer != NONE:
            give_places(line)
        elif state.first_to_pick <= state.last_to_pick:
            number = _pick(line)
        elif state.may_serve:
            number = _serve(line)
        elif agenda.size and line.moments[0] <= horizon:
            state.now = line.moments[0]
        else:
            state.is_over = 1
            break
        if number != NONE:
            _go_on(line, number)
    if state.is_over and horizon < HUGE:
        state.now = horizon
        count_those_inside(line)
    line.sums[0].elapsed += state.now - since
    for index in range(len(line.stages)):
        count_open_time(line, index, state.now)
    for resource in range(len(line.resources)):
        count_use(line, resource)


@inline_kernel
def _begin(line: Line) -> None:
    begin_run(line)
    state = line.state[0]
    state.is_expecting = state.is_offering = state.may_serve = 0
    state.next_buffer = state.last_to_pick = NONE
    state.first_to_pick = len(line.stages)
    state.may_admit = 1
    line.agenda[0].size = 0
    for chain in range(len(line.chains)):
        line.chains[chain].first = line.chains[chain].last = NONE
    for resource in range(len(line.resources)):
        line.resources[resource].held = line.resources[resource].counted_until = 0
    for index in range(len(line.stages)):
        stage = line.stages[index]
        stage.may_pick = stage.may_give = 0
    for number in range(len(line.machines)):
        machine = line.machines[number]
        machine.is_prepared = machine.has_tools = machine.parts_blocked = machine.done = 0
        machine.first_part = NONE
        machine.step = RESTING
        schedule(line, machine.available, number)


@inline_kernel
def _happen(line: Line, happening: int) -> int:
    """Deal with an entry of the agenda. If it is a machine's, only return it."""
    state = line.state[0]
    if happening == ARRIVAL:
        state.is_expecting = 0
        state.may_admit = 1
        return NONE
    if happening >= len(line.machines):  # a part's lag is over
        line_up(line, happening - queue_link(line, 0), state.now)
        return NONE
    return happening


@inline_kernel
def _pick(line: Line) -> int:
    """Put one part onto a machine, at the last stage that may have a pair. Returns the machine if it can begin."""
    state = line.state[0]
    index = state.last_to_pick
    stage = line.stages[index]
    entry = number = NONE
    if stage.may_pick and line.chains[stage.idle].first != NONE:
        for queue in range(stage.first_queue, stage.first_queue + stage.queues):
            first = line.chains[queue].first
            if first != NONE and (entry == NONE or precedes(line.links[first], line.links[entry])):
                able = _first_able(line, line.parts[first - queue_link(line, 0)])
                if able != NONE:
                    entry = first
                    number = able
    if entry == NONE:
        stage.may_pick = 0
        state.last_to_pick -= 1
        if state.last_to_pick < state.first_to_pick:
            state.first_to_pick = len(line.stages)
            state.last_to_pick = NONE
        return NONE
    machine = line.machines[number]
    opens = opening(line, machine.hours, state.now, 0)
    if stage.width > 1 and opens > state.now:
        remove(line, stage.idle, number)  # so that one with other hours can take the part
        machine.step = RESTING
        schedule(line, opens, number)
        return NONE
    if not _load(line, machine, entry - queue_link(line, 0)):
        return NONE
    remove(line, stage.idle, number)
    machine.step = CHOOSING
    return number


@inline_kernel
def _first_able(line: Line, part: Part) -> int:
    """Return the machine that has been free longest of those that can take a part, or NONE."""
    stage = line.stages[part.stage]
    number = line.chains[stage.idle].first
    while number != NONE:
        machine = line.machines[number]
        task = task_at(line, part.stage, part.kind, machine.column)
        may_mix = stage.mixes != 0 or machine.first_part == NONE or line.tasks[machine.task].family == task.family
        if task.time != CANNOT and may_mix:
            break
        number = line.links[number].behind
    return number


@inline_kernel
def _load(line: Line, machine: Machine, slot: int) -> bool:
    """Put a part onto a machine if it fits, and return whether the machine is full."""
    state = line.state[0]
    stage = line.stages[machine.stage]
    part = line.parts[slot]
    task_number = stage.first_task + part.kind * stage.width + machine.column
    task = line.tasks[task_number]
    if machine.first_part == NONE:
        machine.task = task_number
        machine.leader = part.number
        machine.room = stage.capacity
    if task.size > machine.room:
        return True
    remove(line, task.queue, queue_link(line, slot))
    part.next = machine.first_part
    machine.first_part = slot
    machine.room -= task.size
    if part.arrived == NONE:
        state.is_offering = 0
        state.may_admit = 1
    if not stage.capacity:
        return True
    move_on(line, slot)  # an oven is filled as the parts come
    return machine.room < task.least_size


@inline_kernel
def _serve(line: Line) -> int:
    """Give one machine its resources, and return it. If they are closed, it asks again as they open."""
    state = line.state[0]
    number = next_to_serve(line)
    if number == NONE:
        state.may_serve = 0
        return NONE
    machine = line.machines[number]
    remove(line, line.needs[machine.need].askers, number)
    opens = _opening_for(line, machine)
    if opens > state.now:
        schedule(line, opens, number)
        return NONE
    hold(line, machine.need, 1)
    machine.step = SERVED
    return number


@inline_kernel
def _opening_for(line: Line, machine: Machine) -> int:
    """Return when a machine's hours allow its next setup or operation to begin."""
    now = line.state[0].now
    task = line.tasks[machine.task]
    if machine.is_setting_up:
        return opening(line, task.setup_hours, now, 0)
    return opening(line, task.hours, now, 0 if line.stages[machine.stage].is_resumable else machine.duration)


@inline_kernel
def _go_on(line: Line, number: int) -> None:
    """Take a machine through its steps, as far as it can go at this instant."""
    state = line.state[0]
    machine = line.machines[number]
    if machine.step == RUNNING:
        _end(line, number)
    if machine.step == CHOOSING and _choose(line, machine):
        machine.step = ASKING
        machine.asks_since = _opening_for(line, machine)
        if machine.asks_since > state.now:
            schedule(line, machine.asks_since, number)
            return
    if machine.step == RESTING:
        set_free(line, number)
    elif machine.step == ASKING and machine.need != NONE:
        tie = machine.leader * len(line.stages) + machine.stage
        insert(line, line.needs[machine.need].askers, number, machine.asks_since, tie)
        state.may_serve = 1
    elif machine.step == ASKING or machine.step == SERVED:
        machine.step = RUNNING
        schedule(line, _start(line, machine), number)


@inline_kernel
def _choose(line: Line, machine: Machine) -> bool:
    """Make a setup or an operation a machine's next step. Returns False if it is set up, and has no part yet."""
    stage = line.stages[machine.stage]
    task = line.tasks[machine.task]
    machine.is_setting_up = 0
    if stage.has_setups and not machine.is_prepared:
        machine.is_prepared = 1
        machine.duration = change_family(line, stage, machine, task)
        if machine.duration:
            machine.is_setting_up = machine.has_tools = 1
            machine.need = task.setup_with_tools
            return True
    if machine.first_part == NONE:
        machine.step = RESTING
        return False
    machine.need = task.helpers if machine.has_tools else task.with_tools
    machine.duration = 0
    slot = machine.first_part
    while slot != NONE:
        part = line.parts[slot]
        own = task_at(line, machine.stage, part.kind, machine.column)
        machine.duration = max(machine.duration, time_of(line, stage, own, part.number, part.lap))
        slot = part.next
    return True


@inline_kernel
def _start(line: Line, machine: Machine) -> int:
    """Start a machine's setup or operation, and return its end."""
    now = line.state[0].now
    task = line.tasks[machine.task]
    if machine.is_setting_up:
        return set_up(line, machine, task, now, machine.duration)
    end = operate(line, line.stages[machine.stage], machine, task, now, machine.duration)
    slot = machine.first_part
    while slot != NONE:
        part = line.parts[slot]
        move_on(line, slot)
        if part.arrived == NONE:
            part.arrived = part.queued = now
        line.tallies[machine.stage].queue += now - part.queued
        part.queued = NONE
        log_operation(line, part.number, part.lap, machine.stage, now, end)
        slot = part.next
    return end


@inline_kernel
def _end(line: Line, number: int) -> None:
    machine = line.machines[number]
    task = line.tasks[machine.task]
    hold(line, task.setup_helpers if machine.is_setting_up else task.with_tools, -1)
    if machine.is_setting_up:
        machine.step = CHOOSING
        return
    machine.is_prepared = machine.has_tools = 0
    machine.ended = line.state[0].now
    machine.done += 1
    while machine.first_part != NONE:
        slot = machine.first_part
        machine.first_part = line.parts[slot].next
        hand_on(line, slot, number)
    if not machine.parts_blocked:
        machine.step = RESTING
