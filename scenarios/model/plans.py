"""Schedules by name, as users and result files write them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import listing, quoted, suggest
from ..format.document import name_text
from .basics import CANNOT, UNASSIGNED, Mask, Order, Ticks
from .converters import lanes_needed
from .precedence import after_predecessors
from .scenario import Scenario
from .schedule import Schedule, Sharing
from .shared_plans import loads_data, sharing_of, turns_data

NamedPlan = Sequence[tuple[str, Sequence[str]]]


def order_of(names: Sequence[str], index_of: Mapping[str, int]) -> Order:
    """Turn job names into an order. Raises ValueError unless they name each job once."""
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
    """Turn a plan by names into a Schedule. Raises ValueError unless the line can run it."""
    stages = [stage.name for stage in scenario.stages]
    index_of = {job.name: index for index, job in enumerate(scenario.jobs)}
    firsts = [stage_index(first, stages) for first, _ in plan]
    if firsts[:1] != [0] or firsts != sorted(set(firsts)):
        raise ValueError(f"begin with 'from: {stages[0]}', and name later stages once each, in the order of the line")
    orders: list[Order] = []
    for first, stop, (_, names) in zip(firsts, [*firsts[1:], len(stages)], plan, strict=True):
        lots = [lot for name in names for lot in scenario.job_names(scenario.jobs_named.get(name, ())) or [name]]
        orders += [order_of(lots, index_of)] * (stop - first)
    return checked(scenario, Schedule(tuple(orders)))


def checked(scenario: Scenario, schedule: Schedule) -> Schedule:
    """Return a schedule as it is, or raise ValueError if the line cannot run it."""
    everyone = list(range(len(scenario.jobs)))
    if len(schedule.orders) != len(scenario.stages) or any(sorted(each) != everyone for each in set(schedule.orders)):
        raise ValueError("a schedule must hold an order of all jobs for every stage")
    for gap in _impossible_changes(scenario, schedule):
        reason = _why_impossible(scenario, schedule, gap)
        raise ValueError(f"the order changes after stage {quoted(scenario.stages[gap].name)}, but {reason}")
    if schedule.assignment:
        if {len(row) for row in schedule.assignment} != {len(everyone)} or len(schedule.assignment) != len(
            schedule.orders
        ):
            raise ValueError("an assignment must hold a machine, or -1, for every stage and job")
        machines = np.array(schedule.assignment)
        for stage, job in np.argwhere((machines != UNASSIGNED) & ~_can_do(scenario, machines)).tolist():
            raise ValueError(_why_not_assignable(scenario, stage, job, machines[stage, job]))
    if not _has_this_lines_shape(scenario, schedule.sharing):
        raise ValueError("its loads or turns were made for another line; give the result, which has them by name")
    return schedule


def _has_this_lines_shape(scenario: Scenario, sharing: Sharing) -> bool:
    jobs = len(scenario.jobs)
    lengths = [jobs if stage.is_oven else 0 for stage in scenario.stages]
    if sharing.loads and list(map(len, sharing.loads)) != lengths:
        return False
    if sharing.turns and len(sharing.turns) != len(scenario.resources):
        return False
    return all(turn.job < jobs and turn.stage < len(lengths) for turns in sharing.turns for turn in turns)


def _impossible_changes(scenario: Scenario, schedule: Schedule) -> list[int]:
    """List the gaps at which a plan asks for what the line cannot do. The past may have gone any way."""
    if not scenario.record:
        return scenario.impossible_changes(schedule)
    begun = {entry.job for entry in scenario.record.entries if entry.is_operation}
    orders = [[job for job in order if scenario.jobs[job].name not in begun] for order in schedule.orders]
    return [gap for gap in schedule.changes if scenario.gaps[gap] is None and orders[gap] != orders[gap + 1]]


def _why_impossible(scenario: Scenario, schedule: Schedule, gap: int) -> str:
    converter = scenario.gaps[gap]
    if scenario.queues == "fifo":
        return "under 'queues: fifo' a plan is one order; keep only the first"
    if converter is None:
        return "there is no converter; add one under 'converters', or pass --converter passing"
    if converter.lanes is not None:
        needed = lanes_needed(*schedule.orders[gap : gap + 2])
        verb = "is" if converter.lanes == 1 else "are"
        return f"that takes {needed} lanes, and there {verb} {converter.lanes}"
    return "its converter's table does not list that change; list it, or give the table a default"


def _can_do(scenario: Scenario, machines: Ticks) -> Mask:
    """Tell for each [stage, job] whether its entry in `machines` is a named machine that has a time for the job."""
    able = np.zeros(machines.shape, dtype=bool)
    for stage, times in scenario.machine_ticks.items():
        exists = (machines[stage] >= 0) & (machines[stage] < len(times))
        able[stage] = exists & (times[machines[stage] * exists, np.arange(len(scenario.jobs))] != CANNOT)
    return able


def _why_not_assignable(scenario: Scenario, stage: int, job: int, machine: int) -> str:
    spec = scenario.stages[stage]
    name = quoted(scenario.jobs[job].name)
    if not 0 <= machine < len(spec.named):
        return f"stage {quoted(spec.name)} has no named machine with the index {machine}"
    if not scenario.visits[stage, job]:
        return f"job {name} skips stage {quoted(spec.name)}; leave it out of the assignment"
    times = scenario.machine_ticks[stage][:, job]
    able = [each.name for each, time in zip(spec.named, times, strict=True) if time != CANNOT]
    return (
        f"{quoted(spec.named[machine].name)} cannot do job {name} at {quoted(spec.name)}; choose from {listing(able)}"
    )


def assigned(scenario: Scenario, schedule: Schedule, assignment: object) -> Schedule:
    """Return the schedule with the machines of `{stage: {job: machine}}`, or raise ValueError if they do not fit.

    A job that is pinned to a machine gets that one.
    """
    if not isinstance(assignment, Mapping) or not all(isinstance(each, Mapping) for each in assignment.values()):
        raise ValueError("an assignment should read {STAGE: {JOB: MACHINE, ...}, ...}")
    machines = np.full(scenario.ticks.shape, UNASSIGNED)
    index_of = scenario.jobs_named
    for stage_name, by_job in assignment.items():
        stage = stage_index(name_text(stage_name), [stage.name for stage in scenario.stages])
        if not (known := [machine.name for machine in scenario.stages[stage].named]):
            raise ValueError(f"stage {quoted(stage_name)} has no named machines; leave it out of the assignment")
        for job, machine in ((name_text(job), name_text(machine)) for job, machine in by_job.items()):
            if job not in index_of:
                raise ValueError(f"the assignment has the unknown job {quoted(job)}; {suggest(job, index_of)}")
            if machine not in known:
                raise ValueError(
                    f"stage {quoted(stage_name)} has no machine {quoted(machine)}; {suggest(machine, known)}"
                )
            machines[stage, list(index_of[job])] = known.index(machine)
    for index, spec in enumerate(scenario.jobs):
        for pin in spec.pins:
            if pin.machine and machines[pin.stage, index] != UNASSIGNED:
                machines[pin.stage, index] = [each.name for each in scenario.stages[pin.stage].named].index(pin.machine)
    return checked(scenario, schedule.assigning(machines))


def assignment_data(scenario: Scenario, schedule: Schedule) -> dict[str, dict[str, str]] | None:
    """Write a schedule's machines as `{stage: {job: machine}}`, with each stage's jobs in its order."""
    data = {
        stage.name: {scenario.jobs[job].name: stage.named[row[job]].name for job in order if row[job] != UNASSIGNED}
        for stage, order, row in zip(scenario.stages, schedule.orders, schedule.assignment, strict=False)
    }
    return {stage: by_job for stage, by_job in data.items() if by_job} or None


def named_plan(groups: object) -> NamedPlan:
    """Read the `schedule` key of a scenario or a result. Raises ValueError if it has another form."""
    if isinstance(groups, list | tuple) and all(
        isinstance(group, Mapping) and "from" in group and isinstance(group.get("order"), list | tuple)
        for group in groups
    ):
        return [(name_text(group["from"]), [name_text(name) for name in group["order"]]) for group in groups]
    raise ValueError("there is no schedule here; it should read [{from: STAGE, order: [JOB, ...]}, ...]")


def plan_fields(scenario: Scenario, schedule: Schedule | None) -> dict[str, Any]:
    """Write all of a plan as the keys that scenarios and results have for it. What it lacks is None."""
    if schedule is None:
        return dict.fromkeys(("schedule", "assignment", "loads", "turns"))
    return {
        "schedule": plan_data(scenario, schedule),
        "assignment": assignment_data(scenario, schedule),
        "loads": loads_data(scenario, schedule),
        "turns": turns_data(scenario, schedule),
    }


def plan_data(scenario: Scenario, schedule: Schedule) -> list[dict[str, Any]]:
    """Write a schedule as its `schedule` key: an entry for each run of stages with one order."""
    return [
        {"from": scenario.stages[first].name, "order": scenario.job_names(schedule.orders[first])}
        for first in (0, *(gap + 1 for gap in schedule.changes))
    ]


def fitted(scenario: Scenario, plan: NamedPlan, fields: Mapping[str, Any]) -> Schedule:
    """Fit a plan that was made before jobs or machines came and went. Dropped jobs leave it, and new ones go last.

    `fields` holds its `assignment`, `loads` and `turns`. The line may no longer be able to make its changes of order.
    """
    names = [job.name for job in scenario.jobs]
    by_stage = dict(plan)
    orders = []
    order = plan[0][1] if plan else ()
    for stage in scenario.stages:
        order = by_stage.get(stage.name, order)
        orders.append(_todays_order(scenario, order))
    machines = np.full(scenario.ticks.shape, UNASSIGNED)
    assignment = fields.get("assignment")
    for index, stage in enumerate(scenario.stages):
        known = {machine.name: number for number, machine in enumerate(stage.named)}
        if isinstance(assignment, Mapping) and isinstance(by_job := assignment.get(stage.name), Mapping):
            machines[index] = [known.get(name_text(by_job.get(name)), UNASSIGNED) for name in names]
    sharing = sharing_of(scenario, fields.get("loads"), fields.get("turns"), is_strict=False)
    return Schedule(tuple(orders), sharing=sharing).assigning(
        np.where(_can_do(scenario, machines), machines, UNASSIGNED)
    )


def _todays_order(scenario: Scenario, names: Sequence[str]) -> Order:
    """Turn an old order into one of the line's jobs. New lots stand where their job stood, and new jobs go last."""
    named = scenario.jobs_named
    listed = set(names)
    unlisted = {
        name: [lot for lot in lots if scenario.jobs[lot].name not in listed] for name, lots in scenario.wholes.items()
    }
    order: list[int] = []
    for name in names:
        order += named.get(name, ())
        order += unlisted.pop(name.rpartition("/")[0], ())
    everyone = range(len(scenario.jobs))
    if scenario.predecessors:
        return tuple(dict.fromkeys([*order, *after_predecessors(everyone, scenario.predecessors)]))
    return tuple(dict.fromkeys([*order, *everyone]))


def carried_over(schedule: Schedule, source: Scenario, target: Scenario) -> Schedule | None:
    """Carry a plan over to a changed line. Return None if that line cannot make its changes of order.

    Dropped jobs leave it and new ones go last. A job keeps its machine where that can still do it.
    """
    if len(source.stages) != len(target.stages):
        return None
    index_of = {job.name: index for index, job in enumerate(target.jobs)}
    carried = Schedule(tuple(_todays_order(target, source.job_names(order)) for order in schedule.orders))
    if target.queues == "fifo":
        carried = Schedule.constant(carried.orders[0], len(target.stages))
    if _impossible_changes(target, carried):
        return None
    machines = np.full(target.ticks.shape, UNASSIGNED)
    for stage, row in enumerate(schedule.assignment):
        known = {machine.name: index for index, machine in enumerate(target.stages[stage].named)}
        for job, machine in zip(source.jobs, row, strict=True):
            if machine != UNASSIGNED and job.name in index_of:
                machines[stage, index_of[job.name]] = known.get(source.stages[stage].named[machine].name, UNASSIGNED)
    sharing = sharing_of(target, loads_data(source, schedule), turns_data(source, schedule), is_strict=False)
    return carried.assigning(np.where(_can_do(target, machines), machines, UNASSIGNED)).with_sharing(sharing)
