"""Questions about a table that has been read: stages that may be none, and orders that may be closed."""

import shlex
from itertools import pairwise, takewhile

import numpy as np

from ...errors import listing, quoted
from ...format.document import name_text
from ...parsing.languages import is_ideographic
from .choices import Picked, ranges
from .columns import Column
from .sheet import Sheet
from .times import stem_words
from .words import is_a, kind_of, says

_NEARLY = 0.3  # of a planned time, by which the actual one may differ


def ask_about_stages(sheet: Sheet, stages: list[list[Column]]) -> None:
    """Warn of columns that were read as machines in a row, and may be something else."""
    cells = sheet.cells
    columns = [stage[0] for stage in stages if len(stage) == 1]
    if pairs := _pairs(columns) if len(columns) == len(stages) else []:
        joined = shlex.quote(sheet.finder.text(Picked([[*pair] for pair in pairs])))
        doubt = f"come in pairs, and each was read as a stage; if each two are one, pass --columns {joined}"
        if all(
            np.nanmedian(abs(one.values - other.values)) <= _NEARLY * np.nanmedian(one.values) for one, other in pairs
        ):
            firsts = shlex.quote(sheet.finder.text(Picked([[pair[0]] for pair in pairs])))
            doubt = f"seem to be planned and actual times, and all were read; for one of each, pass --columns {firsts}"
        cells.warn(f"the {sheet.column_word}s {doubt}", pairs[0][0].head)
    if cells.options.stages:  # the scenario says what they are
        return
    for column in (column for column in columns if _may_be_a_wait(column, columns)):
        setting = shlex.quote(f"stages.{column.said.name}.machines=unlimited")
        cells.warn(
            f"{column.title} seems to be a waiting time, and was read as a machine that takes one job at a time; "
            f"if all can wait at once, pass --set {setting}",
            column.head,
        )
    alike = [(one, other) for one, other in pairwise(columns) if _differ_by_a_number(one, other)]
    if alike and len(alike) < len(columns) - 1 and not any(kind_of(word) == "step" for word in alike[0][0].said.words):
        one, other = alike[0]
        cells.warn(
            f"{one.title} and {other.title} were read as stages in a row, and may be parallel machines, side by side; "
            "if a job takes either, list them as one stage's machines in a workbook (`flowseq init shop.xlsx`), "
            "and else pass --columns",
            other.head,
        )


def _may_be_a_wait(column: Column, columns: list[Column]) -> bool:
    """Whether the heading says so, or it alone is in whole half hours and longer than all work before and after it."""
    if "waiting" in map(kind_of, column.said.words):
        return True
    if column in (columns[0], columns[-1]) or not column.said.measure.unit or (column.values % 30).any():
        return False
    others = np.array([each.values for each in columns if each is not column])
    return len(column.values) > 2 and bool((others % 30).any() and column.values.min() >= others.max())


def _pairs(columns: list[Column]) -> list[tuple[Column, Column]]:
    """Pair the headings that run as "saw this, saw that, press this, press that", or have all the "this" first."""
    half = len(columns) // 2
    if len(columns) < 4 or len(columns) % 2:
        return []
    for ones, others in ((columns[::2], columns[1::2]), (columns[:half], columns[half:])):
        differences = set(map(_difference, ones, others))
        if len(differences) == 1 and all(len(word) > 1 and word.isalpha() for word in differences.pop() or {""}):
            return list(zip(ones, others, strict=True))
    return []


def _difference(one: Column, other: Column) -> frozenset[str]:
    """Return the words in which two headings differ. It is empty if they share nothing."""
    words = stem_words(one), stem_words(other)
    if words[0] & words[1]:
        return frozenset(words[0] ^ words[1])
    stems = one.said.stem, other.said.stem
    shared = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(*stems, strict=False)))
    if shared > 1 and is_ideographic(stems[0]):
        return frozenset(stem[shared:] for stem in stems if stem[shared:])
    return frozenset()


def _differ_by_a_number(one: Column, other: Column) -> bool:
    """Whether two headings are like "Filler 1" and "Filler 2", or "Line A" and "Line B"."""
    words, others = one.said.words, other.said.words
    differing = [word for pair in zip(words, others, strict=False) if pair[0] != pair[1] for word in pair]
    are_counts = all(word.isdigit() or len(word) == 1 or is_a("one_of_two", word) for word in differing)
    return len(words) == len(others) > 1 and len(differing) == 2 and are_counts


def ask_about_closed_orders(sheet: Sheet, unused: list[Column]) -> None:
    """Warn where rows that were read as jobs may be finished or cancelled."""
    cells = sheet.cells
    if cells.options.rows or sheet.is_turned:
        return
    if struck := [number for number in sheet.numbers if number in cells.grid.struck_rows]:
        cells.warn(
            f"the rows {listing(ranges(struck).split(','))} are struck out, and were read too; if they are finished "
            f"or cancelled, pass --rows {ranges(number for number in sheet.numbers if number not in struck)}",
            cells.grid.where(struck[0]),
        )
    for column in (column for column in unused if column.heading and not column.is_numeric):
        values = list(dict.fromkeys(map(name_text, column.cells[:2000])))
        closed = [value for value in values if len(values) < 9 and len(value) < 25 and says("closed", value)]
        if closed or (says("status", column.heading) and len(values) > 1):
            still_open = next((value for value in values if value not in closed), "open")
            cells.warn(
                f"{column.title} has {listing(map(quoted, closed or values), 4)}, and all rows were read as jobs; to "
                f"leave out finished and cancelled orders, pass --rows {shlex.quote(f'{column.heading}={still_open}')}"
                ", or else --rows all",
                column.head,
            )
