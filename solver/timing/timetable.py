"""When every operation starts and ends, by formula: what the simulation is checked against."""

from dataclasses import dataclass

import numpy as np

from ...scenarios.model import Scenario, Schedule, Ticks
from ..native.base import already_compiled, compiled_now, interpreted
from .cost import Cost, Goal, waits
from .determinant import minors
from .evaluator import Evaluator
from .line import line_of
from .recurrence import evaluate

_MOST_CELLS_INTERPRETED = 2000


@dataclass(frozen=True)
class Timetable:
    """Arrays are by [stage, job]."""

    starts: Ticks
    ends: Ticks
    machines: Ticks
    delays: dict[int, int]  # B(P, Q) at each gap whose converter is in use
    terms: tuple[int, ...] | None  # formula (7): determinants with converter times between; None where it fails

    @property
    def makespan(self) -> int:
        return sum(self.terms) if self.terms else int(self.ends[-1].max())


def paper_applies(scenario: Scenario, schedule: Schedule) -> bool:
    return not scenario.extensions and all(each.mode == "batch" for each in scenario.in_use(schedule).values())


def timetable(scenario: Scenario, schedule: Schedule) -> Timetable:
    return (by_determinants if paper_applies(scenario, schedule) else by_recurrence)(scenario, schedule)


def by_determinants(scenario: Scenario, schedule: Schedule) -> Timetable:
    """Formula (7): each group's table of minors, shifted by all the terms before it."""
    ends, in_use = np.empty_like(scenario.ticks), scenario.in_use(schedule)
    delays = {gap: each.time.between(*schedule.orders[gap : gap + 2]) or 0 for gap, each in in_use.items()}
    terms: list[int] = []
    for group in scenario.groups(schedule):
        rows, order = slice(group.start, group.stop), np.array(schedule.orders[group.start])
        table = minors(scenario.ticks[rows, order])
        ends[rows, order] = table + sum(terms)
        terms.append(int(table[-1, -1]))
        if group[-1] in delays:
            terms.append(delays[group[-1]])
    return Timetable(ends - scenario.ticks, ends, np.zeros_like(ends), delays, tuple(terms))


def by_recurrence(scenario: Scenario, schedule: Schedule) -> Timetable:
    """The optimizer's own evaluator. It runs as plain Python, unless the line is long and a search has compiled it."""
    line = line_of(scenario, Goal("makespan"))  # in a replication, a weighted sum may pass 64 bits
    is_compiled = scenario.ticks.size > _MOST_CELLS_INTERPRETED and evaluate in already_compiled
    evaluator, orders = Evaluator(line, compiled_now if is_compiled else interpreted), np.array(schedule.orders)
    evaluator(orders)
    clock = evaluator.clock
    places = np.argsort(orders, axis=1)
    starts, machines = (np.take_along_axis(each, places, axis=1) for each in (clock.log.starts, clock.log.machines))
    delays = {gap: int(clock.delays[gap]) for gap in scenario.in_use(schedule)}
    return Timetable(starts, starts + scenario.ticks, machines, delays, None)


def violations(scenario: Scenario, schedule: Schedule, completions: Ticks) -> list[str]:
    """The scenario's limits that a schedule breaks, in words."""
    found, waited = [], waits(scenario, completions)
    if scenario.max_wait is not None and waited.max() > scenario.max_wait:
        job, limit = scenario.jobs[waited.argmax()].name, scenario.time(scenario.max_wait)
        found.append(f"job {job} waits {scenario.time(waited.max())}, and max_wait is {limit}")
    if scenario.max_reorders is not None and (used := scenario.reorders(schedule)) > scenario.max_reorders:
        converters = "1 converter" if used == 1 else f"{used} converters"
        found.append(f"the order changes at {converters}, and max_reorders is {scenario.max_reorders}")
    return found


def cost(scenario: Scenario, schedule: Schedule) -> Cost:
    return Goal(scenario.objective).cost(scenario, timetable(scenario, schedule).ends[-1])
