"""What each column of a table is for: a stage, the jobs' names, one of their fields, or nothing."""

import re
from typing import Any

from ..document import name_text
from ..errors import InputError, listing, quoted, suggest
from .cells import Cells, Column
from .grid import letters
from .headings import FIELDS, NAMING, corner_meaning, meaning, numbered
from .region import counts_up

_OF_TIMES = (None, "stage", "step", "time")


def guessed_roles(cells: Cells, columns: list[Column], word: str) -> list[str | None]:
    """`word` is what the file calls a column: with jobs in columns, a row."""
    meanings = [meaning(column.heading) for column in columns]
    if {"b", "c"} & {column.heading for column in columns}:  # among stages a, b and c, d is no due date
        meanings = [None if len(each.heading) == 1 else said for each, said in zip(columns, meanings, strict=True)]
    timelike = [index for index, each in enumerate(columns) if each.is_numeric and meanings[index] in _OF_TIMES]
    roles: list[str | None] = []
    for index, (column, said) in enumerate(zip(columns, meanings, strict=True)):
        leading = "stage" not in roles
        between = not leading and bool(timelike) and index < timelike[-1]
        role, doubt = _role_of(column, said, leading, between, "name" in roles)
        if role == "stage" and index == 0 and len(columns) > 1 and _holds_job_numbers(cells, columns, word):
            role = "name"
        if role in FIELDS and role in roles:
            cells.report(column.where(0), f"a second {word} gives the {role}; choose with --columns")
        if doubt:
            cells.warn(f"{word} {column.title} {doubt}; --columns names the stages")
        roles.append(role)
    stages = [column for column, role in zip(columns, roles, strict=True) if role == "stage"]
    strays = [column.title for column in stages if numbered(column.heading) != "stage"]
    if 0 < 2 * len(strays) < len(stages):
        cells.warn(f"{listing(strays)} was taken for a stage, though named unlike the rest; --columns names the stages")
    # Of several that could name the jobs: one whose names differ, in words rather than numbers.
    naming = [index for index, role in enumerate(roles) if role == "name"]
    best = min(naming, key=lambda index: _unfitness_for_names(columns[index]), default=None)
    return [None if role == "name" and index != best else role for index, role in enumerate(roles)]


def _role_of(column: Column, said: str | None, leading: bool, between: bool, named: bool) -> tuple[str | None, str]:
    """The role, and the doubt if there is one. A stage may well be called label, batch or colour."""
    if said == "total":
        return None, ""
    if said in FIELDS and (said != "family" or not column.is_numeric):
        return said, ""
    if not column.is_numeric:
        # Text between times, or under a heading like M3, is a fault and not a remark.
        if said in _OF_TIMES and (between or numbered(column.heading) == "stage"):
            return "stage", ""
        if said in NAMING or (leading and said != "other"):
            return "name", ""
        return None, "holds no times, and was left out" * (said != "other" and bool(column.heading))
    if said == "other":
        return None, "was not taken for a stage"
    if said == "family":
        return ("stage", "was taken for a stage") if between else (said, "was taken for the family, not a stage")
    if said in NAMING and leading:
        return "name", ""
    if said in NAMING:
        return ("stage", "was taken for a stage") if between or named else ("name", "was taken for the jobs' names")
    return "stage", ""


def _are_serial_numbers(labels: list[Any], others: list[Column]) -> bool:
    """Whole numbers that all differ, and all have two more digits than any time."""
    texts = [name_text(label) for label in labels]
    times = (name_text(cell) for column in others if column.is_numeric for cell in column.cells[:50])
    digits = max((len(re.split("[.,:]", time)[0]) for time in times), default=99)
    return len(set(texts)) == len(texts) > 2 and all(
        text.isdigit() and len(text) >= max(4, digits + 2) for text in texts
    )


def _unfitness_for_names(column: Column) -> tuple[bool, bool, bool]:
    repeats = len(set(map(str, column.cells))) < len(column.cells)
    return repeats, meaning(column.heading) not in ("job", "name"), column.is_numeric


def _holds_job_numbers(cells: Cells, columns: list[Column], word: str) -> bool:
    first = columns[0]
    labels = [cell for cell in first.cells if meaning(cell) != "total"]
    if numbered(first.heading) == "stage":
        return False
    if (not first.heading and columns[1].heading) or corner_meaning(first.heading) in NAMING:
        return True
    if _are_serial_numbers(labels, columns[1:]):
        cells.warn(f"{word} {first.title} was taken for job numbers; if it is a stage, name the stages with --columns")
        return True
    if first.heading and all(numbered(column.heading) == "stage" for column in columns[1:3]) and len(columns) > 2:
        return len(set(map(str, labels))) == len(labels) and counts_up(
            sorted(labels, key=lambda each: (len(str(each)), str(each)))
        )
    if not columns[1].is_numeric and meaning(columns[1].heading) != "other" and len(columns) > 2:
        return counts_up(labels)
    if len(labels) < 3 or not counts_up(labels):
        return False
    is_numbering = not first.heading or len(labels) > 5
    if len(labels) <= 5 or first.heading:
        verdict = "job numbers" if is_numbering else "a stage"
        cells.warn(f"{word} {first.title} counts up, and was taken for {verdict}; --columns names the stages")
    return is_numbering


def chosen_roles(cells: Cells, columns: list[Column]) -> list[str | None]:
    """From --columns: the stages by heading, number or range, and ROLE=COLUMN for the others."""
    keys = (
        {letters(column.number - 1).casefold(): index for index, column in enumerate(columns)}
        if cells.grid.in_sheet
        else {}
    )
    keys |= {str(column.number): index for index, column in enumerate(columns)}
    keys |= {column.heading.casefold(): index for index, column in enumerate(columns) if column.heading}

    def find(text: str) -> int:
        if text.strip().casefold() not in keys:
            choices = [column.heading or str(column.number) for column in columns]
            raise InputError(f"{cells.grid.source}: --columns: there is no {quoted(text)}; {suggest(text, choices)}")
        return keys[text.strip().casefold()]

    chosen: dict[int, str] = {}
    for item in (cells.options.columns or "").split(","):
        role, _, named = item.strip().partition("=")
        ends = re.split("[-:]", item)
        if named and role.casefold() in ("name", "job", *FIELDS):
            chosen[find(named)] = role.casefold().replace("job", "name")
        elif len(ends) == 2 and item.strip().casefold() not in keys:
            chosen |= dict.fromkeys(range(find(ends[0]), find(ends[1]) + 1), "stage")
        else:
            chosen[find(item)] = "stage"
    only_fields = "stage" not in chosen.values()
    others = [index for index in range(len(columns)) if index not in chosen]
    guessed = (
        guessed_roles(Cells(cells.grid, cells.options), [columns[index] for index in others], "") if others else []
    )
    for index, guess in zip(others, guessed, strict=True):
        if guess and (only_fields if guess == "stage" else guess not in chosen.values()):
            chosen[index] = guess
    # The stages run in the order in which they were named.
    order = [*chosen, *(index for index in others if index not in chosen)]
    columns[:] = [columns[index] for index in order]
    return [chosen.get(index) for index in order]
