"""The limits that a timetable does not keep, and by how much."""

from typing import Literal, NamedTuple

import numpy as np

from ..past.future import EXEMPT, future_of
from .basics import Mask
from .jobs import Job
from .measures import Times, lags, waits
from .scenario import Scenario


class Miss(NamedTuple):
    limit: Literal["max_wait", "deadline", "max_lag", "pin"]
    job: int
    by: int
    stage: int | None = None

    def job_name(self, scenario: Scenario) -> str:
        """Name the job. A deadline is the whole job's, and any other limit a lot's own."""
        job = scenario.jobs[self.job]
        if self.limit == "deadline":
            return job.whole_name
        return job.name


def misses(scenario: Scenario, times: Times) -> list[Miss]:
    """List the longest wait if it is too long, and every other limit that is not kept. The worst comes first."""
    return _misses(scenario, times, are_lost=False)


def lost_limits(scenario: Scenario, times: Times) -> list[Miss]:
    """List the limits that are missed for the sake of the past. No plan is refused for these."""
    if not scenario.has_past:
        return []
    return _misses(scenario, times, are_lost=True)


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
    completions = times.completions
    deadlines: dict[str, Miss] = {}  # a job that is split misses its deadline once, with its latest lot
    for index, (job, rest) in enumerate(zip(scenario.jobs, ahead, strict=True)):
        if job.deadline is not None and (rest is None or rest.deadline is None) == are_lost:
            miss = Miss("deadline", index, int(completions[index]) - job.deadline)
            deadlines[job.whole_name] = max(deadlines.get(job.whole_name, miss), miss, key=lambda each: each.by)
    found += deadlines.values()
    for stage, spec in enumerate(scenario.stages):
        if spec.max_lag is not None:
            over = (lags(scenario, times, stage) - spec.max_lag) * (begun[stage] == are_lost)
            found += [Miss("max_lag", job, int(over[job]), stage) for job in np.flatnonzero(over > 0).tolist()]
    if scenario.not_after is not None:
        late = (times.starts - scenario.not_after) * ((scenario.not_after < scenario.now) == are_lost) * ~begun
        found += [Miss("pin", job, int(late[stage, job]), stage) for stage, job in np.argwhere(late > 0).tolist()]
    return sorted((miss for miss in found if miss.by > 0), key=lambda miss: -miss.by)
