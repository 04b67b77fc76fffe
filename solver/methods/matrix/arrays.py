"""A problem's matrix of times, in the forms that its kernels take."""

from ....scenarios.basics import Ticks
from ...bounds.matrix import least_heads, least_tails
from ...native.base import Array, integers
from ...native.lanes import aligned_zeros, lane_type, padded
from ...search.budget import Budget
from ...search.problem import Pace, Problem
from .tree import BACK, FRONT, REST, Children


def longest_staircase(times: Ticks) -> int:
    """No order takes longer, since every cell of a staircase path is the first of its row or of its column."""
    return int(times.max(axis=0).sum()) + int(times.max(axis=1).sum())


class Matrix:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.times, self.jobs, self.stages = problem.scenario.ticks, problem.jobs, problem.stages
        self.lane_type = lane_type(max(longest_staircase(self.times), self.jobs))
        self.pace = Pace(budget, compiled=not problem.is_tiny)

    def work(self, cells: int) -> int:
        """How many jobs a kernel may take through all stages in one iteration, given its cells a millisecond."""
        return self.pace.work(cells, self.stages + 4)

    def lanes(self, *shape: int) -> Array:
        return aligned_zeros(shape, self.lane_type)

    def children(self) -> Children:
        columns = padded(self.jobs)
        times = self.lanes(self.stages, columns)
        times[:, : self.jobs] = self.times
        return Children(times, self.lanes(2, columns))

    def root(self) -> Array:
        node = integers(3, self.stages)
        node[FRONT], node[BACK], node[REST] = least_heads(self.times), least_tails(self.times), self.times.sum(axis=1)
        return node
