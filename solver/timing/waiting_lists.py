"""The lists of the jobs that wait for a machine. They are linked through the jobs' operations."""

from ..native.base import inline_kernel
from .floor import NONE, Machine, Operation


@inline_kernel
def link(operations: list[Operation], keeper: Machine, job: int, ahead: int) -> None:
    """Put a job into a machine's list behind another, or at the front if that is NONE."""
    if ahead == NONE:
        behind = keeper.first_waiting
        keeper.first_waiting = job
    else:
        behind = operations[ahead].behind
        operations[ahead].behind = job
    if behind == NONE:
        keeper.last_waiting = job
    else:
        operations[behind].ahead = job
    operations[job].ahead = ahead
    operations[job].behind = behind


@inline_kernel
def unlink(operations: list[Operation], keeper: Machine, job: int) -> None:
    operation = operations[job]
    if operation.ahead == NONE:
        keeper.first_waiting = operation.behind
    else:
        operations[operation.ahead].behind = operation.behind
    if operation.behind == NONE:
        keeper.last_waiting = operation.ahead
    else:
        operations[operation.behind].ahead = operation.ahead
    operation.ahead = operation.behind = NONE
