"""Tables that hold no jobs: changeovers, shifts and machines. Each is told what it is, and where it goes."""

import re
from datetime import time
from itertools import pairwise
from typing import NamedTuple

from ...errors import InputError
from ...format.document import name_text
from ...parsing.languages import is_a_weekday
from ..cells.grid import Grid, Row
from .columns import Column
from .headings import meaning, names_a_process
from .relations import relation_in
from .words import kind_of, says, words_of

IN_A_WORKBOOK = "of the workbook that `flowseq init shop.xlsx` writes"

_CLOCK = r"\d{1,2}[:.h]\d\d(?::00)?(?: ?[ap]m)?"
_SPAN = re.compile(rf"{_CLOCK} ?(?:[-–~〜～]|to|bis) ?{_CLOCK}", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"\d{1,2}[:h]\d\d(?::00)?(?: ?[ap]m)?", re.IGNORECASE)


class Changes(NamedTuple):
    """The columns of a list of changeovers."""

    before: Column
    after: Column
    times: list[Column]


def changes_in(columns: list[Column]) -> Changes | None:
    """Find two columns of families beside some times: by their headings, or since they name the same things."""
    for before, after in pairwise(columns):
        names, others = ({name_text(cell).casefold() for cell in each.cells} for each in (before, after))
        is_turned = _is_headed("to", before.heading) and _is_headed("from", after.heading)
        say_so = is_turned or (_is_headed("from", before.heading) and _is_headed("to", after.heading))
        share_names = 2 * len(names & others) > len(names | others) and 1 < len(names) < len(before.cells)
        are_texts = not (before.is_numeric or after.is_numeric)
        times = [each for each in columns if each.is_numeric and each not in (before, after)]
        if times and (
            (are_texts and share_names and not relation_in(after.said)) or (say_so and (are_texts or share_names))
        ):
            return Changes(after, before, times) if is_turned else Changes(before, after, times)
    return None


def _is_headed(mark: str, heading: object) -> bool:
    """Whether a heading is like "From" or "to item"."""
    return says(mark, heading) and len(words_of(heading)) <= 2


def refuse_shifts(grid: Grid) -> None:
    """Raise InputError for a list of shifts. Its clock times would pass for durations."""
    if len(grid.rows) < 2 or len(grid.rows) > 400:
        return
    rows = [row for row in grid.rows if _has_hours(row)]
    labels = [cell for row in grid.rows[:4] if row not in rows for cell in row.cells]
    others = [label for label in labels if not says("shift", label)]
    is_of_jobs = any(meaning(label) == "job" or names_a_process(label) for label in others)
    has_edges = {"starting", "finishing"} <= {kind_of(word) for label in labels for word in words_of(label)}
    has_edges |= all(any(_is_headed(mark, label) for label in labels) for mark in ("from", "to"))
    says_so = has_edges or any(says("shift", label) for label in labels)
    if 2 * len(rows) >= len(grid.rows) and not is_of_jobs and (says_so or all(map(_has_a_day_or_a_span, rows))):
        raise InputError(
            f"{grid.source}: is a list of shifts, and holds no jobs; they go under 'calendar' in a scenario, as in "
            f"calendar: {{shifts: Mon-Fri 06:00-14:00}}, or on the sheet Shifts {IN_A_WORKBOOK}"
        )


def _has_hours(row: Row) -> bool:
    clocks = sum(isinstance(cell, time) or bool(_TIME_OF_DAY.fullmatch(str(cell))) for cell in row.cells)
    return clocks > 1 or any(_SPAN.search(str(cell)) for cell in row.cells)


def _has_a_day_or_a_span(row: Row) -> bool:
    return any(isinstance(cell, str) and (_SPAN.search(cell) or is_a_weekday(cell)) for cell in row.cells)


def refuse_other_lists(source: str, columns: list[Column]) -> None:
    """Raise InputError for a list of changeovers or machines."""
    first, *others = columns
    labels = {name_text(cell) for cell in first.cells}
    is_a_matrix = len(labels) > 1 and not first.is_numeric and labels == {each.heading for each in others}
    changes = changes_in(columns)
    if is_a_matrix or (changes and not any(each.said.meaning == "job" for each in columns if each not in changes[:2])):
        raise InputError(
            f"{source}: is a table of changeovers from one family to another, and holds no jobs; give it to a stage, "
            f"as in --set stages.NAME.setup=FILE, or put it on the sheet Changeovers {IN_A_WORKBOOK}"
        )
    kinds = {kind_of(word) for word in words_of(first.heading)}
    numeric = [each for each in others if each.is_numeric]
    if kinds & {"stage", "place"} and numeric and all(map(_describes_machines, numeric)):
        raise InputError(
            f"{source}: is a list of machines, and holds no jobs' times; they go under 'stages' in a scenario, as in "
            f"{{name: weld, machines: 2}}, or on the sheet Machines {IN_A_WORKBOOK}"
        )


def _describes_machines(column: Column) -> bool:
    kinds = {kind_of(word) for word in words_of(column.heading)}
    is_a_figure = kinds & {"capacity", "quantity", "other", "either"} or column.said.meaning == "number"
    says_so = says("machines", column.heading) or says("shift", column.heading) or "buffer" in column.said.words
    return bool(is_a_figure or says_so or column.said.measure.is_rate or column.said.measure.other_unit)


def refuse_pairs_of_columns(columns: list[Column]) -> None:
    """Raise InputError for a row of steps such as "Op 1, Hrs 1, Op 2, Hrs 2", in which each names its machine."""
    named = [one for one, time in pairwise(columns[1:]) if not one.is_numeric and time.is_numeric]
    if len(named) > 1 and len({re.sub(r"\d+", "", each.heading) for each in named}) == 1 and named[0].heading:
        raise InputError(
            f"{named[0].head}: the columns are pairs of a work centre and its time, which cannot be read so; give a "
            "row for each operation (job, step, work centre, time), or a column for each work centre"
        )
