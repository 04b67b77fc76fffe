"""A table as columns, one entry a job, whichever way round the file has it; and the reading of its cells."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import time
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError, quoted
from ...format.document import Document, ReadOptions
from ...model.reading import FaultyTable, Reading
from ...parsing.numbers import NumberReader, decimal_mark, is_a_duration, looks_numeric
from ..cells.grid import Fault, Grid, are_digits, is_skip
from .headings import Heading

Floats = NDArray[np.float64]
_SAMPLE = 200


@dataclass(eq=False)
class Column:
    """One column of a table, with a cell for each job. `said` is what its heading says of it."""

    heading: str
    number: int  # in the file, from 1; a row's number where jobs are in columns
    cells: list[Any]
    where: Callable[[int], str]
    head: str = ""  # where its heading stands
    said: Heading = field(default_factory=lambda: Heading(""))

    def keep(self, indices: list[int]) -> None:
        where = self.where
        self.cells = [self.cells[index] for index in indices]
        self.where = lambda index: where(indices[index])
        for cached in ("values", "whole_numbers"):
            vars(self).pop(cached, None)

    @property
    def title(self) -> str:
        return self.heading or f"no. {self.number}"

    @cached_property
    def is_numeric(self) -> bool:
        """Whether half of the cells or more are numbers. Skips and errors count only if there is nothing else."""
        filled = [cell for cell in self.cells[:_SAMPLE] if cell != ""]
        telling = [cell for cell in filled if not is_skip(cell) and not isinstance(cell, Fault)]
        return 2 * sum(map(looks_numeric, telling)) >= len(telling) and bool(filled)

    @cached_property
    def whole_numbers(self) -> list[int] | None:
        """The cells as numbers, if each is a text of a few digits. Such a column is read much faster."""
        if not are_digits(self.cells) or max(map(len, self.cells)) > 15:
            return None
        return list(map(int, self.cells))

    @cached_property
    def values(self) -> Floats:
        """The cells as rough numbers, for weighing what the column is. A cell without a number is NaN."""
        try:
            found = np.array(self.whole_numbers or self.cells, dtype=float)
        except (TypeError, ValueError):
            numbers = NumberReader(decimal_mark(self.cells[:_SAMPLE]))
            found = np.array([_rough(cell, numbers) for cell in self.cells])
        return np.where(np.abs(found) < 1e100, found, np.nan)


def _rough(cell: object, numbers: NumberReader) -> float:
    try:
        if cell != "":
            return float(numbers.time(cell))
        return np.nan
    except (ValueError, OverflowError):
        return np.nan


@dataclass
class Cells:
    """Reads cells, and gathers every fault so that the user can mend them in one go."""

    grid: Grid
    options: ReadOptions
    document: Document = field(init=False)
    problems: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        numbers = NumberReader(self.options.decimal_mark, self.options.unit)
        numbers.usual_decimal = "," if self.grid.separator == ";" else "."
        numbers.doubts_points = bool(self.grid.separator or self.grid.in_sheet)
        self.document = Document(self.grid.source, {}, numbers, is_table=True)
        self._first_empty = ""
        self._empties = 0

    def learn_decimal_mark(self, cells: Iterable[Any]) -> None:
        numbers = self.document.numbers
        numbers.decimal = numbers.decimal or decimal_mark(cells)

    def warn(self, message: str, where: str = "") -> None:
        self.document.warnings.append(f"{where or self.grid.source}: {message}")

    def report(self, where: str, message: str) -> None:
        self.problems.append(f"{where}: {message}")
        if len(self.problems) >= 200:
            self.raise_problems()

    def raise_problems(self) -> None:
        if self._empties:
            others = {0: "", 1: ", as is 1 more cell"}.get(
                self._empties - 1, f", as are {self._empties - 1:,} more cells"
            )
            remedy = "write the time (0 if it takes none), or pass --skip empty if the job does not go there"
            self.problems.insert(0, f"{self._first_empty}is empty{others}; {remedy}")
        if self.problems:
            error = FaultyTable(*self.problems)
            document = self.document
            error.reading = Reading(
                document.source, tuple(document.notes), tuple(document.warnings), (), document.table
            )
            raise error

    def check_size(self, jobs: int, stages: int) -> None:
        if jobs * stages > limits.OPERATIONS:
            size = f"{jobs:,} jobs × {stages:,} stages"
            raise InputError(f"{self.grid.source}: {size} is over {limits.OPERATIONS:,} operations; split the line")

    def times(self, column: Column, unit: str | None = None, may_be_empty: Iterable[int] = ()) -> list[Any]:
        """Read a column of times. None stands for a skip."""
        numbers = self.document.numbers
        skips = self.options.skips
        if clock := column.said.measure.clock:
            column.cells = [self._in_full(cell, clock, column, index) for index, cell in enumerate(column.cells)]
        if column.whole_numbers and unit in (None, "", numbers.unit):
            values: list[Any] = column.whole_numbers
            numbers.saw_plain = numbers.saw_plain or any(values)
        else:
            values = self.read(column, self.in_unit(numbers.time, unit))
        if "" in column.cells and "empty" not in skips:
            for index in sorted({index for index, cell in enumerate(column.cells) if cell == ""} - set(may_be_empty)):
                self._first_empty = self._first_empty or f"{column.where(index)}: {_prefix(column)}"
                self._empties += 1
        if "0" in skips:
            return [value or None for value in values]
        return values

    def _in_full(self, cell: object, first_unit: str, column: Column, index: int) -> object:
        """Write 1:30 as h:mm:ss, given the unit before its colon."""
        if isinstance(cell, str) and cell.count(":") == 1 and looks_numeric(cell):
            first, second = cell.split(":")
            return f"{cell}:00" if first_unit == "h" else f"{int(first)} min {second} s"
        if first_unit == "min" and isinstance(cell, time) and cell.hour and not cell.second:
            self.report(
                column.where(index), f"the spreadsheet has taken this for hours and minutes; type 0:{cell:%H:%M}"
            )
        return cell

    def in_unit(self, convert: Callable[[Any], Any], unit: str | None) -> Callable[[Any], Any]:
        """Wrap a cell reader so that it gives a plain number the unit of its column."""
        if not unit or unit == self.document.numbers.unit:
            return convert
        return lambda cell: convert(f"{cell} {unit}" if looks_numeric(cell) and not is_a_duration(cell) else cell)

    def read(self, column: Column, convert: Callable[[Any], Any]) -> list[Any]:
        """Convert each cell of a column. None stands for an empty cell, a dash, or a fault that has been reported."""
        values: list[Any] = []
        for index, cell in enumerate(column.cells):
            try:
                if type(cell) is Fault:
                    raise ValueError(cell.problem)
                values.append(None if cell == "" else convert(cell))
            except ValueError as error:
                if not is_skip(cell):
                    self.report(column.where(index), f"{_prefix(column)}{error}")
                values.append(None)
        return values

    def per_job(self, column: Column, values: list[Any], key: str, job_of_row: list[str]) -> list[Any]:
        """Return one value for each job, from a column in which a job may have several rows."""
        found: dict[str, Any] = {}
        for index, (job, value) in enumerate(zip(job_of_row, values, strict=True)):
            if value is not None and found.setdefault(job, value) != value:
                self.report(
                    column.where(index), f"job {quoted(job)} has another {key} in an earlier row; make them agree"
                )
        return [found.get(job) for job in dict.fromkeys(job_of_row)]

    def finish(
        self, names: list[str], stages: list[Any], times: Iterable[Any], fields: dict[str, list[Any]]
    ) -> Document:
        """Raise any problems, or else return the document. `times` has a row for each job."""
        self.raise_problems()
        jobs: dict[str, dict[str, Any]] = {name: {"times": list(row)} for name, row in zip(names, times, strict=True)}
        for key, values in fields.items():
            for job, value in zip(jobs.values(), values, strict=True):
                if value is not None:
                    job[key] = value
        self.document.data.update(stages=stages, jobs=jobs)
        # The cells are numbers now, so whether durations and plain numbers were mixed is settled here.
        self.document.warnings += [f"{self.grid.source}: {doubt}" for doubt in self.document.numbers.warnings]
        self.document.numbers = NumberReader(self.options.decimal_mark, self.document.numbers.unit)
        return self.document


def _prefix(column: Column) -> str:
    if not column.heading:
        return ""
    return f"{column.heading}: "
