"""What every kernel builds on: the mark that makes a function compilable, records, and random numbers.

Kernels allocate nothing. Their callers hand them named tuples of arrays, and a kernel that searches does a bounded
amount of work and keeps its place in a record, so that Python stays in charge of time limits and Ctrl-C.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record: TypeAlias = np.void  # one row of a structured array, whose fields are read by name
Row = Array | list[int]  # a kernel that also runs on lists gets either
Function = TypeVar("Function", bound=Callable[..., Any])

HUGE = 2**62  # above any time or cost that a scenario may have
_MODULUS = 2**31 - 1

unregistered: list[tuple[Callable[..., Any], bool]] = []


def kernel(function: Function) -> Function:
    """Let compiled code call this function. It stays ordinary Python, and Numba is not imported."""
    unregistered.append((function, False))
    return function


def inline_kernel(function: Function) -> Function:
    """Mark a kernel that is copied into its callers, because a call would cost as much as its body."""
    unregistered.append((function, True))
    return function


def records(count: int, fields: tuple[str, ...], floats: tuple[str, ...] = ()) -> Array:
    """Return records of named integers and floats, for a kernel that only ever runs on arrays."""
    kinds = [*((name, np.int64) for name in fields), *((name, np.float64) for name in floats)]
    return np.zeros(count, dtype=np.dtype((np.record, np.dtype(kinds, align=True))))


def integers(*shape: int) -> Array:
    return np.zeros(shape, dtype=np.int64)


def random_stream(*seed: int) -> Array:
    """Return the state of a stream of random numbers, for `random_below`."""
    return np.random.default_rng(seed).integers(1, _MODULUS, size=1)


@inline_kernel
def random_below(stream: Row, limit: int) -> int:
    """Draw a whole number below a limit.

    This is Park and Miller's generator. It never overflows, so Python and compiled code draw the same numbers.
    """
    stream[0] = stream[0] * 48271 % _MODULUS
    drawn: int = stream[0] * limit >> 31
    return drawn


@inline_kernel
def accepts(stream: Row, worse_by: float, temperature: float) -> bool:
    """Decide by Metropolis' rule: true with the probability exp(-worse_by / temperature)."""
    return bool(worse_by <= 0 or random_below(stream, 2**30) < 2**30 * math.exp(-worse_by / temperature))


@inline_kernel
def accepted_rise(stream: Row, temperature: float) -> float:
    """Draw by how much a move may be worse under Metropolis' rule, before the move is tried."""
    return float(-temperature * math.log((1 + random_below(stream, 2**30)) / 2**30))


@inline_kernel
def copy(source: Row, target: Row, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@inline_kernel
def move(order: Row, source: int, target: int) -> None:
    """Take the entry at `source` out and put it back so that it stands at `target`."""
    entry = order[source]
    for position in range(source, target):
        order[position] = order[position + 1]
    for position in range(source, target, -1):
        order[position] = order[position - 1]
    order[target] = entry


@kernel
def shuffle(stream: Row, entries: Row, count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = random_below(stream, last + 1)
        entries[last], entries[other] = entries[other], entries[last]
