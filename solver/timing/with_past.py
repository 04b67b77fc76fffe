"""Evaluates plans of a scenario that has a past. Only its future is run; the record is laid beside that."""

import numpy as np

from ...scenarios.model.basics import NEVER, Ticks
from ...scenarios.past.future import Future


def beside_the_past(future: Future, name: str, values: Ticks) -> Ticks:
    """Return the "start", "end" or "machine" of all operations, from those of the future, by [stage, job]."""
    whole = spread(future, values, NEVER)
    for at, fact in future.past.operations.items():
        whole[at] = getattr(fact, name)
    return whole


def spread(future: Future, values: Ticks, elsewhere: int) -> Ticks:
    """Give a table of the future's jobs a column for each job of the scenario."""
    whole = np.full(future.scenario.ticks.shape, elsewhere)
    whole[:, list(future.jobs)] = values
    return whole


def leaves_beside_the_past(future: Future, leaves: Ticks, ends: Ticks) -> Ticks:
    """Return when each job frees its machine. `leaves` are the future's, and `ends` are of all operations."""
    whole = spread(future, leaves, NEVER)
    for at, fact in future.past.operations.items():
        if fact.leaves is None:
            whole[at] = max(whole[at], ends[at], future.scenario.now)
        else:
            whole[at] = fact.leaves
    return whole
