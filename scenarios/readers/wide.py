"""Tables with a row or a column for each job."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

from ..document import Document, name_text
from ..errors import InputError, listing, quoted, suggest
from ..numbers import NumberReader
from .grid import letters
from .headings import FIELDS, meaning, numbered, unit_in
from .region import Region, counts_up
from .table import Cells, Column

_NAMING = ("name", "job", "number")


def columns_of(cells: Cells, region: Region) -> list[Column]:
    def where(column: int, index: int) -> str:
        return cells.grid.where(region.rows[index].number, column)

    return [
        Column(
            name_text(region.header.cell(column)) if region.header else "",
            column + 1,
            [row.cell(column) for row in region.rows],
            partial(where, column),
        )
        for column in region.columns
    ]


def read_wide(cells: Cells, region: Region, columns: list[Column]) -> Document:
    jobs_in = cells.options.jobs_in or _orientation(columns)
    if jobs_in == "columns":
        columns = _transposed(cells, region, columns)
    word = "row" if jobs_in == "columns" else "column"
    roles = _chosen_roles(cells, columns) if cells.options.columns else _guessed_roles(cells, columns, word)
    stages = [column for column, role in zip(columns, roles, strict=True) if role == "stage"]
    if not stages:
        raise InputError(f"{columns[0].where(0)}: found no {word} of times; name them with --columns")
    by_role = {role: column for column, role in zip(columns, roles, strict=True)}
    cells.learn_decimal_mark(
        cell for column in [*stages, *filter(None, map(by_role.get, FIELDS[:3]))] for cell in column.cells
    )
    _drop_total_job(cells, columns, by_role.get("name"), stages)
    if (
        not cells.options.columns
        and len(stages) > 1
        and _is_sum(stages[-1].heading, [each.heading for each in stages], [each.cells for each in stages])
    ):
        cells.warn(f"{word} {stages[-1].title} is the sum of the others, and was left out; --columns keeps it")
        stages.pop()
    count = len(stages[0].cells)
    cells.check_size(count, len(stages))

    units = [unit_in(column.heading) for column in stages]
    numbers = cells.document.numbers
    numbers.unit = numbers.unit or region.unit or next(filter(None, units), "")
    times = [cells.read(column, unit=unit or region.unit) for column, unit in zip(stages, units, strict=True)]
    fields = {
        key: cells.read(by_role[key], key, unit_in(by_role[key].heading) if key in FIELDS[:2] else None)
        for key in FIELDS
        if key in by_role
    }
    names = [str(number + 1) for number in range(count)]
    if "name" in by_role:
        names = cells.unique_names(by_role["name"].cells, by_role["name"].where, "job")
    headings = [_without_unit(each.heading) or str(number) for number, each in enumerate(stages, start=1)]
    header = cells.grid.where(region.header.number) if region.header and word == "column" else cells.grid.source
    stage_names = cells.unique_names(headings, lambda _: header, "stage")

    if jobs_in is None and count <= len(stages) and len(stages) > 1:
        cells.warn(
            f"nothing says which way round the table is; it was read as {count} jobs in rows × {len(stages)} stages. "
            "Settle it with --jobs-in rows or --jobs-in columns"
        )
    used = [
        f"{role}s from {by_role[role].title}" if role == "name" else f"{role} from {by_role[role].title}"
        for role in ("name", *FIELDS)
        if role in by_role
    ]
    kept = [*stages, *(by_role[role] for role in ("name", *FIELDS) if role in by_role)]
    left_out = [column.title for column in columns if not any(column is other for other in kept)]
    parts = [
        f"{cells.grid.kind}, jobs in {jobs_in or 'rows'}",
        f"times from {listing(each.title for each in stages)}",
        *used,
    ]
    cells.document.notes.insert(0, "; ".join([*parts, *[f"left out {listing(left_out)}"] * bool(left_out)]))
    return cells.finish(names, stage_names, zip(*times, strict=True), fields)


def _without_unit(heading: str) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]\s*$", "", heading) if unit_in(heading) else heading


def _orientation(columns: list[Column]) -> str | None:
    """Where the jobs are, if the labels say."""

    def kind(labels: list[Any]) -> str | None:
        kinds = [numbered(label) for label in labels[:50]]
        return next((each for each in ("job", "stage") if 2 * kinds.count(each) > len(kinds)), None)

    corner = meaning(re.split(r"[/\\]", columns[0].heading)[0])
    down, across = kind(columns[0].cells), kind([column.heading for column in columns[1:]])
    if down != across and (down == "job" or across == "stage"):
        return "rows"
    if corner == "job":
        return "rows"
    if corner in ("stage", "step") or down == "stage" or across == "job":
        return "columns"
    if any(meaning(column.heading) in (*FIELDS, "job") for column in columns):
        return "rows"
    if any(meaning(label) in FIELDS for label in columns[0].cells[:200]):
        return "columns"
    return "rows" if corner in _NAMING else None


def _transposed(cells: Cells, region: Region, columns: list[Column]) -> list[Column]:
    first = columns[0]
    is_labelled = (
        not first.is_numeric
        or meaning(first.heading) in ("stage", "step", "number")
        or (region.header and not first.heading)
    )
    jobs = [
        column for column in columns[bool(is_labelled) :] if column.is_numeric or meaning(column.heading) != "other"
    ]
    if not jobs:
        raise InputError(f"{first.where(0)}: found no column of times; check --jobs-in")

    def where(index: int, job: int) -> str:
        return jobs[job].where(index)

    turned = [
        Column(
            name_text(first.cells[index]) if is_labelled else "",
            row.number,
            [job.cells[index] for job in jobs],
            partial(where, index),
        )
        for index, row in enumerate(region.rows)
    ]
    if header := region.header:
        places = [cells.grid.where(header.number, job.number - 1) for job in jobs]
        turned.insert(0, Column("job", header.number, [job.heading for job in jobs], places.__getitem__))
    return turned


def _guessed_roles(cells: Cells, columns: list[Column], word: str) -> list[str | None]:
    roles: list[str | None] = []
    for index, column in enumerate(columns):
        said, leading = meaning(column.heading), "stage" not in roles
        role: str | None = "stage"
        if said in FIELDS:
            role = said
            if said in roles:
                cells.report(column.where(0), f"a second {word} gives the {said}; choose with --columns")
        elif said in _NAMING and (leading or not column.is_numeric or len(column.heading) > 1):
            role = "name"
        elif said == "total":
            role = None
        elif not column.is_numeric:
            # Text between times, or under a heading like M3, is a fault and not a remark.
            between = not leading and any(each.is_numeric and not meaning(each.heading) for each in columns[index:])
            if said == "other" or not (numbered(column.heading) == "stage" or between):
                role = "name" if leading and said != "other" else None
                if not leading and said != "other" and column.heading:
                    cells.warn(f"{word} {column.title} holds no times, and was left out; --columns names the stages")
        elif said == "other":
            role = None
            cells.warn(f"{word} {column.title} was not taken for a stage; if it is one, name the stages with --columns")
        elif index == 0 and len(columns) > 1 and _holds_job_numbers(cells, columns, word):
            role = "name"
        roles.append(role)
    stages = [column for column, role in zip(columns, roles, strict=True) if role == "stage"]
    strays = [column.title for column in stages if numbered(column.heading) != "stage"]
    if 0 < 2 * len(strays) < len(stages):
        cells.warn(
            f"{listing(strays)} was taken for a stage, though named unlike the others; --columns names the stages"
        )
    # Of several that could name the jobs: one whose names differ, in words rather than numbers.
    naming = [index for index, role in enumerate(roles) if role == "name"]
    best = min(naming, key=lambda index: _unfitness_for_names(columns[index]), default=None)
    return [None if role == "name" and index != best else role for index, role in enumerate(roles)]


def _unfitness_for_names(column: Column) -> tuple[bool, bool, bool]:
    repeats = len(set(map(str, column.cells))) < len(column.cells)
    return repeats, meaning(column.heading) not in ("job", "name"), column.is_numeric


def _holds_job_numbers(cells: Cells, columns: list[Column], word: str) -> bool:
    first = columns[0]
    labels = [cell for cell in first.cells if meaning(cell) != "total"]
    if numbered(first.heading) == "stage":
        return False
    if not first.heading and columns[1].heading:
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


def _chosen_roles(cells: Cells, columns: list[Column]) -> list[str | None]:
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
        _guessed_roles(Cells(cells.grid, cells.options), [columns[index] for index in others], "") if others else []
    )
    for index, guess in zip(others, guessed, strict=True):
        if guess and (only_fields if guess == "stage" else guess not in chosen.values()):
            chosen[index] = guess
    # The stages run in the order in which they were named.
    order = [*chosen, *(index for index in others if index not in chosen)]
    columns[:] = [columns[index] for index in order]
    return [chosen.get(index) for index in order]


def _drop_total_job(cells: Cells, columns: list[Column], names: Column | None, stages: list[Column]) -> None:
    while len(stages[0].cells) > 1:
        labels = [column.cells[-1] for column in columns[:2]]
        label = names.cells[-1] if names else ""
        named = next((each for each in [label, *labels] if meaning(each) == "total"), None)
        if named:
            cells.document.notes.append(f"left out the totals under {quoted(named)}")
        elif not cells.options.columns and _is_sum(
            label, names.cells if names else [], list(zip(*(each.cells for each in stages), strict=True))
        ):
            cells.warn(
                f"the last job, from {stages[0].where(len(stages[0].cells) - 1)}, is the sum of the others, "
                "and was left out; --columns keeps it"
            )
        else:
            return
        for column in columns:
            column.cells.pop()


def _is_sum(label: Any, labels: list[Any], lines: list[Any]) -> bool:
    """Whether the last line is the sum of the others, in so many places that it is no accident."""

    def stem(text: Any) -> str:
        return re.sub("[0-9]+|^.$", "#", name_text(text))

    unlabelled = label == "" and any(labels)
    if (label != "" and stem(label) == stem(labels[0])) or len(lines) < 3:
        return False
    if not unlabelled and (len(lines) - 1) * len(lines[0]) < 9:
        return False
    read, positive = NumberReader().time, 0
    with suppress(ValueError):
        for place in range(len(lines[0])):
            if read(lines[-1][place]) != sum(read(line[place]) for line in lines[:-1]):
                return False
            positive += read(lines[-1][place]) > 0
        return positive >= (1 if unlabelled else 2)
    return False
