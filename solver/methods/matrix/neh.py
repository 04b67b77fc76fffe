"""NEH (Nawaz, Enscore and Ham 1983) with Taillard's acceleration."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...native.base import HUGE, integers, kernel, move
from ...native.kernels import PYTHON
from ...native.records import table_of
from ...search.budget import Budget
from ...search.problem import Problem
from .arrays import kernels_for

_CELLS_AN_ITERATION = 1_000_000


@dataclass(slots=True)
class InsertionState:
    placed: int
    work: int


class Construction(NamedTuple):
    times: list[list[int]]  # [job, stage]
    order: list[int]  # the placed jobs, then the others in the order in which they will be placed
    heads: list[list[int]]  # [k, stage]: when the first k jobs are through the stage
    tails: list[list[int]]  # [k, stage]: the time from the stage to the end for the last k jobs
    state: list[InsertionState]  # one


@kernel
def insert_jobs(construction: Construction) -> bool:
    """Place more jobs, each where max_i(f[i] + tail[i]) is least, f being its ends after the head. True when done."""
    times = construction.times
    order = construction.order
    heads = construction.heads
    tails = construction.tails
    state = construction.state[0]
    stages = len(times[0])
    work = state.work
    while work > 0 and state.placed < len(order):
        placed = state.placed
        own = times[order[placed]]
        best = HUGE
        best_position = 0
        for position in range(placed + 1):
            head = heads[position]
            tail = tails[placed - position]
            end = makespan = 0
            for stage in range(stages):
                end = max(end, head[stage]) + own[stage]
                makespan = max(makespan, end + tail[stage])
            if makespan < best:
                best = makespan
                best_position = position
        move(order, placed, best_position)
        # Heads before the new job and tails behind it stay as they are.
        for position in range(best_position, placed + 1):
            own = times[order[position]]
            before = heads[position]
            after = heads[position + 1]
            end = 0
            for stage in range(stages):
                after[stage] = end = max(end, before[stage]) + own[stage]
        for count in range(placed - best_position, placed + 1):
            own = times[order[placed - count]]
            before = tails[count]
            after = tails[count + 1]
            end = 0
            for stage in range(stages - 1, -1, -1):
                after[stage] = end = max(end, before[stage]) + own[stage]
        state.placed += 1
        work -= placed + 1
    return bool(state.placed == len(order))


def construct(problem: Problem, budget: Budget) -> None:
    """Insert the jobs, the longest first. Those for which there is no time go last."""
    if budget.spent:
        return
    runner = PYTHON
    if not problem.is_tiny:
        runner = budget.runner_at_hand(kernels_for(problem))
    times = problem.scenario.ticks
    heads, tails = integers(2, problem.jobs + 1, problem.stages)
    state = table_of(InsertionState, 1, work=runner.work(_CELLS_AN_ITERATION, problem.stages + 4, on_lists=True))
    tables = times.T.copy(), np.argsort(-times.sum(axis=0), kind="stable"), heads, tails, state
    construction = runner.prepared(Construction(*tables))  # type: ignore[arg-type]
    insert_more = runner.bind(insert_jobs, construction)
    while not budget.spent and construction.state[0].placed < problem.jobs:
        insert_more()
        budget.charge()
    problem.offer(np.array(construction.order))
