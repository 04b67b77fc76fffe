"""The definitions of waits, lags and objectives, for any timetable: the formula's or the simulation's."""

from typing import Protocol

import numpy as np

from ..past.future import future_of
from .basics import NO_LIMIT, Ticks
from .scenario import Objective, Scenario


class Times(Protocol):
    """The times of one schedule, by formula or by simulation. Tables are by [stage, job]."""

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


def lags(scenario: Scenario, times: Times, stage: int) -> Ticks:
    """Return the time from each job's end at a stage to its next start, or 0 if it has no such two."""
    onward = scenario.next_stages[stage]
    spans = times.starts[onward, np.arange(len(onward))] - times.ends[stage]
    return np.where(scenario.visits[stage] & (onward > stage), spans, 0)


def waits(scenario: Scenario, completions: Ticks, machines: Ticks) -> Ticks:
    """Return how long each job is on the line without being worked on. Minimum lags do not count."""
    if scenario.record:
        past = future_of(scenario).past
        own = np.where(past.begun, past.worked, scenario.ticks_on(machines * ~past.begun))
    else:
        own = scenario.ticks_on(machines)
    result: Ticks = completions - _waiting_since(scenario) - (own + scenario.min_lags).sum(axis=0)
    return result


def _waiting_since(scenario: Scenario) -> list[int]:
    return [job.release - job.waited for job in scenario.jobs]


def ends_by_max_wait(scenario: Scenario, ticks: Ticks) -> Ticks:
    """Return the completions at which jobs with these times have waited for just max_wait, or else NO_LIMIT."""
    if scenario.max_wait is None:
        return np.full(len(scenario.jobs), NO_LIMIT)
    ends: Ticks = (ticks + scenario.min_lags).sum(axis=0) + _waiting_since(scenario) + scenario.max_wait
    return ends


def summed_terms(objective: Objective | None, scenario: Scenario) -> tuple[list[int], list[int]]:
    """Return `since` and `weight` by job, for an objective that sums weight × max(0, completion − since).

    A job that is split counts once, so only its last lot has the weight.
    """
    jobs = scenario.jobs
    weights = counted_weights(scenario)
    if objective == "flow_time":
        return [job.release for job in jobs], weights
    if objective == "tardiness":
        with_a_date = [0 if job.due is None else weight for job, weight in zip(jobs, weights, strict=True)]
        return [job.due or 0 for job in jobs], with_a_date
    return [0] * len(jobs), [0] * len(jobs)


def counted_weights(scenario: Scenario) -> list[int]:
    """Return each job's weight, but 0 for all of a job's lots except the last."""
    weights = [job.weight for job in scenario.jobs]
    if scenario.has_lots:
        for lots in scenario.wholes.values():
            for lot in lots[:-1]:
                weights[lot] = 0
    return weights


def whole_completions(scenario: Scenario, completions: Ticks) -> Ticks:
    """Give each lot the completion of its whole job."""
    if not scenario.has_lots:
        return completions
    whole = np.maximum(completions, [job.other_lots_end for job in scenario.jobs])
    for lots in scenario.wholes.values():
        whole[list(lots)] = whole[list(lots)].max()
    return whole


def measure(objective: Objective, scenario: Scenario, times: Times) -> int:
    """Return a timetable's value by an objective, in ticks."""
    if objective == "setup_time":
        return times.setup_time
    return max(value_of(objective, scenario, times.completions), scenario.least_values.get(objective, 0))


def value_of(objective: Objective, scenario: Scenario, completions: Ticks) -> int:
    """Return the value of an objective that the completions decide."""
    if objective == "makespan":
        return int(completions.max())
    since, weights = summed_terms("flow_time" if objective == "flow_time" else "tardiness", scenario)
    late = np.maximum(0, whole_completions(scenario, completions) - since)
    if objective == "max_tardiness":
        return int(late[[job.due is not None for job in scenario.jobs]].max(initial=0))
    return sum(map(int.__mul__, weights, (np.sign(late) if objective == "late_jobs" else late).tolist()))
