"""The order of a whole solve: first the best single order, and then, where there are converters, any orders."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...scenarios import limits
from ...scenarios.model.scenario import Objective, Scenario
from ...scenarios.model.schedule import Schedule
from ..methods.construct.textbook import Rule
from ..methods.exact import orders as all_orders
from ..methods.exact.relaxed import search as relaxed
from ..timing.cost import ILLEGAL, Cap, Goal
from ..timing.evaluator import Evaluator, runner_for
from ..timing.timetable import completed, cost
from . import shares
from .budget import Budget, Meter, Spent
from .equivalents import simplest_form, with_one_order
from .features import MATRIX, PAPER
from .outcome import Outcome
from .problem import Problem
from .table import PROVING, begin, portfolio_for
from .tuning import ITERATIONS, SHARE, USUAL_OFFERS


def search(
    scenario: Scenario, method: str, budget: Budget, start: Schedule | None, break_ties: bool
) -> tuple[Outcome, Outcome]:
    """Return the best schedule, and the best with one order throughout. Neither is worse than a legal `start`."""
    scenario = simplest_form(scenario)
    if scenario.extensions and runner_for(USUAL_OFFERS * scenario.ticks.size).is_compiled:
        Evaluator(scenario, Goal("makespan"), budget.runner)  # so that it is loaded while the clock stands still
    best, single = _problems(scenario, Goal(scenario.objective), method, budget)
    bounded = single if _one_order_suffices(best, single) else best
    budget.effort.standing = lambda: (min(best.cost, single.cost), bounded.bound)
    if scenario.later_objectives:
        later = scenario.later_objectives
        share = SHARE.later_objectives
        most_iterations = math.inf
    else:
        later = tie_breaker(scenario)
        share = SHARE.ties
        most_iterations = ITERATIONS.ties
    if not break_ties or method in ("johnson", "neh"):
        later = ()
    _search(best, single, budget.part(1 - share) if later else budget, start)
    last = best
    caps: list[Cap] = []
    later_bounds = []
    is_proved = best.proved
    for number, objective in enumerate(later, start=1):
        if best.cost.excess or budget.is_overdrawn or (budget.spent and not scenario.later_objectives):
            break
        caps.append(Cap(last.goal.objective, last.cost.value))
        rest = budget.part(1 if number == len(later) else SHARE.next_objective, most_iterations)
        last, among_single = _problems(scenario, Goal(objective, tuple(caps)), method, budget)
        _search(last, among_single, rest, best.outcome.schedule)
        best.take_from(last, on_a_tie=True)
        single.take_from(last, on_a_tie=True)
        if is_proved and scenario.later_objectives:
            later_bounds.append(last.bound.value)
        is_proved = is_proved and last.proved
    return replace(best.outcome, later_bounds=tuple(later_bounds)), single.outcome


def by_rule(scenario: Scenario, rule: Rule, budget: Budget) -> Outcome:
    """Return a rule's order as it is, whatever would be better. The bound is for any orders."""
    schedule = completed(scenario, rule.plan(scenario))
    best, _ = _problems(simplest_form(scenario), Goal(scenario.objective), "auto", budget)
    return Outcome(schedule, cost(scenario, schedule), best.bound)


def kernels_for(scenario: Scenario, method: str) -> list[str]:
    """Return the kernels that a search for the first objective may need. A few jobs are often solved without any."""
    problems = dict.fromkeys(_problems(simplest_form(scenario), Goal(scenario.objective), method, Budget())[::-1])
    large = [each for each in problems if not (_is_enumerated(each) or shares.is_proved_in_python(each))]
    return list(dict.fromkeys(name for each in large for name in portfolio_for(each, Budget()).kernels))


def _is_enumerated(problem: Problem) -> bool:
    return problem.features <= PAPER and all_orders.within_reach(problem.scenario)


def tie_breaker(scenario: Scenario) -> tuple[Objective, ...]:
    """Return the objective that decides between equally good schedules, if any."""
    if scenario.objective != "makespan":
        return ("makespan",)
    weights = sum(job.weight for job in scenario.jobs if job.due is not None)
    overdue = -min(0, *(job.due or 0 for job in scenario.jobs))
    if weights and weights * (scenario.horizon + overdue) < limits.TICKS:
        return ("tardiness",)
    return ()


def _problems(scenario: Scenario, goal: Goal, method: str, budget: Budget) -> tuple[Problem, Problem]:
    """Return the problem with any orders, and the one with a single order. They are one if no order can change."""
    with_fixtures = with_one_order(scenario)
    single = begin(Problem(with_fixtures, goal, method), budget)
    may_reorder = bool(scenario.placed_converters) and scenario.max_reorders != 0
    if not may_reorder and not any(converter.always for converter in scenario.converters):
        return single, single
    return begin(Problem(scenario if may_reorder else with_fixtures, goal, method, twin=single), budget), single


def _one_order_suffices(best: Problem, single: Problem) -> bool:
    """Whether no change of order can gain. On a plain line, the first two and the last two stages share one."""
    return best is single or (single.features <= MATRIX and single.stages <= 3)


def _search(best: Problem, single: Problem, budget: Budget, start: Schedule | None) -> None:
    if start:
        best.take_from(start)
        for order in dict.fromkeys(start.orders[index] for index in (0, single.stages // 2, -1)):
            single.offer(np.array(order), start.machines)
    _find_and_prove(best, single, budget)
    # Among equals, the caller's own plan is kept, unless one order does as well.
    if start:
        if len(start.changes) <= len(best.outcome.schedule.changes):
            best.take_from(start, on_a_tie=True)
        single.take_from(start, on_a_tie=True)
    if best is not single:
        best.take_from(single, on_a_tie=True)


def _find_and_prove(best: Problem, single: Problem, budget: Budget) -> None:
    """Search, and let CP-SAT try to beat the result. On a small line it comes early, as a proof ends the search."""
    target = single if _one_order_suffices(best, single) else best
    breaks_a_tie = bool(target.goal.caps) and not target.scenario.later_objectives  # nobody is told of that proof
    may_prove = target.method in PROVING and target.features <= relaxed.HANDLES and not breaks_a_tie
    if may_prove and shares.is_modelled(target, budget):
        _find(best, single, shares.with_an_end(budget).part(SHARE.before_the_model))
        relaxed.bound_by_few_jobs(target, shares.with_an_end(budget).part(SHARE.few_jobs))
        relaxed.solve_whole(target, shares.budget_for_the_model(target, budget))
    if may_prove and relaxed.may_blame_few_jobs(target) and not shares.may_be_proved_by_prefixes(target):
        _find(best, single, budget.part(1 - SHARE.few_jobs_at_the_end))
        relaxed.bound_by_few_jobs(target, shares.with_an_end(budget))
    else:
        _find(best, single, budget)
    if target is best:
        _drop_idle_changes(best)
        single.take_from(best)
        single.raise_bound(best.bound)
    else:
        best.raise_bound(single.bound)


def _find(best: Problem, single: Problem, budget: Budget) -> None:
    if _one_order_suffices(best, single):
        portfolio_for(single, budget).advance()
    elif not best.proved:
        if single.cost != ILLEGAL:  # the past may have changed the order already
            portfolio_for(single, shares.budget_for_one_order(best, single, budget)).advance()
        best.take_from(single)
        portfolio_for(best, budget).advance()


def _drop_idle_changes(problem: Problem) -> None:
    """Undo each change of order that gains nothing, by carrying the order on one side over to the other."""
    meter = Meter(Budget(iterations=ITERATIONS.tidying))
    with suppress(Spent):
        for gap in range(problem.stages - 1):
            orders = problem.orders
            if (orders[gap] != orders[gap + 1]).any():
                for kept, dropped in ((gap, gap + 1), (gap + 1, gap)):
                    meter.count(problem.cells)
                    same = (orders == orders[dropped]).all(axis=1)
                    run = np.cumsum(~same)
                    merged = np.where((same & (run == run[dropped]))[:, None], orders[kept], orders)
                    if problem.offer(merged, problem.machines, problem.sharing, on_a_tie=True):
                        break
