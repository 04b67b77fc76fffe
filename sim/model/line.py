"""The line in SimPy: queues, stages and converters that pass jobs on.

Nothing here knows when anything will end. Each part waits for events and lets time pass, and none imports anything
from the solver: only so is agreement with the formula worth something.

At one instant, all that needs no choice happens first. Then buffers give their free places away, and then machines
pick jobs, and then resources go to those that ask for them. Each such choice is made alone, in the order of its rank.
"""

import numpy as np
import simpy

from ...scenarios.model.basics import Order, Ticks
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...scenarios.past.handover import Carried
from ..measure.events import EventLog
from .buffers import Buffer, FirstFinished, KeptInOrder
from .disciplines import FirstComeFirstServed, OwnJobsInOrder, PlaceForAll, PoolInOrder
from .floor import Floor, Process
from .loads import planned_loads
from .queues import BatchConverter, Converter, Route
from .resources import Resources
from .shared_stage import SharedStage, make_stage
from .stage import Stage, StopsOf


def execute(
    scenario: Scenario, schedule: Schedule, stops_of: StopsOf = lambda *_: None, holds: Ticks | None = None
) -> EventLog:
    """Run until nothing more happens. A job that got stuck has no further events, which the check reports.

    The schedule must name a machine for every job at every stage with named ones, and give the ovens' loads. `holds`,
    by [stage, job], are a part of the plan: the starts that it puts off to keep a max_lag.
    """
    all_holds = [each for each in (holds, scenario.not_before) if each is not None]
    floor = Floor(scenario.resumes_at)
    route = Route()
    in_use = scenario.in_use(schedule)
    under_way: list[tuple[Carried, simpy.Event]] = []
    floor.process(_release(floor, scenario, schedule.orders[0], route, under_way))
    after_all_picks = _rank_of_a_pick(scenario, len(scenario.stages), 0, 0)
    resources = Resources(floor, scenario.resources, schedule.sharing.turns, after_all_picks)
    for index, rank in enumerate(scenario.picking_ranks(schedule)):
        stage = make_stage(floor, scenario, index, route, stops_of, resources, schedule.orders[index])
        if all_holds:
            stage.holds = np.max([each[index] for each in all_holds], axis=0).tolist()
        route.add(stage.queue, scenario.visits[index].tolist())
        if index in in_use and in_use[index].stores:
            route.add(_converter(floor, scenario, schedule, index, route), scenario.crossing(index).tolist())
        else:
            stage.buffer = _buffer(floor, scenario, schedule, index)
        under_way += stage.carry_on([each for each in scenario.carried if each.stage == index])
        _set_going(stage, scenario, schedule, index, rank)
    resources.take_over(under_way)
    return EventLog(scenario, floor.run_to_the_end())


def _release(
    floor: Floor, scenario: Scenario, order: Order, route: Route, under_way: list[tuple[Carried, simpy.Event]]
) -> Process:
    """Send each job to its first stage once it is released, and all that it is after is complete."""
    awaited: dict[int, list[simpy.Event]] = {}
    for job, predecessors in enumerate(scenario.predecessors):
        for each in predecessors:
            awaited.setdefault(job, []).append(route.completions.setdefault(each, simpy.Event(floor)))
    for carried, end in under_way:
        for job in carried.awaited_by:
            awaited.setdefault(job, []).append(end)
    for job, ends in awaited.items():
        floor.process(_release_after(floor, ends, job, scenario.jobs[job].release, route))
    held_back = {*awaited, *(each.job for each in scenario.carried)}
    for job in sorted((job for job in order if job not in held_back), key=lambda job: scenario.jobs[job].release):
        if scenario.jobs[job].release > floor.now:
            yield floor.timeout(scenario.jobs[job].release - floor.now)
        route.send(job, None)


def _release_after(floor: Floor, awaited: list[simpy.Event], job: int, release: int, route: Route) -> Process:
    yield floor.all_of(awaited)
    yield from floor.until(release)
    route.send(job, None)


def _converter(floor: Floor, scenario: Scenario, schedule: Schedule, gap: int, route: Route) -> Converter:
    spec = scenario.placed_converters[gap]
    before, after = schedule.orders[gap : gap + 2]
    duration = spec.time.between(before, after) or 0
    if spec.mode == "rolling":
        return Converter(floor, gap, duration, route)
    crossing = scenario.crossing(gap).tolist()
    return BatchConverter(floor, gap, duration, route, [job for job in after if crossing[job]])


def _buffer(floor: Floor, scenario: Scenario, schedule: Schedule, stage: int) -> Buffer | None:
    if (places := scenario.room_after(stage)) is None:
        return None
    waiting = {each.job: each for each in scenario.carried_that_matter if each.stage == stage and each.needs_room}
    visits = scenario.visits[stage].tolist()
    placed = {job for job, each in waiting.items() if each.has_place}
    order = [job for job in schedule.orders[stage] if visits[job] or job in waiting]
    if not scenario.gives_places_by_finish(stage):
        return KeptInOrder(floor, places, placed, order)
    rank = stage if scenario.has_contested_places(stage) else None
    return FirstFinished(floor, places, placed, order, rank)


def _set_going(stage: Stage, scenario: Scenario, schedule: Schedule, index: int, rank: int) -> None:
    order = schedule.orders[index]
    machine_of = None
    if stage.spec.named and schedule.assignment:
        machine_of = schedule.assignment[index]
    if stage.spec.unlimited:
        PlaceForAll(stage)
        return
    if scenario.comes_freely(index):
        FirstComeFirstServed(stage, order, machine_of, _rank_of_a_pick(scenario, rank, 0, index))
        return
    jobs = scenario.visitors(index, order)
    if jobs and isinstance(stage, SharedStage) and stage.spec.is_oven:
        stage.loads = planned_loads(scenario, schedule, index)
        jobs = tuple(stage.loads)
    if stage.spec.named or stage.machines == 1:
        OwnJobsInOrder(stage, jobs, machine_of)
    else:
        position_of = {job: position for position, job in enumerate(order)}
        PoolInOrder(stage, jobs, lambda job: _rank_of_a_pick(scenario, rank, position_of[job], index))


def _rank_of_a_pick(scenario: Scenario, rank: int, position: int, index: int) -> int:
    """Rank a stage's choice behind the buffers', whose ranks are their stages' numbers, and one after those."""
    stages = len(scenario.stages)
    return stages + 1 + (rank * len(scenario.jobs) + position) * stages + index
