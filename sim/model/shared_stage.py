"""What happens on a machine that takes whole loads, or that needs people and tools for its work."""

from collections.abc import Iterable, Sequence
from functools import partial

import simpy

from ...scenarios.model.resources import Turn
from ...scenarios.model.scenario import Scenario
from .floor import AWAITING, FINISHED, SETUP, SETUP_DONE, STARTED, Floor, Process, Settled
from .loads import Load
from .queues import Route
from .resources import Claim, Request, Resources
from .shifts import Shifts
from .stage import Stage, StartOrder, StopsOf


class SharedStage(Stage):
    """A stage with ovens or resources. Its discipline hands it the first job of each load."""

    def __init__(
        self,
        floor: Floor,
        scenario: Scenario,
        index: int,
        route: Route,
        stops_of: StopsOf,
        resources: Resources,
        order: Sequence[int],
    ) -> None:
        super().__init__(floor, scenario, index, route, stops_of)
        self.loads: dict[int, Sequence[int]] = {}  # by their first jobs. Any other job goes alone
        self._scenario = scenario
        self._resources = resources
        self._has_tools: set[int] = set()  # the loads that have taken them for their setups
        self._position = {job: position for position, job in enumerate(order)}
        if self.spec.unlimited:
            resources.needed_by_all(index, self.spec.needs)

    def open_load(self, leader: int) -> Load | None:
        if not self.spec.is_oven:
            return None
        load = Load(self._scenario, self._index, leader)
        self.loads[leader] = load.jobs
        return load

    def operate(self, machine: int, jobs: Iterable[int], turns: StartOrder | None = None, turn: int = 0) -> Process:
        for leader in jobs:
            load = self.loads.get(leader, [leader])
            yield from self._prepare(machine, load, turns, turn)
            yield from self._until_ready(load, turns, turn)
            yield from self._work(machine, load, turns)
            yield from self._empty(machine, load)

    def _claims(self, resources: Iterable[int], jobs: Sequence[int], is_setup: bool = False) -> list[Claim]:
        return [(resource, Turn(self._index, job, is_setup)) for resource in resources for job in jobs]

    def _tools(self, load: Sequence[int]) -> list[Claim]:
        return [claim for job in load for claim in self._claims(self._jobs[job].tools_at(self._index), [job])]

    def _hours(self, machine: int, load: Sequence[int], is_setup: bool) -> Shifts:
        calendar = self._scenario.holdings.calendar(self._index, machine, load[0], is_setup)
        mates = () if is_setup else load[1:]
        return Shifts(self.floor, self._index, machine, calendar, self._stops[machine], mates)

    def _prepare(self, machine: int, load: Sequence[int], turns: StartOrder | None, turn: int) -> Process:
        """Set the machine up for a load. The load's tools are taken for that, and kept."""
        spec = self.spec
        leader = load[0]
        duration = self._change_family(machine, leader)
        idle_setups = load[1:] if duration else load
        self._resources.end_turns(self._claims(spec.needs, load[1:]))
        self._resources.end_turns(self._claims(spec.setup_needs, idle_setups, is_setup=True))
        yield from self.floor.until(spec.available_of(machine))
        if not duration:
            return
        tools = self._tools(load)
        if not all(map(self._resources.has_turn_for, tools)):  # a job that the load waits for might need one
            yield from self._until_ready(load, turns, turn)
        helpers = self._claims(spec.setup_needs, [leader], is_setup=True)
        hours = self._hours(machine, load, is_setup=True)
        yield from hours.until_open()
        yield from self._get([*helpers, *tools], machine, leader, hours, 0)
        self._has_tools.add(leader)
        self.floor.log(SETUP, self._index, leader, machine)
        yield from hours.work(leader, duration, wears=False)
        self.floor.log(SETUP_DONE, self._index, leader, machine)
        self._resources.give_back(helpers)

    def _until_ready(self, load: Sequence[int], turns: StartOrder | None, turn: int) -> Process:
        for job in load:
            if arrival := self.queue.arrival(job):
                yield arrival
        if turns:
            yield from turns.wait(turn)
        if self.holds:
            yield from self.floor.until(max(self.holds[job] for job in load))

    def _get(self, claims: list[Claim], machine: int, leader: int, hours: Shifts, in_one_span: int) -> Process:
        """Wait until some claims are served."""
        if not claims:
            return
        floor = self.floor
        served = simpy.Event(floor)
        rank = floor.now, self._position[leader]
        self._resources.ask(Request(self._index, rank, claims, partial(hours.next_opening, in_one_span), served))
        yield served | Settled(floor, self._resources.rank + 1)
        if not served.triggered:
            floor.log(AWAITING, self._index, leader, machine)
            yield served

    def _work(self, machine: int, load: Sequence[int], turns: StartOrder | None) -> Process:
        floor = self.floor
        leader = load[0]
        time = max(self._times[machine][job] for job in load)
        in_one_span = 0 if self.spec.resumable else time
        hours = self._hours(machine, load, is_setup=False)
        helpers = self._claims(self.spec.needs, [leader])
        tools = self._tools(load)
        missing = helpers if leader in self._has_tools else [*helpers, *tools]
        yield from hours.until_it_can_start(leader, in_one_span)
        yield from self._get(missing, machine, leader, hours, in_one_span)
        yield from hours.until_it_can_start(leader, in_one_span)  # an outage may have begun meanwhile
        for job in load:
            self.queue.take(job)
            floor.log(STARTED, self._index, job, machine)
            if job in floor.origins:
                floor.origins.pop(job).moved_on(job)
        if turns:
            turns.take()
        yield from hours.work(leader, time, wears=True)
        for job in load:
            floor.log(FINISHED, self._index, job, machine)
        self._resources.give_back([*helpers, *tools])

    def _empty(self, machine: int, load: Sequence[int]) -> Process:
        """Send the jobs of a load on, and wait until the last has left the machine."""
        floor = self.floor
        leaving = []
        for job in load:
            if self.spec.min_lag:
                floor.lags_over[job] = floor.now + self.spec.min_lag
            if self.buffer:
                leaving.append(floor.process(self._hand_on(self.buffer, machine, job)))
            else:
                self._route.send(job, self.queue)
        if leaving:
            yield floor.all_of(leaving)


def make_stage(
    floor: Floor,
    scenario: Scenario,
    index: int,
    route: Route,
    stops_of: StopsOf,
    resources: Resources,
    order: Sequence[int],
) -> Stage:
    """Make a stage of the plainest kind that can do its work."""
    if index in scenario.ovens or index in scenario.holdings.stages:
        return SharedStage(floor, scenario, index, route, stops_of, resources, order)
    return Stage(floor, scenario, index, route, stops_of)
