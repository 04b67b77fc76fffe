"""A table that has been found: its columns, the rows that are left of it, and the account of how it is read."""

from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest
from typing import Any

from ...errors import listing
from ...format.document import name_text
from ...model.reading import ColumnReading, RowReading, TableReading
from .choices import Columns, Picked, RowChoice, ranges
from .columns import Cells, Column
from .header import HeaderRow
from .headings import FIELDS, headings_of
from .region import Region

_FIRST_ROWS, _MOST_LEFT_OUT = 6, 20


@dataclass
class Sheet:
    """A table as columns. `numbers` are the file's numbers of its rows, or of its columns if it has been turned."""

    cells: Cells
    region: Region
    columns: list[Column]
    numbers: list[int]
    is_turned: bool = False
    left_out: list[RowReading] = field(default_factory=list)

    @classmethod
    def of(cls, cells: Cells, region: Region) -> "Sheet":
        grid = cells.grid
        header = region.header
        units = region.units

        def where(column: int, index: int) -> str:
            return grid.where(region.rows[index].number, column)

        def texts(column: int) -> tuple[str, str, str]:
            above = ""
            if isinstance(header, HeaderRow) and column < len(header.groups):
                above = header.groups[column]
            text = name_text(header.cell(column)) if header else ""
            below = str(units.cell(column)) if units else ""
            return text, above, below

        by_column = dict(enumerate(zip_longest(*(row.cells for row in region.rows), fillvalue="")))
        columns = [
            Column(
                said.text,
                column + 1,
                list(by_column.get(column, [""] * len(region.rows))),
                partial(where, column),
                grid.where((header or region.rows[0]).number, column),
                said,
            )
            for column, said in zip(region.columns, headings_of(list(map(texts, region.columns))), strict=True)
        ]
        return cls(cells, region, columns, [row.number for row in region.rows])

    @property
    def column_word(self) -> str:
        """What the file calls one of these columns."""
        if self.is_turned:
            return "row"
        return "column"

    @property
    def row_word(self) -> str:
        if self.is_turned:
            return "column"
        return "row"

    @property
    def finder(self) -> Columns:
        return Columns(self.cells.grid, self.columns, by_letter=not self.is_turned)

    @property
    def usual_unit(self) -> str:
        """The unit of columns that name none: that of a title, or of a row of units that is for all stages at once."""
        labelled = [each.said for each in self.columns if each.is_numeric and each.said.below not in ("", "-")]
        below = {said.measure.unit for said in labelled if not (said.measure.other_unit or said.meaning in FIELDS)}
        first = next((each.said for each in self.columns[1:] if each.is_numeric and not each.said.meaning), None)
        is_for_all = len(below) == 1 and (first is None or bool(first.below) or self.columns[0].said in labelled)
        unit = below.pop() if is_for_all else None
        return self.region.unit or unit or ""

    def _row(self, index: int, reason: str | None = None) -> RowReading:
        return RowReading(self.numbers[index], [name_text(column.cells[index]) for column in self.columns], reason)

    def leave_out(self, reasons: dict[int, str]) -> None:
        if reasons:
            self.left_out += [self._row(index, reason) for index, reason in sorted(reasons.items())[:_MOST_LEFT_OUT]]
            numbers = ranges(self.numbers[index] for index in sorted(reasons))
            self.cells.document.notes.append(
                f"left out {self.row_word}{'s' if len(reasons) > 1 else ''} {listing(numbers.split(','))}"
            )
            kept = [index for index in range(len(self.numbers)) if index not in reasons]
            self.numbers = [self.numbers[index] for index in kept]
            for column in self.columns:
                column.keep(kept)

    def choose_rows(self, choice: RowChoice, names: Column | None) -> None:
        grid = self.cells.grid
        if self.is_turned:
            hidden = grid.hidden_columns
        else:
            hidden = grid.hidden_rows
        self.leave_out(choice.passed_over(grid.source, self.numbers, names, self.finder, hidden))
        if not choice.picks and (unseen := [index for index, number in enumerate(self.numbers) if number in hidden]):
            which = f"the hidden {self.row_word}s {listing(ranges(self.numbers[index] for index in unseen).split(','))}"
            self.cells.warn(
                f"{which} were read too; settle it with --rows visible or --rows all", self.columns[0].where(unseen[0])
            )

    def warn_of_hidden(self, used: list[Column]) -> None:
        grid = self.cells.grid
        hidden = grid.hidden_rows if self.is_turned else grid.hidden_columns
        for column in used:
            if column.number in hidden:
                self.cells.warn(
                    f"{column.title} is hidden, and was read too; --columns names those to read", column.head
                )

    def give_account(self, jobs_in: str, picked: Picked, roles: dict[Column, str], reasons: dict[Column, str]) -> None:
        """Put the reading into the document, before any cell is read, so that a faulty table can show it too."""
        cells = self.cells
        grid = self.cells.grid
        columns = [
            ColumnReading(
                str(column.number) if self.is_turned else grid.place(column.number),
                column.heading,
                roles.get(column),
                self._unit_text(column) if column in roles else None,
                reasons.get(column) or None,
            )
            for column in self.columns
        ]
        around = [
            RowReading(
                row.number,
                [name_text(row.cell(column)) for column in self.region.columns],
                "it divides or numbers the table" if place == "within" else f"it stands {place} the table",
            )
            for row, place in self.region.left_out[:_MOST_LEFT_OUT]
            if not self.is_turned
        ]
        rows = [*map(self._row, range(min(_FIRST_ROWS, len(self.numbers)))), *self.left_out, *around]
        choices: dict[str, Any] = {"sheet": grid.sheet} if grid.sheet else {}
        if cells.document.numbers.decimal == ",":
            choices["decimal"] = "comma"
        if jobs_in != "operations":
            choices["jobs_in"] = jobs_in
        choices["columns"] = self.finder.text(picked, by_place=self.region.has_neighbours)
        if self.left_out:
            choices["rows"] = ranges(self.numbers)
        given = {key: value for key, value in cells.options.choices.items() if key != "columns"}
        cells.document.table = TableReading(jobs_in, columns, sorted(rows, key=lambda row: row.number), choices | given)

    def _unit_text(self, column: Column) -> str | None:
        measure = column.said.measure
        if measure.is_rate:
            return f"pcs/{measure.unit}"
        if measure.is_per_piece:
            return f"{measure.unit or 'time'}/{measure.pieces or 'pc'}"
        return measure.unit
