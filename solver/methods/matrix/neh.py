"""NEH (Nawaz, Enscore and Ham 1983) with Taillard's acceleration."""

from typing import NamedTuple

import numpy as np

from ...native.base import HUGE, Array, integers, kernel, move, records
from ...search.budget import Budget
from ...search.problem import Problem
from .arrays import Matrix


class Construction(NamedTuple):
    times: Array  # [job, stage]
    order: Array  # the placed jobs, then the others in the order in which they will be placed
    heads: Array  # [k, stage]: when the first k jobs are through the stage
    tails: Array  # [k, stage]: the time from the stage to the end for the last k jobs
    state: Array  # placed, work


@kernel
def insert_jobs(construction: Construction) -> bool:
    """Place more jobs, each where max_i(f[i] + tail[i]) is least, f being its ends after the head. True when done."""
    times, order, heads, tails = construction.times, construction.order, construction.heads, construction.tails
    state, stages = construction.state[0], times.shape[1]
    work = state["work"]
    while work > 0 and state["placed"] < len(order):
        placed = state["placed"]
        own = times[order[placed]]
        best, best_position = HUGE, 0
        for position in range(placed + 1):
            head, tail = heads[position], tails[placed - position]
            end = makespan = 0
            for stage in range(stages):
                end = max(end, head[stage]) + own[stage]
                makespan = max(makespan, end + tail[stage])
            if makespan < best:
                best, best_position = makespan, position
        move(order, placed, best_position)
        # Heads before the new job and tails behind it stay as they are.
        for position in range(best_position, placed + 1):
            own, before, after = times[order[position]], heads[position], heads[position + 1]
            end = 0
            for stage in range(stages):
                after[stage] = end = max(end, before[stage]) + own[stage]
        for count in range(placed - best_position, placed + 1):
            own, before, after = times[order[placed - count]], tails[count], tails[count + 1]
            end = 0
            for stage in range(stages - 1, -1, -1):
                after[stage] = end = max(end, before[stage]) + own[stage]
        state["placed"] += 1
        work -= placed + 1
    return bool(state["placed"] == len(order))


def construct(problem: Problem, budget: Budget) -> None:
    """Longest job first. Jobs for which there is no time go last."""
    if budget.spent:
        return
    matrix = Matrix(problem, budget)
    order = np.argsort(-matrix.times.sum(axis=0), kind="stable")
    heads, tails = integers(2, problem.jobs + 1, problem.stages)
    state = records(1, ("placed", "work"))
    state["work"] = matrix.work(1_000_000)
    insert_more = matrix.pace.bind(insert_jobs, Construction(matrix.times.T.copy(), order, heads, tails, state))
    while not budget.spent and state["placed"] < problem.jobs:
        insert_more()
        budget.charge()
    problem.offer(order)
