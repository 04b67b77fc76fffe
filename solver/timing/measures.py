"""What a plan costs once it has been run, as kernels work it out. `cost.py` does the same for a timetable."""

from ..native.base import HUGE, inline_kernel, kernel
from .floor import FLOW_TIME, LATE_JOBS, MAKESPAN, SETUP_TIME, TARDINESS, Floor

Pair = tuple[int, int]  # a Cost, as kernels hold it: (excess, value)


@kernel
def cost_of(floor: Floor, order: list[int], count: int) -> Pair:
    """Return the cost of the first `count` jobs of an order. Each job's wait is taken as on its slowest machines."""
    excess = floor.state[0].missed
    for position in range(count):
        job = floor.jobs[order[position]]
        excess = max(excess, job.ready - job.latest_end)
    value = 0
    for objective in range(len(floor.caps)):
        if objective == floor.state[0].objective or floor.caps[objective] < HUGE:
            measured = measure(floor, objective, order, count)
            excess = max(excess, measured - floor.caps[objective])
            if objective == floor.state[0].objective:
                value = measured
    return excess, value


@inline_kernel
def measure(floor: Floor, objective: int, order: list[int], count: int) -> int:
    if objective == SETUP_TIME:
        return floor.state[0].setup_time
    value = 0
    for position in range(count):
        job = floor.jobs[order[position]]
        if objective == MAKESPAN:
            value = max(value, job.ready)
            continue
        completion = job.ready
        if job.lots:
            completion = _end_of_lots(floor, order[position])
        if objective == FLOW_TIME:
            value += job.weight * (completion - job.release)
        elif completion <= job.due:
            continue
        elif objective == TARDINESS:
            value += job.weight * (completion - job.due)
        elif objective == LATE_JOBS:
            value += job.weight
        else:
            value = max(value, completion - job.due)
    return value


@inline_kernel
def _end_of_lots(floor: Floor, last: int) -> int:
    """Return the completion of a job that is split. Its last lot has its weight, and the others stand before that."""
    completion = floor.jobs[last].other_lots_end
    for lot in range(last + 1 - floor.jobs[last].lots, last + 1):
        completion = max(completion, floor.jobs[lot].ready)
    return completion


@inline_kernel
def longest_overwait(floor: Floor, order: list[int], count: int) -> int:
    """Return by how much the longest wait passes max_wait, on the machines that the jobs have had."""
    worst = 0
    for position in range(count):
        job = floor.jobs[order[position]]
        worst = max(worst, job.ready - job.worked - job.max_wait_end)
    return worst
