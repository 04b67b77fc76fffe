"""Writes a scenario as flowseq's own workbook, with a note on each heading and drop-down lists."""

import io
from datetime import date, datetime, time
from fractions import Fraction
from typing import Any

import xlsxwriter

from ..errors import InputError, quoted
from ..format.dump import plain_data
from ..model.scenario import Scenario
from ..parsing.dates import date_text
from .calendars import Row
from .layout import ANY_NOTE, HELP, SETTINGS, USUAL_SETTINGS, Column, Sheet
from .tables import rows_of

_ROWS_IN_A_SHEET, _LETTERS_IN_A_CELL = 2**20, 32_767
_ROWS_TO_ADD = 2000  # that have the drop-down lists too
_NARROWEST, _FOR_A_MOMENT, _WIDEST = 10, 20, 40  # letters
_WITH_MOMENTS = ("due", "release", "deadline", "available", "from", "to")
_FIRST_YEAR = 1910  # earlier date cells are read as durations
_STEPS = (
    "Put your own rows in the place of these. Point at a heading to see what its column means.",
    "Most columns may stay empty, or be deleted. A column headed 'note' is yours.",
    "Save it, and then:   flowseq run THIS.xlsx --timetable work.xlsx --report plan.html",
)


def workbook_of(scenario: Scenario) -> bytes:
    content = io.BytesIO()
    tables = rows_of(scenario)
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(content, options) as book:
        writer = _Writer(book, scenario.unit, {sheet.name: len(rows) + _ROWS_TO_ADD for sheet, rows in tables.items()})
        for sheet, rows in tables.items():
            writer.add(sheet, rows)
        writer.add_help(list(tables))
    return content.getvalue()


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook, unit: str, last_rows: dict[str, int]) -> None:
        self._book = book
        self._unit = unit
        self._last_rows = {name: min(last, _ROWS_IN_A_SHEET - 1) for name, last in last_rows.items()}
        self._heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
        self._quiet = book.add_format({"font_color": "#666666"})
        shown_as = {date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm", time: "hh:mm"}
        self._left = book.add_format({"align": "left"})  # numbers too stand under their headings
        self._formats = {
            kind: book.add_format({"num_format": each, "align": "left"}) for kind, each in shown_as.items()
        }

    def add(self, sheet: Sheet, rows: list[Row]) -> None:
        if len(rows) >= _ROWS_IN_A_SHEET:
            raise InputError(f"{sheet.name} would have more rows than a sheet holds; write the scenario as YAML")
        page = self._book.add_worksheet(sheet.name)
        page.freeze_panes(1, 1)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        for at, column in enumerate(sheet.columns):
            page.write_string(0, at, column.heading, self._heading)
            page.write_comment(0, at, column.note, {"x_scale": 2, "y_scale": 1.2})
            values = [row.get(column.heading) for row in rows]
            for number, value in enumerate(values, start=1):
                self._write(page, number, at, value)
            longest = max(len(str(each)) for each in (column.heading, *values[:200]))
            narrowest = _FOR_A_MOMENT if column.heading in _WITH_MOMENTS else _NARROWEST
            page.set_column(at, at, min(_WIDEST, max(narrowest, longest + 2)), self._left)
            self._offer_choices(page, column, (1, at, self._last_rows[sheet.name], at))
        if sheet is SETTINGS:
            page.write_string(0, 2, ANY_NOTE, self._heading)
            page.set_column(2, 2, 2 * _WIDEST)
            for number, usual in enumerate(USUAL_SETTINGS, start=1):
                page.write_string(number, 2, usual.note, self._quiet)
                self._offer_choices(page, usual, (number, 1, number, 1))

    def add_help(self, sheets: list[Sheet]) -> None:
        page = self._book.add_worksheet(HELP)
        page.fit_to_pages(1, 0)
        page.set_column(0, 0, 14)
        page.set_column(1, 1, 2 * _WIDEST + 10)
        rows = [*(("", step) for step in _STEPS), ("", ""), *((sheet.name, sheet.purpose) for sheet in sheets)]
        for number, (name, text) in enumerate(rows):
            page.write_string(number, 0, name, self._heading if name else None)
            page.write_string(number, 1, text)

    def _offer_choices(self, page: Any, column: Column, cells: tuple[int, int, int, int]) -> None:
        if isinstance(column.choices, str):
            source: object = f"={column.choices}!$A$2:$A${self._last_rows[column.choices] + 1}"
        else:
            source = [choice for choice in column.choices if "," not in choice]  # a comma would split it
        if column.choices:
            page.data_validation(*cells, {"validate": "list", "source": source, "show_error": False})

    def _write(self, page: Any, row: int, column: int, value: object) -> None:
        if isinstance(value, bool):
            value = "yes" if value else "no"
        if isinstance(value, date) and (value.year < _FIRST_YEAR or getattr(value, "tzinfo", None)):
            value = date_text(value)
        if isinstance(value, Fraction):
            value = plain_data(value, self._unit)
        if isinstance(value, int | float) and float(f"{value:.15g}") != value:  # a cell would lose its last digits
            value = f"{value}e0" if "e" not in str(value) else str(value)
        if isinstance(value, date | time):
            page.write_datetime(row, column, value, self._formats[type(value)])
        elif isinstance(value, int | float):
            page.write_number(row, column, value)
        elif isinstance(value, str) and len(value) > _LETTERS_IN_A_CELL:
            raise InputError(f"{quoted(value)} is too long for a cell; write the scenario as YAML")
        elif value is not None:
            page.write_string(row, column, str(value))
