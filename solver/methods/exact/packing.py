"""One oven by itself: which jobs share a load, so that all loads together take least.

Jobs of one size and time are alike. For each time that a load can take, loads are paths through the sizes 0 to the
capacity, with an arc for each job. A job can go into a load of its own time or of a longer one. That is a small integer
program whose bound is nearly exact (Trindade, de Araújo and Fampa 2021).
"""

import importlib
import math
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....scenarios.model.scenario import Scenario
from ....scenarios.model.schedule import Sharing
from ...search.budget import Budget
from ...search.features import MATRIX, Feature, features
from ...search.problem import Problem
from ...timing.shared_layout import whole_sizes
from .cp_sat import EXACT_IN_THE_SOLVER, solve_within

HANDLES = features(MATRIX, Feature.OVENS)
_MOST_ARCS = 30_000
_ARCS_AN_ITERATION = 50  # for building the model

Load = list[int]
Kinds = Counter[tuple[int, int]]  # how many jobs have each time and size


class Arc(NamedTuple):
    """A job of some size goes into a load of some time that is already so full. A size of 0 closes the load."""

    time: int
    filled: int
    size: int


def suits(problem: Problem) -> bool:
    is_one_machine = problem.stages == problem.scenario.stages[0].machines == 1
    return is_one_machine and Feature.OVENS in problem.features and not problem.is_tiny


def pack(problem: Problem, budget: Budget) -> None:
    """Offer the loads by best fit, and then the program's, with its bound."""
    scenario = problem.scenario
    sizes, capacities = whole_sizes(scenario)
    times = scenario.ticks[0].tolist()
    groups = _jobs_that_may_share(scenario)
    loads = [_by_best_fit(jobs, sizes, capacities[0]) for jobs in groups]
    _offer(problem, loads)
    if problem.proved or budget.spent or scenario.horizon >= EXACT_IN_THE_SOLVER or not min(sizes):
        return
    with budget.effort.standing_still():
        importlib.import_module("ortools.sat.python.cp_model")
    bound = 0
    for number, jobs in enumerate(groups):
        kinds = Counter((times[job], sizes[job]) for job in jobs)
        arcs = _arcs(kinds, capacities[0])
        if not arcs or budget.spent:
            break
        to_beat = sum(times[load[0]] for load in loads[number])
        flows, least = _least_flows(arcs, kinds, to_beat, budget.part(1 / (len(groups) - number)))
        bound += least
        if flows:
            loads[number] = _loads_of(flows, jobs, sizes)
    _offer(problem, loads)
    problem.rule_out_below(bound)


def _jobs_that_may_share(scenario: Scenario) -> list[list[int]]:
    """Return the jobs, longest first: all together, or family by family."""
    groups = defaultdict(list)
    for job in np.argsort(-scenario.ticks[0], kind="stable").tolist():
        groups["" if scenario.stages[0].mix else scenario.jobs[job].family].append(job)
    return list(groups.values())


def _by_best_fit(jobs: list[int], sizes: list[int], capacity: int) -> list[Load]:
    """Put each job into the fullest load that has room for it."""
    loads: list[Load] = []
    rooms = np.full(len(jobs), capacity, dtype=float)
    for job in jobs:
        open_rooms = rooms[: len(loads) + 1]
        chosen = int(np.where(open_rooms >= sizes[job], open_rooms, np.inf).argmin())
        if chosen == len(loads):
            loads.append([])
        loads[chosen].append(job)
        rooms[chosen] -= sizes[job]
    return loads


def _offer(problem: Problem, groups: list[list[Load]]) -> None:
    loads = [load for group in groups for load in group]
    leaders = {job: load[0] for load in loads for job in load}
    labels = tuple(leaders[job] for job in range(problem.jobs))
    problem.offer(np.concatenate(loads), sharing=Sharing(loads=(labels,)))


def _arcs(kinds: Kinds, capacity: int) -> list[Arc]:
    """List the arcs, or none if they are too many. Larger jobs go into a load first."""
    arcs = []
    for time in sorted({time for time, _ in kinds}):
        counts = Counter(size for own, size in kinds.elements() if own <= time)
        reached = {0}
        for size in sorted(counts, reverse=True):
            tails: set[int] = set()
            for filled in reached:
                tails.update(range(filled, min(capacity - size + 1, filled + counts[size] * size), size))
            arcs += [Arc(time, filled, size) for filled in sorted(tails)]
            reached.update(filled + size for filled in tails)
            if len(arcs) > _MOST_ARCS:
                return []
        arcs += [Arc(time, filled, 0) for filled in sorted(reached - {0})]
    return arcs


def _least_flows(arcs: list[Arc], kinds: Kinds, to_beat: int, budget: Budget) -> tuple[Counter[Arc], int]:
    """Return how many loads take each arc, if they beat some time together, and a bound on that time."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    jobs = kinds.total()
    flows = {arc: model.new_int_var(0, jobs, "") for arc in arcs}
    balances = defaultdict(list)
    places = defaultdict(list)
    for arc, flow in flows.items():
        if arc.filled:
            balances[arc.time, arc.filled].append(-flow)
        if arc.size:
            balances[arc.time, arc.filled + arc.size].append(flow)
        places[arc.time, arc.size].append(flow)
    for terms in balances.values():
        model.add(sum(terms) == 0)
    # Places that the jobs of a time leave over go to shorter jobs. With the size 0, the same sums count the loads.
    spare: dict[int, cp_model.IntVar] = defaultdict(lambda: model.new_constant(0))
    parts = []
    for time, shorter in pairwise([*sorted({time for time, _ in kinds}, reverse=True), 0]):
        for size in sorted({0, *(size for _, size in kinds)}):
            left = model.new_int_var(0, jobs, "")
            model.add(left == spare[size] + sum(places[time, size]) - kinds[time, size])
            spare[size] = left
        parts.append((time - shorter) * spare[0])
    model.add(sum(parts) < to_beat)
    model.minimize(sum(parts))
    solver = cp_model.CpSolver()
    solver.parameters.linearization_level = 2
    status = solve_within(solver, model, budget)
    budget.charge(1 + len(arcs) // _ARCS_AN_ITERATION)
    if status == cp_model.INFEASIBLE:
        return Counter(), to_beat
    bound = max(0, min(to_beat, math.floor(solver.best_objective_bound)))
    if status == cp_model.UNKNOWN:
        return Counter(), bound
    return Counter({arc: solver.value(flow) for arc, flow in flows.items()}), bound


def _loads_of(flows: Counter[Arc], jobs: list[int], sizes: list[int]) -> list[Load]:
    """Follow the paths, longest loads first, and give each place the longest job of its size that is left."""
    left: dict[int, list[int]] = defaultdict(list)
    for job in reversed(jobs):
        left[sizes[job]].append(job)
    onward: dict[tuple[int, int], list[int]] = defaultdict(list)
    for arc in flows.elements():
        onward[arc.time, arc.filled].append(arc.size)
    loads = []
    for time in sorted({arc.time for arc in flows}, reverse=True):
        while onward[time, 0]:
            load = []
            filled = 0
            while size := onward[time, filled].pop():
                filled += size
                if left[size]:
                    load.append(left[size].pop())
            if load:
                loads.append(load)
    return loads
