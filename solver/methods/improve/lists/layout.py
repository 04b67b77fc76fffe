"""Lays a problem out for the list decoder, and turns its lists into plans and back."""

from dataclasses import asdict
from itertools import chain, pairwise

import numpy as np

from .....scenarios.model.basics import UNASSIGNED, Ticks
from .....scenarios.model.precedence import after_predecessors
from .....scenarios.model.scenario import Scenario
from .....scenarios.model.schedule import Schedule, Sharing
from ....native.base import Array, integers
from ....native.records import table_of
from ....search.problem import Problem
from ....timing.floor import FOR_WORK, NONE, Floor
from ....timing.layout import floor_of
from ....timing.shared_layout import SharingOnAFloor
from .decoder import place_of_machine
from .odds import Odds
from .records import FIRST, SKIPPED, Change, Found, Group, Head, Line, Plan, Run, Scratch

_STATES_KEPT = 24  # in a list, so that a trial can begin near its first change


def free_gaps(problem: Problem) -> list[int]:
    """List the gaps at which the search changes the order: those where that takes no time."""
    if problem.one_order:
        return []
    scenario = problem.scenario
    return [gap for gap, converter in scenario.placed_converters.items() if converter.is_free][: scenario.max_reorders]


class Layout:
    """The arrays of one problem. Each walk gets a floor of its own, and shares the rest."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._scenario = scenario = problem.scenario
        self._floor = self.floor()
        self._sharing = SharingOnAFloor(scenario)
        self._spans = list(pairwise([0, *(gap + 1 for gap in free_gaps(problem)), problem.stages]))
        self._is_in_group = np.array([scenario.visits[first:stop].any(axis=0) for first, stop in self._spans])
        self._empty_state, first_unit = self._at_first()
        predecessors = scenario.predecessors or [()] * problem.jobs
        earlier = np.fromiter(chain.from_iterable(predecessors), np.int64)
        uses = np.asarray(self._floor.shared.uses)
        counts = np.bincount(uses["stage"] * problem.jobs + uses["job"], minlength=problem.cells)
        tables = {
            "groups": self._groups(),
            "entries": self._entries(),
            "previous": _previous_stages(scenario).ravel(),
            "first_use": np.append(0, np.cumsum(counts)),
            "first_predecessor": np.cumsum([0, *map(len, predecessors)]),
            "predecessors": scenario.routes[1][earlier] * problem.jobs + earlier,
            "relatives": _relatives(scenario),
            "first_unit": first_unit,
        }
        self.line = Line(**tables)  # type: ignore[arg-type]

    def floor(self) -> Floor:
        return floor_of(self._scenario, self._problem.goal)

    def _groups(self) -> Array:
        ovens = [
            next((each for each in self._scenario.ovens if first <= each < stop), NONE) for first, stop in self._spans
        ]
        groups: Array = table_of(
            Group,
            len(self._spans),
            first_stage=[first for first, _ in self._spans],
            stop_stage=[stop for _, stop in self._spans],
            size=self._is_in_group.sum(axis=1),
            fixed=self._is_in_group[:, list(self._scenario.first)].sum(axis=1),
            oven=ovens,
            is_sorted=[0 < first == stop - 1 and first not in self._scenario.ovens for first, stop in self._spans],
        )
        return groups

    def _entries(self) -> Ticks:
        jobs = self._problem.jobs
        stages = np.array([first + self._scenario.visits[first:stop].argmax(axis=0) for first, stop in self._spans])
        return np.where(self._is_in_group, stages * jobs + np.arange(jobs), NONE)

    def _at_first(self) -> tuple[Ticks, Ticks]:
        """Return the state before any step, and where each resource's units begin in it."""
        machines = np.asarray(self._floor.machines)
        state = [0] * place_of_machine(self._problem.stages, 0)
        state += np.column_stack([machines["available"], machines["first_family"]]).ravel().tolist()
        first_unit = [len(state)]
        for resource, record in zip(self._scenario.resources, self._floor.shared.resources, strict=True):
            units = min(resource.count, record.stop_turn - record.first_turn + len(resource.held_until))
            state += sorted([*resource.held_until, *[0] * units], reverse=True)[:units][::-1]
            first_unit.append(len(state))
        return np.array(state), np.array(first_unit)

    def scratch(self, odds: Odds, stream: Array) -> Scratch:
        stages = self._problem.stages
        groups = np.repeat(np.arange(len(self._spans)), [stop - first for first, stop in self._spans])
        records = table_of(Change, 1), table_of(Head, stages, group=groups), table_of(Odds, 1, **asdict(odds))
        lists = integers(stages), integers(len(self._empty_state)), integers(self._problem.jobs), stream
        return Scratch(*records, *lists)  # type: ignore[arg-type]

    def found_of(self, schedule: Schedule) -> Found:
        """Return a plan with an empty list, which its first run fills by dispatching."""
        scenario = self._scenario
        jobs = self._problem.jobs
        cells = self._problem.cells
        orders = integers(len(self._spans), jobs)
        for order, is_in, (first, _) in zip(orders, self._is_in_group, self._spans, strict=True):
            whole = scenario.made_possible(np.array(schedule.orders[first]))
            order[: is_in.sum()] = whole[is_in[whole]]
        loads = np.where(scenario.visits, np.arange(jobs), NONE)
        for stage in scenario.ovens if schedule.sharing.loads else ():
            loads[stage] = schedule.sharing.loads[stage]
        machines = np.full(scenario.ticks.shape, NONE)
        if schedule.machines is not None:
            firsts = np.asarray(self._floor.stages)["first_machine"][:, None]
            machines = np.where(schedule.machines == UNASSIGNED, NONE, firsts + schedule.machines)
        steps = cells + self._problem.stages + 1
        run = (
            *integers(4, cells),
            np.full(steps, NONE),
            integers(steps),
            np.tile(self._empty_state, (_STATES_KEPT, 1)),
        )
        return Found(Plan(orders, loads.ravel(), machines.ravel()), Run(*run))  # type: ignore[arg-type]

    def plan_of(self, found: Found) -> tuple[Ticks, Ticks, Sharing]:
        """Return the orders, the machines and the sharing of a list. The turns go by its starts."""
        scenario = self._scenario
        shape = scenario.ticks.shape
        orders = np.empty(shape, np.int64)
        whole = np.array(scenario.file_order().orders[0])
        for order, is_in, (first, stop) in zip(found.plan.orders, self._is_in_group, self._spans, strict=True):
            whole[is_in[whole]] = order[: is_in.sum()]  # the others stay where they were
            orders[first:stop] = whole
        machines = np.reshape(found.plan.machines, shape) - np.asarray(self._floor.stages)["first_machine"][:, None]
        machines[~scenario.visits] = UNASSIGNED
        loads = np.reshape(found.plan.loads, shape)
        uses = np.asarray(self._floor.shared.uses)
        at = uses["stage"] * shape[1] + uses["job"]
        starts, setup_starts, steps = (
            np.array(each)[at] for each in (found.run.starts, found.run.setup_starts, found.run.steps)
        )
        begins = np.where((uses["kind"] == FOR_WORK) | (setup_starts == NONE), starts, setup_starts)
        turns = np.lexsort((uses["kind"], steps, begins, uses["resource"]))
        return orders, machines, self._sharing.of(loads, turns.tolist())


def _previous_stages(scenario: Scenario) -> Ticks:
    """Return the stage that a job visits before each, or FIRST or SKIPPED, by [stage, job]."""
    visited = np.where(scenario.visits, np.arange(len(scenario.stages))[:, None], FIRST)
    before = np.vstack([np.full(len(scenario.jobs), FIRST), np.maximum.accumulate(visited)[:-1]])
    return np.where(scenario.visits, before, SKIPPED)


def _relatives(scenario: Scenario) -> Ticks:
    """Give one number to a job's lots, and to each job and the first of those that are after it."""
    numbers = np.arange(len(scenario.jobs))
    for lots in scenario.wholes.values():
        numbers[list(lots)] = lots[0]
    if scenario.predecessors:
        for job in after_predecessors(range(len(numbers)), scenario.predecessors)[::-1]:
            numbers[list(scenario.predecessors[job])] = numbers[job]
    return numbers
