"""Builds a Scenario from a document: names become indices, decimals become ticks, and the parts must fit."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

from .. import limits
from ..errors import InputError, quoted, suggest
from ..model.basics import Order
from ..model.calendars import Calendar
from ..model.converters import Converter, ConverterTime
from ..model.jobs import Job, Lots, Pin
from ..model.plans import assigned, order_of, schedule_of, stage_index
from ..model.reading import Reading
from ..model.resources import Resource
from ..model.scenario import Scenario
from ..model.shared_plans import sharing_of
from ..model.stages import Machine, Setup, Stage
from ..parsing.numbers import Exact
from ..past.implied import by_lot
from ..past.record import Entry, Record, Reports
from ..past.reports import check_progress
from ..past.stated import faults_of, record_of_started, times_left, with_retired
from . import schema
from .chance import ChanceBuilder, times_of_chance
from .document import CHOICES, Document, KeyPath, name_text
from .fit import check_fit
from .lots import split_into_lots
from .moments import leave_out_dates_without_a_start, leave_out_placeholders, moments_in
from .operations import Operations, named_machines
from .references import References
from .timeline import Timeline
from .validation import validate
from .values import WrittenMoment

_FEWEST_DECIMALS = 6  # times are rounded to make a line fit only if this many decimals remain


def build(document: Document, scale: int | None = None) -> Scenario:
    """Validate a document and build its scenario. `scale` sets the ticks in a unit; by default they are exact."""
    unit = document.data.get("unit")
    if isinstance(unit, str) and unit.strip() and unit != document.numbers.unit:
        document.numbers.unit = unit.strip()
        document.numbers.unit_was_guessed = False
    leave_out_placeholders(document)
    leave_out_dates_without_a_start(document)
    return _Builder(document, validate(document), scale).scenario()


class _Builder:
    """Collects the problems of all parts before it raises, so that the user sees them together."""

    def __init__(self, document: Document, spec: schema.ScenarioSpec, scale: int | None) -> None:
        self.document = document
        self.spec = spec
        self.problems: dict[str, None] = {}
        self.lots: dict[str, Lots] = {}  # by the name of each lot
        self.families = list(dict.fromkeys(job.family or name for name, job in spec.jobs.items()))
        for key in (key for key in CHOICES if key in document.data):
            message = "says how a table is read; write it beside 'jobs: FILE', or pass the flag of that name"
            raise document.error((key,), message)
        if spec.version != schema.FORMAT_VERSION:
            message = f"this flowseq reads version {schema.FORMAT_VERSION}, not {spec.version}; upgrade flowseq"
            raise document.error(("version",), message)
        if not spec.jobs:
            raise document.error(("jobs",), "there are no jobs; add one, as in A: [3, 5]")
        usual = Counter(len(job.times) for job in spec.jobs.values()).most_common(1)[0][0]
        default = (schema.StageSpec.model_construct(name=str(number + 1)) for number in range(usual))
        self.stages = list(default) if spec.stages is None else spec.stages
        self.stage_names = [stage.name for stage in self.stages]
        self._check_shape()
        written = spec
        jobs, self.lots = split_into_lots(spec.jobs, len(self.stages), self._report)
        self.references = References(spec.resources, self.stages, {**spec.jobs, **jobs}, self._report)
        self.spec = spec = spec.model_copy(update={"jobs": jobs})
        self.index_of = {name: index for index, name in enumerate(jobs)}
        self._check_size()
        self.operations = Operations(self.stages, spec.jobs, self._report)
        self.clock = document.numbers.clock if spec.start else None
        self.timeline = Timeline(self.clock, spec.unit or document.numbers.unit, spec.holidays)
        self.moments = moments_in(document, written, self.stages, self.timeline)
        self._check_clock()
        self._raise_problems()
        self.record = spec.record or Record()
        self.weight_scale = math.lcm(*{job.weight.denominator for job in spec.jobs.values()})
        self.scale = scale or self._choose_scale()

    def scenario(self) -> Scenario:
        spec = self.spec
        document = self.document
        stages = tuple(with_retired(self._stage(index, stage), self.record) for index, stage in enumerate(self.stages))
        calendar = self._calendar(spec.calendar)
        resources = tuple(
            Resource(name, each.count, self._calendar(each.calendar)) for name, each in spec.resources.items()
        )
        rooms = [stage.longest_operations(calendar, resources) for stage in stages]
        ticks, skips, machine_ticks = self.operations.in_ticks(self.scale, rooms)
        scenario = Scenario(
            stages=stages,
            jobs=tuple(self._job(name, job) for name, job in spec.jobs.items()),
            ticks=ticks,
            scale=self.scale,
            weight_scale=self.weight_scale,
            converters=self._converters(),
            max_reorders=spec.max_reorders,
            max_wait=None if spec.max_wait is None else min(self.ticks(spec.max_wait), limits.TICKS),
            objective=spec.objective[0],
            later_objectives=tuple(spec.objective[1:]),
            name=spec.name,
            unit=spec.unit or document.numbers.unit,
            variants=spec.variants,
            queues=spec.queues,
            skips=skips,
            machine_ticks=machine_ticks,
            resources=resources,
            start=self.clock.start if self.clock else None,
            zone=self.clock.zone if self.clock else None,
            holidays=tuple(spec.holidays),
            calendar=calendar,
            now=self._moment(spec.now),
            record=self.record,
        )
        scenario = ChanceBuilder(replace(scenario, first=self._first(scenario)), self._at).line_with(spec, self.stages)
        self._raise_problems()
        check_fit(scenario, self._report, document.warn)
        if spec.schedule is not None and not self.problems:
            with self._at("schedule"):
                plan = [(group.first, group.order) for group in spec.schedule]
                scenario = replace(scenario, schedule=schedule_of(scenario, plan))
        if spec.assignment and not self.problems:
            with self._at("assignment"):
                schedule = assigned(scenario, scenario.schedule or scenario.file_order(), spec.assignment)
                scenario = replace(scenario, schedule=schedule)
        if (spec.loads or spec.turns) and not self.problems:
            with self._at("loads" if spec.loads else "turns"):
                turns = {name: list(map(vars, own)) for name, own in spec.turns.items()}
                schedule = scenario.schedule or scenario.file_order()
                scenario = replace(scenario, schedule=schedule.with_sharing(sharing_of(scenario, spec.loads, turns)))
        if spec.started and not self.problems:
            with self._at("started"):
                scenario = replace(scenario, record=self._started(scenario))
        self._check_record(scenario.record)
        self._raise_problems()
        if spec.progress:
            scenario = replace(scenario, progress=self._progress(scenario))
        warnings = (*document.warnings, *(f"{document.source}: {doubt}" for doubt in document.numbers.warnings))
        reading = Reading(document.source, tuple(document.notes), warnings, tuple(document.files), document.table)
        return replace(scenario, reading=reading)

    def ticks(self, time: Exact) -> int:
        return round(time * self.scale)

    def _optional_ticks(self, time: Exact | None) -> int | None:
        if time is None:
            return None
        return self.ticks(time)

    def _moment(self, moment: WrittenMoment) -> int:
        return self.timeline.ticks(moment, self.ticks)

    def _due(self, moment: WrittenMoment | None) -> int | None:
        if moment is None:
            return None
        return min(self.timeline.ticks(moment, self.ticks, is_due=True), limits.TICKS)

    def _calendar(self, spec: schema.CalendarSpec | None) -> Calendar | None:
        if not spec:
            return None
        return self.timeline.calendar(spec, self.ticks)

    def _check_clock(self) -> None:
        if self.spec.start:
            with self._at("start"):
                self.timeline.time(self.spec.start)
            return
        for key, what in (("timezone", "a time zone"), ("holidays", "a holiday")):
            if getattr(self.spec, key):
                with self._at(key):
                    self.timeline.clock_for(what)

    def _first(self, scenario: Scenario) -> Order:
        with self._at("first"):
            for name in self.spec.first:
                if name not in scenario.jobs_named:
                    raise ValueError(f"unknown job {quoted(name)}; {suggest(name, scenario.jobs_named)}")
            first = tuple(job for name in self.spec.first for job in scenario.jobs_named[name])
            if len(set(first)) < len(first):
                raise ValueError("a job is named twice; name each once")
            return first
        return ()

    def _started(self, scenario: Scenario) -> Record:
        if self.record:
            raise ValueError("says the same as 'record'; keep one of the two")
        if scenario.has_sharing:
            raise ValueError("cannot tell loads, or who holds a resource; use 'progress', or replan with --now")
        started = {
            stage: {job: None if start == schema.IN_SETUP else self._moment(start) for job, start in row.items()}
            for stage, row in self.spec.started.items()
        }
        return record_of_started(scenario, started)

    def _check_record(self, record: Record) -> None:
        ovens = {stage.name for stage in self.stages if stage.capacity}
        for index, fault in faults_of(record, max(0, self.timeline.time(self.spec.now)), ovens):
            self._report(("started",) if self.spec.started else ("record", "entries", index), fault)

    def _sizes_of(self, entry: Entry) -> tuple[Exact | None, Exact]:
        """Return the time and the quantity that an entry's operation has on this line."""
        if entry.job not in self.index_of or entry.stage not in self.stage_names:
            return None, 0
        time = self.operations.time_of(self.stage_names.index(entry.stage), entry.machine, self.index_of[entry.job])
        return time, self.spec.jobs[entry.job].quantity

    def _progress(self, scenario: Scenario) -> Reports:
        progress = {
            job: {
                stage: replace(report, where=self.document.problem(("progress", job, stage), ""))
                for stage, report in reports.items()
            }
            for job, reports in self.spec.progress.items()
        }
        check_progress(scenario, by_lot(scenario, progress))
        return progress

    def _report(self, path: KeyPath, message: str) -> None:
        if path[0] == "jobs" and path[1:] and (lots := self.lots.get(str(path[1]))):
            path = "jobs", lots.name, *path[2:]
        if len(self.problems) < 200:
            self.problems[self.document.problem(path, message)] = None

    def _raise_problems(self) -> None:
        if self.problems:
            raise InputError(*self.problems)

    @contextmanager
    def _at(self, *path: str | int) -> Iterator[None]:
        """Report a ValueError from the block as a problem of the key at this path."""
        try:
            yield
        except ValueError as error:
            self._report(path, str(error))

    def _check_shape(self) -> None:
        stages = len(self.stages)
        jobs = self.spec.jobs
        if not stages:
            raise self.document.error(("jobs",), "there are no stages; give each job a time at one stage or more")
        if len(jobs) < len(self.document.data["jobs"]):
            names = Counter(map(name_text, self.document.data["jobs"]))
            self._report(("jobs",), f"two jobs are named {quoted(names.most_common(1)[0][0])}; rename one")
        for name, job in jobs.items():
            if len(job.times) != stages:
                self._report(("jobs", name), f"has {len(job.times)} times for {stages} stages; give one for each stage")
            if len(job.fixed) not in (0, 1, stages):
                message = f"has {len(job.fixed)} times for {stages} stages; give one for each stage, or one for all"
                self._report(("jobs", name, "fixed"), message)
        for name, count in Counter(self.stage_names).items():
            if count > 1:
                self._report(
                    ("stages", self.stage_names.index(name)), f"{count} stages are named {quoted(name)}; rename"
                )
        self._raise_problems()

    def _check_size(self) -> None:
        jobs = self.spec.jobs
        if len(self.stages) * len(jobs) > limits.OPERATIONS:
            raise self.document.error(("jobs",), f"more than {limits.OPERATIONS:,} operations; split the line")
        machines = sum(len(named_machines(stage)) for stage in self.stages)
        if machines > limits.NAMED_MACHINES:
            message = f"more than {limits.NAMED_MACHINES:,} named machines; give a number for those that are alike"
            raise self.document.error(("stages",), message)
        if machines * len(jobs) > limits.VALUES:
            message = f"more than {limits.VALUES:,} times of jobs on named machines; give a number for those alike"
            raise self.document.error(("stages",), message)
        lots = Counter(each.name for each in self.lots.values())
        if sum(lots.get(name, 1) for job in jobs.values() for name in job.after) > limits.OPERATIONS:
            message = f"more than {limits.OPERATIONS:,} pairs of a job and one that it is after; make the lots larger"
            raise self.document.error(("jobs",), message)
        self._raise_problems()

    def _choose_scale(self) -> int:
        """Choose ticks that are fine enough for every time, as long as the longest schedule's cost fits in 64 bits."""
        spec = self.spec
        count = len(self.spec.jobs)
        times = self.operations.all_times()
        longest = sum(times) + 3 * max(self.moments.awaited)  # a release, a machine's being available, and a closure
        longest -= min(self.moments.due)  # what is overdue at the start
        times += [*self.moments.awaited, *self.moments.due, spec.max_wait or 0]
        recorded = [*self.record.times(), *times_left(self.record, self._sizes_of)]
        times += recorded
        longest += max(recorded, default=0)
        for stage in self.stages:
            times += [*stage.setup.times, stage.min_lag, stage.max_lag or 0]
            longest += count * (max(stage.setup.times) + stage.min_lag)
        for time in (converter.time for converter in spec.converters):
            listed = [time.fixed, time.default or 0, *(change.time for change in time.table or ())]
            times += [*listed, time.per_swap, time.per_move]
            longest += len(self.stages) * (max(listed) + time.per_swap * count**2 + time.per_move * count)
        of_chance = list(times_of_chance(spec))
        times += of_chance
        longest += max(of_chance, default=0)
        weights = int(sum(job.weight for job in spec.jobs.values()) * self.weight_scale)
        if weights >= limits.TICKS:
            raise self.document.error(("jobs",), "the weights are too large or too finely divided; round them")
        room = Fraction(limits.TICKS) / (longest or 1)
        if spec.objective != ["makespan"]:
            room /= max(1, weights)
        scale = math.lcm(*{time.denominator for time in times})
        if scale < room:
            return scale
        decimals = math.ceil(math.log10(room)) - 1
        if decimals < _FEWEST_DECIMALS:
            message = (
                "the times are too large or too finely divided to add up exactly; use a larger unit, or round them"
            )
            raise self.document.error(("jobs",), message)
        self.document.warnings.append(
            f"{self.document.source}: times were rounded to {decimals} decimals, to fit 64 bits"
        )
        return int(10**decimals)

    def _job(self, name: str, job: schema.JobSpec) -> Job:
        return Job(
            name=name,
            family=job.family or name,
            release=self._moment(job.release),
            due=self._due(job.due),
            weight=int(job.weight * self.weight_scale),
            written=tuple(job.times) if self.operations.are_derived or name in self.lots else (),
            quantity=job.quantity,
            fixed=tuple(job.fixed * len(self.stages) if len(job.fixed) == 1 else job.fixed),
            deadline=self._due(job.deadline),
            pins=tuple(self._pin(stage, pin) for stage, pin in job.pin.items()),
            size=job.size,
            tools=self.references.tools(name, job) if job.tools else (),
            after=self.references.predecessors(name, job) if job.after else (),
            lots=self.lots.get(name),
        )

    def _pin(self, stage: str, pin: schema.PinSpec) -> Pin:
        start = None if pin.start is None else self._moment(pin.start)
        return Pin(self.stage_names.index(stage), pin.machine, start)

    def _machine(self, machine: schema.MachineSpec) -> Machine:
        available = None
        if machine.available is not None:
            available = self._moment(machine.available)
        return Machine(machine.name, machine.scale, available, machine.family, self._calendar(machine.calendar))

    def _stage(self, index: int, stage: schema.StageSpec) -> Stage:
        named = tuple(map(self._machine, named_machines(stage)))
        unlimited = stage.machines == schema.UNLIMITED
        if isinstance(stage.machines, int):
            machines = stage.machines
        elif unlimited:
            machines = len(self.spec.jobs)
        else:
            machines = len(named)
        setup = Setup()
        with self._at("stages", index, "setup"):
            setup = stage.setup.in_ticks(self.ticks, self.families)
        return Stage(
            name=stage.name,
            machines=machines,
            buffer=stage.buffer,
            setup=setup if setup.longest else None,
            named=named,
            unlimited=unlimited,
            available=self._moment(stage.available),
            family=stage.family,
            calendar=self._calendar(stage.calendar),
            resumable=stage.resumable,
            min_lag=self.ticks(stage.min_lag),
            max_lag=None if stage.max_lag is None else min(self.ticks(stage.max_lag), limits.TICKS),
            needs=self.references.resources(("stages", index, "needs"), stage.needs),
            setup_needs=self.references.resources(("stages", index, "setup_needs"), stage.setup_needs),
            capacity=stage.capacity,
            mix=stage.mix,
        )

    def _converters(self) -> tuple[Converter, ...]:
        taken: set[int | None] = set()
        converters = []
        for index, spec in enumerate(self.spec.converters):
            with self._at("converters", index, "after"):
                after = None
                if spec.after is not None:
                    after = tuple(stage_index(name, self.stage_names) for name in spec.after)
                gaps: tuple[int | None, ...] = (None,)
                if after is not None:
                    gaps = after
                for gap in gaps:
                    if gap == len(self.stages) - 1:
                        raise ValueError(f"{quoted(self.stage_names[-1])} is the last stage; name an earlier one")
                    if gap in taken:
                        place = "every other gap"
                        if gap is not None:
                            place = f"the gap after {quoted(self.stage_names[gap])}"
                        raise ValueError(f"{place} has a converter already; give each gap one")
                    taken.add(gap)
                time = self._converter_time(index, spec.time)
                converters.append(Converter(after, spec.mode, time, spec.always, spec.lanes))
        return tuple(converters)

    def _converter_time(self, index: int, spec: schema.ConverterTimeSpec) -> ConverterTime:
        if spec.table is None:
            return ConverterTime(self.ticks(spec.fixed), self.ticks(spec.per_swap), self.ticks(spec.per_move))
        table = {}
        for row, change in enumerate(spec.table):
            with self._at("converters", index, "time", "table", row):
                pair = order_of(change.before, self.index_of), order_of(change.to, self.index_of)
                if pair in table:
                    raise ValueError("this change is listed twice; keep one")
                table[pair] = self.ticks(change.time)
        return ConverterTime(table=table, default=self._optional_ticks(spec.default))
