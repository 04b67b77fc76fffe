"""A scenario before it is validated: plain data that knows where each part came from."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError, quoted
from ..model.reading import TableReading
from ..parsing.numbers import NumberReader

KeyPath = tuple[str | int, ...]
LineOf = Callable[[KeyPath], int | None]  # finds the line of a key in its file
Report = Callable[[KeyPath, str], None]  # takes a message about that key
# The flags that settle how a file is read. A scenario may hold them beside `jobs: FILE`.
CHOICES = ("sheet", "instance", "encoding", "decimal", "jobs_in", "columns", "rows", "skip", "per_piece", "routings")


@dataclass(frozen=True)
class ReadOptions:
    """What settles a file that can be read in more than one way."""

    jobs_in: str | None = None
    columns: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    instance: str | None = None
    rows: str | None = None
    skip: str | None = None
    per_piece: bool | None = None
    routings: str | None = None
    products: "Callable[[], Document] | None" = None  # reads those routings
    is_routing: bool = False  # the table's jobs are products, and its times are for one piece
    unit: str = ""  # of the scenario that names the table
    stages: tuple[str, ...] = ()  # that it names, in lower case
    start: str = ""  # of the line, as it is written

    def __post_init__(self) -> None:
        if self.jobs_in not in (None, "rows", "columns"):
            raise InputError(f"--jobs-in: give rows or columns, not {quoted(self.jobs_in)}")
        if self.decimal not in (None, ".", ",", "point", "comma"):
            raise InputError(f"--decimal: give point or comma, not {quoted(self.decimal)}")
        if self.skips - {"empty", "0"}:
            raise InputError(f"--skip: give empty, 0 or empty,0, not {quoted(self.skip)}")

    @property
    def skips(self) -> set[str]:
        """What else than a dash stands for a skip."""
        return {fold(word) for word in (self.skip or "").split(",")} - {""}

    @property
    def choices(self) -> dict[str, Any]:
        return {key: value for key in CHOICES if (value := getattr(self, key)) is not None}

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ","}.get(self.decimal or "", self.decimal)

    def refuse(self, source: str, kind: str, *names: str) -> None:
        """Raise InputError if one of these flags is given, since it has no meaning for a source of this kind."""
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{source}: --{name.replace('_', '-')} does not apply to {kind}; leave it out")


@dataclass
class Document:
    """A scenario's keys as plain data, with the notes and warnings that reading them has given."""

    source: str
    data: dict[str, Any]
    numbers: NumberReader = field(default_factory=NumberReader)
    line_of: LineOf = lambda _: None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    is_table: bool = False
    table: TableReading | None = None
    changed: dict[KeyPath, str] = field(default_factory=dict)  # the flag or variant that set each path

    cells: dict[KeyPath, str] = field(default_factory=dict)  # where each path stands in a workbook

    def problem(self, path: KeyPath, message: str) -> str:
        """Put before a message where its key comes from: the file and line, or the flag that has set it."""
        key = ".".join(str(part)[:40] for part in path)
        for start, origin in reversed(self.changed.items()):
            if path[: len(start)] == start:
                return f"{origin}: {key}: {message}"
        for length in range(len(path), 0, -1):
            if path[:length] in self.cells:
                return f"{self.cells[path[:length]]}: {message}"
        place = self.source
        if line := self.line_of(path):
            place += f", line {line}"
        if key:
            place += f": {key}"
        return f"{place}: {message}"

    def warn(self, path: KeyPath, message: str) -> None:
        self.warnings.append(self.problem(path, message))

    def error(self, path: KeyPath, message: str) -> InputError:
        return InputError(self.problem(path, message))


def fold(key: object) -> str:
    """Bring a key or keyword to one letter case and spacing."""
    return "_".join(str(key).casefold().replace("-", " ").split())


def name_text(value: object) -> str:
    """Return a name as text. A workbook hands the name 7 over as 7.0, which becomes "7"."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = str(value).strip()
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def folded_keys(value: object) -> Any:
    if not isinstance(value, Mapping):
        return value
    folded = {fold(key): item for key, item in value.items()}
    if len(folded) < len(value):
        keys = [fold(key) for key in value]
        raise ValueError(f"the key {quoted(max(keys, key=keys.count))} is there twice; keep one")
    return folded


def long_job(value: object) -> Any:
    """Bring a job that is written as its times alone to the form with keys."""
    if isinstance(value, Mapping):
        return folded_keys(value)
    return {"times": value}


def long_stage(value: object) -> Any:
    """Bring a stage or machine that is written as its name alone to the form with keys."""
    if isinstance(value, Mapping):
        return folded_keys(value)
    return {"name": value}


def long_resource(value: object) -> Any:
    """Bring a resource that is written as its count alone, or with nothing, to the form with keys."""
    if isinstance(value, Mapping):
        return folded_keys(value)
    if value is None:
        return {}
    return {"count": value}


def as_list(value: object) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return list(value)
    return [value]
