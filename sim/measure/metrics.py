"""Everything that is measured of a run, derived from its event log."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...scenarios.model.basics import NEVER, Order, Ticks
from ...scenarios.model.measures import measure, waits
from .events import IN_A_CONVERTER, JOB, KIND, MACHINE, NOBODY, STAGE, TIME, EventLog, Kind


class Stop(NamedTuple):
    stage: int
    machine: int
    job: int
    start: int
    end: int
    kind: Kind


class Conversion(NamedTuple):
    """A converter at work: on the whole batch, or on one job."""

    job: int
    collecting: int
    start: int
    end: int


class Metrics:
    """The measures of one run, in ticks. Arrays are by [stage, job] or by stage, with NEVER where nothing happened."""

    def __init__(self, log: EventLog) -> None:
        self.log = log
        self.scenario = log.scenario
        self.starts = self._when(Kind.STARTED)
        self.ends = self._when(Kind.FINISHED)
        self.completions: Ticks = self.ends.max(axis=0)
        self.makespan = int(self.completions.max(initial=0))

    def _when(self, kind: Kind, column: int = TIME) -> Ticks:
        """Return a column of the events of one kind, by [stage, job]."""
        rows = self.log.of_kind(kind)
        rows = rows[rows[:, JOB] != NOBODY]
        table = np.full(self.scenario.ticks.shape, NEVER)
        table[rows[:, STAGE], rows[:, JOB]] = rows[:, column]
        return table

    @cached_property
    def machines(self) -> Ticks:
        return self._when(Kind.STARTED, column=MACHINE)

    @cached_property
    def leaders(self) -> Ticks:
        """The first job of each operation's load. Outside ovens that is the job itself."""
        leaders = np.tile(np.arange(len(self.scenario.jobs)), (len(self.scenario.stages), 1))
        rows = self.log.rows
        for stage in self.scenario.ovens:
            inside: dict[int, int] = {}  # by machine
            own = (rows[:, STAGE] == stage) & np.isin(rows[:, KIND], (Kind.STARTED, Kind.FINISHED))
            for _, kind, _, job, machine in rows[own & (rows[:, JOB] != NOBODY)].tolist():
                if kind == Kind.STARTED:
                    leaders[stage, job] = inside.setdefault(machine, job)
                else:
                    inside.pop(machine, None)
        return leaders

    def loads(self, stage: int) -> list[list[int]]:
        """List a stage's loads in the order in which they started. Outside ovens, each job is one."""
        loads: dict[int, list[int]] = {}
        leaders = self.leaders[stage].tolist()
        for job in self.orders[stage]:
            loads.setdefault(leaders[job], []).append(job)
        return list(loads.values())

    def _by_stage(self, times: Ticks) -> Ticks:
        """Add up a time of each operation by stage. A load counts once, with the longest of its jobs'."""
        totals: Ticks = times.sum(axis=1)
        for stage in self.scenario.ovens:
            totals[stage] = sum(times[stage, load].max() for load in self.loads(stage))
        return totals

    @cached_property
    def queued(self) -> Ticks:
        return self._when(Kind.QUEUED)

    @cached_property
    def leaves(self) -> Ticks:
        return np.maximum(self.ends, self._when(Kind.UNBLOCKED))

    @cached_property
    def released(self) -> Ticks:
        """When each job left the converter after each stage."""
        return self._when(Kind.RELEASED)

    @cached_property
    def setups(self) -> tuple[Ticks, Ticks]:
        """The start and end of the setup before each operation; both NEVER where there is none."""
        return self._when(Kind.SETUP), self._when(Kind.SETUP_DONE)

    @cached_property
    def stops(self) -> list[Stop]:
        """The breakdowns and outages."""
        return self._standstills(Kind.BREAKDOWN, Kind.RESUMED)

    @cached_property
    def pauses(self) -> list[Stop]:
        """The pauses of work and setups while a machine is closed."""
        return self._standstills(Kind.CLOSED, Kind.OPENED)

    def _standstills(self, first_kind: Kind, ending: Kind) -> list[Stop]:
        began: dict[tuple[int, int, int], tuple[int, int]] = {}
        found = []
        kinds = self.log.rows[:, KIND]
        for time, kind, stage, job, machine in self.log.rows[
            (first_kind.value <= kinds) & (kinds <= ending.value)
        ].tolist():
            if kind == ending:
                start, cause = began.pop((stage, machine, job))
                found.append(Stop(stage, machine, job, start, time, Kind(cause)))
            else:
                began[stage, machine, job] = time, kind
        return found

    @cached_property
    def conversions(self) -> dict[int, list[Conversion]]:
        """The conversions at each gap."""
        found: dict[int, list[Conversion]] = {}
        collecting: dict[int, int] = {}  # by gap: since when
        running: dict[tuple[int, int], Conversion] = {}  # by gap and job
        rows = self.log.rows[np.isin(self.log.rows[:, KIND], IN_A_CONVERTER)]
        for time, kind, gap, job, _ in rows.tolist():
            if kind == Kind.COLLECTING:
                collecting.setdefault(gap, time)
            elif kind == Kind.CONVERTING:
                running[gap, job] = Conversion(job, collecting.pop(gap, time), time, time)
            elif conversion := running.pop((gap, job), None) or running.pop((gap, NOBODY), None):
                found.setdefault(gap, []).append(conversion._replace(end=time))
        return found

    @cached_property
    def waits(self) -> Ticks:
        return waits(self.scenario, self.completions, self.machines)

    @cached_property
    def objective(self) -> int:
        return measure(self.scenario.objective, self.scenario, self)

    def _open_time(self, begins: Ticks, ends: Ticks) -> Ticks:
        """Return how much of each span the job's machine was open, by [stage, job]."""
        spans = ends - begins
        for stage, calendars in enumerate(self.scenario.calendars):
            for number, calendar in ((number, each) for number, each in enumerate(calendars) if each):
                if self.scenario.stages[stage].named:
                    jobs = self.machines[stage] == number
                else:
                    jobs = slice(None)
                spans[stage, jobs] = calendar.open_before(ends[stage, jobs]) - calendar.open_before(begins[stage, jobs])
        return spans

    @cached_property
    def occupied(self) -> Ticks:
        """How long each stage's open machines had jobs between their start and their end, stops included."""
        if self.scenario.holdings.have_hours and not self.stops:  # a machine may be open while its work pauses
            return self.busy
        return self._by_stage(self._open_time(self.starts, self.ends))

    @cached_property
    def worked(self) -> Ticks:
        """How long each operation was worked on, without its pauses and stops."""
        return self._running(self.starts, self.ends)

    @cached_property
    def setup_times(self) -> Ticks:
        """How long the setup before each operation ran, without its pauses and stops."""
        return self._running(*self.setups)

    def _running(self, begins: Ticks, ends: Ticks) -> Ticks:
        spans = ends - begins
        for stop in (*self.stops, *self.pauses):
            if stop.job != NOBODY and begins[stop.stage, stop.job] <= stop.start < ends[stop.stage, stop.job]:
                spans[stop.stage, stop.job] -= stop.end - stop.start
        return spans

    @property
    def setup_time(self) -> int:
        return int(self.setup_times.sum()) + sum(fact.time_of(fact.setup) for fact in self.log.loose)

    @cached_property
    def busy(self) -> Ticks:
        return self._by_stage(self.worked)

    @cached_property
    def blocked(self) -> Ticks:
        return self._by_stage(self._open_time(self.ends, self.leaves))

    @cached_property
    def setting_up(self) -> Ticks:
        if self.scenario.holdings.have_hours and not self.stops:
            return self._by_stage(self.setup_times)
        return self._by_stage(self._open_time(*self.setups))

    def share(self, times: Ticks) -> list[float]:
        """Return each stage's time as a share of its machines' open time. Unlimited machines have 0."""
        return [time / had if had else 0.0 for time, had in zip(times.tolist(), self._capacities, strict=True)]

    @cached_property
    def _capacities(self) -> list[int]:
        capacities = []
        for stage, calendars in zip(self.scenario.stages, self.scenario.calendars, strict=True):
            spans = []
            for (available, _), calendar in zip(stage.starting_states, calendars, strict=True):
                edges = np.array([min(available, self.makespan), self.makespan])
                if calendar:
                    edges = calendar.open_before(edges)
                spans.append(int(edges[1] - edges[0]))
            if stage.unlimited:
                capacities.append(0)
            elif stage.named:
                capacities.append(sum(spans))
            else:
                capacities.append(stage.machines * spans[0])
        return capacities

    @cached_property
    def orders(self) -> list[Order]:
        """Each stage's jobs in the order in which they started."""
        started = self.log.of_kind(Kind.STARTED)
        by_stage = started[np.argsort(started[:, STAGE], kind="stable"), JOB]
        counts = np.bincount(started[:, STAGE], minlength=len(self.scenario.stages))
        return [tuple(jobs.tolist()) for jobs in np.split(by_stage, np.cumsum(counts)[:-1])]

    @cached_property
    def in_use(self) -> list[float]:
        """The share of its open time that each stage spends on jobs and setups."""
        return self.share(self.occupied + self.setting_up)

    @cached_property
    def busiest(self) -> int:
        """The stage that is most in use."""
        return int(np.argmax(self.in_use))

    def queue_lengths(self, stage: int) -> tuple[Ticks, Ticks]:
        """Return the moments at which a queue changes, and its length from each on. A stay of no time is none."""
        joined, left = (np.sort(each[stage, self.scenario.visits[stage]]) for each in (self.queued, self.starts))
        moments = np.unique(np.concatenate([[0], joined, left]))
        return moments, np.searchsorted(joined, moments, "right") - np.searchsorted(left, moments, "right")

    def peak_queue(self, stage: int) -> int:
        return int(self.queue_lengths(stage)[1].max())
