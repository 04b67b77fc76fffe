"""Levin's logical determinant: the longest staircase path through a matrix, formulas (2) to (4)."""

import numpy as np

from ...scenarios.model.basics import Order, Ticks


def next_minors(above: Ticks, row: Ticks) -> Ticks:
    """Take one step of (3), D[s] = max(above[s], D[s-1]) + row[s], along the last axis.

    Unrolled, D[s] is the best of above[t] + row[t] + ... + row[s], which is a running maximum.
    """
    total = np.cumsum(row, axis=-1)
    minors: Ticks = total + np.maximum.accumulate(above - total + row, axis=-1)
    return minors


def minors(matrix: Ticks) -> Ticks:
    """Return the table of (3): the determinant of every top left corner, which is when each job ends each stage."""
    if matrix.shape[0] > matrix.shape[1]:  # the recurrence is symmetric, and long rows are quicker
        return minors(matrix.T).T
    table = np.empty(matrix.shape, dtype=np.int64)
    above = np.zeros(matrix.shape[1], dtype=np.int64)
    for index, row in enumerate(matrix):
        table[index] = above = next_minors(above, row)
    return table


def determinant(matrix: Ticks) -> int:
    return int(minors(matrix)[-1, -1])


def makespan(times: Ticks, order: Order | Ticks) -> int:
    """Return formula (4): the determinant with the columns in the given order."""
    return determinant(times[:, np.asarray(order)])
