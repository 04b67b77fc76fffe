"""What the past has settled of the orders, and plans that keep to it.

A job that is on its way from a stage stands in that stage's order ahead of those that have yet to start on its machine.
So what follows the stage keeps that order, unless a converter changes it.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model.basics import NO_LIMIT, UNASSIGNED, Order, Ticks
from ..model.scenario import Scenario
from ..model.schedule import Schedule
from .facts import Fact
from .future import Future
from .handover import ANYWHERE, BEHIND, SettledTurns


class Chain(NamedTuple):
    """Jobs that stand in this order at a stage, and ahead of some others. All are by their index in the future."""

    stage: int
    jobs: Order
    others: frozenset[int]

    def pulled_ahead(self, order: Order) -> Order:
        """Return an order that keeps the chain, by moving its jobs ahead as little as it takes."""
        places = {job: place for place, job in enumerate(self.jobs)}
        pulled: list[int] = []
        taken = 0
        for job in order:
            if job in self.others:
                needed = len(self.jobs)
            else:
                needed = places.get(job, -1) + 1
            pulled += self.jobs[taken:needed]
            taken = max(taken, needed)
            if job not in places:
                pulled.append(job)
        return tuple(pulled)

    def is_kept_by(self, plan: Schedule) -> bool:
        return self.pulled_ahead(plan.orders[self.stage]) == plan.orders[self.stage]


def ahead_of_now(future: Future, whole: Schedule) -> Schedule:
    """Return what a plan for the whole scenario says of its future. Where the past went otherwise, the past counts."""
    index_of = future.index_of
    line = future.line
    orders = {order: tuple(index_of[job] for job in order if job in index_of) for order in set(whole.orders)}
    sharing = whole.sharing.renumbered(index_of, line.visits)
    plan = Schedule(tuple(orders[order] for order in whole.orders), sharing=sharing)
    if whole.machines is not None:
        plan = plan.assigning(np.where(line.visits, whole.machines[:, list(future.jobs)], UNASSIGNED))
    plan = _in_turn(future, plan)
    if line.impossible_changes(plan) or (line.queues == "fifo" and plan.changes):
        return in_one_order(future, plan)
    return plan


def in_one_order(future: Future, plan: Schedule) -> Schedule:
    """Return a plan that any line can run: the first stage's order throughout, as far as the past allows."""
    return _in_turn(future, replace(plan, orders=plan.orders[:1] * len(plan.orders)))


def _in_turn(future: Future, plan: Schedule) -> Schedule:
    """Pull the jobs that are on their way ahead. Stages that share an order go on sharing one."""
    orders: list[Order] = []
    for first, stop in pairwise([0, *(gap + 1 for gap in plan.changes), len(plan.orders)]):
        order = plan.orders[first]
        for stage in range(first, stop):  # those that are further along are pulled last, and so come first
            order = _with_places_kept(future, stage, order)
            for chain in _needed_chains(future, plan, stage):
                order = chain.pulled_ahead(order)
        orders += [order] * (stop - first)
    return replace(plan, orders=tuple(orders))


def _needed_chains(future: Future, plan: Schedule, stage: int) -> Iterator[Chain]:
    if not is_order_free(future.line, stage):
        yield from _chains_of(future, plan, stage, _leaving(future, stage))
        yield from _converted_chain(future, stage)


def is_order_free(line: Scenario, stage: int) -> bool:
    """Whether the order at a stage has no bearing on what comes after it."""
    if stage == len(line.gaps) or (line.queues == "fifo" and stage > 0):
        return True
    converter = line.gaps[stage]
    if converter is None or stage in line.tight_gaps or (line.max_reorders is not None and not converter.always):
        return False
    return converter.is_free or (converter.mode == "passing" and converter.lanes is None)


def _leaving(future: Future, stage: int) -> list[Fact]:
    """List the operations of the jobs that are on their way from a stage, in their turns."""
    line = future.line
    facts = []
    for fact in future.past.by_stage[stage]:
        origin = future.origins[fact.job]
        if fact.job in future.index_of and origin.fact is fact and not origin.conversion:
            facts.append(fact)
    if _is_short_of_places(line, stage, tuple(future.index_of[fact.job] for fact in facts)):
        facts.sort(key=lambda fact: fact.leaves is None)  # those in the buffer have passed the others
    return facts


def _is_short_of_places(line: Scenario, stage: int, order: Order) -> bool:
    """Whether a job has a place in the buffer that this order would keep for another."""
    carried = {each.job: each for each in line.carried_that_matter if each.stage == stage}
    if line.room_after(stage) is None or line.gives_places_by_finish(stage) or not carried:
        return False
    claims = [job for job in order if line.visits[stage, job] or (job in carried and carried[job].needs_room)]
    return any(job in carried and carried[job].has_place for job in claims[line.room_after(stage) :])


def _with_places_kept(future: Future, stage: int, order: Order) -> Order:
    if not _is_short_of_places(future.line, stage, order):
        return order
    placed = {each.job for each in future.line.carried_that_matter if each.stage == stage and each.has_place}
    others = frozenset(order) - placed
    return Chain(stage, tuple(job for job in order if job in placed), others).pulled_ahead(order)


def _chains_of(future: Future, plan: Schedule, stage: int, facts: list[Fact]) -> Iterator[Chain]:
    """Yield a chain for each named machine, or one for the stage. A job that has no machine yet may get any."""
    line = future.line
    spec = future.line.stages[stage]
    if spec.unlimited or not facts:
        return
    visitors = np.flatnonzero(line.visits[stage]).tolist()
    if not spec.named:
        yield Chain(stage, tuple(future.index_of[fact.job] for fact in facts), frozenset(visitors))
        return
    machine_of = plan.assignment[stage] if plan.assignment else [UNASSIGNED] * len(line.jobs)
    for machine in range(len(spec.named)):
        own = tuple(future.index_of[fact.job] for fact in facts if fact.machine == machine)
        yield Chain(stage, own, frozenset(job for job in visitors if machine_of[job] in (machine, UNASSIGNED)))


def _converted_chain(future: Future, gap: int) -> Iterator[Chain]:
    """Yield the jobs that a batch converter has taken, in their new order. Those that come later stand behind them."""
    converted = [
        future.index_of[job]
        for conversion in future.past.conversions
        for job in conversion.jobs
        if conversion.gap == gap
        and job in future.index_of
        and future.origins[job].conversion is conversion
        and future.may_be_converted_again(job)
    ]
    if converted:
        crossing = frozenset(np.flatnonzero(future.line.crossing(gap)).tolist())
        yield Chain(gap, tuple(converted), crossing - set(converted))


def led_by_first(future: Future, plan: Schedule) -> Schedule:
    """Move the `first` jobs ahead of all that have not begun, or have begun after them."""
    first = _first_jobs(future)
    others = frozenset(range(len(future.jobs))) - set(first) - _begun_earlier(future)
    led = replace(plan, orders=tuple(map(Chain(0, first, others).pulled_ahead, plan.orders)))
    for _ in plan.orders:  # the past may pull others ahead again
        led = _in_turn(future, led)
    if future.line.impossible_changes(led):
        return in_one_order(future, led)
    return led


def _first_jobs(future: Future) -> Order:
    return tuple(future.index_of[job] for job in future.scenario.first if job in future.index_of)


def _begun_earlier(future: Future) -> set[int]:
    """Return the jobs that began before one of the `first` jobs."""
    beginnings: dict[int, tuple[int, int, int]] = {}
    for stage, facts in enumerate(future.past.by_stage):
        for turn, fact in enumerate(facts):
            if fact.job in future.index_of:
                beginnings.setdefault(future.index_of[fact.job], (fact.start, stage, turn))
    latest = max((beginnings.get(job, (NO_LIMIT,)) for job in _first_jobs(future)), default=(NO_LIMIT,))
    return {job for job, beginning in beginnings.items() if beginning < latest}


def keeps_first(future: Future, plan: Schedule) -> bool:
    """Whether no job that has yet to begin is ahead of a `first` job, at a stage that both still visit."""
    first = _first_jobs(future)
    unbegun = {index for index, job in enumerate(future.jobs) if job not in future.origins} - set(first)
    for stage, order in enumerate(plan.orders):
        visitors = future.line.visitors(stage, order)
        last = max((visitors.index(job) for job in first if job in visitors), default=0)
        if not unbegun.isdisjoint(visitors[:last]):
            return False
    return True


def with_turns(future: Future, plan: Schedule) -> Scenario:
    """Return the future with the limits on its orders that a search must keep. The plan is one that keeps them."""
    line = future.line
    on_machine, machines, at_stage = np.full((3, *line.ticks.shape), ANYWHERE)
    for stage, spec in enumerate(line.stages):
        facts = [fact for fact in _settled(future, plan, stage) if not spec.named or fact.machine < len(spec.named)]
        if facts and not spec.unlimited:
            on_machine[stage, line.visits[stage]] = BEHIND
            for turn, fact in enumerate(facts):
                on_machine[stage, future.index_of[fact.job]] = turn
                machines[stage, future.index_of[fact.job]] = fact.machine if spec.named else 0
        at_stage[stage] = _leads(future, plan, stage)
    return _simplest(line, SettledTurns(on_machine, machines.clip(0), at_stage), _first_jobs(future))


def _settled(future: Future, plan: Schedule, stage: int) -> list[Fact]:
    """List the operations at a stage whose turns bind the future.

    Those of jobs that have gone further do too, unless the floor has left the order since: it did so with no converter.
    """
    if is_order_free(future.line, stage):
        return []
    begun = [fact for fact in future.past.by_stage[stage] if fact.job in future.index_of]
    if all(chain.is_kept_by(plan) for chain in _chains_of(future, plan, stage, begun)):
        return begun
    return _leaving(future, stage)


def _leads(future: Future, plan: Schedule, stage: int) -> Ticks:
    """Number the jobs that lead a stage's whole order: those out of a batch converter, and then the `first` ones."""
    numbers = np.full(len(future.jobs), ANYWHERE)
    leaders: list[int] = []
    if not is_order_free(future.line, stage):
        for chain in _converted_chain(future, stage):
            leaders += chain.jobs
            numbers[list(chain.others)] = BEHIND
    if first := [job for job in plan.orders[stage] if job in _first_jobs(future) and job not in leaders]:
        order = plan.orders[stage]
        numbers[:] = BEHIND
        numbers[list({*order[: order.index(first[-1])], *_begun_earlier(future)})] = ANYWHERE
        leaders = sorted([*leaders, *first], key=order.index)
    numbers[leaders] = range(len(leaders))
    return numbers


def _simplest(line: Scenario, turns: SettledTurns, first: Order) -> Scenario:
    """State turns as `first` jobs where that says the same, since more methods know those."""
    has_turn = (turns.on_machine != ANYWHERE) & (turns.on_machine != BEHIND)
    if not has_turn.any() and (turns.at_stage == ANYWHERE).all():
        return line
    prefix = tuple(sorted(np.flatnonzero(has_turn[0]).tolist(), key=turns.on_machine[0].__getitem__))
    leaders = (*prefix, *(job for job in first if job not in prefix))
    others = [job for job in range(len(line.jobs)) if job not in leaders]
    is_one_file = not (line.placed_converters or line.stages[0].named) and (turns.on_machine[0] != ANYWHERE).all()
    are_others_behind = not has_turn[:, list(leaders[len(prefix) :]) + others].any()
    if first:
        are_others_behind &= (turns.at_stage[:, others] == BEHIND).all() and _are_rising(turns.at_stage, leaders)
    elif (turns.at_stage != ANYWHERE).any():
        are_others_behind = False
    if are_others_behind and (is_one_file or not has_turn.any()):
        return replace(line, first=leaders)
    return replace(line, settled_turns=turns)


def _are_rising(numbers: Ticks, jobs: Order) -> bool:
    return all((np.diff(row[row != ANYWHERE]) >= 0).all() for row in numbers[:, jobs])
