"""Reads `--progress FILE`: the work lists filled in, or any table with a row for each operation that differs."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, time
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..errors import InputError, listing, quoted, suggest
from ..format.document import fold, name_text
from ..format.work_lists import DONE, NEEDED_FOR, PIECES_DONE, TIME_LEFT, sheet_names
from ..model.scenario import Scenario
from ..parsing.numbers import SECONDS_IN, Exact, NumberReader, decimal_mark, looks_numeric
from ..past.record import Report, Reports, State
from .cells.grid import Fault, Grid, Row, split_text
from .cells.text import decode
from .cells.workbooks.sheets import is_workbook, read_all_sheets
from .files import read_bytes

_HEADINGS = {
    "job": ("job", "order"),
    "stage": ("stage",),
    "machine": ("machine",),
    "done": (DONE, "status", "state", "progress"),
    "pieces": (PIECES_DONE, "pieces"),
    "left": (TIME_LEFT, "left", "remaining", "time remaining"),
}
_ROLES = {fold(heading): role for role, headings in _HEADINGS.items() for heading in headings}
_OF_THE_PLAN = ("no.", "quantity", "load", "setup", "setup_start", "start", "end", "leaves")  # they report nothing
_WORDS: dict[State, tuple[str, ...]] = {
    "done": ("done", "finished", "complete", "completed", "x", "y", "yes", "true", "1", "✓", "✔", "☑"),
    "waiting": ("waiting", "not started", "not begun"),
    "not done": ("not done", "n", "no", "false", "0", "☐"),
    "under way": ("under way", "underway", "started", "running", "in progress"),
}
_STATES = {fold(word): state for state, words in _WORDS.items() for word in words}
_HEADING = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?", re.DOTALL)
_WANTED = f"headings 'job' and 'stage', and any of '{DONE}', '{PIECES_DONE}' and '{TIME_LEFT}'"


def read_progress(path: Path, line: Scenario) -> tuple[Reports, list[str]]:
    """Return the reports, and warnings. A row with nothing filled in reports nothing."""
    content = read_bytes(path)
    source = str(path)
    if is_workbook(content):
        grids = read_all_sheets(content, source)
        warnings: list[str] = []
    else:
        text, warnings = decode(content, source, None)
        grids = _with_headings(text, source)
    tables = [_Table(grid, header, line) for grid in grids if (header := _header_of(grid))]
    if not tables:
        raise InputError(f"{source}: has no table of progress; fill in the work lists, or give the {_WANTED}")
    warnings += [
        f"{each.source}: is left out, as it lacks the {_WANTED}"
        for each in grids
        if each.rows and not _header_of(each) and NEEDED_FOR not in each.rows[0].cells
    ]
    progress: Reports = {}
    problems = [problem for table in tables for problem in table.read_into(progress)]
    if problems:
        raise InputError(*problems)
    warnings += [warning for table in tables for warning in table.warnings()]
    if not progress:
        warnings.append(f"{source}: nothing is filled in, so the floor is taken to be as planned")
    return progress, warnings


def _with_headings(text: str, source: str) -> list[Grid]:
    """Split text at whatever separates its headings. Such a table may have no numbers to go by."""
    for separator in (each for each in ",;\t|" if each in text):
        with suppress(InputError):
            if _header_of(grid := split_text(text, source, separator)):
                return [grid]
    return []


def _split(heading: object) -> tuple[str, str]:
    """Return a heading's name, and what it has in brackets."""
    match = _HEADING.fullmatch(unicodedata.normalize("NFKC", name_text(heading)))
    assert match
    return fold(match[1]), (match[2] or "").strip()


def _header_of(grid: Grid) -> Row | None:
    for row in grid.rows[:20]:
        roles = {_ROLES.get(_split(cell)[0]) for cell in row.cells}
        if "job" in roles and roles & {"done", "pieces", "left"}:
            return row
    return None


class _Table:
    """One sheet or table of progress, with its columns by role."""

    def __init__(self, grid: Grid, header: Row, line: Scenario) -> None:
        self._grid = grid
        self._header = header
        self._line = line
        self._rows = [row for row in grid.rows if row.number > header.number and row.cells != header.cells]
        self._jobs = line.jobs_named
        self._columns: dict[str, int] = {}
        for column, heading in enumerate(header.cells):
            role = _ROLES.get(_split(heading)[0])
            if role in self._columns:
                raise InputError(f"{grid.where(header.number, column)}: a second column of this kind; keep one")
            if role:
                self._columns[role] = column
        amounts = (self._cell(row, role) for row in self._rows for role in ("pieces", "left"))
        self._numbers = NumberReader(decimal_mark(amounts), line.unit)
        self._numbers.doubts_points = True

    def _cell(self, row: Row, role: str) -> Any:
        cell = ""
        if role in self._columns:
            cell = row.cell(self._columns[role])
        if cell in ("-", "–", "—"):
            return ""
        return cell

    def _where(self, row: Row, role: str) -> str:
        return f"{self._grid.where(row.number, self._columns.get(role))}: "

    def read_into(self, progress: Reports) -> list[str]:
        """Add the table's reports, and return its problems."""
        problems: list[str] = []
        for row in self._rows:
            if filled := [role for role in ("done", "pieces", "left") if self._cell(row, role) != ""]:
                try:
                    self._read_row(row, self._where(row, filled[-1]), progress)
                except InputError as error:
                    problems += error.problems
        return problems

    def _read_row(self, row: Row, where: str, progress: Reports) -> None:
        values: dict[str, Any] = {}
        readers = {"done": _state, "pieces": self._numbers.amount, "left": self._time, "machine": name_text}
        for role, read in {"job": name_text, "stage": name_text, **readers}.items():
            cell = self._cell(row, role)
            try:
                if isinstance(cell, Fault):
                    raise ValueError(cell.problem)
                values[role] = None if cell == "" else read(cell)
            except ValueError as error:
                raise InputError(f"{self._where(row, role)}{error}") from None
        job = self._job(row, values["job"])
        stage = values["stage"] or self._stage_of_the_sheet(row)
        state: State = values["done"] or "under way"
        if state == "under way" and values["pieces"] is None and values["left"] is None:
            raise InputError(f"{where}say how far it is, under '{PIECES_DONE}' or '{TIME_LEFT}'")
        if job not in self._jobs:  # it may have been dropped, which the replanning knows
            where = self._where(row, "job")
        elif all(each.name != stage for each in self._line.stages):
            where = self._where(row, "stage")
        report = Report(state, values["pieces"], values["left"], values["machine"], where)
        earlier = progress.setdefault(job, {}).setdefault(stage, report)
        if earlier != report:
            raise InputError(f"{where}says otherwise than {earlier.where.removesuffix(': ')}; keep one of the two")

    def _job(self, row: Row, name: str | None) -> str:
        if name is None:
            raise InputError(f"{self._where(row, 'job')}is empty; name the job")
        is_guarded = name.startswith("'") and name not in self._jobs
        return name[1:] if is_guarded else name  # as a CSV file has a name that begins like a formula

    def _stage_of_the_sheet(self, row: Row) -> str:
        stages = [stage.name for stage in self._line.stages]
        by_sheet = {sheet.casefold(): stage for stage, sheet in sheet_names(stages).items()}
        sheet = self._grid.sheet or ""
        if "stage" not in self._columns and sheet.casefold() in by_sheet:
            return by_sheet[sheet.casefold()]
        if len(stages) == 1:
            return stages[0]
        if "stage" in self._columns:
            raise InputError(f"{self._where(row, 'stage')}is empty; {suggest('', stages)}")
        raise InputError(f"{self._grid.source}: does not say which stage it is about; add a column 'stage'")

    def _time(self, cell: object) -> Exact:
        """Read a time left in the line's unit. A plain number is in the unit of its heading."""
        unit = _split(self._header.cell(self._columns["left"]))[1]
        own = self._line.unit
        if not unit or unit.casefold() == own.casefold() or not _is_plain(cell):
            return self._numbers.time(cell)
        if unit.casefold() not in SECONDS_IN or own.casefold() not in SECONDS_IN:
            raise ValueError(f"is in {quoted(unit)}, and the line in {quoted(own)}; use s, min, h or d for both")
        return Fraction(self._numbers.amount(cell) * SECONDS_IN[unit.casefold()], SECONDS_IN[own.casefold()])

    def warnings(self) -> list[str]:
        found = [f"{self._grid.source}: {doubt}" for doubt in self._numbers.warnings]
        unread = [
            quoted(self._header.cell(column) or self._grid.place(column + 1))
            for column in sorted({column for row in self._rows for column, cell in enumerate(row.cells) if cell != ""})
            if column not in self._columns.values()
            and _split(self._header.cell(column))[0].removesuffix("_date") not in _OF_THE_PLAN
        ]
        if unread:
            found.append(f"{self._grid.source}: the column {listing(unread)} is not read; progress has the {_WANTED}")
        return [*self._grid.warnings, *found]


def _is_plain(cell: object) -> bool:
    """Whether a cell is a number without a unit of its own."""
    if isinstance(cell, str):
        return not re.search(r"[:a-zA-Z]", cell)
    return isinstance(cell, int | float)


def _state(cell: object) -> State:
    """Read whether an operation is done: from a tick, a word, or the date or time at which it was."""
    if isinstance(cell, date | time):
        return "done"
    word = fold(name_text(cell))
    if word not in _STATES:
        remedy = "write x, done, no or waiting"
        if looks_numeric(cell):
            remedy = f"put pieces under '{PIECES_DONE}'"
        raise ValueError(f"{quoted(name_text(cell))} does not say whether it is done; {remedy}")
    return _STATES[word]
