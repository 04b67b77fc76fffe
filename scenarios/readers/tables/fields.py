"""Reads the columns that name the jobs and give their due dates, families and the like."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from ...errors import listing, quoted
from ...format.document import name_text
from ..cells.grid import is_skip
from .columns import Cells, Column
from .due_dates import learn_date_habits, read_moments
from .headings import FIELDS


def _read_field(cells: Cells, column: Column, key: str, work: float) -> list[Any]:
    """Read the column of one of the jobs' fields. `work` is roughly the sum of all times."""
    numbers = cells.document.numbers
    if key == "family":
        return cells.read(column, lambda cell: None if is_skip(cell) and not cell.isalpha() else name_text(cell))
    if key in ("weight", "quantity"):
        return cells.read(column, numbers.amount)
    return read_moments(cells, column, key, work)


def read_fields(cells: Cells, roles: Mapping[str, Column], work: float, with_quantity: bool) -> dict[str, list[Any]]:
    """Read all fields that have a column, with a value for each row."""
    learn_date_habits(cells, (roles[key] for key in ("due", "release") if key in roles))
    keys = [key for key in FIELDS if key in roles and (key != "quantity" or with_quantity)]
    return {key: _read_field(cells, roles[key], key, work) for key in keys}


def require_quantities(cells: Cells, column: Column, rows: Iterable[int]) -> None:
    """Report each of these rows that has no quantity. Its job would count as a single piece."""
    for index in rows:
        if column.cells[index] == "" or is_skip(column.cells[index]):
            cells.report(column.where(index), f"{column.title}: is missing; write the number of pieces")


def read_names(cells: Cells, column: Column) -> tuple[list[str], list[str] | None]:
    """Read the jobs' names. Where a product comes twice, they are numbered, and the products are returned too."""
    labels = [label or "" for label in cells.read(column, name_text)]
    for index, cell in enumerate(column.cells):
        if cell == "":
            cells.report(column.where(index), "this job has no name; give it one")
    taken = set(labels)
    seen = Counter[str]()
    names = []
    for label in labels:
        name = label
        while seen[label] and name in taken:
            seen[label] += 1
            name = f"{label} ({seen[label]})"
        seen[label] = seen[label] or 1
        taken.add(name)
        names.append(name)
    if names == labels or "" in labels:
        return names, None
    again = [index for index, (name, label) in enumerate(zip(names, labels, strict=True)) if name != label]
    label = quoted(labels[again[0]])
    renamed = listing([quoted(names[index]) for index in again], 3)
    message = f"{label} is there more than once; each row is a job of its own, as in {renamed}"
    if cells.options.is_routing:
        cells.report(column.where(again[0]), f"the product {label} has a second routing; keep one")
    elif not cells.options.products:
        cells.warn(message, column.where(again[0]))
    return names, labels
