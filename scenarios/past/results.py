"""Reads the course of a plan from a saved result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from ..format.document import name_text
from ..format.saved import Saved
from ..format.schema import IN_SETUP
from ..model.basics import NO_LIMIT
from ..model.plans import fitted
from ..model.scenario import Scenario
from ..parsing.numbers import Exact, NumberReader
from .record import Entry, Pauses, Record, Stretch
from .started import course_of_starts

Starts = dict[str, list[float | None]]  # by job, for each stage
_FINEST = 10**9  # a saved time is the nearest fraction with no greater denominator


class Course(NamedTuple):
    """A plan from its beginning to its end."""

    record: Record
    known: int  # so many of its entries had begun by `now`
    now: Exact  # at which it was made
    starts: Starts
    completions: dict[str, float]


def course_in(saved: Saved, lines: Sequence[Scenario]) -> Course:
    """Read the course of a result that was made for one of these lines. Raises ValueError if it is damaged."""
    fields = saved.fields
    try:
        starts: Starts = {
            name_text(job): [None if start is None else _finite(start) for start in row]
            for job, row in fields["starts"].items()
        }
        rows = [row for job in fields.get("jobs") or () for row in (job, *job.get("lots", ()))]
        completions = {name_text(row["name"]): _finite(row["completion"]) for row in rows}
        now = NumberReader(unit=lines[0].unit).time(fields.get("now") or 0)
        if fields.get("timetable"):
            return Course(*_of_timetable(fields, lines[0], now), now, starts, completions)
        if any(len(row) != len(line.stages) for row in starts.values() for line in lines):
            raise ValueError
        records = [_of_starts(saved, line, starts, now) for line in lines]
    except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError):
        raise ValueError("its times do not fit this line; give a result of `flowseq run -o` for it") from None
    return Course(max(records, key=lambda each: _completions_met(each, completions)), 0, now, starts, completions)


def _finite(value: Any) -> float:
    if not 0 <= float(value) < math.inf:
        raise ValueError
    return float(value)


def _exact(value: Any, scale: int) -> Exact:
    """Return the time that a saved float stands for. Most lie on the line's ticks."""
    time = _finite(value)
    on_a_tick = Fraction(round(Fraction(time) * scale), scale)
    if float(on_a_tick) == time:
        return on_a_tick
    return Fraction(time).limit_denominator(_FINEST)


def _of_timetable(fields: Mapping[str, Any], line: Scenario, now: Exact) -> tuple[Record, int]:
    """Return what had begun, followed by the other rows of the timetable; and the count of the former."""
    course = dict(fields.get("course") or {})
    pauses: dict[tuple[str, str], list[tuple[Exact, Exact]]] = {}
    for pause in course.pop("pauses", ()):
        span = _exact(pause["from"], line.scale), _exact(pause["to"], line.scale)
        pauses.setdefault((name_text(pause["stage"]), name_text(pause["job"])), []).append(span)
    families = course.pop("families", {})
    quantities = course.pop("quantities", {})
    begun = TypeAdapter(Record).validate_python(course, context=NumberReader(unit=line.unit))
    started = fields.get("started") or {}
    listed = {(stage, job) for stage, row in started.items() for job, start in row.items() if start != IN_SETUP}
    jobs = set(map(name_text, fields["starts"]))
    entries = list(begun.entries)
    for row in fields["timetable"]:
        stage = name_text(row["stage"])
        job = name_text(row["job"])
        if job in jobs and (stage, job) not in listed:
            entry = _entry(row, pauses.get((stage, job), ()), line.scale, now)
            quantity = Fraction(_finite(quantities.get(job, 1))).limit_denominator(_FINEST)
            entries.append(replace(entry, family=name_text(families.get(job, job)), quantity=quantity))
    return Record(entries, begun.conversions), len(begun.entries)


def _entry(row: Mapping[str, Any], pauses: Pauses, scale: int, now: Exact) -> Entry:
    start, end, leaves = (_exact(row[key], scale) for key in ("start", "end", "leaves"))
    setup = None
    first = start
    prepared = start
    if row["setup_start"] is not None and _exact(row["setup_start"], scale) >= now:  # an earlier one is in the course
        first = _exact(row["setup_start"], scale)
        prepared = _end_of(first, _exact(row["setup"], scale), pauses)
        setup = Stretch(first, prepared)
    if not prepared <= start <= end <= leaves:
        raise ValueError
    return Entry(
        name_text(row["stage"]),
        name_text(row["machine"]),
        name_text(row["job"]),
        name_text(row["job"]),
        setup,
        Stretch(start, end),
        leaves,
        [pause for pause in pauses if pause[0] >= first],
        whole=end - start - sum(until - since for since, until in pauses if since >= start),
    )


def _end_of(start: Exact, time: Exact, pauses: Pauses) -> Exact:
    end = start + time
    for since, until in pauses:
        if start <= since < end:
            end += until - since
    return end


def _of_starts(saved: Saved, line: Scenario, starts: Starts, now: Exact) -> Record:
    """Work the course out for a result that has no timetable."""
    table = np.full(line.ticks.shape, NO_LIMIT)
    setups_from = np.zeros_like(line.ticks)
    started = saved.fields.get("started") or {}
    for job, spec in enumerate(line.jobs):
        for stage, start in enumerate(starts.get(spec.name, ())):
            if start is not None:
                table[stage, job] = round(start * line.scale)
            if spec.name not in started.get(line.stages[stage].name, ()):
                setups_from[stage, job] = round(now * line.scale)
    plan = fitted(line, saved.groups, saved.fields)
    return course_of_starts(replace(line, record=Record()), plan, table, np.zeros_like(line.visits), setups_from)


def _completions_met(course: Record, completions: Mapping[str, float]) -> int:
    ends = {entry.job: entry.work.end for entry in course.entries if entry.work}
    return sum(math.isclose(ends.get(job) or 0, end) for job, end in completions.items())
