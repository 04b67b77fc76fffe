"""Rows inside a table that are no jobs: the numbers of its columns, and the headings and subtotals of its sections."""

import numpy as np

from ...format.document import name_text
from ...parsing.dates import looks_like_date
from ...parsing.languages import is_a_weekday
from ..cells.grid import Row
from .words import kind_of, words_of

_LEAST_NUMBERED = 3  # columns


def numbers_the_columns(row: Row, below: Row) -> bool:
    """Whether a row under the header is 1, 2, 3, ..., and cannot be the job 1 that happens to take 2 and 3."""
    cells = [name_text(cell) for cell in row.cells if cell != ""]
    if len(cells) < _LEAST_NUMBERED or cells != [str(number) for number in range(1, len(cells) + 1)]:
        return False
    others = [cell for cell, is_number in zip(below.cells, below.numeric, strict=True) if cell != "" and not is_number]
    return bool(others) or name_text(below.cell(row.cells.index(row.cells[-len(cells)]))) == "1"


def of_sections(rows: list[Row]) -> dict[int, str]:
    """Return the headings and subtotals among a table's rows, by their numbers, each with what it is."""
    starts = [
        at for at, row in enumerate(rows[:-1]) if row.filled == 1 and sum(rows[at + 1].numeric) and not any(row.numeric)
    ]
    if not starts:
        return {}
    found = {}
    sections = [rows[start:stop] for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True)]
    for heading, *members in sections:
        label = heading.cells[-1]
        last = next((row for row in members[1:] if _is_a_subtotal(row, label, members)), None)
        is_a_day = looks_like_date(label) or any(map(is_a_weekday, words_of(label)))
        if is_a_day or (last and len(sections) > 1) or (len(sections) > 1 and starts[0] == 0):
            found[heading.number] = "it heads a section" if is_a_day or last else ""
            if last:
                found[last.number] = "it is a section's subtotal"
    return found


def _is_a_subtotal(row: Row, label: object, members: list[Row]) -> bool:
    texts = [str(cell) for cell, is_number in zip(row.cells, row.numeric, strict=True) if cell != "" and not is_number]
    if any(str(label) in text or kind_of(next(iter(words_of(text)), "")) == "total" for text in texts[:1]):
        return True
    above = members[: members.index(row)] if len(members) < 200 else []
    columns = [at for at, is_number in enumerate(row.numeric) if is_number]
    try:
        values = np.array([[str(each.cell(at)).replace(",", ".") for at in columns] for each in (row, *above)], float)
    except ValueError:
        return False
    return len(above) > 1 and len(columns) > 1 and bool(np.allclose(values[0], values[1:].sum(axis=0)))
