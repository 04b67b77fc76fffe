"""Weekly shifts as people type them: `Mon-Fri 06:00-14:00`, `Sat 8am-12pm`, `daily 22:00-06:00`."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from .dates import DAY
from .errors import quoted

SECONDS_A_DAY = 86_400
SECONDS_A_WEEK = 7 * SECONDS_A_DAY

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": range(7), "everyday": range(7), "weekdays": range(5), "weekend": (5, 6), "weekends": (5, 6)}
_CLOCK = r"(\d{1,2})(?:[:.h]?(\d{2}))?(?::(\d{2}))? ?(?:([ap])\.?m\.?)?"
_HOURS = re.compile(rf"{_CLOCK} ?- ?{_CLOCK}")
_SEPARATORS = re.compile(r"[ ,;&+/:.]+")
_EXAMPLE = "write days and hours, as in 'Mon-Fri 06:00-14:00'"


def read_shift(written: object) -> list[tuple[int, int]]:
    """Its spans, in seconds since Monday 00:00. Without days it is every day. Raises ValueError with the reason."""
    text = " ".join(str(written).casefold().split()).replace("every day", "daily").replace(" and ", " ")
    text = re.sub(r" ?(?:[-–—]| to | until ) ?", "-", text)
    hours = list(_HOURS.finditer(text)) if isinstance(written, str) else []
    if not hours or _SEPARATORS.sub("", _HOURS.sub("", text[hours[0].start() :])):
        raise ValueError(f"{quoted(written)} is not a shift; {_EXAMPLE}, in quotes if it holds a comma")
    days, spans = _days(text[: hours[0].start()]), []
    for match in hours:
        begin, end = _seconds(*match.groups()[:4]), _seconds(*match.groups()[4:])
        length = (end - begin) % SECONDS_A_DAY or SECONDS_A_DAY  # one that ends earlier runs into the next day
        spans += [(day * SECONDS_A_DAY + begin, day * SECONDS_A_DAY + begin + length) for day in days]
    return spans


def hours_after(shifts: Iterable[str]) -> list[str]:
    """The shifts that add an hour to the end of each working day."""
    spans = [span for shift in shifts for span in read_shift(shift)]
    ends = sorted((begin // SECONDS_A_DAY, end) for begin, end in spans)
    days_by_end: dict[int, list[int]] = {}
    for end in dict(ends).values():  # of the shifts that begin on a day, the last to end
        if not any((end - begin) % SECONDS_A_WEEK < stop - begin for begin, stop in spans):
            days_by_end.setdefault(end % SECONDS_A_DAY, []).append(end // SECONDS_A_DAY % 7)
    return [f"{_days_text(days)} {_clock_text(end)}-{_clock_text(end + 3600)}" for end, days in days_by_end.items()]


def _days_text(days: list[int]) -> str:
    names = [_DAYS[day][:3].title() for day in days]
    return f"{names[0]}-{names[-1]}" if len(days) > 2 and days == [*range(days[0], days[-1] + 1)] else " ".join(names)


def _clock_text(seconds: int) -> str:
    return f"{datetime.min + timedelta(seconds=seconds):%H:%M:%S}".removesuffix(":00")


def next_clock_time(written: object, start: datetime) -> datetime | None:
    """The first `10:40` or `Tue 10:40` from the start on; None for any other text."""
    match = re.fullmatch(rf"(?:([a-z]+)\.? )?(?=\d+(?::| ?[ap])){_CLOCK}", str(written).casefold().strip())
    if not match:
        return None
    moment = start.replace(hour=0, minute=0, second=0) + timedelta(seconds=_seconds(*match.groups()[1:]))
    while moment < start or (match[1] and moment.weekday() != _day(match[1])):
        moment += DAY
    return moment


def _days(text: str) -> list[int]:
    days: list[int] = []
    for part in filter(None, _SEPARATORS.split(text.replace(".-", "-"))):
        if part in _GROUPS:
            days += _GROUPS[part]
        else:
            first, last = _day(part.partition("-")[0]), _day(part.rpartition("-")[2])
            days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
    return days or list(range(7))


def _day(word: str) -> int:
    for number, name in enumerate(_DAYS):
        if len(word) > 1 and name.startswith(word):
            return number
    raise ValueError(f"{quoted(word)} is not a day; use Mon, Tue, Wed, Thu, Fri, Sat and Sun")


def _seconds(hours: str, minutes: str | None, seconds: str | None, half: str | None) -> int:
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    total = 3600 * hour + 60 * int(minutes or 0) + int(seconds or 0)
    if total > SECONDS_A_DAY or max(int(minutes or 0), int(seconds or 0)) > 59 or (half and int(hours) > 12):
        raise ValueError(f"{hours}:{minutes or '00'} is not a time of day; give one from 00:00 to 24:00")
    return total
