"""A table as columns, one entry a job, whichever way round the file has it; and the reading of its cells."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .. import limits
from ..dates import day_comes_first
from ..document import Document, ReadOptions, name_text
from ..errors import InputError, quoted
from ..numbers import NumberReader, decimal_mark, looks_numeric
from .grid import Grid


@dataclass
class Column:
    heading: str
    number: int  # in the file, from 1; a row's number where jobs are in columns
    cells: list[Any]
    where: Callable[[int], str]

    def drop(self, indices: set[int]) -> None:
        kept, where = [index for index in range(len(self.cells)) if index not in indices], self.where
        self.cells, self.where = [self.cells[index] for index in kept], lambda index: where(kept[index])

    @property
    def title(self) -> str:
        return self.heading or f"no. {self.number}"

    @cached_property
    def is_numeric(self) -> bool:
        filled = [cell for cell in self.cells[:200] if cell != ""]
        return 2 * sum(map(looks_numeric, filled)) >= len(filled) > 0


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

    def learn_decimal_mark(self, cells: Iterable[Any]) -> None:
        numbers = self.document.numbers
        numbers.decimal = numbers.decimal or decimal_mark(cells)

    def warn(self, message: str) -> None:
        self.document.warnings.append(f"{self.grid.source}: {message}")

    def report(self, where: str, message: str) -> None:
        self.problems.append(f"{where}: {message}")
        if len(self.problems) >= 200:
            self.raise_problems()

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*self.problems)

    def check_size(self, jobs: int, stages: int) -> None:
        if jobs * stages > limits.OPERATIONS:
            size = f"{jobs:,} jobs × {stages:,} stages"
            raise InputError(f"{self.grid.source}: {size} is over {limits.OPERATIONS:,} operations; split the line")

    def read(self, column: Column, kind: str = "time", unit: str | None = None) -> list[Any]:
        """A column of times, or of one of the job fields; only a field may be left empty."""
        numbers = self.document.numbers
        readers: dict[str, Callable[[Any], Any]] = {"family": name_text, "time": numbers.time}
        convert = readers.get(kind, numbers.moment if kind in ("release", "due") else numbers.amount)
        numbers.day_first = next(
            (each for each in map(day_comes_first, column.cells if kind != "time" else ()) if each is not None), None
        )
        values: list[Any] = []
        for index, cell in enumerate(column.cells):
            try:
                if cell in ("-", "–", "—"):
                    values.append(None)
                    continue
                if unit and unit != numbers.unit and cell != "" and not any(each in str(cell) for each in ":smhd"):
                    cell = f"{cell} {unit}"
                values.append(None if cell == "" and kind != "time" else convert(cell))
            except ValueError as error:
                self.report(column.where(index), f"{column.heading}{': ' * bool(column.heading)}{error}")
                values.append(None)
        return values

    def unique_names(self, labels: list[Any], where: Callable[[int], str], kind: str) -> list[str]:
        names = [name_text(label) for label in labels]
        seen: set[str] = set()
        for index, name in enumerate(names):
            if not name:
                self.report(where(index), f"this {kind} has no name; give it one")
            elif name in seen:
                self.report(where(index), f"a second {kind} is named {quoted(name)}; rename it")
            seen.add(name)
        return names

    def finish(
        self, names: list[str], stages: list[Any], times: Iterable[Any], fields: dict[str, list[Any]]
    ) -> Document:
        """`times` has a row a job."""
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
