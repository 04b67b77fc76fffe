"""Reads flowseq's own workbook as a scenario's document."""

from datetime import date, timedelta
from itertools import permutations
from typing import Any

from ..errors import InputError, listing, quoted, suggest
from ..format.document import Document, KeyPath, ReadOptions, as_list, fold, name_text
from ..format.paths import Quoted, split_path
from ..format.schema import ScenarioSpec, keys_of
from ..format.setups import doubt_of_gaps
from ..format.validation import unknown_key
from ..parsing.dates import beginning
from ..parsing.numbers import NumberReader, decimal_mark
from ..readers.cells.grid import is_skip
from ..readers.cells.workbooks.sheets import Workbook
from ..readers.structured import parse_value
from ..readers.tables.due_dates import DAY_ZERO
from .calendars import read_calendars
from .layout import CHANGEOVERS, HELP, MACHINES, ORDERS, PASSING, RESOURCES, ROUTINGS, SETTINGS, SHEETS
from .rows import Book, Entry

_OF_A_MACHINE = ("scale", "available", "family")
_MOMENTS = ("due", "release", "deadline")
_NEAR_THE_START = 400  # days
_ON_THEIR_SHEETS = ("jobs", "stages", "resources", "calendar", "holidays")


def is_our_workbook(workbook: Workbook) -> bool:
    if not {fold(each.name) for each in (ORDERS, ROUTINGS, SETTINGS)} <= set(map(fold, workbook.sheet_names)):
        return False
    top = (row for grid in workbook.read_all(SETTINGS.name) for row in grid.rows[:5])
    return any(fold(cell) == SETTINGS.columns[0].heading for row in top for cell in row.cells)


def read_workbook(workbook: Workbook, options: ReadOptions) -> Document:
    source = workbook.source
    grids = workbook.read_all()
    written = (cell for grid in grids for row in grid.rows for cell in row.cells)
    document = Document(source, {}, NumberReader(options.decimal_mark or decimal_mark(written)))
    document.numbers.doubts_points = True
    known = {fold(HELP), *(fold(sheet.name) for sheet in SHEETS)}
    if others := [quoted(grid.sheet) for grid in grids if grid.rows and fold(grid.sheet) not in known]:
        names = listing(sheet.name for sheet in SHEETS)
        document.warnings.append(f"{source}: left out the sheet {listing(others)}; those that count are {names}")
    book = Book(document, grids)
    stages = _stages(book)
    document.data |= {"stages": list(stages.values()), "resources": _resources(book)}
    book.raise_problems()
    orders = book.entries(ORDERS)
    document.data["jobs"] = _orders(book, orders, _routings(book, stages))
    _changeovers(book, stages)
    read_calendars(book, stages)
    _settings(book)
    book.raise_problems()
    _ask_about_orders(book, orders)
    return document


def _stages(book: Book) -> dict[str, dict[str, Any]]:
    stages: dict[str, dict[str, Any]] = {}
    for entry in (entry for entry in book.entries(MACHINES) if book.has(entry, "stage")):
        stage = stages.setdefault(entry.name("stage"), {"name": entry.name("stage")})
        path: KeyPath = ("stages", list(stages).index(stage["name"]))
        book.place(path, entry, "stage")
        machine = None
        if "machine" in entry.cells:
            if not isinstance(stage.setdefault("machines", []), list) or "machines" in entry.cells:
                book.report(entry, "machine", "the stage has a count of machines too; give either a count or names")
                continue
            machine = {"name": entry.name("machine")}
            stage["machines"].append(machine)
        for column in (each for each in MACHINES.columns[1:] if each.heading in entry.cells and each.key != "machine"):
            owner, own_path = stage, path
            if machine and column.key in _OF_A_MACHINE:
                owner, own_path = machine, (*path, "machines", len(stage["machines"]) - 1)
            book.place((*own_path, column.key), entry, column.heading)
            if column.key == "scale" and not machine:
                book.report(entry, "scale", "is for a named machine; name it in this row, or change the routings")
            elif owner.setdefault(column.key, entry.value(column)) != entry.value(column):
                book.report(entry, column.heading, f"{quoted(stage['name'])} has another in an earlier row; keep one")
    if not stages:
        raise InputError(f"{book.document.source}: the sheet {quoted(MACHINES.name)} has no stage; add a row for each")
    return stages


def _resources(book: Book) -> dict[str, dict[str, Any]]:
    resources: dict[str, dict[str, Any]] = {}
    for entry in (entry for entry in book.entries(RESOURCES) if book.has(entry, "resource")):
        name = entry.name("resource")
        if name in resources:
            book.report(entry, "resource", f"{quoted(name)} is there twice; keep one")
        resources[name] = {"count": entry.cells.get("count", 1)}
        book.place(("resources", name), entry, "resource")
        book.place(("resources", name, "count"), entry, "count")
    return resources


def _stage_of(book: Book, entry: Entry, stages: dict[str, Any]) -> str | None:
    """Return the stage that a row names. If there is none such, that is reported."""
    if book.has(entry, "stage") and entry.name("stage") not in stages:
        name = entry.name("stage")
        book.report(entry, "stage", f"{quoted(name)} is not under {MACHINES.name}; {suggest(name, stages)}")
    return entry.name("stage") if entry.name("stage") in stages else None


def _routings(book: Book, stages: dict[str, Any]) -> dict[str, dict[str, list[Entry]]]:
    """Return the rows of each product, by stage."""
    products: dict[str, dict[str, list[Entry]]] = {}
    for entry in book.entries(ROUTINGS):
        if not (book.has(entry, "product", "time per piece") and (stage := _stage_of(book, entry, stages))):
            products.setdefault(entry.name("product"), {})  # its orders are not at fault
            continue
        rows = products.setdefault(entry.name("product"), {}).setdefault(stage, [])
        if any(not (each.name("machine") and entry.name("machine") not in ("", each.name("machine"))) for each in rows):
            book.report(
                entry, "stage", "the product has a row for this stage already; keep one, or one for each machine"
            )
        for heading in ("setup", "tools"):
            if rows and entry.cells.get(heading) not in (None, rows[0].cells.get(heading)):
                book.report(entry, heading, "is one for all machines of a stage; give it in the first of their rows")
        rows.append(entry)
    return products


def _orders(book: Book, orders: list[Entry], products: dict[str, dict[str, list[Entry]]]) -> dict[str, dict[str, Any]]:
    jobs: dict[str, dict[str, Any]] = {}
    for entry in (entry for entry in orders if book.has(entry, "order", "product")):
        name = entry.name("order")
        product = entry.name("product")
        if name in jobs:
            book.report(entry, "order", f"{quoted(name)} is there twice; rename one")
        elif product not in products:
            fault = f"order {quoted(name)} is for {quoted(product)}, which is not under {ROUTINGS.name}"
            book.report(entry, "product", f"{fault}; {suggest(product, products)}")
        else:
            jobs[name] = {"family": product, **_times(book, name, products[product])}
            book.place(("jobs", name), entry, "order")
            for column in (each for each in ORDERS.columns[2:] if each.heading in entry.cells):
                jobs[name][column.key] = entry.value(column)
                book.place(("jobs", name, column.key), entry, column.heading)
    book.raise_problems()
    if not jobs:
        raise InputError(f"{book.document.source}: the sheet {quoted(ORDERS.name)} has no order; add a row for each")
    return jobs


def _ask_about_orders(book: Book, orders: list[Entry]) -> None:
    """Warn of a quantity that may have been forgotten, and of a date that has lost its format."""
    warnings = book.document.warnings
    lacking = [entry for entry in orders if "quantity" not in entry.cells]
    if 0 < len(lacking) < len(orders):
        warnings.append(
            f"{lacking[0].where('quantity')}: is empty, unlike other orders', and was read as 1; fill it in"
        )
    start = book.document.data.get("start")
    if not isinstance(start, date):
        return
    start_as_a_number = (beginning(start) - DAY_ZERO).days
    for entry, heading in ((entry, heading) for entry in orders for heading in _MOMENTS):
        cell = entry.cells.get(heading)
        if isinstance(cell, int | float) and abs(cell - start_as_a_number) < _NEAR_THE_START:
            warnings.append(
                f"{entry.where(heading)}: {name_text(cell)} was read as a time since the start; if it is the date "
                f"{DAY_ZERO + timedelta(days=cell):%Y-%m-%d}, give the cell a date's format"
            )
            return


def _times(book: Book, order: str, routing: dict[str, list[Entry]]) -> dict[str, Any]:
    names = [stage["name"] for stage in book.document.data["stages"]]
    keys: dict[str, Any] = {"times": [None] * len(names), "fixed": [0] * len(names), "tools": {}}
    for stage, rows in routing.items():
        first = rows[0]
        index = names.index(stage)
        times = {each.name("machine"): each.cells["time per piece"] for each in rows}
        times = {machine: time for machine, time in times.items() if not is_skip(time)}
        keys["times"][index] = times.get("", times or None)
        keys["fixed"][index] = first.cells.get("setup", 0)
        book.place(("jobs", order, "times", index), first, "time per piece")
        book.place(("jobs", order, "fixed", index), first, "setup")
        if "tools" in first.cells:
            keys["tools"][stage] = first.value(ROUTINGS.columns[-1])
            book.place(("jobs", order, "tools"), first, "tools")
            book.place(("jobs", order, "tools", stage), first, "tools")
    if not any(each[0].cells.keys() & {"setup"} for each in routing.values()):
        del keys["fixed"]
    return keys


def _changeovers(book: Book, stages: dict[str, dict[str, Any]]) -> None:
    tables: dict[str, dict[tuple[str, str], Any]] = {}
    for entry in book.entries(CHANGEOVERS):
        if book.has(entry, "time") and (stage := _stage_of(book, entry, stages)):
            change = entry.name("from"), entry.name("to")
            if change in tables.setdefault(stage, {}):
                book.report(entry, "from", "this change has a row already; keep one")
            tables[stage][change] = entry.cells["time"]
            book.place(("stages", list(stages).index(stage), "setup"), entry, "stage")
            try:
                NumberReader().time(entry.cells["time"])
            except ValueError as error:
                book.report(entry, "time", str(error))
    for name, table in tables.items():
        has_a_default = any("" in change for change in table)
        if not has_a_default and (doubt := doubt_of_gaps(table)):
            book.document.warn(("stages", list(stages).index(name), "setup"), doubt)
        stages[name]["setup"] = _setup(table, _families(book.document.data))


def _families(data: dict[str, Any]) -> list[str]:
    machines = (each for stage in data["stages"] for each in as_list(stage.get("machines")) if isinstance(each, dict))
    owners = [*data["jobs"].values(), *data["stages"], *machines]
    return list(dict.fromkeys(name_text(each["family"]) for each in owners if "family" in each))


def _setup(table: dict[tuple[str, str], Any], families: list[str]) -> Any:
    """Bring a stage's changes, in which "" is any other family, to the simplest form of `setup` that says as much."""
    rest = table.get(("", ""), 0)
    named = list(dict.fromkeys([*(family for change in table for family in change if family), *families]))
    if table.keys() == {("", "")}:
        return rest
    if not any(before for before, _ in table):
        return {after: time for after in named if (time := table.get(("", after), rest)) or ("", after) in table}
    filled = {change: time for change, time in table.items() if all(change)}
    if any(time for change, time in table.items() if not all(change)):
        for before, after in permutations(named, 2):
            filled.setdefault((before, after), table.get((before, ""), table.get(("", after), rest)))
    by_family: dict[str, dict[str, Any]] = {}
    for (before, after), time in filled.items():
        by_family.setdefault(before, {})[after] = time
    return by_family


def _settings(book: Book) -> None:
    data = book.document.data
    seen = set()
    for entry in (entry for entry in book.entries(SETTINGS) if "value" in entry.cells and book.has(entry, "setting")):
        name = entry.name("setting")
        value = entry.cells["value"]
        if fold(name) in seen:
            book.report(entry, "setting", f"{quoted(name)} is there twice; keep one")
        seen.add(fold(name))
        if fold(name) == fold(PASSING):
            if fold(value) not in ("yes", "true", "no", "false"):
                book.report(entry, "value", f"{quoted(value)} is neither yes nor no; give one of the two")
            elif fold(value) in ("yes", "true"):
                data["converters"] = [{"mode": "passing"}]
                book.place(("converters",), entry, "value")
            continue
        if isinstance(value, str) and fold(name) != "name":
            value = parse_value(value, entry.where("value"))
        _put(book, entry, split_path(name), value)


def _put(book: Book, entry: Entry, parts: list[str], value: object) -> None:
    """Put a value at a path of keys, names and stages."""
    key = fold(parts[0])
    if key not in keys_of(ScenarioSpec):
        book.report(entry, "setting", unknown_key(parts[0], ScenarioSpec))
        return
    if key in _ON_THEIR_SHEETS and len(parts) < 3:
        book.report(entry, "setting", f"{quoted(key)} has a sheet of its own; give it there")
        return
    node: Any = book.document.data
    path: KeyPath = ()
    for part in [key, *parts[1:-1]] if parts[1:] else []:
        if isinstance(node, list):
            names = [each.get("name") if isinstance(each, dict) else None for each in node]
            step: Any = names.index(part) if part in names else None
        else:
            step = part if isinstance(part, Quoted) or part in node or path == ("jobs",) else fold(part)
            if path != ("jobs",):
                node.setdefault(step, {})
        if step is None or (isinstance(node, dict) and step not in node) or not isinstance(node[step], dict | list):
            book.report(entry, "setting", f"there is no {quoted(part)} with keys of its own; check the name")
            return
        node = node[step]
        path = (*path, step)
    if not isinstance(node, dict):
        book.report(entry, "setting", "names a list; give the whole list as one value")
        return
    last = str(parts[-1]) if parts[1:] else key
    node[last] = value
    book.document.cells[*path, last] = entry.where("value")
