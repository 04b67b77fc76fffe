"""The workbook for the shop floor: a list for each stage, with columns to fill in, and one for each person or tool."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Any

import xlsxwriter

from ..scenarios.errors import InputError
from ..scenarios.format.work_lists import DONE, NEEDED_FOR, PIECES_DONE, TIME_LEFT, sheet_names
from ..scenarios.model.scenario import Scenario
from ..scenarios.output import replacing
from ..sim.measure.metrics import Metrics
from ..sim.measure.resource_use import Holding, resource_use
from ..studies.runs.run import Run
from .wording.text import printable, unit_label

_DATE_FORMAT = "ddd yyyy-mm-dd hh:mm"
_ROWS_IN_A_SHEET = 2**20

Row = dict[str, Any]  # by heading


def write_work_lists(path: Path, run: Run) -> None:
    assert run.execution
    scenario = run.scenario
    if len(scenario.jobs) >= _ROWS_IN_A_SHEET:
        raise InputError(f"{path}: a sheet holds about a million rows; write the timetable as CSV")
    stages = [stage.name for stage in scenario.stages]
    of_resources = dict(_lists_of_resources(run.execution.metrics))
    names = sheet_names([*stages, *of_resources])
    jobs = {job.name for job in scenario.jobs}
    content = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(content, options) as book:
        writer = _Writer(book)
        for stage, rows in groupby((row for row in run.timetable if row["job"] in jobs), key=lambda row: row["stage"]):
            writer.add(names[stage], list(_list_of_a_stage(scenario, rows)), to_fill_in=3)
        for label, listed in of_resources.items():
            writer.add(names[label], listed)
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())


def _with_unit(scenario: Scenario, heading: str) -> str:
    if scenario.unit:
        return f"{heading} ({printable(scenario.unit)})"
    return heading


def _list_of_a_stage(scenario: Scenario, rows: Iterable[dict[str, Any]]) -> Iterator[Row]:
    quantities = {job.name: float(job.quantity) for job in scenario.jobs}
    for position, row in enumerate(rows, start=1):
        cells = {"no.": position, "job": row["job"], "machine": row["machine"]}
        if row.get("load"):
            cells["load"] = row["load"]
        cells[_with_unit(scenario, "setup")] = row["setup"]
        for key in ("start", "end", "leaves"):
            if scenario.start:
                cells[key] = datetime.fromisoformat(row[f"{key}_date"])
            else:
                cells[_with_unit(scenario, key)] = row[key]
        is_done = scenario.record and row["end"] <= scenario.time(scenario.now)
        cells |= {"quantity": quantities[row["job"]], DONE: "x" if is_done else None, PIECES_DONE: None}
        yield cells | {_with_unit(scenario, TIME_LEFT): None}


def _lists_of_resources(metrics: Metrics) -> Iterator[tuple[str, list[Row]]]:
    scenario = metrics.scenario
    taken = {stage.name for stage in scenario.stages}
    for index, resource in enumerate(scenario.resources):
        for unit, holdings in enumerate(resource_use(metrics).by_unit(index)):
            label = unit_label(resource, unit, most=20)
            while label in taken:
                label = f"+{label}"
            taken.add(label)
            yield label, [{"no.": number} | _task(metrics, each) for number, each in enumerate(holdings, start=1)]


def _task(metrics: Metrics, holding: Holding) -> Row:
    scenario = metrics.scenario
    stage = scenario.stages[holding.stage]
    cells = {
        NEEDED_FOR: "setup" if holding.is_setup else "work",
        "job": scenario.jobs[holding.job].name,
        "stage": stage.name,
        "machine": stage.machine_name(int(metrics.machines[holding.stage, holding.job])),
    }
    if scenario.start:
        return cells | {"start": scenario.date(holding.start), "end": scenario.date(holding.end)}
    span = {"start": holding.start, "end": holding.end}
    return cells | {_with_unit(scenario, key): scenario.time(ticks) for key, ticks in span.items()}


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        self._heading = book.add_format({"bold": True, "bottom": 1})
        self._date = book.add_format({"num_format": _DATE_FORMAT})
        self._to_fill_in = book.add_format({"bg_color": "#FFF8DC", "border": 1, "border_color": "#C8C8C8"})

    def add(self, name: str, rows: Sequence[Row], to_fill_in: int = 0) -> None:
        """Add a sheet that prints well. So many of its last columns are marked for the floor to fill in."""
        sheet = self._book.add_worksheet(name)
        for column, heading in enumerate(rows[0]):
            sheet.write_string(0, column, heading, self._heading)
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row.values()):
                if column >= len(row) - to_fill_in:
                    sheet.write(number, column, value, self._to_fill_in)
                elif isinstance(value, str):  # plain `write` may take a name such as {=1+1} for a formula
                    sheet.write_string(number, column, printable(value))
                elif isinstance(value, datetime):
                    sheet.write_datetime(number, column, value.replace(tzinfo=None), self._date)
                else:
                    sheet.write_number(number, column, value)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_header("&A")
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.autofit()
        for column, value in enumerate(rows[0].values()):
            if isinstance(value, datetime):  # autofit does not look at a date's format
                sheet.set_column(column, column, len(_DATE_FORMAT) + 1)
