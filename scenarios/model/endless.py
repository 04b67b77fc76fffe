"""A scenario seen as an endless line: its jobs are kinds of part, which come over and over."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from .. import limits
from ..parsing.numbers import Exact
from .basics import Order
from .laws import FIXED, Floats, Law
from .scenario import Scenario
from .stream import Arrivals, Stream
from .uncertainty import Breakdown, RandomTimes, Uncertainty


@dataclass(frozen=True, eq=False)
class EndlessLine:
    """What the fast simulation, SimPy and the formulas all read of a stream. Every job of the scenario comes in it."""

    scenario: Scenario

    @property
    def stream(self) -> Stream:
        return self.scenario.stream or Stream()

    @property
    def arrivals(self) -> Arrivals | None:
        return self.stream.arrivals

    @property
    def wip(self) -> int | None:
        return self.stream.wip

    @property
    def is_closed(self) -> bool:
        """Whether one part enters as another leaves."""
        return bool(self.wip and not self.arrivals)

    @property
    def is_saturated(self) -> bool:
        """Whether the first stage always has a part to start."""
        return not (self.wip or self.arrivals)

    @cached_property
    def cycle(self) -> Order:
        """The kinds in their turn. It is empty if they come at random."""
        if self.stream.mix and len(self.scenario.jobs) > 1:
            return ()
        named = self.scenario.jobs_named
        return tuple(lot for name in self.stream.cycle for lot in named[name]) or tuple(range(len(self.scenario.jobs)))

    @cached_property
    def weights(self) -> list[Exact]:
        """How often each kind comes, beside the others."""
        weights: list[Exact] = [0] * len(self.scenario.jobs)
        for kind in self.cycle:
            weights[kind] += 1
        for name, weight in self.stream.mix:
            for lot in self.scenario.jobs_named[name]:
                weights[lot] += weight
        return weights

    @cached_property
    def shares(self) -> Floats:
        """Each kind's share of the parts that enter."""
        whole = sum(self.weights)
        return np.array([float(Fraction(weight) / whole) for weight in self.weights])

    @cached_property
    def first_stage(self) -> int:
        """The first stage that any part visits."""
        return int(self.scenario.routes[0].min())

    def places_after(self, stage: int) -> int | None:
        """Return the places in a stage's buffer, or None if they cannot run out."""
        places = self.scenario.stages[stage].buffer
        if places is None or places >= limits.PARTS_INSIDE or stage == len(self.scenario.stages) - 1:
            return None
        return places

    @property
    def has_buffer_limits(self) -> bool:
        return any(self.places_after(stage) is not None for stage in range(len(self.scenario.stages)))

    @cached_property
    def is_in_a_row(self) -> bool:
        """Whether all parts pass single machines in one order, so that each machine knows which comes next."""
        scenario = self.scenario
        is_single = all(stage.machines == 1 and not stage.unlimited for stage in scenario.stages)
        return is_single and bool(scenario.visits.all()) and not scenario.ovens and not scenario.has_fates

    @property
    def can_pile_up(self) -> bool:
        """Whether parts never run out, and some place could take any number of them."""
        stages = self.scenario.stages
        has_room = any(self.places_after(gap) is None for gap in range(len(stages) - 1))
        is_open = has_room or any(stage.unlimited for stage in stages) or not self.scenario.visits.all()
        return self.is_saturated and is_open

    @property
    def _uncertainty(self) -> Uncertainty:
        return self.scenario.uncertainty or Uncertainty()

    @cached_property
    def random_times(self) -> dict[int, RandomTimes]:
        """The law of each stage that has one."""
        return {stage: each for each in self._uncertainty.times for stage in each.stages}

    def law_at(self, stage: int) -> Law:
        if stage in self.random_times:
            return self.random_times[stage].law
        return FIXED

    @cached_property
    def mean_ticks(self) -> Floats:
        """The mean time of each operation, by [stage, kind]; on named machines, that of the quickest."""
        means = self.scenario.ticks.astype(float)
        for stage, times in self.random_times.items():
            means[stage] *= times.stretch
        return means

    @cached_property
    def breakdowns(self) -> dict[int, Breakdown]:
        """The breakdowns of each stage that has any."""
        return {each.stage: each for each in self._uncertainty.breakdowns if each.mttr}

    @property
    def is_random(self) -> bool:
        """Whether chance has any part in the line."""
        laws = [times.law for times in self.random_times.values()]
        if self.arrivals:
            laws.append(self.arrivals.law)
        return any(law.cv for law in laws) or not self.cycle or bool(self.breakdowns) or self.scenario.has_fates

    def least_size_beside(self, stage: int, kind: int) -> Exact:
        """Return the size of the smallest part that could share an oven with a kind. With less room it is full."""
        jobs = self.scenario.jobs
        return self._least_sizes[stage, None if self.scenario.stages[stage].mix else jobs[kind].family]

    @cached_property
    def _least_sizes(self) -> dict[tuple[int, str | None], Exact]:
        scenario = self.scenario
        sizes: dict[tuple[int, str | None], Exact] = {}
        for stage in scenario.ovens:
            for job in (scenario.jobs[kind] for kind in np.flatnonzero(scenario.visits[stage])):
                for key in ((stage, None), (stage, job.family)):
                    sizes[key] = min(job.size, sizes.get(key, job.size))
        return sizes

    def with_stream(self, stream: Stream) -> Self:
        return type(self)(replace(self.scenario, stream=stream))

    def with_buffers(self, places: tuple[int, ...]) -> Self:
        """Return the line with so many places after each stage but the last."""
        *earlier, last = self.scenario.stages
        stages = (
            each if each.unlimited else replace(each, buffer=own) for each, own in zip(earlier, places, strict=True)
        )
        return type(self)(replace(self.scenario, stages=(*stages, last)))
