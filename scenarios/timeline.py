"""Where dates and shifts lie on a line's own time, which counts in its unit from its `start`."""

from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from fractions import Fraction

from . import dates
from .calendars import Calendar, Span, between, merged
from .dates import Dated
from .errors import InputError, quoted
from .numbers import SECONDS_IN, Exact, NumberReader
from .schema import CalendarSpec, WrittenMoment
from .shifts import SECONDS_A_WEEK, next_clock_time, read_shift

ToTicks = Callable[[Exact], int]


class Timeline:
    """Raises ValueError where a date or a shift has no start or unit to go by."""

    def __init__(self, start: datetime | None, unit: str) -> None:
        self._start, self._unit = start, unit

    def _since_start(self, what: str, moment: Callable[[datetime], datetime]) -> Fraction:
        if self._start is None:
            raise ValueError(f"{what} needs the moment at which the plan begins; add 'start', or pass --start")
        if self._unit.casefold() not in SECONDS_IN:
            raise ValueError(
                f"{what} needs the unit of the times; add 'unit: min', or s, h or d, or pass --set unit=min"
            )
        return Fraction((moment(self._start) - self._start) // timedelta(seconds=1), SECONDS_IN[self._unit.casefold()])

    def time(self, moment: WrittenMoment, is_end: bool = False) -> Exact:
        """A date alone is the beginning of its day, or its end. A date before the start gives a time below 0."""
        if not isinstance(moment, date):
            return moment
        what = f"the date {quoted(dates.date_text(moment))}"
        return self._since_start(what, lambda _: dates.end(moment) if is_end else dates.beginning(moment))

    def ticks(self, moment: WrittenMoment, to_ticks: ToTicks, is_end: bool = False, is_due: bool = False) -> int:
        """Only what is due can lie before the start."""
        ticks = to_ticks(self.time(moment, is_end or is_due))
        return Dated.at(ticks if is_due else max(0, ticks), moment) if isinstance(moment, date) else ticks

    def _weekly(self, shifts: list[str]) -> tuple[Fraction, list[tuple[Fraction, Fraction]]]:
        """A week's length, and the shifts of the weeks around the start."""
        week = self._since_start("a shift", lambda start: start + timedelta(weeks=1))
        monday = self._since_start("a shift", lambda start: dates.beginning(start.date()) - start.weekday() * dates.DAY)
        second = week / SECONDS_A_WEEK
        spans = [span for shift in shifts for span in read_shift(shift)]
        mondays = (monday - week, monday, monday + week)
        return week, [(each + begin * second, each + end * second) for each in mondays for begin, end in spans]

    def times_in(self, spec: CalendarSpec) -> Iterator[Exact]:
        """All that the ticks must be fine enough for."""
        for closure in spec.closed:
            start, end = self.time(closure.start), self.time(closure.to, is_end=True)
            if end <= start:
                raise ValueError("in 'closed', 'to' must be later than 'from'")
            yield from (start, end)
        if spec.shifts:
            week, spans = self._weekly(spec.shifts)
            yield from (week, *(edge for span in spans for edge in span))

    def calendar(self, spec: CalendarSpec, to_ticks: ToTicks) -> Calendar:
        closed = tuple(
            Span(self.ticks(each.start, to_ticks), self.ticks(each.to, to_ticks, True)) for each in spec.closed
        )
        if not spec.shifts:
            return Calendar(closed=closed)
        length, spans = self._weekly(spec.shifts)
        week = to_ticks(length)
        shifts = merged((max(0, to_ticks(begin)), min(week, to_ticks(end))) for begin, end in spans)
        return Calendar(tuple(spec.shifts), closed, week, tuple(between(shifts, week)))


def time_of_flag(start: datetime | None, unit: str, value: object, flag: str, is_end: bool = False) -> Exact:
    """A number, a duration, a date or `Tue 10:40`, as a time in the line's unit."""
    try:
        moment = (start and next_clock_time(value, start)) or NumberReader(unit=unit).moment(value)
        return Timeline(start, unit).time(moment, is_end)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
