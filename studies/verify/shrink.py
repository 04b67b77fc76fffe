"""Makes a counterexample as small as it can be while it still fails."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...scenarios.model.converters import ConverterTime
from ...scenarios.model.plans import carried_over
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule

_MOST_TRIES = 20_000


def shrink(case: Scenario, fails: Callable[[Scenario], bool]) -> Scenario:
    """Drop jobs and stages and shorten times, for as long as the case still fails."""
    case = replace(case, variants={}, uncertainty=None)
    tries = 0
    if case.has_past:
        return case
    while True:
        for smaller in _smaller(case):
            tries += 1 + case.ticks.size // 100
            if tries > _MOST_TRIES:
                return case
            if not (smaller.schedule and smaller.impossible_changes(smaller.schedule)) and fails(smaller):
                case = smaller
                break
        else:
            return case


def tidied(case: Scenario, fails: Callable[[Scenario], bool]) -> Scenario:
    """Make a case easier to read, as far as it still fails: numbered from 1 again, and without times of 0."""
    stages = tuple(replace(stage, name=str(number)) for number, stage in enumerate(case.stages, start=1))
    jobs = tuple(
        replace(job, name=str(number), family=str(number) if job.family == job.name else job.family)
        for number, job in enumerate(case.jobs, start=1)
    )
    if fails(renamed := replace(case, stages=stages, jobs=jobs)):
        case = renamed
    if any(job.written for job in case.jobs) or case.ticks[case.visits].all():
        return case
    longer = (replace(case, ticks=(factor * case.ticks + 1) * case.visits) for factor in (1, 2, 5))
    return next(filter(fails, longer), case)


def _smaller(case: Scenario) -> Iterator[Scenario]:
    stages, jobs = case.ticks.shape
    if all(converter.time.table is None for converter in case.converters):
        for size in sorted({jobs // 2, jobs // 8, min(1, jobs - 1)} - {0}, reverse=True):
            yield from (_without_jobs(case, range(first, first + size)) for first in range(0, jobs - size + 1, size))
    has_pins = any(job.pins for job in case.jobs)
    for stage in range(stages):
        all_go_somewhere = np.delete(case.visits, stage, axis=0).any(axis=0).all()
        if all_go_somewhere and not has_pins:
            yield _without_stage(case, stage)
    if case.converters and not (case.schedule and case.schedule.changes):
        yield replace(case, converters=())
    if any(converter.time != ConverterTime() for converter in case.converters):
        yield replace(case, converters=tuple(replace(each, time=ConverterTime()) for each in case.converters))
    if any(job.written for job in case.jobs):  # the ticks derive from these
        return
    if case.ticks.any():
        yield replace(case, ticks=case.ticks // 2)
    for stage, job in np.argwhere(case.ticks):
        time = int(case.ticks[stage, job])
        for shorter in sorted({0, time // 2, max(0, time - case.scale)}):
            ticks = case.ticks.copy()
            ticks[stage, job] = shorter
            yield replace(case, ticks=ticks)


def _without_jobs(case: Scenario, dropped: range) -> Scenario:
    smaller = case.with_jobs([job for job in range(len(case.jobs)) if job not in dropped])
    return replace(smaller, schedule=case.schedule and carried_over(case.schedule, case, smaller))


def _without_stage(case: Scenario, stage: int) -> Scenario:
    """Drop a stage. The two gaps around it become one, which keeps a converter if either had one."""
    last = len(case.stages) - 2

    def moved(gaps: tuple[int, ...]) -> set[int]:
        return {gap - (gap >= stage) for gap in gaps} & set(range(last))

    converters = []
    taken: set[int] = set()
    for converter in case.converters:
        after = None
        if converter.after is not None:
            after = tuple(sorted(moved(converter.after) - taken))
        taken.update(after or ())
        converters.append(replace(converter, after=after))

    def without(by_stage: tuple[Any, ...]) -> tuple[Any, ...]:
        return by_stage[:stage] + by_stage[stage + 1 :]

    return replace(
        case,
        stages=without(case.stages),
        jobs=tuple(replace(job, written=without(job.written), fixed=without(job.fixed)) for job in case.jobs),
        skips=None if case.skips is None else np.delete(case.skips, stage, axis=0),
        machine_ticks={other - (other > stage): each for other, each in case.machine_ticks.items() if other != stage},
        ticks=np.delete(case.ticks, stage, axis=0),
        converters=tuple(converter for converter in converters if converter.after != ()),
        schedule=case.schedule and Schedule(without(case.schedule.orders), without(case.schedule.assignment)),
    )
