"""Runs of whole days as people type them: `2027-12-24`, `24 - 26 Dec 2027`, `Dec 24-26, 2027`, `24.12.-2.1.2028`."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import NamedTuple

from ..errors import quoted
from .dates import DAY, DAY_OF_MONTH, MONTH, Habits, is_one_day, plain_text, read_date

UNTIL = r"(?: ?(?:-+|\.\.+) ?| (?:to|until|till|through|thru) )"

_SEPARATOR = re.compile(rf"{UNTIL}|(?<=\d{{4}}-\d\d-\d\d)/")
_BARE_DAY = re.compile(rf"{DAY_OF_MONTH}\.?")
_MONTH_AND_DAY = re.compile(rf"{MONTH}\.? ?{DAY_OF_MONTH}")
_DAY_AND_MONTH = re.compile(rf"(?:[a-z]+[.,]* )?{DAY_OF_MONTH}(?: of)?[-. ]*{MONTH}\.?")
_TWO_NUMBERS = re.compile(r"\d{1,2}(?P<mark>[/.]) ?\d{1,2}\.?")
_LONGEST_TEXT = 120


class Days(NamedTuple):
    """Whole days, the first and the last included."""

    first: date
    last: date

    @property
    def length(self) -> int:
        return (self.last - self.first).days + 1

    def __str__(self) -> str:
        if self.first == self.last:
            return str(self.first)
        return f"{self.first} to {self.last}"


def joined(runs: Iterable[Days]) -> list[Days]:
    """Sort runs of days, and make one of those that overlap or touch."""
    found: list[Days] = []
    for run in sorted(runs):
        if found and run.first <= found[-1].last + DAY:
            found[-1] = Days(found[-1].first, max(run.last, found[-1].last))
        else:
            found.append(run)
    return found


def days_from_to(first: object, last: object, habits: Habits) -> Days:
    """Read two dates that name whole days. Raises ValueError with the reason."""
    days = Days(_whole_day(first, habits), _whole_day(last, habits))
    if days.last < days.first:
        raise ValueError(f"ends on {days.last}, before it begins on {days.first}; mend one of the two")
    return days


def read_days(value: object, habits: Habits) -> Days | None:
    """Return None if the value has not the form of whole days. Raises ValueError if it has, but is unclear."""
    if isinstance(value, date) and not isinstance(value, datetime):
        return days_from_to(value, value, habits)
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
        return None
    text = plain_text(value).removeprefix("from ")
    if is_one_day(text):
        return days_from_to(value, value, habits)
    for separator in _SEPARATOR.finditer(text):
        if days := _completed(text[: separator.start()], text[separator.end() :], habits):
            return days
    return None


def _whole_day(value: object, habits: Habits) -> date:
    moment = read_date(value, habits)
    if not isinstance(moment, datetime):
        return moment
    if moment.time() != time():
        raise ValueError(f"{quoted(value)} has a time of day; give whole days, or put it under a calendar's 'closed'")
    return moment.date()


def _completed(first: str, last: str, habits: Habits) -> Days | None:
    """Read the two ends of a run, of which one may leave out what it shares with the other."""
    if is_one_day(first) and is_one_day(last):
        return days_from_to(first, last, habits)
    if is_one_day(first) and (bare := _BARE_DAY.fullmatch(last)):  # 2027-12-24 - 26
        return days_from_to(first, f"{_whole_day(first, habits):%Y-%m}-{bare['day']}", habits)
    if (with_month := _MONTH_AND_DAY.fullmatch(first)) and not is_one_day(last):  # Dec 24-26, 2027
        last = f"{with_month['month']} {last}"
    if not is_one_day(last):
        return None
    if (bare := _BARE_DAY.fullmatch(first)) and not last[:4].isdigit():  # 24-26 Dec 2027
        return days_from_to(f"{_whole_day(last, habits):%Y-%m}-{bare['day']}", last, habits)
    if numbers := _TWO_NUMBERS.fullmatch(first):  # 24.12.-2.1.2028
        return _within_a_year(first.removesuffix(".") + numbers["mark"], last, habits)
    if with_month or _DAY_AND_MONTH.fullmatch(first):  # 24 Dec - 2 Jan 2028
        return _within_a_year(f"{first} ", last, habits)
    return None


def _within_a_year(without_year: str, last: str, habits: Habits) -> Days:
    """Give the first day the year of the last, or the one before if the run crosses into January."""
    end = _whole_day(last, habits)
    without_weekday = re.sub(rf"^(?!{MONTH})[a-z]+[.,]* ", "", without_year)
    month = _whole_day(f"{without_weekday}2000", habits).month  # a leap year, in which every day exists
    year = end.year - 1 if month > end.month + 6 else end.year
    return days_from_to(f"{without_year}{year}", end, habits)
