"""A problem's matrix of times, in the forms that its kernels take."""

from typing import Any

import numpy as np

from ....scenarios.model.basics import Ticks
from ...bounds.matrix import least_heads, least_tails
from ...native.base import Array, integers
from ...native.kernels import PYTHON
from ...native.vectors import aligned_zeros, element_type, padded
from ...search.budget import Budget
from ...search.problem import Problem
from .tree import BACK, FRONT, REST, Children


def longest_staircase(times: Ticks) -> int:
    """Return a time that no order passes: each cell of a staircase path is the first of its row or its column."""
    return int(times.max(axis=0).sum()) + int(times.max(axis=1).sum())


def _element_type_for(problem: Problem) -> np.dtype[Any]:
    return element_type(max(longest_staircase(problem.scenario.ticks), problem.jobs))


def kernels_for(problem: Problem) -> list[str]:
    """Name the kernel that stands for all searches of a matrix with this width of elements."""
    if problem.is_tiny:
        return []
    return [f"matrix-{8 * _element_type_for(problem).itemsize}"]


class Matrix:
    """Makes the arrays that the kernels of a plain matrix work on."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.times = problem.scenario.ticks
        self.jobs = problem.jobs
        self.stages = problem.stages
        self.element_type = _element_type_for(problem)
        self.runner = PYTHON if problem.is_tiny else budget.runner

    def work(self, cells: int) -> int:
        """Return how many jobs a kernel may take through all stages in one iteration, given its cells a millisecond."""
        return self.runner.work(cells, self.stages + 4)

    def zeros(self, *shape: int) -> Array:
        return aligned_zeros(shape, self.element_type)

    def children(self) -> Children:
        columns = padded(self.jobs)
        times = self.zeros(self.stages, columns)
        times[:, : self.jobs] = self.times
        return Children(times, self.zeros(2, columns))

    def root(self) -> Array:
        node = integers(3, self.stages)
        node[FRONT] = least_heads(self.times)
        node[BACK] = least_tails(self.times)
        node[REST] = self.times.sum(axis=1)
        return node
