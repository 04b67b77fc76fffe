"""Where dates and shifts lie on a line's own time, which counts in its unit from its `start`."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from fractions import Fraction

from ..errors import InputError, quoted
from ..model.calendars import Calendar, Span, as_spans, between, merged, without
from ..model.scenario import Scenario
from ..model.wall_clock import WallClock
from ..parsing import dates
from ..parsing.dates import DAY, Dated
from ..parsing.days import Days, joined
from ..parsing.daytimes import SECONDS_A_DAY, Hours
from ..parsing.numbers import SECONDS_IN, Exact, NumberReader
from ..parsing.shifts import SECONDS_A_WEEK, Shift, next_clock_time, weekly_hours
from .schema import CalendarSpec
from .values import WrittenMoment

ToTicks = Callable[[Exact], int]
SecondsShown = list[tuple[int, int]]  # spans, in seconds that the wall clock has moved since the start

_LEAST_CLOCK_CHANGE = 1800  # seconds


class Timeline:
    """Converts dates and shifts to times. Its methods raise ValueError where there is no start or unit to go by."""

    def __init__(self, clock: WallClock | None, unit: str, holidays: Sequence[Days] = ()) -> None:
        self._clock = clock
        self._unit = unit
        self._holidays = joined(holidays)

    def clock_for(self, what: str) -> WallClock:
        """Return the wall clock, for something that cannot be placed without it."""
        if self._clock is None:
            raise ValueError(f"{what} needs the moment at which the plan begins; add 'start', or pass --start")
        if self._unit.casefold() not in SECONDS_IN:
            raise ValueError(
                f"{what} needs the unit of the times; add 'unit: min', or s, h or d, or pass --set unit=min"
            )
        return self._clock

    def time(self, moment: WrittenMoment, is_end: bool = False) -> Exact:
        """Return a moment as the time since the start, which may be below 0. A date alone is its day's beginning or
        end.
        """
        if not isinstance(moment, date):
            return moment
        clock = self.clock_for(f"the date {quoted(dates.date_text(moment))}")
        if isinstance(moment, datetime):
            clock.check_is_one_moment(moment)
        return self._in_unit(clock.seconds_until(dates.end(moment) if is_end else dates.beginning(moment)))

    def ticks(self, moment: WrittenMoment, to_ticks: ToTicks, is_end: bool = False, is_due: bool = False) -> int:
        """Return a moment in ticks. Only what is due can lie before the start; any other date becomes 0 there."""
        ticks = to_ticks(self.time(moment, is_end or is_due))
        if isinstance(moment, date):
            return Dated.at(ticks if is_due else max(0, ticks), moment)
        return ticks

    def times_in(self, spec: CalendarSpec) -> Iterator[Exact]:
        """Yield all the times of a calendar that the ticks must be fine enough for."""
        for closure in spec.closed:
            start = self.time(closure.start)
            end = self.time(closure.to, is_end=True)
            if end <= start:
                raise ValueError("in 'closed', 'to' must be later than 'from'")
            yield from (start, end)
        if not spec.shifts:
            return
        clock = self.clock_for("a shift")
        spans = [*self._around_the_start(spec.shifts), *self._days_off(spec.shifts), *self._extra(spec.shifts)]
        seconds = {SECONDS_A_WEEK, *(edge for span in spans for edge in span)}
        if clock.is_ever_changed:
            seconds.add(_LEAST_CLOCK_CHANGE)
            seconds.update(change.at for change in clock.changes(53 * SECONDS_A_WEEK))
        yield from map(self._in_unit, seconds)

    def calendar(self, spec: CalendarSpec, to_ticks: ToTicks) -> Calendar:
        closed = tuple(
            Span(self.ticks(each.start, to_ticks), self.ticks(each.to, to_ticks, is_end=True)) for each in spec.closed
        )
        if not spec.shifts:
            return Calendar(closed=closed)

        def in_ticks(spans: SecondsShown) -> list[tuple[int, int]]:
            return [(to_ticks(self._in_unit(max(0, begin))), to_ticks(self._in_unit(end))) for begin, end in spans]

        clock = self.clock_for("a shift")
        week = to_ticks(self._in_unit(SECONDS_A_WEEK))
        return Calendar(
            shifts=tuple(shift.text for shift in spec.shifts),
            closed=closed,
            week=week,
            weekly=as_spans(between(merged(in_ticks(self._around_the_start(spec.shifts))), week)),
            days_off=as_spans(merged(in_ticks(self._days_off(spec.shifts)))),
            extra=as_spans(merged(in_ticks(self._extra(spec.shifts)))),
            clock=clock if clock.is_ever_changed else None,
        )

    def _in_unit(self, seconds: int) -> Fraction:
        return Fraction(seconds, SECONDS_IN[self._unit.casefold()])

    def _span(self, day: date, hours: Hours) -> tuple[int, int]:
        midnight = (dates.beginning(day) - self.clock_for("a shift").start) // timedelta(seconds=1)
        return midnight + hours.begin, midnight + hours.end

    def _beginning_on(self, day: date, shifts: Sequence[Shift]) -> SecondsShown:
        return [self._span(day, hours) for weekday, hours in weekly_hours(shifts) if weekday == day.weekday()]

    def _around_the_start(self, shifts: Sequence[Shift]) -> SecondsShown:
        """List the weekly shifts that reach into the first week."""
        today = self.clock_for("a shift").start.date()
        return [span for days in range(-1, 8) for span in self._beginning_on(today + days * DAY, shifts)]

    def _days_off(self, shifts: Sequence[Shift]) -> SecondsShown:
        """List what holidays close: all their days and the next, but for the shifts of the days on either side."""
        spans: SecondsShown = []
        for first, last in self._holidays:
            reach = self._span(first, Hours(0, ((last - first).days + 2) * SECONDS_A_DAY))
            worked = [*self._beginning_on(first - DAY, shifts), *self._beginning_on(last + DAY, shifts)]
            spans += as_spans(without(merged([reach]), worked))
        return spans

    def _extra(self, shifts: Sequence[Shift]) -> SecondsShown:
        """List the shifts that have a date."""
        return [
            self._span(days.first + number * DAY, hours)
            for shift in shifts
            for days in shift.dates
            for number in range(days.length)
            for hours in shift.hours
        ]


def time_of_flag(scenario: Scenario, value: object, flag: str, is_end: bool = False, since: Exact = 0) -> Exact:
    """Read a number, a duration, a date or the first `Tue 10:40` `since` some time, as a time in the line's unit."""
    clock = scenario.clock
    try:
        by_the_clock = clock and next_clock_time(value, scenario.date(float(since * scenario.scale)))
        moment = by_the_clock or NumberReader(unit=scenario.unit).moment(value)
        if clock and not clock.zone and isinstance(moment, datetime) and moment.tzinfo:
            raise ValueError(f"{quoted(value)} has an offset, and the line has no 'timezone'; leave the offset out")
        return Timeline(clock, scenario.unit).time(moment, is_end)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
