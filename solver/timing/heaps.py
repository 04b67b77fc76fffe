"""Heaps of (key, value) pairs, which all lie in a floor's two arrays. The least pair is on top."""

from ..native.base import inline_kernel, kernel
from .floor import Floor, Heap


@inline_kernel
def top_key(floor: Floor, heap: int) -> int:
    return floor.keys[floor.heaps[heap].first]


@inline_kernel
def push(floor: Floor, heap: int, key: int, value: int) -> None:
    push_onto(floor.heaps[heap], floor.keys, floor.values, key, value)


@inline_kernel
def pop(floor: Floor, heap: int) -> int:
    """Take the top off, and return its value."""
    return pop_from(floor.heaps[heap], floor.keys, floor.values)


@kernel
def push_onto(heap: Heap, keys: list[int], values: list[int], key: int, value: int) -> None:
    """Add a pair to a heap that lies in these two arrays."""
    first = heap.first
    hole = first + heap.size
    heap.size += 1
    while hole > first:
        above = first + ((hole - first - 1) >> 1)
        if keys[above] < key or (keys[above] == key and values[above] <= value):
            break
        keys[hole] = keys[above]
        values[hole] = values[above]
        hole = above
    keys[hole] = key
    values[hole] = value


@kernel
def pop_from(heap: Heap, keys: list[int], values: list[int]) -> int:
    """Take the top off a heap that lies in these two arrays, and return its value."""
    hole = heap.first
    top = values[hole]
    heap.size -= 1
    last = heap.first + heap.size
    key = keys[last]
    value = values[last]
    while True:
        below = 2 * hole - heap.first + 1
        if below >= last:
            break
        other = below + 1
        if other < last and (
            keys[other] < keys[below] or (keys[other] == keys[below] and values[other] < values[below])
        ):
            below = other
        if key < keys[below] or (key == keys[below] and value <= values[below]):
            break
        keys[hole] = keys[below]
        values[hole] = values[below]
        hole = below
    keys[hole] = key
    values[hole] = value
    return top
