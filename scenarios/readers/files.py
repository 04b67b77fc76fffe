"""Tells what kind of content a file has, and hands it to the right reader."""

import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..document import Document, KeyPath, ReadOptions, as_list, fold, folded_keys, long_job, name_text
from ..errors import InputError, listing, quoted, suggest
from ..numbers import NumberReader
from ..schema import ScenarioSpec, keys_of
from . import layouts, structured, workbooks
from .grid import Grid, split_text, tidy_rows
from .long import long_form, read_long
from .region import Region, find_region
from .table import Cells
from .text import decode
from .wide import columns_of, read_wide

_STRUCTURED_SUFFIXES = (".yaml", ".yml", ".json", ".toml")
_STRUCTURED_TEXT = re.compile(
    r"""\A\s*(\{|\[\s*[\[{])|^["']?jobs["']?\s*(=|:(?![ \t]*[0-9]+\s*$))|^\[jobs[].]""", re.MULTILINE | re.IGNORECASE
)
_MATRIX_KEYS = (
    "times",
    "durations",
    "processing_times",
    "processingtimes",
    "proc_times",
    "matrix",
    "p",
    "pt",
    "jobs",
    "data",
)
_JOB_COUNTS = ("n", "jobs", "n_jobs", "num_jobs", "njobs", "nb_jobs", "number_of_jobs")
_SPACED_LIST = re.compile(r"\[\s*[0-9]+(?:,[0-9]+)?(?:(?:, |; ?)\s*[0-9]+(?:,[0-9]+)?)+\s*\]")


@dataclass
class Instances:
    """A file that holds several lines."""

    source: str
    readers: dict[str, Callable[[], Document]]
    warnings: list[str] = field(default_factory=list)

    def choose(self, wanted: str | None) -> Document:
        names = list(self.readers)
        by_key = {str(number): name for number, name in enumerate(names, start=1)} | {
            name.casefold(): name for name in names
        }
        if wanted is not None and wanted.casefold() not in by_key:
            raise InputError(f"{self.source}: there is no instance {quoted(wanted)}; {suggest(wanted, names)}")
        name = names[0] if wanted is None else by_key[wanted.casefold()]
        document = self.readers[name]()
        document.data.setdefault("name", f"{Path(self.source).name} #{name}" if name.isdigit() else name)
        document.warnings += self.warnings
        if wanted is None and len(names) > 1:
            document.warnings.append(
                f"{self.source}: read the first of the instances {listing(names, 4)}; --instance picks another"
            )
        return document


def read_bytes(path: Path | None) -> bytes:
    """A file, or standard input."""
    try:
        if path is None:
            content = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        else:
            with path.open("rb") as file:
                content = file.read(limits.FILE_BYTES + 1)
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the name and the permissions") from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"{path or 'standard input'}: is larger than {limits.FILE_BYTES >> 20} MB; split the line")
    return content


def read_content(content: bytes, source: str, options: ReadOptions) -> Document | Instances:
    if workbooks.is_workbook(content):
        options.refuse(source, "a workbook", "encoding")
        grid, warnings = workbooks.read_sheet(content, source, options.sheet)
        found = _read_grid(grid, options)
    else:
        text, warnings = decode(content, source, options.encoding)
        if layouts.has_tags(text):
            found = layouts.read_tags(text, source, options)
        elif source.casefold().endswith(_STRUCTURED_SUFFIXES) or _STRUCTURED_TEXT.search(text):
            found = _read_structured(text, source, options, warnings)
        else:
            found = _read_grid(split_text(text, source), options)
        if isinstance(found, Instances) or found.is_table:
            options.refuse(source, "a text file", "sheet")
    found.warnings += warnings
    return found


def _read_grid(grid: Grid, options: ReadOptions) -> Document | Instances:
    blocks = layouts.sized_blocks(grid, options)
    if len(blocks) > 1:
        return Instances(grid.source, layouts.block_readers(grid, blocks, options))
    if blocks:
        return layouts.read_block(grid, blocks[0], options)
    stated = None
    if (
        len(grid.rows) > 2
        and grid.rows[0].numeric == [True, True]
        and not grid.rows[1].numeric[0]
        and grid.rows[2].filled > 2
    ):
        stated = grid.rows.pop(0)  # a size line above a table with labels
    document = _read_region(grid, find_region(grid, keep_all_columns=bool(options.columns)), options)
    size = [len(document.data["jobs"]), len(document.data["stages"])]
    if stated and sorted(map(name_text, stated.cells)) != sorted(map(str, size)):
        raise InputError(
            f"{grid.where(stated.number)}: the size line does not fit the {size[0]} × {size[1]} times below; mend it"
        )
    return document


def _read_region(grid: Grid, region: Region, options: ReadOptions) -> Document:
    cells = Cells(grid, options)
    cells.document.notes += region.notes
    cells.document.warnings += region.warnings
    if len(region.rows) * len(region.columns) > limits.VALUES:
        raise InputError(f"{grid.source}: spans more than {limits.VALUES:,} cells; split the line")
    columns = columns_of(cells, region)
    roles = None if options.jobs_in or options.columns else long_form(columns)
    return read_long(cells, columns, roles) if roles else read_wide(cells, region, columns)


def _read_structured(text: str, source: str, options: ReadOptions, warnings: list[str]) -> Document | Instances:
    """In `[1,5, 2,25]` the commas without a space may be decimal commas. They are, if only so do the jobs fit."""
    parsed = structured.parse(text, source)
    doubtful = [match for match in _SPACED_LIST.finditer(text) if re.search("[0-9],[0-9]|;", match[0])]
    if doubtful:

        def respelled(match: re.Match[str]) -> str:
            return re.sub("([0-9]+,[0-9]+)", r'"\1"', match[0]).replace(";", ",")

        other = structured.parse(_SPACED_LIST.sub(respelled, text), source)
        if (
            options.decimal_mark == ","
            or ";" in doubtful[0][0]
            or (not options.decimal and _jobs_fit(other.data) and not _jobs_fit(parsed.data))
        ):
            parsed = other
        elif not options.decimal and _jobs_fit(other.data):
            line = text.count("\n", 0, doubtful[0].start()) + 1
            warnings.append(
                f"{source}, line {line}: every comma in {quoted(doubtful[0][0])} was read as a separator; "
                "for decimal commas pass --decimal comma"
            )
    return read_data(parsed.data, source, options, parsed.line_of)


def _jobs_fit(data: Any) -> bool:
    try:
        data = folded_keys(data)
        lengths = {len(long_job(job)["times"]) for job in data["jobs"].values()}
        return len(lengths | ({len(data["stages"])} if data.get("stages") else set())) == 1
    except (AttributeError, KeyError, TypeError, ValueError):
        return False


def _is_matrix(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 2
    return isinstance(value, list | tuple) and len(value) > 0 and all(_is_row(row) for row in value)


def _is_row(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and not any(
        isinstance(cell, list | tuple | Mapping) for cell in value
    )


def _holds_a_line(value: Any) -> bool:
    return _is_matrix(value) or (
        isinstance(value, Mapping) and any(fold(key) == "jobs" or _is_matrix(item) for key, item in value.items())
    )


def read_data(
    data: Any, source: str, options: ReadOptions, line_of: Callable[[KeyPath], int | None] = lambda _: None
) -> Document | Instances:
    """A scenario's keys, a matrix (bare or under a key), a list of records, or several of those."""
    if _is_matrix(data):
        return _read_matrix(as_list(data), source, options)
    if isinstance(data, Mapping) and len(data) == 1 and fold(key := next(iter(data))) == "instances":
        return read_data(data[key], source, options, lambda path: line_of(("instances", *path)))
    is_scenario = isinstance(data, Mapping) and any(fold(key) == "jobs" for key in data)
    items = (
        list(data.items() if isinstance(data, Mapping) else enumerate(data)) if isinstance(data, Mapping | list) else []
    )
    if (
        items
        and not is_scenario
        and all(_holds_a_line(item) for _, item in items)
        and (len(items) > 1 or not _holds_a_line(data))
    ):
        return _instances(items, source, options, line_of)
    if isinstance(data, list) and data and all(isinstance(record, Mapping) for record in data):
        if not any(fold(key) == "times" for key in data[0]):
            keys = list(dict.fromkeys(key for record in data for key in record))
            return _read_matrix([keys, *([record.get(key) for key in keys] for record in data)], source, options)
        data = {"jobs": data}
    document = Document(source, {}, NumberReader(options.decimal_mark), line_of)
    if not isinstance(data, Mapping):
        raise document.error(
            (), "holds neither a scenario nor a matrix; `flowseq init` writes a scenario to start from"
        )
    try:
        document.data = folded_keys(data)
    except ValueError as error:
        raise document.error((), str(error)) from None
    jobs = document.data.get("jobs")
    matrices = [key for key, value in document.data.items() if _is_matrix(value)]
    if matrices and (jobs is None or str(jobs)[:20].isdigit()):
        return _read_keyed_matrix(document, matrices, options)
    if isinstance(jobs, list | tuple | np.ndarray):
        document.data["jobs"] = _named_jobs(document, as_list(jobs))
    if isinstance(document.data.get("converters"), Mapping):
        document.data["converters"] = [document.data["converters"]]
    document.data = {
        key: value for key, value in document.data.items() if value is not None or key not in keys_of(ScenarioSpec)
    }
    return document


def _instances(items: list[tuple[Any, Any]], source: str, options: ReadOptions, line_of: Any) -> Instances:
    def read(key: Any, item: Any) -> Document:
        found = read_data(item, source, options, lambda path: line_of((key, *path)))
        return found.choose(None) if isinstance(found, Instances) else found

    names = [
        name_text(key if isinstance(key, str) else item.get("name", key + 1) if isinstance(item, Mapping) else key + 1)
        for key, item in items
    ]
    if len(set(names)) < len(names):
        names = [str(number + 1) for number in range(len(names))]
    return Instances(source, {name: partial(read, *pair) for name, pair in zip(names, items, strict=True)})


def _named_jobs(document: Document, jobs: list[Any]) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for index, job in enumerate(jobs):
        try:
            fields = long_job(job)
        except ValueError as error:
            raise document.error(("jobs", index), str(error)) from None
        name = name_text(fields.pop("name", index + 1))
        if name in named:
            raise document.error(("jobs", index), f"a second job is named {quoted(name)}; rename it")
        named[name] = fields
    return named


def _read_matrix(rows: list[Any], source: str, options: ReadOptions) -> Document:
    """Data, unlike a typed file, has no titles, size lines or row numbers: without text in it, every cell is a time."""
    cells = ([item.item() if isinstance(item, np.generic) else item for item in row] for row in rows)
    grid = Grid(source, tidy_rows(enumerate(cells, start=1), source), "a matrix")
    if len(grid.rows) < len(rows):
        raise InputError(f"{source}: the matrix has an empty row; give each job its times")
    if grid.rows[0].numeric[0]:
        width = max(len(row) for row in rows)
        options = replace(
            options, columns=options.columns or f"1-{len(rows) if options.jobs_in == 'columns' else width}"
        )
        return _read_region(grid, Region(None, grid.rows, list(range(width))), options)
    return _read_region(grid, find_region(grid, keep_all_columns=True), options)


def _read_keyed_matrix(outer: Document, matrices: list[str], options: ReadOptions) -> Document:
    data = outer.data
    key = next((key for key in _MATRIX_KEYS if key in matrices), matrices[0])
    if key not in _MATRIX_KEYS and len(matrices) > 1:
        raise outer.error((), f"holds several matrices ({listing(matrices)}); name the one with the times 'times'")
    rows = as_list(data[key])
    stated = next((str(data[count]) for count in _JOB_COUNTS if str(data.get(count)).isdigit()), None)
    if stated and stated not in (str(len(rows)), str(len(rows[0]))):
        raise outer.error(
            (key,), f"is {len(rows)} × {len(rows[0])}, but there should be {stated} jobs; mend one of them"
        )
    if stated and len(rows) != len(rows[0]):
        options = replace(options, jobs_in=options.jobs_in or ("rows" if stated == str(len(rows)) else "columns"))
    document = _read_matrix(rows, outer.source, options)
    document.line_of = outer.line_of
    others = [other for other in data if other != key and other not in _JOB_COUNTS]
    own = [
        other
        for other in others
        if other in keys_of(ScenarioSpec) and (other != "stages" or isinstance(data[other], list))
    ]
    document.data |= {other: data[other] for other in own}
    if left_out := [other for other in others if other not in own]:
        is_data = any(isinstance(data[other], list | Mapping) for other in left_out)
        text = f"left out {listing(left_out)}"
        (document.warnings if is_data else document.notes).append(f"{outer.source}: {text}" if is_data else text)
    return document
