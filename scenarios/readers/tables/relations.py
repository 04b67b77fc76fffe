"""Reads the columns that tie jobs to each other or split them: predecessors, parents, sizes and lot sizes."""

import re
from collections.abc import Mapping
from typing import Any

from ...errors import listing, quoted
from ...format.document import name_text
from ..cells.grid import is_skip
from .columns import Cells, Column
from .headings import Heading
from .words import is_a

_SEPARATORS = re.compile(r"[,;+|\n]")


def relation_in(heading: Heading) -> str | None:
    """Return "after" for a heading such as Predecessor, and "parent" for one that names the job which comes after."""
    says_so = heading.meaning == "precedence" or (heading.hint is not None and heading.hint.kind == "precedence")
    if not says_so and heading.words != ["after"]:
        return None
    if any(is_a("parent", word) for word in heading.words):
        return "parent"
    return "after"


def says_size(heading: Heading) -> bool:
    return len(heading.words) == 1 and is_a("size", heading.words[0]) and not any(heading.measure)


def lot_size_among(quantities: list[Column]) -> Column | None:
    """Return the column of lot sizes. Where no other gives the quantity, a "lot size" is the whole job's."""
    of_lots = [column for column in quantities if any(is_a("lot", word) for word in column.said.words)]
    if len(of_lots) == 1 < len(quantities):
        return of_lots[0]
    return None


def read_relations(
    cells: Cells, roles: Mapping[str, Column], job_of_row: list[str], has_quantities: bool
) -> dict[str, list[Any]]:
    """Return `after`, `size` and `lot_size` with a value for each job, as far as the table has them."""
    after: dict[str, dict[str, None]] = {job: {} for job in job_of_row}
    for role in (role for role in ("after", "parent") if role in roles):
        for job, other in _links(cells, roles[role], job_of_row):
            if role == "after":
                after[job][other] = None
            else:
                after[other][job] = None
    fields: dict[str, list[Any]] = {"after": [list(each) or None for each in after.values()]}
    for role in (role for role in ("size", "lot_size") if role in roles):
        column = roles[role]
        if role == "lot_size" and not has_quantities:
            remedy = "if they are for one piece, pass --per-piece"
            cells.warn(f"{column.title} splits no job, as the times are a whole job's; {remedy}", column.head)
            continue
        amounts = [amount or None for amount in cells.read(column, cells.document.numbers.amount)]
        fields[role] = cells.per_job(column, amounts, role.replace("_", " "), job_of_row)
    return fields


def _links(cells: Cells, column: Column, job_of_row: list[str]) -> list[tuple[str, str]]:
    """List each job with one that its cell names. A name that the table lacks may be that of a finished order."""
    known = {job.casefold(): job for job in job_of_row} | {job: job for job in job_of_row}
    links = []
    unknown: dict[str, int] = {}
    for index, (job, text) in enumerate(zip(job_of_row, cells.read(column, name_text), strict=True)):
        names = [text] if text in known else [each.strip() for each in _SEPARATORS.split(text or "")]
        for name in names:
            if other := known.get(name) or known.get(name.casefold()):
                links.append((job, other))
            elif name not in ("", "0") and not is_skip(name):
                unknown.setdefault(name, index)
    if unknown:
        which = listing(map(quoted, unknown), 4)
        message = f"{column.title} names {which}, which is no job of this table, so nothing waits for that"
        cells.warn(f"{message}; mend it if it is mistyped", column.where(min(unknown.values())))
    return links
