"""The no-wait line as a travelling salesman's tour.

Where every lag is fixed, the least distance between two neighbours' starts depends on those two jobs alone. With one
more node for the empty line, the makespan is the length of a tour. The best assignment of successors is a bound, and
its cycles are patched into a tour (Karp 1979). An integer program then forbids such cycles, round by round. It gets
only the arcs with a low reduced cost: a tour with any other is longer than the bound by at least that cost.
"""

import importlib
import math

import numpy as np

from ....scenarios.model.basics import Mask, Ticks
from ....scenarios.model.scenario import Scenario
from ...search.budget import Budget
from ...search.features import MATRIX, Feature, features
from ...search.problem import Problem

HANDLES = features(MATRIX, Feature.MIN_LAGS, Feature.MAX_LAGS, Feature.SETUPS)
_MOST_JOBS, _MOST_JOBS_IN_A_PROGRAM = 2000, 800
_FEWEST_JOBS = 9  # fewer are proved before SciPy has loaded
_LONGEST_EXACT = 10**8  # with longer tours, the program's tolerances could hide a tick
_ARCS_A_JOB = 8  # at first
_ARCS_AN_ITERATION = 20
_SECONDS_A_ROUND = 4.0  # at first; Ctrl-C is noticed between rounds


def suits(problem: Problem) -> bool:
    is_rigid = all(stage.max_lag == stage.min_lag for stage in problem.scenario.stages[:-1])
    fits = _FEWEST_JOBS <= problem.jobs <= _MOST_JOBS and problem.scenario.horizon < _LONGEST_EXACT
    return Feature.MAX_LAGS in problem.features and is_rigid and fits


def distances(scenario: Scenario) -> Ticks:
    """Return the least distance between two jobs' starts, by [from, to]. The last node is the empty line."""
    jobs = len(scenario.jobs)
    steps = scenario.ticks + scenario.min_lags
    starts = np.cumsum(steps, axis=0) - steps
    ends = starts + scenario.ticks
    table = np.zeros((jobs + 1, jobs + 1), np.int64)
    families, family_of = np.unique([job.family for job in scenario.jobs], return_inverse=True)
    for stage, spec in enumerate(scenario.stages):
        apart = ends[stage][:, None] - starts[stage]
        if spec.setup:
            apart += spec.setup.matrix(families.tolist())[family_of[:, None], family_of]
        np.maximum(table[:jobs, :jobs], apart, out=table[:jobs, :jobs])
    table[:jobs, jobs] = ends[-1]
    np.fill_diagonal(table, 2 * _LONGEST_EXACT)
    return table


def search_tours(problem: Problem, budget: Budget) -> None:
    if budget.spent:
        return
    with budget.effort.standing_still():
        optimize = importlib.import_module("scipy.optimize")
    lengths = distances(problem.scenario)
    successors = optimize.linear_sum_assignment(lengths)[1]
    budget.charge(1 + lengths.size // 10_000)
    shortest = int(_own(lengths, successors).sum())
    reduced = _reduced_costs(lengths, successors)
    problem.rule_out_below(shortest)
    cycles = _cycles(successors)
    _offer(problem, lengths, successors)
    level = np.sort(reduced, axis=None)[_ARCS_A_JOB * len(lengths)]
    seconds = _SECONDS_A_ROUND
    while not problem.proved and not budget.spent and problem.jobs <= _MOST_JOBS_IN_A_PROGRAM:
        allowed = reduced <= min(level, problem.cost.value - shortest)
        best = np.append(problem.orders[0], problem.jobs)
        allowed[best, np.roll(best, -1)] = True
        found, bound, is_solved = _shortest_without(cycles, reduced, allowed, min(seconds, budget.seconds_left))
        budget.charge(1 + int(allowed.sum()) // _ARCS_AN_ITERATION)
        if found is not None:
            _offer(problem, lengths, found)
        problem.rule_out_below(shortest + min(bound, int(reduced[~allowed].min())))
        if found is not None and len(more := _cycles(found)) > 1:
            cycles += more
        elif is_solved:
            level = 2 * level + 1
        else:
            seconds *= 2


def _own(table: Ticks, successors: Ticks) -> Ticks:
    own: Ticks = table[np.arange(len(table)), successors]
    return own


def _reduced_costs(lengths: Ticks, successors: Ticks) -> Ticks:
    """Return what each arc adds to the best assignment at least. Bellman and Ford's method gives the prices."""
    detours = lengths - _own(lengths, successors)[:, None]
    prices = np.zeros(len(lengths), np.int64)
    while ((lower := (detours + prices[successors][:, None]).min(axis=0)) < prices).any():
        prices = lower
    reduced: Ticks = detours + prices[successors][:, None] - prices
    return reduced


def _cycles(successors: Ticks) -> list[list[int]]:
    left = dict(enumerate(successors.tolist()))
    cycles = []
    while left:
        cycles.append([next(iter(left))])
        while (following := left.pop(cycles[-1][-1])) in left:
            cycles[-1].append(following)
    return cycles


def _offer(problem: Problem, lengths: Ticks, successors: Ticks) -> None:
    """Join the shortest cycle to another by the cheapest exchange of two successors, until one is left."""
    successors = successors.copy()
    while len(cycles := _cycles(successors)) > 1:
        inside = np.array(min(cycles, key=len))
        outside = np.setdiff1d(np.arange(len(lengths)), inside)
        own = _own(lengths, successors)
        there = lengths[inside][:, successors[outside]]
        back = lengths[:, successors[inside]][outside].T
        one, other = divmod(int((there + back - own[inside, None] - own[outside]).argmin()), len(outside))
        successors[[inside[one], outside[other]]] = successors[[outside[other], inside[one]]]
    problem.offer(np.roll(cycles[0], -cycles[0].index(problem.jobs))[1:])


def _shortest_without(
    cycles: list[list[int]], costs: Ticks, allowed: Mask, seconds: float
) -> tuple[Ticks | None, int, bool]:
    """Return the best successors without these cycles, or None; a bound on their cost; and whether they meet."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array, eye_array

    sources, targets = np.nonzero(allowed)
    nodes = eye_array(len(costs), format="csc")
    members = np.zeros((len(cycles), len(costs)), bool)
    for row, cycle in zip(members, cycles, strict=True):
        row[cycle] = True
    members[2 * members.sum(axis=1) > len(costs)] ^= True  # the rest has no cycle then, and is the shorter to write
    within = csr_array((members[:, sources] & members[:, targets]).astype(float))
    result = milp(
        costs[sources, targets],
        integrality=np.ones(len(sources)),
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(nodes[:, sources], 1, 1),
            LinearConstraint(nodes[:, targets], 1, 1),
            LinearConstraint(within, 0, (members.sum(axis=1) - 1).clip(0)),
        ],
        options={"time_limit": max(0.01, seconds), "mip_rel_gap": 0, "presolve": False},
    )
    if result.x is None:
        return None, 0, False
    return targets[result.x > 0.5], math.ceil(max(0.0, result.mip_dual_bound - 1e-4)), result.status == 0
