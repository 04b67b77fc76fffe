"""Each machine's week as it was understood, for `inspect`."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from typing import Any

from ...scenarios.errors import listing
from ...scenarios.model.basics import Number, ratio
from ...scenarios.model.calendars import Calendar, Span, merged
from ...scenarios.model.scenario import Scenario
from ...scenarios.parsing.dates import WEEKDAYS, Dated
from ...scenarios.parsing.days import Days
from ...scenarios.parsing.daytimes import HOUR, SECONDS_A_DAY, Hours
from ...scenarios.parsing.shifts import SECONDS_A_WEEK, read_shifts, weekdays_text, weekly_hours
from .text import day_text, moment_text, named, number, printable

_MOST_LISTED = 6


@dataclass(frozen=True)
class Week:
    """A calendar, and the machines and resources that have it."""

    scenario: Scenario
    calendar: Calendar
    machines: list[tuple[str, str | None]]  # each stage, with the machine's name if it has one
    resources: list[str] = field(default_factory=list)

    @property
    def by_weekday(self) -> list[list[Hours]]:
        """List the hours of the shifts that begin on each day, from Monday on. Those that touch are one."""
        if not self.calendar.shifts:
            return [[Hours(0, SECONDS_A_DAY)]] * 7
        week = weekly_hours(read_shifts(self.calendar.shifts))
        spans_by_day = (merged([hours for day, hours in week if day == weekday]) for weekday in range(7))
        return [list(map(Hours._make, spans.tolist())) for spans in spans_by_day]

    @property
    def hours_a_week(self) -> Number:
        calendar = self.calendar
        if not calendar.weekly:
            return SECONDS_A_WEEK // HOUR
        return ratio(sum(calendar.open_spans) * SECONDS_A_WEEK, calendar.week * HOUR)

    @property
    def dated_shifts(self) -> list[tuple[Days, tuple[Hours, ...]]]:
        return [(days, shift.hours) for shift in read_shifts(self.calendar.shifts) for days in shift.dates]

    @property
    def holidays(self) -> tuple[Days, ...]:
        if not self.calendar.shifts:
            return ()
        return self.scenario.holidays

    def title(self) -> str:
        """Name the machines. A stage stands for all of its own."""
        names = []
        stages = {stage.name: stage for stage in self.scenario.stages}
        for stage, own in groupby(self.machines, key=lambda machine: machine[0]):
            machines = [machine for _, machine in own]
            if len(machines) >= len(stages[stage].named):
                names.append(named("stage", stage))
            else:
                names += [printable(f"{stage}: {machine}") for machine in machines]
        return listing([*names, *map(printable, self.resources)])

    def rows(self) -> list[tuple[str, str]]:
        """Return topics with their texts: the days of the week, and then the exceptions."""
        if self.calendar.shifts:
            rows = self._rows_of_days()
        else:
            rows = [("always open", "")]
        exceptions = {
            "also": [f"{self._days_text(days)} {_hours_text(hours)}" for days, hours in self.dated_shifts],
            "holidays": [self._days_text(days) for days in self.holidays],
            "closed": [self._closure_text(closure) for closure in self.calendar.closed],
        }
        for topic, texts in exceptions.items():
            if len(texts) > _MOST_LISTED:
                texts[_MOST_LISTED:] = [f"… and {len(texts) - _MOST_LISTED} more"]
            if texts:
                rows.append((topic, "\n".join(texts)))
        return rows

    def to_dict(self) -> dict[str, Any]:
        days = zip(WEEKDAYS, self.by_weekday, strict=True)
        time = self.scenario.time
        return {
            "machines": [{"stage": stage, "machine": machine} for stage, machine in self.machines],
            "resources": self.resources,
            "week": {day[:3].title(): list(map(str, hours)) for day, hours in days},
            "hours_a_week": self.hours_a_week,
            "dated_shifts": [f"{days} {hours}" for days, all_hours in self.dated_shifts for hours in all_hours],
            "holidays": list(map(str, self.holidays)),
            "closed": [{"from": time(start), "to": time(end)} for start, end in self.calendar.closed],
        }

    def _rows_of_days(self) -> list[tuple[str, str]]:
        rows = []
        for hours, same in groupby(enumerate(self.by_weekday), key=lambda day: day[1]):
            days = weekdays_text([day for day, _ in same])
            rows.append((days, _hours_text(tuple(hours)) if hours else "no shift"))
        return rows

    def _days_text(self, days: Days) -> str:
        return " to ".join(day_text(self.scenario, day, with_year=True) for day in dict.fromkeys(days))

    def _closure_text(self, closure: Span) -> str:
        start, end = closure
        if isinstance(start, Dated) and isinstance(end, Dated):
            if not isinstance(start.written, datetime) and not isinstance(end.written, datetime):
                return self._days_text(Days(start.written, end.written))
            if end == 0:
                return f"before the start, on {day_text(self.scenario, start.written, with_year=True)}"
        return f"{moment_text(self.scenario, start, with_year=True)} to {moment_text(self.scenario, end, is_end=True)}"


def _hours_text(all_hours: tuple[Hours, ...]) -> str:
    length = number(sum(hours.length for hours in all_hours) / HOUR, 3)
    into_next_day = ""
    if any(hours.end > SECONDS_A_DAY for hours in all_hours):
        into_next_day = ", into the next day"
    return f"{', '.join(map(str, all_hours))} ({length} h{into_next_day})"


def weeks_of(scenario: Scenario) -> list[Week]:
    """Group the machines and resources by their calendars. A line without any has no weeks."""
    weeks: dict[Calendar, Week] = {}
    for stage in scenario.stages:
        names: list[str | None] = [*(machine.name for machine in stage.named)] or [None]
        for name, nearest in zip(names, stage.nearest_calendars(scenario.calendar), strict=True):
            calendar = nearest or Calendar()
            weeks.setdefault(calendar, Week(scenario, calendar, [])).machines.append((stage.name, name))
    for resource in scenario.resources:
        if resource.calendar:
            weeks.setdefault(resource.calendar, Week(scenario, resource.calendar, [])).resources.append(resource.name)
    if list(weeks) == [Calendar()]:
        return []
    return list(weeks.values())
