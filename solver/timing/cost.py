"""What a schedule costs, what a search is after, and what is known of the least cost."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np

from ...scenarios.basics import Mask, Ticks
from ...scenarios.model import Job, Objective, Scenario
from ...scenarios.past.future import EXEMPT, future_of
from ..native.base import HUGE

SUMS = ("flow_time", "tardiness")  # of weight × max(0, completion − since)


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


class Times(Protocol):
    """Of one schedule, by formula or by simulation. Tables are by [stage, job]."""

    @property
    def starts(self) -> Ticks: ...
    @property
    def ends(self) -> Ticks: ...
    @property
    def machines(self) -> Ticks: ...
    @property
    def completions(self) -> Ticks: ...
    @property
    def setup_time(self) -> int: ...


class Cap(NamedTuple):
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
        """Whether each is a deadline for every job, or a limit on the one sum."""
        own_sum = self.summed if self.objective in ("makespan", *SUMS) else None
        return all(cap.objective in ("makespan", "max_tardiness", own_sum) for cap in self.caps)

    @property
    def is_simple(self) -> bool:
        return self.objective in ("makespan", *SUMS) and self.has_simple_caps

    @property
    def most_sum(self) -> int | None:
        return dict(self.caps).get(self.summed) if self.summed and self.is_simple else None

    def cost(self, scenario: Scenario, times: Times) -> Cost:
        excesses = [miss.by for miss in misses(scenario, times)]
        excesses += [measure(cap.objective, scenario, times) - cap.most for cap in self.caps]
        return Cost(max([0, *excesses]), measure(self.objective, scenario, times))


class Miss(NamedTuple):
    limit: Literal["max_wait", "deadline", "max_lag", "pin"]
    job: int
    by: int
    stage: int | None = None


def misses(scenario: Scenario, times: Times) -> list[Miss]:
    """List the longest wait if it is too long, and every other limit that is not kept. The worst comes first."""
    return _misses(scenario, times, are_lost=False)


def lost_limits(scenario: Scenario, times: Times) -> list[Miss]:
    """List the limits that are missed for the sake of the past. No plan is refused for these."""
    return _misses(scenario, times, are_lost=True) if scenario.has_past else []


def _misses(scenario: Scenario, times: Times, are_lost: bool) -> list[Miss]:
    # Each job as a plan can still change it, or None.
    ahead: list[Job | None] = list(scenario.jobs)
    begun: Mask = np.zeros(scenario.ticks.shape, bool)
    if scenario.has_past:
        future = future_of(scenario)
        ahead = [
            future.line.jobs[future.index_of[job]] if job in future.index_of else None for job in range(len(ahead))
        ]
        begun = future.past.begun
    found = []
    if scenario.max_wait is not None:
        is_lost = np.array([job is None or job.waited == EXEMPT for job in ahead])
        waited = np.where(is_lost == are_lost, waits(scenario, times.completions, times.machines), 0)
        found.append(Miss("max_wait", int(waited.argmax()), int(waited.max()) - scenario.max_wait))
    for index, (job, rest) in enumerate(zip(scenario.jobs, ahead, strict=True)):
        if job.deadline is not None and (rest is None or rest.deadline is None) == are_lost:
            found.append(Miss("deadline", index, int(times.completions[index]) - job.deadline))
    for stage, spec in enumerate(scenario.stages):
        if spec.max_lag is not None:
            over = (lags(scenario, times, stage) - spec.max_lag) * (begun[stage] == are_lost)
            found += [Miss("max_lag", job, int(over[job]), stage) for job in np.flatnonzero(over > 0).tolist()]
    if scenario.not_after is not None:
        late = (times.starts - scenario.not_after) * ((scenario.not_after < scenario.now) == are_lost) * ~begun
        found += [Miss("pin", job, int(late[stage, job]), stage) for stage, job in np.argwhere(late > 0).tolist()]
    return sorted((miss for miss in found if miss.by > 0), key=lambda miss: -miss.by)


def lags(scenario: Scenario, times: Times, stage: int) -> Ticks:
    """From each job's end at a stage to its next start; 0 if it has no such two."""
    onward = scenario.next_stages[stage]
    spans = times.starts[onward, np.arange(len(onward))] - times.ends[stage]
    return np.where(scenario.visits[stage] & (onward > stage), spans, 0)


def waits(scenario: Scenario, completions: Ticks, machines: Ticks) -> Ticks:
    if scenario.record:
        past = future_of(scenario).past
        own = np.where(past.begun, past.worked, scenario.ticks_on(machines * ~past.begun))
    else:
        own = scenario.ticks_on(machines)
    result: Ticks = completions - _waiting_since(scenario) - (own + scenario.min_lags).sum(axis=0)
    return result


def _waiting_since(scenario: Scenario) -> list[int]:
    return [job.release - job.waited for job in scenario.jobs]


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


def ends_by_max_wait(scenario: Scenario, ticks: Ticks) -> Ticks:
    """Return the completions at which jobs with these times have waited for just max_wait; HUGE without that limit."""
    if scenario.max_wait is None:
        return np.full(len(scenario.jobs), HUGE)
    ends: Ticks = (ticks + scenario.min_lags).sum(axis=0) + _waiting_since(scenario) + scenario.max_wait
    return ends


def summed_terms(objective: Objective | None, scenario: Scenario) -> tuple[list[int], list[int]]:
    """Each job's `since` and weight."""
    jobs = scenario.jobs
    if objective == "flow_time":
        return [job.release for job in jobs], [job.weight for job in jobs]
    if objective == "tardiness":
        return [job.due or 0 for job in jobs], [0 if job.due is None else job.weight for job in jobs]
    return [0] * len(jobs), [0] * len(jobs)


def measure(objective: Objective, scenario: Scenario, times: Times) -> int:
    if objective == "setup_time":
        return times.setup_time
    return max(value_of(objective, scenario, times.completions), scenario.least_values.get(objective, 0))


def value_of(objective: Objective, scenario: Scenario, completions: Ticks) -> int:
    """Return the value of an objective that the completions decide."""
    if objective == "makespan":
        return int(completions.max())
    since, weights = summed_terms("flow_time" if objective == "flow_time" else "tardiness", scenario)
    late = np.maximum(0, completions - since)
    if objective == "max_tardiness":
        return int(late[[job.due is not None for job in scenario.jobs]].max(initial=0))
    return sum(map(int.__mul__, weights, (np.sign(late) if objective == "late_jobs" else late).tolist()))
