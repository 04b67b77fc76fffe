"""The marks of an xls file, as xlrd finds them."""

import io

import xlrd

from ..grid import Fault
from .marks import ROWS_AT_THE_TOP, Marks, Size, shows_time_of_day


class XlsScan:
    def __init__(self, content: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
        self.counts_from_1904 = bool(self._book.datemode)

    def size_of(self, sheet: str) -> Size:
        found = self._book.sheet_by_name(sheet)
        rows = range(found.nrows)
        numbers = sum(found.row_types(row).count(xlrd.XL_CELL_NUMBER) for row in rows[:ROWS_AT_THE_TOP])
        return Size(sum(map(found.row_len, rows)), numbers)

    def marks_of(self, sheet: str) -> Marks:
        book = self._book
        found = book.sheet_by_name(sheet)
        marks = Marks(
            extent=(found.nrows, found.ncols),
            merged=[((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in found.merged_cells],
            hidden_rows={row + 1 for row, info in found.rowinfo_map.items() if info.hidden},
            hidden_columns={column + 1 for column, info in found.colinfo_map.items() if info.hidden},
        )
        for row in range(found.nrows):
            for column, kind in enumerate(found.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    error = xlrd.error_text_from_code.get(found.cell_value(row, column), "#N/A")
                    marks.faults[row, column] = Fault(error)
                elif kind == xlrd.XL_CELL_DATE:
                    style = book.xf_list[found.cell_xf_index(row, column)]
                    if shows_time_of_day(book.format_map[style.format_key].format_str or ""):
                        marks.with_time_of_day.add((row, column))
        return marks
