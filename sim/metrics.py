"""Everything that is measured of a run, derived from its event log."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..scenarios.model import Ticks
from ..solver.timing.cost import value_of, waits
from .events import NOBODY, EventLog, Kind

NEVER = -1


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
    """In ticks. Arrays are by [stage, job] or by stage."""

    def __init__(self, log: EventLog) -> None:
        self.log, self.scenario = log, log.scenario
        self.starts, self.ends = self._when(Kind.STARTED), self._when(Kind.FINISHED)
        self.completions: Ticks = self.ends[-1]
        self.makespan = int(self.completions.max())

    def _when(self, kind: Kind, column: int = 0) -> Ticks:
        rows = self.log.of_kind(kind)
        rows = rows[rows[:, 3] != NOBODY]
        table = np.full(self.scenario.ticks.shape, NEVER)
        table[rows[:, 2], rows[:, 3]] = rows[:, column]
        return table

    @cached_property
    def machines(self) -> Ticks:
        return self._when(Kind.STARTED, column=4)

    @cached_property
    def queued(self) -> Ticks:
        return self._when(Kind.QUEUED)

    @cached_property
    def leaves(self) -> Ticks:
        return np.maximum(self.ends, self._when(Kind.UNBLOCKED))

    @cached_property
    def setups(self) -> tuple[Ticks, Ticks]:
        """The start and end of the setup before each operation; both NEVER where there is none."""
        return self._when(Kind.SETUP), self._when(Kind.SETUP_DONE)

    @cached_property
    def stops(self) -> list[Stop]:
        began: dict[tuple[int, int], tuple[int, int]] = {}
        stops = []
        for time, kind, stage, job, machine in self.log.rows[self.log.rows[:, 1] >= Kind.BREAKDOWN.value].tolist():
            if kind == Kind.RESUMED:
                start, cause = began.pop((stage, machine))
                stops.append(Stop(stage, machine, job, start, time, Kind(cause)))
            else:
                began[stage, machine] = time, kind
        return stops

    @cached_property
    def conversions(self) -> dict[int, list[Conversion]]:
        """By gap."""
        released, found = self._when(Kind.RELEASED), dict[int, list[Conversion]]()
        for time, _, gap, job, _ in self.log.of_kind(Kind.CONVERTING).tolist():
            collecting = int(self.ends[gap].min()) if job == NOBODY else time
            found.setdefault(gap, []).append(Conversion(job, collecting, time, int(released[gap, job])))
        return found

    @cached_property
    def waits(self) -> Ticks:
        return waits(self.scenario, self.completions)

    @cached_property
    def objective(self) -> int:
        return value_of(self.scenario.objective, self.scenario, self.completions)

    @cached_property
    def held(self) -> Ticks:
        """How long jobs were on the machines between start and end, stops included."""
        held: Ticks = (self.ends - self.starts).sum(axis=1)
        return held

    @cached_property
    def stopped(self) -> Ticks:
        """How long each operation stood still between its start and its end."""
        stopped = np.zeros_like(self.starts)
        for stop in self.stops:
            if stop.start >= self.starts[stop.stage, stop.job]:
                stopped[stop.stage, stop.job] += stop.end - stop.start
        return stopped

    @cached_property
    def busy(self) -> Ticks:
        busy: Ticks = self.held - self.stopped.sum(axis=1)
        return busy

    @cached_property
    def blocked(self) -> Ticks:
        blocked: Ticks = (self.leaves - self.ends).sum(axis=1)
        return blocked

    @cached_property
    def setting_up(self) -> Ticks:
        total: Ticks = (self.setups[1] - self.setups[0]).sum(axis=1)
        return total

    def share(self, times: Ticks) -> list[float]:
        """Each stage's time as a share of what its machines had."""
        stages = zip(times.tolist(), self.scenario.stages, strict=True)
        return [time / (stage.machines * self.makespan) if self.makespan else 0.0 for time, stage in stages]

    @cached_property
    def bottleneck(self) -> int:
        """The stage whose machines spend the largest share of the time on jobs and setups."""
        return int(np.argmax(self.share(self.held + self.setting_up)))

    def queue_lengths(self, stage: int) -> tuple[Ticks, Ticks]:
        """The moments at which the queue changes, and its length from each on. A stay of no time does not count."""
        joined, left = np.sort(self.queued[stage]), np.sort(self.starts[stage])
        moments = np.unique(np.concatenate([[0], joined, left]))
        return moments, np.searchsorted(joined, moments, "right") - np.searchsorted(left, moments, "right")

    def peak_queue(self, stage: int) -> int:
        return int(self.queue_lengths(stage)[1].max())
