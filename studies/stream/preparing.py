"""Makes an endless line of any scenario, and names the keys that have no meaning for one."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...scenarios.errors import InputError, listing, quoted
from ...scenarios.format.changes import changed
from ...scenarios.model.calendars import Calendar
from ...scenarios.model.endless import EndlessLine
from ...scenarios.model.resources import Resource
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.stages import Machine, Stage
from ...scenarios.past.record import Record
from ...sim.chance.draws import scale_for_draws

Owner = TypeVar("Owner", Scenario, Stage, Machine, Resource)  # of a calendar

_CYCLES_IN_A_RUN = 10**5  # the ticks leave room for a thousand times as many passes of all jobs


def endless_line(scenario: Scenario, keeps_dates: bool = False) -> EndlessLine:
    """Return the line with only what a stream has. Unless it `keeps_dates`, every week is an ordinary one."""
    line = _without_a_plan(scenario)
    scale = scale_for_draws(line, _CYCLES_IN_A_RUN)
    if EndlessLine(line).is_random or line.uncertainty or scale < line.scale:
        line = changed(line, scale=scale)
    if not keeps_dates:
        line = _in_ordinary_weeks(line)
    coming = [kind for kind, weight in enumerate(EndlessLine(line).weights) if weight]
    if line.stream and len(coming) < len(line.jobs):
        mix = tuple((name, weight) for name, weight in line.stream.mix if weight)
        line = replace(line.with_jobs(coming), stream=replace(line.stream, mix=mix))
    endless = EndlessLine(line)
    _check(endless)
    return endless


def left_out(scenario: Scenario, keeps_dates: bool = False) -> list[str]:
    """Word a warning about the scenario's keys that an endless line does not use, if there are any."""
    jobs = scenario.jobs
    calendars = [each.calendar for each in _owners(scenario) if each.calendar and not keeps_dates]
    keys = {
        "release": any(job.release for job in jobs),
        "due": any(job.due is not None for job in jobs),
        "deadline": scenario.has_deadlines,
        "weight": len({job.weight for job in jobs}) > 1,
        "after": any(job.after for job in jobs),
        "pin": any(job.pins for job in jobs),
        "converters": scenario.converters,
        "max_reorders": scenario.max_reorders is not None,
        "max_wait": scenario.max_wait is not None,
        "max_lag": any(stage.max_lag is not None for stage in scenario.stages),
        "objective": scenario.objectives != ("makespan",),
        "first": scenario.first,
        "schedule": scenario.schedule,
        "now": scenario.has_past,
        "outages": scenario.uncertainty and scenario.uncertainty.outages,
        "closed": any(each.closed for each in calendars),
        "holidays": any(each.days_off for each in calendars),
        "shifts with a date": any(each.extra for each in calendars),
    }
    unused = [quoted(key) if " " not in key else key for key, is_there in keys.items() if is_there]
    warnings = []
    if unused:
        warnings.append(f"an endless line has no use for {listing(unused, len(keys))}; the figures are without that")
    if scenario.has_lots or any(job.quantity != 1 for job in jobs):
        whole = "lot or job" if scenario.has_lots else "job"
        warnings.append(f"a part is one whole {whole}, with all of its 'quantity'")
    return [f"{scenario.reading.source}: {each}" for each in warnings]


def _owners(scenario: Scenario) -> list[Scenario | Stage | Machine | Resource]:
    return [
        scenario,
        *scenario.stages,
        *(each for stage in scenario.stages for each in stage.named),
        *scenario.resources,
    ]


def _without_a_plan(scenario: Scenario) -> Scenario:
    return replace(
        scenario,
        jobs=tuple(replace(job, release=0, due=None, deadline=None, after=(), pins=()) for job in scenario.jobs),
        stages=tuple(replace(stage, max_lag=None, retired=()) for stage in scenario.stages),
        uncertainty=scenario.uncertainty and replace(scenario.uncertainty, outages=()),
        converters=(),
        max_reorders=None,
        max_wait=None,
        objective="makespan",
        later_objectives=(),
        queues="planned",
        schedule=None,
        first=(),
        variants={},
        now=0,
        record=Record(),
        progress={},
    )


def _in_ordinary_weeks(scenario: Scenario) -> Scenario:
    def ordinary(owner: Owner) -> Owner:
        if calendar := owner.calendar:
            return replace(owner, calendar=Calendar(calendar.shifts, week=calendar.week, weekly=calendar.weekly))
        return owner

    stages = tuple(replace(ordinary(stage), named=tuple(map(ordinary, stage.named))) for stage in scenario.stages)
    return replace(ordinary(scenario), stages=stages, resources=tuple(map(ordinary, scenario.resources)))


def has_a_limit(endless: EndlessLine) -> bool:
    """Whether anything in the line keeps it from making any number of parts at once."""
    scenario = endless.scenario
    takes_time = scenario.longest_ticks.any(axis=1)
    if endless.wip:
        return bool(takes_time.any())
    is_limited = [not stage.unlimited or bool(stage.needs) for stage in scenario.stages]
    return bool(np.any(takes_time & np.array(is_limited)))


def _check(endless: EndlessLine) -> None:
    scenario = endless.scenario
    source = scenario.reading.source
    if not endless.arrivals and not has_a_limit(endless):
        raise InputError(
            f"{source}: no stage with a number of machines takes any time, so there is no end to what the line "
            "makes; give it times, or 'stream.arrivals'"
        )
    for oven in scenario.ovens:
        if any(job.tools_at(oven) for job in scenario.jobs):
            name = quoted(scenario.stages[oven].name)
            raise InputError(f"{source}: an endless line cannot take tools into the ovens of {name}; leave them out")
    for calendar in scenario.all_calendars:
        if calendar.never_opens:
            raise InputError(f"{source}: a calendar is never open in an ordinary week; give it weekly shifts")
