"""A record laid on today's line: in ticks and by index, with what is under way carried on to its end."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.basics import CANNOT, Mask, Order, Ticks
from ..model.calendars import Calendar, Span
from ..model.holdings import Held
from ..model.scenario import Scenario
from ..parsing.numbers import Exact
from .handover import NO_JOB
from .record import Entry, Stretch, time_worked


@dataclass(frozen=True)
class Fact:
    """An entry of the record. Its spans end after `now` if they are under way."""

    entry: Entry
    stage: int
    machine: int
    job: int  # NO_JOB unless this is a begun operation of one of the line's jobs
    setup: Span | None
    work: Span | None
    leaves: int | None
    pauses: tuple[Span, ...]
    left: int = 0  # of the work, at `now`

    @property
    def start(self) -> int:
        assert self.work
        return self.work.start

    @property
    def end(self) -> int:
        assert self.work
        return self.work.end

    def time_of(self, span: Span | None) -> int:
        """Return how long the setup or the work runs, without its pauses."""
        if not span:
            return 0
        return int(time_worked(*span, self.pauses))


class Converted(NamedTuple):
    """A conversion of the record, in ticks and by index."""

    gap: int
    jobs: Order
    start: int
    end: int


class Past:
    """The record of a scenario as facts, with the ways to look them up."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._stages = {stage.name: index for index, stage in enumerate(scenario.stages)}
        self._jobs = {job.name: index for index, job in enumerate(scenario.jobs)}
        self.restarted: list[Fact] = []  # was under way, and cannot pause for the closed hours ahead
        self.facts = [self._fact(entry) for entry in scenario.record.entries if entry.stage in self._stages]
        self.operations = {(fact.stage, fact.job): fact for fact in self.facts if fact.job != NO_JOB}
        self.last_begun = {job: fact for (_, job), fact in sorted(self.operations.items(), key=lambda item: item[0])}
        self._fill_gaps()

    @cached_property
    def begun(self) -> Mask:
        """Whether each operation has begun, by [stage, job]."""
        begun = np.zeros(self._scenario.ticks.shape, bool)
        for at in self.operations:
            begun[at] = True
        return begun

    @cached_property
    def worked(self) -> Ticks:
        """How long each begun operation takes in all, by [stage, job]."""
        worked = np.zeros_like(self._scenario.ticks)
        for at, fact in self.operations.items():
            worked[at] = fact.time_of(fact.work)
        return worked

    @cached_property
    def conversions(self) -> list[Converted]:
        """The conversions of the line's jobs, from the first gap to the last."""
        found = []
        for each in self._scenario.record.conversions:
            gap = self._stages.get(each.after)
            jobs = tuple(self._jobs[name] for name in each.jobs if self._jobs.get(name) in self.last_begun)
            if gap is not None and jobs:
                found.append(Converted(gap, jobs, self._ticks(each.start), self._ticks(each.end)))
        return sorted(found, key=lambda each: (each.gap, each.start))

    @cached_property
    def by_machine(self) -> dict[tuple[int, int], list[Fact]]:
        """The facts by stage and machine, in the order of the work."""
        found: dict[tuple[int, int], list[Fact]] = {}
        for fact in self.facts:
            found.setdefault((fact.stage, fact.machine), []).append(fact)
        return found

    @cached_property
    def by_stage(self) -> list[list[Fact]]:
        """The begun operations of each stage, in the order in which they began."""
        found: list[list[Fact]] = [[] for _ in self._stages]
        for fact in self.operations.values():
            found[fact.stage].append(fact)
        for stage, facts in zip(self._scenario.stages, found, strict=True):
            if stage.is_pool:
                facts.sort(key=lambda fact: fact.start)
        return found

    def held_by(self, fact: Fact, is_setup: bool) -> Held:
        """Return the resources that a fact's work holds on today's line, or its setup."""
        spec = self._scenario.stages[fact.stage]
        if fact.entry.job in self._jobs:
            return self._scenario.holdings.of(fact.stage, self._jobs[fact.entry.job], is_setup)
        return spec.setup_needs if is_setup else spec.needs

    def hours_of(self, fact: Fact, is_setup: bool = False) -> Calendar | None:
        """Return when a fact's work can go on, or its setup."""
        return self._scenario.holdings.calendar_with(fact.stage, fact.machine, self.held_by(fact, is_setup))

    def _ticks(self, time: Exact) -> int:
        return round(time * self._scenario.scale)

    def _fact(self, entry: Entry) -> Fact:
        scenario = self._scenario
        stage = self._stages[entry.stage]
        machine = scenario.stages[stage].number_of(entry.machine)
        job = self._jobs.get(entry.job, NO_JOB)
        if job == NO_JOB or not entry.is_operation or not scenario.visits[stage, job]:
            job = NO_JOB
        fact = Fact(
            entry,
            stage,
            machine,
            job,
            self._until_now(entry.setup),
            self._until_now(entry.work),
            None if entry.leaves is None else self._ticks(entry.leaves),
            tuple(Span(self._ticks(since), self._ticks(until)) for since, until in entry.pauses),
        )
        if entry.setup and entry.setup.end is None:
            setup, pauses = self._carried_on(fact, entry.setup, self._ticks(entry.setup.left))
            return replace(fact, setup=setup, pauses=pauses)
        if entry.work and job == NO_JOB:  # its job is gone, and has left the machine
            return replace(fact, leaves=scenario.now if fact.leaves is None else fact.leaves)
        if entry.work and entry.work.end is None:
            return self._under_way(fact, entry.work)
        return fact

    def _until_now(self, stretch: Stretch | None) -> Span | None:
        if stretch is None:
            return None
        if stretch.end is None:
            end = self._scenario.now
        else:
            end = self._ticks(stretch.end)
        return Span(self._ticks(stretch.start), end)

    def _under_way(self, fact: Fact, stretch: Stretch) -> Fact:
        scenario = self._scenario
        whole = None  # a load does not take as long as each of its jobs, so its time left stands as it is
        if not scenario.stages[fact.stage].is_oven:
            whole = whole_time(scenario, fact.stage, fact.machine, fact.job)
        left = self._ticks(fact.entry.left_of(whole, scenario.jobs[fact.job].quantity))
        work, pauses = self._carried_on(fact, stretch, left)
        if scenario.stages[fact.stage].resumable or work.end == scenario.now + left:
            return replace(fact, work=work, pauses=pauses, left=left)
        self.restarted.append(fact)
        return replace(fact, job=NO_JOB, leaves=scenario.now)

    def _carried_on(self, fact: Fact, stretch: Stretch, left: int) -> tuple[Span, tuple[Span, ...]]:
        """Return the whole span of something that goes on at `now` or when its machine opens, and all its pauses."""
        scenario = self._scenario
        pauses = list(fact.pauses)
        calendar = self.hours_of(fact, is_setup=stretch is fact.entry.setup) or Calendar()
        moment = scenario.now
        if left and (available := scenario.stages[fact.stage].available_of(fact.machine)) > moment:
            pauses.append(Span(moment, available))
            moment = available
        end = calendar.end_of(moment, left)
        return Span(self._ticks(stretch.start), end), (*pauses, *calendar.closed_within(moment, end))

    def _fill_gaps(self) -> None:
        """Count a stage that the record lacks as passed in no time, if the job has begun a later one."""
        scenario = self._scenario
        for job, last in self.last_begun.items():
            later = last
            for stage in reversed(range(last.stage)):
                if scenario.visits[stage, job] and (stage, job) not in self.operations:
                    passed = Span(later.start, later.start)
                    self.operations[stage, job] = Fact(later.entry, stage, 0, job, None, passed, later.start, ())
                later = self.operations.get((stage, job), later)


def whole_time(scenario: Scenario, stage: int, machine: int, job: int) -> Exact | None:
    """Return what an operation takes on a machine, in the user's units; None if the machine cannot do it."""
    ticks = scenario.ticks[stage, job]
    if stage in scenario.machine_ticks:
        times = scenario.machine_ticks[stage]
        ticks = times[machine, job] if machine < len(times) else CANNOT
    if ticks == CANNOT:
        return None
    return Fraction(int(ticks), scenario.scale)
