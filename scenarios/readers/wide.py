"""Tables with a row or a column for each job."""

import re
from functools import partial
from typing import Any

from ..document import Document, name_text
from ..errors import InputError, listing
from .cells import Cells, Column
from .headings import FIELDS, NAMING, corner_meaning, is_per_piece, meaning, numbered, unit_in
from .region import Region
from .roles import chosen_roles, guessed_roles
from .totals import drop_totals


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
    roles = chosen_roles(cells, columns) if cells.options.columns else guessed_roles(cells, columns, word)
    stages = [column for column, role in zip(columns, roles, strict=True) if role == "stage"]
    if not stages:
        raise InputError(f"{columns[0].where(0)}: found no {word} of times; name them with --columns")
    if not all(is_per_piece(column.heading) for column in stages):
        roles = [None if role == "quantity" else role for role in roles]
    by_role = {role: column for column, role in zip(columns, roles, strict=True)}
    cells.learn_decimal_mark(
        cell for column in [*stages, *filter(None, map(by_role.get, FIELDS[:3]))] for cell in column.cells
    )
    drop_totals(cells, columns, by_role.get("name"), stages, word)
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

    if region.header and word == "column" and (unnamed := [each.title for each in stages if not each.heading]):
        cells.warn(f"column {listing(unnamed)} has no heading, and was taken for a stage; --columns names the stages")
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
        f"times from {_titles(stages, word)}",
        *used,
    ]
    cells.document.notes.insert(0, "; ".join([*parts, *[f"left out {listing(left_out)}"] * bool(left_out)]))
    return cells.finish(names, stage_names, zip(*times, strict=True), fields)


def _titles(stages: list[Column], word: str) -> str:
    numbers = [each.number for each in stages]
    if len(stages) > 1 and not any(each.heading for each in stages) and numbers[-1] - numbers[0] + 1 == len(stages):
        return f"{word}s {numbers[0]} to {numbers[-1]}"
    return listing(each.title for each in stages)


def _without_unit(heading: str) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]\s*$", "", heading) if unit_in(heading) else heading


def _orientation(columns: list[Column]) -> str | None:
    """Where the jobs are, if the labels say."""

    def kind(labels: list[Any]) -> str | None:
        kinds = [numbered(label) for label in labels[:50]]
        return next((each for each in ("job", "stage") if 2 * kinds.count(each) > len(kinds)), None)

    corner = corner_meaning(columns[0].heading)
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
    return "rows" if corner in NAMING else None


def _transposed(cells: Cells, region: Region, columns: list[Column]) -> list[Column]:
    first = columns[0]
    is_labelled = (
        not first.is_numeric
        or corner_meaning(first.heading) in ("stage", "step", "number")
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
