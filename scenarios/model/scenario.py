"""The frozen data model. All times in it are integer ticks; `Scenario.scale` ticks make one of the user's units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from ..errors import InputError, quoted
from ..parsing.dates import date_text
from ..parsing.days import Days
from ..parsing.numbers import SECONDS_IN
from ..past.handover import Carried, SettledTurns
from ..past.record import Record, Reports
from .basics import NO_LIMIT, Mask, Number, Order, Ticks, ratio
from .calendars import Calendar
from .converters import Converter
from .holdings import Holdings
from .jobs import Job, wholes_of
from .precedence import after_predecessors
from .reading import Reading
from .resources import Resource
from .schedule import Schedule
from .stages import Stage
from .stream import Stream
from .uncertainty import Uncertainty
from .wall_clock import WallClock

Objective = Literal["makespan", "flow_time", "tardiness", "late_jobs", "max_tardiness", "setup_time"]
BY_DUE_DATES = ("tardiness", "late_jobs", "max_tardiness")
Queues = Literal["planned", "fifo"]


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A validated line. Make one with `flowseq.load`.

    The public times are in the user's units. All others are integer ticks, `scale` of which make one unit.

    Attributes
    ----------
    name, unit, objective
        As in the scenario's file.
    jobs, stages
        In the order of the file. Each has a `name`, and a stage has its `machines` and its `buffer`.
        A job that is split into lots stands here as its lots.
    times
        The matrix times[stage][job]: None at a skip, and with named machines the least.
    releases, due_dates, weights
        A value for each job.
    schedule
        The scenario's own plan, or None.

    Examples
    --------
    >>> line = flowseq.load("levin-1")
    >>> [job.name for job in line.jobs], line.times[0]
    (['1', '2'], [10, 1])
    """

    stages: tuple[Stage, ...]
    jobs: tuple[Job, ...]
    ticks: Ticks  # ticks[stage, job], the paper's matrix A. It is 0 at a skip, and the least of named machines' times
    scale: int = 1
    weight_scale: int = 1
    converters: tuple[Converter, ...] = ()
    max_reorders: int | None = None
    max_wait: int | None = None
    objective: Objective = "makespan"
    schedule: Schedule | None = None
    name: str = ""
    unit: str = ""
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    uncertainty: Uncertainty | None = None
    reading: Reading = field(default_factory=Reading)
    queues: Queues = "planned"
    skips: Mask | None = None  # [stage, job]; None if there is none
    machine_ticks: Mapping[int, Ticks] = field(default_factory=dict)  # for stages with named machines: [machine, job]
    later_objectives: tuple[Objective, ...] = ()  # each decides among the plans that are best by those before it
    first: Order = ()  # these jobs lead every order
    start: datetime | None = None  # on the wall clock
    calendar: Calendar | None = None
    now: int = 0  # nothing but what the record has starts before this moment
    holds: Ticks | None = None  # [stage, job]: no start before these moments. Only runs under chance have them
    zone: tzinfo | None = None  # `timezone`, or else the offset that `start` was written with
    holidays: tuple[Days, ...] = ()
    resources: tuple[Resource, ...] = ()
    stream: Stream | None = None
    record: Record = field(default_factory=Record)
    progress: Reports = field(default_factory=dict)  # that a replanning has yet to enter into the record
    # Only the line that `past/future.py` makes of what is left at `now` has these:
    resumes_at: int = 0
    carried: tuple[Carried, ...] = ()
    settled_turns: SettledTurns | None = None
    latest_starts: Ticks | None = None  # [stage, job], to keep the max_lag after work that is past; or NO_LIMIT
    least_values: Mapping[Objective, int] = field(default_factory=dict)  # that the past has reached already

    def __post_init__(self) -> None:
        self.ticks.setflags(write=False)

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}: {len(self.jobs)} jobs × {len(self.stages)} stages>"

    @property
    def title(self) -> str:
        return self.name or self.reading.source

    @property
    def has_past(self) -> bool:
        return bool(self.now or self.record or self.progress)

    @property
    def has_fates(self) -> bool:
        """Whether some stage scraps parts or sends them back, which only an endless line can do."""
        return any(stage.scrap or stage.rework for stage in self.stages)

    @property
    def is_endless(self) -> bool:
        """Whether the scenario is about a stream of parts, and not about a plan for its jobs."""
        return self.stream is not None or self.has_fates

    def check_has_no_fates(self) -> None:
        if self.has_fates:
            raise InputError(
                f"{self.reading.source}: 'scrap' and 'rework' are for an endless line, and a plan cannot know "
                "which jobs they will hit; use `flowseq throughput`, or leave them out"
            )

    @cached_property
    def carried_that_matter(self) -> tuple[Carried, ...]:
        return tuple(each for each in self.carried if each.matters)

    def machines_at(self, stage: int) -> int:
        """Return how many machines of a stage can come into use."""
        spec = self.stages[stage]
        return len(spec.states) or len(spec.named) or min(spec.machines, len(self.jobs) + len(self.record.entries))

    def machines_shown(self, stage: int) -> list[int]:
        """List the numbers of the machines that can come into use at a stage, and of those that it has had."""
        spec = self.stages[stage]
        return [*range(self.machines_at(stage)), *range(spec.machines, spec.machines + len(spec.retired))]

    @property
    def times(self) -> list[list[Any]]:
        """The matrix times[stage][job], in the user's units: None at a skip, and with named machines the least."""
        rows = zip(self.ticks.tolist(), self.visits.tolist(), strict=True)
        return [[self.time(ticks) if visits else None for ticks, visits in zip(*row, strict=True)] for row in rows]

    @property
    def releases(self) -> list[Number]:
        """Each job's release time, in the user's units."""
        return [self.time(job.release) for job in self.jobs]

    @property
    def due_dates(self) -> list[Number | None]:
        """Each job's due date in the user's units, or None."""
        return [None if job.due is None else self.time(job.due) for job in self.jobs]

    @property
    def weights(self) -> list[Number]:
        """Each job's weight."""
        return [ratio(job.weight, self.weight_scale) for job in self.jobs]

    def setup_between(self, stage: int, before: int, after: int) -> Number:
        """Return a stage's setup time from one job to another, in the user's units."""
        setup = self.stages[stage].setup
        if not setup:
            return 0
        return self.time(setup.between(self.jobs[before].family, self.jobs[after].family))

    def converter_times(self, schedule: Schedule) -> dict[int, Number]:
        """Return the time of each converter that a schedule uses, by gap, in the user's units."""
        return {gap: self.time(delay) for gap, delay in self.delays(schedule).items()}

    @cached_property
    def visits(self) -> Mask:
        """Whether a job has an operation at a stage, by [stage, job]."""
        if self.skips is None:
            return np.ones(self.ticks.shape, dtype=bool)
        return ~self.skips

    @cached_property
    def operations(self) -> int:
        return int(self.visits.sum())

    @cached_property
    def wholes(self) -> dict[str, Order]:
        """The jobs as the scenario lists them, by name: each is its lots, or itself alone."""
        return wholes_of(self.jobs)

    @cached_property
    def has_lots(self) -> bool:
        return any(job.name != job.whole_name for job in self.jobs)

    @cached_property
    def jobs_named(self) -> dict[str, Order]:
        """The jobs that each name stands for. That of a job which is split stands for all its lots."""
        return {job.name: (index,) for index, job in enumerate(self.jobs)} | self.wholes

    @cached_property
    def predecessors(self) -> list[Order]:
        """For each job, those that must be complete before it starts. It is empty if no job has an `after`."""
        if not any(job.after for job in self.jobs):
            return []
        named = self.jobs_named
        found = ((each for name in job.after for each in named.get(name, ())) for job in self.jobs)
        return [tuple(dict.fromkeys(own)) for own in found]

    @cached_property
    def holdings(self) -> Holdings:
        return Holdings(self)

    @cached_property
    def ovens(self) -> tuple[int, ...]:
        """The stages whose machines take loads."""
        return tuple(index for index, stage in enumerate(self.stages) if stage.is_oven)

    @property
    def has_sharing(self) -> bool:
        """Whether jobs share ovens or resources."""
        return bool(self.ovens or self.holdings.stages)

    @cached_property
    def routes(self) -> tuple[Ticks, Ticks]:
        """The first and the last stage that each job visits, or is on its way from."""
        firsts = self.visits.argmax(axis=0)
        for each in self.carried_that_matter:
            firsts[each.job] = each.stage
        return firsts, len(self.stages) - 1 - self.visits[::-1].argmax(axis=0)

    def crossing(self, gap: int) -> Mask:
        """Tell for each job whether it visits stages on both sides of a gap."""
        return (self.routes[0] <= gap) & (gap < self.routes[1])

    def visitors(self, stage: int, order: Order) -> Order:
        """Return an order without the jobs that skip a stage."""
        if self.skips is None:
            return order
        visits = self.visits[stage].tolist()
        return tuple(job for job in order if visits[job])

    def ticks_on(self, machines: Ticks) -> Ticks:
        """Return how long each operation takes on these machines. Both tables are by [stage, job]."""
        if not self.machine_ticks:
            return self.ticks
        ticks = self.ticks.copy()
        for stage, times in self.machine_ticks.items():
            ticks[stage] = times[machines[stage], np.arange(len(self.jobs))] * self.visits[stage]
        return ticks

    @cached_property
    def longest_ticks(self) -> Ticks:
        """The time of each operation on its slowest machine, by [stage, job]."""
        slowest = np.zeros_like(self.ticks)
        for stage, times in self.machine_ticks.items():
            slowest[stage] = times.argmax(axis=0)
        return self.ticks_on(slowest)

    def with_jobs(self, kept: Sequence[int]) -> Scenario:
        """Return the line with only some of its jobs, and without its schedule."""
        return replace(
            self,
            jobs=tuple(self.jobs[job] for job in kept),
            ticks=self.ticks[:, kept],
            skips=None if self.skips is None else self.skips[:, kept],
            machine_ticks={stage: times[:, kept] for stage, times in self.machine_ticks.items()},
            schedule=None,
            first=tuple(kept.index(job) for job in self.first if job in kept),
            carried=(),
            settled_turns=None,
        )

    def time(self, ticks: int) -> Number:
        """Convert ticks to the user's units."""
        return ratio(int(ticks), self.scale)

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return self.objective, *self.later_objectives

    @cached_property
    def has_deadlines(self) -> bool:
        return any(job.deadline is not None for job in self.jobs)

    def value(self, objective_ticks: int, objective: Objective | None = None) -> Number:
        """Convert a value of an objective, by default the first, from ticks to the user's units."""
        both = self.scale * self.weight_scale
        scales = {"flow_time": both, "tardiness": both, "late_jobs": self.weight_scale}
        return ratio(int(objective_ticks), scales.get(objective or self.objective, self.scale))

    @property
    def ticks_a_second(self) -> float:
        """How many ticks make a second. Only a line whose unit is one of time has this."""
        return self.scale / SECONDS_IN[self.unit.casefold()]

    @cached_property
    def clock(self) -> WallClock | None:
        if not self.start:
            return None
        return WallClock(self.start, self.zone)

    def date(self, ticks: float) -> datetime:
        """Return what the wall clock shows at a moment, to the nearest second, on a line with a `start`."""
        assert self.clock
        return self.clock.after(round(ticks / self.ticks_a_second))

    def date_text(self, ticks: float) -> str:
        """Write a moment as a date. In the hour that comes twice when the clocks go back, it has its offset."""
        assert self.clock
        return date_text(self.clock.with_offset_if_unclear(self.date(ticks)))

    @cached_property
    def calendars(self) -> list[list[Calendar | None]]:
        return [stage.calendars(self.calendar) for stage in self.stages]

    @cached_property
    def all_calendars(self) -> tuple[Calendar, ...]:
        """Each calendar that some work keeps to: a machine's, or the joint one of a machine and its resources."""
        with_resources = {id(each): each for at in self.holdings.with_hours() if (each := self.holdings.calendar(*at))}
        return tuple(
            dict.fromkeys([*(each for row in self.calendars for each in row if each), *with_resources.values()])
        )

    def calendar_of(self, stage: int, machine: int) -> Calendar | None:
        spec = self.stages[stage]
        if spec.named and machine >= spec.machines:  # it is retired
            return spec.calendar or self.calendar
        return self.calendars[stage][machine if spec.named else 0]

    @cached_property
    def families(self) -> list[str]:
        """The jobs' families, and then any others that machines are set up for at first."""
        at_first = (family for stage in self.stages for _, family in stage.starting_states if family)
        return list(dict.fromkeys([*(job.family for job in self.jobs), *at_first]))

    @cached_property
    def families_in_tables(self) -> list[str]:
        """The families that some stage's setups tell apart."""
        setups = [stage.setup for stage in self.stages if stage.setup]
        return [family for family in self.families if any(each.into or family in each.families for each in setups)]

    @cached_property
    def min_lags(self) -> Ticks:
        """The least time from each operation's end to the job's next start, by [stage, job]. It is 0 after the last."""
        goes_on = self.visits & (np.arange(len(self.stages))[:, None] < self.routes[1])
        return np.where(goes_on, [[stage.min_lag] for stage in self.stages], 0)

    @cached_property
    def next_stages(self) -> Ticks:
        """The next stage that a job visits after each, by [stage, job]. It is 0 after the last."""
        onward = np.zeros_like(self.ticks)
        for stage in reversed(range(len(onward) - 1)):
            onward[stage] = np.where(self.visits[stage + 1], stage + 1, onward[stage + 1])
        return onward

    @cached_property
    def not_before(self) -> Ticks | None:
        """The moment before which an operation may not start, by [stage, job]. None if no operation has one."""
        given = [each for each in (self.holds, self._pinned_starts(elsewhere=0)) if each is not None]
        return np.max(given, axis=0) if given else None

    @cached_property
    def not_after(self) -> Ticks | None:
        """The moment by which an operation must start, or NO_LIMIT, by [stage, job]. None if no operation has one."""
        given = [each for each in (self.latest_starts, self._pinned_starts(elsewhere=NO_LIMIT)) if each is not None]
        return np.min(given, axis=0) if given else None

    def _pinned_starts(self, elsewhere: int) -> Ticks | None:
        pins = [(job, pin) for job, spec in enumerate(self.jobs) for pin in spec.pins if pin.start is not None]
        if not pins:
            return None
        starts = np.full(self.ticks.shape, elsewhere)
        for job, pin in pins:
            starts[pin.stage, job] = pin.start
        return np.where(self.visits, starts, elsewhere)

    @cached_property
    def gaps(self) -> tuple[Converter | None, ...]:
        """The converter after each stage but the last."""
        elsewhere = next((converter for converter in self.converters if converter.after is None), None)
        named = {gap: converter for converter in self.converters for gap in converter.after or ()}
        return tuple(named.get(gap, elsewhere) for gap in range(len(self.stages) - 1))

    @cached_property
    def placed_converters(self) -> dict[int, Converter]:
        return {gap: converter for gap, converter in enumerate(self.gaps) if converter}

    @cached_property
    def optional_converters(self) -> int:
        """How many converters are in use only where the order changes."""
        return sum(not converter.always for converter in self.placed_converters.values())

    def room_after(self, stage: int) -> int | None:
        """Return the places in a stage's buffer, or None if they can never run out."""
        buffer = self.stages[stage].buffer
        if buffer is None or buffer >= len(self.jobs) or stage == len(self.gaps):
            return None
        return buffer

    @cached_property
    def tight_gaps(self) -> frozenset[int]:
        """The gaps that some job crosses on its way out of a buffer that can fill."""
        tight = set()
        can_be_blocked = np.zeros(len(self.jobs), dtype=bool)
        if any(stage.buffer is not None for stage in self.stages):
            for gap in range(len(self.gaps)):
                leaving = [each.job for each in self.carried_that_matter if each.stage == gap and each.needs_room]
                can_be_blocked[self.visits[gap]] = can_be_blocked[leaving] = self.room_after(gap) is not None
                if (can_be_blocked & self.crossing(gap)).any():
                    tight.add(gap)
        return frozenset(tight)

    def comes_freely(self, stage: int) -> bool:
        """Whether a stage takes its jobs first come, first served."""
        return self.queues == "fifo" and stage > 0

    def gives_places_by_finish(self, stage: int) -> bool:
        """Whether a place in the stage's buffer goes to the job that finished first, and not by the stage's order."""
        converter = self.placed_converters.get(stage)
        return self.queues == "fifo" or (converter is not None and not converter.stores)

    def has_contested_places(self, stage: int) -> bool:
        """Whether the places of a stage's buffer can go to jobs in another order than the stage's."""
        spec = self.stages[stage]
        return bool(
            self.gives_places_by_finish(stage) and self.room_after(stage) and (spec.machines > 1 or spec.is_oven)
        )

    @cached_property
    def extensions(self) -> tuple[str, ...]:
        """The names of what this line has beyond a matrix of times."""
        present = {
            "parallel machines": any(stage.is_pool for stage in self.stages),
            "buffers": any(stage.buffer is not None for stage in self.stages[:-1]),
            "setups": any(stage.setup for stage in self.stages),
            "release times": any(job.release for job in self.jobs),
            "skips": self.skips is not None,
            "named machines": bool(self.machine_ticks),
            "unlimited machines": any(stage.unlimited for stage in self.stages),
            "starting states": any(
                available or (family and stage.setup)
                for stage in self.stages
                for available, family in stage.starting_states
            ),
            "fifo queues": self.queues == "fifo",
            "calendars": bool(self.all_calendars),
            "minimum lags": any(stage.min_lag for stage in self.stages[:-1]),
            "maximum lags": any(stage.max_lag is not None for stage in self.stages[:-1]),
            "resources": bool(self.holdings.stages),
            "ovens": bool(self.ovens),
            "precedence": bool(self.predecessors),
            "holds": self.not_before is not None,
            "latest starts": self.not_after is not None,
            "past": self.has_past,
            "jobs on their way": bool(self.carried_that_matter),
            "settled turns": self.settled_turns is not None,
            "pools with a past": any(stage.is_pool and stage.setup and stage.states for stage in self.stages),
        }
        return tuple(name for name, there in present.items() if there)

    @cached_property
    def horizon(self) -> int:
        """A time that no schedule passes."""
        calendars = self.all_calendars
        work = self.horizon_if_always_open + max((each.settled for each in calendars), default=0)
        if not (weekly := {each.weekly: each for each in calendars if each.weekly}):
            return work
        # With one pattern of shifts, some work goes on at every open moment. Otherwise each step may wait for a week.
        waiting = sum(int(self.visits[index].sum()) for index, stage in enumerate(self.stages) if not stage.resumable)
        if len(weekly) > 1 or "maximum lags" in self.extensions:
            waiting = 3 * self.operations
        weeks = 1 + waiting + max(each.weeks_for(self.horizon_if_always_open) for each in weekly.values())
        return work + weeks * max(each.week for each in weekly.values())

    @cached_property
    def horizon_if_always_open(self) -> int:
        """A time that no schedule would pass if no machine ever closed."""
        jobs = len(self.jobs)
        horizon = self.now + sum(self.longest_ticks.ravel().tolist())
        horizon += max(job.release for job in self.jobs)
        horizon += max(available for stage in self.stages for available, _ in stage.starting_states)
        horizon += max((until for each in self.resources for until in each.held_until), default=0)
        if self.not_before is not None:
            horizon += int(self.not_before.max())
        horizon += sum(jobs * (stage.min_lag + stage.longest_setup) for stage in self.stages)
        horizon += sum(converter.time.longest(jobs) for converter in self.placed_converters.values())
        return horizon

    def in_use(self, schedule: Schedule) -> dict[int, Converter]:
        """Return the converters that have an effect under a schedule, by gap."""
        changes = set(schedule.changes)
        return {gap: each for gap, each in self.placed_converters.items() if each.always or gap in changes}

    def delays(self, schedule: Schedule) -> dict[int, int]:
        """Return the time B(P, Q) at each gap whose converter is in use, in ticks."""
        in_use = self.in_use(schedule).items()
        return {gap: each.time.between(*schedule.orders[gap : gap + 2]) or 0 for gap, each in in_use}

    def groups(self, schedule: Schedule) -> list[range]:
        """List the runs of stages between the converters in use."""
        starts = [0, *(gap + 1 for gap in self.in_use(schedule)), len(self.stages)]
        return [range(first, stop) for first, stop in pairwise(starts)]

    def picking_ranks(self, schedule: Schedule) -> list[int]:
        """Rank the stages: where machines of several could take a job at one moment, the lower rank picks first.

        A run of stages with one order shares a rank. A run that can block another picks before it, since that may free
        machines there. Otherwise the earlier run does, since a job that takes no time there may arrive at once.
        """
        in_use = self.in_use(schedule)
        last = len(self.gaps)
        cuts = range(last) if self.queues == "fifo" else sorted(in_use)
        ranks: list[int] = []
        run_ends: list[int] = []
        for end in [*cuts, last]:
            run_ends.append(end)
            if end not in self.tight_gaps or (end in in_use and in_use[end].stores):
                first = len(ranks)
                for run_end in run_ends:
                    ranks += [first + end - run_end] * (run_end + 1 - len(ranks))
                run_ends = []
        return ranks

    def reorders(self, schedule: Schedule) -> int:
        """Count the changes of order that `max_reorders` caps."""
        return sum(not converter.always for converter in self.in_use(schedule).values())

    def impossible_changes(self, schedule: Schedule) -> list[int]:
        """List the gaps at which a schedule changes the order without a converter that can do so."""
        return [
            gap
            for gap in schedule.changes
            if (converter := self.gaps[gap]) is None or not converter.allows(*schedule.orders[gap : gap + 2])
        ]

    def file_order(self) -> Schedule:
        """Return the schedule that takes the jobs as they are listed, as far as `after` and `first` allow."""
        return Schedule.constant(self.made_possible(np.arange(len(self.jobs))), len(self.stages))

    def made_possible(self, order: Ticks) -> Ticks:
        """Return an order with each job behind those that it waits for, and with the `first` jobs at the front."""
        if self.predecessors:
            order = np.array(after_predecessors(order.tolist(), self.predecessors))
        return self.led_by_first(order)

    def led_by_first(self, orders: Ticks) -> Ticks:
        """Return an order, or one for each stage, with the `first` jobs moved to the front."""
        if not self.first:
            return orders
        ranks = np.full(len(self.jobs), len(self.first))
        ranks[list(self.first)] = range(len(self.first))
        return np.take_along_axis(orders, np.argsort(ranks[orders], axis=-1, kind="stable"), axis=-1)

    def operation_name(self, stage: int, job: int) -> str:
        """Name an operation for a message."""
        return f"job {quoted(self.jobs[job].name)} at stage {quoted(self.stages[stage].name)}"

    def job_names(self, order: Sequence[int]) -> list[str]:
        return [self.jobs[job].name for job in order]
