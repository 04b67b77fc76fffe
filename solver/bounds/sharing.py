"""Lower bounds from the work of the ovens and of the resources."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from ...scenarios.model.basics import Ticks
from ...scenarios.model.calendars import Calendar
from ...scenarios.model.measures import summed_terms
from ...scenarios.model.scenario import Objective, Scenario
from ..timing.shared_layout import whole_sizes
from .workload import heads_and_tails, least_setups


def least_oven_time(scenario: Scenario, stage: int) -> int:
    """Return the least time that all loads of a stage take together.

    The jobs of time t or more need so many loads, and each of those takes t or more. Their count is at least their
    size over the capacity, and at least the count of those that are too large for any two to share a load.
    """
    sizes, capacities = whole_sizes(scenario)
    capacity = capacities[stage]
    times = scenario.ticks[stage].tolist()
    kin: dict[str, list[int]] = defaultdict(list)
    for job in np.flatnonzero(scenario.visits[stage]).tolist():
        kin["" if scenario.stages[stage].mix else scenario.jobs[job].family].append(job)
    total = 0
    for jobs in kin.values():
        size = large = loads = 0
        for job in sorted(jobs, key=lambda job: -times[job]):
            size += sizes[job]
            large += 2 * sizes[job] > capacity
            needed = max(1, large, -(-size // capacity))
            total += (needed - loads) * times[job]
            loads = needed
    return total


def oven_bound(scenario: Scenario) -> int:
    """Bound the makespan by each stage's loads, shared among its ovens."""
    heads, tails = heads_and_tails(scenario)
    bound = 0
    for stage in scenario.ovens:
        visits = scenario.visits[stage]
        if visits.any():
            calendar = (len(set(scenario.calendars[stage])) == 1 and scenario.calendars[stage][0]) or Calendar()
            span = -(-least_oven_time(scenario, stage) // scenario.stages[stage].machines)
            bound = max(bound, calendar.end_of(int(heads[stage, visits].min()), span) + int(tails[stage, visits].min()))
    return bound


def _held_times(scenario: Scenario) -> dict[int, tuple[Ticks, Ticks]]:
    """Return the stages and the jobs of the operations that hold each resource, but for what a whole load needs."""
    found: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for stage in scenario.holdings.stages:
        spec = scenario.stages[stage]
        for job in np.flatnonzero(scenario.visits[stage]).tolist():
            held = scenario.jobs[job].tools_at(stage) if spec.is_oven else scenario.holdings.of(stage, job)
            for resource in held:
                found[resource].append((stage, job))
    return {resource: (np.array(each)[:, 0], np.array(each)[:, 1]) for resource, each in found.items()}


def _least_setup_work(scenario: Scenario, stage: int) -> int:
    """Return the least time of a stage's setups. Each family needs one, unless a machine can begin with it."""
    spec = scenario.stages[stage]
    if not spec.setup:
        return 0
    at_first = [spec.family_of(machine) for machine in range(scenario.machines_at(stage))]
    families = {scenario.jobs[job].family for job in np.flatnonzero(scenario.visits[stage]).tolist()}
    least = least_setups(spec.setup, families | set(filter(None, at_first)))
    needed = sorted(least[family] for family in families - set(at_first))
    return sum(needed[: max(0, len(needed) - at_first.count(None))])


def resource_bound(scenario: Scenario) -> int:
    """Bound the makespan by each resource's work over its count."""
    heads, tails = heads_and_tails(scenario)
    held = _held_times(scenario)
    bound = 0
    for index, resource in enumerate(scenario.resources):
        parts = []  # of its work: each has its time, its earliest start, and the least time from its end to the last
        if at := held.get(index):
            parts.append((int(scenario.ticks[at].sum()), heads[at].min(), tails[at].min()))
        for stage in (stage for stage in scenario.holdings.stages if scenario.visits[stage].any()):
            spec = scenario.stages[stage]
            visits = scenario.visits[stage]
            if spec.is_oven and index in spec.needs:
                parts.append((least_oven_time(scenario, stage), heads[stage, visits].min(), tails[stage, visits].min()))
            if index in spec.setup_needs and (work := _least_setup_work(scenario, stage)):
                parts.append((work, 0, (scenario.ticks + tails)[stage, visits].min()))
        if parts:
            works, firsts, lasts = zip(*parts, strict=True)
            span = -(-sum(works) // resource.count)
            bound = max(bound, (resource.calendar or Calendar()).end_of(int(min(firsts)), span) + int(min(lasts)))
    return bound


def shared_smith_bound(scenario: Scenario, objective: Objective) -> int:
    """Bound a sum by Smith's order on a resource or a stage, as if its units were one that is so many times as fast.

    A job's lots count as one job there.
    """
    since, weights = summed_terms(objective, scenario)
    heads, tails = heads_and_tails(scenario)
    last_lots = np.empty(len(scenario.jobs), np.int64)
    for lots in scenario.wholes.values():
        last_lots[list(lots)] = lots[-1]
    workers = [(at, scenario.resources[resource].count) for resource, at in _held_times(scenario).items()]
    for stage, spec in enumerate(scenario.stages):
        jobs = np.flatnonzero(scenario.visits[stage])
        if scenario.has_lots and len(jobs) and not spec.is_oven:
            workers.append(((np.full_like(jobs, stage), jobs), spec.machines))
    bound = 0
    for at, count in workers:
        work: dict[int, int] = defaultdict(int)
        least_tails: dict[int, int] = {}
        for job, time, tail in zip(
            *(each.tolist() for each in (last_lots[at[1]], scenario.ticks[at], tails[at])), strict=True
        ):
            work[job] += time
            least_tails[job] = min(tail, least_tails.get(job, tail))
        done = count * int(heads[at].min())
        total = 0
        for job in sorted((job for job in work if weights[job]), key=lambda job: Fraction(work[job], weights[job])):
            if (late := done + work[job] + count * (least_tails[job] - since[job])) > 0:
                done += work[job]
                total += weights[job] * late
        bound = max(bound, total // count)
    return bound
