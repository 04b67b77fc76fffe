"""Make a move, run the whole plan, and keep the move by Metropolis' rule."""

from typing import Any, NamedTuple

from ...fronts.records import NAMED, UNLIMITED, WEIGHT
from ...fronts.recurrence import Clock, Pair, evaluate, lateness
from ...fronts.skips import visits
from ...native.base import HUGE, Array, accepts, copy, inline_kernel, kernel
from ...timing.events import evaluate_events, run_events
from .moves import Plan, change

CURRENT, BEST = range(2)
# With those of `cooling`, the fields of the state. `by_arrival` is set where only the first order is the plan's own.
COUNTS = ("by_arrival", "keeps_machines")
AMOUNTS = ("energy", "share_of_mean", "per_value", "per_lateness")


class Walk(NamedTuple):
    plan: Plan  # the one on trial
    clock: Clock
    floor: Any  # None on a line that can be run job by job
    none_required: Array
    orders: Array  # [(CURRENT, BEST), stage, position]
    choices: Array  # [(CURRENT, BEST), stage, job]: a named machine plus 1
    state: Array


@kernel
def anneal_plans(walk: Walk) -> None:
    """Go on for `work` trials."""
    state, plan, stages = walk.state[0], walk.plan, len(walk.plan.orders)
    for _ in range(state["work"]):
        first, stop = (0, stages) if state["is_new"] else change(plan)
        if not state["is_new"] and is_unchanged(walk, first, stop):
            continue
        excess, value = run_plan(walk.floor, walk)
        energy = value * state["per_value"] + excess * state["penalty"]
        if state["per_lateness"]:  # it guides the other objectives with due dates
            energy += state["per_lateness"] * _weighted_lateness(walk)
        if state["share_of_mean"]:  # how the machines end on average tells equal makespans apart
            energy += state["share_of_mean"] * (_mean_end(walk.floor, walk) - value)
        if state["is_new"] or (excess < HUGE and accepts(plan.stream, energy - state["energy"], state["temperature"])):
            state["is_new"], state["energy"], state["fault"], state["value"] = 0, energy, excess, value
            keep(walk, CURRENT, 0 if state["by_arrival"] else first, stages if state["by_arrival"] else stop)
            if (state["fault"], state["value"]) < (state["best_fault"], state["best_value"]):
                state["best_fault"], state["best_value"] = state["fault"], state["value"]
                keep(walk, BEST, 0, stages)
        restore(walk, CURRENT, first, stop)


@inline_kernel
def run_plan(floor: Any, walk: Walk) -> Pair:
    line, orders = walk.plan.line, walk.plan.orders
    if floor is None:
        return evaluate(line, walk.clock, orders, orders.shape[1], walk.none_required)
    if walk.state[0]["by_arrival"]:
        return run_events(line, walk.clock, floor, orders)
    return evaluate_events(line, walk.clock, floor, orders, walk.none_required)


@inline_kernel
def _weighted_lateness(walk: Walk) -> float:
    facts, total = walk.plan.line.facts, 0.0
    for job in range(len(facts)):
        total += facts[job, WEIGHT] * lateness(facts[job], walk.clock.ready[job])
    return total


@inline_kernel
def _mean_end(floor: Any, walk: Walk) -> float:
    stages, total, count = walk.plan.line.stages, 0.0, 0
    for stage in range(len(stages)):
        for machine in range(0 if stages[stage]["kind"] == UNLIMITED else stages[stage]["machines"]):
            total, count = total + _end_of(floor, walk, stage, machine), count + 1
    return total / max(1, count)


@inline_kernel
def _end_of(floor: Any, walk: Walk, stage: int, machine: int) -> int:
    if floor is None:
        return int(walk.clock.front[walk.plan.line.stages[stage]["free"] + machine])
    return int(floor.machines[floor.stages[stage]["first"] + machine]["free"])


@inline_kernel
def is_unchanged(walk: Walk, first: int, stop: int) -> bool:
    line, differences = walk.plan.line, 0
    for stage in range(first, stop):
        for index in range(len(line.times)):
            differences += walk.plan.orders[stage, index] != walk.orders[CURRENT, stage, index]
        for job in range(len(line.times) if line.stages[stage]["kind"] == NAMED else 0):
            differences += line.facts[job, line.stages[stage]["choice"]] != _planned(walk, CURRENT, stage, job)
        if differences:
            return False
    return True


@inline_kernel
def _planned(walk: Walk, which: int, stage: int, job: int) -> int:
    planned: int = walk.choices[which, stage, job] if walk.state[0]["keeps_machines"] else 0
    return planned


@kernel
def keep(walk: Walk, which: int, first: int, stop: int) -> None:
    """Store some stages of the plan that has just been run, with the machines that its jobs took."""
    line, orders = walk.plan.line, walk.plan.orders
    for stage in range(first, stop):
        copy(orders[stage], walk.orders[which, stage], orders.shape[1])
        for position in range(orders.shape[1] if line.stages[stage]["kind"] == NAMED else 0):
            job = orders[stage, position]
            is_here = visits(line.rules.varied, line.facts[job], stage)
            walk.choices[which, stage, job] = walk.clock.log.machines[stage, position] + 1 if is_here else 0


@inline_kernel
def restore(walk: Walk, which: int, first: int, stop: int) -> None:
    line, orders = walk.plan.line, walk.plan.orders
    for stage in range(first, stop):
        copy(walk.orders[which, stage], orders[stage], orders.shape[1])
        for job in range(orders.shape[1] if line.stages[stage]["kind"] == NAMED else 0):
            line.facts[job, line.stages[stage]["choice"]] = _planned(walk, which, stage, job)
