"""The rows of a workbook's sheets, as cells that know where they stand."""

import re
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, listing, nearest, quoted
from ..format.document import Document, KeyPath, fold, name_text
from ..readers.cells.grid import Fault, Grid
from ..readers.structured import parse_value
from .layout import ANY_NOTE, Column, Sheet

_MOST_PROBLEMS = 200


@dataclass(frozen=True)
class Entry:
    """One row, with its filled cells by heading."""

    grid: Grid
    number: int
    places: dict[str, int]  # of the sheet's columns
    cells: dict[str, Any]

    def name(self, heading: str) -> str:
        return name_text(self.cells.get(heading, ""))

    def where(self, heading: str) -> str:
        return f"{self.grid.where(self.number, self.places.get(heading))}: {heading}"

    def value(self, column: Column) -> Any:
        cell = self.cells[column.heading]
        if not column.is_a_list:
            return cell
        if name_text(cell).startswith("["):  # for names that have commas themselves
            return parse_value(cell, self.where(column.heading))
        return [name.strip() for name in re.split("[,;]", name_text(cell)) if name.strip()]


class Book:
    """A workbook that is being read. It gathers every fault, so that the user can mend them in one go."""

    def __init__(self, document: Document, grids: list[Grid]) -> None:
        self.document = document
        self._grids = {fold(grid.sheet): grid for grid in grids}
        self._problems: list[str] = []

    def report(self, entry: Entry, heading: str, message: str) -> None:
        self._problems.append(f"{entry.where(heading)}: {message}")
        if len(self._problems) >= _MOST_PROBLEMS:
            self.raise_problems()

    def raise_problems(self) -> None:
        if self._problems:
            raise InputError(*dict.fromkeys(self._problems))

    def has(self, entry: Entry, *headings: str) -> bool:
        """Whether a row has these cells. Each that it lacks is reported."""
        for heading in (each for each in headings if each not in entry.cells):
            self.report(entry, heading, "is empty; fill it in, or delete the row")
        return entry.cells.keys() >= set(headings)

    def place(self, path: KeyPath, entry: Entry, heading: str) -> None:
        """Note which cell gives a key, so that a fault in it can be named by that."""
        self.document.cells.setdefault(path, entry.where(heading))

    def entries(self, sheet: Sheet) -> list[Entry]:
        """List the rows below a sheet's headings. A sheet that is missing has none."""
        grid = self._grids.get(fold(sheet.name))
        if grid is None or not grid.rows:
            return []
        first = fold(sheet.columns[0].heading)
        header = next((row for row in grid.rows if first in map(fold, row.cells)), None)
        if header is None:
            raise InputError(f"{grid.source}: has no heading {quoted(sheet.columns[0].heading)}; put it back on top")
        above = [row for row in grid.rows if row.number < header.number]
        below = [row for row in grid.rows if row.number > header.number]
        places = self._places(
            sheet, grid, header.number, header.cells, max((len(row.cells) for row in below), default=0)
        )
        for row in [row for row in above if any(row.numeric)][:1]:
            self.document.warnings.append(f"{grid.where(row.number)}: stands above the headings, and was left out")
        for what, numbers in (("hidden", grid.hidden_rows), ("struck out", grid.struck_rows)):
            for row in [row for row in below if row.number in numbers][:1]:
                self.document.warnings.append(
                    f"{grid.where(row.number)}: is {what}, and was read too; delete what is not meant"
                )
        entries = []
        for row in below:
            cells = {heading: row.cell(at) for heading, at in places.items() if row.cell(at) != ""}
            entries.append(Entry(grid, row.number, places, cells))
            for heading in (heading for heading, cell in cells.items() if isinstance(cell, Fault)):
                self.report(entries[-1], heading, cells[heading].problem)
        self.raise_problems()
        return [entry for entry in entries if entry.cells]

    def _places(self, sheet: Sheet, grid: Grid, number: int, headings: list[Any], width: int) -> dict[str, int]:
        known = {fold(column.heading): column.heading for column in sheet.columns}
        places: dict[str, int] = {}
        unused = []
        for at in range(max(width, len(headings))):
            text = name_text(headings[at]) if at < len(headings) else ""
            if heading := known.get(fold(text)):
                if places.setdefault(heading, at) != at:
                    raise InputError(f"{grid.where(number, at)}: the heading {quoted(text)} is there twice; keep one")
            elif fold(text) != ANY_NOTE and any(row.cell(at) != "" for row in grid.rows if row.number > number):
                missing = [each for each in known.values() if fold(each) not in map(fold, headings)]
                if near := nearest(text, missing):
                    raise InputError(
                        f"{grid.where(number, at)}: {quoted(text)} is no heading; did you mean {quoted(near)}?"
                    )
                unused.append(quoted(text) if text else f"column {grid.place(at + 1)}")
        if unused:
            self.document.warnings.append(
                f"{grid.source}: left out {listing(unused)}; the columns that count are {listing(known.values(), 20)}, "
                f"and one that is headed {quoted(ANY_NOTE)} is yours"
            )
        return places
