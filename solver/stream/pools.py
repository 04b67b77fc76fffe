"""A few pools of like machines, with buffers and scrap, event by event.

Here each queue is fed by one stage alone, and it makes no difference which machine takes a part. So a stage is a count
of free machines and a ring of parts, of which the first are in the buffer and the rest block their machines. If the
operations that end at one instant are taken in the order of their parts, each can be dealt with at once.
"""

from ..native.base import HUGE, inline_kernel, kernel
from .draws import GOOD, fate_of, time_of
from .records import NONE, Line
from .work import begin_run, clear, count_open_time, let_out, log_operation, new_part, operate

MOST_MACHINES = 40  # the next end is found by looking at all
_SLOT_BITS = 16  # an operation under way is known by its part's number, and then its slot


@kernel
def advance_pools(line: Line, count: int) -> None:
    """Go on until so many more parts have left, or until nothing more can happen."""
    source = line.source[0]
    state = line.state[0]
    if not state.has_begun:
        _begin(line)
    since = state.now
    goal = line.sums[0].left + count
    while line.sums[0].left < goal:
        soonest = _soonest(line)
        may_enter = state.inside < source.limit and state.made < source.supply
        if source.is_saturated:
            may_enter = may_enter and line.stages[0].free > 0
        if may_enter and state.next_arrival <= line.moments[soonest]:
            state.now = max(state.now, state.next_arrival)
            _join(line, 0, new_part(line))
            index = 0
        elif line.agenda[0].size:
            index = _end(line, soonest)
        else:
            state.is_over = 1
            break
        _start_from(line, index)
    line.sums[0].elapsed += state.now - since
    for index in range(len(line.stages)):
        count_open_time(line, index, state.now)


@inline_kernel
def _begin(line: Line) -> None:
    begin_run(line)
    line.agenda[0].size = 0
    clear(line.moments, HUGE)
    for index in range(len(line.stages)):
        line.stages[index].free = line.stages[index].machines


@inline_kernel
def _soonest(line: Line) -> int:
    """Return the place of the operation that ends next."""
    moment = line.moments[0]
    soonest = 0
    is_tied = False
    for place in range(1, len(line.moments)):  # without a branch, which would be mispredicted again and again
        own = line.moments[place]
        is_tied = (is_tied & (own > moment)) | (own == moment)
        soonest = place if own < moment else soonest
        moment = min(moment, own)
    if is_tied:
        for place in range(line.agenda[0].size):
            if line.moments[place] == moment and line.happenings[place] < line.happenings[soonest]:
                soonest = place
    return soonest


@inline_kernel
def _join(line: Line, index: int, slot: int) -> None:
    stage = line.stages[index]
    line.rings[stage.ring + (stage.oldest + stage.placed & stage.ring_mask)] = slot
    stage.placed += 1


@inline_kernel
def _end(line: Line, place: int) -> int:
    """End an operation, and return the last stage at which another may start."""
    agenda = line.agenda[0]
    now = line.state[0].now = line.moments[place]
    slot = line.happenings[place] & (1 << _SLOT_BITS) - 1
    agenda.size -= 1
    line.moments[place] = line.moments[agenda.size]
    line.happenings[place] = line.happenings[agenda.size]
    line.moments[agenda.size] = HUGE
    part = line.parts[slot]
    index = part.stage
    stage = line.stages[index]
    is_good = fate_of(line, stage, part.number, 0) == GOOD
    if not is_good or index == len(line.stages) - 1:
        let_out(line, slot, is_good)
        stage.free += 1
        return index
    part.queued = now
    _join(line, index + 1, slot)
    onward = line.stages[index + 1]
    stage.free += (stage.places == NONE) | (onward.placed <= stage.places)
    return index + (onward.free > 0)


@inline_kernel
def _start_from(line: Line, index: int) -> None:
    """Start a part at a stage if one can. That may free a machine at the stage before, and so on."""
    now = line.state[0].now
    while index >= 0 and line.stages[index].free * line.stages[index].placed:
        stage = line.stages[index]
        if index:
            before = line.stages[index - 1]
            if 0 <= before.places < stage.placed:
                unblocked = line.parts[line.rings[stage.ring + (stage.oldest + before.places & stage.ring_mask)]]
                line.tallies[index - 1].blocked += now - unblocked.queued
                unblocked.queued = now
                before.free += 1
        slot = line.rings[stage.ring + (stage.oldest & stage.ring_mask)]
        stage.oldest += 1
        stage.placed -= 1
        stage.free -= 1
        part = line.parts[slot]
        part.stage = index
        line.tallies[index].queue += now - part.queued
        task = line.tasks[stage.first_task + part.kind]
        time = time_of(line, stage, task, part.number, 0)
        if stage.mtbf:
            time = operate(line, stage, line.machines[stage.first_machine], task, 0, time)
        else:
            line.tallies[index].busy += time
        log_operation(line, part.number, 0, index, now, now + time)
        agenda = line.agenda[0]
        line.moments[agenda.size] = now + time
        line.happenings[agenda.size] = part.number << _SLOT_BITS | slot
        agenda.size += 1
        index -= 1
