"""Who held which resource when, and who waited for one, derived from a run's log."""

import heapq
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...scenarios.model.basics import NEVER
from ...scenarios.model.calendars import Calendar, between, merged
from ...scenarios.model.scenario import Scenario
from .events import Kind
from .metrics import Metrics


class Holding(NamedTuple):
    """A span in which a setup or an operation has one of a resource. A load's are its first job's, but for tools."""

    start: int
    end: int
    stage: int
    job: int
    is_setup: bool = False
    unit: int = 0  # which one of the resource; the lowest that was free


class ResourceWait(NamedTuple):
    """A span in which a setup or a load could have begun, but for a resource."""

    start: int
    end: int
    stage: int
    job: int
    is_setup: bool
    resource: int  # the one that it got last


@lru_cache(maxsize=2)
def resource_use(metrics: Metrics) -> "ResourceUse":
    return ResourceUse(metrics)


def bottleneck_of(metrics: Metrics) -> int:
    """Return the bottleneck's place among `bottleneck_names`."""
    if metrics.scenario.holdings.stages and (resource := resource_use(metrics).bottleneck) is not None:
        return len(metrics.scenario.stages) + resource
    return metrics.busiest


def bottleneck_names(scenario: Scenario) -> list[str]:
    """Name all that can be the bottleneck: the stages, and then the resources."""
    return [*(each.name for each in scenario.stages), *(each.name for each in scenario.resources)]


class ResourceUse:
    """The measures of a run's resources, in ticks. Lists are by resource."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._scenario = metrics.scenario

    @cached_property
    def holdings(self) -> list[list[Holding]]:
        """Each resource's holdings, in the order of their starts."""
        scenario = self._scenario
        metrics = self._metrics
        found: list[list[Holding]] = [[] for _ in scenario.resources]
        for stage in sorted(scenario.holdings.stages):
            spec = scenario.stages[stage]
            for load in metrics.loads(stage):
                leader = load[0]
                work = Holding(int(metrics.starts[stage, leader]), int(metrics.ends[stage, leader]), stage, leader)
                since, until = (int(each[stage, leader]) for each in metrics.setups)
                setup = Holding(since, until, stage, leader, is_setup=True)
                for resource in spec.needs:
                    found[resource].append(work)
                if setup.start != NEVER:
                    for resource in spec.setup_needs:
                        found[resource].append(setup)
                for job in load:
                    for resource in scenario.jobs[job].tools_at(stage):
                        found[resource] += [each._replace(job=job) for each in self._with_a_tool(setup, work)]
        return list(map(_on_units, found))

    def _with_a_tool(self, setup: Holding, work: Holding) -> list[Holding]:
        if setup.start == NEVER:
            return [work]
        if setup.start < self._scenario.now <= work.start:  # a setup that had begun at a replanning binds no job
            return [setup, work]
        return [work._replace(start=setup.start)]

    def by_unit(self, resource: int) -> list[list[Holding]]:
        """Return the holdings of each person or tool that is ever at work."""
        found: list[list[Holding]] = [[] for _ in range(self.units(resource))]
        for holding in self.holdings[resource]:
            found[holding.unit].append(holding)
        return found

    def units(self, resource: int) -> int:
        """Return the most of a resource that were held at once."""
        return max((each.unit + 1 for each in self.holdings[resource]), default=0)

    def _open_time(self, resource: int, spans: list[tuple[int, int]]) -> int:
        calendar = self._scenario.resources[resource].calendar or Calendar()
        edges = np.array(spans, np.int64).reshape(-1, 2)
        if calendar.ever_closes:
            edges = calendar.open_before(edges)
        return int((edges[:, 1] - edges[:, 0]).sum())

    @cached_property
    def busy(self) -> list[int]:
        """How long each resource was held, while it was open and the work did not pause."""
        pauses: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for pause in self._metrics.pauses:
            pauses.setdefault((pause.stage, pause.job), []).append((pause.start, pause.end))
        busy = []
        for resource, holdings in enumerate(self.holdings):
            own = ((each, span) for each in holdings for span in pauses.get((each.stage, each.job), ()))
            paused = [span for each, span in own if each.start <= span[0] < each.end]
            busy.append(self._open_time(resource, [each[:2] for each in holdings]) - self._open_time(resource, paused))
        return busy

    @cached_property
    def shares(self) -> list[float]:
        """Each resource's busy time, as a share of the time in which it and some machine that uses it were open."""
        had = (self._usable_time(index) * each.count for index, each in enumerate(self._scenario.resources))
        return [busy / time if time else 0.0 for busy, time in zip(self.busy, had, strict=True)]

    def _usable_time(self, resource: int) -> int:
        scenario = self._scenario
        until = self._metrics.makespan
        stages = {each.stage for each in self.holdings[resource]}
        calendars = {calendar or Calendar() for stage in stages for calendar in scenario.calendars[stage]}
        spans = merged(*(between(merged(each.closures(until)), until) for each in calendars))
        return self._open_time(resource, spans.tolist())

    @cached_property
    def waits(self) -> list[ResourceWait]:
        """Each wait for a resource, in the order in which they began."""
        metrics = self._metrics
        found = []
        for since, _, stage, job, _ in metrics.log.of_kind(Kind.AWAITING).tolist():
            is_setup = bool(since <= metrics.setups[0][stage, job])
            until = int(metrics.setups[0][stage, job] if is_setup else metrics.starts[stage, job])
            found.append(ResourceWait(since, until, stage, job, is_setup, self._last_got(stage, job, is_setup, until)))
        return found

    def _last_got(self, stage: int, job: int, is_setup: bool, moment: int) -> int:
        """Return the resource that ended a wait: one that was given back then, or else one that opened."""
        scenario = self._scenario
        load = [job]
        if scenario.stages[stage].is_oven:
            load = np.flatnonzero(self._metrics.leaders[stage] == job).tolist()
        wanted = [resource for each in load for resource in scenario.holdings.of(stage, each, is_setup)]
        given_back = [resource for resource in wanted if moment in self._ends[resource]]
        with_hours = [resource for resource in wanted if scenario.resources[resource].calendar]
        return [*given_back, *with_hours, *wanted][0]

    @cached_property
    def _ends(self) -> list[set[int]]:
        return [{each.end for each in holdings} for holdings in self.holdings]

    @cached_property
    def awaited(self) -> list[int]:
        """How long setups and loads waited for each resource, in the hours in which they could have run."""
        totals = [0] * len(self._scenario.resources)
        for wait in self.waits:
            machine = self._metrics.machines[wait.stage, wait.job]
            calendar = self._scenario.holdings.calendar(wait.stage, machine, wait.job, wait.is_setup) or Calendar()
            closed = sum(end - start for start, end in calendar.closed_within(wait.start, wait.end))
            totals[wait.resource] += wait.end - wait.start - closed
        return totals

    @cached_property
    def bottleneck(self) -> int | None:
        """The resource that is waited for and busier than any stage, if there is one."""
        metrics = self._metrics
        contested = [index for index, time in enumerate(self.awaited) if time]
        if not contested:
            return None
        busiest = max(contested, key=self.shares.__getitem__)
        if self.shares[busiest] < max(metrics.in_use):
            return None
        return busiest


def _on_units(holdings: list[Holding]) -> list[Holding]:
    """Sort holdings by their starts, and give each the lowest unit that is free then."""
    placed = []
    free: list[int] = []
    held: list[tuple[int, int]] = []  # until when, and which
    for holding in sorted(holdings):
        while held and held[0][0] <= holding.start:
            heapq.heappush(free, heapq.heappop(held)[1])
        unit = heapq.heappop(free) if free else len(held)
        heapq.heappush(held, (holding.end, unit))
        placed.append(holding._replace(unit=unit))
    return placed
