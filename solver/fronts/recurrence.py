"""A line as the arrays that fronts work on, and what a job's completion adds to the cost."""

from typing import NamedTuple

from ..native.base import Array, Record, inline_kernel
from ..native.vectors import Values, above, read
from ..timing.measures import Pair
from .hours import Hours
from .records import DEADLINE, SINCE

AIM = ("by_makespan", "most_sum")


class Line(NamedTuple):
    times: Array  # [job, stage]
    attributes: Array  # [job, (RELEASE, SINCE, ...)]
    stages: Array  # STAGE records
    aim: Array  # one AIM record
    tables: Array  # see `Rules`
    hours: Hours
    empty_front: Array
    is_general: bool


@inline_kernel
def lateness(attributes: Array, completion: Values) -> Values:
    """Return what a job adds to the flow time or the tardiness, before its weight."""
    return above(completion, read(attributes, SINCE, completion))


@inline_kernel
def overrun(attributes: Array, completion: Values) -> Values:
    """Return by how much a job ends later than the limits allow."""
    return above(completion, read(attributes, DEADLINE, completion))


@inline_kernel
def cost_from(aim: Record, worst_overrun: int, makespan: int, total: int) -> Pair:
    excess = max(worst_overrun, total - aim["most_sum"])
    if aim["by_makespan"]:
        return excess, makespan
    return excess, total
