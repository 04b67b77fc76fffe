"""The frozen data model. All times in it are integer ticks; `Scenario.scale` ticks make one of the user's units."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .numbers import Exact

Ticks = NDArray[np.int64]
Mask = NDArray[np.bool_]
Order = tuple[int, ...]
Number = int | float
Objective = Literal["makespan", "flow_time", "tardiness"]
Mode = Literal["batch", "rolling", "passing"]
Queues = Literal["planned", "fifo"]
Distribution = Literal["lognormal", "gamma", "uniform", "triangular", "exponential"]
WrittenTime: TypeAlias = Exact | Mapping[str, Exact] | None  # for any machine, by machine, or a skip

CANNOT = -1  # in place of the time of a machine that cannot do the job
UNASSIGNED = -1  # in place of a machine


def ratio(numerator: int, denominator: int) -> Number:
    """An int where the quotient is whole, else the nearest float."""
    return numerator // denominator if numerator % denominator == 0 else numerator / denominator


@dataclass(frozen=True)
class Setup:
    """One time for every change of family, or a from-to table."""

    constant: int = 0
    table: Mapping[tuple[str, str], int] = field(default_factory=dict)

    def between(self, before: str, after: str) -> int:
        return self.table.get((before, after), self.constant if before != after else 0)

    @property
    def longest(self) -> int:
        return max(self.table.values(), default=self.constant)


@dataclass(frozen=True)
class Machine:
    """A named machine. What it leaves out, it inherits from its stage."""

    name: str
    scale: Exact = 1
    available: int | None = None
    family: str | None = None


@dataclass(frozen=True)
class Stage:
    name: str
    machines: int = 1  # how many; an unlimited stage has one for each job
    buffer: int | None = None
    setup: Setup | None = None
    named: tuple[Machine, ...] = ()
    unlimited: bool = False
    available: int = 0
    family: str | None = None  # what its machines are set up for at first

    @property
    def is_pool(self) -> bool:
        """Whether a job takes whichever of several machines is free first."""
        return self.machines > 1 and not self.named and not self.unlimited

    def available_of(self, machine: int) -> int:
        own = self.named[machine].available if self.named else None
        return self.available if own is None else own

    def family_of(self, machine: int) -> str | None:
        return (self.named[machine].family if self.named else None) or self.family

    @property
    def starting_states(self) -> list[tuple[int, str | None]]:
        """When each named machine is first free, and what it is set up for. Other machines share one entry."""
        return [(self.available_of(each), self.family_of(each)) for each in range(max(1, len(self.named)))]

    def machine_name(self, machine: int) -> str | int:
        """Machines without names count from 1."""
        return self.named[machine].name if self.named else machine + 1


@dataclass(frozen=True)
class Job:
    name: str
    family: str
    release: int = 0
    due: int | None = None
    weight: int = 1  # in 1 / Scenario.weight_scale
    written: tuple[WrittenTime, ...] = ()  # its times in the user's units, if `Scenario.ticks` does not tell them


@dataclass(frozen=True)
class ConverterTime:
    """B(P, Q): linear in the swaps and moves from P to Q, or looked up in a table."""

    fixed: int = 0
    per_swap: int = 0
    per_move: int = 0
    table: Mapping[tuple[Order, Order], int] | None = None
    default: int | None = None

    @property
    def is_constant(self) -> bool:
        return self.table is None and not self.per_swap and not self.per_move

    def between(self, before: Order, after: Order) -> int | None:
        """The time, or None where the table forbids the change."""
        if self.table is not None:
            unlisted = 0 if self.default is None and before == after else self.default
            return self.table.get((before, after), unlisted)
        if self.is_constant:
            return self.fixed
        place = {job: position for position, job in enumerate(before)}
        swaps, moves = swaps_and_moves([place[job] for job in after])
        return self.fixed + self.per_swap * swaps + self.per_move * moves

    def least(self, changed: bool) -> int:
        """A lower bound on the time of any real change, or of any unchanged order."""
        if self.table is None:
            return self.fixed + (self.per_swap + self.per_move if changed else 0)
        listed = [time for (before, after), time in self.table.items() if (before != after) == changed]
        if self.default is not None:
            return min([*listed, self.default])
        return min(listed, default=0) if changed else 0

    def longest(self, jobs: int) -> int:
        if self.table is not None:
            return max([*self.table.values(), self.default or 0])
        return self.fixed + self.per_swap * jobs * (jobs - 1) // 2 + self.per_move * jobs


def swaps_and_moves(places: Sequence[int]) -> tuple[int, int]:
    """The inversions of a permutation, and its length less its longest increasing subsequence."""
    seen: list[int] = []
    swaps = 0
    for place in places:
        swaps += len(seen) - bisect_left(seen, place)
        insort(seen, place)
    return swaps, len(places) - _longest_rise(places)


def _longest_rise(places: Sequence[int]) -> int:
    run_ends: list[int] = []
    for place in places:
        run = bisect_left(run_ends, place)
        run_ends[run : run + 1] = [place]
    return len(run_ends)


def lanes_needed(before: Order, after: Order) -> int:
    """The most jobs that a change reverses pairwise. No two of them can share a first-in, first-out lane."""
    place = {job: position for position, job in enumerate(before)}
    return _longest_rise([place[job] for job in reversed(after)])


@dataclass(frozen=True)
class Converter:
    after: tuple[int, ...] | None = None  # None: every gap that no other entry names
    mode: Mode = "batch"
    time: ConverterTime = ConverterTime()
    always: bool = False
    lanes: int | None = None

    @property
    def stores(self) -> bool:
        """Whether it holds any number of jobs while it is in use."""
        return self.mode != "passing"

    def allows(self, before: Order, after: Order) -> bool:
        if self.lanes is not None and lanes_needed(before, after) > self.lanes:
            return False
        return self.time.between(before, after) is not None

    @property
    def is_free(self) -> bool:
        """Whether it lets the order change without delaying any job."""
        return self.mode == "rolling" and self.time.is_constant and not self.time.fixed

    @property
    def least_time(self) -> int:
        """A lower bound on its time whenever it is in use."""
        return min(self.time.least(changed) for changed in (True, not self.always))


@dataclass(frozen=True)
class Schedule:
    """The order of the jobs at each stage, as indices into `Scenario.jobs`.

    `assignment[stage][job]` is an index into the stage's named machines, or UNASSIGNED. Without any, it is empty.
    """

    orders: tuple[Order, ...]
    assignment: tuple[tuple[int, ...], ...] = ()

    @classmethod
    def constant(cls, order: Sequence[int] | Ticks, stages: int) -> Schedule:
        return cls((tuple(int(job) for job in order),) * stages)

    @classmethod
    def from_array(cls, orders: Ticks) -> Schedule:
        return cls(tuple(map(tuple, orders.tolist())))

    def assigning(self, machines: Ticks | None) -> Schedule:
        """The same orders with these machines, by [stage, job]."""
        if machines is None or (machines == UNASSIGNED).all():
            return Schedule(self.orders)
        return Schedule(self.orders, tuple(map(tuple, machines.tolist())))

    @property
    def machines(self) -> Ticks | None:
        return np.array(self.assignment) if self.assignment else None

    @cached_property
    def changes(self) -> tuple[int, ...]:
        """The gaps at which the order changes; gap g lies after stage g."""
        return tuple(gap for gap, (before, after) in enumerate(pairwise(self.orders)) if before != after)


@dataclass(frozen=True)
class RandomTimes:
    distribution: Distribution
    cv: float
    stages: tuple[int, ...]


@dataclass(frozen=True)
class Breakdown:
    stage: int
    mtbf: int
    mttr: int


@dataclass(frozen=True)
class Outage:
    stage: int
    start: int
    end: int


@dataclass(frozen=True)
class Uncertainty:
    times: tuple[RandomTimes, ...] = ()
    breakdowns: tuple[Breakdown, ...] = ()
    outages: tuple[Outage, ...] = ()


@dataclass(frozen=True)
class Reading:
    """How a source was understood, and what the user should look at twice."""

    source: str = "scenario"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    files: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A validated line. Make one with `flowseq.load`."""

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
    reading: Reading = Reading()
    queues: Queues = "planned"
    skips: Mask | None = None  # [stage, job]; None if there is none
    machine_ticks: Mapping[int, Ticks] = field(default_factory=dict)  # for stages with named machines: [machine, job]

    def __post_init__(self) -> None:
        self.ticks.setflags(write=False)

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}: {len(self.jobs)} jobs × {len(self.stages)} stages>"

    @property
    def title(self) -> str:
        return self.name or self.reading.source

    @property
    def times(self) -> list[list[Any]]:
        """times[stage][job], in the user's units: None at a skip, and with named machines the least."""
        rows = zip(self.ticks.tolist(), self.visits.tolist(), strict=True)
        return [[self.time(ticks) if visits else None for ticks, visits in zip(*row, strict=True)] for row in rows]

    @cached_property
    def visits(self) -> Mask:
        """[stage, job]."""
        return np.ones(self.ticks.shape, dtype=bool) if self.skips is None else ~self.skips

    @cached_property
    def operations(self) -> int:
        return int(self.visits.sum())

    @cached_property
    def routes(self) -> tuple[Ticks, Ticks]:
        """The first and the last stage that each job visits."""
        return self.visits.argmax(axis=0), len(self.stages) - 1 - self.visits[::-1].argmax(axis=0)

    def crossing(self, gap: int) -> Mask:
        """The jobs that visit stages on both sides of a gap."""
        return (self.routes[0] <= gap) & (gap < self.routes[1])

    def visitors(self, stage: int, order: Order) -> Order:
        if self.skips is None:
            return order
        visits = self.visits[stage].tolist()
        return tuple(job for job in order if visits[job])

    def ticks_on(self, machines: Ticks) -> Ticks:
        """How long each operation takes on these machines. Both are by [stage, job]."""
        if not self.machine_ticks:
            return self.ticks
        ticks = self.ticks.copy()
        for stage, times in self.machine_ticks.items():
            ticks[stage] = times[machines[stage], np.arange(len(self.jobs))] * self.visits[stage]
        return ticks

    @cached_property
    def longest_ticks(self) -> Ticks:
        """As `ticks`, but on the slowest machines."""
        slowest = np.zeros_like(self.ticks)
        for stage, times in self.machine_ticks.items():
            slowest[stage] = times.argmax(axis=0)
        return self.ticks_on(slowest)

    def with_jobs(self, kept: Sequence[int]) -> Scenario:
        """Without a schedule."""
        return replace(
            self,
            jobs=tuple(self.jobs[job] for job in kept),
            ticks=self.ticks[:, kept],
            skips=None if self.skips is None else self.skips[:, kept],
            machine_ticks={stage: times[:, kept] for stage, times in self.machine_ticks.items()},
            schedule=None,
        )

    def time(self, ticks: int) -> Number:
        return ratio(int(ticks), self.scale)

    def value(self, objective_ticks: int) -> Number:
        """A value of the objective in the user's units."""
        return ratio(int(objective_ticks), self.scale * (1 if self.objective == "makespan" else self.weight_scale))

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
        """How many are in use only where the order changes."""
        return sum(not converter.always for converter in self.placed_converters.values())

    def room_after(self, stage: int) -> int | None:
        """The places in a stage's buffer, or None if they can never run out."""
        buffer = self.stages[stage].buffer
        return None if buffer is None or buffer >= len(self.jobs) or stage == len(self.gaps) else buffer

    @cached_property
    def tight_gaps(self) -> frozenset[int]:
        """The gaps that some job crosses on its way out of a buffer that can fill."""
        tight, is_held = set(), np.zeros(len(self.jobs), dtype=bool)
        for gap in range(len(self.gaps)) if any(stage.buffer is not None for stage in self.stages) else ():
            is_held[self.visits[gap]] = self.room_after(gap) is not None
            if (is_held & self.crossing(gap)).any():
                tight.add(gap)
        return frozenset(tight)

    def gives_places_by_finish(self, stage: int) -> bool:
        """Whether a place in the stage's buffer goes to the job that finished first, and not by the stage's order."""
        converter = self.placed_converters.get(stage)
        return self.queues == "fifo" or (converter is not None and not converter.stores)

    def has_contested_places(self, stage: int) -> bool:
        """Whether those two rules can differ."""
        return bool(self.gives_places_by_finish(stage) and self.room_after(stage) and self.stages[stage].machines > 1)

    @cached_property
    def extensions(self) -> tuple[str, ...]:
        """What the stages and jobs have beyond a matrix of times."""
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
        }
        return tuple(name for name, there in present.items() if there)

    @cached_property
    def horizon(self) -> int:
        """A time that no schedule passes."""
        jobs = len(self.jobs)
        return (
            sum(self.longest_ticks.ravel().tolist())
            + max(job.release for job in self.jobs)
            + max(available for stage in self.stages for available, _ in stage.starting_states)
            + sum(jobs * stage.setup.longest for stage in self.stages if stage.setup)
            + sum(converter.time.longest(jobs) for converter in self.placed_converters.values())
        )

    def in_use(self, schedule: Schedule) -> dict[int, Converter]:
        """The converters that have an effect under a schedule, by gap."""
        changes = set(schedule.changes)
        return {gap: each for gap, each in self.placed_converters.items() if each.always or gap in changes}

    def delays(self, schedule: Schedule) -> dict[int, int]:
        """B(P, Q) at each gap whose converter is in use."""
        in_use = self.in_use(schedule).items()
        return {gap: each.time.between(*schedule.orders[gap : gap + 2]) or 0 for gap, each in in_use}

    def groups(self, schedule: Schedule) -> list[range]:
        """The runs of stages between the converters in use."""
        starts = [0, *(gap + 1 for gap in self.in_use(schedule)), len(self.stages)]
        return [range(first, stop) for first, stop in pairwise(starts)]

    def picking_ranks(self, schedule: Schedule) -> list[int]:
        """Where machines of several stages could take a job at one moment, the stage with the lower rank picks first.

        A run of stages with one order shares a rank. A run that can block another picks before it, since that may free
        machines there. Otherwise the earlier run does, since a job that takes no time there may arrive at once.
        """
        in_use, last = self.in_use(schedule), len(self.gaps)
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
        """What `max_reorders` caps."""
        return sum(not converter.always for converter in self.in_use(schedule).values())

    def impossible_changes(self, schedule: Schedule) -> list[int]:
        """The gaps at which a schedule changes the order without a converter that can do so."""
        return [
            gap
            for gap in schedule.changes
            if (converter := self.gaps[gap]) is None or not converter.allows(*schedule.orders[gap : gap + 2])
        ]

    def file_order(self) -> Schedule:
        return Schedule.constant(range(len(self.jobs)), len(self.stages))

    def job_names(self, order: Sequence[int]) -> list[str]:
        return [self.jobs[job].name for job in order]
