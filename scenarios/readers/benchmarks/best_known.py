"""Best-known values for `bench`, and the names that they go by."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from ...errors import InputError, listing
from ...format.document import fold, name_text
from ...model.basics import Number, ratio
from ...model.scenario import Scenario
from ...parsing.numbers import NumberReader
from ..cells.grid import split_text
from ..cells.text import decode
from ..files import read_bytes
from . import taillard

_NAME_COLUMNS = ("name", "instance")
_VALUE_COLUMNS = (
    "best_upper",
    "best_known",
    "permutation_best_known",
    "best",
    "upper_bound",
    "optimum",
    "makespan",
    "value",
)


def read_best_known(path: Path | None) -> dict[str, Number]:
    """Return best-known values by case-folded name: those of a CSV file, or else Taillard's."""
    if path is None:
        return dict(taillard.BEST_KNOWN)
    grid = split_text(decode(read_bytes(path), str(path), None)[0], str(path))
    for index, header in enumerate(grid.rows[:20]):
        headings = [fold(cell) for cell in header.cells]
        name, value = (
            next((headings.index(key) for key in keys if key in headings), None)
            for keys in (_NAME_COLUMNS, _VALUE_COLUMNS)
        )
        if name is None or value is None:
            continue
        best = {}
        numbers = NumberReader()
        numbers.doubts_points = True
        for row in grid.rows[index + 1 :]:
            try:
                if row.cell(value) not in ("", "-"):
                    number = numbers.amount(row.cell(value))
                    best[name_text(row.cell(name)).casefold()] = ratio(number.numerator, number.denominator)
            except ValueError as error:
                raise InputError(f"{grid.where(row.number, value)}: {error}") from None
        if numbers.warnings:
            raise InputError(f"{path}: a value such as 1,250 or 1.250 can be read in two ways; write 1250 or 1.25")
        return best
    raise InputError(f"{path}: needs a header with 'name' and one of {listing(_VALUE_COLUMNS, 3)}")


def benchmark_name(source: str, instance: str | None, scenario: Scenario) -> str:
    """Name an instance: by its own name, by Taillard's number if it is one of his, or else by its file."""
    if instance is None:
        return taillard.canonical_name(source) or re.sub("_Gap$", "", Path(source).stem)
    if not instance.isdigit():
        return instance
    same = (name for name, times in _all_of_taillard().items() if np.array_equal(times, scenario.ticks))
    return next(same, f"{Path(source).stem}#{instance}")


@cache
def _all_of_taillard() -> dict[str, np.typing.NDArray[np.int64]]:
    return {name: taillard.generate(name) for name in taillard.NAMES}
