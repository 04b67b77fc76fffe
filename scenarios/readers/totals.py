"""Rows and columns of totals, which are neither jobs nor stages."""

import re
from contextlib import suppress
from typing import Any

from ..document import name_text
from ..errors import listing, quoted
from ..numbers import NumberReader
from .cells import Cells, Column
from .headings import meaning


def drop_totals(cells: Cells, columns: list[Column], names: Column | None, stages: list[Column], word: str) -> None:
    """Takes them out of the columns and of `stages`. One that its label does not give away must add up."""
    labelling = [
        column for column in [*columns[:2], names] if column and not any(column is each for each in stages[1:])
    ]
    totals = {
        index: cell
        for column in labelling
        for index, cell in enumerate(column.cells)
        if isinstance(cell, str) and not cell[-1:].isdigit() and meaning(cell) == "total"
    }
    if 0 < len(totals) < len(stages[0].cells):
        cells.document.notes.append(f"left out the totals under {listing(map(quoted, totals.values()))}")
        for column in columns:
            column.drop(set(totals))
    if cells.options.columns:
        return
    remedy = "is the sum of the others, and was left out; with --columns it is kept"
    last, rows = len(stages[0].cells) - 1, list(zip(*(each.cells for each in stages), strict=True))
    if _is_sum(names.cells[-1] if names else "", names.cells if names else [], rows):
        cells.document.warnings.append(f"{stages[0].where(last)}: this last job {remedy}")
        for column in columns:
            column.drop({last})
    if _is_sum(stages[-1].heading, [each.heading for each in stages], [each.cells for each in stages]):
        cells.warn(f"{word} {stages.pop().title} {remedy}")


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
