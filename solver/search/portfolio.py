"""Runs the methods that serve a problem: the openings one after another, and then the searches in turns."""

import threading
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from ..timing.evaluator import KERNEL as CORE
from .budget import Budget
from .features import PAPER, Features
from .problem import Problem

StandIn = Callable[[Problem, Budget, Sequence[str]], None]  # searches until some kernels are ready


class Search:
    """A method at work. It does a little at a time, and offers what it finds to the problem."""

    finished = False

    def step(self) -> None:
        """Do one iteration's work."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, eq=False)
class Method:
    """A row of the table. It has either an `opening`, or `searches` with their `share`."""

    name: str
    handles: Features  # any other feature rules the method out
    flags: Collection[str]  # the values of --method that allow it
    suits: Callable[[Problem], bool] = lambda _: True  # whether it is worth its time
    kernels: Callable[[Problem], Sequence[str]] = lambda _: ()  # of `catalogue.py`; it does not begin without them
    opening: Callable[[Problem, Budget], None] | None = None  # runs once, on as much of the budget as it sees fit
    searches: Callable[[Problem, Budget], Sequence[Search]] | None = None  # one, or one for each thread
    share: Callable[[Problem, int], float] = lambda *_: 1.0  # of the turns, after so many of them

    def serves(self, problem: Problem) -> bool:
        is_valid = problem.features <= self.handles and problem.method in self.flags
        return is_valid and self.suits(problem) and self.share(problem, 0) > 0


class Portfolio:
    """The state of all work on one problem. `advance` can be called again to go on."""

    def __init__(self, problem: Problem, table: Sequence[Method], budget: Budget, stand_in: StandIn) -> None:
        self.problem = problem
        self._budget = budget
        self._stand_in = stand_in
        if problem.proved:
            serving = []
        else:
            serving = [method for method in table if method.serves(problem)]
        self._openings = [method for method in serving if method.opening]
        self._unstarted = [method for method in serving if method.searches]
        self._searches: dict[Method, Sequence[Search]] = {}
        self._busy: set[Search] = set()
        self._turns: Counter[str] = Counter()
        self._lock = threading.Lock()

    @property
    def finished(self) -> bool:
        at_work = any(not search.finished for searches in self._searches.values() for search in searches)
        return self.problem.proved or not (self._openings or self._unstarted or at_work)

    def advance(self, turn: Budget | None = None) -> None:
        """Work until the budget is spent, or the turn, which is a part of it. An opening is never cut by a turn."""
        turn = turn or self._budget
        while self._openings and not self.problem.proved and not turn.effort.interrupted:
            if self._has_kernels(self._openings[0], turn):
                opening = self._openings.pop(0).opening
                assert opening
                opening(self.problem, self._budget)
            elif self._budget.spent:  # some of the openings after it need no budget
                self._openings.pop(0)
            else:
                return
        # Kernels are loaded here, before any thread runs, so that the clock can stand still.
        while self._unstarted and not self.problem.proved and self._has_kernels(self._unstarted[0], turn):
            if turn.spent:
                return
            method = self._unstarted.pop(0)
            assert method.searches
            self._searches[method] = method.searches(self.problem, self._budget)
        if not self.finished and not turn.spent:
            turn.on_threads(lambda thread: self._work(turn, thread))

    @property
    def kernels(self) -> list[str]:
        """The kernels of the methods that have yet to begin, and the core, which judges their offers."""
        names = [name for method in (*self._openings, *self._unstarted) for name in method.kernels(self.problem)]
        if names and not self.problem.features <= PAPER:
            names.append(CORE)
        return list(dict.fromkeys(names))

    def _has_kernels(self, method: Method, turn: Budget) -> bool:
        """Get a method's kernels, or search without them for the rest of the turn."""
        names = method.kernels(self.problem)
        if not names:
            return True
        if turn.effort.waits:
            return not turn.spent and turn.has(self.kernels)  # all at once, so that they are compiled side by side
        if not turn.has(names):
            turn.ask_for(self.kernels)
            self._stand_in(self.problem, turn, names)
        return not turn.spent and turn.has(names)

    def _work(self, budget: Budget, thread: int) -> None:
        search = None
        while not self.problem.proved and not budget.spent and (search := self._next(search, thread)):
            search.step()
            budget.charge()
        with self._lock:
            self._busy -= {search}

    def _next(self, last: Search | None, thread: int) -> Search | None:
        """Hand back one search, and take the idle one that is furthest behind its share."""
        with self._lock:
            self._busy -= {last}
            total = self._turns.total()
            for method in sorted(self._searches, key=lambda it: self._turns[it.name] / it.share(self.problem, total)):
                searches = self._searches[method]
                search = searches[thread % len(searches)]
                if not search.finished and search not in self._busy:
                    self._busy.add(search)
                    self._turns[method.name] += 1
                    return search
            return None


def run_alone(problem: Problem, searches: Sequence[Search], budget: Budget) -> None:
    """Run an opening's searches, each on a thread of its own, until they are finished or the budget is spent."""

    def work(thread: int) -> None:
        for search in searches[thread : thread + 1]:
            while not search.finished and not problem.proved and not budget.spent:
                search.step()
                budget.charge()

    if len(searches) == 1:
        work(0)
    else:
        budget.on_threads(work)
