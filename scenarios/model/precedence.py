"""Jobs that wait for others: circles among them, and orders in which each comes after those that it waits for."""

from collections.abc import Sequence

Predecessors = Sequence[Sequence[int]]  # by job


def after_predecessors(order: Sequence[int], predecessors: Predecessors) -> list[int]:
    """Return an order in which each job that stood ahead of one of its predecessors comes right after the last.

    Jobs that are in a circle, or that wait for one, are left out.
    """
    placed: dict[int, None] = {}
    missing: dict[int, int] = {}
    waiting_for: dict[int, list[int]] = {}
    for job in order:
        awaited = [each for each in predecessors[job] if each not in placed]
        missing[job] = len(awaited)
        for each in awaited:
            waiting_for.setdefault(each, []).append(job)
        ready = [] if awaited else [job]
        for each in ready:  # it grows on the way
            placed[each] = None
            for successor in waiting_for.pop(each, ()):
                missing[successor] -= 1
                if not missing[successor]:
                    ready.append(successor)
    return list(placed)


def circle_in(predecessors: Predecessors) -> list[int]:
    """Return some jobs each of which waits for the next, and the last for the first. It is empty if there are none."""
    jobs = range(len(predecessors))
    stuck = set(jobs) - set(after_predecessors(jobs, predecessors))
    if not stuck:
        return []
    places: dict[int, int] = {}
    job = min(stuck)
    while job not in places:
        places[job] = len(places)
        job = next(each for each in predecessors[job] if each in stuck)
    return list(places)[places[job] :]


def depths(predecessors: Predecessors) -> list[int]:
    """Return for each job the length of the longest chain of jobs that it waits for."""
    depth = [0] * len(predecessors)
    for job in after_predecessors(range(len(predecessors)), predecessors):
        depth[job] = max((depth[each] + 1 for each in predecessors[job]), default=0)
    return depth
