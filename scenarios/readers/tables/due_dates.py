"""Reads a table's columns of due and release dates, and doubts those that may mean something else."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from ...errors import quoted
from ...format.document import name_text
from ...parsing.dates import DAY, Habits, NoDate, UnreadDate, beginning, end, looks_like_date, read_date
from ...parsing.languages import plain
from ...parsing.numbers import looks_numeric
from .columns import Cells, Column
from .evidence import (
    LAST_SERIAL_DATE,
    are_days_and_months,
    are_packed_dates,
    are_serial_dates,
    known,
    without_placeholders,
)

_DAY_AND_MONTH = re.compile(r"[0-9]{1,2}(?:\.[0-9]{1,2}\.|[/-][0-9]{1,2})")
_WITH_A_YEAR = re.compile(r"(?<![0-9])20[0-9]{2}(?![0-9])|[0-9][/-][0-9]{1,2}[/-][0-9]{2}")
_WEEK = re.compile(
    r"(?:20\d\d[-/ ]?)?(?:kw|cw|wk?|[sv]|week|woche|sem[a-z]*|sett[a-z]*|tydz[a-z]*|uge|uke|vecka|нед[а-я]*|第)\.? ?"
    r"\d{1,2}[周週]?(?:[-/ ](?:20)?\d\d)?|\d{1,2}\.? ?(?:kw|нед[а-я]*|[周週주])"
)
DAY_ZERO = datetime(1899, 12, 30)  # of a spreadsheet's serial dates
# What a workbook makes of 0 and 1 January 1900, and of 31 December 9999 if it has lost its format.
_PLACEHOLDER_CELLS = (time(), timedelta(), DAY, LAST_SERIAL_DATE)


def learn_date_habits(cells: Cells, columns: Iterable[Column]) -> None:
    """Let any date in these columns settle how the others are read."""
    habits = Habits.of(cell for column in columns for cell in column.cells)
    year_of_start = re.search(r"(?<![0-9])20[0-9]{2}(?![0-9])", cells.options.start)
    cells.document.numbers.habits = habits._replace(year=int(year_of_start[0]) if year_of_start else None)


def is_a_calendar_week(cell: object) -> bool:
    return bool(_WEEK.fullmatch(plain(str(cell))))


def lie_ahead(column: Column, start: str) -> bool:
    """Whether a line has a start, and all of a column's dates lie after it."""
    habits = Habits.of(column.cells)
    try:
        first = min(end(read_date(cell, habits)).date() for cell in column.cells if looks_like_date(cell))
        return first > beginning(read_date(start)).date()
    except ValueError:
        return False


def read_moments(cells: Cells, column: Column, key: str, work: float) -> list[Any]:
    """Read a column of due or release dates, or of times since the start. `work` is roughly the sum of all times."""
    numbers = cells.document.numbers
    unit = column.said.measure.unit
    if not unit and column.is_numeric and len(known(column.values)):
        first = column.where(int(np.flatnonzero(~np.isnan(column.values))[0]))
        values = without_placeholders(known(column.values))
        if (are_packed_dates(values) or are_serial_dates(values)) and 3 * work < values.min():
            remedy = "if they are times, give their unit in the heading"
            cells.warn(f"{column.title} holds numbers that were read as dates; {remedy}", first)
            has_times = bool((values % 1).any())
            return cells.read(column, lambda cell: _date_of(float(numbers.amount(cell)), has_times))
        if doubt := _doubt_of_numbers(column, work, numbers.unit):
            cells.warn(f"{column.title} {doubt}", first)
    holds_dates = any(map(looks_like_date, column.cells))

    def moment(cell: object) -> object:
        if _DAY_AND_MONTH.fullmatch(str(cell)):
            raise ValueError(f"{quoted(cell)} looks like a day and a month; write the date with its year")
        if holds_dates and cell in _PLACEHOLDER_CELLS:
            return DAY_ZERO
        try:
            return numbers.moment(cell)
        except ValueError as error:
            if isinstance(error, NoDate) and not (key == "release" and error.is_in_the_future):
                return cell  # it is left out as in any other source
            if is_a_calendar_week(cell):
                raise ValueError(f"{quoted(cell)} is a calendar week; give a day, as in 2027-03-12") from None
            if looks_numeric(cell):
                raise
            if not (isinstance(error, NoDate) or _WITH_A_YEAR.search(str(cell))):
                remedy = "give one such as 2027-03-01 or a time, or leave the cell empty"
                raise ValueError(f"{quoted(cell)} is no date; {remedy}") from None
            problem = error if looks_like_date(cell) else f"{quoted(cell)} cannot be read; write dates as 2027-03-01"
            return UnreadDate(f"{column.where(column.cells.index(cell))}: {column.title}: {problem}")

    moments = cells.read(column, cells.in_unit(moment, unit))
    if holds_dates:
        _warn_of_numbers_among_dates(cells, column, moments)
        _warn_of_swapped_days(cells, column)
    if key == "due":
        _warn_of_midnights(cells, column, moments)
    return moments


def _warn_of_midnights(cells: Cells, column: Column, moments: list[Any]) -> None:
    """Warn where an export may have added or dropped a time of 00:00. A job is then due a day early or late."""
    timed = [index for index, moment in enumerate(moments) if isinstance(moment, datetime) and moment != DAY_ZERO]
    alone = [index for index, moment in enumerate(moments) if type(moment) is date and moment.year < date.max.year]
    if timed and all(moments[index].time() == time() and "24:00" not in str(column.cells[index]) for index in timed):
        cells.warn(
            f"{column.title} has no time but 00:00, which was read as the beginning of each day; "
            "for its end, give the dates without a time",
            column.where(timed[0]),
        )
    elif alone and len(timed) > len(alone):
        cells.warn(
            f"{column.title} has no time here, unlike in most rows, and was read as the end of that day; "
            "write 24:00 if that is meant, or else 00:00",
            column.where(alone[0]),
        )


def _warn_of_numbers_among_dates(cells: Cells, column: Column, moments: list[Any]) -> None:
    """Warn of a number in a column of dates: it may be a date that has lost its format."""
    for index, moment in enumerate(moments):
        if isinstance(moment, int | Fraction):
            cells.warn(
                f"{column.title} holds dates, but {quoted(name_text(column.cells[index]))} is a number, and was read "
                "as a time since the start; write it as a date",
                column.where(index),
            )
            return


def _warn_of_swapped_days(cells: Cells, column: Column) -> None:
    """Warn where a spreadsheet may have swapped day and month.

    One that expects the month first turns 03/04 into 4 March, and leaves 13/04 as text.
    """
    habits = Habits.of(column.cells)
    dated = [(index, cell) for index, cell in enumerate(column.cells) if isinstance(cell, date)]
    swappable = [index for index, cell in dated if cell.day != cell.month]
    if (habits.day_first or habits.month_first) and swappable and all(cell.day <= 12 for _, cell in dated):
        cells.warn(
            f"{column.title} holds dates as text, and as date cells only where the day is 12 or less; "
            "the spreadsheet may have swapped day and month in those, so check them",
            column.where(swappable[0]),
        )


def _date_of(number: float, has_times: bool) -> date:
    """Read 20270315, or a spreadsheet's count of days. Beside counts with a time, a whole one is at 00:00."""
    if number > 10**7:
        return datetime.strptime(str(int(number)), "%Y%m%d").date()
    moment = DAY_ZERO + timedelta(seconds=round(number * 86_400))
    if has_times:
        return moment
    return moment.date()


def _doubt_of_numbers(column: Column, work: float, line_unit: str) -> str | None:
    """Say what speaks against taking plain numbers for times since the start, in the line's unit."""
    values = known(column.values)
    if are_days_and_months(values) or _are_dates_with_a_point(column.cells) or _are_dates_without_points(column.cells):
        return "looks like days and months, and was read as numbers; write dates with their year"
    if line_unit and (label := column.said.measure.other_unit or column.said.unit_label):
        return f"was read in {line_unit}, as {quoted(label)} is no unit that is known; give it in s, min, h or d"
    if values.min() > max(10**5, 100 * work):
        return "lies far beyond the end of all work; if it holds dates, write them as 2027-03-01"
    return None


def _are_dates_with_a_point(cells: list[Any]) -> bool:
    """Whether the cells are like 28.1 and 2.2, or 1.28 and 2.02, in up to three months that follow each other."""
    found = [re.fullmatch(r"([0-9]{1,2})[.,]([0-9]{1,2})", name_text(cell)) for cell in cells if cell != ""]
    pairs = [(int(each[1]), int(each[2])) for each in found if each]
    if len(pairs) < max(3, len(found)) or {second for _, second in pairs} <= {0, 5, 25, 50, 75}:
        return False
    one, other = zip(*pairs, strict=True)
    return any(
        1 <= min(days) <= max(days) <= 31 and 1 <= min(months) <= max(months) <= min(12, min(months) + 2)
        for days, months in ((one, other), (other, one))
    )


def _are_dates_without_points(cells: list[Any]) -> bool:
    """Whether the cells are like 2801 and 0202, or 28012027. No time is written with a 0 in front."""
    texts = [name_text(cell) for cell in cells if cell != ""]
    if not all(map(str.isdecimal, texts)) or max(map(len, texts)) > 8:
        return False
    is_padded = len(set(map(len, texts))) == 1 and len(texts[0]) in (4, 6, 8) and any(text[0] == "0" for text in texts)
    days_and_months = np.array([int(text[:-4] if len(text) > 6 else text) / 100 for text in texts])
    return is_padded or (len(texts) > 3 and are_days_and_months(days_and_months))
