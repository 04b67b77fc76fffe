"""The cells of an xlsx, xls or ods workbook."""

import io
import re
import zipfile
from datetime import date, datetime, timedelta
from typing import Any

from ... import limits
from ...dates import DAY, beginning
from ...errors import InputError, listing, quoted, suggest
from ...numbers import looks_numeric
from ..grid import Grid, tidy_rows
from .marks import Cell, Marks, marks_of

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DURATION = re.compile(r"P(?:([0-9]{1,6})D)?T(?:([0-9]{1,7})H)(?:([0-9]{1,7})M)?(?:([0-9]{1,7}(?:\.[0-9]+)?)S)?")
_DAY_ZERO = datetime(1899, 12, 31)
_AFTER_THE_MISSING_LEAP_DAY = datetime(1900, 3, 1)  # Excel counts a 29 February 1900
_MOST_AREA = 4 * limits.VALUES


def is_workbook(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def read_sheet(content: bytes, source: str, wanted: str | None) -> tuple[Grid, list[str]]:
    """The wanted sheet, or the first visible one with a fair share of the numbers. Others may get a warning."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(b"PK"):
            _check_size(content, source)
        marks = marks_of(content)
        if content.startswith(b"PK") and b"content.xml" in content:  # all sheets of an ods file are laid out at once
            for each in marks.values():
                _check_area(each, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        visible = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
        names = [_named(book.sheet_names, wanted, source)] if wanted else visible or book.sheet_names
        too_large = [name for name in names if _area(marks.get(name, Marks())) > _MOST_AREA]
        if too_large[:1] == names[:1]:
            _check_area(marks[names[0]], source)
        names = [name for name in names if name not in too_large]
        grids = [_grid(book.get_sheet_by_name(name), marks.get(name, Marks()), source) for name in names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader is Rust, and a damaged file can make it panic
        raise InputError(f"{source}: is not a readable workbook ({error}); save it again as xlsx or CSV") from None
    counts = [sum(sum(row.numeric) for row in grid.rows[:200]) for grid in grids]
    if not any(counts):
        raise InputError(f"{source}: there are no numbers in {listing(map(quoted, names))}; fill in the times")
    chosen = next(index for index, count in enumerate(counts) if 4 * count >= max(counts))
    others = [name for index, name in enumerate(names) if counts[index] and index != chosen] + too_large
    warning = f"{source}: read the sheet {quoted(names[chosen])}; for {listing(map(quoted, others))}, pass --sheet"
    if not wanted and (hidden := [quoted(name) for name in book.sheet_names if name not in visible]):
        grids[chosen].kind += f" (not the hidden {listing(hidden)})"
    return grids[chosen], [warning] if others else []


def _named(names: list[str], wanted: str, source: str) -> str:
    by_key = {str(number): name for number, name in enumerate(names, start=1)} | {
        name.casefold(): name for name in names
    }
    if wanted.casefold() not in by_key:
        raise InputError(f"{source}: there is no sheet {quoted(wanted)}; {suggest(wanted, names)}")
    return by_key[wanted.casefold()]


def _grid(sheet: Any, marks: Marks, source: str) -> Grid:
    last_row, last_column = sheet.end or (0, 0)
    _check_area(Marks((last_row + 1, last_column + 1)), source)
    values = [
        [cell if type(cell) is float else _value(cell) for cell in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]
    for (row, column), fault in marks.faults.items():
        values += [[] for _ in range(row + 1 - len(values))]
        values[row] += [""] * (column + 1 - len(values[row]))
        values[row][column] = fault
    for first, last in marks.merged:
        _spread(values, first, last)
    name = f"sheet {quoted(sheet.name)}"
    return Grid(
        f"{source}, {name}",
        tidy_rows(enumerate(values, start=1), source),
        name,
        in_sheet=True,
        sheet=sheet.name,
        hidden_rows=marks.hidden_rows,
        hidden_columns=marks.hidden_columns,
    )


def _value(cell: Any) -> Any:
    """A duration of a day or more comes as text from an ods file, and from the others as a date early in 1900."""
    if isinstance(cell, date) and cell.year <= 1900:
        return beginning(cell) - _DAY_ZERO + (DAY if beginning(cell) >= _AFTER_THE_MISSING_LEAP_DAY else timedelta())
    if isinstance(cell, str) and cell.startswith("P") and (match := _DURATION.fullmatch(cell)):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
        return timedelta(days, seconds, hours=hours, minutes=minutes)
    return cell


def _spread(values: list[list[Any]], first: Cell, last: Cell) -> None:
    """A merged cell holds for all its rows. Across columns only a heading does: a time would be counted twice."""
    (top, left), (bottom, right) = first, last
    if top >= len(values) or left >= len(values[top]):
        return
    value, is_alone = values[top][left], sum(cell != "" for cell in values[top]) == 1
    is_heading = not looks_numeric(value) and not is_alone and not any(map(looks_numeric, values[top]))
    columns = slice(left, right + 1 if is_heading else left + 1)
    for row in values[top : top + 1 if is_alone else bottom + 1]:
        row[columns] = [value] * len(row[columns])


def _area(marks: Marks) -> int:
    return marks.extent[0] * marks.extent[1]


def _check_area(marks: Marks, source: str) -> None:
    """One far-off cell makes the reader lay out all before it."""
    if _area(marks) > _MOST_AREA:
        rows, columns = marks.extent
        raise InputError(f"{source}: a sheet spans {rows:,} rows and {columns:,} columns; delete the far-off cells")


def _check_size(content: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(f"{source}: unpacks to over {limits.UNPACKED_BYTES >> 20} MB; save the times alone as CSV")
