"""Schedules by name, as users and result files write them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from .document import name_text
from .errors import listing, quoted, suggest
from .model import Order, Scenario, Schedule

NamedPlan = Sequence[tuple[str, Sequence[str]]]


def order_of(names: Sequence[str], index_of: Mapping[str, int]) -> Order:
    """Raises ValueError unless the names are each job once."""
    counts = Counter(names)
    faults = [f"unknown job {quoted(name)} ({suggest(name, index_of)})" for name in list(counts.keys() - index_of)[:3]]
    if twice := [name for name, count in counts.items() if count > 1]:
        faults.append(f"more than once: {listing(twice)}")
    if missing := [name for name in index_of if name not in counts]:
        faults.append(f"missing: {listing(missing)}")
    if faults:
        raise ValueError(f"an order must name every job once; {'; '.join(faults)}")
    return tuple(index_of[name] for name in names)


def stage_index(name: str, stages: Sequence[str]) -> int:
    if name not in stages:
        raise ValueError(f"unknown stage {quoted(name)}; {suggest(name, stages)}")
    return stages.index(name)


def schedule_of(scenario: Scenario, plan: NamedPlan) -> Schedule:
    """Raises ValueError unless the plan covers the line and its converters can make every change."""
    stages = [stage.name for stage in scenario.stages]
    index_of = {job.name: index for index, job in enumerate(scenario.jobs)}
    firsts = [stage_index(first, stages) for first, _ in plan]
    if firsts[:1] != [0] or firsts != sorted(set(firsts)):
        raise ValueError(f"begin with 'from: {stages[0]}', and name later stages once each, in the order of the line")
    orders: list[Order] = []
    for first, stop, (_, names) in zip(firsts, [*firsts[1:], len(stages)], plan, strict=True):
        orders += [order_of(names, index_of)] * (stop - first)
    return checked(scenario, Schedule(tuple(orders)))


def checked(scenario: Scenario, schedule: Schedule) -> Schedule:
    everyone = list(range(len(scenario.jobs)))
    if len(schedule.orders) != len(scenario.stages) or any(sorted(each) != everyone for each in set(schedule.orders)):
        raise ValueError("a schedule must hold an order of all jobs for every stage")
    for gap in scenario.impossible_changes(schedule):
        if scenario.gaps[gap]:
            reason = "its converter's table does not list that change; list it, or give the table a default"
        else:
            reason = "there is no converter; add one under 'converters', or pass --converter batch"
        raise ValueError(f"the order changes after stage {quoted(scenario.stages[gap].name)}, but {reason}")
    return schedule


def named_plan(groups: Any) -> NamedPlan:
    """From the `schedule` of a scenario or result, or from a plain list of names."""
    if isinstance(groups, list | tuple) and all(
        isinstance(group, Mapping) and "from" in group and isinstance(group.get("order"), list | tuple)
        for group in groups
    ):
        return [(name_text(group["from"]), [name_text(name) for name in group["order"]]) for group in groups]
    raise ValueError("there is no schedule here; it should read [{from: STAGE, order: [JOB, ...]}, ...]")


def plan_data(scenario: Scenario, schedule: Schedule) -> list[dict[str, Any]]:
    return [
        {"from": scenario.stages[first].name, "order": scenario.job_names(schedule.orders[first])}
        for first in (0, *(gap + 1 for gap in schedule.changes))
    ]


def carried_over(schedule: Schedule, source: Scenario, target: Scenario) -> Schedule | None:
    """A plan for a changed line: dropped jobs leave it and new ones go last. None if the line cannot run it."""
    if len(source.stages) != len(target.stages):
        return None
    index_of = {job.name: index for index, job in enumerate(target.jobs)}
    added = sorted(index_of[name] for name in index_of.keys() - {job.name for job in source.jobs})
    carried = Schedule(
        tuple(
            (*(index_of[name] for name in source.job_names(order) if name in index_of), *added)
            for order in schedule.orders
        )
    )
    return None if target.impossible_changes(carried) else carried
