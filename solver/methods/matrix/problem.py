"""A one-order problem and the best that is known of it, shared by all the searches that work on it."""

import threading
from functools import cached_property
from typing import Protocol

import numpy as np

from ....scenarios.model import Ticks
from ...bounds.matrix import johnson_order, least_heads, least_tails, two_stage_bound
from ...native.base import Array, can_compile, integers
from ...native.lanes import aligned_zeros, lane_type, padded
from ...timing.determinant import makespan
from .tree import BACK, FRONT, REST, Children


class Search(Protocol):
    finished: bool

    def step(self) -> None:
        """Do one iteration's work."""


class Problem:
    def __init__(self, times: Ticks) -> None:
        self.times = times
        self.stages, self.jobs = len(times), len(times[0])
        # Plain Python is through with these before Numba has been imported.
        self.compiled = (self.jobs > 4 or times.size > 48) and can_compile()
        self.order = johnson_order(times[0], times[-1])
        self.upper = makespan(times, self.order)
        self.lower = two_stage_bound(times, most_stages=4)  # the portfolio tries the rest before a long search
        self._lock = threading.Lock()

    @property
    def proved(self) -> bool:
        return self.lower >= self.upper

    def incumbent(self) -> tuple[Ticks, int]:
        with self._lock:
            return self.order, self.upper

    def offer(self, order: Ticks) -> None:
        """Keep an order if it is the best so far. Its makespan is worked out here, not taken on trust."""
        value = makespan(self.times, order)
        with self._lock:
            if value < self.upper:
                self.order, self.upper = np.array(order, dtype=np.int64), value

    def raise_lower(self, bound: int) -> None:
        """Record that no order is better than both `bound` and the best so far."""
        with self._lock:
            self.lower = max(self.lower, min(int(bound), self.upper))

    def work(self, cells: int) -> int:
        """How many jobs a kernel may take through all stages in one iteration, given its cells a millisecond."""
        return max(1, (cells if self.compiled else 500) // (self.stages + 4))

    def lanes(self, *shape: int) -> Array:
        return aligned_zeros(shape, self._lane_type)

    @cached_property
    def _lane_type(self) -> np.dtype[np.integer]:
        return lane_type(self.times)

    def children(self) -> Children:
        columns = padded(self.jobs)
        times = self.lanes(self.stages, columns)
        times[:, : self.jobs] = self.times
        return Children(times, self.lanes(2, columns))

    def root(self) -> Array:
        node = integers(3, self.stages)
        node[FRONT], node[BACK], node[REST] = least_heads(self.times), least_tails(self.times), self.times.sum(axis=1)
        return node
