"""Gives a scenario its past: what an old plan had done by some moment, corrected by what the floor reports."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from ...scenarios.errors import InputError, quoted
from ...scenarios.format.changes import Change, changed
from ...scenarios.format.saved import Saved, blaming, load_plan
from ...scenarios.format.timeline import time_of_flag
from ...scenarios.model.plans import fitted
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...scenarios.parsing.dates import beginning, read_date
from ...scenarios.parsing.numbers import SECONDS_IN, Exact, NumberReader, decimal_text
from ...scenarios.past.at_work import overuse
from ...scenarios.past.corrections import with_progress
from ...scenarios.past.course import record_at
from ...scenarios.past.doubts import doubts_about_changes, doubts_about_lots
from ...scenarios.past.facts import Past
from ...scenarios.past.record import Record, Reports, record_data
from ...scenarios.past.results import Course, course_in
from ...scenarios.readers.floor_reports import read_progress
from ...solver.search.steadiness import Steadiness
from .before import Before
from .run import Run

_USUAL_MIN_GAIN = Fraction(1, 100)


@dataclass(frozen=True)
class Request:
    """The flags of a replanning, as the user gives them."""

    now: object = None
    progress: str | os.PathLike[str] | None = None
    min_gain: object = None
    max_moves: int | None = None

    def steadiness(self, new_jobs: Iterable[str]) -> Steadiness:
        if self.max_moves is not None and (type(self.max_moves) is not int or self.max_moves < 0):
            raise InputError(f"--max-moves: give a whole number, 0 or more, not {quoted(self.max_moves)}")
        return Steadiness(_share(self.min_gain), self.max_moves, frozenset(new_jobs))


def _share(min_gain: object) -> Fraction:
    """Read `1%` or `0.01`."""
    if min_gain is None:
        return _USUAL_MIN_GAIN
    text = str(min_gain).strip()
    with suppress(ValueError):
        number = Fraction(NumberReader().amount(text.removesuffix("%")))
        if text.endswith("%") and number <= 100:
            return number / 100
        if number < 1:
            return number
    raise InputError(f"--min-gain: give a percentage from 0 to 100, such as 1%, not {quoted(min_gain)}")


def at_moment(
    scenario: Scenario,
    request: Request,
    order: str | Iterable[object] | None,
    given: Schedule | Saved | None,
    unchanged: Scenario | None,
) -> tuple[Scenario, Before]:
    """Return the line with its record at `now`, and with the old plan as its schedule.

    A result holds its own times. For any other plan they are worked out, on the line as it was before its changes.
    """
    reports: Reports = {}
    warnings: list[str] = []
    if request.progress is not None:
        reports, warnings = read_progress(Path(request.progress), scenario)
    progress = {job: scenario.progress.get(job, {}) | reports.get(job, {}) for job in (*scenario.progress, *reports)}
    scenario = replace(scenario, progress={})
    if unchanged is None:
        lines = [scenario]
    else:
        lines = [replace(unchanged, progress={}), scenario]
    if not scenario.record and request.now == now_of(scenario):  # that moment is no part of the old plan
        lines = [replace(line, now=0) for line in lines]
    if not (isinstance(given, Saved) and given.fields.get("starts") and order is None):
        given = _timed(lines, order, given)
    course = _course_of(given, lines)
    moment = _moment(scenario, request.now, course.now)
    line = _with_record(scenario, moment, record_at(scenario, course.record, moment, course.known), given.where)
    warnings += doubts_about_changes(line, given.fields.get("changes"), unchanged)
    if not any(job.name in course.starts for each in lines for job in each.jobs):
        warnings.append(f"{given.where}: has none of this line's jobs; check that it is the plan being followed")
    if progress:
        record, assumed = with_progress(line, course.record, line.record, _without_dropped(progress, line, course))
        line = _with_record(scenario, moment, record, "progress")
        warnings = [*warnings, *assumed]
    warnings += overuse(line, Past(line))
    warnings += doubts_about_lots(line)
    with blaming(given.where):
        plan = fitted(line, given.groups, given.fields)
    line = _warned(replace(line, schedule=plan), warnings)
    return line, Before(course, plan, reported=sum(map(len, progress.values())))


def as_it_stood(scenario: Scenario, saved: Saved) -> Scenario:
    """Return the line with the record that a replanned result was made from. That has taken in any `progress`."""
    scenario = replace(scenario, progress={})
    course = _course_of(saved, [scenario])
    line = _with_record(scenario, course.now, record_at(scenario, course.record, course.now, course.known), saved.where)
    return _warned(line, doubts_about_changes(line, saved.fields.get("changes"), None))


def has_progress_on_a_plan(scenario: Scenario, has_a_plan: bool) -> bool:
    """Whether a scenario's own `now` and `progress` say how far a plan has got, as --now would."""
    return bool(scenario.now and scenario.progress and not scenario.record and (has_a_plan or scenario.schedule))


def now_of(scenario: Scenario) -> Exact:
    return Fraction(int(scenario.now), scenario.scale)


def as_reported(scenario: Scenario) -> Scenario:
    """Return the line with its `progress` entered into its own record, where there is no old plan to start from."""
    if not scenario.now:
        source = scenario.reading.source
        raise InputError(f"{source}: 'progress' needs the moment that it is from; pass --now to `run`, or add 'now'")
    line = replace(scenario, progress={})
    record, warnings = with_progress(line, Record(), line.record, scenario.progress)
    return _warned(_with_record(line, now_of(line), record, "progress"), warnings)


def _timed(lines: Sequence[Scenario], order: str | Iterable[object] | None, given: Schedule | Saved | None) -> Saved:
    """Run a plan that has no times of its own, on the first of these lines that it fits."""
    try:
        line = lines[0]
        plan = load_plan(lines[0], order, given)
    except InputError:  # it was made with some of the changes
        line = lines[-1]
        plan = load_plan(lines[-1], order, given)
    if plan is None:
        raise InputError("--now: give the plan that is being followed, with --schedule PLAN.json or --order")
    return Saved("schedule", Run.follow(line, plan).to_dict())


def _course_of(saved: Saved, lines: Sequence[Scenario]) -> Course:
    clock = lines[-1].clock
    start = saved.fields.get("start")
    with blaming(saved.where):
        if clock and start and clock.seconds_until(beginning(read_date(start))):
            raise ValueError(f"was planned from {quoted(start)}; keep that start, and give the moment with --now")
        if saved.fields.get("unit") and lines[-1].unit and not _is_same_unit(saved.fields["unit"], lines[-1].unit):
            raise ValueError(f"counts in {quoted(saved.fields['unit'])}; keep that unit, or plan anew without it")
        course = course_in(saved, lines)
        if not {entry.stage for entry in course.record.entries} & {stage.name for stage in lines[-1].stages}:
            raise ValueError("has none of this line's stages or jobs; give the plan that was made for it")
        return course


def _is_same_unit(one: object, other: str) -> bool:
    return SECONDS_IN.get(str(one).casefold()) == SECONDS_IN.get(other.casefold())


def _moment(scenario: Scenario, now: object, since: Exact) -> Exact:
    """Read `now`, which never goes back."""
    moment = time_of_flag(scenario, now, "--now", since=since)
    if moment < since:
        ticks = float(since * scenario.scale)
        if scenario.start:
            earliest = scenario.date_text(ticks)
        else:
            earliest = decimal_text(since) or f"{float(since):g}"
        raise InputError(
            f"--now: {quoted(now)} lies before {earliest}, from which the plan was made; give a later moment"
        )
    return moment


def _with_record(scenario: Scenario, now: Exact, record: Record, origin: str) -> Scenario:
    changes = [Change("now", now, "--now"), Change("record", record_data(record), origin)]
    return changed(replace(scenario, schedule=None), changes)


def _without_dropped(progress: Reports, line: Scenario, course: Course) -> Reports:
    """Leave out the reports on jobs that the old plan had, and the line no longer has."""
    dropped = course.starts.keys() - line.jobs_named.keys()
    return {job: reports for job, reports in progress.items() if job not in dropped}


def _warned(line: Scenario, warnings: Sequence[str]) -> Scenario:
    return replace(line, reading=replace(line.reading, warnings=(*line.reading.warnings, *warnings)))
