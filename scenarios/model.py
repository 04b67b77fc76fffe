"""The frozen data model. All times in it are integer ticks; `Scenario.scale` ticks make one of the user's units."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Order = tuple[int, ...]
Number = int | float
Objective = Literal["makespan", "flow_time", "tardiness"]
Mode = Literal["batch", "rolling"]
Distribution = Literal["lognormal", "gamma", "uniform", "triangular", "exponential"]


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
class Stage:
    name: str
    machines: int = 1
    buffer: int | None = None
    setup: Setup | None = None


@dataclass(frozen=True)
class Job:
    name: str
    family: str
    release: int = 0
    due: int | None = None
    weight: int = 1  # in 1 / Scenario.weight_scale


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
    run_ends: list[int] = []
    swaps = 0
    for place in places:
        swaps += len(seen) - bisect_left(seen, place)
        insort(seen, place)
        run = bisect_left(run_ends, place)
        run_ends[run : run + 1] = [place]
    return swaps, len(places) - len(run_ends)


@dataclass(frozen=True)
class Converter:
    after: tuple[int, ...] | None = None  # None: every gap that no other entry names
    mode: Mode = "batch"
    time: ConverterTime = ConverterTime()
    always: bool = False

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
    """The order of the jobs at each stage, as indices into `Scenario.jobs`."""

    orders: tuple[Order, ...]

    @classmethod
    def constant(cls, order: Sequence[int] | Ticks, stages: int) -> Schedule:
        return cls((tuple(int(job) for job in order),) * stages)

    @classmethod
    def from_array(cls, orders: Ticks) -> Schedule:
        return cls(tuple(map(tuple, orders.tolist())))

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
    ticks: Ticks  # ticks[stage, job], the paper's matrix A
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

    def __post_init__(self) -> None:
        self.ticks.setflags(write=False)

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}: {len(self.jobs)} jobs × {len(self.stages)} stages>"

    @property
    def title(self) -> str:
        return self.name or self.reading.source

    @property
    def times(self) -> list[list[Number]]:
        """times[stage][job], in the user's units."""
        return [[self.time(ticks) for ticks in row] for row in self.ticks.tolist()]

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

    @cached_property
    def extensions(self) -> tuple[str, ...]:
        """What the stages and jobs have beyond a matrix of times."""
        present = {
            "parallel machines": any(stage.machines > 1 for stage in self.stages),
            "buffers": any(stage.buffer is not None for stage in self.stages[:-1]),
            "setups": any(stage.setup for stage in self.stages),
            "release times": any(job.release for job in self.jobs),
        }
        return tuple(name for name, there in present.items() if there)

    @cached_property
    def horizon(self) -> int:
        """A time that no schedule passes."""
        jobs = len(self.jobs)
        return (
            sum(self.ticks.ravel().tolist())
            + max(job.release for job in self.jobs)
            + sum(jobs * stage.setup.longest for stage in self.stages if stage.setup)
            + sum(converter.time.longest(jobs) for converter in self.placed_converters.values())
        )

    def in_use(self, schedule: Schedule) -> dict[int, Converter]:
        """The converters that have an effect under a schedule, by gap."""
        changes = set(schedule.changes)
        return {gap: each for gap, each in self.placed_converters.items() if each.always or gap in changes}

    def groups(self, schedule: Schedule) -> list[range]:
        """The runs of stages between the converters in use."""
        starts = [0, *(gap + 1 for gap in self.in_use(schedule)), len(self.stages)]
        return [range(first, stop) for first, stop in pairwise(starts)]

    def reorders(self, schedule: Schedule) -> int:
        """What `max_reorders` caps."""
        return sum(not converter.always for converter in self.in_use(schedule).values())

    def impossible_changes(self, schedule: Schedule) -> list[int]:
        """The gaps at which a schedule changes the order without a converter that can do so."""
        return [
            gap
            for gap in schedule.changes
            if (converter := self.gaps[gap]) is None or converter.time.between(*schedule.orders[gap : gap + 2]) is None
        ]

    def file_order(self) -> Schedule:
        return Schedule.constant(range(len(self.jobs)), len(self.stages))

    def job_names(self, order: Sequence[int]) -> list[str]:
        return [self.jobs[job].name for job in order]
