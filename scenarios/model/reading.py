"""How a source was understood, and what the user should look at twice."""

import shlex
from dataclasses import asdict, dataclass, field
from typing import Any

from ..errors import InputError


@dataclass(frozen=True)
class ColumnReading:
    place: str  # its number, or its letter in a sheet
    heading: str
    role: str | None  # None if it is left out
    unit: str | None = None
    reason: str | None = None


@dataclass(frozen=True)
class RowReading:
    number: int
    cells: list[str]
    left_out_because: str | None = None


@dataclass(frozen=True)
class TableReading:
    """How a table was read. It has a row for each job or operation, whichever way round the file has them."""

    jobs_in: str  # rows, columns, or operations
    columns: list[ColumnReading]
    rows: list[RowReading]  # the first few, and those that are left out
    choices: dict[str, Any] = field(default_factory=dict)  # the keys of `ReadOptions` that give this very reading

    @property
    def flags(self) -> str:
        words = []
        for key, value in self.choices.items():
            words.append(f"--{key.replace('_', '-')}")
            if value is not True:
                words.append(value)
        return shlex.join(words)


@dataclass(frozen=True)
class Reading:
    """Where a scenario came from, and what was noted while it was read."""

    source: str = "scenario"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    table: TableReading | None = None
    changes: tuple[str, ...] = ()  # that were made to the source, as --set takes them

    def to_dict(self) -> dict[str, Any]:
        table = self.table
        if table:
            left_out = [row for row in table.rows if row.left_out_because]
        else:
            left_out = []
        return {
            "source": self.source,
            "notes": list(self.notes),
            "jobs_in": table and table.jobs_in,
            "columns": table and list(map(asdict, table.columns)),
            "rows_left_out": table and [{"number": row.number, "reason": row.left_out_because} for row in left_out],
            "flags": table and table.flags,
        }


class FaultyTable(InputError):
    """A table whose layout was found, but not all of whose cells can be read."""

    reading: Reading | None = None
