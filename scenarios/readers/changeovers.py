"""Fills in `setup: FILE`: a from-to matrix, or a list with a row for each change. `FILE#NAME` picks a sheet."""

import os
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, listing, quoted
from ..format.document import Document, ReadOptions, as_list, long_stage, name_text
from ..format.setups import doubt_of_gaps, names_a_file, written_setup
from ..parsing.languages import plain
from ..parsing.numbers import NumberReader, decimal_mark, decimal_text, is_a_duration, looks_numeric
from .cells.grid import Grid, Row, is_skip
from .files import file_and_part, grid_in
from .tables.columns import Cells, Column
from .tables.other_lists import Changes, changes_in
from .tables.region import find_region
from .tables.sheet import Sheet
from .tables.times import take_units_of_rows
from .tables.units import measure_in, unexplained_in, unit_cell
from .tables.words import says

Table = dict[tuple[str, str], Any]  # each time as it will be written, by the families from and to

_TOP_LEFT = 6, 3  # the rows and columns among which a matrix has its corner


def include_setups(document: Document, folder: Path) -> None:
    """Put the table in the place of each `setup: FILE` in a document. Paths are relative to `folder`."""
    stages = document.data.get("stages")
    if not isinstance(stages, list | tuple):
        return
    for index, stage in enumerate(stages):
        try:
            stage = long_stage(stage)
        except ValueError:  # the schema reports it
            continue
        if names_a_file(name := stage.get("setup")):
            try:
                grid = grid_in(document, *file_and_part(folder, os.fspath(name)))
                setup = _read(document, grid, name_text(stage.get("name")))
            except InputError as error:
                place = document.problem(("stages", index, "setup"), f"cannot read {quoted(name)}")
                raise InputError(place, *error.problems) from None
            document.data["stages"] = as_list(document.data["stages"])
            document.data["stages"][index] = stage | {"setup": setup}


def _read(document: Document, grid: Grid, stage: str) -> Any:
    cells = Cells(grid, ReadOptions())
    cells.learn_decimal_mark(cell for row in grid.rows for cell in row.cells)
    if corner := _corner_of(grid):
        table = _from_matrix(cells, corner)
    elif (found := _list_in(cells)) is not None:
        table = _from_list(cells, *found, stage)
    else:
        return _without_labels(document, grid)
    cells.raise_problems()
    if doubt := doubt_of_gaps(table):
        cells.warn(doubt)
    document.warnings += [
        *cells.document.warnings,
        *(f"{grid.source}: {each}" for each in cells.document.numbers.doubts),
    ]
    by_family: dict[str, dict[str, Any]] = {}
    for (before, after), time in table.items():
        by_family.setdefault(before, {})[after] = time or 0
    return by_family


def _time(cells: Cells, cell: object, unit: str | None, where: str) -> object:
    """Return a cell's time with its unit, for the scenario to convert. An empty cell gives None, and a dash 0."""
    if cell == "":
        return None
    if is_skip(cell) or cell in ("x", "X"):
        return 0
    try:
        time = cells.document.numbers.time(cell)
    except ValueError as error:
        cells.report(where, str(error))
        return 0
    if is_a_duration(cell):
        return cell
    if unit and time:
        return f"{decimal_text(time)}e0 {unit}"
    return time


class _Corner(NamedTuple):
    row: int  # its index among the grid's rows
    column: int


def _corner_of(grid: Grid) -> _Corner | None:
    """Find the cell that has the same families to its right and below it."""
    for at, row in enumerate(grid.rows[: _TOP_LEFT[0]]):
        for column in range(min(_TOP_LEFT[1], len(row.cells))):
            across = [name_text(cell) for cell in row.cells[column + 1 :] if cell != ""]
            down = [name_text(each.cell(column)) for each in grid.rows[at + 1 :]]
            shared = set(map(plain, across)) & set(map(plain, down))
            corner = row.cell(column)
            is_a_label = not (
                looks_numeric(corner)
                or is_skip(corner)
                or (plain(str(corner)) in map(plain, down[:1]) and corner != "")
            )
            if is_a_label and len(shared) > 1 and 2 * len(shared) >= len(across):
                return _Corner(at, column)
    return None


def _from_matrix(cells: Cells, corner: _Corner) -> Table:
    grid = cells.grid
    header, *below = grid.rows[corner.row :]
    across = {at: name_text(cell) for at, cell in enumerate(header.cells) if at > corner.column and cell != ""}
    spellings = {plain(name): name for name in across.values()}
    rows: dict[str, Row] = {}
    notes: list[Row] = []
    for row in below:
        label = name_text(row.cell(corner.column))
        label = label if label in across.values() else spellings.get(plain(label), label)
        has_times = label != "" and all(looks_numeric(row.cell(at)) or is_skip(row.cell(at)) for at in across)
        if label in rows:
            cells.report(grid.where(row.number, corner.column), f"the family {quoted(label)} is there twice; keep one")
        if label in across.values() or (has_times and not notes and not row.after_blank):
            rows[label] = row
        else:
            notes.append(row)
    if len(set(across.values())) < len(across):
        cells.report(grid.where(header.number), "a family is there twice; keep one")
    for row in [row for row in notes if any(row.numeric)][:1]:
        cells.warn("this row is not of the changeover table, and was left out", grid.where(row.number))
    above = [str(cell) for row in grid.rows[: corner.row] for cell in row.cells]
    beside = [str(cell) for row in rows.values() for cell in row.cells[: corner.column]]
    label = str(header.cell(corner.column))
    texts = [label, *above, *map(str, header.cells[: corner.column]), *(str(row.cells[0]) for row in notes)]
    units = (unit_cell(text).unit or measure_in(text, letters_count=False).unit for text in texts if len(text) > 1)
    unit = next(filter(None, units), None)
    if unknown := unexplained_in(" ".join(re.findall(r"[(\[（].*?[)\]）]", label))):
        cells.warn(
            f"{quoted(unknown[0])} may be a unit, and is not understood; write (min) or (h)", grid.where(header.number)
        )
    table = {
        (down, name): _time(cells, row.cell(at), unit, grid.where(row.number, at))
        for down, row in rows.items()
        for at, name in across.items()
    }
    turned = {(after, before): time for (before, after), time in table.items()}
    sides = _sides_of(label)
    if any(says("to", text) and not says("from", text) for text in (sides[0] if sides[1:] else "", *beside)):
        return turned
    is_unclear = says("to", label) and not says("from", label)
    if sides[1:]:
        is_unclear = not (says("from", sides[0]) or says("to", sides[1]) or unit)
    if is_unclear and turned != table:
        message = f"{quoted(label)} is not understood, and the rows were read as the family changed from"
        cells.warn(f"{message}; write 'from / to' or 'to / from' there", grid.where(header.number, corner.column))
    return table


def _sides_of(corner: str) -> list[str]:
    """Split a corner such as "from / to" or "to → from ↓" into what it says of the rows, and of the columns."""
    if "↓" in corner and "→" in corner:
        sides = re.findall("[↓→][^↓→]*" if corner[0] in "↓→" else "[^↓→]*[↓→]", corner)
        return sorted(sides, key=lambda side: "↓" not in side)
    return re.split(r"[/\\]", plain(corner))


def _list_in(cells: Cells) -> tuple[Sheet, Changes] | None:
    if not any(any(row.numeric) for row in cells.grid.rows):
        raise InputError(f"{cells.grid.source}: the changeover table is empty; fill in its times")
    sheet = Sheet.of(cells, find_region(cells.grid, keep_all_columns=True))
    if changes := changes_in(sheet.columns):
        return sheet, changes
    return None


def _from_list(cells: Cells, sheet: Sheet, changes: Changes, stage: str) -> Table:
    """Read a row for each change. Where the list is for several stages, a column or a heading names this one."""
    cells.document.warnings += sheet.region.warnings
    listed = set(sheet.numbers)
    others = [each for each in sheet.columns if not each.is_numeric and each not in changes[:2]]
    for column in others:
        names = [plain(name_text(cell)) for cell in column.cells]
        if plain(stage) in names:
            sheet.leave_out({index: "" for index, name in enumerate(names) if name not in ("", plain(stage))})
    column = _column_of_times(changes.times, stage)
    take_units_of_rows(cells, others, [[column]])
    if column.said.unexplained:
        cells.warn(f"{quoted(column.said.unexplained[0])} is not understood; write (min) or (h)", column.head)
    if unused := [each.title for each in changes.times if each is not column and each.said.measure.unit]:
        cells.warn(f"left out {listing(unused)}; the times are from {column.title}")
    spelled = _spellings(changes)
    for row in (row for row in cells.grid.rows if row.number not in listed):  # taken for a title or a footnote
        if all(name_text(row.cell(each.number - 1)) in spelled for each in changes[:2]):
            cells.report(cells.grid.where(row.number, column.number - 1), "is no time; write one such as 12 or 1.5")
    table: Table = {}
    for index, pair in enumerate(zip(changes.before.cells, changes.after.cells, strict=True)):
        before, after = (spelled.get(name_text(cell), "") for cell in pair)
        if column.cells[index] == "" and before != after:
            cells.warn("the time is empty, and was read as 0; fill it in", column.where(index))
        time = _time(cells, column.cells[index], column.said.measure.unit or sheet.usual_unit, column.where(index))
        if not (before and after):
            cells.report(changes.before.where(index), "a family is missing; name both")
        elif table.setdefault((before, after), time) != time:
            change = f"from {quoted(before)} to {quoted(after)}"
            cells.report(column.where(index), f"the change {change} has another time in an earlier row; keep one")
    return table


def _spellings(changes: Changes) -> dict[str, str]:
    """Give each name its commonest spelling, unless the list has a change from one spelling to another."""
    befores, afters = ([name_text(cell) for cell in each.cells] for each in changes[:2])
    names = [name for name, _ in Counter([*befores, *afters]).most_common() if name]
    if any(one != other and plain(one) == plain(other) for one, other in zip(befores, afters, strict=True)):
        return {name: name for name in names}
    commonest = {plain(name): name for name in reversed(names)}
    return {name: commonest[plain(name)] for name in names}


def _column_of_times(columns: list[Column], stage: str) -> Column:
    named = [each for each in columns if plain(each.said.name) == plain(stage)]
    of_times = [each for each in columns if each.said.measure.unit or each.said.meaning in ("time", "setup")]
    for found in (named, columns, of_times):
        if len(found) == 1:
            return found[0]
    titles = listing(each.title for each in columns)
    raise InputError(f"{columns[0].head}: {titles} could each be the changeover time; name one {quoted(stage)}")


def _without_labels(document: Document, grid: Grid) -> Any:
    """Read a matrix of bare numbers, or one whose rows and columns share no family, as a scenario would give it."""
    rows = [row for row in grid.rows if row.filled > 1] or grid.rows  # without titles
    used = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell != ""})
    cells = [[row.cell(column) for column in used] for row in rows]
    numbers = NumberReader(
        decimal_mark(cell for row in cells for cell in row), name_text(document.data.get("unit") or "")
    )
    try:
        setup = written_setup(cells, numbers)
    except ValueError as error:
        raise InputError(f"{grid.source}: {error}") from None
    document.warnings += [f"{grid.source}: {doubt}" for doubt in numbers.warnings]
    by_family: dict[str, dict[str, Any]] = {}
    for (before, after), time in setup.table.items():
        by_family.setdefault(before, {})[after] = time
    return setup.matrix or by_family
