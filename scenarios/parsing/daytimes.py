"""Times of day as people type them, and what a pair such as `9-5` or `22:00-06:00` can mean.

Text with one sensible reading gets it. Text with two is refused, and the message gives both. Functions here raise
ValueError with the reason.
"""

import re
from typing import NamedTuple

from ..errors import quoted

HOUR = 3600
HALF_A_DAY = 12 * HOUR
SECONDS_A_DAY = 24 * HOUR

TIME_OF_DAY = r"(?:\d{1,2}(?:[:.h]?\d{2}(?::\d{2})?)?h?(?: ?[ap](?:\.?m\.?|\b))?|noon|midday|midnight)"
_PARTS = re.compile(r"(\d{1,2})(?:[:.h]?(\d{2})(?::(\d{2}))?)?h? ?(?:([ap])\.?m?\.?)?")
_IN_WORDS = {"noon": "12pm", "midday": "12pm", "midnight": "12am"}

# What makes a reading sensible, where neither am or pm nor the 24-hour clock says which is meant.
_EARLIEST_DAY_SHIFT = 5 * HOUR  # so `5-1` begins in the morning, and `4-12` may as well begin in the afternoon
_EARLIEST_NIGHT_SHIFT = 22 * HOUR
_SHORTEST_NIGHT_SHIFT = 7 * HOUR  # so `10-6` may be a night, and `10-2` is not
_LONGEST_USUAL_DAY = 16 * HOUR
_LONGEST_BREAK = 3 * HOUR


class TimeOfDay(NamedTuple):
    """A time as it was written. Without am or pm, `seconds` is what it means on the 24-hour clock."""

    text: str
    seconds: int
    has_am_or_pm: bool

    @property
    def fits_either_half(self) -> bool:
        """Whether a 12-hour clock could show it, in the morning or in the afternoon."""
        return not self.has_am_or_pm and HOUR <= self.seconds < HALF_A_DAY + HOUR

    @property
    def shows_24_hour_clock(self) -> bool:
        """Whether it is written as only the 24-hour clock is: 14, 0 or 06:00."""
        return not self.has_am_or_pm and (self.text.startswith("0") or not self.fits_either_half)


class Hours(NamedTuple):
    """A stretch of work, in seconds since the midnight of the day on which its shift begins."""

    begin: int
    end: int

    @property
    def length(self) -> int:
        return self.end - self.begin

    def __str__(self) -> str:
        end = "24:00"
        if self.end != SECONDS_A_DAY:
            end = time_text(self.end)
        return f"{time_text(self.begin)}-{end}"


def time_text(seconds: int) -> str:
    """Write a time on the 24-hour clock, with its seconds only if it has any."""
    minutes, second = divmod(seconds % SECONDS_A_DAY, 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    if second:
        return f"{text}:{second:02}"
    return text


def read_time(written: str) -> TimeOfDay:
    """Read text that matches TIME_OF_DAY."""
    text = written.casefold()
    parts = _PARTS.fullmatch(_IN_WORDS.get(text, text))
    assert parts
    hour, minute, second = (int(part or 0) for part in parts.groups()[:3])
    half = parts[4]
    is_valid = minute < 60 and second < 60 and not (half and hour > 12)
    if half:
        hour %= 12
    if half == "p":
        hour += 12
    seconds = HOUR * hour + 60 * minute + second
    if not is_valid or seconds > SECONDS_A_DAY:
        raise ValueError(f"{quoted(written)} is not a time of day; give one from 00:00 to 24:00")
    return TimeOfDay(written, seconds, has_am_or_pm=bool(half))


def read_lone_time(time: TimeOfDay) -> int:
    """Return the seconds of a time that has no other beside it. `2:30` may be night or afternoon, and is refused."""
    if time.fits_either_half and not time.shows_24_hour_clock and time.seconds < _EARLIEST_DAY_SHIFT:
        both = f"{time_text(time.seconds)} or {time_text(time.seconds + HALF_A_DAY)}"
        raise ValueError(f"{quoted(time.text)} can be {both}; write one of these")
    return time.seconds


def read_hours(begin: TimeOfDay, end: TimeOfDay, before: Hours | None = None, on_24_hour_clock: bool = False) -> Hours:
    """Return the one sensible reading of the hours from `begin` to `end`.

    `before` is the stretch that was listed last for the same days. `on_24_hour_clock` says that the text around uses
    that clock.
    """
    readings = _sensible_readings(begin, end)
    if before and len(readings) > 1:
        after_a_break = [each for each in readings if follows_after_a_break(before, each)]
        readings = after_a_break or readings
    elif before and is_bare(begin, end) and not on_24_hour_clock and readings[0].begin < before.end:
        readings.append(_half_a_day_later(readings[0]))  # in `9-1, 5-9`, the second stretch may be the evening
    if len(readings) > 1:
        choices = " or ".join(map(_beyond_doubt, sorted(readings)))
        raise ValueError(f"'{begin.text}-{end.text}' can be {choices}; write one of these")
    return readings[0]


def follows_after_a_break(before: Hours, hours: Hours) -> bool:
    return (hours.begin - before.end) % SECONDS_A_DAY <= _LONGEST_BREAK


def doubt_of(begin: TimeOfDay, end: TimeOfDay, hours: Hours, stands_alone: bool) -> str | None:
    """Return a warning for hours that were read on the 24-hour clock, and that some people mean otherwise."""
    if _is_unusually_long(hours) and end.fits_either_half and not begin.has_am_or_pm:
        other = Hours(hours.begin, hours.end - HALF_A_DAY)
    elif stands_alone and is_bare(begin, end) and hours.end < HALF_A_DAY:
        other = Hours(hours.begin, hours.end + HALF_A_DAY)
    else:
        return None
    return (
        f"'{begin.text}-{end.text}' was read as {hours}, which is {hours.length / HOUR:.3g} h; "
        f"write {_beyond_doubt(hours)} if that is meant, or else {_beyond_doubt(other)}"
    )


def _sensible_readings(begin: TimeOfDay, end: TimeOfDay) -> list[Hours]:
    literal = Hours(begin.seconds, begin.seconds + _time_between(begin, end, SECONDS_A_DAY))
    shortest = Hours(begin.seconds, begin.seconds + _time_between(begin, end, HALF_A_DAY))
    if begin.has_am_or_pm:
        return [shortest if end.fits_either_half else literal]
    if end.has_am_or_pm and begin.fits_either_half:
        start = (end.seconds - shortest.length) % SECONDS_A_DAY
        return [Hours(start, start + shortest.length)]
    if end.has_am_or_pm or end.shows_24_hour_clock:
        return [literal]
    if not begin.shows_24_hour_clock:
        return _readings_of_bare_hours(shortest)
    if literal == shortest or re.match(r"\d\d[:.h]?\d\d", end.text):  # 14:00-10:00 is the 24-hour clock in full
        return [literal]
    is_double_shift = begin.seconds > HALF_A_DAY and literal.length <= _LONGEST_USUAL_DAY
    if is_double_shift or literal.length == SECONDS_A_DAY:
        return [shortest, literal]
    return [shortest]


def _readings_of_bare_hours(shortest: Hours) -> list[Hours]:
    """List what hours such as `9-5` can mean, in which nothing tells the half of the day."""
    if shortest.begin >= _EARLIEST_DAY_SHIFT:
        by_day = shortest
    else:
        by_day = _half_a_day_later(shortest)
    by_night = _half_a_day_later(by_day)
    if shortest.length == HALF_A_DAY:
        return [by_day, by_night, Hours(shortest.begin, shortest.begin + SECONDS_A_DAY)]
    is_early_shift = HOUR <= by_night.begin < _EARLIEST_DAY_SHIFT
    begins_at_night = by_night.begin >= _EARLIEST_NIGHT_SHIFT or by_night.begin < HOUR
    if is_early_shift or (begins_at_night and by_night.length >= _SHORTEST_NIGHT_SHIFT):
        return [by_day, by_night]
    return [by_day]


def _time_between(begin: TimeOfDay, end: TimeOfDay, turn: int) -> int:
    """Return how long a clock that goes round in `turn` takes from showing one time until it shows the other."""
    return (end.seconds - begin.seconds) % turn or turn


def _half_a_day_later(hours: Hours) -> Hours:
    begin = (hours.begin + HALF_A_DAY) % SECONDS_A_DAY
    return Hours(begin, begin + hours.length)


def is_bare(begin: TimeOfDay, end: TimeOfDay) -> bool:
    """Whether nothing in a pair of times tells the half of the day."""
    return not any(time.has_am_or_pm or time.shows_24_hour_clock for time in (begin, end))


def _is_unusually_long(hours: Hours) -> bool:
    return _LONGEST_USUAL_DAY < hours.length < SECONDS_A_DAY


def _beyond_doubt(hours: Hours) -> str:
    """Write hours so that they are read back without a refusal or a warning."""
    begin, end = map(read_time, str(hours).split("-"))
    if _sensible_readings(begin, end) == [hours] and not _is_unusually_long(hours):
        return str(hours)
    return "-".join(map(_with_am_or_pm, hours))


def _with_am_or_pm(seconds: int) -> str:
    hour, _, minutes = time_text(seconds).partition(":")
    half = "am" if int(hour) < 12 else "pm"
    return f"{int(hour) % 12 or 12}:{minutes}".removesuffix(":00") + half
