"""What calamine does not tell of a sheet: errors, formulas without a result, hidden and merged cells, and formats."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from ..grid import Fault

Cell = tuple[int, int]  # row and column, from 0

NEVER_CALCULATED = Fault("=…")
ROWS_AT_THE_TOP = 200

_NO_PART_OF_A_DATE = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')  # text, padding, colours and locales in a format


@dataclass
class Marks:
    extent: Cell = (0, 0)  # the rows and columns up to the last value
    faults: dict[Cell, Fault] = field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # the first and the last cell
    hidden_rows: set[int] = field(default_factory=set)  # these three count from 1
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    with_time_of_day: set[Cell] = field(default_factory=set)  # dates that are shown with their time, even at 00:00

    @property
    def area(self) -> int:
        return self.extent[0] * self.extent[1]


class Size(NamedTuple):
    """What a quick look shows of a sheet."""

    cells: int  # about so many are filled
    numbers_at_the_top: int  # in its first ROWS_AT_THE_TOP, without those that are stored as text


class Scan(Protocol):
    """One workbook's marks. A sheet is looked at only when it is asked for, where the file's format allows that."""

    counts_from_1904: bool  # and not from 1900, in its dates

    def size_of(self, sheet: str) -> Size: ...

    def marks_of(self, sheet: str) -> Marks: ...


def shows_time_of_day(number_format: str) -> bool:
    """Whether a format such as `dd.mm.yyyy hh:mm` has the hour in it."""
    return "h" in _NO_PART_OF_A_DATE.sub("", number_format).casefold()
