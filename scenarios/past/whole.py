"""Puts the past and a plan for the future together, as one plan for the whole scenario."""

import heapq
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from ..model.basics import CANNOT, UNASSIGNED, Order, Ticks
from ..model.scenario import Scenario
from ..model.schedule import Schedule
from .future import Future, future_of
from .turns import ahead_of_now, is_order_free


def after_the_past(scenario: Scenario, plan: Schedule) -> Schedule:
    """Return a plan as it turns out on a line that may have a past."""
    if not scenario.record:
        return plan
    future = future_of(scenario)
    return whole_plan(future, ahead_of_now(future, plan))


def whole_plan(future: Future, plan: Schedule) -> Schedule:
    """Return a plan whose orders begin as the past went, and from which `ahead_of_now` gets this one's times back."""
    machines = _machines(future, plan)
    orders: list[Order] = []
    for first, stop in pairwise([0, *(gap + 1 for gap in plan.changes), len(plan.orders)]):
        orders += _orders_of(future, plan, machines, range(first, stop))
    sharing = plan.sharing.renumbered(dict(enumerate(future.jobs)), future.scenario.visits)
    whole = Schedule(tuple(orders), sharing=sharing).assigning(machines)
    if not future.jobs or _essence(future.line, ahead_of_now(future, whole)) == _essence(future.line, plan):
        return whole
    # Where a job stands at a stage that it has passed can decide whether a converter is in use.
    through = [job for job in orders[0] if job not in future.index_of]
    plain = tuple((*through, *(future.jobs[job] for job in order)) for order in plan.orders)
    return Schedule(plain, sharing=sharing).assigning(machines)


def _machines(future: Future, plan: Schedule) -> Ticks:
    scenario = future.scenario
    machines = np.full_like(scenario.ticks, UNASSIGNED)
    if plan.machines is not None:
        machines[:, list(future.jobs)] = plan.machines
    for (stage, job), fact in future.past.operations.items():
        times = scenario.machine_ticks.get(stage, ())
        if fact.machine < len(times) and times[fact.machine][job] != CANNOT:
            machines[stage, job] = fact.machine
    return machines


def _orders_of(future: Future, plan: Schedule, machines: Ticks, stages: range) -> list[Order]:
    """Give some stages with one order in the future as few orders as their past allows."""
    try:
        return [_merged(future, plan, machines, stages)] * len(stages)
    except CycleError:
        if future.scenario.queues == "fifo":  # a plan is one order then
            return [tuple(_usual_order(future, plan.orders[0]))] * len(stages)
        at_converters = [gap + 1 for gap in stages[:-1] if future.scenario.gaps[gap]]
        cuts = [stages.start, *(at_converters or stages[1:]), stages.stop]
        parts = (range(first, stop) for first, stop in pairwise(cuts))
        return [order for part in parts for order in _orders_of(future, plan, machines, part)]


def _merged(future: Future, plan: Schedule, machines: Ticks, stages: range) -> Order:
    """Return one order that agrees with both the past and the plan at some stages. Raises CycleError if none does."""
    scenario = future.scenario
    line = future.line
    planned = [future.jobs[job] for job in plan.orders[stages.start]]
    is_fifo = scenario.queues == "fifo"
    has_work = np.any(line.visits[stages.start : stages.stop], axis=0)
    chains = [[job for job in planned if is_fifo or has_work[future.index_of[job]] or job not in future.origins]]
    if is_fifo:  # only the first stage has an order
        stages = stages[:1]
    for stage in stages:
        by_machine: dict[int, list[int]] = {}
        to_come = [job for job in planned if line.visits[stage, future.index_of[job]]]
        for job in (*(fact.job for fact in future.past.by_stage[stage]), *to_come):
            by_machine.setdefault(int(machines[stage, job]), []).append(job)
        if not scenario.stages[stage].unlimited:
            chains += [jobs for machine, jobs in by_machine.items() if machine >= 0 or not scenario.stages[stage].named]
    return _sorted(_usual_order(future, plan.orders[stages.start]), chains)


def _usual_order(future: Future, planned: Order) -> list[int]:
    """List the jobs that have nothing left to start, in the order in which they began, and then the planned ones."""
    begun = dict.fromkeys(fact.job for facts in future.past.by_stage for fact in facts)
    return [*(job for job in begun if job not in future.index_of), *(future.jobs[job] for job in planned)]


def _sorted(preferred: Sequence[int], chains: list[list[int]]) -> Order:
    """Return the order that keeps all chains and is otherwise as near to a preferred one as a greedy choice gets."""
    places = {job: place for place, job in enumerate(preferred)}
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(preferred)), ()))
    for chain in chains:
        for ahead, job in pairwise(chain):
            sorter.add(places[job], places[ahead])
    sorter.prepare()
    ready: list[int] = []
    order = []
    while sorter.is_active():
        for place in sorter.get_ready():
            heapq.heappush(ready, place)
        sorter.done(place := heapq.heappop(ready))
        order.append(preferred[place])
    return tuple(order)


def _essence(line: Scenario, plan: Schedule) -> list[object]:
    """Return all that a plan's times depend on, beside its machines."""
    if line.queues == "fifo":
        return [plan.orders[0]]
    is_listed = line.visits.copy()
    for each in line.carried_that_matter:
        is_listed[each.stage, each.job] = True
    orders = [[job for job in order if listed[job]] for order, listed in zip(plan.orders, is_listed, strict=True)]
    delays = {gap: delay for gap, delay in line.delays(plan).items() if line.tight_gaps or not is_order_free(line, gap)}
    return [orders, delays]
