"""When every operation starts and ends, by formula: what the simulation is checked against."""

from dataclasses import dataclass, replace

import numpy as np

from ...scenarios.basics import UNASSIGNED, Ticks
from ...scenarios.model import Scenario, Schedule
from ..fronts.records import NONE, SETUP_TIME
from ..native.base import already_compiled, can_compile, compiled_now, interpreted
from .cost import ILLEGAL, Cost, Goal
from .deadlock import Deadlock
from .determinant import minors
from .evaluator import Evaluator, kernel_for, needs_events

NEVER = -1  # the times and the machine of a skipped operation
_MOST_CELLS_INTERPRETED, _MOST_CELLS_OF_INTERPRETED_EVENTS = 2000, 10
_EVENTS_WORTH_COMPILING = 8000  # operations, which take about as long in Python as loading the kernel does


@dataclass(frozen=True)
class Timetable:
    """Arrays are by [stage, job]."""

    starts: Ticks
    ends: Ticks
    leaves: Ticks  # when the job frees its machine
    machines: Ticks
    delays: dict[int, int]  # B(P, Q) at each gap whose converter is in use
    terms: tuple[int, ...] | None  # formula (7): determinants with converter times between; None where it fails
    setup_time: int = 0  # if that is an objective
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


def by_recurrence(scenario: Scenario, schedule: Schedule) -> Timetable:
    """The optimizer's own evaluator. It runs as plain Python, unless the line is long and a search has compiled it."""
    most_cells = _MOST_CELLS_OF_INTERPRETED_EVENTS if needs_events(scenario) else _MOST_CELLS_INTERPRETED
    is_compiled = scenario.ticks.size > most_cells and kernel_for(scenario) in already_compiled
    # In a replication, a weighted sum may pass 64 bits. A plan with too many reorderings still has its times.
    unlimited, bind = replace(scenario, max_reorders=None), compiled_now if is_compiled else interpreted
    evaluator = Evaluator(unlimited, Goal("makespan"), bind)
    evaluator(np.array(schedule.orders), schedule.machines)
    if evaluator.floor and evaluator.floor.state[0]["finished"] < len(scenario.jobs):
        raise Deadlock.on(scenario, evaluator.floor)
    starts, leaves, machines, ends, holds = (
        np.where(scenario.visits, evaluator.by_job(each), NEVER) for each in evaluator.clock.log
    )
    delays = {gap: int(evaluator.clock.delays[gap]) for gap in scenario.in_use(schedule)}
    if "calendars" not in scenario.extensions:
        ends = starts + scenario.ticks_on(machines)
    tally = evaluator.line.stages["tally"][0]
    setup_time = 0 if tally == NONE else int(evaluator.clock.front[tally + SETUP_TIME])
    held = holds.clip(0) if "maximum lags" in scenario.extensions else None
    return Timetable(starts, ends, leaves, machines, delays, None, setup_time, held)


def prepare_for(scenario: Scenario, timetables: int) -> None:
    """Before many timetables of a line. In plain Python, its events would take far longer than the simulation."""
    if needs_events(scenario) and timetables * scenario.operations > _EVENTS_WORTH_COMPILING and can_compile():
        Evaluator(scenario, Goal("makespan"), compiled_now)


def fully_assigned(scenario: Scenario, schedule: Schedule) -> Schedule:
    """With a named machine for every operation that needs one. The same object, if it has them all."""
    needs = scenario.visits & np.array([bool(stage.named) for stage in scenario.stages])[:, None]
    given = schedule.machines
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
