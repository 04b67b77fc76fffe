"""The rules of a machine: its working hours, its setups, and which one a job takes."""

from ...scenarios.model.basics import CANNOT
from ..native.base import HUGE, inline_kernel, kernel
from .floor import NONE, Floor, Hours, Machine, Operation, Stage


@inline_kernel
def span_of_work(floor: Floor, machine: Machine, ready: int, time: int, may_pause: int) -> tuple[int, int]:
    """Return the start and the end of work that can begin once it is `ready`."""
    if machine.first_closure == NONE:
        return ready, ready + time
    return around_closures(machine, floor.closes, floor.opens, ready, time, may_pause)


@kernel
def around_closures(
    hours: Machine | Hours, closes: list[int], opens: list[int], start: int, time: int, may_pause: int
) -> tuple[int, int]:
    """Return the start and end of work that each closure pauses or puts off. Even no time needs an open instant."""
    index = hours.next_closure
    while opens[index - 1] > start:
        index -= 1
    while opens[index] <= start:
        index += 1
    hours.next_closure = index
    end = start + time
    while closes[index] < end or closes[index] <= start:
        if closes[index] <= start or not may_pause:
            start = opens[index]
            end = start + time
        else:
            end += opens[index] - closes[index]
        index += 1
    return start, end


@inline_kernel
def setup_between(floor: Floor, stage: Stage, before: int, after: int) -> int:
    """Return the time that a machine of the stage takes from one family to another."""
    if stage.setup_table == NONE:
        if before == 0 or before == after:
            return 0
        return stage.setup
    tabled = floor.state[0].tabled_families
    if before > tabled or after > tabled:
        return 0
    return floor.setups[stage.setup_table + before * (tabled + 1) + after]


@inline_kernel
def set_up(floor: Floor, stage: Stage, machine: Machine, family: int, since: int) -> int:
    """Change a machine over to a family, from some moment on, and return when that is done."""
    time = setup_between(floor, stage, machine.family, family)
    machine.family = family
    floor.state[0].setup_time += time
    return span_of_work(floor, machine, since, time, 1)[1]


@inline_kernel
def work_from(floor: Floor, stage: Stage, operation: Operation, job: int, ready: int) -> None:
    """Give an operation its start and its end on its machine, as early as the hours allow once it is `ready`."""
    machine = floor.machines[operation.machine]
    time = floor.times[machine.times + job]
    operation.start, operation.end = span_of_work(floor, machine, ready, time, stage.is_resumable)


@inline_kernel
def book_machine(floor: Floor, stage: Stage, operation: Operation, job: int, ready: int) -> int:
    """Give an operation its planned named machine, or else the one on which it ends first. Returns that end."""
    first = stage.first_machine
    stop = stage.first_machine + stage.machines
    if operation.planned != NONE:
        first += operation.planned
        stop = first + 1
    family = floor.jobs[job].family
    best_score = HUGE
    best_end = 0
    for index in range(first, stop):
        machine = floor.machines[index]
        time = floor.times[machine.times + job]
        if time == CANNOT:
            continue
        setup = 0
        prepared = machine.booked_until
        if stage.setup:
            setup = setup_between(floor, stage, machine.booked_family, family)
            prepared = span_of_work(floor, machine, prepared, setup, 1)[1]
        end = span_of_work(floor, machine, max(ready, prepared), time, stage.is_resumable)[1]
        score = end + floor.state[0].machine_time_weight * (setup + time)
        if score < best_score:
            best_score = score
            best_end = end
            operation.machine = index
    floor.machines[operation.machine].booked_until = best_end
    floor.machines[operation.machine].booked_family = family
    return best_end


@inline_kernel
def reset_machine(machine: Machine) -> None:
    machine.free = machine.booked_until = machine.available
    machine.family = machine.booked_family = machine.first_family
    machine.next_closure = machine.first_closure
    machine.job = machine.first_waiting = machine.last_waiting = NONE


@inline_kernel
def span_with_resources(
    floor: Floor, stage: Stage, machine: Machine, job: int, ready: int, time: int, is_setup: bool
) -> tuple[int, int]:
    """Return the start and the end of a job's work or setup, in the hours of its machine and of all that it holds."""
    shared = floor.shared
    may_pause = int(is_setup) | stage.is_resumable
    hours = NONE
    if len(shared.hours_of):
        hours = shared.hours_of[2 * (machine.times + job) + int(is_setup)]
    if hours == NONE:
        return span_of_work(floor, machine, ready, time, may_pause)
    return around_closures(shared.hours[hours], floor.closes, floor.opens, ready, time, may_pause)
