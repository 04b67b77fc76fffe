"""Reads the columns that name the jobs and give their due dates, families and the like."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from ..dates import day_comes_first
from ..document import name_text
from ..errors import listing, quoted
from .cells import Cells, Column
from .evidence import are_days_and_months, are_packed_dates, are_serial_dates, known
from .grid import is_skip

_DAY_AND_MONTH = re.compile(r"[0-9]{1,2}(?:\.[0-9]{1,2}\.|[/-][0-9]{1,2})")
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
        if are_days_and_months(values) or _are_dates_without_points(column.cells):
            remedy = "write dates with their year"
            cells.warn(f"{column.title} looks like days and months, and was read as numbers; {remedy}", first)
        elif (are_packed_dates(values) or are_serial_dates(values)) and 3 * work < values.min():
            remedy = "if they are times, give their unit in the heading"
            cells.warn(f"{column.title} holds numbers that were read as dates; {remedy}", first)
            return cells.read(column, lambda cell: _date_of(float(numbers.amount(cell))))
    numbers.day_first = next((each for each in map(day_comes_first, column.cells) if each is not None), None)

    def moment(cell: Any) -> Any:
        if _DAY_AND_MONTH.fullmatch(str(cell)):
            raise ValueError(f"{quoted(cell)} looks like a day and a month; write the date with its year")
        return numbers.moment(cell)

    return cells.read(column, cells.in_unit(moment, unit))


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
