"""A plan: the order of the jobs at each stage, and their named machines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from .basics import UNASSIGNED, Order, Ticks


@dataclass(frozen=True)
class Schedule:
    """A plan: the order of the jobs at each stage, and their named machines.

    Attributes
    ----------
    orders
        For each stage, the indices of all jobs in `Scenario.jobs`.
    assignment
        assignment[stage][job] is the index of a named machine, or -1. On a line without any it is empty.
    changes
        The gaps at which the order changes. Gap g lies after stage g.

    Examples
    --------
    >>> plan = flowseq.Schedule(((1, 0), (1, 0), (0, 1), (0, 1)))
    >>> plan.changes, flowseq.simulate("levin-1", plan).makespan
    ((1,), 27)
    >>> flowseq.Schedule.constant([1, 0], stages=2).orders
    ((1, 0), (1, 0))
    """

    orders: tuple[Order, ...]
    assignment: tuple[tuple[int, ...], ...] = ()

    @classmethod
    def constant(cls, order: Sequence[int] | Ticks, stages: int) -> Schedule:
        return cls((tuple(int(job) for job in order),) * stages)

    @classmethod
    def from_array(cls, orders: Ticks) -> Schedule:
        return cls(tuple(map(tuple, orders.tolist())))

    def assigning(self, machines: Ticks | None) -> Schedule:
        """Return a schedule with these orders and other machines, by [stage, job]."""
        if machines is None or (machines == UNASSIGNED).all():
            return Schedule(self.orders)
        return Schedule(self.orders, tuple(map(tuple, machines.tolist())))

    @property
    def machines(self) -> Ticks | None:
        if not self.assignment:
            return None
        return np.array(self.assignment)

    @cached_property
    def changes(self) -> tuple[int, ...]:
        """The gaps at which the order changes; gap g lies after stage g."""
        return tuple(gap for gap, (before, after) in enumerate(pairwise(self.orders)) if before != after)
