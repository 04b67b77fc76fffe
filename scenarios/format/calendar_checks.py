"""Whether a line's calendars can be worked, and warnings where they may not say what was meant."""

from collections.abc import Iterator
from datetime import datetime

from .. import limits
from ..model.calendars import Calendar, Span, merged, without
from ..model.scenario import Scenario
from ..model.wall_clock import LAST_MOMENT
from ..parsing.dates import DAY, Dated, date_text
from ..parsing.daytimes import SECONDS_A_DAY
from ..parsing.shifts import read_shifts, weekly_hours
from .document import KeyPath, Report

_CHECK_THE_UNIT = "check the unit and the shifts, or split the line"


def check_calendars(scenario: Scenario, report: Report, warn: Report) -> None:
    calendars = list(_calendars_in(scenario))
    seen = set()
    for path, own, around in calendars:
        if (own, around) in seen:
            continue
        seen.add((own, around))
        _warn_of_what_is_lost(scenario, path, own, around, warn)
        _warn_of_cut_nights(path, own, warn)
        if own.extra and not len(without(merged(own.extra), own.closed)):
            warn(path, "its shifts with a date lie within 'closed', and so are not worked; use 'holidays' for days off")
    if scenario.holidays and not any(own.shifts for _, own, _ in calendars):
        warn(("holidays",), "cancel shifts, and no machine has any; add shifts, or list the days under 'closed'")
    if all(stage.machines for stage in scenario.stages) and not any(
        each.never_opens for each in scenario.all_calendars
    ):
        _check_length(scenario, report)


def _calendars_in(scenario: Scenario) -> Iterator[tuple[KeyPath, Calendar, Calendar]]:
    """Yield each calendar with its path, and the one around it whose place it takes."""
    of_the_line = scenario.calendar or Calendar()
    if scenario.calendar:
        yield ("calendar",), scenario.calendar, Calendar()
    for index, stage in enumerate(scenario.stages):
        if stage.calendar:
            yield ("stages", index, "calendar"), stage.calendar, of_the_line
        for number, machine in enumerate(stage.named):
            if machine.calendar:
                yield ("stages", index, "machines", number, "calendar"), machine.calendar, stage.calendar or of_the_line
    for resource in scenario.resources:
        if resource.calendar:
            yield ("resources", resource.name, "calendar"), resource.calendar, Calendar()


def _warn_of_what_is_lost(scenario: Scenario, path: KeyPath, own: Calendar, around: Calendar, warn: Report) -> None:
    """Warn where a calendar drops the shifts or closures of the one around it. An empty one plainly means to."""
    if own == Calendar():
        return
    if around.shifts and not own.shifts:
        warn(path, "takes the place of the calendar around it, so it is open day and night; repeat the shifts here")
        return
    for closure in around.closed:
        if own.opening(closure.start) < closure.end:
            first = _moment_text(scenario, closure.start)
            warn(
                path,
                f"takes the place of the calendar around it, so it works on when that is closed, as from {first}; "
                "list the plant's days off under 'holidays', or repeat the closures here",
            )
            return


def _moment_text(scenario: Scenario, ticks: int) -> str:
    if isinstance(ticks, Dated):
        return date_text(ticks.written)
    return str(scenario.time(ticks))


def _warn_of_cut_nights(path: KeyPath, own: Calendar, warn: Report) -> None:
    """Warn where a closed day, which begins and ends at midnight, cuts a night shift in two."""
    whole_days = [closure for closure in own.closed if _is_whole_days(closure)]
    if not whole_days:
        return
    nights = {day for day, hours in weekly_hours(read_shifts(own.shifts)) if hours.end > SECONDS_A_DAY}
    for first, last in whole_days:
        assert isinstance(first, Dated) and isinstance(last, Dated)
        if nights & {(first.written - DAY).weekday(), last.written.weekday()}:
            warn(
                (*path, "closed"),
                f"{first.written} is closed from midnight to midnight, which cuts a night shift in two; "
                "under 'holidays', a day cancels just the shifts that begin on it",
            )
            return


def _is_whole_days(closure: Span) -> bool:
    return closure.end > 0 and all(isinstance(end, Dated) and not isinstance(end.written, datetime) for end in closure)


def _check_length(scenario: Scenario, report: Report) -> None:
    """Refuse a plan that would pause too often to be simulated, or end after the last date that can be written."""
    if "calendars" not in scenario.extensions and not scenario.clock:
        return
    with_shifts = [each for each in scenario.all_calendars if each.weekly]
    work = scenario.horizon_if_always_open
    longest = max([work, *(each.weeks_for(work) * each.week for each in with_shifts)])
    closures = sum(len(each.weekly) * scenario.horizon // each.week for each in with_shifts)
    weights = 1
    if scenario.objectives != ("makespan",):
        weights = sum(job.weight for job in scenario.jobs)
    is_too_long = closures > limits.CLOSURES or 2 * scenario.horizon * weights >= limits.TICKS
    if _pauses(scenario) > limits.PAUSES + scenario.operations:
        report(("calendar",), f"the work would pause over {limits.PAUSES:,} times in these shifts; {_CHECK_THE_UNIT}")
    elif scenario.clock and longest > scenario.clock.seconds_left * scenario.ticks_a_second:
        report(("start",), f"the work could last beyond the year {LAST_MOMENT.year}; {_CHECK_THE_UNIT}")
    elif is_too_long and "calendars" in scenario.extensions:
        report(("calendar",), f"the work could take too many weeks in these shifts; {_CHECK_THE_UNIT}")


def _pauses(scenario: Scenario) -> int:
    """Estimate how often work and setups meet a closing time, on the machines with the shortest shifts."""
    pauses = 0
    calendars = [{id(each): each for each in row} for row in scenario.calendars]
    for at in scenario.holdings.with_hours():
        joint = scenario.holdings.calendar(*at)
        calendars[at[0]][id(joint)] = joint
    for stage, own, times in zip(scenario.stages, calendars, scenario.longest_ticks, strict=True):
        spans = [each.open_spans for each in own.values() if each and each.weekly]
        if spans and stage.resumable:
            work = sum(times.tolist()) + len(times) * stage.longest_setup
            pauses += max(work * len(lengths) // sum(lengths) for lengths in spans)
    return pauses
