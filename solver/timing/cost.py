"""What a schedule costs, what a search is after, and what is known of the least cost."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...scenarios.basics import Ticks
from ...scenarios.model import Objective, Scenario
from ..native.base import HUGE


class Cost(NamedTuple):
    """Less is better, in the order of the parts: first keep the limits, then lower the objective."""

    excess: int  # by how much the worst limit is passed; 0 if all are kept
    value: int


ILLEGAL = Cost(HUGE, HUGE)  # of a schedule that the line cannot run


@dataclass(frozen=True)
class Bound:
    """No schedule has less excess, and none with that excess has a lower value."""

    excess: int = 0
    value: int = 0

    def proves(self, cost: Cost) -> bool:
        return (self.excess, self.value) >= cost

    def joined(self, other: "Bound") -> "Bound":
        return Bound(max(self.excess, other.excess), max(self.value, other.value))


class Cap(NamedTuple):
    objective: Objective
    most: int


@dataclass(frozen=True)
class Goal:
    """The objective to lower, and perhaps another that must not rise. At most one of the two is a sum over the jobs."""

    objective: Objective
    cap: Cap | None = None

    @property
    def summed(self) -> Objective | None:
        objectives = (self.objective, self.cap.objective) if self.cap else (self.objective,)
        return next((each for each in objectives if each != "makespan"), None)

    def cost(self, scenario: Scenario, completions: Ticks, machines: Ticks) -> Cost:
        excess = 0
        if scenario.max_wait is not None:
            excess = max(excess, int(waits(scenario, completions, machines).max()) - scenario.max_wait)
        if self.cap:
            excess = max(excess, value_of(self.cap.objective, scenario, completions) - self.cap.most)
        return Cost(excess, value_of(self.objective, scenario, completions))


def waits(scenario: Scenario, completions: Ticks, machines: Ticks) -> Ticks:
    result: Ticks = completions - [job.release for job in scenario.jobs] - scenario.ticks_on(machines).sum(axis=0)
    return result


def summed_terms(objective: Objective | None, scenario: Scenario) -> tuple[list[int], list[int]]:
    """Each job's `since` and weight: flow time and tardiness are both Σ weight × max(0, completion − since)."""
    jobs = scenario.jobs
    if objective == "flow_time":
        return [job.release for job in jobs], [job.weight for job in jobs]
    if objective == "tardiness":
        return [job.due or 0 for job in jobs], [0 if job.due is None else job.weight for job in jobs]
    return [0] * len(jobs), [0] * len(jobs)


def value_of(objective: Objective, scenario: Scenario, completions: Ticks) -> int:
    if objective == "makespan":
        return int(completions.max())
    since, weights = summed_terms(objective, scenario)
    return sum(map(int.__mul__, weights, np.maximum(0, completions - since).tolist()))
