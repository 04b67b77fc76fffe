"""What all kernels do alike: parts that come and go, a setup, an operation with its breakdowns, and the counting."""

import numpy as np

from ..native.base import inline_kernel
from .draws import kind_of, life_of, repair_of, time_before
from .hours import counted, end_of, opening
from .records import BIN_BITS, LOG_COLUMNS, NONE, Line, Machine, Stage, Task

_DIGITS = 52  # binary ones, of a float
_BITS_OF_ONE = 1023 << _DIGITS


@inline_kernel
def begin_run(line: Line) -> None:
    """Empty the line, and set the clock to 0. What has been counted stays."""
    state = line.state[0]
    state.has_begun = 1
    state.is_over = state.now = state.made = state.logged = 0
    state.next_arrival = time_before(line, 0)
    state.inside = state.was_full = state.slots_used = 0
    state.free_slot = NONE
    for index in range(len(line.stages)):
        line.stages[index].counted_until = line.stages[index].placed = 0
    for number in range(len(line.machines)):
        machine = line.machines[number]
        machine.family = machine.first_family

        machine.failures = 0
        machine.life = life_of(line, line.stages[machine.stage], machine, 0)


@inline_kernel
def clear(numbers: list[int], value: int) -> None:
    for place in range(len(numbers)):
        numbers[place] = value


@inline_kernel
def take_arrival(line: Line) -> int:
    """Return when the next part arrives, and draw when the one after it does."""
    state = line.state[0]
    arrival = state.next_arrival
    state.next_arrival += time_before(line, state.made + 1)
    return arrival


@inline_kernel
def new_part(line: Line) -> int:
    """Let the next part in, and return its slot."""
    source = line.source[0]
    state = line.state[0]
    slot = state.free_slot
    if slot == NONE:
        slot = state.slots_used
        state.slots_used += 1
    else:
        state.free_slot = line.parts[slot].next
    part = line.parts[slot]
    part.number = state.made
    part.kind = kind_of(line, state.made)
    part.arrived = part.queued = take_arrival(line) if source.every else state.now
    state.made += 1
    state.inside += 1
    if state.inside == source.limit:
        state.was_full = 1
    return slot


@inline_kernel
def let_out(line: Line, slot: int, is_good: bool) -> None:
    state = line.state[0]
    part = line.parts[slot]
    count_part(line, part.arrived, state.now, is_good)
    part.number = NONE
    part.next = state.free_slot
    state.free_slot = slot
    state.inside -= 1


@inline_kernel
def change_family(line: Line, stage: Stage, machine: Machine, task: Task) -> int:
    """Note that a machine is set up for a task from now on, and return how long that takes."""
    before = machine.family
    machine.family = task.family
    if before == NONE:
        return 0
    if stage.setup_table != NONE:
        return line.setups[stage.setup_table + before * stage.families + task.family]
    if before == task.family:
        return 0
    return task.setup


@inline_kernel
def set_up(line: Line, machine: Machine, task: Task, start: int, duration: int) -> int:
    """Do a setup, and return its end."""
    end = end_of(line, task.setup_hours, start, duration)
    line.tallies[machine.stage].setup += counted(line, task.setup_hours, start, end)
    return end


@inline_kernel
def operate(line: Line, stage: Stage, machine: Machine, task: Task, start: int, left: int) -> int:
    """Do an operation, and return its end. Only work wears a machine, and a repair goes on while it is closed."""
    tally = line.tallies[machine.stage]
    if stage.mtbf:
        while left > machine.life:
            failure = end_of(line, task.hours, opening(line, task.hours, start, 0), machine.life)
            tally.busy += counted(line, task.hours, start, failure)
            left -= machine.life
            start = failure + repair_of(line, stage, machine, machine.failures)
            tally.down += counted(line, machine.hours, failure, start)
            machine.failures += 1
            machine.life = life_of(line, stage, machine, machine.failures)
        machine.life -= left
    end = end_of(line, task.hours, start, left)
    tally.busy += counted(line, task.hours, start, end)
    return end


@inline_kernel
def log_operation(line: Line, number: int, lap: int, stage: int, start: int, end: int) -> None:
    state = line.state[0]
    at = state.logged
    if at < len(line.log):
        line.log[at] = number
        line.log[at + 1] = lap
        line.log[at + 2] = stage
        line.log[at + 3] = start
        line.log[at + 4] = end
        state.logged += LOG_COLUMNS


@inline_kernel
def count_part(line: Line, arrived: int, left: int, is_good: bool) -> None:
    sums = line.sums[0]
    time = left - arrived
    sums.time_inside += time
    sums.left += 1
    if is_good:
        sums.good += 1
        sums.time_of_good += time
        # A float's leading bits are its exponent and first digits, so they grow like its logarithm.
        place = (int(np.float64(time + 1).view(np.int64)) - _BITS_OF_ONE) >> _DIGITS - BIN_BITS
        line.counts[place] += 1
        line.times[place] += time


@inline_kernel
def count_open_time(line: Line, index: int, until: int) -> None:
    stage = line.stages[index]
    for number in range(stage.first_machine, stage.first_machine + stage.width):
        machine = line.machines[number]
        since = max(stage.counted_until, machine.available)
        line.tallies[index].open += float(machine.stands_for) * counted(line, machine.hours, since, max(since, until))
    stage.counted_until = until
