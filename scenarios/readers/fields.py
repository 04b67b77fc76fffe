"""Reads the columns that name the jobs and give their due dates, families and the like."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from ..dates import UnreadDate, day_comes_first, looks_like_date
from ..document import name_text
from ..errors import listing, quoted
from ..numbers import looks_numeric
from .cells import Cells, Column
from .evidence import are_days_and_months, are_packed_dates, are_serial_dates, known
from .grid import is_skip

_DAY_AND_MONTH = re.compile(r"[0-9]{1,2}(?:\.[0-9]{1,2}\.|[/-][0-9]{1,2})")
_WITH_A_YEAR = re.compile(r"(?<![0-9])20[0-9]{2}(?![0-9])|[0-9][/-][0-9]{1,2}[/-][0-9]{2}")
_DAY_ZERO = datetime(1899, 12, 30)  # of a spreadsheet's serial dates


def read_field(cells: Cells, column: Column, key: str, work: float) -> list[Any]:
    """`work` is roughly the sum of all times."""
    numbers = cells.document.numbers
    if key == "family":
        return cells.read(column, lambda cell: None if is_skip(cell) and not cell.isalpha() else name_text(cell))
    if key in ("weight", "quantity"):
        return cells.read(column, numbers.amount)
    values, unit = known(column.values), column.said.measure.unit
    if not unit and column.is_numeric and len(values):
        first = column.where(int(np.flatnonzero(~np.isnan(column.values))[0]))
        if (are_packed_dates(values) or are_serial_dates(values)) and 3 * work < values.min():
            remedy = "if they are times, give their unit in the heading"
            cells.warn(f"{column.title} holds numbers that were read as dates; {remedy}", first)
            return cells.read(column, lambda cell: _date_of(float(numbers.amount(cell))))
        if doubt := _doubt_of_numbers(column, work, numbers.unit):
            cells.warn(f"{column.title} {doubt}", first)
    numbers.day_first = next((each for each in map(day_comes_first, column.cells) if each is not None), None)

    def moment(cell: Any) -> Any:
        if _DAY_AND_MONTH.fullmatch(str(cell)):
            raise ValueError(f"{quoted(cell)} looks like a day and a month; write the date with its year")
        try:
            return numbers.moment(cell)
        except ValueError as error:
            if not _WITH_A_YEAR.search(str(cell)) or looks_numeric(cell):
                raise
            problem = error if looks_like_date(cell) else f"{quoted(cell)} cannot be read; write dates as 2027-03-01"
            return UnreadDate(f"{column.where(column.cells.index(cell))}: {column.title}: {problem}")

    return cells.read(column, cells.in_unit(moment, unit))


def _doubt_of_numbers(column: Column, work: float, line_unit: str) -> str | None:
    """What speaks against taking plain numbers for times since the start, in the line's unit."""
    values = known(column.values)
    if are_days_and_months(values) or _are_dates_with_a_point(column.cells) or _are_dates_without_points(column.cells):
        return "looks like days and months, and was read as numbers; write dates with their year"
    if line_unit and (label := column.said.measure.other_unit or column.said.unit_label):
        return f"was read in {line_unit}, as {quoted(label)} is no unit that is known; give it in s, min, h or d"
    if values.min() > max(10**5, 100 * work):
        return "lies far beyond the end of all work; if it holds dates, write them as 2027-03-01"
    return None


def _are_dates_with_a_point(cells: list[Any]) -> bool:
    """Such as 28.1 and 2.2, or 1.28 and 2.02, in one to three months that follow each other."""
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
    """Such as 2801 and 0202, or 28012027. No time is written with a 0 in front."""
    texts = [name_text(cell) for cell in cells if cell != ""]
    if not all(map(str.isdecimal, texts)) or max(map(len, texts)) > 8:
        return False
    is_padded = len(set(map(len, texts))) == 1 and len(texts[0]) in (4, 6, 8) and any(text[0] == "0" for text in texts)
    days_and_months = np.array([int(text[:-4] if len(text) > 6 else text) / 100 for text in texts])
    return is_padded or (len(texts) > 3 and are_days_and_months(days_and_months))


def require_quantities(cells: Cells, column: Column, rows: Iterable[int]) -> None:
    """A job without one would count as a single piece."""
    for index in rows:
        if column.cells[index] == "" or is_skip(column.cells[index]):
            cells.report(column.where(index), f"{column.title}: is missing; write the number of pieces")


def _date_of(number: float) -> date:
    if number > 10**7:
        return datetime.strptime(str(int(number)), "%Y%m%d").date()
    moment = _DAY_ZERO + timedelta(seconds=round(number * 86_400))
    return moment.date() if number.is_integer() else moment


def read_names(cells: Cells, column: Column) -> tuple[list[str], list[str] | None]:
    """The jobs' names. Where a product comes twice, they are numbered, and the products are returned too."""
    labels = [label or "" for label in cells.read(column, name_text)]
    for index, cell in enumerate(column.cells):
        if cell == "":
            cells.report(column.where(index), "this job has no name; give it one")
    taken, seen, names = set(labels), Counter[str](), []
    for label in labels:
        name = label
        while seen[label] and name in taken:
            seen[label] += 1
            name = f"{label} ({seen[label]})"
        seen[label] = seen[label] or 1
        taken.add(name)
        names.append(name)
    if names == labels or "" in labels:
        return names, None
    again = [index for index, (name, label) in enumerate(zip(names, labels, strict=True)) if name != label]
    label, renamed = quoted(labels[again[0]]), listing([quoted(names[index]) for index in again], 3)
    message = f"{label} is there more than once; each row is a job of its own, as in {renamed}"
    cells.warn(message, column.where(again[0]))
    return names, labels
