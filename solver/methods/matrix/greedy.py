"""Iterated greedy (Ruiz and Stützle 2007; Dubois-Lacoste et al. 2017), trying 16 reinsertions at once."""

import math
from typing import NamedTuple

import numpy as np

from ...native.base import (
    Array,
    accepts,
    copy,
    inline_kernel,
    integers,
    kernel,
    move,
    random_below,
    random_stream,
    records,
    shuffle,
)
from ...native.vectors import VECTOR_SIZE, add, ceiling, least, less, load, maximum, minimum, select, splat, store
from ...search.budget import Budget
from ...search.portfolio import Search
from ...search.problem import Problem
from .arrays import Matrix

STATE = ("placed", "makespan", "untried", "turn", "current", "best", "rounds", "work")


class Insertions(NamedTuple):
    """Each element takes one job out of the order and tries it at every position."""

    times: Array  # [job, stage]
    taken: Array  # [element]: the position of the element's job
    own: Array  # [stage, element]: that job's times
    heads: Array  # [stage, element]
    tails: Array  # [position, stage, element]
    makespans: Array  # [position, element]
    shortest: Array  # [element]: the least makespan with the job anywhere but where it stands


class Greedy(NamedTuple):
    insertions: Insertions
    order: Array  # the placed jobs, then the removed ones
    current: Array  # the accepted order
    best: Array
    turns: Array  # the jobs, in the order in which the local search tries them
    position_of: Array
    stream: Array
    state: Array


@kernel
def try_insertions(insertions: Insertions, order: Array, placed: int) -> int:
    """Fill `makespans` with max_i(f[i] + tail[i]), f being the job's ends after the head; return min(shortest)."""
    times = insertions.times
    own = insertions.own
    heads = insertions.heads
    tails = insertions.tails
    stages = times.shape[1]
    zero = splat(0, times)
    taken = load(insertions.taken, 0)
    for element in range(VECTOR_SIZE):
        job = order[insertions.taken[element]]
        for stage in range(stages):
            own[stage, element] = times[job, stage]
    for stage in range(stages):
        store(zero, heads, stage, 0)
        store(zero, tails, placed - 1, stage, 0)
    # Without its own job, an element has order[k] at position k before that job's place and order[k + 1] from there on.
    for position in range(placed - 2, -1, -1):
        before = less(splat(position, times), taken)
        here = times[order[position]]
        behind = times[order[position + 1]]
        tail = zero
        for stage in range(stages - 1, -1, -1):
            time = select(before, splat(here[stage], times), splat(behind[stage], times))
            tail = add(maximum(tail, load(tails, position + 1, stage, 0)), time)
            store(tail, tails, position, stage, 0)
    shortest = ceiling(times)
    for position in range(placed):
        before = less(splat(position, times), taken)
        here = times[order[position]]
        behind = times[order[min(position + 1, placed - 1)]]
        next_head = end = makespan = zero
        for stage in range(stages):
            head = load(heads, stage, 0)
            end = add(maximum(end, head), load(own, stage, 0))
            makespan = maximum(makespan, add(end, load(tails, position, stage, 0)))
            time = select(before, splat(here[stage], times), splat(behind[stage], times))
            next_head = add(maximum(next_head, head), time)
            store(next_head, heads, stage, 0)
        store(makespan, insertions.makespans, position, 0)
        elsewhere = select(before, makespan, select(less(taken, splat(position, times)), makespan, shortest))
        shortest = minimum(shortest, elsewhere)
    store(shortest, insertions.shortest, 0)
    return least(shortest)


@kernel
def iterated_greedy(greedy: Greedy, temperature: float) -> None:
    """Go on for `work` positions. A round removes jobs, improves the rest, puts them back and improves again."""
    state = greedy.state[0]
    jobs = len(greedy.order)
    work = state["work"]
    while work > 0:
        work -= jobs
        if state["untried"] > 0:
            _improve(greedy)
        elif state["placed"] < jobs:
            state["placed"] += 1
            for element in range(VECTOR_SIZE):
                greedy.insertions.taken[element] = state["placed"] - 1
            _make_best_move(greedy)
            if state["placed"] == jobs:
                state["untried"] = jobs
        else:
            _next_round(greedy, temperature)
        if state["placed"] == jobs and state["makespan"] < state["best"]:
            state["best"] = state["makespan"]
            copy(greedy.order, greedy.best, jobs)


@inline_kernel
def _improve(greedy: Greedy) -> None:
    state = greedy.state[0]
    jobs = len(greedy.order)
    for position in range(jobs):
        greedy.position_of[greedy.order[position]] = position
    element = 0
    turn = state["turn"]
    while element < VECTOR_SIZE:
        position = greedy.position_of[greedy.turns[turn]]
        turn = turn + 1 if turn + 1 < jobs else 0
        if position < state["placed"]:
            greedy.insertions.taken[element] = position
            element += 1
    state["turn"] = turn
    if _make_best_move(greedy):
        state["untried"] = state["placed"]
    else:
        state["untried"] = state["untried"] - VECTOR_SIZE


@kernel
def _make_best_move(greedy: Greedy) -> bool:
    """Make the best move of any element unless it loses: equal moves walk the plateau. True if it gained."""
    state = greedy.state[0]
    insertions = greedy.insertions
    shortest = try_insertions(insertions, greedy.order, state["placed"])
    standing = 0 + insertions.makespans[insertions.taken[0], 0]
    state["makespan"] = min(shortest, standing)
    if shortest <= standing:
        element = 0
        while insertions.shortest[element] != shortest:
            element += 1
        source = insertions.taken[element]
        target = 0
        ties = 0
        for position in range(state["placed"]):
            if insertions.makespans[position, element] == shortest and position != source:
                ties += 1
                if random_below(greedy.stream, ties) == 0:
                    target = position
        move(greedy.order, 0 + source, target)
    return bool(shortest < standing)


@inline_kernel
def _next_round(greedy: Greedy, temperature: float) -> None:
    state = greedy.state[0]
    jobs = len(greedy.order)
    if accepts(greedy.stream, state["makespan"] - state["current"], temperature):
        state["current"] = state["makespan"]
        copy(greedy.order, greedy.current, jobs)
    else:
        copy(greedy.current, greedy.order, jobs)
    for _ in range(min(jobs - 1, 2 + random_below(greedy.stream, 3))):
        move(greedy.order, random_below(greedy.stream, state["placed"]), state["placed"] - 1)
        state["placed"] -= 1
    shuffle(greedy.stream, greedy.turns, jobs)
    state["untried"] = state["placed"]
    state["rounds"] += 1


def insertions_for(matrix: Matrix) -> Insertions:
    jobs = matrix.jobs
    stages = matrix.stages
    zeros = matrix.zeros
    times = zeros(jobs, stages)
    times[:] = matrix.times.T
    return Insertions(
        times=times,
        taken=zeros(VECTOR_SIZE),
        own=zeros(stages, VECTOR_SIZE),
        heads=zeros(stages, VECTOR_SIZE),
        tails=zeros(jobs, stages, VECTOR_SIZE),
        makespans=zeros(jobs, VECTOR_SIZE),
        shortest=zeros(VECTOR_SIZE),
    )


class IteratedGreedy(Search):
    def __init__(self, problem: Problem, budget: Budget, thread: int) -> None:
        self._problem = problem
        jobs = problem.jobs
        matrix = Matrix(problem, budget)
        order, current, best, position_of = integers(4, jobs)
        stream = random_stream(budget.seed, thread)
        state = records(1, STATE)
        self._greedy = Greedy(insertions_for(matrix), order, current, best, np.arange(jobs), position_of, stream, state)
        self._state = state[0]
        self._state["work"] = matrix.work(700_000)
        # Left alone it would run to the limit even where it has met every order many times over.
        self._most_rounds = 4 * math.factorial(min(jobs, 15))
        self._take_incumbent()
        temperature = max(1e-9, 0.6 * float(matrix.times.mean()) / 10)
        self._search = matrix.runner.bind(iterated_greedy, self._greedy, temperature)

    def _take_incumbent(self) -> None:
        problem = self._problem
        state = self._state
        orders, cost = problem.incumbent()
        self._greedy.order[:] = self._greedy.current[:] = orders[0]
        state["makespan"] = state["current"] = state["best"] = cost.value
        state["placed"] = state["untried"] = problem.jobs

    def step(self) -> None:
        if self._problem.cost.value < self._state["best"]:
            self._take_incumbent()
        self._search()
        if self._state["best"] < self._problem.cost.value:
            self._problem.offer(self._greedy.best)
        self.finished = self._state["rounds"] > self._most_rounds
