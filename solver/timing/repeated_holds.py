"""Keeping `max_lag` where jobs share ovens or resources, or wait for each other.

There a hold can delay the jobs ahead too. So the plan is run, each operation that ends too early is put off by what it
lacks, and the plan is run again, until all lags are kept.
"""

from ..native.base import inline_kernel, kernel
from .events import run_in_time_order
from .floor import NONE, Floor

_LEAST_RUNS, _RUNS_A_JOB = 20, 3


@kernel
def run_with_holds(floor: Floor) -> None:
    """Run a plan with the holds that it needs. If none are found, it goes unheld and the state notes the worst miss."""
    state = floor.state[0]
    _lift_holds(floor)
    for _ in range(_LEAST_RUNS + _RUNS_A_JOB * len(floor.jobs)):
        run_in_time_order(floor)
        if state.finished < len(floor.jobs) or state.now > state.horizon:
            break
        if not _worst_miss(floor, puts_off=True):
            return
    _lift_holds(floor)
    run_in_time_order(floor)
    if state.finished == len(floor.jobs):
        state.missed = max(state.missed, _worst_miss(floor, puts_off=False))


@inline_kernel
def _lift_holds(floor: Floor) -> None:
    for row in floor.operations:
        for operation in row:
            operation.held_until = 0


@inline_kernel
def _worst_miss(floor: Floor, puts_off: bool) -> int:
    """Return by how much the worst max_lag is passed. If this `puts_off`, it holds back all that ended too early."""
    worst = 0
    for job in range(len(floor.jobs)):
        next_start = NONE
        for index in range(len(floor.stages) - 1, -1, -1):
            operation = floor.operations[index][job]
            if not operation.is_visited:
                continue
            miss = 0
            if floor.stages[index].max_lag != NONE:
                miss = max(0, next_start - operation.end - floor.stages[index].max_lag)
            worst = max(worst, miss)
            next_start = operation.start
            if puts_off and miss:
                next_start += miss
                operation.held_until = next_start
    return worst
