"""Records that one kernel can work on as compiled code and as plain Python.

A record's fields are declared once, as a dataclass of ints and floats. Compiled code gets NumPy's structured arrays.
Plain Python gets lists of the dataclass's objects, on which it runs about twenty times as fast as on arrays.
"""

from collections.abc import Sequence
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .base import Array

Fields = TypeVar("Fields")
Arguments = TypeVar("Arguments")

_MOST_NUMBERS_COPIED = 4096  # a longer table is shared through a memoryview, which is nearly as quick as a list
_classes: dict[np.dtype[Any], type] = {}


@cache
def _dtype_of(kind: type) -> np.dtype[Any]:
    columns = [(each.name, np.float64 if each.type is float else np.int64) for each in fields(kind)]
    dtype = np.dtype((np.record, np.dtype(columns, align=True)))
    _classes[dtype] = kind
    return dtype


def table_of(kind: type[Fields], shape: int | tuple[int, int], /, **columns: ArrayLike) -> Any:
    """Make a structured array of records. Fields that are not given are 0."""
    table = np.zeros(shape, _dtype_of(cast(type, kind)))
    for name, values in columns.items():
        table[name] = values
    return table


def as_plain(value: Arguments) -> Arguments:
    """Turn a kernel's named tuples of arrays into named tuples of lists."""
    if isinstance(value, tuple):
        return type(value)(*map(as_plain, value))
    if not isinstance(value, np.ndarray):
        return value
    if value.ndim > 1:
        return cast(Arguments, [as_plain(row) for row in value])
    if value.dtype.names:
        kind = _classes[value.dtype]
        return cast(Arguments, [kind(*row) for row in value.tolist()])
    if len(value) > _MOST_NUMBERS_COPIED:
        return cast(Arguments, np.array(value).data)
    return cast(Arguments, value.tolist())


def column(records: Sequence[Any], name: str) -> Array:
    """Return a copy of one field of all records, in either form."""
    if isinstance(records, np.ndarray):
        return np.array(records[name])
    if isinstance(records[0], list):
        return np.array([[getattr(record, name) for record in row] for row in records])
    return np.array([getattr(record, name) for record in records])


def fill(records: Sequence[Any], name: str, values: ArrayLike) -> None:
    """Set one field of a row of records, in either form."""
    if isinstance(records, np.ndarray):
        records[name] = values
        return
    for record, value in zip(records, np.broadcast_to(values, len(records)).tolist(), strict=True):
        setattr(record, name, value)


def overwrite(rows: Array | Sequence[Any], values: ArrayLike) -> None:
    """Set a table of numbers, in either form. One row of values serves for all rows."""
    if isinstance(rows, np.ndarray):
        rows[:] = values
        return
    for row, new in zip(rows, np.broadcast_to(values, (len(rows), len(rows[0]))), strict=True):
        if isinstance(row, list):
            row[:] = new.tolist()
        else:
            row[:] = np.ascontiguousarray(new, np.int64).data
