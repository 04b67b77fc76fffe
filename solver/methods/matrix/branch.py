"""Depth-first branch and bound on the bidirectional tree. A thread that runs dry is given part of another's tree."""

import copy
import threading
import time
from typing import NamedTuple

import numpy as np

from ...native.base import Array, inline_kernel, integers, kernel, records
from ...native.vectors import VECTOR_SIZE, bits, less, load, lowest_bit, padded, splat
from ...search.budget import Budget
from ...search.portfolio import Search
from ...search.problem import Problem
from .arrays import Matrix
from .tree import BACK, FRONT, NO_SIDE, Children, choose_side, descend

SEARCHING, IMPROVED, EXHAUSTED, OUT_OF_MEMORY = range(4)
SIDE, NEXT, STOP, IN_FRONT = range(4)
STATE = ("depth", "upper", "work", "unexpanded")
_MOST_PENDING = 4_000_000


class Dive(NamedTuple):
    """The path from the root to the node at hand. The free jobs always fill the first columns."""

    children: Children
    places: Array  # [column]: 1 + the job's position in the order, or 0
    job_in: Array  # [column]
    column_of: Array  # [job]
    nodes: Array  # [depth, row, stage]
    levels: Array  # [depth, field]: the side branched on, the range of `pending` left, and the prefix's length
    pending: Array  # [index, (bound, job)], the best child of each level first
    state: Array


@kernel
def branch_and_bound(dive: Dive) -> int:
    """Search on for `work` bounded children. After IMPROVED, `places` holds an order with makespan `upper`."""
    state = dive.state[0]
    levels = dive.levels
    jobs = len(dive.column_of)
    depth = state["depth"]
    work = state["work"]
    unexpanded = state["unexpanded"] != 0
    outcome = SEARCHING
    while work > 0:
        free = jobs - depth
        if unexpanded:
            unexpanded = False
            if levels[depth, NEXT] + free > len(dive.pending):
                return OUT_OF_MEMORY
            _expand(dive, depth, state["upper"])
            work -= free + VECTOR_SIZE
        index = levels[depth, NEXT]
        if index == levels[depth, STOP] or dive.pending[index, 0] >= state["upper"]:
            if depth == 0:
                return EXHAUSTED
            depth -= 1
            dive.places[free] = 0
            continue
        levels[depth, NEXT] += 1
        _place(dive, depth, dive.pending[index, 1])
        depth += 1
        if depth == jobs:  # the bound of a last job is the makespan
            state["upper"] = dive.pending[index, 0]
            outcome = IMPROVED
            break
        unexpanded = True
    state["depth"] = depth
    state["unexpanded"] = unexpanded
    return outcome


@inline_kernel
def _place(dive: Dive, depth: int, job: int) -> None:
    times = dive.children.times
    levels = dive.levels
    column = dive.column_of[job]
    last = len(dive.column_of) - depth - 1
    for stage in range(times.shape[0]):
        times[stage, column], times[stage, last] = times[stage, last], times[stage, column]
    other = dive.job_in[last]
    dive.job_in[column] = other
    dive.job_in[last] = job
    dive.column_of[other] = column
    dive.column_of[job] = last
    in_front = levels[depth, IN_FRONT]
    if levels[depth, SIDE] == FRONT:
        descend(times, dive.nodes[depth], dive.nodes[depth + 1], FRONT, last)
        dive.places[last] = in_front + 1
        levels[depth + 1, IN_FRONT] = in_front + 1
    else:
        descend(times, dive.nodes[depth], dive.nodes[depth + 1], BACK, last)
        dive.places[last] = in_front + 1 + last
        levels[depth + 1, IN_FRONT] = in_front
    levels[depth + 1, NEXT] = levels[depth + 1, STOP] = levels[depth, STOP]


@inline_kernel
def _expand(dive: Dive, depth: int, upper: int) -> None:
    """List the node's surviving children by rising bound."""
    children = dive.children
    pending = dive.pending
    free = len(dive.column_of) - depth
    side = choose_side(children, dive.nodes[depth], dive.places, free, upper)
    if side == NO_SIDE:
        return
    first = stop = dive.levels[depth, NEXT]
    for block in range(0, free, VECTOR_SIZE):
        survivors = bits(less(load(children.bounds, side, block), splat(upper, children.times)))
        while survivors:
            column = block + lowest_bit(survivors)
            survivors &= survivors - 1
            bound = children.bounds[side, column]
            index = stop
            while index > first and pending[index - 1, 0] > bound:
                pending[index, 0], pending[index, 1] = pending[index - 1, 0], pending[index - 1, 1]
                index -= 1
            pending[index, 0] = bound
            pending[index, 1] = dive.job_in[column]
            stop += 1
    dive.levels[depth, SIDE] = side
    dive.levels[depth, STOP] = stop


class Tree:
    """The parts of the search tree that are still open."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem = problem
        jobs = problem.jobs
        matrix = Matrix(problem, budget)
        root = Dive(
            children=matrix.children(),
            places=matrix.zeros(padded(jobs)),
            job_in=np.arange(jobs),
            column_of=np.arange(jobs),
            nodes=integers(jobs + 1, 3, problem.stages),
            levels=integers(jobs + 1, 4),
            pending=integers(min(_MOST_PENDING, jobs * (jobs + 1) // 2), 2),
            state=records(1, STATE),
        )
        root.places[jobs:] = 1
        root.nodes[0] = matrix.root()
        root.state["unexpanded"] = 1
        root.state["work"] = matrix.work(3_000_000)
        self.search = matrix.runner.kernel(branch_and_bound, root)
        self.abandoned = False
        self._unclaimed = [root]
        self._open = 1
        self._wanted = False
        self._lock = threading.Lock()

    def claim(self) -> Dive | None:
        with self._lock:
            self._wanted = not self._unclaimed
            if not self._unclaimed:
                return None
            return self._unclaimed.pop()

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
        part.state["depth"] = depth
        part.state["unexpanded"] = 0
        with self._lock:
            self._unclaimed.append(part)
            self._open += 1
            self._wanted = False

    def close(self) -> None:
        with self._lock:
            self._open -= 1
            if not self._open:
                self.problem.prove()


class BranchAndBound(Search):
    """One thread's work on a tree."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._dive: Dive | None = None

    def step(self) -> None:
        tree = self._tree
        problem = self._tree.problem
        self.finished = tree.abandoned
        dive = self._dive = self._dive or tree.claim()
        if dive is None:
            time.sleep(0.0005)
            return
        dive.state["upper"] = problem.cost.value
        outcome = tree.search(dive)
        if outcome == IMPROVED:
            problem.offer(dive.job_in[np.argsort(dive.places[: problem.jobs])])
        elif outcome == EXHAUSTED:
            tree.close()
            self._dive = None
        elif outcome == OUT_OF_MEMORY:
            tree.abandoned = self.finished = True
        else:
            tree.share(dive)


def workers(problem: Problem, budget: Budget) -> list[BranchAndBound]:
    tree = Tree(problem, budget)
    return [BranchAndBound(tree) for _ in range(budget.threads)]
