"""A plan: the order of the jobs at each stage, their named machines, the ovens' loads and the resources' turns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from .basics import UNASSIGNED, Mask, Order, Ticks
from .resources import Turn


@dataclass(frozen=True)
class Sharing:
    """How jobs share ovens and resources in a plan. Either part is empty if the plan leaves it open."""

    # By [stage][job], and empty at a stage without ovens. Jobs that follow each other on an oven and have the same
    # number make one load, as far as they fit.
    loads: tuple[tuple[int, ...], ...] = ()
    turns: tuple[tuple[Turn, ...], ...] = ()  # by resource. Whoever has no turn is served as it comes

    def __bool__(self) -> bool:
        return bool(self.loads or self.turns)

    def renumbered(self, index_of: Mapping[int, int], visits: Mask) -> Sharing:
        """Carry it over to a line with these `visits`, on which some of the jobs have other indices."""
        old_index = {new: old for old, new in index_of.items()}
        jobs = range(visits.shape[1])
        loads = tuple(
            row and tuple(row[old_index[job]] if job in old_index else UNASSIGNED for job in jobs) for row in self.loads
        )
        moved = ([turn._replace(job=index_of[turn.job]) for turn in own if turn.job in index_of] for own in self.turns)
        return Sharing(loads, tuple(tuple(turn for turn in own if visits[turn.stage, turn.job]) for own in moved))


NO_SHARING = Sharing()


@dataclass(frozen=True)
class Schedule:
    """A plan: the order of the jobs at each stage, and their named machines.

    Attributes
    ----------
    orders
        For each stage, the indices of all jobs in `Scenario.jobs`.
    assignment
        assignment[stage][job] is the index of a named machine, or -1. On a line without any it is empty.
    sharing
        The ovens' loads and the resources' turns. Its form is not public; a result has both by name.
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
    sharing: Sharing = field(default=NO_SHARING, repr=False)

    @classmethod
    def constant(cls, order: Sequence[int] | Ticks, stages: int) -> Schedule:
        return cls((tuple(int(job) for job in order),) * stages)

    @classmethod
    def from_array(cls, orders: Ticks) -> Schedule:
        return cls(tuple(map(tuple, orders.tolist())))

    def assigning(self, machines: Ticks | None) -> Schedule:
        """Return this schedule with other machines, by [stage, job]."""
        if machines is None or (machines == UNASSIGNED).all():
            return replace(self, assignment=())
        return replace(self, assignment=tuple(map(tuple, machines.tolist())))

    def with_sharing(self, sharing: Sharing) -> Schedule:
        return replace(self, sharing=sharing)

    @property
    def machines(self) -> Ticks | None:
        if not self.assignment:
            return None
        return np.array(self.assignment)

    @cached_property
    def changes(self) -> tuple[int, ...]:
        """The gaps at which the order changes; gap g lies after stage g."""
        return tuple(gap for gap, (before, after) in enumerate(pairwise(self.orders)) if before != after)
