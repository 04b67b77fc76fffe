"""The rows above the jobs: the header, which may have two rows, and a row of units."""

from dataclasses import dataclass, field

from ...format.document import name_text
from ..cells.grid import Row
from .headings import meaning, numbered
from .units import unit_cell
from .words import kind_of, words_of


@dataclass
class HeaderRow(Row):
    """A header of two rows, joined into one. `groups` holds what stood above each heading."""

    groups: list[str] = field(default_factory=list)


def is_row_of_units(row: Row) -> bool:
    """Whether a row is like `,min,min,h`. Its first cell may be a label."""
    cells = [cell for cell in row.cells[1:] or row.cells if cell not in ("", "-")]
    measures = [unit_cell(cell) for cell in cells]
    is_telling = any(each.unit for each in measures) and not any(row.numeric)
    are_letters = all(len(str(cell)) == 1 for cell in cells) and len(set(cells)) > 1 and row.cells[0] != ""
    return is_telling and not are_letters and 3 * sum(map(any, measures)) > 2 * len(cells)


def join_two_rows(rows: list[Row], first: int) -> list[Row]:
    """If the two rows of text above the first job are groups and their members, put one row in their place."""
    lower = first - 1
    while lower > 0 and first - lower < 50 and not _could_be_headings(rows[lower]):
        lower -= 1
    if lower < 1 or rows[lower].after_blank or any(rows[lower - 1].numeric) or rows[lower].filled < 2:
        return rows
    above = rows[lower - 1]
    below = rows[lower]
    width = max(len(above.cells), len(below.cells))
    tops, bottoms = ([name_text(row.cell(column)) for column in range(width)] for row in (above, below))
    start = next(column for column in range(width) if tops[column] or bottoms[column])
    is_grouped = any(bottoms[at] and tops[at] in ("", tops[at - 1]) for at in range(start + 1, width))
    if not is_grouped or not any(tops[start + 1 :]):  # a title stands in the first column alone
        return rows
    groups = list(tops)
    for column in range(start + 2, width):
        if not tops[column] and bottoms[column] and bottoms[column - 1] not in ("", tops[column - 1]):
            groups[column] = groups[column - 1]
    # Setup and Run under Cut need the name of their group. Cut and Weld under Minutes do not.
    telling = {group for group, own in zip(groups, bottoms, strict=True) if not _is_generic(own)}
    cells = []
    for group, own in zip(groups, bottoms, strict=True):
        needs_group = group != own and (not own or group not in telling or bottoms.count(own) > 1)
        cells.append(f"{group} {own}".strip() if needs_group else own)
    return [*rows[: lower - 1], HeaderRow(below.number, cells, above.after_blank, groups), *rows[lower + 1 :]]


def _could_be_headings(row: Row) -> bool:
    return not (any(row.numeric) or is_row_of_units(row) or set(row.cells) <= {"", "-"})


def _is_generic(heading: str) -> bool:
    kinds = set(map(kind_of, words_of(heading)))
    return any(unit_cell(heading)) or kinds <= {"setup", "run", "time", "date"}


def best_header(rows: list[Row], candidates: range) -> int:
    """Return the index of the one among some rows of text that names the columns."""

    def merit(index: int) -> tuple[bool, int, int]:
        cells = {str(cell) for cell in rows[index].cells} - {""}
        is_known = any(meaning(cell) in ("job", "stage", "name") or numbered(cell) == "stage" for cell in cells)
        return not is_row_of_units(rows[index]), len(cells) + 2 * is_known, -index if is_known else index

    return max(candidates, key=merit)
