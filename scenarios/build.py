"""From a validated document to a Scenario: names become indices and decimals ticks, and the parts must fit."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

from . import limits, schema
from .converters import Converter, ConverterTime
from .document import Document, KeyPath, name_text
from .errors import InputError, quoted, suggest
from .model import Job, Reading, Scenario
from .numbers import Exact
from .operations import Operations, named_machines
from .plans import assigned, order_of, schedule_of, stage_index
from .stages import Machine, Setup, Stage
from .uncertainty import Breakdown, Outage, RandomTimes, Uncertainty

_FEWEST_DECIMALS = 6  # times are rounded to make a line fit only if this many decimals remain
_LARGEST_CV = {"uniform": 3**-0.5, "triangular": 6**-0.5}  # beyond these a draw could be negative


def build(document: Document, scale: int | None = None) -> Scenario:
    unit = document.data.get("unit")
    if isinstance(unit, str) and unit.strip() and unit != document.numbers.unit:
        document.numbers.unit, document.numbers.unit_was_guessed = unit.strip(), False
    return _Builder(document, schema.validate(document), scale).scenario()


class _Builder:
    def __init__(self, document: Document, spec: schema.ScenarioSpec, scale: int | None) -> None:
        self.document, self.spec = document, spec
        self.problems: list[str] = []
        self.index_of = {name: index for index, name in enumerate(spec.jobs)}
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
        self.operations = Operations(self.stages, spec.jobs, self._report)
        self._raise_problems()
        self.weight_scale = math.lcm(*{job.weight.denominator for job in spec.jobs.values()})
        self.scale = scale or self._choose_scale()

    def scenario(self) -> Scenario:
        spec, document = self.spec, self.document
        ticks, skips, machine_ticks = self.operations.in_ticks(self.scale)
        scenario = Scenario(
            stages=tuple(self._stage(index, stage) for index, stage in enumerate(self.stages)),
            jobs=tuple(self._job(name, job) for name, job in spec.jobs.items()),
            ticks=ticks,
            scale=self.scale,
            weight_scale=self.weight_scale,
            converters=self._converters(),
            max_reorders=spec.max_reorders,
            max_wait=None if spec.max_wait is None else min(self.ticks(spec.max_wait), limits.TICKS),
            objective=spec.objective,
            name=spec.name,
            unit=spec.unit or document.numbers.unit,
            variants=spec.variants,
            uncertainty=self._uncertainty(spec.uncertainty) if spec.uncertainty else None,
            queues=spec.queues,
            skips=skips,
            machine_ticks=machine_ticks,
        )
        if spec.queues == "fifo" and spec.converters:
            message = (
                "under 'queues: fifo' jobs go as they come, so there is no order to convert; leave one of the two out"
            )
            self._report(("converters", 0), message)
        if spec.objective == "tardiness" and all(job.due is None for job in scenario.jobs):
            self._report(("objective",), "tardiness needs due dates; give at least one job a 'due'")
        self._check_families(scenario)
        if spec.schedule is not None and not self.problems:
            with self._at("schedule"):
                plan = [(group.first, group.order) for group in spec.schedule]
                scenario = replace(scenario, schedule=schedule_of(scenario, plan))
        if spec.assignment and not self.problems:
            with self._at("assignment"):
                schedule = assigned(scenario, scenario.schedule or scenario.file_order(), spec.assignment)
                scenario = replace(scenario, schedule=schedule)
        self._raise_problems()
        warnings = (*document.warnings, *(f"{document.source}: {doubt}" for doubt in document.numbers.warnings))
        reading = Reading(document.source, tuple(document.notes), warnings, tuple(document.files))
        return replace(scenario, reading=reading)

    def ticks(self, time: Exact) -> int:
        return round(time * self.scale)

    def _optional_ticks(self, time: Exact | None) -> int | None:
        return None if time is None else self.ticks(time)

    def _report(self, path: KeyPath, message: str) -> None:
        if len(self.problems) < 200:
            self.problems.append(self.document.problem(path, message))

    def _raise_problems(self) -> None:
        if self.problems:
            raise InputError(*self.problems)

    @contextmanager
    def _at(self, *path: str | int) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self._report(path, str(error))

    def _check_shape(self) -> None:
        stages, jobs = len(self.stages), self.spec.jobs
        if not stages:
            raise self.document.error(("jobs",), "there are no stages; give each job a time at one stage or more")
        if stages * len(jobs) > limits.OPERATIONS:
            raise self.document.error(("jobs",), f"more than {limits.OPERATIONS:,} operations; split the line")
        if len(jobs) < len(self.document.data["jobs"]):
            names = Counter(map(name_text, self.document.data["jobs"]))
            self._report(("jobs",), f"two jobs are named {quoted(names.most_common(1)[0][0])}; rename one")
        for name, job in jobs.items():
            if len(job.times) != stages:
                self._report(("jobs", name), f"has {len(job.times)} times for {stages} stages; give one for each stage")
        for name, count in Counter(self.stage_names).items():
            if count > 1:
                self._report(
                    ("stages", self.stage_names.index(name)), f"{count} stages are named {quoted(name)}; rename"
                )
        self._raise_problems()

    def _choose_scale(self) -> int:
        """Ticks fine enough for every time, as long as the longest schedule's cost fits in 64 bits."""
        spec, count = self.spec, len(self.spec.jobs)
        times = self.operations.all_times()
        longest = sum(times) + max(job.release for job in spec.jobs.values())
        availables = [stage.available for stage in self.stages]
        availables += [each.available or 0 for stage in self.stages for each in named_machines(stage)]
        times, longest = times + availables, longest + max(availables)
        times += [time for job in spec.jobs.values() for time in (job.release, job.due or 0)] + [spec.max_wait or 0]
        for stage in self.stages:
            setups = list(stage.setup.values()) if isinstance(stage.setup, dict) else [stage.setup]
            times += setups
            longest += count * max(setups, default=0)
        for time in (converter.time for converter in spec.converters):
            listed = [time.fixed, time.default or 0, *(change.time for change in time.table or ())]
            times += [*listed, time.per_swap, time.per_move]
            longest += len(self.stages) * (max(listed) + time.per_swap * count**2 + time.per_move * count)
        if spec.uncertainty:
            stops = [time for each in spec.uncertainty.breakdowns for time in (each.mtbf, each.mttr)]
            stops += [time for each in spec.uncertainty.outages for time in (each.start, each.to)]
            times += stops
            longest += max(stops, default=0)
        weights = int(sum(job.weight for job in spec.jobs.values()) * self.weight_scale)
        if weights >= limits.TICKS:
            raise self.document.error(("jobs",), "the weights are too large or too finely divided; round them")
        room = Fraction(limits.TICKS) / (longest or 1) / (1 if spec.objective == "makespan" else max(1, weights))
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
        due = None if job.due is None else min(self.ticks(job.due), limits.TICKS)
        weight, written = int(job.weight * self.weight_scale), tuple(job.times) if self.operations.are_derived else ()
        return Job(name, job.family or name, self.ticks(job.release), due, weight, written)

    def _stage(self, index: int, stage: schema.StageSpec) -> Stage:
        named = tuple(
            Machine(each.name, each.scale, self._optional_ticks(each.available), each.family)
            for each in named_machines(stage)
        )
        unlimited = stage.machines == schema.UNLIMITED
        count = stage.machines if isinstance(stage.machines, int) else len(self.spec.jobs if unlimited else named)
        if count < 1:
            self._report(("stages", index, "machines"), "a stage needs a machine; give 1 or more")
        if isinstance(stage.setup, dict):
            setup = Setup(table={pair: self.ticks(time) for pair, time in stage.setup.items()})
        else:
            setup = Setup(self.ticks(stage.setup))
        for key, is_given in (("setup", setup.longest), ("buffer", stage.buffer is not None)):
            if unlimited and is_given:
                message = f"a stage with unlimited machines has no {key}; leave it out, or give a number of machines"
                self._report(("stages", index, key), message)
        return Stage(
            name=stage.name,
            machines=count,
            buffer=stage.buffer,
            setup=setup if setup.longest else None,
            named=named,
            unlimited=unlimited,
            available=self.ticks(stage.available),
            family=stage.family,
        )

    def _check_families(self, scenario: Scenario) -> None:
        """A table may name a family that no job has today, but it may as well be a typing error."""
        families = {job.family: None for job in scenario.jobs}
        families |= {family: None for stage in scenario.stages for _, family in stage.starting_states if family}
        tables = {
            index: each.setup.table for index, each in enumerate(scenario.stages) if each.setup and each.setup.table
        }
        named = {family: index for index, table in tables.items() for pair in table for family in pair}
        if len(tables) * len(named) ** 2 > limits.SETUP_CELLS:
            self._report(("stages",), f"the setup tables span over {limits.SETUP_CELLS:,} pairs; use fewer families")
        for family in [family for family in named if family not in families][:3]:
            message = f"no job has the family {quoted(family)}, so its setups never apply; {suggest(family, families)}"
            self.document.warnings.append(self.document.problem(("stages", named[family], "setup"), message))

    def _converters(self) -> tuple[Converter, ...]:
        taken: set[int | None] = set()
        converters = []
        for index, spec in enumerate(self.spec.converters):
            with self._at("converters", index, "after"):
                after = (
                    None if spec.after is None else tuple(stage_index(name, self.stage_names) for name in spec.after)
                )
                for gap in (None,) if after is None else after:
                    if gap == len(self.stages) - 1:
                        raise ValueError(f"{quoted(self.stage_names[-1])} is the last stage; name an earlier one")
                    if gap in taken:
                        place = "every other gap" if gap is None else f"the gap after {quoted(self.stage_names[gap])}"
                        raise ValueError(f"{place} has a converter already; give each gap one")
                    taken.add(gap)
                time = self._converter_time(index, spec.time)
                converters.append(Converter(after, spec.mode, time, spec.always, spec.lanes))
                self._check_mode(index, converters[-1])
        return tuple(converters)

    def _check_mode(self, index: int, converter: Converter) -> None:
        for key, is_given in (("time", converter.time != ConverterTime()), ("always", converter.always)):
            if is_given and not converter.stores:
                message = f"passing delays no job and stores none, so it takes no '{key}'; leave it out, or use rolling"
                self._report(("converters", index, key), message)
        if converter.lanes is not None and converter.stores:
            self._report(("converters", index, "lanes"), "only 'mode: passing' has lanes; use it, or leave them out")
        elif converter.lanes == 0:
            self._report(("converters", index, "lanes"), "a bank needs a lane; give 1 or more")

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

    def _uncertainty(self, spec: schema.UncertaintySpec) -> Uncertainty:
        names = self.stage_names
        times: list[RandomTimes] = []
        breakdowns: dict[int, Breakdown] = {}
        outages = []
        narrowed = [name for each in spec.times for name in each.stages or ()]
        for index, random in enumerate(spec.times):
            with self._at("uncertainty", "times", index):
                chosen = [name for name in names if name not in narrowed] if random.stages is None else random.stages
                stages = tuple(stage_index(name, names) for name in chosen)
                if any(set(stages) & set(earlier.stages) for earlier in times):
                    raise ValueError("a stage has a distribution already; narrow the entries with 'stages'")
                times.append(RandomTimes(random.distribution, _cv(random), stages))
        for index, breakdown in enumerate(spec.breakdowns):
            with self._at("uncertainty", "breakdowns", index):
                stage = stage_index(breakdown.stage, names)
                if stage in breakdowns:
                    raise ValueError("this stage has breakdowns already; keep one entry")
                if breakdown.mtbf * 10_000 <= self.operations.longest_at(stage):
                    raise ValueError("mtbf must be above 0, and above a ten-thousandth of the stage's longest time")
                breakdowns[stage] = Breakdown(stage, max(1, self.ticks(breakdown.mtbf)), self.ticks(breakdown.mttr))
        for index, outage in enumerate(spec.outages):
            with self._at("uncertainty", "outages", index):
                if outage.to <= outage.start:
                    raise ValueError("'to' must be later than 'from'")
                outages.append(
                    Outage(stage_index(outage.stage, names), self.ticks(outage.start), self.ticks(outage.to))
                )
        return Uncertainty(tuple(times), tuple(breakdowns.values()), tuple(outages))


def _cv(spec: schema.RandomTimesSpec) -> float:
    if spec.distribution == "exponential":
        if spec.cv is not None:
            raise ValueError("exponential times always have a cv of 1; leave 'cv' out")
        return 1.0
    if spec.cv is None:
        raise ValueError(f"{spec.distribution} times need a 'cv', the standard deviation over the mean, such as 0.2")
    if spec.cv > (largest := _LARGEST_CV.get(spec.distribution, 10)):
        raise ValueError(f"{spec.distribution} times allow a cv of at most {largest:.3f}; lower it")
    return float(spec.cv)
