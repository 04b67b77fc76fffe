"""A line as the arrays that fronts work on, and what a job's completion adds to the cost."""

from typing import Any, NamedTuple

from ..native.base import Array, inline_kernel
from ..native.vectors import above, read
from ..timing.measures import Pair
from .hours import Hours
from .records import DEADLINE, SINCE

AIM = ("by_makespan", "most_sum")


class Line(NamedTuple):
    times: Array  # [job, stage]
    facts: Array  # [job, (RELEASE, SINCE, ...)]
    stages: Array  # STAGE records
    aim: Array  # one AIM record
    tables: Array  # see `Rules`
    hours: Hours
    empty_front: Array
    is_varied: bool


@inline_kernel
def lateness(facts: Array, completion: Any) -> Any:
    """Return what a job adds to the flow time or the tardiness, before its weight."""
    return above(completion, read(facts, SINCE, completion))


@inline_kernel
def overrun(facts: Array, completion: Any) -> Any:
    """Return by how much a job ends later than the limits allow."""
    return above(completion, read(facts, DEADLINE, completion))


@inline_kernel
def cost_from(aim: Any, worst_overrun: int, makespan: int, total: int) -> Pair:
    return max(worst_overrun, total - aim["most_sum"]), (makespan if aim["by_makespan"] else total)
