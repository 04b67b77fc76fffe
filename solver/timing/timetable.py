"""When every operation starts and ends, by formula: what the simulation is checked against."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...scenarios.model.basics import NEVER, UNASSIGNED, Ticks
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import NO_SHARING, Schedule, Sharing
from ...scenarios.past.future import future_of
from ...scenarios.past.turns import ahead_of_now
from ..native.records import column
from .cost import ILLEGAL, Cost, Goal
from .deadlock import Deadlock
from .determinant import minors
from .evaluator import Evaluator, machines_taken, named_operations, runner_for
from .floor import ON_MACHINE
from .with_past import beside_the_past, leaves_beside_the_past, spread


@dataclass(frozen=True)
class Timetable:
    """The times and machines of all operations under one schedule. Arrays are by [stage, job]."""

    starts: Ticks
    ends: Ticks
    leaves: Ticks  # when the job frees its machine
    machines: Ticks
    delays: dict[int, int]  # B(P, Q) at each gap whose converter is in use
    terms: tuple[int, ...] | None  # formula (7): determinants with converter times between; None where it fails
    setup_time: int = 0
    holds: Ticks | None = None  # the starts that max_lag has put off, and 0 elsewhere
    # Only where jobs share ovens or resources:
    sharing: Sharing = NO_SHARING  # the plan's, with what it left open filled in
    leaders: Ticks | None = None  # the first job of each operation's load
    setups: tuple[Ticks, Ticks] | None = None  # the start and end of each at such a stage; the start is NEVER elsewhere

    @property
    def completions(self) -> Ticks:
        completions: Ticks = self.ends.max(axis=0)
        return completions

    @property
    def makespan(self) -> int:
        if self.terms:
            return sum(self.terms)
        return int(self.ends.max())


def paper_applies(scenario: Scenario, schedule: Schedule) -> bool:
    return not scenario.extensions and all(each.mode == "batch" for each in scenario.in_use(schedule).values())


def timetable(scenario: Scenario, schedule: Schedule) -> Timetable:
    """Work out a schedule's times. Raises Deadlock if some job never finishes."""
    if scenario.has_past:
        return _after_the_past(scenario, schedule)
    if paper_applies(scenario, schedule):
        return by_determinants(scenario, schedule)
    return by_recurrence(scenario, schedule)


def _after_the_past(scenario: Scenario, schedule: Schedule) -> Timetable:
    future = future_of(scenario)
    nothing = np.zeros((len(scenario.stages), 0), np.int64)
    ahead = Timetable(nothing, nothing, nothing, nothing, {}, None)
    if future.jobs:
        ahead = timetable(future.line, ahead_of_now(future, schedule))
    past = future.past
    ends = beside_the_past(future, "end", ahead.ends)
    delays = dict.fromkeys(scenario.in_use(schedule), 0) | {
        each.gap: each.end - each.start for each in past.conversions
    }
    return Timetable(
        starts=beside_the_past(future, "start", ahead.starts),
        ends=ends,
        leaves=leaves_beside_the_past(future, ahead.leaves, ends),
        machines=beside_the_past(future, "machine", ahead.machines),
        delays=delays | ahead.delays,
        terms=None,
        setup_time=ahead.setup_time + sum(fact.time_of(fact.setup) for fact in past.facts),
        holds=None if ahead.holds is None else spread(future, ahead.holds, 0),
        sharing=ahead.sharing.renumbered(dict(enumerate(future.jobs)), scenario.visits),
    )


def by_determinants(scenario: Scenario, schedule: Schedule) -> Timetable:
    """Work the times out by formula (7): each group's table of minors, shifted by all the terms before it."""
    ends = np.empty_like(scenario.ticks)
    delays = scenario.delays(schedule)
    terms: list[int] = []
    for group in scenario.groups(schedule):
        rows = slice(group.start, group.stop)
        order = np.array(schedule.orders[group.start])
        table = minors(scenario.ticks[rows, order])
        ends[rows, order] = table + sum(terms)
        terms.append(int(table[-1, -1]))
        if group[-1] in delays:
            terms.append(delays[group[-1]])
    return Timetable(ends - scenario.ticks, ends, ends, np.zeros_like(ends), delays, tuple(terms))


@lru_cache(maxsize=2)  # the audit, the check and a baseline ask for the same plan, and plain Python takes its time
def by_recurrence(scenario: Scenario, schedule: Schedule) -> Timetable:
    """Work the times out with the evaluator, which knows every rule."""
    # In a replication, a weighted sum may pass 64 bits. A plan with too many reorderings still has its times.
    evaluator = Evaluator(replace(scenario, max_reorders=None), Goal("makespan"), runner_for(scenario.operations))
    _, sharing = evaluator.completed(np.array(schedule.orders), schedule.machines, schedule.sharing)
    floor = evaluator.floor
    if floor.state[0].finished < len(scenario.jobs):
        raise Deadlock.on(scenario, floor)
    starts, ends = (np.where(scenario.visits, column(floor.operations, name), NEVER) for name in ("start", "end"))
    is_on_a_machine = scenario.visits
    if scenario.carried_that_matter:
        is_on_a_machine = is_on_a_machine | (column(floor.operations, "stays") == ON_MACHINE)
    leaves = np.where(is_on_a_machine, column(floor.operations, "leave"), NEVER)
    machines = np.where(scenario.visits, machines_taken(floor), NEVER)
    delays = {gap: int(floor.converters.gaps[gap].delay) for gap in scenario.in_use(schedule)}
    holds = None
    if floor.state[0].holds_back:
        holds = column(floor.operations, "held_until")
    table = Timetable(starts, ends, leaves, machines, delays, None, int(floor.state[0].setup_time), holds)
    if not scenario.has_sharing:
        return table
    setups = column(floor.shared.tasks, "setup_start"), column(floor.operations, "prepared")
    return replace(table, sharing=sharing, leaders=column(floor.shared.tasks, "leader"), setups=setups)


def completed(scenario: Scenario, schedule: Schedule) -> Schedule:
    """Give a plan the named machines, loads and turns that it lacks."""
    scenario.check_has_no_fates()
    assigned = _fully_assigned(scenario, schedule)
    if not scenario.has_sharing:
        return assigned
    return assigned.with_sharing(timetable(scenario, schedule).sharing)


def _fully_assigned(scenario: Scenario, schedule: Schedule) -> Schedule:
    """Give every operation that needs one a named machine. Returns the same object if it has them all."""
    needs = named_operations(scenario)
    given = schedule.machines
    if scenario.record:
        needs = needs & ~future_of(scenario).past.begun
    if not needs.any() or (given is not None and (given[needs] != UNASSIGNED).all()):
        return schedule
    if given is None:
        given = np.full(needs.shape, UNASSIGNED)
    return schedule.assigning(np.where(needs, timetable(scenario, schedule).machines, given))


def cost(scenario: Scenario, schedule: Schedule) -> Cost:
    """Return what a schedule costs; ILLEGAL if it deadlocks."""
    try:
        table = timetable(scenario, schedule)
    except Deadlock:
        return ILLEGAL
    return Goal(scenario.objective).cost(scenario, table)
