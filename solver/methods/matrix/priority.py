"""Levin's method: two-column determinants (10), the priority graphs of (11) and (12), and Hamiltonian paths."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....scenarios.model.basics import Order, Ticks
from ...search.portfolio import Search
from ...search.problem import Problem
from ...timing.determinant import next_minors

Arcs = NDArray[np.bool_]

_MOST_JOBS = 3000  # a graph has jobs² arcs


@dataclass(frozen=True)
class PriorityGraphs:
    """The paper's two graphs. arcs[i, j] says that job i may go before job j."""

    sufficient: Arcs  # (11): A_sr(i, j) <= A_sr(j, i) for every s < r
    necessary: Arcs  # (12): the same for at least one s < r


def pair_conditions(times: Ticks) -> Iterator[Arcs]:
    """Yield for each pair of stages s < r whether A_sr(i, j) <= A_sr(j, i), for all pairs of jobs at once."""
    for top in range(len(times) - 1):
        first = times[top][:, None]
        second = first + times[top]
        for row in times[top + 1 :]:
            first = first + row[:, None]
            second = np.maximum(second, first) + row
            yield second <= second.T


def building_graphs(times: Ticks) -> Iterator[PriorityGraphs]:
    """Yield the graphs as they stand after each condition. The last are the true ones."""
    jobs = times.shape[1]
    distinct = ~np.eye(jobs, dtype=bool)
    # One stage has no pair of rows, and every order is as good as any other.
    graphs = PriorityGraphs(distinct.copy(), distinct & (len(times) == 1))
    yield graphs
    for is_met in pair_conditions(times):
        graphs = PriorityGraphs(graphs.sufficient & is_met, graphs.necessary | (is_met & distinct))
        yield graphs


def priority_graphs(times: Ticks) -> PriorityGraphs:
    for graphs in building_graphs(times):  # noqa: B007  (only the last is wanted)
        pass
    return graphs


def all_pairs_order(arcs: Arcs) -> Order | None:
    """Return an order in which every job has an arc to every later one, if any. Under (11), that is optimal."""
    lacking = (~arcs).sum(axis=1) - 1
    order: list[int] = []
    for _ in arcs:
        job = int(lacking.argmin())
        if lacking[job]:
            return None
        order.append(job)
        lacking -= ~arcs[:, job]
        lacking[job] = 2 * len(arcs)
    return tuple(order)


def hamiltonian_paths(arcs: Arcs, start: Order = ()) -> Iterator[Order]:
    if len(start) == len(arcs):
        yield start
    for job in range(len(arcs)):
        if job not in start and (not start or arcs[start[-1], job]):
            yield from hamiltonian_paths(arcs, (*start, job))


class PathSearch(Search):
    """Proves an optimum in the two ways that hold: (11) for all pairs of an order, or the best of all paths of (12).

    A path of (11) alone proves nothing when times tie.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._steps = self._search()
        self.finished = problem.jobs > _MOST_JOBS

    def step(self) -> None:
        self.finished = next(self._steps, True)

    def _search(self) -> Iterator[bool]:
        problem = self._problem
        for count, graphs in enumerate(building_graphs(problem.scenario.ticks)):  # noqa: B007
            if problem.jobs > 100 or count % 50 == 49:
                yield False
        if order := all_pairs_order(graphs.sufficient):
            problem.offer(np.array(order))
        else:
            yield from self._walk(graphs.necessary)
        problem.prove()

    def _walk(self, arcs: Arcs) -> Iterator[bool]:
        """Go depth first along the arcs, and leave a path once some stage's remaining work rules it out."""
        problem = self._problem
        times = self._problem.scenario.ticks.T
        tails = np.cumsum(times[:, ::-1], axis=1)[:, ::-1] - times
        stack: list[tuple[int, Order, int, Ticks]] = [(0, (), -1, np.zeros(problem.stages, dtype=np.int64))]
        visited = 0
        while stack:
            bound, path, last, ends = stack.pop()
            if bound >= problem.cost.value:
                continue
            if last >= 0:
                path = (*path, last)
            free = np.setdiff1d(np.arange(problem.jobs), path)
            if not len(free):
                problem.offer(np.array(path))
                continue
            jobs = free[arcs[last, free]] if path else free
            next_ends = next_minors(ends, times[jobs])
            bounds = (next_ends - times[jobs] + times[free].sum(axis=0) + tails[free].min(axis=0)).max(axis=1)
            for child in np.argsort(-bounds, kind="stable"):
                if bounds[child] < problem.cost.value:
                    stack.append((bounds[child], path, int(jobs[child]), next_ends[child]))
            visited += 1
            if visited % 10 == 0:
                yield False
