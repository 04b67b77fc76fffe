"""Make a move, run the whole plan, and keep the move by Metropolis' rule."""

from dataclasses import dataclass
from typing import NamedTuple

from ....native.base import HUGE, accepts, copy, inline_kernel, kernel
from ....timing.converters import same_order
from ....timing.evaluator import evaluate
from ....timing.floor import NAMED, NONE, TARDINESS, UNLIMITED, Floor
from ....timing.measures import measure
from .moves import Moves, change
from .steady import ON_THE_FLOOR, OldPlan, change_steadily, count_moved

CURRENT, BEST = range(2)


@dataclass(slots=True)
class WalkState:
    """The state of a walk over plans. It has the fields that `search/cooling.py` asks of every walk."""

    work: int
    is_new: int
    has_limits: int
    by_arrival: int  # only the first order is the plan's own, and jobs choose their machines
    temperature: float
    penalty: float
    allowance: float
    value: float
    fault: float
    best_value: float
    best_fault: float
    energy: float
    per_value: float
    per_lateness: float  # it guides the other objectives with due dates
    share_of_mean: float  # how the machines end on average tells equal makespans apart


class Kept(NamedTuple):
    """Two plans that the one on the floor can be stored as."""

    orders: list[list[list[int]]]  # [(CURRENT, BEST), stage, position]
    machines: list[list[list[int]]]  # [(CURRENT, BEST), stage, job]: the numbers of named machines
    loads: list[list[list[int]]]  # [(CURRENT, BEST), stage, job], on a line with ovens or resources
    turns: list[list[int]]  # [(CURRENT, BEST)]: as `Shared.turns`


@kernel
def anneal_plans(floor: Floor, moves: Moves, kept: Kept, old: OldPlan, states: list[WalkState]) -> None:
    """Go on for `work` trials."""
    state = states[0]
    allowance = old.allowance[0]
    stages = len(floor.stages)
    jobs = len(floor.jobs)
    for _ in range(state.work):
        first, stop = 0, stages
        if allowance.is_in_force and not state.is_new:
            change_steadily(floor, moves, old)
        elif not state.is_new:
            first, stop = change(floor, moves)
            if is_unchanged(floor, kept, first, stop, not state.by_arrival):
                continue
        excess, value = evaluate(floor, jobs)
        energy = value * state.per_value + excess * state.penalty + guidance(floor, state, value, _mean_end(floor))
        moved = count_moved(old.marks[ON_THE_FLOOR])
        energy += moved * allowance.price * state.temperature
        if state.is_new or (excess < HUGE and accepts(moves.stream, energy - state.energy, state.temperature)):
            state.is_new = 0
            state.energy = energy
            state.fault = excess
            state.value = moved if allowance.is_the_goal else value
            keep(floor, kept, CURRENT, first, stop)
            _copy_marks(old, ON_THE_FLOOR, CURRENT)
            if (state.fault, state.value) < (state.best_fault, state.best_value):
                state.best_fault = state.fault
                state.best_value = state.value
                keep(floor, kept, BEST, 0, stages)
                _copy_marks(old, CURRENT, BEST)
        restore(floor, kept, CURRENT, first, stop, not state.by_arrival)
        _copy_marks(old, CURRENT, ON_THE_FLOOR)


@inline_kernel
def _copy_marks(old: OldPlan, source: int, target: int) -> None:
    copy(old.marks[source], old.marks[target], len(old.marks[source]))


@inline_kernel
def _mean_end(floor: Floor) -> float:
    """Return when the machines end on average."""
    total = 0.0
    count = 0
    for machine in floor.machines:
        if floor.stages[machine.stage].kind != UNLIMITED:
            total += machine.free
            count += 1
    return total / max(1, count)


@inline_kernel
def guidance(floor: Floor, state: WalkState, value: int, mean_end: float) -> float:
    """Return what is added to the energy, to give a direction where many plans have the same value."""
    if state.per_lateness:
        return state.per_lateness * measure(floor, TARDINESS, floor.orders[0], len(floor.jobs))
    return state.share_of_mean * (mean_end - value)


@inline_kernel
def is_unchanged(floor: Floor, kept: Kept, first: int, stop: int, with_machines: bool) -> bool:
    for stage in range(first, stop):
        order = floor.orders[stage]
        current = kept.orders[CURRENT][stage]
        for position in range(len(order)):
            if order[position] != current[position]:
                return False
        if with_machines and floor.stages[stage].kind == NAMED:
            for job in range(len(order)):
                if floor.operations[stage][job].planned != kept.machines[CURRENT][stage][job]:
                    return False
    return _has_its_sharing(floor, kept)


@inline_kernel
def _has_its_sharing(floor: Floor, kept: Kept) -> bool:
    """Whether the floor has the current plan's loads and turns."""
    shared = floor.shared
    for stage in range(len(shared.tasks)):
        if floor.stages[stage].capacity:
            for job in range(len(floor.jobs)):
                if shared.tasks[stage][job].load != kept.loads[CURRENT][stage][job]:
                    return False
    return floor.state[0].is_fifo != 0 or same_order(shared.turns, kept.turns[CURRENT], len(shared.turns))


@inline_kernel
def keep(floor: Floor, kept: Kept, which: int, first: int, stop: int) -> None:
    """Store some stages of the plan that has just been run, with the machines, loads and turns that came about."""
    shared = floor.shared
    copy(shared.served, kept.turns[which], len(shared.served))
    for index in range(len(shared.tasks)):
        if floor.stages[index].capacity:
            for job in range(len(floor.jobs)):
                kept.loads[which][index][job] = shared.tasks[index][job].leader
    for index in range(first, stop):
        stage = floor.stages[index]
        machines = kept.machines[which][index]
        copy(floor.orders[index], kept.orders[which][index], len(floor.jobs))
        if stage.kind == NAMED:
            for job in range(len(floor.jobs)):
                operation = floor.operations[index][job]
                machines[job] = NONE
                if operation.is_visited:
                    machines[job] = operation.machine - stage.first_machine


@inline_kernel
def restore(floor: Floor, kept: Kept, which: int, first: int, stop: int, with_machines: bool) -> None:
    """Put some stages of a stored plan on the floor, and all its loads. Its turns come only with its machines."""
    shared = floor.shared
    if with_machines and not floor.state[0].is_fifo:
        copy(kept.turns[which], shared.turns, len(shared.turns))
    for stage in range(len(shared.tasks)):
        if floor.stages[stage].capacity:
            for job in range(len(floor.jobs)):
                shared.tasks[stage][job].load = kept.loads[which][stage][job]
    for stage in range(first, stop):
        copy(kept.orders[which][stage], floor.orders[stage], len(floor.jobs))
        if with_machines and floor.stages[stage].kind == NAMED:
            for job in range(len(floor.jobs)):
                floor.operations[stage][job].planned = kept.machines[which][stage][job]
