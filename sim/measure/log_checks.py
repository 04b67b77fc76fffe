"""Checks an event log against the rules of the line.

With stops there is no formula for the times, so this is the whole check. Under fifo, and with ovens or resources, it
is made on every run, since there not all is given by the plan.
"""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from ...scenarios.errors import quoted
from ...scenarios.model.basics import NEVER, Ticks
from ...scenarios.model.calendars import Calendar
from ...scenarios.model.measures import lags
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from .metrics import Metrics
from .resource_use import resource_use

Fault = tuple[int, str]  # a job, and what is wrong with it


def first_broken_rule(schedule: Schedule, metrics: Metrics, with_outages: bool = True) -> str | None:
    """Describe the first rule that a run breaks, if any. Only a run under chance has the outages."""
    scenario = metrics.scenario
    ready = _ready(schedule, metrics)
    for fault, where in (
        ("is not worked on for its time", metrics.worked != _times_of_loads(metrics)),
        ("starts early", scenario.visits & (metrics.starts < ready)),
        ("starts before its hold", scenario.visits & (metrics.starts < _holds(scenario))),
    ):
        if where.any():
            return f"{scenario.operation_name(*np.argwhere(where)[0])} {fault}"
    moved_on = _moved_on(schedule, metrics)
    for stage in range(len(scenario.stages)):
        if scenario.queues == "fifo" and stage > 0:
            checks = [_out_of_line(schedule, metrics, stage, ready)]
        else:
            checks = [_out_of_order(schedule, metrics, stage)]
        checks.append(_on_busy_machines(schedule, metrics, stage))
        checks.append(_in_wrong_loads(metrics, stage))
        checks.append(_in_full_buffers(metrics, stage, moved_on[stage]))
        if with_outages:
            checks.append(_during_outages(metrics, stage))
        checks.append(_while_closed(metrics, stage))
        for job, fault in chain(*checks):
            return f"{scenario.operation_name(stage, job)} {fault}"
    return _first_overused_resource(metrics)


def _times_of_loads(metrics: Metrics) -> Ticks:
    """Return how long each operation takes on its machine: in an oven, as long as the longest of its load."""
    times = metrics.scenario.ticks_on(metrics.machines).copy()
    for stage in metrics.scenario.ovens:
        for load in metrics.loads(stage):
            times[stage, load] = times[stage, load].max()
    return times


def _in_wrong_loads(metrics: Metrics, stage: int) -> Iterator[Fault]:
    spec = metrics.scenario.stages[stage]
    if spec.capacity is None:
        return
    for load in metrics.loads(stage):
        jobs = [metrics.scenario.jobs[job] for job in load]
        if sum(job.size for job in jobs) > spec.capacity:
            yield load[0], "is in a load that is too large"
        if not spec.mix and len({job.family for job in jobs}) > 1:
            yield load[0], "is in a load with another family"


def _first_overused_resource(metrics: Metrics) -> str | None:
    scenario = metrics.scenario
    for resource, holdings in zip(scenario.resources, resource_use(metrics).holdings, strict=True):
        for each in holdings:
            if each.unit >= resource.count:
                return (
                    f"{scenario.operation_name(each.stage, each.job)} takes {quoted(resource.name)}, and none is free"
                )
    return None


def first_needless_hold(holds: Ticks, metrics: Metrics) -> str | None:
    """Describe the first operation that is held back for longer than its max_lag needs, on a line without calendars."""
    scenario = metrics.scenario
    if {"calendars", "resources", "ovens", "precedence"} & set(scenario.extensions):
        return None
    for stage, spec in enumerate(scenario.stages):
        for job in np.flatnonzero((holds[stage] > 0) & (lags(scenario, metrics, stage) != spec.max_lag)).tolist():
            return f"{scenario.operation_name(stage, job)} is held back longer than its max_lag needs"
    return None


def _holds(scenario: Scenario) -> Ticks:
    if scenario.not_before is None:
        return np.zeros_like(scenario.ticks)
    return scenario.not_before


def _ready(schedule: Schedule, metrics: Metrics) -> Ticks:
    """Return when each job could start at each stage, for all that its own way says."""
    scenario = metrics.scenario
    delays = metrics.scenario.delays(schedule)
    ready = np.empty_like(metrics.starts)
    at_hand = np.array([job.release for job in scenario.jobs])
    for job, predecessors in enumerate(scenario.predecessors):
        at_hand[job] = metrics.completions[list(predecessors)].max(initial=at_hand[job])
    lagged = at_hand
    for stage, ends in enumerate(metrics.ends):
        ready[stage] = np.maximum(at_hand, lagged)
        at_hand = np.where(scenario.visits[stage], ends, at_hand)
        lagged = np.where(scenario.visits[stage], ends + scenario.stages[stage].min_lag, lagged)
        if stage in delays and (crossing := scenario.crossing(stage)).any():
            if scenario.placed_converters[stage].mode == "batch":
                at_hand[crossing] = at_hand[crossing].max()
            at_hand[crossing] += delays[stage]
    return ready


def _moved_on(schedule: Schedule, metrics: Metrics) -> Ticks:
    """Return from when each job needs no place after each stage."""
    in_use = metrics.scenario.in_use(schedule)
    moved_on = np.empty_like(metrics.starts)
    onward = np.full(len(metrics.scenario.jobs), NEVER)
    for stage in reversed(range(len(moved_on))):
        if stage in in_use and in_use[stage].stores:
            onward[:] = NEVER
        moved_on[stage] = np.maximum(metrics.ends[stage], onward)
        onward = np.where(metrics.scenario.visits[stage], metrics.starts[stage], onward)
    return moved_on


def _queues(metrics: Metrics, stage: int, order: tuple[int, ...], by_machine: bool) -> list[list[int]]:
    """Split an order into one for each machine, or keep it whole."""
    queues: dict[int, list[int]] = {}
    machines = metrics.machines[stage].tolist()
    for job in order:
        queues.setdefault(machines[job] if by_machine else 0, []).append(job)
    return list(queues.values())


def _out_of_order(schedule: Schedule, metrics: Metrics, stage: int) -> Iterator[Fault]:
    spec = metrics.scenario.stages[stage]
    starts = metrics.starts[stage].tolist()
    if spec.unlimited:
        return
    order = metrics.scenario.visitors(stage, schedule.orders[stage])
    for queue in _queues(metrics, stage, order, by_machine=bool(spec.named)):
        yield from ((job, "starts out of order") for ahead, job in pairwise(queue) if starts[job] < starts[ahead])


def _out_of_line(schedule: Schedule, metrics: Metrics, stage: int, all_ready: Ticks) -> Iterator[Fault]:
    """Yield the jobs that are not taken in the order in which they were ready, or as soon as a machine is free."""
    scenario = metrics.scenario
    spec = metrics.scenario.stages[stage]
    ready = all_ready[stage].tolist()
    taken = np.where(metrics.setups[0][stage] == NEVER, metrics.starts[stage], metrics.setups[0][stage]).tolist()
    for stop in metrics.stops:
        if stop.stage == stage:
            taken[stop.job] = min(taken[stop.job], stop.start)
    may_be_put_off = scenario.not_before is not None or scenario.resumes_at or scenario.carried
    may_be_put_off = may_be_put_off or spec.is_oven or stage in scenario.holdings.stages
    if may_be_put_off or (any(scenario.calendars[stage]) and (metrics.stops or not spec.resumable)):
        return  # a job that has been taken may then wait, and the log does not show since when
    waiting = tuple(sorted(scenario.visitors(stage, schedule.orders[stage]), key=ready.__getitem__))
    if spec.unlimited:
        waiting = ()
    for queue in _queues(metrics, stage, waiting, by_machine=bool(spec.named)):
        for ahead, job in pairwise(queue):
            # Where an operation takes no time, a job may be ready at an instant at which another has just been taken.
            if taken[job] < taken[ahead] and (taken[job] > ready[ahead] or scenario.ticks[scenario.visits].all()):
                yield job, "is taken before a job that has been ready longer"
    leaves = metrics.leaves[stage].tolist()
    machines = metrics.machines[stage].tolist()
    for queue in _queues(metrics, stage, metrics.orders[stage], by_machine=True):
        frees = [spec.available_of(machines[queue[0]]), *(leaves[job] for job in queue)]
        for job, free in zip(queue, frees, strict=False):
            calendar = scenario.calendar_of(stage, machines[job]) or Calendar()
            if taken[job] > calendar.opening(max(free, ready[job])):
                yield job, "is left waiting by a free machine"


def _on_busy_machines(schedule: Schedule, metrics: Metrics, stage: int) -> Iterator[Fault]:
    scenario = metrics.scenario
    spec = metrics.scenario.stages[stage]
    starts, leaves, machines = (each[stage].tolist() for each in (metrics.starts, metrics.leaves, metrics.machines))
    loads = {load[0]: load for load in metrics.loads(stage)}
    for queue in _queues(metrics, stage, tuple(loads), by_machine=True):
        free = spec.available_of(machines[queue[0]])
        family = spec.family_of(machines[queue[0]])
        for job in queue:
            setup = 0
            if spec.setup and family:
                setup = spec.setup.between(family, scenario.jobs[job].family)
            if starts[job] < free + setup:
                yield job, "starts on a machine that is not free"
            if spec.named and machines[job] != schedule.assignment[stage][job]:
                yield job, "is not on its planned machine"
            free = max(leaves[each] for each in loads[job])
            family = scenario.jobs[job].family


def _in_full_buffers(metrics: Metrics, stage: int, moved_on: Ticks) -> Iterator[Fault]:
    if (places := metrics.scenario.room_after(stage)) is not None:
        jobs = np.flatnonzero(metrics.scenario.visits[stage] & (metrics.leaves[stage] < moved_on))
        enter = metrics.leaves[stage, jobs]
        leave = moved_on[jobs]
        inside = np.searchsorted(np.sort(enter), enter, "right") - np.searchsorted(np.sort(leave), enter, "right")
        yield from ((job, "leaves for a full buffer") for job in jobs[inside > places].tolist())


def _during_outages(metrics: Metrics, stage: int) -> Iterator[Fault]:
    scenario = metrics.scenario
    starts = metrics.starts[stage]
    ends = metrics.ends[stage]
    if scenario.uncertainty:
        for outage in scenario.uncertainty.outages:
            if outage.stage == stage:
                lost = (np.minimum(ends, outage.end) - np.maximum(starts, outage.start)).clip(0)
                too_short = ends - starts - lost < scenario.ticks_on(metrics.machines)[stage]
                yield from ((job, "is worked on during an outage") for job in np.flatnonzero(too_short).tolist())


def _while_closed(metrics: Metrics, stage: int) -> Iterator[Fault]:
    scenario = metrics.scenario
    if any(scenario.calendars[stage]) or scenario.holdings.have_hours:
        for job in metrics.orders[stage]:
            calendar = scenario.holdings.calendar(stage, metrics.machines[stage, job], job) or Calendar()
            start, end, time = (int(each[stage, job]) for each in (metrics.starts, metrics.ends, metrics.worked))
            if calendar.opening(start) > start or calendar.end_of(start, time) > end:
                yield job, "is worked on while its machine, or something that it holds, is closed"
            if not scenario.stages[stage].resumable and calendar.end_of(start, time) > start + time:
                yield job, "starts where it does not fit"
