"""Drives the annealing over lists of steps."""

import copy
from functools import partial

import numpy as np

from .....scenarios.model.measures import summed_terms
from ....native.base import Array, random_stream
from ....native.kernels import Runner
from ....native.records import column, table_of
from ....search import cooling, tuning
from ....search.budget import Budget
from ....search.features import BY_DUE_DATES, LIMITS, TIED, UNEVEN, Feature, features
from ....search.problem import Problem
from ..plans.kernel import WalkState
from . import odds
from .kernel import anneal_lists
from .layout import Layout
from .records import Found

KERNEL = "lists"
HANDLES = features(
    *(Feature.MAKESPAN, Feature.FLOW_TIME, BY_DUE_DATES, Feature.SETUP_TIME, LIMITS, Feature.CAPS_BEYOND_ONE_SUM),
    *(Feature.POOLS, UNEVEN, Feature.STARTING_STATES, Feature.POOLS_WITH_A_PAST, Feature.SETUPS, Feature.CALENDARS),
    *(Feature.MIN_LAGS, Feature.RELEASES, Feature.FIRST_JOBS),
    *(Feature.SEVERAL_ORDERS, Feature.BATCH, Feature.ROLLING, Feature.PASSING, Feature.CONVERTER_TABLES),
    *(TIED, Feature.TURNS_AT_RESOURCES, Feature.LOTS),
)
_CELLS_AN_ITERATION = 15_000
_LEAST_TRIALS = 3  # in one; the first may only take up a new penalty


def suits(problem: Problem) -> bool:
    """Whether a line has what lists are for, and nothing beside its features that they do not know."""
    scenario = problem.scenario
    if not problem.features <= HANDLES or not problem.features & features(TIED, Feature.LOTS):
        return False
    has_delays = any(each.always and not each.is_free for each in scenario.placed_converters.values())
    has_tools_in_ovens = any(stage in scenario.ovens for job in scenario.jobs for stage, _ in job.tools)
    return not has_delays and not has_tools_in_ovens


class ListWalker(cooling.Walker):
    def __init__(
        self, problem: Problem, runner: Runner, layout: Layout, moves: odds.Odds, start: Found, stream: Array
    ) -> None:
        self._problem = problem
        self._layout = layout
        self._like = partial(ListWalker, problem, runner, layout, moves)
        self._floor = layout.floor()
        trial, current, self._best = (copy.deepcopy(start) for _ in range(3))
        states = table_of(WalkState, 1)
        self._since, self._weights = map(np.array, summed_terms(problem.goal.summed, problem.scenario))
        super().__init__(problem, states[0], self._weights)
        self.set_prices(problem.goal.objective, self._weights)
        self._state.work = max(_LEAST_TRIALS, runner.work(_CELLS_AN_ITERATION, problem.cells + 10))
        self.begin_round()
        scratch = layout.scratch(moves, stream)
        self._anneal = runner.bind(anneal_lists, self._floor, layout.line, trial, current, self._best, scratch, states)

    def offer(self) -> None:
        if self.standing < self._problem.cost:
            self._problem.offer(*self._layout.plan_of(self._best))

    def fork(self, stream: Array) -> cooling.Walker:
        return self._like(self._best, stream)

    def _walk_on(self) -> None:
        self._anneal()

    def _late_weight(self) -> float:
        return float(self._weights[column(self._floor.jobs, "ready") > self._since].sum())


def search_lists(problem: Problem, budget: Budget) -> None:
    """Anneal from the best plan so far, for the whole of a budget, which must have a limit."""
    layout = Layout(problem)
    heats = tuning.HEATS.dispatching, tuning.HEATS.refining
    if {Feature.MAKESPAN, Feature.SETUPS, Feature.NAMED_MACHINES} <= problem.features and not problem.goal.caps:
        heats = tuning.HEATS.dispatching_campaigns, tuning.HEATS.refining_campaigns
    _cool(problem, layout, budget.part(tuning.SHARE.dispatching), odds.DISPATCHING, heats[0])
    _cool(problem, layout, budget, odds.REFINING, heats[1])


def _cool(problem: Problem, layout: Layout, budget: Budget, moves: odds.Odds, heats: tuning.Heat) -> None:
    if budget.spent or problem.proved:
        return
    start = partial(ListWalker, problem, budget.runner, layout, moves, layout.found_of(problem.outcome.schedule))
    scout = start(random_stream(0))
    scout.step(0)
    if scout.has_walked:  # or else the decoder cannot follow the plan, and the budget is left to the core
        cooling.Population(problem, budget, [start], tuning.SPEED_OF_LISTS).cool(*heats)
