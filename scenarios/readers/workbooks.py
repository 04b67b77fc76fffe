"""The cells of an xlsx, xls or ods workbook."""

import io
import re
import zipfile
from typing import Any

from .. import limits
from ..errors import InputError, listing, quoted, suggest
from .grid import Grid, tidy_rows

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_AREA = 4 * limits.VALUES


def is_workbook(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def read_sheet(content: bytes, source: str, wanted: str | None) -> tuple[Grid, list[str]]:
    """The wanted sheet, or the first that holds a fair share of the numbers; and a warning if others hold some."""
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _check_size(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [_named(book.sheet_names, wanted, source)] if wanted else book.sheet_names
        grids = [_grid(book.get_sheet_by_name(name), source) for name in names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader is Rust, and a damaged file can make it panic
        raise InputError(f"{source}: is not a readable workbook ({error}); save it again as xlsx or CSV") from None
    counts = [sum(sum(row.numeric) for row in grid.rows[:200]) for grid in grids]
    if not any(counts):
        raise InputError(f"{source}: there are no numbers in {listing(map(quoted, names))}; fill in the times")
    chosen = next(index for index, count in enumerate(counts) if 4 * count >= max(counts))
    others = [quoted(name) for index, name in enumerate(names) if counts[index] and index != chosen]
    warning = f"{source}: read the sheet {quoted(names[chosen])}; for {listing(others)}, pass --sheet"
    return grids[chosen], [warning] if others else []


def _named(names: list[str], wanted: str, source: str) -> str:
    by_key = {str(number): name for number, name in enumerate(names, start=1)} | {
        name.casefold(): name for name in names
    }
    if wanted.casefold() not in by_key:
        raise InputError(f"{source}: there is no sheet {quoted(wanted)}; {suggest(wanted, names)}")
    return by_key[wanted.casefold()]


def _grid(sheet: Any, source: str) -> Grid:
    last_row, last_column = sheet.end or (0, 0)
    _check_area(last_row + 1, last_column + 1, source)
    rows = tidy_rows(enumerate(sheet.to_python(skip_empty_area=False), start=1), source)
    return Grid(f"{source}, sheet {quoted(sheet.name)}", rows, f"sheet {quoted(sheet.name)}", in_sheet=True)


def _check_area(rows: int, columns: int, source: str) -> None:
    if rows * columns > _MOST_AREA:
        raise InputError(f"{source}: a sheet spans {rows:,} rows and {columns:,} columns; delete the far-off cells")


def _check_size(content: bytes, source: str) -> None:
    """A small file can unpack to gigabytes, or hold one far-off cell that makes the reader lay out all before it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(f"{source}: unpacks to over {limits.UNPACKED_BYTES >> 20} MB; save the times alone as CSV")
        for name in archive.namelist():
            xml = archive.read(name)
            if name == "content.xml":
                _check_area(*_ods_extent(xml), source)
            elif name.endswith(".xml") and b"sheetData" in xml:
                filled = rb"""<(?:\w+:)?c\s[^>]*?\br=["']%s["'][^>/]*>"""
                columns = {match[1] for match in re.finditer(filled % rb"([A-Z]+)[0-9]+", xml)}
                rows = max((int(match[1]) for match in re.finditer(filled % rb"[A-Z]+([0-9]+)", xml)), default=0)
                widest = max(columns, key=lambda column: (len(column), column), default=b"")
                _check_area(rows, sum((letter - 64) * 26**power for power, letter in enumerate(widest[::-1])), source)


def _ods_extent(xml: bytes) -> tuple[int, int]:
    row = column = rows = columns = 0
    for tag in re.finditer(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?>", xml):
        repeated = re.search(rb"""number-(?:rows|columns)-repeated=["']([0-9]+)""", tag[2] or b"")
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in (tag[2] or b""):
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns
