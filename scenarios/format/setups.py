"""Setups as people keep them: one time, a from-to table, a time for each family changed to, or a matrix in a file."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import numpy as np

from ..errors import listing, quoted
from ..model.stages import Setup
from ..parsing.numbers import Exact, NumberReader, looks_numeric
from .document import as_list, name_text

_NOTHING = (None, "", "-", "–", "—", "－", "x", "X")  # in a matrix


@dataclass(frozen=True)
class WrittenSetup:
    constant: Exact = 0
    table: dict[tuple[str, str], Exact] = field(default_factory=dict)
    into: dict[str, Exact] = field(default_factory=dict)
    matrix: list[list[Exact]] = field(default_factory=list)  # without names

    @property
    def times(self) -> list[Exact]:
        return [
            self.constant,
            *self.table.values(),
            *self.into.values(),
            *(each for row in self.matrix for each in row),
        ]

    def in_ticks(self, ticks: Callable[[Exact], int], families: Sequence[str]) -> Setup:
        """Convert the setup to ticks. `families` are the jobs', in the order in which they first come."""
        table = self.table
        if self.matrix:
            if len(self.matrix) != len(families):
                raise ValueError(
                    f"has {len(self.matrix)} rows for the {len(families)} families {listing(families)}; "
                    "give a row for each in that order, or begin each row and column with its family"
                )
            rows = zip(families, self.matrix, strict=True)
            table = {(before, after): row[at] for before, row in rows for at, after in enumerate(families)}
        into = {family: ticks(time) for family, time in self.into.items()}
        return Setup(ticks(self.constant), {pair: ticks(time) for pair, time in table.items()}, into)


def names_a_file(setup: object) -> bool:
    return isinstance(setup, os.PathLike) or (
        isinstance(setup, str)
        and not looks_numeric(setup)
        and any(mark in setup for mark in "./\\")
        and any(map(str.isalpha, setup))
    )


def written_setup(value: object, numbers: NumberReader) -> WrittenSetup:
    """Read a setup in any of its forms. Raises ValueError with the reason."""
    if isinstance(value, list | tuple | np.ndarray):
        return _from_rows([as_list(row) for row in as_list(value)], numbers)
    if not isinstance(value, Mapping):
        return WrittenSetup(numbers.time(value))
    if not any(isinstance(row, Mapping) for row in value.values()):
        return WrittenSetup(into={name_text(after): _time(time, numbers, "to", after) for after, time in value.items()})
    table = {}
    for before, row in value.items():
        if not isinstance(row, Mapping):
            raise ValueError(f"under {quoted(before)}, give the times to other families, as in {{red: {{blue: 9}}}}")
        for after, time in row.items():
            table[name_text(before), name_text(after)] = _time(time, numbers, f"from {quoted(before)} to", after)
    return WrittenSetup(table=table)


def _time(value: object, numbers: NumberReader, way: str, after: object) -> Exact:
    try:
        return numbers.time(value)
    except ValueError as error:
        raise ValueError(f"{way} {quoted(after)}: {error}") from None


def _from_rows(rows: list[list[Any]], numbers: NumberReader) -> WrittenSetup:
    """Read a matrix whose rows are the families changed from. Its first row and column may name them."""
    if not rows:
        return WrittenSetup()
    width = len(rows[-1])
    if len(rows[0]) == width - 1:  # no corner
        rows = [["", *rows[0]], *rows[1:]]
    if any(len(row) != width for row in rows):
        raise ValueError("the rows of the matrix differ in length; give each a time for every family")
    times = [[0 if cell in _NOTHING else cell for cell in row] for row in rows]
    labels = [[name_text(cell) for cell in each[1:]] for each in (rows[0], [row[0] for row in rows])]
    is_numbered = (
        width > 2 and not looks_numeric(rows[0][0]) and labels[0] == labels[1] and len(set(labels[0])) == width - 1
    )
    if all(looks_numeric(cell) for row in times for cell in row) and not is_numbered:
        if len(rows) != width:
            raise ValueError(f"the matrix is {len(rows)} × {width}; give it a row and a column for each family")
        return WrittenSetup(matrix=[[numbers.time(cell) for cell in row] for row in times])
    for names in labels:
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"the matrix names the family {quoted(twice[0])} twice; keep one")
    by_family = {
        before: dict(zip(labels[0], row[1:], strict=True)) for before, row in zip(labels[1], times[1:], strict=True)
    }
    return written_setup(by_family, numbers)


def doubt_of_gaps(table: Mapping[tuple[str, str], object]) -> str | None:
    """Word a warning if a table has no time, not even 0, for some change between its families."""
    families = dict.fromkeys(family for pair in table for family in pair)
    given = sum(time is not None and before != after for (before, after), time in table.items())
    missing = len(families) * (len(families) - 1) - given
    if not missing:
        return None
    if not given:
        return "the changeover table is empty, so no change takes any time; fill it in"
    before, after = next(pair for pair in permutations(families, 2) if table.get(pair) is None)
    first = f"from {quoted(before)} to {quoted(after)}"
    if missing == given:
        return (
            f"only half of the changeover table is filled in, so the other half, such as {first}, takes no time; "
            "if it is symmetric, fill in both directions, and else write 0"
        )
    return f"the changeover table has no time for {missing:,} of its changes, such as {first}; write it, or 0 for none"
