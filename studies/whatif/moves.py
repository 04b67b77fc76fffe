"""The usual ways to improve a line, each as the changes that make it."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from ...scenarios.format.dump import plain_data, scenario_data
from ...scenarios.format.paths import part_for
from ...scenarios.model.calendars import Calendar
from ...scenarios.model.scenario import Scenario
from ...scenarios.parsing.numbers import Exact
from ...scenarios.parsing.shifts import hours_after

Move = tuple[str, dict[str, Any]]  # its name, and its values by path

_LESS_TIME = 0.9
_MORE_ROOM = Fraction(5, 4)
_ORDERS_TO_SPLIT = 3


def usual_moves(scenario: Scenario) -> Iterator[Move]:
    stages = scenario.stages
    may_pass = scenario.queues != "fifo" and "maximum lags" not in scenario.extensions and len(scenario.jobs) > 1
    may_pass &= not scenario.is_endless
    for index, stage in enumerate(stages):
        at = f"stages.{_stage_part(scenario, index)}"
        if stage.name.isdigit():
            place = f"stage {stage.name}"
        else:
            place = stage.name
        if not stage.unlimited:
            if stage.named:
                more = _another_named_machine(scenario, index)
            else:
                more = {f"{at}.machines": stage.machines + 1}
            yield f"another machine at {place}", more
        yield f"10% less time at {place}", {f"{at}.scale": _LESS_TIME}
        if hours := _an_hour_more(scenario, index):
            yield f"an hour more at {place}", hours
        if stage.capacity:
            yield f"a larger oven at {place}", {f"{at}.capacity": plain_data(_larger(stage.capacity))}
        if stage is not stages[-1] and stage.buffer is not None:
            yield f"another place after {place}", {f"{at}.buffer": stage.buffer + 1}
        if stage is not stages[-1] and may_pass and not scenario.gaps[index]:
            # A passing converter brings no storage, so what it gains is the reordering's alone.
            yield f"a converter after {place}", {"converters.+": {"after": stage.name, "mode": "passing"}}
    yield from _more_resources(scenario)
    if scenario.is_endless:
        yield from _fewer_losses(scenario)
    else:
        yield from _smaller_lots(scenario)


def _fewer_losses(scenario: Scenario) -> Iterator[Move]:
    """Yield the moves that only an endless line has."""
    for index, stage in enumerate(scenario.stages):
        at = f"stages.{_stage_part(scenario, index)}"
        if stage.scrap:
            yield f"half the scrap at {stage.name}", {f"{at}.scrap": plain_data(Fraction(stage.scrap, 2))}
        if stage.rework:
            yield (
                f"half the rework at {stage.name}",
                {f"{at}.rework.share": plain_data(Fraction(stage.rework.share, 2))},
            )
    for index, each in enumerate(scenario.uncertainty.breakdowns if scenario.uncertainty else ()):
        longer = {f"uncertainty.breakdowns.{index}.mtbf": scenario.time(2 * each.mtbf)}
        yield f"half the breakdowns at {scenario.stages[each.stage].name}", longer
    if scenario.stream and (wip := scenario.stream.wip):
        yield "one more part in the line", {"stream.wip": wip + 1}
        if wip > 1:
            yield "one part less in the line", {"stream.wip": wip - 1}


def _larger(capacity: Exact) -> Exact:
    if capacity.denominator == 1:
        return math.ceil(capacity * _MORE_ROOM)
    return capacity * _MORE_ROOM


def _more_resources(scenario: Scenario) -> Iterator[Move]:
    names = [each.name for each in scenario.resources]
    for resource in scenario.resources:
        at = f"resources.{part_for(resource.name, names)}"
        yield f"one more {resource.name}", {f"{at}.count": resource.count + 1}
        if hours := _with_an_hour_more(f"{at}.", resource.calendar):
            yield f"an hour more for {resource.name}", hours


def _smaller_lots(scenario: Scenario) -> Iterator[Move]:
    """Halve the lots of the orders with the most work. One that has begun stays as it is."""
    begun = {entry.job for entry in scenario.record.entries if entry.is_operation}
    works = {}
    for name, lots in scenario.wholes.items():
        has_pieces = sum(scenario.jobs[lot].quantity for lot in lots) >= 2 * len(lots)
        if has_pieces and scenario.visits[:, lots[0]].sum() > 1 and begun.isdisjoint(scenario.job_names(lots)):
            works[name] = int(scenario.ticks[:, list(lots)].sum())
    largest = sorted(works, key=lambda name: -works[name])[:_ORDERS_TO_SPLIT]
    changes: dict[str, Any] = {}
    for name in largest:
        at = f"jobs.{part_for(name, scenario.wholes)}"
        split = scenario.jobs[scenario.wholes[name][0]].lots
        if split and split.size:
            changes[f"{at}.lot_size"] = None
        changes[f"{at}.lots"] = 2 * len(scenario.wholes[name])
    if changes:
        yield f"smaller lots of {', '.join(largest)}", changes


def _stage_part(scenario: Scenario, stage: int) -> str:
    return part_for(scenario.stages[stage].name, (each.name for each in scenario.stages))


def _another_named_machine(scenario: Scenario, stage: int) -> dict[str, Any]:
    """Return the changes that add a twin of the machine that can do the most jobs, and of those the quickest."""
    spec = scenario.stages[stage]
    times = scenario.machine_ticks[stage]
    data = plain_data(scenario_data(scenario), scenario.unit)
    model = min(range(len(times)), key=lambda each: (-(times[each] >= 0).sum(), times[each].clip(0).sum()))
    written = data["stages"][stage]["machines"][model]
    names = [each.name for each in spec.named]
    twin = next(name for number in range(2, len(names) + 3) if (name := f"{names[model]}-{number}") not in names)
    if isinstance(written, dict):
        keys = {key: value for key, value in written.items() if key != "name"}
    else:
        keys = {}
    stage_part = _stage_part(scenario, stage)
    twin_part = part_for(twin, names)
    dotted_jobs = [name for name in scenario.wholes if "." in name]
    changes: dict[str, Any] = {f"stages.{stage_part}.machines.{twin_part}": keys}
    for job in scenario.jobs:
        own = job.written[stage] if job.written else None
        if isinstance(own, Mapping) and names[model] in own:
            path = f"jobs.{part_for(job.whole_name, dotted_jobs)}.times.{stage_part}.{twin_part}"
            changes[path] = plain_data(own[names[model]], scenario.unit)
    return changes


def _an_hour_more(scenario: Scenario, stage: int) -> dict[str, Any]:
    spec = scenario.stages[stage]
    dotted = [each.name for each in spec.named if "." in each.name]
    calendars: dict[str, Calendar | None] = {
        f"machines.{part_for(each.name, dotted)}.": each.calendar for each in spec.named
    }
    if not spec.named or None in calendars.values():
        calendars[""] = spec.calendar or scenario.calendar
    changes: dict[str, Any] = {}
    for whose, calendar in calendars.items():
        changes |= _with_an_hour_more(f"stages.{_stage_part(scenario, stage)}.{whose}", calendar)
    return changes


def _with_an_hour_more(owner: str, calendar: Calendar | None) -> dict[str, Any]:
    """Return the change that lengthens the days of a calendar, given the path to it."""
    if not (calendar and calendar.weekly and (extra := hours_after(calendar.shifts))):
        return {}
    if len(extra) == 1:
        return {f"{owner}calendar.shifts.+": extra[0]}
    return {f"{owner}calendar.shifts": [*calendar.shifts, *extra]}
