"""Drives the core's annealing over the plans that are only a few moves away from an old one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from .....scenarios.model.basics import Mask, Ticks
from .....scenarios.model.schedule import Schedule, Sharing
from ....native.base import Array
from ....native.kernels import Runner
from ....native.records import table_of
from ....search.budget import Budget
from ....search.problem import Problem
from ....search.tuning import PRICE_OF_A_MOVE, PRICE_OF_A_MOVE_TO_UNDO
from ....timing.floor import NONE
from .kernel import BEST
from .search import PlanWalker, cool
from .steady import FREE, KEPT, MOVED, Allowance, OldPlan


@dataclass(frozen=True)
class Nearby:
    """The plans in which all jobs keep the old turns and machines, but for the free ones and so many more."""

    old: Schedule
    is_free: Mask
    most_moved: int = 0
    # With a list, the search is for the fewest moves that keep the problem's limits, and puts what it finds there.
    found: list[Schedule] | None = None


class SteadyWalker(PlanWalker):
    def __init__(
        self, problem: Problem, runner: Runner, nearby: Nearby, plan: tuple[Ticks, Ticks, Sharing, Ticks], stream: Array
    ) -> None:
        """Begin with the orders, the machines, the sharing and the marks in `plan`."""
        orders, machines, sharing, marks = plan
        seeks_fewest = nearby.found is not None
        price = PRICE_OF_A_MOVE
        if seeks_fewest:
            price = PRICE_OF_A_MOVE_TO_UNDO
        allowance = table_of(
            Allowance, 1, is_in_force=1, most_moved=nearby.most_moved, price=price, is_the_goal=seeks_fewest
        )
        tables: tuple[Any, ...] = allowance, np.array(nearby.old.orders), _machines(nearby.old), np.tile(marks, (3, 1))
        super().__init__(problem, runner, False, orders, machines, sharing, stream, OldPlan(*tables))
        self._nearby = nearby
        self._runner = runner
        self._fewest = len(marks) + 1

    def offer(self) -> None:
        if self._nearby.found is None:
            super().offer()
        elif not self.standing[0] and self.standing[1] < self._fewest:
            self._fewest = int(self.standing[1])
            orders, machines, sharing = self._best()
            self._nearby.found.append(Schedule.from_array(orders).assigning(machines).with_sharing(sharing))

    def fork(self, stream: Array) -> PlanWalker:
        plan = *self._best(), np.array(self._old.marks[BEST])
        return SteadyWalker(self._problem, self._runner, self._nearby, plan, stream)


def _machines(plan: Schedule) -> Ticks:
    if plan.machines is None:
        return np.full(np.shape(plan.orders), NONE)
    return plan.machines


def cool_nearby(
    problem: Problem, budget: Budget, heats: tuple[float, float], nearby: Nearby, moved: Sequence[int]
) -> None:
    """Anneal from the problem's best plan, in which some jobs have been `moved`, for the whole of a budget."""
    if budget.spent or problem.proved:
        return
    marks = np.where(nearby.is_free, FREE, KEPT)
    marks[list(moved)] = MOVED
    orders = _with_old_order_kept(problem, nearby.old, marks == KEPT)
    runner = problem.core_runner(budget)
    plan = (orders, _machines(problem.outcome.schedule), problem.sharing, marks)
    cool(problem, budget, heats, runner, partial(SteadyWalker, problem, runner, nearby, plan))


def _with_old_order_kept(problem: Problem, old: Schedule, is_kept: Mask) -> Ticks:
    """Return the best plan's orders with the kept jobs as in the old plan, also where they share no machine.

    The walk's marks count on that. Each other job goes behind the jobs that are ahead of it on its machines.
    """
    line = problem.scenario
    plan = problem.outcome.schedule
    machines = np.where(line.visits, _machines(plan).clip(0), NONE)
    orders = []
    for first, stop in pairwise([0, *(gap + 1 for gap in plan.changes), problem.stages]):
        planned = plan.orders[first]
        own = machines[first:stop]
        order = [job for job in old.orders[first] if is_kept[job]]
        for position, job in enumerate(planned):
            if is_kept[job]:
                continue
            shares_a_machine = ((own == own[:, [job]]) & (own != NONE)).any(axis=0)
            ahead = {each for each in planned[:position] if shares_a_machine[each] or each in line.first}
            if not shares_a_machine[job]:  # it skips these stages
                ahead = set(planned[:position][-1:])
            order.insert(max((place + 1 for place, each in enumerate(order) if each in ahead), default=0), job)
        orders += [order] * (stop - first)
    return np.array(orders)
