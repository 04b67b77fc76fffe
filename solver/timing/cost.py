"""What a schedule costs, what a search is after, and what is known of the least cost."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...scenarios.model.basics import Ticks
from ...scenarios.model.measures import Times, ends_by_max_wait, measure
from ...scenarios.model.misses import misses
from ...scenarios.model.scenario import Objective, Scenario
from ..native.base import HUGE

SUMS = ("flow_time", "tardiness")  # of weight × max(0, completion − since)


class Cost(NamedTuple):
    """The cost of a schedule. Less is better, in the order of the parts: first the limits, then the objective."""

    excess: int  # by how much the worst limit is passed; 0 if all are kept
    value: int


ILLEGAL = Cost(HUGE, HUGE)  # of a schedule that the line cannot run


@dataclass(frozen=True)
class Bound:
    """What is proved of the least cost: no schedule has less excess, and none with that excess a lower value."""

    excess: int = 0
    value: int = 0

    def proves(self, cost: Cost) -> bool:
        return (self.excess, self.value) >= cost

    def joined(self, other: "Bound") -> "Bound":
        return Bound(max(self.excess, other.excess), max(self.value, other.value))


class Cap(NamedTuple):
    """The most that an objective may be."""

    objective: Objective
    most: int


@dataclass(frozen=True)
class Goal:
    """The objective to lower, and others that must not rise."""

    objective: Objective
    caps: tuple[Cap, ...] = ()

    @property
    def summed(self) -> Objective | None:
        """The sum that the jobs' `since` and weights stand for. Tardiness is the guide to the others with due dates."""
        if self.objective in ("late_jobs", "max_tardiness"):
            return "tardiness"
        return next((each for each in (self.objective, *dict(self.caps)) if each in SUMS), None)

    @property
    def has_simple_caps(self) -> bool:
        """Whether each cap is a deadline for every job, or a limit on the one sum."""
        own_sum = None
        if self.objective in ("makespan", *SUMS):
            own_sum = self.summed
        return all(cap.objective in ("makespan", "max_tardiness", own_sum) for cap in self.caps)

    @property
    def is_simple(self) -> bool:
        return self.objective in ("makespan", *SUMS) and self.has_simple_caps

    @property
    def most_sum(self) -> int | None:
        if self.summed and self.is_simple:
            return dict(self.caps).get(self.summed)
        return None

    def cost(self, scenario: Scenario, times: Times) -> Cost:
        excesses = [miss.by for miss in misses(scenario, times)]
        excesses += [measure(cap.objective, scenario, times) - cap.most for cap in self.caps]
        return Cost(max([0, *excesses]), measure(self.objective, scenario, times))


def latest_ends(scenario: Scenario, goal: Goal) -> Ticks:
    """Return when each job must be complete, even if it takes its slowest machines; HUGE where nothing limits that.

    A cap on the makespan or on the greatest tardiness is a deadline for every job.
    """
    caps = dict(goal.caps)
    ends = np.array([HUGE if job.deadline is None else job.deadline for job in scenario.jobs], np.int64)
    if "makespan" in caps:
        ends = np.minimum(ends, caps["makespan"])
    if "max_tardiness" in caps:
        ends = np.minimum(ends, [HUGE if job.due is None else job.due + caps["max_tardiness"] for job in scenario.jobs])
    if scenario.max_wait is not None:
        ends = np.minimum(ends, ends_by_max_wait(scenario, scenario.longest_ticks))
    return ends
