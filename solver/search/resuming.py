"""Solves a scenario that has a past: the search gets its future, and the answer is told for the whole."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...scenarios.model.basics import NO_LIMIT
from ...scenarios.model.measures import measure
from ...scenarios.model.scenario import Objective, Scenario
from ...scenarios.model.schedule import NO_SHARING, Schedule
from ...scenarios.past.future import Future, future_of
from ...scenarios.past.turns import ahead_of_now, in_one_order, led_by_first, with_turns
from ...scenarios.past.whole import whole_plan
from ..audit import audit
from ..timing.cost import ILLEGAL, Bound, Cost
from ..timing.timetable import completed, cost, timetable
from . import strategy
from .budget import Budget
from .outcome import Outcome
from .problem import QUICK
from .steadiness import Steadiness, SteadySearch
from .tuning import ITERATIONS, SHARE


def search_future(
    scenario: Scenario,
    method: str,
    budget: Budget,
    start: Schedule | None,
    break_ties: bool,
    steadiness: Steadiness | None,
) -> tuple[Outcome, Outcome]:
    """Return the best plan, and the best with one order from now on. With `steadiness`, `start` is the old plan."""
    future = future_of(scenario)
    old = ahead_of_now(future, start or scenario.file_order())
    if not future.jobs:
        return _all_settled(future, old)
    line, followed = line_to_search(future, old)
    may_rearrange = steadiness is None or steadiness.max_moves is None
    lags_budget = budget if may_rearrange else None
    line, in_time = _with_lags_to_keep(future, line, followed, lags_budget)
    past_values = _past_values(future, line, followed)
    budget.effort.past_value = past_values[scenario.objective]
    if steadiness:
        is_new = np.array([job.name in steadiness.new_jobs for job in line.jobs])
        best, constant = SteadySearch(line, old, is_new, steadiness, past_values).run(method, budget, followed, in_time)
    else:
        best, constant = strategy.search(line, method, budget, in_time, break_ties)
    audit(line, best, constant)
    return _for_the_whole(future, best, past_values), _for_the_whole(future, constant, past_values)


def line_to_search(future: Future, plan: Schedule) -> tuple[Scenario, Schedule]:
    """Return the future with all limits on its orders, and the nearest to a plan for it that it can run."""
    line = future.line
    for each in _ever_less_of(future, plan):
        followed = led_by_first(future, each)
        has_too_many_reorders = line.max_reorders is not None and line.reorders(followed) > line.max_reorders
        if not has_too_many_reorders and cost(line, followed) != ILLEGAL:
            break
    return with_turns(future, followed), completed(line, followed)


def _ever_less_of(future: Future, plan: Schedule) -> Iterator[Schedule]:
    """Yield a plan, and then what is left of it without more and more of what can deadlock."""
    line = future.line
    yield plan
    if line.predecessors:
        possible = {order: tuple(line.made_possible(np.array(order)).tolist()) for order in set(plan.orders)}
        plan = replace(plan, orders=tuple(possible[order] for order in plan.orders))
        yield plan
    if plan.sharing:
        yield plan.with_sharing(replace(plan.sharing, turns=()))
        plan = plan.with_sharing(NO_SHARING)
        yield plan
    yield in_one_order(future, plan)


def _with_lags_to_keep(
    future: Future, line: Scenario, plan: Schedule, budget: Budget | None
) -> tuple[Scenario, Schedule]:
    """Let jobs go on within the max_lag after their past work, or as soon as they can. Also returns a plan that does.

    Without a budget to look for a better one, "as soon as they can" is by the given plan.
    """
    latest = np.full(line.ticks.shape, NO_LIMIT)
    for job, origin in future.origins.items():
        max_lag = line.stages[origin.fact.stage].max_lag
        if job in future.index_of and max_lag is not None:
            latest[future.scenario.next_stages[origin.fact.stage, job], future.index_of[job]] = origin.end + max_lag
    if (latest == NO_LIMIT).all():
        return line, plan

    def worst_miss(plan: Schedule) -> int:
        return max(0, int((timetable(line, plan).starts - latest).max()))

    if budget and worst_miss(plan):
        look = budget.part(SHARE.lags_after_the_past, ITERATIONS.lags_after_the_past)
        nearest, _ = strategy.search(replace(line, latest_starts=latest), QUICK, look, plan, False)
        plan = min(plan, nearest.schedule, key=worst_miss)
    return replace(line, latest_starts=np.maximum(latest, timetable(line, plan).starts)), plan


def _past_values(future: Future, line: Scenario, plan: Schedule) -> dict[Objective, int]:
    """Return what the past adds to each objective. That is the same under every plan."""
    scenario = future.scenario
    ahead = timetable(line, plan)
    whole = timetable(scenario, whole_plan(future, plan))
    return {each: measure(each, scenario, whole) - measure(each, line, ahead) for each in scenario.objectives}


def _for_the_whole(future: Future, outcome: Outcome, past_values: dict[Objective, int]) -> Outcome:
    first, *later = past_values.values()
    if outcome.cost == ILLEGAL:  # no single order can follow the past
        return replace(outcome, schedule=future.scenario.file_order())
    kept = outcome.without_rearranging
    return Outcome(
        whole_plan(future, outcome.schedule),
        Cost(outcome.cost.excess, outcome.cost.value + first),
        Bound(outcome.bound.excess, outcome.bound.value + first),
        later_bounds=tuple(bound + past for bound, past in zip(outcome.later_bounds, later, strict=False)),
        proving_jobs=() if first else tuple(future.jobs[job] for job in outcome.proving_jobs),
        best_value=None if outcome.best_value is None else outcome.best_value + first,
        rearranged=tuple(future.jobs[job] for job in outcome.rearranged),
        without_rearranging=kept
        and tuple(value + past for value, past in zip(kept, past_values.values(), strict=True)),
    )


def _all_settled(future: Future, plan: Schedule) -> tuple[Outcome, Outcome]:
    """Return the only outcome that there is once every operation has begun."""
    scenario = future.scenario
    whole = whole_plan(future, plan)
    first, *later = (measure(each, scenario, timetable(scenario, whole)) for each in scenario.objectives)
    outcome = Outcome(
        whole, Cost(0, first), Bound(0, first), tuple(later), without_rearranging=(first, *later), best_value=first
    )
    return outcome, outcome
