"""Fills in `measured: FILE#COLUMN`, a column of times in a CSV file or on a workbook's first sheet of numbers."""

import os
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..errors import InputError, quoted, suggest
from ..format.document import Document, KeyPath, ReadOptions, fold, name_text
from ..parsing.numbers import Exact
from .cells.grid import Grid
from .files import file_and_part, grid_in
from .tables.columns import Cells, Column
from .tables.region import find_region
from .tables.sheet import Sheet
from .tables.summaries import weigh_rows

_SECTIONS = ("uncertainty", "stream")


_TOP = 10  # rows, among which the headings stand


def include_measured_times(document: Document, folder: Path) -> None:
    """Put `values` in the place of each `measured` in a document. Paths are relative to `folder`."""
    for key in (key for key in _SECTIONS if key in document.data):
        document.data[key] = _filled_in(document, (key,), document.data[key], folder)


def _filled_in(document: Document, path: KeyPath, node: Any, folder: Path) -> Any:
    if isinstance(node, list | tuple):
        return [_filled_in(document, (*path, index), item, folder) for index, item in enumerate(node)]
    if not isinstance(node, Mapping) or path == ("stream", "mix"):
        return node
    filled = {}
    for key, item in node.items():
        if fold(key) != "measured" or not isinstance(item, str | os.PathLike):
            filled[key] = _filled_in(document, (*path, fold(key)), item, folder)
        elif "values" in map(fold, node):
            raise document.error((*path, "measured"), "gives the values; leave out one of the two")
        else:
            try:
                filled["values"] = _read(document, os.fspath(item), folder)
            except InputError as error:
                place = document.problem((*path, "measured"), f"cannot read {quoted(item)}")
                raise InputError(place, *error.problems) from None
    return filled


def _read(document: Document, name: str, folder: Path) -> list[Exact]:
    path, heading = file_and_part(folder, name)
    grid = grid_in(document, path, None)
    cells = Cells(grid, ReadOptions(unit=name_text(document.data.get("unit") or "")))
    if not any(any(row.numeric) for row in grid.rows):
        raise InputError(f"{grid.source}: holds no measured times; give a column of numbers")
    sheet = Sheet.of(cells, find_region(grid, keep_all_columns=True))
    column = _column(grid, sheet.columns, heading)
    cells.learn_decimal_mark(column.cells)
    if not sheet.columns[0].is_numeric:
        _leave_out_totals(document, sheet.columns[0], column)
    unit = column.said.measure.unit or sheet.usual_unit
    if unit and not cells.options.unit:
        raise InputError(f"{column.head}: is in {unit}, and the line has no unit; add one, as in 'unit: {unit}'")
    times = cells.read(column, cells.in_unit(cells.document.numbers.time, unit))
    cells.raise_problems()
    document.warnings += [
        *sheet.region.warnings,
        *(f"{grid.source}: {each}" for each in cells.document.numbers.warnings),
    ]
    return [time for time in times if time is not None]


def _column(grid: Grid, columns: list[Column], heading: str | None) -> Column:
    numeric = [column for column in columns if column.is_numeric]
    if heading is None and len(numeric) == 1:
        return numeric[0]
    for column in numeric:
        if heading and fold(heading) in (fold(column.heading), fold(column.said.name), str(column.number)):
            return column
    for row, below in pairwise(grid.rows[:_TOP]):  # a faulty first time passes for the heading
        for at in (at for at, cell in enumerate(row.cells) if heading and fold(cell) == fold(heading)):
            if any(column.number == at + 1 for column in numeric):
                raise InputError(
                    f"{grid.where(below.number, at)}: {quoted(below.cell(at))} is no time; mend or clear it"
                )
    remedy = suggest(heading or "", [column.said.name or str(column.number) for column in numeric])
    raise InputError(f"{grid.source}: name one column of times after the file, as in FILE#COLUMN; {remedy}")


def _leave_out_totals(document: Document, labels: Column, column: Column) -> None:
    for index, verdict in weigh_rows([labels], labels, [column]).items():
        if not verdict.is_job:
            column.cells[index] = ""
            document.warnings.append(f"{column.where(index)}: was left out of the times, since {verdict.reason}")
