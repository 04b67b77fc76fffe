"""Which jobs an oven takes together, in a run in the order of time."""

from ..native.base import inline_kernel
from .floor import NONE, TOOL, Floor, Machine
from .waiting_lists import unlink


@inline_kernel
def fill_load(floor: Floor, index: int, keeper: Machine, leader: int, comes_freely: bool) -> None:
    """Add the jobs that wait next to a leader's load, until one does not fit or is planned for another load.

    Where jobs come freely there are no planned loads, and those of other families are passed over.
    """
    stage = floor.stages[index]
    operations = floor.operations[index]
    room = stage.capacity - floor.jobs[leader].size
    last = leader
    job = keeper.first_waiting
    while job != NONE:
        behind = operations[job].behind
        is_kin = stage.mixes != 0 or floor.jobs[job].family == floor.jobs[leader].family
        if is_kin or not comes_freely:
            if not is_kin or floor.jobs[job].size > room or not are_tools_enough(floor, index, leader, job):
                return
            if not comes_freely and not _is_planned_with(floor, index, leader, job):
                return
            unlink(operations, keeper, job)
            operations[last].mate = job
            operations[job].machine = operations[leader].machine
            room -= floor.jobs[job].size
            last = job
        job = behind


@inline_kernel
def _is_planned_with(floor: Floor, index: int, leader: int, job: int) -> bool:
    """Whether the plan has two jobs in one load. If it does not say, they are unless one may wait for the other."""
    tasks = floor.shared.tasks[index]
    if tasks[job].load != tasks[leader].load:
        return False
    return tasks[job].load != NONE or floor.jobs[job].depth == floor.jobs[leader].depth


@inline_kernel
def are_tools_enough(floor: Floor, index: int, leader: int, job: int) -> bool:
    """Whether each of a job's tools is there for it too, beside those of a leader's load."""
    shared = floor.shared
    tasks = shared.tasks[index]
    for own in range(tasks[job].first_use, tasks[job].stop_use):
        if shared.uses[own].kind != TOOL:
            continue
        resource = shared.uses[own].resource
        left = shared.resources[resource].count
        member = leader
        while member != NONE:
            for use in range(tasks[member].first_use, tasks[member].stop_use):
                if shared.uses[use].resource == resource:
                    left -= 1
            member = floor.operations[index][member].mate
        if left < 1:
            return False
    return True
