"""Dates and clock times as people type them. They are times on the wall clock: there are no zones."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Self

from .errors import quoted

DAY = timedelta(days=1)

_NUMERIC = re.compile(r"(?<![\d.,/-])(\d{4}([-/.])\d{1,2}\2\d{1,2}|(\d{1,2})([-/.]) ?(\d{1,2})\4 ?(\d{4}|\d{2}))(?!\d)")
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_IN_WORDS = re.compile(rf"\d.*\b({_MONTHS})[a-z]*\b|\b({_MONTHS})[a-z]*\b.*\d", re.IGNORECASE)
_WEEKDAY = re.compile(r"[^\W\d_]+[.,]* ")  # in any language
_END_OF_DAY = re.compile(r"[ T]24:00(:00)?$")
_REMEDY = "write it as 2027-03-01 or 2027-03-01 06:00"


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


def looks_like_date(value: object) -> bool:
    if not isinstance(value, str):
        return isinstance(value, date)
    return len(value) < 60 and not value.isdigit() and bool(_NUMERIC.search(value) or _IN_WORDS.search(value))


def day_comes_first(value: object) -> bool | None:
    """What a date such as 13/04/2027 shows of the way in which its source writes dates."""
    match = _NUMERIC.search(value) if isinstance(value, str) else None
    if not match or not match[3] or (int(match[3]) > 12) == (int(match[5]) > 12):
        return None
    return int(match[3]) > 12


def read_date(value: object, day_first: bool | None = None) -> date:
    """A datetime if a clock time is given, and else a plain date. Raises ValueError with the reason."""
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.time().replace(microsecond=0))
    if isinstance(value, date):
        return value
    if not looks_like_date(value):
        raise ValueError(f"{quoted(value)} is not a date; {_REMEDY}")
    return _parse(" ".join(str(value).split()), day_first)


@lru_cache(maxsize=4096)
def _parse(text: str, day_first: bool | None) -> date:
    if midnight := _END_OF_DAY.search(text):
        return beginning(_parse(text[: midnight.start()], day_first)) + DAY
    numeric = _NUMERIC.search(text)
    if numeric and _WEEKDAY.fullmatch(text[: numeric.start()]):
        text = text[numeric.start() :]
    if numeric and not numeric[3]:  # the year comes first
        return _by_dateutil(text, day_first=False)
    if not numeric or numeric[4] == "." or day_first is not None:
        return _by_dateutil(text, day_first is not False or not numeric or numeric[4] == ".")
    one, other = (_by_dateutil(text, each) for each in (True, False))
    if one != other:
        raise ValueError(
            f"{quoted(text)} can be {one.day} {one:%B} or {other.day} {other:%B}; "
            f"write {one:%Y-%m-%d} or {other:%Y-%m-%d}"
        )
    return one


def _by_dateutil(text: str, day_first: bool) -> date:
    """What the text leaves out is taken from the default, so two defaults show what that is."""
    from dateutil import parser

    try:
        one, other = (
            parser.parse(text, dayfirst=day_first, ignoretz=True, default=default)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 2, 1))
        )
    except (ValueError, OverflowError):
        raise ValueError(f"{quoted(text)} is no date that exists; {_REMEDY}") from None
    if one.date() != other.date() or not 1900 <= one.year < 9000:
        raise ValueError(f"{quoted(text)} needs a day, a month and a year; {_REMEDY}")
    found: date = one.replace(microsecond=0) if one == other else one.date()
    return found


def beginning(moment: date) -> datetime:
    return moment if isinstance(moment, datetime) else datetime.combine(moment, time())


def end(moment: date) -> datetime:
    """A date alone lasts until midnight."""
    return moment if isinstance(moment, datetime) else beginning(moment) + DAY


def date_text(moment: date) -> str:
    if not isinstance(moment, datetime):
        return moment.isoformat()
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")
