"""The claims that `verify` tests. Each takes a scenario with a plan, and says whether it bears the claim out."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...scenarios.model.basics import Ticks
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...sim.measure.metrics import Metrics
from ...sim.model.line import execute
from ...solver.methods.exact import orders
from ...solver.methods.matrix.priority import Arcs, priority_graphs
from ...solver.search.budget import Budget
from ...solver.timing.deadlock import Deadlock
from ...solver.timing.determinant import determinant
from ...solver.timing.timetable import paper_applies
from ..runs.execution import execute_and_check

CONFIRMED = ""
Verdict = str | None  # CONFIRMED, or what went wrong; None where the case does not test the claim

MOST_JOBS = 8  # for the claims that enumerate every order
_MOST_STAIRCASES = 20_000


class Comparison(NamedTuple):
    claimed: float
    truth: float


@dataclass(frozen=True)
class Claim:
    name: str
    statement: str
    test: Callable[[Scenario], Verdict]
    relied_on: bool = True
    uses_plan: bool = False
    is_the_users: bool = False
    is_about_streams: bool = False
    compare: Callable[[Scenario], Comparison | None] | None = None  # for a bound, to tell how tight it is


def _plan(case: Scenario) -> Schedule:
    return case.schedule or case.file_order()


def longest_staircase(matrix: Ticks) -> int:
    """Work the determinant out by definition (2), path by path."""
    rows, columns = matrix.shape
    cells = matrix.tolist()
    best = 0
    for downs in map(set, combinations(range(rows + columns - 2), rows - 1)):
        row = 0
        total = cells[0][0]
        for step in range(rows + columns - 2):
            row += step in downs
            total += cells[row][step + 1 - row]
        best = max(best, total)
    return best


def _determinant(case: Scenario) -> Verdict:
    if case.extensions:
        return None
    order = _plan(case).orders[0]
    matrix = case.ticks[:, order]
    values = {"recurrence (3)": determinant(matrix)}
    if math.comb(sum(matrix.shape) - 2, len(matrix) - 1) <= _MOST_STAIRCASES:
        values["staircases (2)"] = longest_staircase(matrix)
    log = execute(replace(case, converters=()), Schedule.constant(order, len(matrix)))
    values["simulation (4)"] = Metrics(log).makespan
    if len(set(values.values())) == 1:
        return CONFIRMED
    return ", ".join(f"{how} {case.time(each)}" for how, each in values.items())


def _decomposition(case: Scenario) -> Verdict:
    if not case.in_use(_plan(case)) or not paper_applies(case, _plan(case)):
        return None
    return execute_and_check(case, _plan(case)).disagreement or CONFIRMED


def _recurrence(case: Scenario) -> Verdict:
    if paper_applies(case, _plan(case)):
        return None
    try:
        return execute_and_check(case, _plan(case)).disagreement or CONFIRMED
    except Deadlock:  # in both
        return CONFIRMED


@dataclass(frozen=True)
class _Enumeration:
    case: Scenario
    orders: Ticks
    makespans: Ticks
    sufficient: Arcs
    necessary: Arcs

    def paths(self, arcs: Arcs) -> Arcs:
        return np.asarray(arcs[self.orders[:, :-1], self.orders[:, 1:]].all(axis=1))

    @property
    def optimal(self) -> Arcs:
        return np.asarray(self.makespans == self.makespans.min())

    def none_of(self, offenders: Arcs, fault: str) -> str:
        if not offenders.any():
            return CONFIRMED
        index = offenders.argmax()
        case = self.case
        names = ",".join(case.job_names(self.orders[index]))
        value = self.makespans[index]
        best = self.makespans.min()
        return f"({names}) {fault}: it takes {case.time(value)}, and the optimum is {case.time(best)}"


@lru_cache(maxsize=1)
def _enumerate(case: Scenario) -> _Enumeration | None:
    stages, jobs = case.ticks.shape
    if case.extensions or stages < 2 or not 2 <= jobs <= MOST_JOBS:
        return None
    graphs = priority_graphs(case.ticks)
    makespans = orders.completions_of_all(case.ticks)[:, -1]
    return _Enumeration(case, orders.all_orders(jobs), makespans, graphs.sufficient, graphs.necessary)


def _sufficient_adjacent(case: Scenario) -> Verdict:
    if not (every := _enumerate(case)) or not (paths := every.paths(every.sufficient)).any():
        return None
    return every.none_of(paths & ~every.optimal, "is a path of (11), but not optimal")


def _sufficient_all_pairs(case: Scenario) -> Verdict:
    if not (every := _enumerate(case)):
        return None
    earlier, later = np.triu_indices(len(case.jobs), 1)
    meeting = np.asarray(every.sufficient[every.orders[:, earlier], every.orders[:, later]].all(axis=1))
    if not meeting.any():
        return None
    return every.none_of(meeting & ~every.optimal, "meets (11) for all pairs, but is not optimal")


def _necessary(case: Scenario, strict: bool) -> Verdict:
    if not (every := _enumerate(case)) or (paths := every.paths(every.necessary)).all():
        return None  # where every order is a path, the claim cannot fail
    if not strict and (paths & every.optimal).any():
        return CONFIRMED
    return every.none_of(every.optimal & ~paths, "is optimal, but no path of (12)")


def _reorder_cap(case: Scenario) -> Verdict:
    """Test the cap where it forbids something, and reordering is allowed at every gap at a constant time."""
    cap = max(0, len(case.stages) // 2 - 1)
    simple = all(each and each.mode == "batch" and each.time.is_constant and not each.always for each in case.gaps)
    if case.extensions or not simple or len(case.gaps) <= cap or len(case.jobs) < 2 or not orders.within_reach(case):
        return None
    free, capped = (
        orders.best_of_all(replace(case, max_reorders=most, max_wait=None), Budget(), one_order=False)
        for most in (None, cap)
    )
    assert free and capped
    if free.cost == capped.cost:
        return CONFIRMED
    return f"the optimum is {case.time(free.cost.value)}, but {case.time(capped.cost.value)} with {cap} reorderings"


PAPER = (
    Claim("determinant", "paths (2) = minors (3) = makespan (4)", _determinant, uses_plan=True),
    Claim("decomposition", "makespan = determinants + B, as in (7)", _decomposition, uses_plan=True),
    Claim("sufficient-adjacent", "every path of (11) is optimal", _sufficient_adjacent, relied_on=False),
    Claim("sufficient-all-pairs", "(11) for all pairs makes an order optimal", _sufficient_all_pairs),
    Claim("necessary", "some optimal order is a path of (12)", lambda case: _necessary(case, strict=False)),
    Claim(
        "necessary-strict",
        "every optimal order is a path of (12)",
        lambda case: _necessary(case, strict=True),
        relied_on=False,
    ),
    Claim("reorder-cap", "⌊m/2⌋ − 1 reorderings are enough", _reorder_cap),
)
RECURRENCE = Claim("recurrence", "the general recurrence gives the simulated times", _recurrence, uses_plan=True)
