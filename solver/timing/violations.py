"""The scenario's limits that a schedule breaks, in words."""

import numpy as np

from ...scenarios.errors import listing
from ...scenarios.model import Scenario, Schedule
from .cost import Miss, Times, misses, moved_starts

_MOST_NAMED = 10


def violations(scenario: Scenario, schedule: Schedule, times: Times) -> list[str]:
    missed = misses(scenario, times)
    found = [miss_text(scenario, miss) for miss in missed[:_MOST_NAMED]]
    if len(missed) > _MOST_NAMED:
        found.append(f"{len(missed) - _MOST_NAMED} more limits are missed by less")
    if scenario.max_reorders is not None and (used := scenario.reorders(schedule)) > scenario.max_reorders:
        converters = "1 converter" if used == 1 else f"{used} converters"
        found.append(f"the order changes at {converters}, and max_reorders is {scenario.max_reorders}")
    if any(order[: len(scenario.first)] != scenario.first for order in schedule.orders):
        found.append(f"not every order begins with {listing(scenario.job_names(scenario.first))}, as 'first' asks")
    if moved := moved_start_text(scenario, times):
        found.append(moved)
    return found


def moved_start_text(scenario: Scenario, times: Times) -> str | None:
    """Describe the earliest operation that has started, and starts later under these times."""
    moved = np.argwhere(moved_starts(scenario, times)).tolist()
    if scenario.started is None or not moved:
        return None
    stage, job = min(moved, key=lambda at: times.starts[at[0], at[1]])
    was, could = (_moment(scenario, int(each[stage, job])) for each in (scenario.started, times.starts))
    where = f"job {scenario.jobs[job].name} has started at {scenario.stages[stage].name}"
    return f"{where} at {was}, but on this line it cannot before {could}"


def _moment(scenario: Scenario, ticks: int) -> str:
    return scenario.date_text(ticks) if scenario.start else str(scenario.time(ticks))


def miss_text(scenario: Scenario, miss: Miss) -> str:
    job, time = scenario.jobs[miss.job], scenario.time
    amount = f"{time(miss.by):.10g} {scenario.unit}".strip()
    if miss.limit == "deadline":
        return f"job {job.name} misses its deadline of {_moment(scenario, job.deadline or 0)} by {amount}"
    if miss.stage is None:
        limit = scenario.max_wait or 0
        return f"job {job.name} waits {time(limit + miss.by)}, and max_wait is {time(limit)}"
    stage = scenario.stages[miss.stage]
    if miss.limit == "pin":
        return f"job {job.name} misses its pinned start at {stage.name} by {amount}"
    return f"job {job.name} misses the max_lag of {time(stage.max_lag or 0)} after {stage.name} by {amount}"
