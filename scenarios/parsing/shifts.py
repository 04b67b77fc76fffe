"""Shifts as people type them: `Mon-Fri 06:00-14:00`, `Sat 8am-12pm`, `daily 22-6`, `2027-03-06 08:00-12:00`.

A shift is days and then hours. YAML cuts `[Mon, Wed 9-13, 14-18]` at its commas, so all text is cut there, and the
pieces are put together again: days wait for the next hours, and hours belong to the last days.
Functions here raise ValueError with the reason.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from ..errors import quoted
from .dates import DAY, NO_HABITS, WEEKDAYS, Habits, beginning, plain_text, weekday_of
from .days import UNTIL, Days, read_days
from .daytimes import (
    HALF_A_DAY,
    HOUR,
    SECONDS_A_DAY,
    TIME_OF_DAY,
    Hours,
    TimeOfDay,
    doubt_of,
    follows_after_a_break,
    is_bare,
    read_hours,
    read_lone_time,
    read_time,
)
from .translation import in_english

SECONDS_A_WEEK = 7 * SECONDS_A_DAY

_EVERY_DAY = tuple(range(7))
_GROUPS = {
    **dict.fromkeys(("daily", "everyday"), _EVERY_DAY),
    **dict.fromkeys(("weekdays", "weekday"), _EVERY_DAY[:5]),
    **dict.fromkeys(("weekend", "weekends"), _EVERY_DAY[5:]),
}
_HOURS = rf"({TIME_OF_DAY}){UNTIL}({TIME_OF_DAY})(?: ?uhr)?"
_ALL_HOURS = rf"{_HOURS}(?:(?:[ &+/]+| and ){_HOURS})*\.?"
_HOURS_AT_THE_END = re.compile(rf"(?:^|(?<=[ a-z])|(?<=[a-z][-:.])|(?<=\d{{4}}:))(?:from )?{_ALL_HOURS}$")
_HOURS_BEFORE_DAYS = re.compile(rf"(?P<hours>{_ALL_HOURS}),? (?:on )?(?P<days>[mtwfsde][-a-z,&/. ]*)")
_BEFORE_MORE_DAYS = re.compile(rf"({_HOURS})(?: and| &| /)? (?=(?:mo|tu|we|th|fr|sa|su)[a-z]*\b)")
_CLOCK_MOMENT = re.compile(rf"(?:([a-z]+)[.,]? )?(?=\d+(?::| ?[ap])|noon)({TIME_OF_DAY})")
_ALL_DAY = re.compile(r"\b(?:all day|24 ?h(?:ours|rs)?)$")
_LONGEST_SHIFT_WITH_BREAKS = 13 * HOUR
_LONGEST_TEXT, _MOST_DATES = 500, 366
_EXAMPLE = "write days and hours, as in 'Mon-Fri 06:00-14:00' or '2027-03-06 08:00-12:00'"


@dataclass(frozen=True)
class Shift:
    """Hours that are worked on some days of every week, or on some dates."""

    text: str  # as it was written, but whole: it reads the same in any file
    hours: tuple[Hours, ...]
    weekdays: tuple[int, ...] = ()  # from 0 for Monday
    dates: tuple[Days, ...] = ()
    doubts: tuple[str, ...] = ()


@dataclass
class _Written:
    """A shift whose pieces have been put together, and not read yet."""

    days: str
    hours: list[tuple[TimeOfDay, TimeOfDay]]
    whole_entry: str | None  # if the shift is just one entry of the list
    later_entries: list[str] = field(default_factory=list)  # those that added hours without days


def read_shifts(entries: Sequence[object], habits: Habits = NO_HABITS) -> list[Shift]:
    """Read a calendar's list of shifts. Hours before any days are worked every day."""
    shifts: list[Shift] = []
    for written in _put_together(in_english([text for entry in entries for text in _without_names(entry)])):
        weekdays, dates = _read_days(written.days, habits)
        earlier_that_day = None
        if shifts and (shifts[-1].weekdays, shifts[-1].dates) == (weekdays, dates):
            earlier_that_day = shifts[-1].hours[-1]
        hours, doubts = _read_all_hours(written.hours, earlier_that_day)
        days_text = ", ".join(map(str, dates)) or weekdays_text(weekdays)
        if written.later_entries and len(weekdays) < 7:
            entry = written.later_entries[0]
            doubts.append(
                f"{quoted(entry)} names no days, and was read as more hours on {days_text}; if so, put the whole "
                f"shift in quotes, and else write 'daily {entry}'"
            )
        text = f"{days_text} {', '.join(f'{begin.text}-{end.text}' for begin, end in written.hours)}"
        if written.whole_entry and not dates:
            text = written.whole_entry
        shifts.append(Shift(text, tuple(hours), weekdays, dates, tuple(doubts)))
    return shifts


def _without_names(entry: object) -> Iterator[object]:
    """Yield the shifts of an entry. In `{early: Mon-Fri 6-14}` the key is a name, and in `{Mon-Fri: 6-14}` the days."""
    if not isinstance(entry, Mapping):
        yield entry
        return
    for key, value in entry.items():
        for shift in value if isinstance(value, list | tuple) else [value]:
            has_days = not isinstance(shift, str) or days_and_hours(plain_text(shift))[0]
            if has_days:
                yield shift
            else:
                yield f"{key} {shift}"


def days_and_hours(text: str) -> tuple[str, list[tuple[TimeOfDay, TimeOfDay]]]:
    """Split text into the hours at its end, if there are any, and what stands before them."""
    tail = _HOURS_AT_THE_END.search(text)
    if not tail:
        return text, []
    hours = [(read_time(match[1]), read_time(match[2])) for match in re.finditer(_HOURS, tail[0])]
    return re.sub(r"(?<=\d)t$", "", text[: tail.start()].strip(" -:")), hours


def _put_together(entries: Sequence[object]) -> list[_Written]:
    shifts: list[_Written] = []
    waiting: list[str] = []  # days that have no hours yet
    for entry in entries:
        pieces = _pieces_of(entry)
        count_before = len(shifts)
        began_earlier = bool(waiting)
        for number, (days, hours) in enumerate(map(days_and_hours, pieces)):
            if not hours:
                waiting.append(days)
            elif days or waiting or not shifts or (number == 0 and not shifts[-1].days):
                shifts.append(_Written(", ".join(filter(None, [*waiting, days])), hours, None))
                waiting = []
            else:
                shifts[-1].hours += hours
                if len(shifts) == count_before:
                    shifts[-1].later_entries.append(pieces[number])
                    shifts[-1].whole_entry = None
                    began_earlier = True
        if len(shifts) == count_before + 1 and not began_earlier and not waiting:
            shifts[-1].whole_entry = str(entry).strip()
    if waiting:
        raise ValueError(f"{quoted(', '.join(waiting))} is not a shift; {_EXAMPLE}")
    return shifts


def _pieces_of(entry: object) -> list[str]:
    text = ""
    if isinstance(entry, str) and len(entry) <= _LONGEST_TEXT:
        text = plain_text(entry)
    text = _ALL_DAY.sub("00:00-24:00", text.replace("24/7", "daily all day").replace("every day", "daily"))
    if hours_first := _HOURS_BEFORE_DAYS.fullmatch(text):
        text = f"{hours_first['days']} {hours_first['hours']}"
    pieces = [piece.strip() for piece in re.split("[,;]", _BEFORE_MORE_DAYS.sub(r"\1,", text)) if piece.strip()]
    if not pieces:
        raise ValueError(f"{quoted(entry)} is not a shift; {_EXAMPLE}")
    return pieces


def _read_all_hours(written: list[tuple[TimeOfDay, TimeOfDay]], before: Hours | None) -> tuple[list[Hours], list[str]]:
    """Return one shift's hours, and the doubts about them."""
    on_24_hour_clock = any(time.shows_24_hour_clock for pair in written for time in pair)
    stands_alone = len(written) == 1 and before is None
    found: list[Hours] = []
    doubts = []
    for begin, end in written:
        last = found[-1] if found else before
        hours = read_hours(begin, end, last, on_24_hour_clock)
        if doubt := doubt_of(begin, end, hours, stands_alone):
            doubts.append(doubt)
        next_day = Hours(hours.begin + SECONDS_A_DAY, hours.end + SECONDS_A_DAY)
        if found and _goes_on_after_midnight(found[-1], next_day):
            hours = next_day
        found.append(hours)
    is_one_shift = len(found) > 1 and 0 < found[-1].end - found[0].begin < HALF_A_DAY
    if is_one_shift and all(is_bare(*pair) for pair in written):
        read_hours(written[0][0], written[-1][1], before)  # `10-2, 3-6` is as unclear as `10-6`
    return found, doubts


def _goes_on_after_midnight(before: Hours, hours: Hours) -> bool:
    """Whether hours are the rest of a night shift after its break, as in `22:00-02:00, 02:30-06:00`."""
    is_one_shift = before.end <= hours.begin and hours.end - before.begin <= _LONGEST_SHIFT_WITH_BREAKS
    is_still_night = hours.begin < SECONDS_A_DAY + 6 * HOUR
    return is_one_shift and is_still_night and follows_after_a_break(before, hours)


def _read_days(text: str, habits: Habits) -> tuple[tuple[int, ...], tuple[Days, ...]]:
    """Return the weekdays or else the dates that the text names."""
    if not re.search(r"\d", text):
        return tuple(sorted(set(_read_weekdays(text)))) or _EVERY_DAY, ()
    whole = read_days(text, habits)
    runs = [whole] if whole else [read_days(each, habits) for each in re.split(", | and | & ", text)]
    dates = tuple(run for run in runs if run)
    if len(dates) < len(runs):
        raise ValueError(f"{quoted(text)} is not a shift's days; {_EXAMPLE}")
    if sum(run.length for run in dates) > _MOST_DATES:
        raise ValueError(f"{quoted(text)} is more than {_MOST_DATES} days; write a shift for every week")
    return (), dates


def _read_weekdays(text: str) -> Iterator[int]:
    text = re.sub(UNTIL, "-", text).replace(".-", "-")
    for part in re.split(r"[ ,&+/:.]+", text):
        if part in _GROUPS:
            yield from _GROUPS[part]
        elif part not in ("", "and", "every", "on"):
            days = [_weekday(word) for word in part.split("-")]
            if len(days) == 2:
                yield from ((days[0] + step) % 7 for step in range((days[1] - days[0]) % 7 + 1))
            else:  # one day, or a list such as Mon-Wed-Fri
                yield from days


def _weekday(word: str) -> int:
    day = weekday_of(word)
    if day is None:
        raise ValueError(f"{quoted(word)} is not a day; name the shift's days, as in 'Mon-Fri 06:00-14:00'")
    return day


def weekdays_text(days: Sequence[int]) -> str:
    """Write weekdays as `Mon-Fri` or as `Mon Wed`."""
    names = [WEEKDAYS[day][:3].title() for day in days]
    if len(days) > 2 and list(days) == list(range(days[0], days[-1] + 1)):
        return f"{names[0]}-{names[-1]}"
    return " ".join(names)


def weekly_hours(shifts: Iterable[Shift]) -> list[tuple[int, Hours]]:
    """List the hours of an ordinary week, each with the weekday on which its shift begins."""
    return sorted((day, hours) for shift in shifts for day in shift.weekdays for hours in shift.hours)


def hours_after(shifts: Sequence[str]) -> list[str]:
    """Return the shifts that add an hour to the end of each working day."""
    week = weekly_hours(read_shifts(shifts))
    spans = [(day * SECONDS_A_DAY + hours.begin, hours.length) for day, hours in week]
    last_ends = dict(sorted((day, day * SECONDS_A_DAY + hours.end) for day, hours in week))
    days_by_end: dict[int, list[int]] = {}
    for end in last_ends.values():
        if not any((end - begin) % SECONDS_A_WEEK < length for begin, length in spans):
            days_by_end.setdefault(end % SECONDS_A_DAY, []).append(end // SECONDS_A_DAY % 7)
    return [f"{weekdays_text(days)} {Hours(end, end + HOUR)}" for end, days in days_by_end.items()]


def next_clock_time(written: object, since: datetime, ends_a_span: bool = False) -> datetime | None:
    """Return the first `10:40` or `Tue 10:40` from a moment on, or None for any other text.

    If it `ends_a_span` that began at that moment, it is read as a shift's end is: from 09:00, `5:00` is 17:00.
    """
    match = None
    if isinstance(written, str):
        match = _CLOCK_MOMENT.fullmatch(plain_text(written))
    if not match:
        return None
    midnight = beginning(since.date())
    time = read_time(match[2])
    if ends_a_span and not match[1] and time.fits_either_half and not time.shows_24_hour_clock:
        return midnight + timedelta(seconds=read_hours(read_time(f"{since:%H:%M:%S}"), time).end)
    moment = midnight + timedelta(seconds=read_lone_time(time))
    while moment < since or (match[1] and moment.weekday() != _weekday(match[1])):
        moment += DAY
    return moment
