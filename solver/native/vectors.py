"""Operations on vectors of 16 elements, in NumPy. `vectors_llvm` gives compiled code the same as instructions.

Those that take `Values` work on single numbers too, so that one kernel can serve one schedule and 16. Where an
argument is called `like`, the result is a number if that is one, and otherwise a vector with its type of elements.
Vectors of floats also take +, - and *, with each other or with a number.
"""

from __future__ import annotations

from typing import Any, TypeVar, cast

import numpy as np

from .base import Array

VECTOR_SIZE = 16
Values = TypeVar("Values", int, Array)  # one number, or a vector of them. A mask is such values too


def element_type(longest: int) -> np.dtype[Any]:
    """Return the narrowest type of element for values up to `longest`, and for sums of three of them.

    16 bits need no room for the sums. They saturate, and a saturated sum is above every value, as the true one is.
    """
    if longest < np.iinfo(np.uint16).max:
        return np.dtype(np.uint16)
    if 3 * longest < np.iinfo(np.int32).max:
        return np.dtype(np.int32)
    return np.dtype(np.int64)


def padded(count: int) -> int:
    """Round a count up to whole vectors."""
    return -(-count // VECTOR_SIZE) * VECTOR_SIZE


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * dtype.itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    offset = -raw.ctypes.data % 64
    return raw[offset : offset + size].view(dtype).reshape(shape)


def load(array: Array, *index: int) -> Array:
    """Return the 16 entries from `index` on, along the last axis."""
    return array[index[:-1]][index[-1] : index[-1] + VECTOR_SIZE].copy()  # type: ignore[no-any-return]


def store(vector: Array, array: Array, *index: int) -> None:
    array[index[:-1]][index[-1] : index[-1] + VECTOR_SIZE] = vector


def read(array: Array, row: int, like: Values) -> Values:
    """Return a row of an array that has either one entry in each row, or one for each element."""
    found: Values = array[row]
    if isinstance(found, np.ndarray):
        return found.copy()
    return splat(found, like)


def write(value: Values, array: Array, row: int) -> None:
    array[row] = value


def lookup(array: Array, index: Values) -> Values:
    """Return array[index], element by element."""
    found: Values = array[index]
    return found


def splat(value: float, like: Values) -> Values:
    """Return `value` in every element."""
    if isinstance(like, np.ndarray):
        return np.full(VECTOR_SIZE, value, dtype=like.dtype)
    return cast(int, value)


def ceiling(like: Array) -> Array:
    """Return the largest value in every element."""
    return splat(np.iinfo(like.dtype).max, like)


def add(left: Values, right: Values) -> Values:
    if isinstance(left, np.ndarray) and left.dtype == np.uint16:
        right = np.minimum(right, ~left)
    return left + right


def above(value: Values, level: Values) -> Values:
    """Return max(0, value - level)."""
    return maximum(value, level) - level


def maximum(left: Values, right: Values) -> Values:
    if isinstance(left, np.ndarray):
        return np.maximum(left, right)
    return max(left, right)


def minimum(left: Values, right: Values) -> Values:
    if isinstance(left, np.ndarray):
        return np.minimum(left, right)
    return min(left, right)


def less(left: Values, right: Values) -> Values:
    return left < right


def equal(left: Values, right: Values) -> Values:
    are_equal: Values = left == right
    return are_equal


def select(mask: Values, where_set: Values, elsewhere: Values) -> Values:
    if isinstance(mask, np.ndarray):
        return np.where(mask, where_set, elsewhere)
    return where_set if mask else elsewhere


def floats(vector: Array) -> Array:
    return vector.astype(np.float32)


def first_element(vector: Array) -> Any:
    return vector[0].item()


def least(vector: Values) -> int:
    if isinstance(vector, np.ndarray):
        return int(vector.min())
    return int(vector)


def greatest(vector: Values) -> int:
    if isinstance(vector, np.ndarray):
        return int(vector.max())
    return int(vector)


def shortfall(vector: Array, limit: Array) -> float:
    """Sum up by how much the elements stay below `limit`. The sum is a float, as it may pass 64 bits."""
    return float((limit - np.minimum(vector, limit)).sum(dtype=np.float64))


def bits(mask: Array) -> int:
    """Return a mask as an integer, with element 0 in the lowest bit."""
    return sum(1 << int(element) for element in np.flatnonzero(mask))


def lowest_bit(number: int) -> int:
    return (int(number) & -int(number)).bit_length() - 1


def add_quotient(total: Array, numerator: Array, denominator: Array) -> Array:
    """Return total + numerator / denominator, as floats from vectors of integers."""
    return total + numerator.astype(np.float32) / denominator.astype(np.float32)
