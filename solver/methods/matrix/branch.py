"""Branch and bound on any number of threads: a worker that runs dry is given part of another's tree."""

import copy
import threading
import time

import numpy as np

from ...native.base import integers, records
from ...native.lanes import padded
from ...search.budget import Budget
from . import branch_kernel as branch
from .branch_kernel import NEXT, STOP, Dive
from .problem import Problem

_MOST_PENDING = 4_000_000


class Tree:
    """The parts of the search tree that are still open."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem = problem
        jobs = problem.jobs
        root = Dive(
            children=problem.children(),
            places=problem.lanes(padded(jobs)),
            job_in=np.arange(jobs),
            column_of=np.arange(jobs),
            nodes=integers(jobs + 1, 3, problem.stages),
            levels=integers(jobs + 1, 4),
            pending=integers(min(_MOST_PENDING, jobs * (jobs + 1) // 2), 2),
            state=records(1, branch.STATE),
        )
        root.places[jobs:] = 1
        root.nodes[0] = problem.root()
        root.state["unexpanded"], root.state["work"] = 1, problem.work(3_000_000)
        self.search = budget.bind(branch.branch_and_bound, root, compiled=problem.compiled).func
        self.abandoned = False
        self._unclaimed = [root]
        self._open = 1
        self._wanted = False
        self._lock = threading.Lock()

    def claim(self) -> Dive | None:
        with self._lock:
            self._wanted = not self._unclaimed
            return self._unclaimed.pop() if self._unclaimed else None

    def share(self, dive: Dive) -> None:
        """If a worker is waiting, hand it half the open children of the shallowest level that has any."""
        if not self._wanted:
            return
        levels = dive.levels[: dive.state["depth"][0]]
        open_levels = np.flatnonzero(levels[:, NEXT] < levels[:, STOP])
        if not len(open_levels):
            return
        depth = open_levels[0]
        part = copy.deepcopy(dive)
        middle = (levels[depth, NEXT] + levels[depth, STOP] + 1) // 2
        part.levels[depth, STOP] = levels[depth, NEXT] = middle
        part.places[: self.problem.jobs - depth] = 0
        part.state["depth"], part.state["unexpanded"] = depth, 0
        with self._lock:
            self._unclaimed.append(part)
            self._open += 1
            self._wanted = False

    def close(self) -> None:
        with self._lock:
            self._open -= 1
            if not self._open:
                self.problem.raise_lower(self.problem.upper)


class BranchAndBound:
    """One thread's work on a tree."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._dive: Dive | None = None
        self.finished = False

    def step(self) -> None:
        tree, problem = self._tree, self._tree.problem
        self.finished = tree.abandoned
        dive = self._dive = self._dive or tree.claim()
        if dive is None:
            time.sleep(0.0005)
            return
        dive.state["upper"] = problem.upper
        outcome = tree.search(dive)
        if outcome == branch.IMPROVED:
            problem.offer(dive.job_in[np.argsort(dive.places[: problem.jobs])])
        elif outcome == branch.EXHAUSTED:
            tree.close()
            self._dive = None
        elif outcome == branch.OUT_OF_MEMORY:
            tree.abandoned = self.finished = True
        else:
            tree.share(dive)
