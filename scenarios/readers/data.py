"""Plain data, from a file or from Python: a scenario's keys, a matrix, records, or several of those."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError, listing, quoted
from ..format.document import CHOICES, Document, LineOf, ReadOptions, as_list, fold, folded_keys, long_job, name_text
from ..format.schema import ScenarioSpec, keys_of
from ..parsing.numbers import NumberReader
from .benchmarks.instances import Instances
from .cells.grid import Grid, tidy_rows
from .tables.forms import read_region
from .tables.region import Region, find_region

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


def _is_matrix(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 2
    return isinstance(value, list | tuple) and len(value) > 0 and all(_is_row(row) for row in value)


def _is_row(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and not any(
        isinstance(cell, list | tuple | Mapping) for cell in value
    )


def _holds_a_line(value: object) -> bool:
    return _is_matrix(value) or (
        isinstance(value, Mapping) and any(fold(key) == "jobs" or _is_matrix(item) for key, item in value.items())
    )


def read_data(data: Any, source: str, options: ReadOptions, line_of: LineOf = lambda _: None) -> Document | Instances:
    """Read a scenario's keys, a matrix (bare or under a key), a list of records, or several of those."""
    if _is_matrix(data):
        return _read_matrix(as_list(data), source, options)
    if isinstance(data, Mapping) and len(data) == 1 and fold(key := next(iter(data))) == "instances":
        return read_data(data[key], source, options, lambda path: line_of(("instances", *path)))
    is_scenario = isinstance(data, Mapping) and any(fold(key) == "jobs" for key in data)
    if isinstance(data, Mapping | list):
        items = list(data.items() if isinstance(data, Mapping) else enumerate(data))
    else:
        items = []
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
    if data and not document.data.keys() & keys_of(ScenarioSpec) and all(map(_is_row, data.values())):
        return Document(
            source, {"jobs": data}, document.numbers, lambda path: line_of(path[1:]), ["a job for each key"]
        )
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


def _instances(items: list[tuple[Any, Any]], source: str, options: ReadOptions, line_of: LineOf) -> Instances:
    def read(key: str | int, item: object) -> Document:
        found = read_data(item, source, options, lambda path: line_of((key, *path)))
        if isinstance(found, Instances):
            return found.choose(None)
        return found

    names = [_instance_name(key, item) for key, item in items]
    if len(set(names)) < len(names):
        names = [str(number + 1) for number in range(len(names))]
    return Instances(source, {name: partial(read, *pair) for name, pair in zip(names, items, strict=True)})


def _instance_name(key: str | int, item: object) -> str:
    """Name an instance by its key. One in a list has its `name`, or else its number."""
    if isinstance(key, str):
        return name_text(key)
    if isinstance(item, Mapping):
        return name_text(item.get("name", key + 1))
    return str(key + 1)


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
    """Read a matrix. Unlike a typed file, it has no titles or row numbers: without text in it, each cell is a time."""
    cells = ([item.item() if isinstance(item, np.generic) else item for item in row] for row in rows)
    grid = Grid(source, tidy_rows(enumerate(cells, start=1), source), "a matrix")
    if len(grid.rows) < len(rows):
        raise InputError(f"{source}: the matrix has an empty row; give each job its times")
    width = max(len(row) for row in rows)
    if grid.rows[0].numeric[0]:
        count = len(rows) if options.jobs_in == "columns" else width
        options = replace(options, columns=options.columns or f"1-{count}")
        return read_region(grid, Region(None, grid.rows, list(range(width))), options)
    return read_region(grid, find_region(grid, keep_all_columns=True), options)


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
    if stated and len(rows) != len(rows[0]) and not options.jobs_in:
        options = replace(options, jobs_in="rows" if stated == str(len(rows)) else "columns")
    document = _read_matrix(rows, outer.source, options)
    document.line_of = outer.line_of
    others = [other for other in data if other != key and other not in _JOB_COUNTS]
    own = [
        other
        for other in others
        if other in keys_of(ScenarioSpec)
        and other not in CHOICES
        and (other != "stages" or isinstance(data[other], list))
    ]
    document.data |= {other: data[other] for other in own}
    if left_out := [other for other in others if other not in own]:
        is_data = any(isinstance(data[other], list | Mapping) for other in left_out)
        text = f"left out {listing(left_out)}"
        if is_data:
            document.warnings.append(f"{outer.source}: {text}")
        else:
            document.notes.append(text)
    return document
