"""Which jobs a new plan rearranges: the fewest whose moves explain how it differs from the old one.

A job is rearranged if it has another named machine. Of two jobs that have changed places on a machine, or in a pool,
one is. So the rest is a least vertex cover of those pairs.
"""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...scenarios.model.basics import Mask
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule

_MOST_JOBS_FOR_A_PROOF = 150  # of those in some pair; beyond them, the count may be a little too high
_MOST_NODES = 200

Queue = dict[int, int]  # the jobs of a machine or pool in their new order, each with its old place


def rearranged_jobs(line: Scenario, old: Schedule, new: Schedule, is_new: Mask) -> tuple[int, ...]:
    """Return the jobs in the line's order. New jobs do not count, and one without a machine in `old` has changed it."""
    has_moved = np.zeros(len(line.jobs), bool)
    for stage in line.machine_ticks:
        before = old.assignment[stage] if old.assignment else -1
        has_moved |= line.visits[stage] & (np.array(new.assignment[stage] if new.assignment else -1) != before)
    queues = [
        queue for queue in _queues(line, old, new, is_new | has_moved) if list(queue.values()) != sorted(queue.values())
    ]
    return tuple(sorted({*np.flatnonzero(has_moved & ~is_new).tolist(), *_fewest_out_of_order(queues)}))


def _queues(line: Scenario, old: Schedule, new: Schedule, is_left_out: Mask) -> Iterator[Queue]:
    """Yield the queues whose order a plan decides."""
    stages = line.stages
    if line.queues == "fifo":
        stages = stages[:1]
    for stage, spec in enumerate(stages):
        places = np.argsort(old.orders[stage]).tolist()
        by_machine: dict[int, Queue] = {}
        for job in line.visitors(stage, new.orders[stage]):
            if not is_left_out[job] and not spec.unlimited:
                by_machine.setdefault(new.assignment[stage][job] if spec.named else 0, {})[job] = places[job]
        yield from by_machine.values()


def _fewest_out_of_order(queues: list[Queue]) -> set[int]:
    each_alone = sorted((_out_of_order(queue, set()) for queue in queues), key=len, reverse=True)
    moved = set(each_alone[0]) if each_alone else set()
    for queue in queues:
        moved |= _out_of_order(queue, moved)
    involved = {job for queue in queues for job in queue}
    if not moved or len(moved) == len(each_alone[0]) or len(involved) > _MOST_JOBS_FOR_A_PROOF:
        return moved
    pairs = {(one, other) for queue in queues for one, other in combinations(queue, 2) if queue[one] > queue[other]}
    return min(moved, _least_cover(sorted(pairs)), key=len)


def _out_of_order(queue: Queue, left_out: set[int]) -> set[int]:
    """Return the jobs outside a longest run that has kept its order."""
    jobs = [job for job in queue if job not in left_out]
    run_ends: list[int] = []
    ahead: dict[int, int | None] = {}
    for job in jobs:
        length = bisect_left(run_ends, queue[job], key=queue.__getitem__)
        ahead[job] = run_ends[length - 1] if length else None
        run_ends[length : length + 1] = [job]
    outside = set(jobs)
    kept = run_ends[-1] if jobs else None
    while kept is not None:
        outside.remove(kept)
        kept = ahead[kept]
    return outside


def _least_cover(pairs: list[tuple[int, int]]) -> set[int]:
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    jobs, columns = np.unique(np.ravel(pairs), return_inverse=True)
    matrix = csr_array(
        (np.ones(len(columns)), columns.astype(np.int32), np.arange(0, len(columns) + 1, 2, dtype=np.int32))
    )
    ones = np.ones(len(jobs))
    options = {"node_limit": _MOST_NODES}
    found = milp(ones, constraints=LinearConstraint(matrix, lb=1), integrality=ones, bounds=(0, 1), options=options)
    return set((jobs if found.x is None else jobs[found.x.round() == 1]).tolist())
