"""Iterative beam search on the bidirectional tree (Libralesso et al. 2022).

Passes double in width. What a pass drops bounds what it may have missed.
"""

from typing import NamedTuple

import numpy as np

from ...native.base import HUGE, Array, copy, inline_kernel, integers, kernel, records
from ...native.vectors import (
    VECTOR_SIZE,
    add,
    add_quotient,
    bits,
    least,
    less,
    load,
    lowest_bit,
    maximum,
    padded,
    splat,
    store,
)
from ...search.budget import Budget
from ...search.portfolio import Search
from ...search.problem import Problem
from .arrays import Matrix
from .tree import FRONT, NO_SIDE, Children, choose_side, descend, stage_from

BY_BOUND, BY_IDLE = range(2)
WORK = 3  # rows WORK + side of a node: the work placed on that side
ROWS = 5
PARENT, SIDE, JOB, BOUND = range(4)
STATE = ("depth", "size", "next", "kept", "upper", "guide", "least_dropped", "work")
_MOST_BYTES = 200_000_000


class Beam(NamedTuple):
    """Two generations of nodes, used in turn, and a heap of the best children with the worst on top."""

    children: Children
    nodes: Array  # [generation, node, row, stage]
    places: Array  # [generation, node, job]: 1 + the job's position in the order, or 0
    in_front: Array  # [generation, node]: the prefix's length
    ranks: Array  # [heap index]
    slots: Array  # [heap index]: the row of `kept`
    kept: Array  # [slot, (PARENT, SIDE, JOB, BOUND)]
    busy: Array  # [element], floats
    state: Array


@kernel
def beam_search(beam: Beam, jobs: int) -> bool:
    """Search on for `work` bounded children. True once the pass is over; its `size` nodes are then whole orders."""
    state = beam.state[0]
    work = state["work"]
    while work > 0:
        if state["size"] == 0 or state["depth"] == jobs:
            return True
        if state["next"] < state["size"]:
            _offer_children(beam, state["next"], jobs)
            state["next"] += 1
            work -= jobs + VECTOR_SIZE
        else:
            _next_generation(beam, jobs)
    return False


@inline_kernel
def rank(guide: int, bound: int, idle: float, upper: int, placed_share: float) -> float:
    """Rank a child; lower is better. `idle` sums the idle shares of the time over both sides and all stages."""
    if guide == BY_IDLE:
        return bound * (placed_share + (1 - placed_share) * idle)
    # The order of LB/g + g·W with g = (UB - LB)/UB, which does not shift as the upper bound falls during a pass.
    return bound + idle / 1024


@inline_kernel
def _offer_children(beam: Beam, parent: int, jobs: int) -> None:
    state = beam.state[0]
    children = beam.children
    generation = state["depth"] % 2
    upper = state["upper"]
    guide = state["guide"]
    node = beam.nodes[generation, parent]
    places = beam.places[generation, parent]
    side = choose_side(children, node, places, jobs, upper)
    if side == NO_SIDE:
        return
    stages = node.shape[1]
    placed_share = (state["depth"] + 1) / jobs
    most_idle = 2.0 * stages
    for stage in range(stages):
        most_idle -= node[WORK + 1 - side, stage] / max(1, node[1 - side, stage])
    for block in range(0, jobs, VECTOR_SIZE):
        bounds = load(children.bounds, side, block)
        survivors = bits(less(bounds, splat(upper, bounds)))
        if not survivors:
            continue
        if state["kept"] == len(beam.ranks) and rank(guide, least(bounds), 0.0, upper, placed_share) >= beam.ranks[0]:
            state["least_dropped"] = min(state["least_dropped"], least(bounds))
            continue
        _busy_shares(beam, node, side, block)
        while survivors:
            element = lowest_bit(survivors)
            survivors &= survivors - 1
            bound = 0 + children.bounds[side, block + element]
            child_rank = rank(guide, bound, most_idle - beam.busy[element], upper, placed_share)
            if state["kept"] == len(beam.ranks) and child_rank >= beam.ranks[0]:
                state["least_dropped"] = min(state["least_dropped"], bound)
                continue
            child = beam.kept[_make_room(beam, child_rank)]
            child[PARENT] = parent
            child[SIDE] = side
            child[JOB] = block + element
            child[BOUND] = bound


@inline_kernel
def _busy_shares(beam: Beam, node: Array, side: int, block: int) -> None:
    """Put each child's sum of work / time over the stages, on its side, into `busy`."""
    times = beam.children.times
    busy = splat(0, beam.busy)
    end = splat(0, times)
    stages = node.shape[1]
    for step in range(stages):
        stage = stage_from(side, step, stages)
        time = load(times, stage, block)
        end = add(maximum(end, splat(max(1, node[side, stage]), times)), time)  # from 1, so as never to divide by 0
        busy = add_quotient(busy, add(splat(node[WORK + side, stage], times), time), end)
    store(busy, beam.busy, 0)


@inline_kernel
def _make_room(beam: Beam, new_rank: float) -> int:
    """Enter a rank in the heap, in place of the worst if it is full, and return the slot for its child."""
    state = beam.state[0]
    ranks = beam.ranks
    slots = beam.slots
    slot: int = state["kept"]
    if slot < len(ranks):
        state["kept"] += 1
        index = slot
        while index > 0 and ranks[(index - 1) // 2] < new_rank:
            above = (index - 1) // 2
            ranks[index] = ranks[above]
            slots[index] = slots[above]
            index = above
    else:
        slot = slots[0]
        index = 0
        state["least_dropped"] = min(state["least_dropped"], beam.kept[slot, BOUND])
        while 2 * index + 1 < len(ranks):
            below = 2 * index + 1
            below += below + 1 < len(ranks) and ranks[below + 1] > ranks[below]
            if ranks[below] <= new_rank:
                break
            ranks[index] = ranks[below]
            slots[index] = slots[below]
            index = below
    ranks[index] = new_rank
    slots[index] = slot
    return slot


@kernel
def _next_generation(beam: Beam, jobs: int) -> None:
    state = beam.state[0]
    times = beam.children.times
    old = state["depth"] % 2
    new = 1 - state["depth"] % 2
    for slot in range(state["kept"]):
        parent = beam.kept[slot, PARENT]
        side = beam.kept[slot, SIDE]
        job = beam.kept[slot, JOB]
        source = beam.nodes[old, parent]
        child = beam.nodes[new, slot]
        descend(times, source, child, side, job)
        for stage in range(times.shape[0]):
            child[WORK + side, stage] = source[WORK + side, stage] + times[stage, job]
            child[WORK + 1 - side, stage] = source[WORK + 1 - side, stage]
        copy(beam.places[old, parent], beam.places[new, slot], times.shape[1])
        in_front = beam.in_front[old, parent]
        if side == FRONT:
            beam.places[new, slot, job] = in_front + 1
            beam.in_front[new, slot] = in_front + 1
        else:
            beam.places[new, slot, job] = in_front + jobs - state["depth"]
            beam.in_front[new, slot] = in_front
    state["depth"] += 1
    state["size"] = state["kept"]
    state["next"] = 0
    state["kept"] = 0


class BeamSearch(Search):
    def __init__(self, problem: Problem, budget: Budget, guide: int) -> None:
        self._problem = problem
        self._matrix = Matrix(problem, budget)
        self._guide = guide
        self._children = self._matrix.children()
        node_bytes = 2 * (self._children.bounds[0].nbytes + 8 * ROWS * problem.stages) + 64
        self._widest = max(1, _MOST_BYTES // node_bytes)
        self._begin_pass(1)
        self._search = self._matrix.runner.kernel(beam_search, self._beam, problem.jobs)

    def _begin_pass(self, width: int) -> None:
        matrix = self._matrix
        self._width = width
        self._beam = Beam(
            children=self._children,
            nodes=integers(2, width, ROWS, matrix.stages),
            places=matrix.zeros(2, width, padded(matrix.jobs)),
            in_front=integers(2, width),
            ranks=np.zeros(width),
            slots=integers(width),
            kept=integers(width, 4),
            busy=np.zeros(VECTOR_SIZE, dtype=np.float32),
            state=records(1, STATE),
        )
        self._beam.nodes[0, 0, :WORK] = matrix.root()
        self._beam.places[0, 0, matrix.jobs :] = 1
        state = self._beam.state[0]
        state["size"] = 1
        state["guide"] = self._guide
        state["least_dropped"] = HUGE
        state["work"] = matrix.work(3_000_000)

    def step(self) -> None:
        problem = self._problem
        state = self._beam.state[0]
        state["upper"] = problem.cost.value
        if not self._search(self._beam, problem.jobs):
            return
        if state["size"]:
            best = self._beam.kept[: state["size"], BOUND].argmin()
            problem.offer(np.argsort(self._beam.places[problem.jobs % 2, best, : problem.jobs]))
        problem.rule_out_below(state["least_dropped"])
        if self._width == self._widest:
            self.finished = True
        else:
            self._begin_pass(min(self._widest, 2 * self._width))
