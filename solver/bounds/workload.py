"""Bounds on the makespan from the work of each stage, with its setups and blocking."""

import numpy as np

from ...scenarios import limits
from ...scenarios.model.basics import CANNOT, Ticks
from ...scenarios.model.calendars import Calendar
from ...scenarios.model.precedence import after_predecessors
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.stages import Setup
from ..native.base import HUGE, Array

_FINEST_SPEED = 64


def heads_and_tails(scenario: Scenario) -> tuple[Ticks, Ticks]:
    """Return each operation's earliest start, and the least time from its end to the job's, by [stage, job]."""
    steps = scenario.ticks.copy()
    for gap, converter in scenario.placed_converters.items():
        steps[gap] += converter.least_time * converter.always * scenario.crossing(gap)
    if scenario.skips is None or (steps == scenario.ticks).all():  # else a lag may run beside a later converter
        steps = np.maximum(steps, scenario.ticks + scenario.min_lags)
    before = np.cumsum(steps, axis=0) - steps
    # A job that must wait for a stage to open might as well be released so much later.
    opens = np.array([min(available for available, _ in stage.starting_states) for stage in scenario.stages])
    releases = np.maximum(_earliest_releases(scenario, steps.sum(axis=0)), opens[:, None] * scenario.visits - before)
    if scenario.not_before is not None:
        releases = np.maximum(releases, scenario.not_before - before)
    return before + np.maximum.accumulate(releases, axis=0), steps.sum(axis=0) - before - scenario.ticks


def _earliest_releases(scenario: Scenario, own_ways: Ticks) -> list[int]:
    """Return each job's release, or the moment at which its predecessors could be complete if that is later."""
    releases = [job.release for job in scenario.jobs]
    if predecessors := scenario.predecessors:
        for job in after_predecessors(range(len(releases)), predecessors):
            releases[job] = max([releases[job], *(releases[each] + int(own_ways[each]) for each in predecessors[job])])
    return releases


def least_setups(setup: Setup, families: set[str]) -> dict[str, int]:
    """Return for each family the least time in which a machine can change to it from another of these."""
    if len(families) == 1:
        return dict.fromkeys(families, setup.constant)
    if not setup.table:
        return {family: setup.into.get(family, setup.constant) for family in families}
    into: dict[str, list[int]] = {family: [] for family in families}
    for (before, after), time in setup.table.items():
        if before != after and before in families and after in families:
            into[after].append(time)
    # A pair that the table leaves out takes no time.
    return {family: min(times) if len(times) == len(families) - 1 else 0 for family, times in into.items()}


def stage_bound(scenario: Scenario) -> int:
    """Bound by any job's own way, or by a stage's work and setups, shared among its machines.

    Each family is changed to at least once, but for the one that each machine begins with. A batch converter that is
    always there ends one stage before the next begins, so the bounds on either side of it add up.
    """
    heads, tails = heads_and_tails(scenario)
    ahead = np.cumsum(scenario.ticks, axis=0) - scenario.ticks
    bound = 0
    for stage, visits in enumerate(scenario.visits):
        if not visits.any():
            continue
        calendar = (len(set(scenario.calendars[stage])) == 1 and scenario.calendars[stage][0]) or Calendar()
        all_done = calendar.end_of(int(heads[stage, visits].min()), least_span(scenario, stage))
        ends = heads[stage] + scenario.ticks[stage]
        bound = max(bound, all_done + int(tails[stage, visits].min()), int((ends + tails[stage]).max()))
        converter = scenario.placed_converters.get(stage)
        if converter and converter.always and converter.mode == "batch" and scenario.skips is None:
            let_go = max(all_done, int(ends.max())) + converter.least_time
            heads[stage + 1 :] = np.maximum(heads[stage + 1 :], let_go + ahead[stage + 1 :] - ahead[stage + 1])
    return bound


def least_span(scenario: Scenario, stage: int) -> int:
    """Return the least time from a stage's first start to its last end.

    With any weights on named machines, the weighted mean of their loads is at most the longest. Weights by speed count
    a slow machine as only a part of one.
    """
    spec = scenario.stages[stage]
    visits = scenario.visits[stage]
    machines = min(spec.machines, int(visits.sum()))
    setups = least_setup_time(scenario, stage)
    span = -(-(int(scenario.ticks[stage].sum()) + setups) // machines)
    if spec.named and scenario.horizon * _FINEST_SPEED < limits.TICKS:
        times = scenario.machine_ticks[stage][:, visits]
        weights = np.maximum(1, np.rint(_FINEST_SPEED * speeds_of(times))).astype(np.int64)
        work = np.where(times != CANNOT, times * weights[:, None], HUGE).min(axis=0).sum() + setups * weights.min()
        span = max(span, -(-int(work) // int(weights.sum())))
    return span


def least_setup_time(scenario: Scenario, stage: int) -> int:
    spec = scenario.stages[stage]
    visits = scenario.visits[stage]
    families = {job.family for job, is_here in zip(scenario.jobs, visits, strict=True) if is_here}
    if not spec.setup:
        return 0
    return sum(sorted(least_setups(spec.setup, families).values())[: -spec.machines])


def lateness_bound(scenario: Scenario, dates: list[int | None]) -> int:
    """Bound the most by which a job passes its date: by its own way, or by a stage in Jackson's order."""
    heads, tails = heads_and_tails(scenario)
    has_date = np.array([date is not None for date in dates])
    latest_ends = np.array([date or 0 for date in dates]) - tails
    bound = 0
    for stage, spec in enumerate(scenario.stages):
        jobs = np.flatnonzero(has_date & scenario.visits[stage])
        jobs = jobs[np.argsort(latest_ends[stage, jobs])]
        own = scenario.ticks[stage, jobs]
        head = heads[stage, jobs]
        ends = np.maximum(head + own, np.minimum.accumulate(head) - (-np.cumsum(own) // spec.machines))
        bound = max(bound, int((ends - latest_ends[stage, jobs]).max(initial=0)))
    return bound


def speeds_of(times: Ticks) -> Array:
    """Return how quick each machine is beside the quickest, on the jobs that it can do. Times are [machine, job]."""
    able = times != CANNOT
    quickest = np.where(able, times, times.max(axis=0)).min(axis=0)
    speeds: Array = (1 + (quickest * able).sum(axis=1)) / (1 + (times * able).sum(axis=1))
    return speeds


def blocking_bound(scenario: Scenario) -> int:
    """Bound by two single machines with no room between them, where each step takes the longer of two times.

    The first job is alone on the one and the last on the other. Pairing both machines' times by size costs least.
    """
    heads, tails = heads_and_tails(scenario)
    bound = 0
    for stage, (spec, converter) in enumerate(zip(scenario.stages, scenario.gaps, strict=False)):
        if spec.buffer == 0 and not converter and spec.machines == scenario.stages[stage + 1].machines == 1:
            first, second = np.sort(scenario.ticks[stage : stage + 2], axis=1)
            steps = int(np.maximum(first[1:], second[1:]).sum() + first[0] + second[0])
            bound = max(bound, int(heads[stage].min()) + steps + int(tails[stage + 1].min()))
    return bound
