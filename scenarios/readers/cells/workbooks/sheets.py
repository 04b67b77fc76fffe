"""Chooses a workbook's sheet, and gives its cells."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Any

from .... import limits
from ....errors import InputError, listing, quoted, suggest
from ....format.document import fold
from ....parsing.dates import DAY, beginning
from ....parsing.numbers import looks_numeric
from ..grid import Grid, tidy_rows
from .archive import Archive
from .marks import ROWS_AT_THE_TOP, Cell, Marks, Scan, Size
from .ods import OdsScan
from .xlsx import XlsxScan

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DURATION = re.compile(r"P(?:([0-9]{1,6})D)?T(?:([0-9]{1,7})H)(?:([0-9]{1,7})M)?(?:([0-9]{1,7}(?:\.[0-9]+)?)S)?")
_DAY_ZERO = datetime(1899, 12, 31)
_DAY_ZERO_FROM_1904 = datetime(1904, 1, 1)
_AFTER_THE_MISSING_LEAP_DAY = datetime(1900, 3, 1)  # Excel counts a 29 February 1900
_FIRST_YEAR_OF_DATES = 1910  # earlier ones are durations
_MOST_AREA = 4 * limits.VALUES
_MOST_CELLS_READ_TO_WEIGH = 50_000


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def read_sheet(content: bytes, source: str, wanted: str | None) -> tuple[Grid, list[str]]:
    """Read the wanted sheet, or the first visible one with a fair share of the numbers. Also returns warnings."""
    return Workbook(content, source).read(wanted)


def read_all_sheets(content: bytes, source: str) -> list[Grid]:
    return Workbook(content, source).read_all()


@contextmanager
def _blaming_damage(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # calamine is Rust, and a damaged file can make it panic
        raise InputError(f"{source}: is not a readable workbook ({error}); save it again as xlsx or CSV") from None


class _NoScan:
    """Stands in for the scan of an xlsb file, which calamine alone can read."""

    counts_from_1904 = False

    def size_of(self, sheet: str) -> Size:
        return Size(0, 0)

    def marks_of(self, sheet: str) -> Marks:
        return Marks()


def _scan_of(content: bytes, source: str) -> Scan:
    if content.startswith(_XLS):
        from .xls import XlsScan

        return XlsScan(content)
    archive = Archive(content, source)
    if "xl/workbook.bin" in archive:
        archive.check_size(but_for=[])
        return _NoScan()
    if "content.xml" not in archive:
        return XlsxScan(archive)
    scan = OdsScan(archive)
    for marks in scan.sheets.values():  # calamine lays out all sheets of an ods file at once
        _check_area(marks, source)
    return scan


class Workbook:
    """A workbook that is opened once, and whose sheets are each read at most once."""

    def __init__(self, content: bytes, source: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.source = source
        self.size = len(content)
        with _blaming_damage(source):
            self._scan = _scan_of(content, source)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            sheets = [each for each in self._book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        self.sheet_names = self._book.sheet_names
        self._visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        self._hidden = [each.name for each in sheets if each.visible != SheetVisibleEnum.Visible]
        self._grids: dict[str, Grid] = {}

    def read(self, wanted: str | None) -> tuple[Grid, list[str]]:
        source = self.source
        if wanted:
            names = [_named(self.sheet_names, wanted, source)]
        else:
            names = self._visible or self._hidden
        with _blaming_damage(source):
            chosen, others = self._choose(names)
            grid = self._grid(chosen)
        warnings = []
        if not _numbers_in(grid):
            raise InputError(f"{source}: there are no numbers in {listing(map(quoted, names))}; fill in the times")
        if others:
            warnings.append(
                f"{source}: read the sheet {quoted(chosen)}; for {listing(map(quoted, others))}, pass --sheet"
            )
        if isinstance(self._scan, _NoScan):
            warnings.append(f"{source}: errors and hidden rows cannot be seen in an xlsb file; save it as xlsx")
        if not wanted and self._hidden:
            grid = replace(grid, kind=f"{grid.kind} (not the hidden {listing(map(quoted, self._hidden))})")
        return grid, warnings

    def read_all(self, only: str | None = None) -> list[Grid]:
        """Read every sheet, or `only` that of one name."""
        names = (*self._visible, *self._hidden)
        with _blaming_damage(self.source):
            return [self._grid(name) for name in names if only is None or fold(name) == fold(only)]

    def read_small(self) -> list[Grid]:
        """Read the visible sheets that cost little to read."""
        most = min(limits.OPERATIONS, _MOST_CELLS_READ_TO_WEIGH)
        with _blaming_damage(self.source):
            return [self._grid(name) for name in self._visible if self._scan.size_of(name).cells <= most]

    def _choose(self, names: list[str]) -> tuple[str, list[str]]:
        """Return the sheet to read, and the others that could be meant."""
        if len(names) == 1:
            return names[0], []
        weights: dict[str, int] = {}
        too_large = []
        for name in names:
            weight = self._weight(name, is_first=name == names[0])
            if weight is None:
                too_large.append(name)
            elif weight:
                weights[name] = weight
        if not weights:
            return (too_large or names)[0], too_large[1:]
        chosen = next(name for name, weight in weights.items() if 4 * weight >= max(weights.values()))
        return chosen, [name for name in (*weights, *too_large) if name != chosen]

    def _weight(self, name: str, is_first: bool) -> int | None:
        """Count the numbers at the top of a sheet. None stands for a large one, which is read only as a last resort."""
        size = self._scan.size_of(name)
        if size.cells > limits.OPERATIONS:
            return None
        if size.cells > _MOST_CELLS_READ_TO_WEIGH:
            return size.numbers_at_the_top or None
        if not is_first and self._scan.marks_of(name).area > _MOST_AREA:
            return None
        return _numbers_in(self._grid(name))

    def _grid(self, name: str) -> Grid:
        if name not in self._grids:
            marks = self._scan.marks_of(name)
            _check_area(marks, self.source)
            sheet = self._book.get_sheet_by_name(name)
            self._grids[name] = _grid(sheet, marks, self.source, self._scan.counts_from_1904)
        return self._grids[name]


def _numbers_in(grid: Grid) -> int:
    return sum(sum(row.numeric) for row in grid.rows[:ROWS_AT_THE_TOP])


def _named(names: list[str], wanted: str, source: str) -> str:
    by_key = {str(number): name for number, name in enumerate(names, start=1)} | {
        name.casefold(): name for name in names
    }
    if wanted.casefold() not in by_key:
        raise InputError(f"{source}: there is no sheet {quoted(wanted)}; {suggest(wanted, names)}")
    return by_key[wanted.casefold()]


def _grid(sheet: "CalamineSheet", marks: Marks, source: str, counts_from_1904: bool) -> Grid:
    last_row, last_column = sheet.end or (0, 0)
    _check_area(Marks((last_row + 1, last_column + 1)), source)
    values: list[list[Any]] = [
        [cell if type(cell) is float else _value(cell, counts_from_1904) for cell in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]
    for row, column in marks.with_time_of_day:  # calamine drops a time of 00:00
        if row < len(values) and column < len(values[row]) and isinstance(values[row][column], date):
            values[row][column] = beginning(values[row][column])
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
        struck_rows=marks.struck_rows,
    )


def _value(cell: object, counts_from_1904: bool) -> object:
    """Recover a duration of a day or more: ods gives it as text, and the other formats as a date soon after day 0."""
    if isinstance(cell, date) and cell.year < _FIRST_YEAR_OF_DATES:
        moment = beginning(cell)
        if counts_from_1904 and moment >= _DAY_ZERO_FROM_1904:
            return moment - _DAY_ZERO_FROM_1904
        if moment >= _AFTER_THE_MISSING_LEAP_DAY:
            return moment - _DAY_ZERO + DAY
        return moment - _DAY_ZERO
    if isinstance(cell, str) and cell.startswith("P") and (match := _DURATION.fullmatch(cell)):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
        return timedelta(days, seconds, hours=hours, minutes=minutes)
    return cell


def _spread(values: list[list[Any]], first: Cell, last: Cell) -> None:
    """Copy a merged cell's value to all its rows. Across columns only a heading is copied: a time would count twice."""
    top, left = first
    bottom, right = last
    if top >= len(values) or left >= len(values[top]):
        return
    value = values[top][left]
    is_alone = sum(cell != "" for cell in values[top]) == 1
    is_heading = not looks_numeric(value) and not is_alone and not any(map(looks_numeric, values[top]))
    if not is_heading:
        right = left
    if is_alone:
        bottom = top
    columns = slice(left, right + 1)
    for row in values[top : bottom + 1]:
        row[columns] = [value] * len(row[columns])


def _check_area(marks: Marks, source: str) -> None:
    """Refuse a sheet with a far-off cell, for which the reader would lay out all cells before it."""
    if marks.area > _MOST_AREA:
        rows, columns = marks.extent
        raise InputError(f"{source}: a sheet spans {rows:,} rows and {columns:,} columns; delete the far-off cells")
