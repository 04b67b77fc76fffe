"""The sheet Shifts: the working hours of the line, its stages, machines and resources, and the holidays."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from ..errors import quoted, suggest
from ..format.document import KeyPath, as_list, fold, name_text
from ..parsing.dates import date_text
from ..parsing.daytimes import time_text
from ..parsing.shifts import read_shifts
from .layout import ALWAYS_OPEN, CLOSED, HOLIDAY, KINDS, SHIFT, SHIFTS
from .rows import Book, Entry

Row = dict[str, Any]  # by heading
Owner = dict[str, Any]  # of a calendar: the keys of the scenario, a stage, a machine or a resource

_DAYS_AND_HOURS = re.compile(r"([^,]+) (\d\d:\d\d)-(\d\d:\d\d)")


def read_calendars(book: Book, stages: dict[str, Owner]) -> None:
    """Put the calendars into a document whose stages and resources are there."""
    data = book.document.data
    by_path: dict[KeyPath, tuple[list[Owner], list[Entry]]] = {}
    for entry in (entry for entry in book.entries(SHIFTS) if book.has(entry, "kind")):
        if _kind_of(entry) not in KINDS:
            book.report(entry, "kind", f"{quoted(entry.name('kind'))} is unknown; {suggest(entry.name('kind'), KINDS)}")
        elif _kind_of(entry) != HOLIDAY:
            if found := _owners(book, entry, stages):
                by_path.setdefault(found[0], (found[1], []))[1].append(entry)
        elif entry.cells.keys() & {"stage", "machine", "resource"}:
            book.report(entry, "kind", f"a holiday is for all; for one stage or resource, choose {quoted(CLOSED)}")
        elif span := _span(book, entry):
            book.place(("holidays", len(data.setdefault("holidays", []))), entry, _first_of_span(entry))
            data["holidays"].append(span)
    for path in sorted(by_path, key=len):  # what one inherits is there by then
        (owner, *above), entries = by_path[path]
        inherited: Owner = next((each["calendar"] for each in above if "calendar" in each), {})
        if any(_kind_of(entry) != CLOSED for entry in entries):
            inherited = {}
        closed = list(inherited.get("closed", ()))
        for entry in (entry for entry in entries if _kind_of(entry) == CLOSED):
            book.place((*path, "calendar", "closed", len(closed)), entry, _first_of_span(entry))
            closed.append(_span(book, entry))
        book.place((*path, "calendar"), entries[0], "kind")
        shifts = _shifts(book, [entry for entry in entries if _kind_of(entry) == SHIFT]) or inherited.get("shifts", [])
        owner["calendar"] = {"shifts": shifts, "closed": closed}


def _kind_of(entry: Entry) -> str:
    return fold(entry.name("kind")).replace("_", " ")


def _owners(book: Book, entry: Entry, stages: dict[str, Owner]) -> tuple[KeyPath, list[Owner]] | None:
    """Return the path of whose row it is, and that one with those from which it would inherit a calendar."""
    data = book.document.data

    def is_among(heading: str, names: list[str]) -> bool:
        if (name := entry.name(heading)) not in names:
            remedy = suggest(name, names) if names else "add it first"
            book.report(entry, heading, f"there is no {heading} {quoted(name)}; {remedy}")
        return name in names

    if "resource" in entry.cells:
        if entry.cells.keys() & {"stage", "machine"}:
            book.report(entry, "resource", "a row is for a stage or for a resource; give each its own")
        elif is_among("resource", list(data["resources"])):
            return ("resources", entry.name("resource")), [data["resources"][entry.name("resource")]]
        return None
    if not entry.cells.keys() & {"stage", "machine"}:
        return (), [data]
    if not (book.has(entry, "stage") and is_among("stage", list(stages))):
        return None
    stage = stages[entry.name("stage")]
    path: KeyPath = ("stages", list(stages).index(stage["name"]))
    if "machine" not in entry.cells:
        return path, [stage, data]
    machines = {each["name"]: each for each in as_list(stage.get("machines")) if isinstance(each, dict)}
    if not is_among("machine", list(machines)):
        return None
    return (*path, "machines", list(machines).index(entry.name("machine"))), [
        machines[entry.name("machine")],
        stage,
        data,
    ]


def _shifts(book: Book, entries: list[Entry]) -> list[str]:
    texts = []
    for entry in entries:
        words = [_text(entry.cells.get("days", "daily"))]
        if entry.cells.keys() & {"from", "to"} and book.has(entry, "from", "to"):
            words.append(f"{_text(entry.cells['from'])}-{_text(entry.cells['to'])}")
        texts.append(" ".join(words))
    for count, entry in enumerate(entries, start=1) if _fault_of(texts) else ():
        if fault := _fault_of(texts[:count]):
            book.report(entry, "days", fault)
            break
    return texts


def _fault_of(shifts: list[str]) -> str | None:
    try:
        read_shifts(shifts)
    except ValueError as error:
        return str(error)
    return None


def _text(cell: object) -> str:
    """Write a cell's day or time of day as a shift has it."""
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, float) and 0 < cell < 1:  # a time that has lost its format
        cell = timedelta(days=cell)
    if isinstance(cell, timedelta):
        return "24:00" if cell == timedelta(days=1) else time_text(round(cell.total_seconds()))
    if isinstance(cell, date):
        return date_text(cell).removesuffix(" 00:00")
    return name_text(cell)


def _first_of_span(entry: Entry) -> str:
    return "days" if "days" in entry.cells else "from"


def _span(book: Book, entry: Entry) -> object:
    """Return a closure or a holiday: whole days, hours of one day, or the time from one moment to another."""
    if not entry.cells.keys() & {"from", "to"}:
        return entry.cells["days"] if book.has(entry, "days") else None
    if not book.has(entry, "from", "to"):
        return None
    if "days" in entry.cells:
        return f"{_text(entry.cells['days'])} {_text(entry.cells['from'])}-{_text(entry.cells['to'])}"
    if any(isinstance(entry.cells[each], time) for each in ("from", "to")):
        book.report(entry, "days", "is empty, so the times have no day; give the date here")
    return {"from": entry.cells["from"], "to": entry.cells["to"]}


def calendar_rows(data: dict[str, Any]) -> Iterator[Row]:
    """Yield the sheet's rows for a scenario whose stages, machines and resources are written with keys."""
    yield from _rows_of(data, {}, inherits=False)
    for stage in data["stages"]:
        yield from _rows_of(stage, {"stage": stage["name"]}, inherits="calendar" in data)
        for machine in (each for each in as_list(stage.get("machines")) if isinstance(each, dict)):
            whose = {"stage": stage["name"], "machine": machine["name"]}
            yield from _rows_of(machine, whose, inherits="calendar" in data or "calendar" in stage)
    for name, resource in data["resources"].items():
        yield from _rows_of(resource, {"resource": name}, inherits=False)
    yield from ({"kind": HOLIDAY, **_span_cells(each)} for each in data.get("holidays", ()))


def _rows_of(owner: Owner, whose: Row, inherits: bool) -> Iterator[Row]:
    if (calendar := owner.get("calendar")) is None:
        return
    for shift in calendar.get("shifts", ()):
        cells: Row = {"days": shift}
        if parts := _DAYS_AND_HOURS.fullmatch(shift):
            begin, end = (each if each >= "24" else time.fromisoformat(each) for each in parts.groups()[1:])
            cells = {"days": parts[1], "from": begin, "to": end}
        yield {"kind": SHIFT, **cells, **whose}
    if "shifts" not in calendar and (inherits or not calendar):
        yield {"kind": ALWAYS_OPEN, **whose}
    yield from ({"kind": CLOSED, **_span_cells(each), **whose} for each in calendar.get("closed", ()))


def _span_cells(span: object) -> Row:
    if isinstance(span, dict):
        return span
    if type(span) is date:
        return {"days": span}
    return {"from": span, "to": span}
