"""Vectors of 16 lanes, as NumPy defines them. `lanes_llvm` gives compiled code the same operations as instructions."""

from __future__ import annotations

from typing import Any

import numpy as np

from .base import Array

LANES = 16


def lane_type(times: Array) -> np.dtype[Any]:
    """The narrowest lane for a matrix of times (a row a stage).

    Every cell of a staircase path is the first of its row or of its column, so no order takes longer than the row
    maxima plus the column maxima. A bound adds at most three such lengths. 16-bit lanes need no room for that: their
    sums saturate, and a saturated bound is above every makespan, as the true one is.
    """
    longest = max(int(times.max(axis=0).sum()) + int(times.max(axis=1).sum()), times.shape[1])
    if longest < np.iinfo(np.uint16).max:
        return np.dtype(np.uint16)
    return np.dtype(np.int32 if 3 * longest < np.iinfo(np.int32).max else np.int64)


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * dtype.itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    offset = -raw.ctypes.data % 64
    return raw[offset : offset + size].view(dtype).reshape(shape)


def load(array: Array, *index: int) -> Array:
    """The 16 entries from `index` on, along the last axis."""
    return array[index[:-1]][index[-1] : index[-1] + LANES].copy()  # type: ignore[no-any-return]


def store(vector: Array, array: Array, *index: int) -> None:
    array[index[:-1]][index[-1] : index[-1] + LANES] = vector


def splat(value: Any, like: Array) -> Array:
    """`value` in every lane, with the type of the entries of `like`."""
    return np.full(LANES, value, dtype=like.dtype)


def ceiling(like: Array) -> Array:
    """The largest value in every lane."""
    return splat(np.iinfo(like.dtype).max, like)


def add(left: Array, right: Array) -> Array:
    if left.dtype == np.uint16:
        right = np.minimum(right, ~left)
    return np.add(left, right)


def maximum(left: Array, right: Array) -> Array:
    return np.maximum(left, right)


def minimum(left: Array, right: Array) -> Array:
    return np.minimum(left, right)


def less(left: Array, right: Array) -> Array:
    return left < right


def select(mask: Array, where_set: Array, elsewhere: Array) -> Array:
    return np.where(mask, where_set, elsewhere)


def least(vector: Array) -> int:
    return int(vector.min())


def shortfall(vector: Array, limit: Array) -> float:
    """By how much the lanes stay below `limit`, in all. A float, as the sum may pass the widest lane."""
    return float((limit - np.minimum(vector, limit)).sum(dtype=np.float64))


def bits(mask: Array) -> int:
    """The mask as an integer, lane 0 in the lowest bit."""
    return sum(1 << int(lane) for lane in np.flatnonzero(mask))


def lowest_bit(number: int) -> int:
    return (number & -number).bit_length() - 1


def add_quotient(total: Array, numerator: Array, denominator: Array) -> Array:
    """total + numerator / denominator: floats from integer lanes."""
    return total + numerator.astype(np.float32) / denominator.astype(np.float32)
