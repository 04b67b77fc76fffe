"""What `--columns` and `--rows` pick, and how to write them for a given reading."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import groupby

from ...errors import InputError, quoted, suggest
from ...format.document import name_text
from ..cells.grid import Grid, letters
from .columns import Column
from .headings import FIELDS, RELATIONS

OF_OPERATIONS = ("stage", "time", "step", "setup")  # the roles that only a table with a row for each operation has
_RANGE = re.compile(r"([0-9]{1,9})(?:[-:]([0-9]{0,9}))?")


@dataclass
class Picked:
    """The columns that are read, by what they are for."""

    stages: list[list[Column]] = field(default_factory=list)  # in the order of the line; a stage's columns add up
    roles: dict[str, Column | None] = field(default_factory=dict)


class Columns:
    """Finds a column by its heading, its number or its letter."""

    def __init__(self, grid: Grid, columns: list[Column], by_letter: bool = True) -> None:
        self._grid = grid
        self._columns = columns
        self._by_letter = by_letter and grid.in_sheet
        self._keys = {letters(column.number - 1).casefold(): column for column in columns if self._by_letter}
        self._keys |= {str(column.number): column for column in columns}
        self._keys |= {column.said.name.casefold(): column for column in columns if column.heading}
        self._keys |= {column.heading.casefold(): column for column in columns if column.heading}

    def find(self, text: str, flag: str = "--columns") -> Column:
        if text.strip().casefold() not in self._keys:
            choices = [column.heading or str(column.number) for column in self._columns]
            raise InputError(f"{self._grid.source}: {flag}: there is no {quoted(text)}; {suggest(text, choices)}")
        return self._keys[text.strip().casefold()]

    def pick(self, text: str) -> Picked:
        """Read the value of `--columns`."""
        picked = Picked()
        for item in text.split(","):
            role, _, named = (part.strip() for part in item.partition("="))
            ends = re.split("[-:]", item)
            role = role.casefold().replace("job", "name")
            if named and role in ("name", "product", *FIELDS, *RELATIONS, *OF_OPERATIONS):
                is_none = named.casefold() == "none" and "none" not in self._keys
                picked.roles[role] = None if is_none else self.find(named)
            elif item.strip().casefold() in self._keys or ("+" not in item and len(ends) != 2):
                picked.stages.append([self.find(item)])
            elif "+" in item:
                picked.stages.append([self.find(part) for part in item.split("+")])
            else:
                first, last = (self._columns.index(self.find(end)) for end in ends)
                picked.stages += [[column] for column in self._columns[first : last + 1]]
        # A role wins over a range that holds its column, and a stage named twice counts once.
        stages = {stage[0]: stage for stage in picked.stages if stage[0] not in picked.roles.values()}
        picked.stages = list(stages.values())
        return picked

    def key(self, column: Column, by_place: bool = False) -> str:
        """Name a column for `--columns`: by its heading where that will find it, and else by its place."""
        name = column.said.name
        is_safe = name and not set(name) & set(",=+\n") and self._keys.get(name.casefold()) is column
        if is_safe and (not by_place or name.isdigit()):
            return name
        if self._by_letter:
            return self._grid.place(column.number)
        return str(column.number)

    def text(self, picked: Picked, by_place: bool = False) -> str:
        """Write a reading as the value of `--columns`."""
        stages = ["+".join(self.key(column, by_place) for column in stage) for stage in picked.stages]
        if len(stages) > 8 and all(map(str.isdigit, stages)) and not any(stage[0].heading for stage in picked.stages):
            stages = [ranges(map(int, stages))] if stages == sorted(stages, key=int) else stages
        roles = [f"{role}={self.key(column, by_place) if column else 'none'}" for role, column in picked.roles.items()]
        return ",".join([*stages, *roles])


def ranges(numbers: Iterable[int]) -> str:
    """Write rising numbers as runs, as in 2-6,9."""
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ",".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


@dataclass
class RowChoice:
    """The value of `--rows`.

    Numbers and names pick jobs, whatever speaks against them. `visible` and `HEADING=VALUE` only narrow the choice.
    """

    spans: list[tuple[int, float]] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    filters: dict[str, set[str]] = field(default_factory=dict)
    only_visible: bool = False

    @classmethod
    def parse(cls, text: str | None) -> "RowChoice":
        choice = cls()
        for item in filter(None, (item.strip() for item in (text or "").split(","))):
            heading, equals, value = item.partition("=")
            if span := _RANGE.fullmatch("1-" if item.casefold() == "all" else item):
                last = span[1]
                if span[2] is not None:
                    last = span[2] or "inf"
                choice.spans.append((int(span[1]), float(last)))
            elif item.casefold() == "visible":
                choice.only_visible = True
            elif equals:
                choice.filters.setdefault(heading, set()).add(value.strip().casefold())
            else:
                choice.names.append(item)
        return choice

    @property
    def picks(self) -> bool:
        return bool(self.spans or self.names)

    @property
    def by_number(self) -> Callable[[int], bool] | None:
        if not self.spans:
            return None
        return self.has_number

    def has_number(self, number: int) -> bool:
        return any(first <= number <= last for first, last in self.spans)

    def passed_over(
        self, source: str, numbers: list[int], names: Column | None, columns: Columns, hidden: set[int]
    ) -> dict[int, str]:
        """Return the rows that this choice leaves out, by index, each with the reason."""
        left_out = {}
        if self.picks:
            if names:
                labels = [name_text(cell) for cell in names.cells]
            else:
                labels = [""] * len(numbers)
            for name in self.names:
                if name not in labels:
                    raise InputError(f"{source}: --rows: there is no job {quoted(name)}; {suggest(name, labels)}")
            rows = enumerate(zip(numbers, labels, strict=True))
            left_out = {
                index: "--rows does not pick it"
                for index, (number, label) in rows
                if not self.has_number(number) and label not in self.names
            }
        for heading, values in self.filters.items():
            cells = enumerate(columns.find(heading, "--rows").cells)
            left_out |= {
                index: f"its {heading.strip()} is another"
                for index, cell in cells
                if name_text(cell).casefold() not in values
            }
        if self.only_visible:
            left_out |= {index: "it is hidden" for index, number in enumerate(numbers) if number in hidden}
        if len(left_out) == len(numbers):
            raise InputError(f"{source}: --rows leaves no job; the jobs are in {ranges(numbers)}")
        return left_out
