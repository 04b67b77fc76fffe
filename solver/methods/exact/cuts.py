"""The paper's reduction (9): where to cut a line with batch converters into groups that are solved on their own.

The cuts are a shortest path whose arcs are groups of stages. Arcs start as lower bounds, and only the groups on the
path that looks best are ever searched. Each converter counts with its least time, so the answer is exact for constant
times and a lower bound for the others.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....scenarios.model.basics import Ticks
from ....scenarios.model.scenario import Scenario
from ...native.base import HUGE
from ...search.budget import Budget
from ...search.portfolio import Portfolio
from ...search.problem import Problem
from ...timing.cost import Bound

Group = tuple[int, int]  # first stage, and the one after the last
Open = Callable[[Scenario, str, Budget], Portfolio]  # begins the search for a line's best single order, by a method

MOST_STAGES = 400  # the bounds on all groups take cubic time
_ITERATIONS_A_TURN = 100
_SHARE_IF_INEXACT = 0.4  # the rest is for the searches that know what ties the groups together


@dataclass(frozen=True)
class Path:
    length: int
    groups: tuple[Group, ...]


def group_bounds(times: Ticks) -> Ticks:
    """Return the one-stage bound of every group at once, by [first, stop]."""
    stages = len(times)
    through = np.vstack([np.zeros_like(times[0]), np.cumsum(times, axis=0)])
    least = np.zeros((stages + 1, stages + 1), dtype=np.int64)  # least[a, b]: the quickest job from a to before b
    for first in range(stages):
        least[first, first:] = (through[first:] - through[first]).min(axis=1)
    loads = times.sum(axis=1)
    bounds = np.zeros_like(least)
    for stage in range(stages):
        around = least[: stage + 1, stage, None] + loads[stage] + least[stage + 1, stage + 1 :]
        np.maximum(bounds[: stage + 1, stage + 1 :], around, out=bounds[: stage + 1, stage + 1 :])
    return bounds


def bare_matrix(scenario: Scenario, stages: slice = slice(None)) -> Scenario:
    """Return some stages of a line that has no extensions, without its converters and limits."""
    return Scenario(scenario.stages[stages], scenario.jobs, scenario.ticks[stages])


def is_exact(scenario: Scenario) -> bool:
    """Whether nothing ties the groups' orders together."""
    return scenario.max_wait is None and all(each.time.is_constant for each in scenario.placed_converters.values())


def cut(problem: Problem, budget: Budget, open_portfolio: Open) -> None:
    share = 1.0 if is_exact(problem.scenario) else _SHARE_IF_INEXACT
    Cuts(problem, budget, open_portfolio).search(budget.part(share))


class Cuts:
    def __init__(self, problem: Problem, budget: Budget, open_portfolio: Open) -> None:
        self._problem = problem
        self._budget = budget
        self._open_portfolio = open_portfolio
        scenario = problem.scenario
        self._stages = problem.stages
        self._portfolios: dict[Group, Portfolio] = {}
        converters = scenario.placed_converters
        self._always = [gap + 1 for gap, converter in converters.items() if converter.always]
        self._entry_time = {0: 0} | {gap + 1: converter.least_time for gap, converter in converters.items()}
        optional = scenario.optional_converters
        self._cap = None
        if (scenario.max_reorders or 0) < optional:
            self._cap = scenario.max_reorders
        self._lower = group_bounds(scenario.ticks)
        # The groups that the converters that are always there make by themselves.
        self.uncut = tuple(zip([0, *self._always], [*self._always, self._stages], strict=True))
        if problem.twin:
            for group in self.uncut:
                self.portfolio(group).problem.offer(problem.twin.orders[0])
        self._best = self._measured(self.uncut)
        self._bound = self._shortest()

    @property
    def lower(self) -> int:
        return min(self._bound.length, self.upper)

    @property
    def upper(self) -> int:
        return self._best.length

    def portfolio(self, group: Group) -> Portfolio:
        if group not in self._portfolios:
            line = bare_matrix(self._problem.scenario, slice(*group))
            self._portfolios[group] = portfolio = self._open_portfolio(line, self._problem.method, self._budget)
            portfolio.problem.rule_out_below(self._lower[group])
            self._budget.charge()  # for its first order and bound; Johnson's rule does no other work
        return self._portfolios[group]

    def search(self, budget: Budget) -> None:
        """Give turns to the uncut line, to the best cuts so far and to the cuts with the best bound."""
        while not budget.spent:
            self._tighten(budget)
            if self.lower == self.upper:
                paths = [self.uncut]
            else:
                paths = [self.uncut, self._best.groups, self._bound.groups]
            open_groups = [group for groups in paths for group in groups if not self.portfolio(group).finished]
            if not open_groups:
                open_groups = self._unexplored(budget)
            if not open_groups:
                break
            for group in dict.fromkeys(open_groups):
                self.portfolio(group).advance(budget.part(iterations=_ITERATIONS_A_TURN))
            self._consider(*paths)
            self._report()
        self._tighten(budget)
        self._report()

    def _report(self) -> None:
        problem = self._problem
        orders = np.empty_like(self._problem.scenario.ticks)
        for group in self._best.groups:
            orders[slice(*group)] = self.portfolio(group).problem.orders
        problem.offer(orders)
        problem.raise_bound(Bound(value=self.lower))
        if problem.twin and (whole := self._portfolios.get((0, self._stages))):
            problem.twin.offer(whole.problem.orders[0])
            problem.twin.raise_bound(whole.problem.bound)

    def _unexplored(self, budget: Budget) -> list[Group]:
        """Return the groups to try next with a method that proves nothing. Finished ones count with what they gave."""
        while not budget.spent:
            lengths = self._lower.copy()
            for group, portfolio in self._portfolios.items():
                if portfolio.finished:
                    lengths[group] = portfolio.problem.cost.value
            path = self._shortest(lengths)
            self._consider(path.groups)
            if path.length >= self.upper:
                break
            if groups := [group for group in path.groups if not self.portfolio(group).finished]:
                return groups
        return []

    def _tighten(self, budget: Budget) -> None:
        """Bring the bound up to date, until its path holds only groups that have their own, better bounds."""
        while True:
            for group, portfolio in self._portfolios.items():
                self._lower[group] = portfolio.problem.bound.value
            self._bound = self._shortest()
            if budget.spent:
                return
            known = all(group in self._portfolios for group in self._bound.groups)
            self._consider(self._bound.groups)
            if known:
                return

    def _consider(self, *paths: tuple[Group, ...]) -> None:
        self._best = min(map(self._measured, [self._best.groups, *paths]), key=lambda path: path.length)

    def _measured(self, groups: tuple[Group, ...]) -> Path:
        return Path(
            sum(self._entry_time[group[0]] + self.portfolio(group).problem.cost.value for group in groups), groups
        )

    def _shortest(self, lengths: Ticks | None = None) -> Path:
        """Return the shortest path of groups. With a cap, layer k of the distances uses k converters that count."""
        if lengths is None:
            lengths = self._lower
        layers = 1 if self._cap is None else self._cap + 1
        leaving = np.full((self._stages + 1, layers), HUGE)  # the distance with the converter there taken
        leaving[0] = 0
        came_from = np.zeros_like(leaving)
        earliest = 0
        for stop in [*sorted(self._entry_time)[1:], self._stages]:
            options = leaving[earliest:stop] + lengths[earliest:stop, stop, None]
            came_from[stop] = earliest + options.argmin(axis=0)
            distance = np.minimum(options.min(axis=0) + self._entry_time.get(stop, 0), HUGE)
            if self._counts(stop):
                leaving[stop, 1:] = distance[:-1]
            else:
                leaving[stop] = distance
            if stop in self._always:
                earliest = stop
        groups: list[Group] = []
        stop = self._stages
        layer = layers - 1
        while stop:
            layer -= self._counts(stop)
            groups.insert(0, (int(came_from[stop, layer]), stop))
            stop = groups[0][0]
        return Path(int(leaving[self._stages, -1]), tuple(groups))

    def _counts(self, stop: int) -> bool:
        return self._cap is not None and stop < self._stages and stop not in self._always
