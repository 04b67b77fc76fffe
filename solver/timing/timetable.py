"""When every operation starts and ends, by formula: what the simulation is checked against."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...scenarios.basics import UNASSIGNED, Ticks
from ...scenarios.model import Scenario, Schedule
from ..native.records import column
from .cost import ILLEGAL, Cost, Goal
from .deadlock import Deadlock
from .determinant import minors
from .evaluator import Evaluator, machines_taken, named_operations, runner_for

NEVER = -1  # the times and the machine of a skipped operation


@dataclass(frozen=True)
class Timetable:
    """Arrays are by [stage, job]."""

    starts: Ticks
    ends: Ticks
    leaves: Ticks  # when the job frees its machine
    machines: Ticks
    delays: dict[int, int]  # B(P, Q) at each gap whose converter is in use
    terms: tuple[int, ...] | None  # formula (7): determinants with converter times between; None where it fails
    setup_time: int = 0
    holds: Ticks | None = None  # the starts that max_lag has put off, and 0 elsewhere

    @property
    def completions(self) -> Ticks:
        completions: Ticks = self.ends.max(axis=0)
        return completions

    @property
    def makespan(self) -> int:
        return sum(self.terms) if self.terms else int(self.ends.max())


def paper_applies(scenario: Scenario, schedule: Schedule) -> bool:
    return not scenario.extensions and all(each.mode == "batch" for each in scenario.in_use(schedule).values())


def timetable(scenario: Scenario, schedule: Schedule) -> Timetable:
    """Raises Deadlock if some job never finishes."""
    return (by_determinants if paper_applies(scenario, schedule) else by_recurrence)(scenario, schedule)


def by_determinants(scenario: Scenario, schedule: Schedule) -> Timetable:
    """Formula (7): each group's table of minors, shifted by all the terms before it."""
    ends, delays = np.empty_like(scenario.ticks), scenario.delays(schedule)
    terms: list[int] = []
    for group in scenario.groups(schedule):
        rows, order = slice(group.start, group.stop), np.array(schedule.orders[group.start])
        table = minors(scenario.ticks[rows, order])
        ends[rows, order] = table + sum(terms)
        terms.append(int(table[-1, -1]))
        if group[-1] in delays:
            terms.append(delays[group[-1]])
    return Timetable(ends - scenario.ticks, ends, ends, np.zeros_like(ends), delays, tuple(terms))


@lru_cache(maxsize=2)  # the audit, the check and a baseline ask for the same plan, and plain Python takes its time
def by_recurrence(scenario: Scenario, schedule: Schedule) -> Timetable:
    """Ask the optimizer's own evaluator."""
    # In a replication, a weighted sum may pass 64 bits. A plan with too many reorderings still has its times.
    evaluator = Evaluator(replace(scenario, max_reorders=None), Goal("makespan"), runner_for(scenario.operations))
    evaluator(np.array(schedule.orders), schedule.machines)
    floor = evaluator.floor
    if floor.state[0].finished < len(scenario.jobs):
        raise Deadlock.on(scenario, floor)
    starts, ends, leaves = (
        np.where(scenario.visits, column(floor.operations, name), NEVER) for name in ("start", "end", "leave")
    )
    machines = np.where(scenario.visits, machines_taken(floor), NEVER)
    delays = {gap: int(floor.converters.gaps[gap].delay) for gap in scenario.in_use(schedule)}
    holds = column(floor.operations, "held_until") if floor.state[0].holds_back else None
    return Timetable(starts, ends, leaves, machines, delays, None, int(floor.state[0].setup_time), holds)


def fully_assigned(scenario: Scenario, schedule: Schedule) -> Schedule:
    """Give every operation that needs one a named machine. Returns the same object if it has them all."""
    needs, given = named_operations(scenario), schedule.machines
    if not needs.any() or (given is not None and (given[needs] != UNASSIGNED).all()):
        return schedule
    return schedule.assigning(np.where(needs, timetable(scenario, schedule).machines, UNASSIGNED))


def cost(scenario: Scenario, schedule: Schedule) -> Cost:
    """ILLEGAL for a schedule that deadlocks, or moves what has started."""
    try:
        table = timetable(scenario, schedule)
    except Deadlock:
        return ILLEGAL
    return Goal(scenario.objective).cost(scenario, table)
