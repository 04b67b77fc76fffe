"""Dates as people type them. Every part of the text must be understood, and one with two readings is refused.

Functions here raise ValueError with the reason.
"""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple, Self

from ..errors import quoted
from .daytimes import TIME_OF_DAY, read_time
from .languages import month_named

DAY = timedelta(days=1)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
REMEDY = "write it as 2027-03-01 or 2027-03-01 06:00"

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = (
    r"(?<![a-z])(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])"
)
DAY_OF_MONTH = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d{2})"
_YEAR_FIRST, _YEAR_LAST, *_IN_WORDS = (
    re.compile(rf"(?<![\d:]){shape}(?![\d:]|[.h]\d)")
    for shape in (
        r"(?P<year>\d{4})(?P<mark>[-/.]) ?(?P<month>\d{1,2})(?P=mark) ?(?P<day>\d{1,2})",
        rf"(?P<day>\d{{1,2}})(?P<mark>[-/.]) ?(?P<month>\d{{1,2}})(?P=mark) ?{_YEAR}",  # or the month comes first
        rf"{DAY_OF_MONTH}(?: of)?[-/. ]*{MONTH}[-/., '’]*{_YEAR}",
        rf"{MONTH}[-/. ]*{DAY_OF_MONTH}[-/., '’]+{_YEAR}",
        rf"(?P<year>\d{{4}})[-/. ]+{MONTH}[-/. ]+{DAY_OF_MONTH}",
    )
)
_ANY_MONTH = rf"\b({'|'.join(_MONTHS)})[a-z]*\b"
_LIKE_A_DATE = re.compile(
    r"(?<![\d.,/-])(\d{4}([-/.]) ?\d{1,2}\2 ?\d{1,2}|\d{1,2}([-/.]) ?\d{1,2}\3 ?(\d{4}|\d{2}))(?!\d)"
    rf"|\d.*{_ANY_MONTH}|{_ANY_MONTH}.*\d",
    re.IGNORECASE,
)
OFFSET = r"(?:z|(?:utc|gmt)?(?P<sign>[-+])(?P<hours>\d{1,2})(?::?(?P<minutes>[0-5]\d))?|utc|gmt)"
_CLOCK = re.compile(rf"(?:t|at |um |[àa]s? |в |[-@/] ?)?(?P<time>{TIME_OF_DAY})(?: ?uhr)?(?: ?(?P<offset>{OFFSET}))?")
_ZONE_BY_NAME = re.compile(r"\d(?: ?[ap]m)? ?\(?([a-z]{1,4}t|[a-z]+/[a-z_/]+)\)?$")
_TIME_BEFORE_THE_YEAR = re.compile(r"(?<=\d) (\d{1,2}:\d\d(?::\d\d)?(?: utc| gmt)?) (\d{4})$")
_LEADING_WORD = re.compile(r"(?!noon|midday|midnight)([^\W\d_]+)[.,]*(?: |$)")  # a weekday, in any language
_LATER_WEEKDAY = re.compile(r"[ ,]*\(?\b((?:mo|tu|we|th|fr|sa|su)[a-z]*)\.?\)?")
_LARGEST_OFFSET = timedelta(hours=14)
# Abbreviations that stand for one offset. CST, IST and BST each have several.
_OFFSETS_BY_NAME = {
    **{"wet": "+0", "west": "+1", "cet": "+1", "cest": "+2", "eet": "+2", "eest": "+3", "jst": "+9"},
    **{"est": "-5", "edt": "-4", "cdt": "-5", "mst": "-7", "mdt": "-6", "pst": "-8", "pdt": "-7"},
}

_WITH_IDEOGRAPHS = re.compile(r"(\d{4}) ?[年년] ?(\d{1,2}) ?[月월] ?(\d{1,2}) ?[日일号]")
_IN_ANY_WORDS = re.compile(
    r"(?<![\d:])(?:(?P<day>\d{1,2})(?:er|o|º|°|-?го)?[-/. ]*(?:de |d')?(?P<month>[^\W\d_]{3,14})[-/., ]*(?:del? )?"
    r"(?P<year>\d{4}|\d{2})|(?P<first>\d{4})\.? (?P<then>[^\W\d_]{3,14})\.? (?P<last>\d{1,2})\.?)(?![\d:])"
)
_AFTER_A_YEAR = re.compile(r"(?<=\d{4}) ?(?:г|года|р|року|r|roku)\b\.?|(?<=\d) ?\([月火水木金土日월화수목금토일]\)")

# Planning systems and databases put these where there is no date.
_FIRST_YEAR_OF_NO_DATE = 9000
_ZERO_DATES = (date.min, date(1753, 1, 1), date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1))
_ALL_ZEROS = re.compile(r"0+([-/.])00\1(0+)[ t0:.]*|00([-/.])01\3(1900)[ 0:]*|1900-01-00[ 0:]*")
_FIRST_RECENT_YEAR = 2020


class Dated(int):
    """Ticks that were written as a date, so that they stay that date if the line's `start` changes."""

    written: date

    @classmethod
    def at(cls, ticks: int, written: date) -> Self:
        dated = cls(ticks)
        dated.written = written
        return dated


@dataclass(frozen=True)
class UnreadDate:
    """Stands for a date in a table that could not be read. That is a fault only if the dates are used."""

    problem: str


class NoDate(ValueError):
    """The text is a placeholder, such as 31.12.9999, that stands for no date at all."""

    def __init__(self, written: str, is_in_the_future: bool) -> None:
        super().__init__(f"{quoted(written)} stands for no date; give a real one, or leave it out")
        self.is_in_the_future = is_in_the_future


class Habits(NamedTuple):
    """What the dates of one source show of the way in which it writes them."""

    day_first: frozenset[str] = frozenset()  # the marks, such as / or a point, with which it has put the day first
    month_first: frozenset[str] = frozenset()
    year: int | None = None  # in which the plan starts

    @classmethod
    def of(cls, values: Iterable[object]) -> "Habits":
        day_first = set()
        month_first = set()
        for text in {value for value in values if isinstance(value, str) and len(value) < 200}:
            for match in _YEAR_LAST.finditer(_YEAR_FIRST.sub(" ", text)):
                first = int(match["day"])
                second = int(match["month"])
                if 1 <= second <= 12 < first <= 31:
                    day_first.add(match["mark"])
                elif 1 <= first <= 12 < second <= 31:
                    month_first.add(match["mark"])
        return cls(frozenset(day_first), frozenset(month_first))

    def puts_day_first(self, mark: str) -> bool | None:
        """Return None if the source does not tell. With points the day is first, unless other dates deny it."""
        if mark in self.month_first:
            if mark in self.day_first:
                return None
            return False
        if mark in self.day_first or mark == ".":
            return True
        return None


NO_HABITS = Habits()


def looks_like_date(value: object) -> bool:
    if not isinstance(value, str):
        return isinstance(value, date)
    if len(value) >= 60 or value.isdigit():
        return False
    return bool(_LIKE_A_DATE.search(value) or _LIKE_A_DATE.search(_in_english(value.casefold())))


def _in_english(text: str) -> str:
    """Rewrite the dates in some text that have another language's words."""

    def with_an_english_month(match: re.Match[str]) -> str:
        word = match["month"] or match["then"]
        if (re.fullmatch(MONTH, word) and "de " not in match[0] and match["month"]) or not (month := month_named(word)):
            return match[0]
        return f"{match['day'] or match['last']} {_MONTHS[month - 1]} {match['year'] or match['first']}"

    text = _WITH_IDEOGRAPHS.sub(r"\1-\2-\3 ", text)
    text = re.sub(r"(\d{1,2}) ?[時时시点](?: ?(\d{1,2}) ?[分분])?", lambda time: f"{time[1]}:{time[2] or 0:0>2}", text)
    return " ".join(_AFTER_A_YEAR.sub("", _IN_ANY_WORDS.sub(with_an_english_month, text)).split())


def read_date(value: object, habits: Habits = NO_HABITS) -> date:
    """Return a datetime if a time of day is given, with its offset if it has one, and else a plain date."""
    if isinstance(value, datetime):
        offset = value.utcoffset()
        zone = None if offset is None else timezone(offset)
        return _real(datetime.combine(value.date(), value.time().replace(microsecond=0), zone))
    if isinstance(value, date):
        return _real(value)
    if not looks_like_date(value):
        raise ValueError(f"{quoted(value)} is not a date; {REMEDY}")
    return _read_text(str(value), habits)


def is_one_day(text: str) -> bool:
    """Whether text has the form of a date without a time of day, even if that date is unclear or does not exist."""
    parts = _parts_of(plain_text(text))
    return parts is not None and not parts.clock


def plain_text(text: str) -> str:
    """Return text in lower case, with plain spaces, digits and dashes, and with its dates in English."""
    plain = re.sub("[‐-―−~〜]", "-", unicodedata.normalize("NFKC", text))
    return _in_english(" ".join(plain.casefold().split()))


def weekday_of(word: str) -> int | None:
    """Return the number, from 0 for Monday, of the one English weekday that begins with the word."""
    days = [number for number, name in enumerate(WEEKDAYS) if name.startswith(word.removesuffix("s"))]
    return days[0] if len(days) == 1 else None


def offset_of(match: re.Match[str]) -> timezone:
    """Return the offset that a match of OFFSET names."""
    if not match["sign"]:
        return UTC
    size = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
    if size > _LARGEST_OFFSET:
        raise ValueError(f"{quoted(match.string)} has no offset that exists; give one from -12:00 to +14:00")
    return timezone(size if match["sign"] == "+" else -size)


class _Parts(NamedTuple):
    day: re.Match[str]
    weekday: int | None
    clock: str  # all that stands beside the day and the weekday


def _parts_of(text: str) -> _Parts | None:
    text = _TIME_BEFORE_THE_YEAR.sub(r" \2 \1", text)
    day = next(filter(None, (shape.search(text) for shape in (_YEAR_FIRST, _YEAR_LAST, *_IN_WORDS))), None)
    if not day:
        return None
    before = text[: day.start()]
    after = text[day.end() :]
    weekday = None
    if word := _LEADING_WORD.match(before):
        before = before[word.end() :]
        weekday = weekday_of(word[1]) if len(word[1]) > 1 else None
    elif (word := _LATER_WEEKDAY.search(after)) and weekday_of(word[1]) is not None:
        after = after[: word.start()] + after[word.end() :]
        weekday = weekday_of(word[1])
    if before.strip() and not re.search(":|[ap]m|noon|mid", before):  # a bare number there is no time of day
        return None
    return _Parts(day, weekday, f"{before.removesuffix(' on ')} {after.removeprefix('.')}".strip(" ,"))


@lru_cache(maxsize=4096)
def _read_text(written: str, habits: Habits) -> date:
    text = plain_text(written)
    if _ALL_ZEROS.fullmatch(text):
        raise NoDate(written, is_in_the_future=False)
    parts = _parts_of(text)
    if not parts:
        raise ValueError(f"{quoted(written)} needs a day, a month and a year, each once; {REMEDY}")
    day = _real(_only_day(written, parts, habits), written)
    if not parts.clock:
        return day
    return _at_clock(written, day, parts.clock)


def _only_day(written: str, parts: _Parts, habits: Habits) -> date:
    days = _readings(parts.day, habits)
    if not days:
        raise ValueError(f"{quoted(written)} is no date that exists; {REMEDY}")
    on_weekday = [day for day in days if parts.weekday in (None, day.weekday())]
    if not on_weekday:
        raise ValueError(f"{quoted(written)}: {days[0]} is a {days[0]:%A}; mend the weekday or the date")
    one, *others = on_weekday
    if others:
        if one.year == others[0].year:
            both = [f"{day.day} {day:%B}" for day in (one, others[0])]
        else:
            both = [f"in {day.year}" for day in (one, others[0])]
        raise ValueError(f"{quoted(written)} can be {' or '.join(both)}; write {one} or {others[0]}")
    return one


def _readings(match: re.Match[str], habits: Habits) -> list[date]:
    """List the days that the text can sensibly be."""
    day = int(match["day"])
    year = _full_year(match["year"])
    if match["month"].isdigit():
        month = int(match["month"])
    else:
        month = _MONTHS.index(match["month"][:3]) + 1
    days = _existing((year, month, day))
    if match.re is _YEAR_LAST:
        days = list(dict.fromkeys(days + _existing((year, day, month))))
        day_first = habits.puts_day_first(match["mark"])
        if len(days) == 2 and day_first is not None:
            days = days[:1] if day_first else days[1:]
    could_begin_with_year = len(match["year"]) == len(match["day"]) == 2 and match.start("day") < match.start("month")
    if days and could_begin_with_year and _is_likelier(2000 + day, year, habits):
        days += _existing((2000 + day, month, int(match["year"])))  # 27-03-15
    return days


def _is_likelier(year: int, other: int, habits: Habits) -> bool:
    if habits.year is None:
        return other < _FIRST_RECENT_YEAR <= year
    return abs(year - habits.year) < abs(other - habits.year)


def _full_year(digits: str) -> int:
    """Read a year. One of two digits lies in this century, but for 70 to 99."""
    if len(digits) == 4:
        return int(digits)
    if int(digits) >= 70:
        return 1900 + int(digits)
    return 2000 + int(digits)


def _existing(parts: tuple[int, int, int]) -> list[date]:
    with suppress(ValueError):
        return [date(*parts)]
    return []


def _real(moment: date, written: str | None = None) -> date:
    """Refuse placeholders, and years that no plan has."""
    is_in_the_future = moment.year >= _FIRST_YEAR_OF_NO_DATE
    if is_in_the_future or date(moment.year, moment.month, moment.day) in _ZERO_DATES:
        raise NoDate(written or date_text(moment), is_in_the_future)
    if moment.year < 1900:
        raise ValueError(f"{quoted(written or date_text(moment))} lies before 1900; {REMEDY}")
    return moment


def _usual_clock(text: str) -> str:
    """Bring the rarer ways to write a time and a zone to those that _CLOCK knows."""
    text = re.sub(r"(:\d\d:\d\d)[.,]\d+", r"\1", text)  # fractions of a second
    text = re.sub(r"^t(\d\d)(\d\d)(\d\d)", r"t\1:\2:\3", text)
    text = re.sub(r"([-+]\d\d:?\d\d) \([a-z ]+\)$", r"\1", text)  # the zone's name after its offset
    time_of_day, _, last_word = text.rpartition(" ")
    if last_word in _OFFSETS_BY_NAME:
        return f"{time_of_day} utc{_OFFSETS_BY_NAME[last_word]}"
    return text


def _at_clock(written: str, day: date, text: str) -> datetime:
    clock = _CLOCK.fullmatch(_usual_clock(text))
    if not clock and _ZONE_BY_NAME.search(text):
        raise ValueError(f"{quoted(written)} names a zone; give an offset such as +01:00, or none and set 'timezone'")
    if not clock:
        raise ValueError(f"{quoted(written)} is not one date and time of day; {REMEDY}")
    if clock["time"] == "midnight":
        raise ValueError(f"{quoted(written)} can be the day's beginning or its end; write 00:00 or 24:00")
    since_midnight = timedelta(seconds=read_time(clock["time"]).seconds)
    moment = beginning(day) + since_midnight
    if not clock["offset"]:
        return moment
    zone = offset_of(clock)
    is_written_like_hours = re.fullmatch(r"\d{1,2}(:\d\d)? ?-\d{1,2}(:\d\d)?", text)
    if is_written_like_hours and -zone.utcoffset(None) > since_midnight:
        instant = date_text(moment.replace(tzinfo=zone))
        raise ValueError(f"{quoted(written)} can be a span of hours or have an offset; give one time, or {instant}")
    return moment.replace(tzinfo=zone)


def beginning(moment: date) -> datetime:
    """Return the beginning of a moment. For a date alone, that is its midnight."""
    if isinstance(moment, datetime):
        return moment
    return datetime.combine(moment, time())


def end(moment: date) -> datetime:
    """Return the end of a moment. For a date alone, that is the next midnight."""
    if isinstance(moment, datetime):
        return moment
    return beginning(moment) + DAY


def date_text(moment: date) -> str:
    """Write a date as ISO 8601 does, with a space for the T unless it has an offset."""
    if not isinstance(moment, datetime):
        return moment.isoformat()
    separator = "T" if moment.tzinfo else " "
    precision = "seconds" if moment.second else "minutes"
    return moment.isoformat(separator, precision)
