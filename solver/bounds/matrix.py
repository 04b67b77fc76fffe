"""Johnson's rule, and the bounds that it gives on the makespan of any single order."""

import numpy as np

from ...scenarios.model.basics import Ticks
from ..timing.determinant import next_minors

_MOST_PAIR_CELLS = 1_000_000  # keeps the two-stage bound to about a tenth of a second


def johnson_order(first: Ticks, second: Ticks) -> Ticks:
    """Return the best order for two stages: jobs quicker at the first by rising first time, then by falling second."""
    late = first > second
    return np.lexsort((np.where(late, -second, first), late), axis=-1)


def least_heads(times: Ticks) -> Ticks:
    """Return for each stage the least time that a job needs to reach it."""
    heads: Ticks = (np.cumsum(times, axis=0) - times).min(axis=1)
    return heads


def least_tails(times: Ticks) -> Ticks:
    return least_heads(times[::-1])[::-1]


def one_stage_bound(times: Ticks) -> int:
    """Bound by a stage's work with the least head and tail, or by a job's work with all others around it."""
    by_stage = least_heads(times) + times.sum(axis=1) + least_tails(times)
    outside = np.minimum(times[0], times[-1])
    by_job = times.sum(axis=0) + outside.sum() - outside
    return int(max(by_stage.max(), by_job.max()))


def two_stage_bound(times: Ticks, most_stages: int = 100) -> int:
    """Bound by Johnson's optimum for the best pair of stages, with mere delays between (Lageweg et al. 1978)."""
    heads = least_heads(times)
    tails = least_tails(times)
    through = np.cumsum(times, axis=0)
    tightest = np.argsort(-(heads + times.sum(axis=1) + tails), kind="stable")
    # Only pairs among the stages with the best bounds of their own are tried.
    stages = np.sort(tightest[: min(most_stages, max(2, int((2 * _MOST_PAIR_CELLS / times.shape[1]) ** 0.5)))])
    bound = one_stage_bound(times)
    for index, early in enumerate(stages[:-1]):
        late = stages[index + 1 :]
        delays = through[late - 1] - through[early]
        orders = johnson_order(times[early] + delays, times[late] + delays)
        arrivals = np.cumsum(times[early][orders], axis=1) + np.take_along_axis(delays, orders, axis=1)
        ends = next_minors(arrivals, np.take_along_axis(times[late], orders, axis=1))
        bound = max(bound, int((heads[early] + ends[:, -1] + tails[late]).max()))
    return bound
