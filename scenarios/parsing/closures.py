"""The entries of `closed` and `holidays` as people type them. Functions here raise ValueError with the reason."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from ..errors import quoted
from ..format.document import folded_keys
from .dates import Habits, beginning, is_one_day, looks_like_date, plain_text, read_date
from .days import Days, days_from_to, read_days
from .daytimes import read_hours
from .shifts import days_and_hours

_BETWEEN_ENDS = re.compile(r" to | until | - |\.\.")
_DAY_OF_A_MONTH = re.compile(r"(0?[1-9]|[12]\d|3[01])\.?")
_LONGEST_TEXT = 200


def long_closure(value: object, habits: Habits) -> Mapping[str, Any]:
    """Bring a closure to the form {from, to}."""
    if isinstance(value, Mapping):
        ends: Mapping[str, Any] = folded_keys(value)
        if not str(ends.get("to"))[:4].isdigit():  # beside an ISO date, a number is plainly a time
            _check_is_no_bare_day(ends.get("from"), ends.get("to"))
        return ends
    text = ""
    if isinstance(value, str) and len(value) < _LONGEST_TEXT:
        text = plain_text(value).removeprefix("from ")
    day, hours = days_and_hours(text)
    if len(hours) == 1 and is_one_day(day):  # 2027-03-05 09:00-12:00
        midnight = beginning(read_date(day, habits))
        begin, end = (midnight + timedelta(seconds=seconds) for seconds in read_hours(*hours[0]))
        return {"from": begin, "to": end}
    if days := read_days(value, habits):
        return {"from": days.first, "to": days.last}
    parts = _BETWEEN_ENDS.split(text)
    if len(parts) == 2:
        _check_is_no_bare_day(parts[0], parts[1])
        _check_is_no_bare_day(parts[1], parts[0])
        return {"from": parts[0], "to": parts[1]}
    if len(parts) == 1:
        read_date(value, habits)  # it may have more to say
    raise ValueError("give a whole day, as in 2027-03-05, or a span, as in {from: 2027-03-05 09:00, to: ...}")


def read_holidays(value: object, habits: Habits) -> Days:
    """Read one entry of `holidays`."""
    if isinstance(value, Mapping):
        ends = folded_keys(value)
        if set(ends) != {"from", "to"}:
            raise ValueError("give a date, or the first and the last, as in {from: 2027-12-24, to: 2027-12-26}")
        return days_from_to(ends["from"], ends["to"], habits)
    return read_days(value, habits) or days_from_to(value, value, habits)


def _check_is_no_bare_day(end: object, other_end: object) -> None:
    """In `{from: 24, to: 26 Dec 2027}`, 24 is by the rules a time since the start, and more likely a day."""
    if isinstance(end, date) or not looks_like_date(other_end) or not _DAY_OF_A_MONTH.fullmatch(str(end)):
        return
    raise ValueError(
        f"{quoted(end)} beside {quoted(other_end)} can be a day of the month or a time since the start; "
        "write both ends as dates"
    )
