"""Vectors of 16 lanes, as NumPy defines them. `lanes_llvm` gives compiled code the same operations as instructions.

The operations that take `Any` work on single numbers too, so that one kernel can serve one schedule and 16. Where an
argument is called `like`, the result is a number if that is one, and otherwise a vector with its type of entries.
Vectors of floats also take +, - and *, with each other or with a number.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .base import Array

LANES = 16


def lane_type(longest: int) -> np.dtype[Any]:
    """The narrowest lane for values up to `longest`, and sums of three of them.

    16-bit lanes need no room for the sums. They saturate, and a saturated sum is above every value, as the true one is.
    """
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


def read(array: Array, row: int, like: Any) -> Any:
    """A row of an array that has either one entry in each row, or one for each lane."""
    if array.ndim == 2:
        return array[row].copy()
    if type(like) is np.ndarray:
        return np.full(LANES, array[row])
    return array[row]


def write(value: Any, array: Array, row: int) -> None:
    array[row] = value


def lookup(array: Array, index: Any) -> Any:
    """array[index], lane by lane."""
    return array[index]


def splat(value: Any, like: Any) -> Any:
    """`value` in every lane."""
    if type(like) is np.ndarray:
        return np.full(LANES, value, dtype=like.dtype)
    return value


def ceiling(like: Array) -> Array:
    """The largest value in every lane."""
    largest: Array = splat(np.iinfo(like.dtype).max, like)
    return largest


def add(left: Any, right: Any) -> Any:
    if type(left) is np.ndarray and left.dtype == np.uint16:
        right = np.minimum(right, ~left)
    return left + right


def above(value: Any, level: Any) -> Any:
    """max(0, value - level)."""
    return maximum(value, level) - level


def maximum(left: Any, right: Any) -> Any:
    if type(left) is np.ndarray:
        return np.maximum(left, right)
    return max(left, right)


def minimum(left: Any, right: Any) -> Any:
    if type(left) is np.ndarray:
        return np.minimum(left, right)
    return min(left, right)


def less(left: Any, right: Any) -> Any:
    return left < right


def equal(left: Any, right: Any) -> Any:
    return left == right


def select(mask: Any, where_set: Any, elsewhere: Any) -> Any:
    if type(mask) is np.ndarray:
        return np.where(mask, where_set, elsewhere)
    return where_set if mask else elsewhere


def floats(vector: Array) -> Array:
    return vector.astype(np.float32)


def first_lane(vector: Array) -> Any:
    return vector[0].item()


def least(vector: Any) -> int:
    return int(vector.min() if type(vector) is np.ndarray else vector)


def greatest(vector: Any) -> int:
    return int(vector.max() if type(vector) is np.ndarray else vector)


def shortfall(vector: Array, limit: Array) -> float:
    """By how much the lanes stay below `limit`, in all. A float, as the sum may pass the widest lane."""
    return float((limit - np.minimum(vector, limit)).sum(dtype=np.float64))


def bits(mask: Array) -> int:
    """The mask as an integer, lane 0 in the lowest bit."""
    return sum(1 << int(lane) for lane in np.flatnonzero(mask))


def lowest_bit(number: int) -> int:
    return (int(number) & -int(number)).bit_length() - 1


def add_quotient(total: Array, numerator: Array, denominator: Array) -> Array:
    """total + numerator / denominator: floats from integer lanes."""
    return total + numerator.astype(np.float32) / denominator.astype(np.float32)
