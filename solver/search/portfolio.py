"""Runs the one-order searches on one incumbent, and gives the time to those that suit the size."""

import threading
from collections import Counter
from collections.abc import Callable

from ...scenarios.model import Ticks
from ..bounds.matrix import best_johnson_order, two_stage_bound
from ..methods.matrix.beam import BeamSearch
from ..methods.matrix.beam_kernel import BY_BOUND, BY_IDLE
from ..methods.matrix.branch import BranchAndBound, Tree
from ..methods.matrix.greedy import IteratedGreedy, Neh
from ..methods.matrix.priority import PathSearch
from ..methods.matrix.problem import Problem, Search
from .budget import Budget

_ALONE = {"neh": {}, "greedy": {"greedy": 1.0}, "beam": {"bound": 1.0, "idle": 1.0}, "graph": {"graph": 1.0}}


def shares(method: str, jobs: int, stages: int, iterations: int) -> dict[str, float]:
    """The share of the work that each search should have had after so many iterations."""
    if method in _ALONE:
        return _ALONE[method]
    if method == "exact" or jobs <= 22:
        # Iterated greedy finds the optimum of a small line at once; the rest is proof.
        return {"branch": 1.0, "greedy": 0.01 + 5 / (iterations + 1)}
    if stages <= 12:
        return {"greedy": 1.0, "bound": 2.0, "idle": 0.3, "branch": 1.5 if jobs <= 1000 else 0.0}
    if jobs < 4 * stages:
        return {"greedy": 1.0, "bound": 0.02, "idle": 0.15 if jobs < 80 else 1.0, "branch": 0.3 if jobs <= 35 else 0.0}
    if stages > 30:
        return {"greedy": 1.0, "bound": 0.05, "idle": 1.0}
    return {"greedy": 1.0, "bound": min(2.0, jobs / stages / 15), "idle": 0.15}


class Portfolio:
    """The state of the search for one matrix. `advance` can be called again to go on."""

    def __init__(self, times: Ticks, method: str, budget: Budget) -> None:
        self.problem = Problem(times)
        self.finished = self.problem.proved
        self._method, self._budget = method, budget
        self._neh: Neh | None = None
        self._searches: dict[str, list[Search]] = {}
        self._busy: set[Search] = set()
        self._steps: Counter[str] = Counter()
        self._lock = threading.Lock()

    def advance(self, budget: Budget) -> None:
        if self._method == "johnson":
            self.problem.offer(best_johnson_order(self.problem.times))
            self.finished = True
        if self.finished or budget.spent:
            return
        self._neh = self._neh or Neh(self.problem, budget)
        while not self._neh.finished and not budget.spent:
            self._neh.step()
            budget.charge()
        if not self._neh.finished:
            self.problem.offer(self._neh.order)
            return
        if not self._searches and self._method != "neh":
            self.problem.raise_lower(two_stage_bound(self.problem.times))
        if not self.problem.proved:
            self._searches = self._searches or self._make_searches()
            budget.on_threads(lambda thread: self._work(budget, thread))
        self.finished = self.problem.proved or all(
            search.finished for searches in self._searches.values() for search in searches
        )

    def _make_searches(self) -> dict[str, list[Search]]:
        """Kernels compile here, before any thread runs, so that the clock can stand still."""
        problem, budget = self.problem, self._budget

        def workers() -> list[Search]:
            tree = Tree(problem, budget)
            return [BranchAndBound(tree) for _ in range(budget.threads)]

        makers: dict[str, Callable[[], list[Search]]] = {
            "greedy": lambda: [IteratedGreedy(problem, budget, thread) for thread in range(budget.threads)],
            "bound": lambda: [BeamSearch(problem, budget, BY_BOUND)],
            "idle": lambda: [BeamSearch(problem, budget, BY_IDLE)],
            "graph": lambda: [PathSearch(problem)],
            "branch": workers,
        }
        wanted = shares(self._method, problem.jobs, problem.stages, 0)
        return {name: make() for name, make in makers.items() if wanted.get(name)}

    def _work(self, budget: Budget, thread: int) -> None:
        search = None
        while not self.problem.proved and not budget.spent and (search := self._next(search, thread)):
            search.step()
            budget.charge()
        with self._lock:
            self._busy -= {search}

    def _next(self, last: Search | None, thread: int) -> Search | None:
        """Hand back one search and take the idle one that is furthest behind its share."""
        with self._lock:
            self._busy -= {last}
            wanted = shares(self._method, self.problem.jobs, self.problem.stages, self._steps.total())
            for name in sorted(self._searches, key=lambda name: self._steps[name] / wanted[name]):
                searches = self._searches[name]
                search = searches[thread % len(searches)]
                if not search.finished and search not in self._busy:
                    self._busy.add(search)
                    self._steps[name] += 1
                    return search
            return None
