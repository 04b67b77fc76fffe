"""What is left of a line at `now`, as an ordinary line.

It has the jobs with an operation still to start, and they skip what they have begun. Each machine is free from some
moment and set up for some family. The solver and the simulation get only this line, so nothing can move in the past.
"""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.basics import CANNOT, NO_LIMIT, Order
from ..model.converters import Converter
from ..model.jobs import Job
from ..model.scenario import Objective, Scenario
from ..model.stages import MachineState, Setup, Stage
from .at_work import held_by_work, held_until
from .facts import Converted, Fact, Past
from .handover import NO_JOB, NO_MACHINE, Carried
from .record import Record

_PREPARED = "\0prepared"  # after a family's name: the machine has just been set up for it
EXEMPT = -NO_LIMIT // 2  # in place of what a job has waited: it has missed max_wait already


class Origin(NamedTuple):
    """Where a begun job comes from."""

    fact: Fact  # its last begun operation
    conversion: Converted | None  # the last that it has been in since

    @property
    def end(self) -> int:
        if self.conversion:
            return self.conversion.end
        return self.fact.end


@lru_cache(maxsize=4)
def future_of(scenario: Scenario) -> "Future":
    return Future(scenario)


class Future:
    """What is left of a scenario at `now`.

    `line` is the line to plan. `jobs` and `index_of` map its jobs to the scenario's, and back.
    """

    def __init__(self, scenario: Scenario) -> None:
        if scenario.progress:
            raise InputError(f"{scenario.reading.source}: 'progress' is for replanning; pass it to `run --now`")
        self.scenario = scenario
        self.past = Past(scenario)
        self._to_start = scenario.visits & ~self.past.begun
        self.jobs: Order = tuple(np.flatnonzero(self._to_start.any(axis=0)).tolist())  # of the scenario, by index here
        self.index_of = {job: index for index, job in enumerate(self.jobs)}
        self.origins = {job: Origin(fact, None) for job, fact in self.past.last_begun.items()}
        for conversion in self.past.conversions:
            for job in conversion.jobs:
                fact = self.origins[job].fact
                if fact.stage <= conversion.gap and not fact.left:
                    self.origins[job] = Origin(fact, conversion)

    @cached_property
    def line(self) -> Scenario:
        scenario = self.scenario
        jobs = list(self.jobs)
        visits = self._to_start[:, jobs]
        named = scenario.machine_ticks.items()
        converters, max_reorders = self._converters()
        return replace(
            scenario,
            stages=tuple(map(self._stage, range(len(scenario.stages)))),
            jobs=tuple(map(self._job, jobs)),
            ticks=scenario.ticks[:, jobs] * visits,
            skips=None if visits.all() else ~visits,
            machine_ticks={stage: np.where(visits[stage], times[:, jobs], CANNOT) for stage, times in named},
            holds=None if scenario.holds is None else scenario.holds[:, jobs] * visits,
            resources=tuple(
                replace(resource, held_until=moments)
                for resource, moments in zip(scenario.resources, held_until(scenario, self.past), strict=True)
            ),
            converters=converters,
            max_reorders=max_reorders,
            schedule=None,
            first=(),
            now=0,
            record=Record(),
            resumes_at=scenario.now,
            carried=tuple(each for each in self._carried.values() if each.matters or each.left),
            least_values=self._least_values(),
        )

    def _has_been_in_use(self, gap: int, converter: Converter) -> bool:
        if converter.stores:
            return any(each.gap == gap for each in self.past.conversions)
        return self._has_seen_passing(gap)

    def _has_seen_passing(self, gap: int) -> bool:
        if any(stage.named or stage.unlimited for stage in self.scenario.stages[gap : gap + 2]):
            return False  # there, jobs start out of order without any converter
        turns_before = {fact.job: turn for turn, fact in enumerate(self.past.by_stage[gap])}
        turns = [turns_before[fact.job] for fact in self.past.by_stage[gap + 1] if fact.job in turns_before]
        return turns != sorted(turns)

    def _converters(self) -> tuple[tuple[Converter, ...], int | None]:
        """Return the converters, and how many more may come into use. A rolling one that is in use stays so."""
        scenario = self.scenario
        converters = []
        spare = scenario.max_reorders
        for gap, converter in scenario.placed_converters.items():
            is_running = not converter.always and self._has_been_in_use(gap, converter)
            if is_running and spare is not None:
                spare = max(0, spare - 1)
            if is_running and (converter.mode == "rolling" or (converter.mode == "passing" and spare is not None)):
                converter = replace(converter, always=True)
            converters.append(replace(converter, after=(gap,), time=converter.time.among(self.index_of)))
        return tuple(converters), spare

    def _stage(self, index: int) -> Stage:
        stage = self.scenario.stages[index]
        if stage.unlimited:
            return replace(stage, available=max(stage.available, self.scenario.now))
        states = tuple(self._state(index, machine) for machine in range(self.scenario.machines_at(index)))
        prepared = {state.family for state in states if state.family and state.family.endswith(_PREPARED)}
        return replace(stage, states=states, setup=stage.setup and _with_rows_for(stage.setup, prepared))

    def _state(self, index: int, machine: int) -> MachineState:
        stage = self.scenario.stages[index]
        now = self.scenario.now
        idle_since = available = stage.available_of(machine)
        family = stage.family_of(machine)
        left_at = []  # the jobs of a load need not leave in their order
        for fact in self.past.by_machine.get((index, machine), ()):
            family = fact.entry.family
            if fact.work:
                left_at.append(fact.end if fact.leaves is None else fact.leaves)
                idle_since = max(left_at) if stage.is_oven else left_at[-1]
            elif fact.setup:
                available = max(available, fact.setup.end)
                if stage.setup and stage.setup.between(family, family):
                    family += _PREPARED
        return MachineState(max(now, available, idle_since), family, idle_since)

    def _job(self, job: int) -> Job:
        scenario = self.scenario
        spec = self.scenario.jobs[job]
        release = spec.release
        if carried := self._carried.get(job):
            if carried.matters:
                release = carried.end
            else:
                release = carried.end + carried.lag
            if scenario.queues != "fifo":  # under fifo it counts how long a job has been ready
                release = max(release, scenario.now)
        after = spec.after
        if job in self.origins:  # it has begun, whatever it should have waited for
            after = ()
        elif scenario.predecessors:
            release = max(release, self._last_end(scenario.predecessors[job]))
        other_lots_end = self._last_end(scenario.wholes[spec.whole_name])
        begun = self.past.begun[:, job]
        unwaited = spec.release + int((self.past.worked[:, job] + scenario.min_lags[:, job])[begun].sum())
        waited = release - unwaited
        if scenario.max_wait is not None and self._is_replanned and scenario.now - unwaited > scenario.max_wait:
            waited = EXEMPT
        is_overdue = (
            spec.deadline is not None and self._is_replanned and spec.deadline < max(scenario.now, other_lots_end)
        )
        return replace(
            spec,
            release=release,
            waited=waited,
            after=after,
            other_lots_end=other_lots_end,
            deadline=None if is_overdue else spec.deadline,
            pins=tuple(pin for pin in spec.pins if pin.start is not None and pin.start >= scenario.now),
        )

    def _last_end(self, jobs: Order) -> int:
        """Return when those of some jobs are complete that have nothing left to start, or else 0."""
        return max((self.origins[job].end for job in jobs if job not in self.index_of), default=0)

    @property
    def _is_replanned(self) -> bool:
        """Whether there is a past to which a limit can have been lost. A bare `now` only puts the beginning off."""
        return bool(self.scenario.record)

    @cached_property
    def _carried(self) -> dict[int, Carried]:
        """Each begun job on its way from its last stage, by its index in the scenario."""
        carried = {job: self._from_origin(job, origin) for job, origin in self.origins.items()}
        for stage, facts in enumerate(self.past.by_stage):
            # More jobs than places can wait if a buffer has been made smaller. The first then need none.
            placed = [fact.job for fact in facts if carried[fact.job].has_place and carried[fact.job].stage == stage]
            for job in placed[: max(0, len(placed) - (self.scenario.stages[stage].buffer or 0))]:
                carried[job] = replace(carried[job], has_place=False)
        for job, held in held_by_work(self.scenario, self.past).items():
            carried[job] = replace(carried[job], held=held, awaited_by=self._waiting_for(job))
            if self.scenario.holdings.have_hours:
                carried[job] = replace(carried[job], calendar=self.past.hours_of(self.origins[job].fact))
        return carried

    def _waiting_for(self, part: int) -> Order:
        """Return the jobs that have not begun, and are after one that has nothing left to start."""
        if part in self.index_of:
            return ()
        predecessors = enumerate(self.scenario.predecessors)
        return tuple(self.index_of[job] for job, own in predecessors if part in own and job not in self.origins)

    def _from_origin(self, job: int, origin: Origin) -> Carried:
        scenario = self.scenario
        fact = origin.fact
        stage = scenario.stages[fact.stage]
        machine = NO_MACHINE
        if fact.leaves is None and fact.machine < stage.machines:
            machine = fact.machine
        goes_on = max(scenario.now, stage.available_of(fact.machine))
        if job not in self.index_of:
            return Carried(NO_JOB, fact.stage, origin.end, machine, fact.left, goes_on)
        lag = max(0, fact.end + stage.min_lag - origin.end)
        if origin.conversion:
            if self.may_be_converted_again(job):
                gap = origin.conversion.gap
            else:
                gap = origin.conversion.gap + 1
            return Carried(self.index_of[job], gap, origin.end, lag=lag, matters=self._is_held_up(job, gap))
        is_tight = stage.buffer is not None and stage.buffer < len(self.jobs)
        return Carried(
            self.index_of[job],
            fact.stage,
            origin.end,
            machine,
            fact.left,
            goes_on,
            lag,
            has_place=is_tight and fact.leaves is not None,
            matters=is_tight or self._is_held_up(job, fact.stage),
        )

    def may_be_converted_again(self, job: int) -> bool:
        """Whether a job stands in the order that a batch converter has made, which only that converter can change."""
        conversion = self.origins[job].conversion
        converter = conversion and self.scenario.placed_converters.get(conversion.gap)
        return bool(converter and converter.mode == "batch" and not converter.always)

    def _is_held_up(self, job: int, stage: int) -> bool:
        """Whether a converter that can delay a job lies between a stage and the job's next."""
        converters = self.scenario.gaps[stage : int(self._to_start[:, job].argmax())]
        return any(each and each.stores and not each.is_free for each in converters)

    def _least_values(self) -> dict[Objective, int]:
        """Return what the jobs with nothing left to start have made of the objectives that are maxima."""
        ends = {job: origin.end for job, origin in self.origins.items() if job not in self.index_of}
        dues = {job: due for job in ends if (due := self.scenario.jobs[job].due) is not None}
        return {
            "makespan": max(ends.values(), default=0),
            "max_tardiness": max([0, *(ends[job] - due for job, due in dues.items())]),
        }


def _with_rows_for(setup: Setup, prepared: set[str]) -> Setup:
    """Add rows for machines that have just been set up: a job of that very family needs no further setup there."""
    rows = {
        (before + _PREPARED, after): time
        for (before, after), time in setup.table.items()
        if before + _PREPARED in prepared and before != after
    }
    if rows:
        return replace(setup, table={**setup.table, **rows})
    return setup
