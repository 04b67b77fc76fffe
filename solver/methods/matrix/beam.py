"""Iterative beam search: passes of doubling width. What a pass drops bounds what it may have missed."""

import numpy as np

from ...native.base import HUGE, integers, records
from ...native.lanes import LANES, padded
from ...search.budget import Budget
from . import beam_kernel as beam
from .problem import Problem

_MOST_BYTES = 200_000_000


class BeamSearch:
    def __init__(self, problem: Problem, budget: Budget, guide: int) -> None:
        self.finished = False
        self._problem, self._guide = problem, guide
        self._children = problem.children()
        node_bytes = 2 * (self._children.bounds[0].nbytes + 8 * beam.ROWS * problem.stages) + 64
        self._widest = max(1, _MOST_BYTES // node_bytes)
        self._begin_pass(1)
        self._search = budget.bind(beam.beam_search, self._beam, problem.jobs, compiled=problem.compiled).func

    def _begin_pass(self, width: int) -> None:
        problem = self._problem
        self.width = width
        self._beam = beam.Beam(
            children=self._children,
            nodes=integers(2, width, beam.ROWS, problem.stages),
            places=problem.lanes(2, width, padded(problem.jobs)),
            in_front=integers(2, width),
            ranks=np.zeros(width),
            slots=integers(width),
            kept=integers(width, 4),
            busy=np.zeros(LANES, dtype=np.float32),
            state=records(1, beam.STATE),
        )
        self._beam.nodes[0, 0, : beam.WORK] = problem.root()
        self._beam.places[0, 0, problem.jobs :] = 1
        state = self._beam.state[0]
        state["size"], state["guide"], state["least_dropped"] = 1, self._guide, HUGE
        state["work"] = problem.work(3_000_000)

    def step(self) -> None:
        problem, state = self._problem, self._beam.state[0]
        state["upper"] = problem.upper
        if not self._search(self._beam, problem.jobs):
            return
        if state["size"]:
            best = self._beam.kept[: state["size"], beam.BOUND].argmin()
            problem.offer(np.argsort(self._beam.places[problem.jobs % 2, best, : problem.jobs]))
        problem.raise_lower(state["least_dropped"])
        if self.width == self._widest:
            self.finished = True
        else:
            self._begin_pass(min(self._widest, 2 * self.width))
