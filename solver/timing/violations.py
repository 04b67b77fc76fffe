"""The scenario's limits that a schedule breaks, in words."""

from ...scenarios.errors import listing
from ...scenarios.model.measures import Times
from ...scenarios.model.misses import Miss, misses
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...scenarios.past.future import future_of
from ...scenarios.past.turns import ahead_of_now, keeps_first

_MOST_NAMED = 10


def violations(scenario: Scenario, schedule: Schedule, times: Times) -> list[str]:
    missed = misses(scenario, times)
    found = [miss_text(scenario, miss) for miss in missed[:_MOST_NAMED]]
    if len(missed) > _MOST_NAMED:
        found.append(f"{len(missed) - _MOST_NAMED} more limits are missed by less")
    line = scenario
    plan = schedule
    is_led = all(each[: len(scenario.first)] == scenario.first for each in schedule.orders)
    if scenario.has_past:
        future = future_of(scenario)
        line = future.line
        plan = ahead_of_now(future, schedule)
        is_led = keeps_first(future, plan)
    if line.max_reorders is not None and (used := line.reorders(plan)) > line.max_reorders:
        used += (scenario.max_reorders or 0) - line.max_reorders  # in the past
        converters = "1 converter" if used == 1 else f"{used} converters"
        found.append(f"the order changes at {converters}, and max_reorders is {scenario.max_reorders}")
    if not is_led:
        found.append(f"not every order begins with {listing(scenario.job_names(scenario.first))}, as 'first' asks")
    return found


def _moment(scenario: Scenario, ticks: int) -> str:
    if scenario.start:
        return scenario.date_text(ticks)
    return str(scenario.time(ticks))


def miss_text(scenario: Scenario, miss: Miss) -> str:
    job = scenario.jobs[miss.job]
    time = scenario.time
    amount = f"{time(miss.by):.10g} {scenario.unit}".strip()
    if miss.limit == "deadline":
        return f"job {job.whole_name} misses its deadline of {_moment(scenario, job.deadline or 0)} by {amount}"
    if miss.stage is None:
        limit = scenario.max_wait or 0
        return f"job {job.name} waits {time(limit + miss.by)}, and max_wait is {time(limit)}"
    stage = scenario.stages[miss.stage]
    if miss.limit == "pin":
        return f"job {job.name} misses its pinned start at {stage.name} by {amount}"
    return f"job {job.name} misses the max_lag of {time(stage.max_lag or 0)} after {stage.name} by {amount}"
