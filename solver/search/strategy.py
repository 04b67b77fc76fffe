"""Chooses the searches for a scenario. A shortcut of the plain model is taken only where it is valid."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...scenarios.model import Scenario, Schedule, Ticks
from ..bounds.matrix import two_stage_bound
from ..bounds.sums import sum_bound
from ..methods import orders
from ..methods.cuts import Cuts
from ..timing.recurrence import Cost
from ..timing.timetable import cost
from .budget import Budget
from .general import Seeds, search_line
from .outcome import Outcome
from .portfolio import Portfolio

_MOST_STAGES_TO_CUT = 400  # the bounds on all groups take cubic time
_SHARE_OF_ALL_ORDERS = 0.6  # it has no schedule until it ends, so the rest is kept for searches that do


def is_plain(scenario: Scenario) -> bool:
    """Whether the stages are just a matrix of times, and the makespan is what counts."""
    return not scenario.extensions and scenario.objective == "makespan"


def search(scenario: Scenario, method: str, budget: Budget, start: Schedule | None) -> tuple[Outcome, Outcome]:
    """The best schedule, and the best with one order throughout."""
    if start and scenario.max_reorders is not None and scenario.reorders(start) > scenario.max_reorders:
        start = Schedule.constant(start.orders[0], len(scenario.stages))
    best, constant = _search(_without_idle_converters(scenario), method, budget, start)
    if start:
        given = cost(scenario, start)
        if (given, len(start.changes)) <= (best.cost, len(best.schedule.changes)):
            best = replace(best, schedule=start, cost=given)
        if given <= constant.cost and not start.changes:
            constant = replace(constant, schedule=start, cost=given)
    if (constant.cost, len(constant.schedule.changes)) < (best.cost, len(best.schedule.changes)):
        best = replace(best, schedule=constant.schedule, cost=constant.cost)
    return best, replace(constant, lower=max(constant.lower, best.lower))


def _without_idle_converters(scenario: Scenario) -> Scenario:
    """Drop the converters if none can be of use.

    On a plain line the first two stages can share an order and so can the last two, so three stages need only one.
    """
    if any(converter.always for converter in scenario.placed_converters.values()):
        return scenario
    short = is_plain(scenario) and scenario.max_wait is None and len(scenario.stages) <= 3
    return replace(scenario, converters=()) if short or scenario.max_reorders == 0 else scenario


def _search(scenario: Scenario, method: str, budget: Budget, start: Schedule | None) -> tuple[Outcome, Outcome]:
    converters = scenario.placed_converters.values()
    seeds = [np.array(start.orders)] if start else []
    if not is_plain(scenario):
        return _general(scenario, method, budget, seeds, lower=(0, sum_bound(scenario)))
    all_batch = all(converter.mode == "batch" for converter in converters)
    if all_batch and method in ("auto", "exact") and orders.within_reach(scenario):
        share = budget.part(_SHARE_OF_ALL_ORDERS)
        best = constant = orders.best_of_all(scenario, share, one_order=True)
        if constant and converters:
            seeds.append(np.array(constant.schedule.orders))
            best = orders.best_of_all(scenario, share, one_order=False)
        if best and constant:
            return best, constant
    if converters and all_batch and len(scenario.stages) <= _MOST_STAGES_TO_CUT:
        return _cut(scenario, method, budget, seeds)
    final = not converters and scenario.max_wait is None
    portfolio = Portfolio(scenario.ticks, method, budget)
    problem = portfolio.problem
    for seed in seeds:
        problem.offer(seed[0])
    # The proof for one order says nothing about several, so before a general search it gets little time.
    budget.effort.standing = lambda: ((0, problem.upper), (0, problem.lower if final else 0))
    portfolio.advance(budget if final else budget.part(0.25, _first_phase_iterations(scenario)))
    single = _single(scenario, portfolio)
    if final:
        return single, single
    return _general(scenario, method, budget, seeds, single)


def _first_phase_iterations(scenario: Scenario) -> float:
    return 400 if len(scenario.jobs) <= 25 else np.inf


def _single(scenario: Scenario, portfolio: Portfolio) -> Outcome:
    """The whole line's best order. Its bound holds for one order with any converters, as they only add time."""
    schedule = Schedule.constant(portfolio.problem.order, len(scenario.stages))
    return Outcome(schedule, cost(scenario, schedule), (0, portfolio.problem.lower))


def _cut(scenario: Scenario, method: str, budget: Budget, seeds: list[Ticks]) -> tuple[Outcome, Outcome]:
    converters = scenario.placed_converters.values()
    uncoupled = scenario.max_wait is None and all(converter.time.is_constant for converter in converters)
    always = any(converter.always for converter in converters)
    cuts = Cuts(scenario, method, budget)
    whole = cuts.portfolio((0, len(scenario.stages)))
    for seed in seeds:
        whole.problem.offer(seed[0])
    budget.effort.standing = lambda: ((0, cuts.upper) if uncoupled else (1, 0), (0, cuts.lower))
    cuts.search(budget.part(0.3 if not uncoupled else 0.8 if always else 1.0))
    best = Outcome(cuts.schedule, cost(scenario, cuts.schedule), (0, cuts.lower))
    if uncoupled and not always:
        return best, _single(scenario, whole)
    whole.advance(budget.part(0.1, 100))
    seeds = [*seeds, np.array(best.schedule.orders)]
    return _general(scenario, method, budget, seeds, _single(scenario, whole), best if uncoupled else None, best.lower)


def _general(
    scenario: Scenario,
    method: str,
    budget: Budget,
    seeds: list[Ticks],
    single: Outcome | None = None,
    best: Outcome | None = None,
    lower: Cost = (0, 0),
) -> tuple[Outcome, Outcome]:
    """One order first, then any. `single` is the plain matrix's order; `best` is given if it needs no more search."""
    converters = scenario.placed_converters.values()
    always = any(converter.always for converter in converters)
    general_method = {"johnson": "neh", "beam": "auto", "graph": "auto"}.get(method, method)
    if single and not always and scenario.max_wait is None:
        constant = single
    else:
        known = Seeds(_orders_of(single), (row for seed in seeds for row in np.unique(seed, axis=0)))
        bound = max(lower, single.lower if single else _matrix_bound(scenario))
        share = 0.3 if converters and best is None else 1.0
        constant = search_line(scenario, general_method, budget.part(share), known, bound, one_order=True)
    if best or not converters:
        return best or constant, constant
    known = Seeds([np.array(constant.schedule.orders), *seeds], _listed_changes(scenario))
    best = search_line(scenario, general_method, budget, known, lower, one_order=False)
    if not best.schedule.changes and best.cost < constant.cost:
        constant = replace(constant, schedule=best.schedule, cost=best.cost)
    return best, constant


def _orders_of(outcome: Outcome | None) -> list[Ticks]:
    return [np.array(outcome.schedule.orders[0])] if outcome else []


def _matrix_bound(scenario: Scenario) -> Cost:
    """With one order and one machine a stage, every extension only delays what the bare matrix allows."""
    valid = scenario.objective == "makespan" and all(stage.machines == 1 for stage in scenario.stages)
    return 0, two_stage_bound(scenario.ticks) if valid else 0


def _listed_changes(scenario: Scenario) -> Iterator[Ticks]:
    """A schedule for each change in a converter's table: among n! orders a search would never come upon them."""
    for gap, converter in scenario.placed_converters.items():
        for change in converter.time.table or ():
            yield np.repeat(change, [gap + 1, len(scenario.gaps) - gap], axis=0)
