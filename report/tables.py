"""Tables as files: CSV, and a workbook for the shop floor."""

import csv
import io
import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..scenarios.errors import InputError
from ..scenarios.format.work_lists import DONE, PIECES_DONE, TIME_LEFT, sheet_names
from ..scenarios.model.scenario import Scenario
from ..scenarios.output import replacing
from ..studies.runs.run import Run, Table
from .wording.text import printable

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

_MOMENTS = ("start", "end", "leaves")
_DATE_FORMAT = "ddd yyyy-mm-dd hh:mm"
_ROWS_IN_A_SHEET = 2**20


def _cell(value: object) -> object:
    """Prepare a value for CSV. A spreadsheet would run text that begins like a formula; an apostrophe keeps it text."""
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str):
        return value
    text = printable(value)
    if text.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{text}"
    return text


def write_csv(path: Path, columns: Iterable[str], rows: Iterable[Iterable[Any]], bom: bool) -> None:
    """Write a CSV file. Excel needs the byte-order mark for UTF-8, and most programs take it for text."""
    encoding = "utf-8-sig" if bom else "utf-8"
    with replacing(path) as temporary, temporary.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in rows)


def _flat(row: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if key == "ci95":
            flat[f"{prefix}ci95_low"], flat[f"{prefix}ci95_high"] = value or (None, None)
        elif key == "objectives":
            flat |= {each["name"]: each["value"] for each in value[1:] if each["name"] != "makespan"}
        elif key in ("schedule", "assignment"):
            continue
        elif isinstance(value, Mapping):
            if key != "histogram":
                flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value if value != [] else None
    return flat


def write_table(path: Path, table: Table, bom: bool) -> None:
    """Write rows as CSV. Nested fields become columns with dotted names."""
    rows = [_flat(row) for row in table]
    keys = dict.fromkeys(key for row in rows for key in row)
    parents = {key.rpartition(".")[0] for key in keys}
    columns = [key for key in keys if key not in parents or any(row.get(key) is not None for row in rows)]
    write_csv(path, columns, (map(row.get, columns) for row in rows), bom)


def write_work_lists(path: Path, run: Run) -> None:
    """Write a sheet for each stage, with its jobs in the order of the work and columns for the floor to fill in."""
    import xlsxwriter

    if len(run.scenario.jobs) >= _ROWS_IN_A_SHEET:
        raise InputError(f"{path}: a sheet holds about a million rows; write the timetable as CSV")
    content = io.BytesIO()
    names = sheet_names(stage.name for stage in run.scenario.stages)
    with xlsxwriter.Workbook(
        content, {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    ) as book:
        formats = {
            "heading": book.add_format({"bold": True, "bottom": 1}),
            "date": book.add_format({"num_format": _DATE_FORMAT}),
            "to fill in": book.add_format({"bg_color": "#FFF8DC", "border": 1, "border_color": "#C8C8C8"}),
        }
        jobs = {job.name for job in run.scenario.jobs}
        for stage, rows in groupby((row for row in run.timetable if row["job"] in jobs), key=lambda row: row["stage"]):
            _write_work_list(book.add_worksheet(names[stage]), formats, run.scenario, rows)
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())


def _write_work_list(
    sheet: "Worksheet", formats: dict[str, Any], scenario: Scenario, rows: Iterable[dict[str, Any]]
) -> None:
    unit = ""
    if scenario.unit:
        unit = f" ({printable(scenario.unit)})"
    planned = ["no.", "job", "machine", f"setup{unit}", *(key + ("" if scenario.start else unit) for key in _MOMENTS)]
    quantities = {job.name: float(job.quantity) for job in scenario.jobs}
    for column, title in enumerate([*planned, "quantity", DONE, PIECES_DONE, TIME_LEFT + unit]):
        sheet.write_string(0, column, title, formats["heading"])
    for position, row in enumerate(rows, start=1):
        sheet.write_number(position, 0, position)
        sheet.write_string(position, 1, printable(row["job"]))
        if isinstance(row["machine"], str):  # plain `write` may take a name such as {=1+1} for a formula
            sheet.write_string(position, 2, printable(row["machine"]))
        else:
            sheet.write_number(position, 2, row["machine"])
        sheet.write_number(position, 3, row["setup"])
        for column, key in enumerate(_MOMENTS, start=4):
            if scenario.start:
                on_the_wall = datetime.fromisoformat(row[f"{key}_date"]).replace(tzinfo=None)
                sheet.write_datetime(position, column, on_the_wall, formats["date"])
            else:
                sheet.write_number(position, column, row[key])
        sheet.write_number(position, len(planned), quantities[row["job"]])
        is_done = scenario.record and row["end"] <= scenario.time(scenario.now)
        sheet.write_row(position, len(planned) + 1, ["x" if is_done else None, None, None], formats["to fill in"])
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_header("&A")
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.autofit()
    if scenario.start:  # autofit does not look at a date's format
        sheet.set_column(4, 3 + len(_MOMENTS), len(_DATE_FORMAT) + 1)
