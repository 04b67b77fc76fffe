"""The view of `inspect`: the top of a table, with what each column was taken for."""

import json
from collections.abc import Iterator

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from ...scenarios.model.reading import ColumnReading, Reading, RowReading, TableReading
from ...scenarios.model.scenario import Scenario
from ..wording.text import moment_text, number, printable, short, size
from ..wording.working_hours import weeks_of
from .console import heading, pairs

_FIRST_JOBS, _MOST_COLUMNS, _WIDEST = 6, 40, 16
_MOST_WEEKS = 40
_WIDEST_DATE = 28
_LEFT_OUT = "×"


def show_reading(console: Console, reading: Reading, scenario: Scenario | None) -> None:
    """Show how a source was read. The scenario is None if its table has faults."""
    console.print(Text.assemble((printable(reading.source), "bold"), f" · {size(scenario)}" if scenario else ""))
    if reading.notes:
        console.print(Text(f"Read as {printable('; '.join(reading.notes))}.", "dim"))
    if not (table := reading.table or (scenario and _table_of(scenario))):
        return
    if table.jobs_in == "columns":
        console.print(Text("The file has a column for each job, and is shown turned round.", "dim"))
    for lines in _blocks(table, console.width):
        console.print()
        console.print(Text("\n").join(lines))
    if len(table.columns) > _MOST_COLUMNS:
        console.print(Text(f"… and {len(table.columns) - _MOST_COLUMNS} more columns; --json has all", "dim"))
    column_word = "column"
    row_word = "row"
    if table.jobs_in == "columns":
        column_word, row_word = row_word, column_word
    left_out = [
        (f"{column_word} {each.heading or each.place}", each.reason or "") for each in table.columns if not each.role
    ]
    left_out += [(f"{row_word} {row.number}", row.left_out_because) for row in table.rows if row.left_out_because]
    if left_out:
        console.print(heading(f"Left out ({_LEFT_OUT})"))
        console.print(pairs((Text(printable(what)), Text(printable(why))) for what, why in left_out))
    if table.choices:
        console.print(heading("These flags give the same reading"))
        console.print(Text(printable(table.flags)), soft_wrap=True)
        console.print(heading("In a scenario, beside jobs: FILE"))
        for key, value in table.choices.items():
            if key != "rows" or not value[:1].isdigit():  # the next export will have other rows
                console.print(Text(printable(f"{key}: {json.dumps(value, ensure_ascii=False)}")), soft_wrap=True)


def show_weeks(console: Console, scenario: Scenario) -> None:
    """Show the start, and each machine's working hours."""
    if scenario.start:
        zone = f" ({scenario.zone})" if scenario.zone else ""
        console.print(heading(f"The plan starts on {moment_text(scenario, 0, with_year=True)}{zone}"))
    weeks = weeks_of(scenario)
    for week in weeks[:_MOST_WEEKS]:
        hours = ""
        if week.calendar.shifts:
            hours = f": {number(week.hours_a_week, 3)} h a week"
        console.print(heading(f"{week.title()}{hours}"))
        console.print(pairs((Text(f"  {topic}".ljust(10)), Text(text)) for topic, text in week.rows()))
    if len(weeks) > _MOST_WEEKS:
        console.print(Text(f"… and {len(weeks) - _MOST_WEEKS} more calendars; --json has all", "dim"))


def _table_of(scenario: Scenario) -> TableReading:
    """Show the first jobs of a source that is no table as one."""
    jobs = scenario.jobs[:_FIRST_JOBS]
    time = scenario.time
    cells = {ColumnReading("", "job", "name"): [job.name for job in jobs]}
    for index, stage in enumerate(scenario.stages[: _MOST_COLUMNS + 1]):
        times = [
            number(time(scenario.ticks[index, job]), 3) if scenario.visits[index, job] else "-"
            for job in range(len(jobs))
        ]
        cells[ColumnReading("", stage.name, "stage", scenario.unit or None)] = times
    for role in ("release", "due"):
        if any(getattr(job, role) for job in scenario.jobs):
            moments = (getattr(job, role) for job in jobs)
            cells[ColumnReading("", role, role)] = [
                "" if at is None else moment_text(scenario, at, is_end=role == "due") for at in moments
            ]
    rows = [RowReading(index, list(row)) for index, row in enumerate(zip(*cells.values(), strict=True), start=1)]
    return TableReading("rows", list(cells), rows)


def _blocks(table: TableReading, width: int) -> Iterator[list[Text]]:
    """Yield the lines of as many columns as fit the width, and then those of the next ones."""
    has_units = any(column.unit for column in table.columns)
    margins = ["role", *(["unit"] if has_units else []), ""]
    styles = ["cyan", *(["cyan"] if has_units else []), "bold"]
    rows: list[RowReading | None] = []
    for row in table.rows:
        if rows and rows[-1] and row.number > rows[-1].number + 2:
            rows.append(None)  # stands for those between
        rows.append(row)
    margins += ["…" if row is None else f"{_LEFT_OUT if row.left_out_because else ''} {row.number}" for row in rows]
    styles += ["dim" if row is None or row.left_out_because else "" for row in rows]
    margin = max(map(len, margins))
    lines: list[Text] = []
    for index, column in enumerate(table.columns[:_MOST_COLUMNS]):
        texts = [column.role or _LEFT_OUT, *([column.unit or ""] if has_units else []), column.heading or column.place]
        widest = _WIDEST
        if column.role in ("due", "release"):
            widest = _WIDEST_DATE
        cells = [row.cells[index] if row else "" for row in rows]
        texts = [short(text, widest) for text in (*texts, *cells)]
        needed = max(map(cell_len, texts))
        if lines and lines[0].cell_len + 2 + needed > width:
            yield lines
            lines = []
        lines = lines or [Text.assemble((each.rjust(margin), "dim")) for each in margins]
        for line, text, style in zip(lines, texts, styles, strict=True):
            line.append(f"  {set_cell_size(text, needed)}", style if column.role else "dim")
    yield lines
