"""Builds a scenario's record from its keys `record` and `started`, and refuses one that cannot have happened."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..errors import quoted, suggest
from ..model.basics import NO_LIMIT, UNASSIGNED
from ..model.plans import stage_index
from ..model.scenario import Scenario
from ..model.stages import Stage
from ..parsing.numbers import Exact
from .course import record_at
from .record import Entry, Record
from .started import course_of_starts


def record_of_started(line: Scenario, started: Mapping[str, Mapping[str, int | None]]) -> Record:
    """Turn `{stage: {job: start}}` into a record. None stands for a setup that has begun. Raises ValueError."""
    plan = line.schedule or line.file_order()
    index_of = {job.name: index for index, job in enumerate(line.jobs)}
    starts = np.full(line.ticks.shape, NO_LIMIT)
    setting_up = np.zeros(line.ticks.shape, bool)
    for stage_name, row in started.items():
        stage = stage_index(stage_name, [stage.name for stage in line.stages])
        for name, start in row.items():
            if name not in index_of:
                raise ValueError(f"unknown job {quoted(name)}; {suggest(name, index_of)}")
            job = index_of[name]
            what = f"job {quoted(name)} at {quoted(stage_name)}"
            if not line.visits[stage, job] or (start is not None and start >= line.now):
                raise ValueError(f"{what} is a skip, or does not start before 'now'; leave it out")
            if line.stages[stage].named and (not plan.assignment or plan.assignment[stage][job] == UNASSIGNED):
                raise ValueError(f"{what} has no machine; name it under 'assignment'")
            starts[stage, job] = NO_LIMIT if start is None else start
            setting_up[stage, job] = start is None
    course = course_of_starts(line, plan, starts, setting_up, np.zeros_like(starts))
    return record_at(line, course, Fraction(int(line.now), line.scale))


def faults_of(record: Record, now: Exact, ovens: Collection[str]) -> Iterator[tuple[int, str]]:
    """Yield what cannot be, each with the number of its entry. `ovens` names the stages that take loads."""
    busy: dict[tuple[str, str], Entry] = {}
    operations = set()
    for index, entry in enumerate(record.entries):
        what = f"job {quoted(entry.job)} at {quoted(entry.stage)}"
        if fault := _fault_in_times(entry, now):
            yield index, f"{what} {fault}"
        other = busy.get((entry.stage, entry.machine))
        if other and not (entry.stage in ovens and entry.is_in_a_load_with(other)):
            yield index, f"{what} is on a machine that {quoted(other.job)} is still under way on; mend one of the two"
        if entry.is_operation and (entry.stage, entry.job) in operations:
            yield index, f"{what} is there twice; keep one"
        if entry.is_operation:
            operations.add((entry.stage, entry.job))
        if entry.is_running:
            busy[entry.stage, entry.machine] = entry


def _fault_in_times(entry: Entry, now: Exact) -> str | None:
    stretches = [each for each in (entry.setup, entry.work) if each]
    if not stretches:
        return "has neither 'setup' nor 'work'; give one"
    moments = [moment for each in stretches for moment in (each.start, each.end)] + [entry.leaves]
    known = [moment for moment in moments if moment is not None]
    is_in_order = moments[: len(known)] == sorted(known) and known[-1] <= now
    if not is_in_order or any(not entry.begins <= since <= until <= now for since, until in entry.pauses):
        return "has times out of order, or after 'now'; mend them"
    return None


def with_retired(stage: Stage, record: Record) -> Stage:
    """Let a stage know the machines that the record names, and that it no longer has."""
    names = dict.fromkeys(entry.machine for entry in record.entries if entry.stage == stage.name)
    retired = tuple(name for name in names if not stage.has_machine(name))
    if retired:
        return replace(stage, retired=retired)
    return stage


def times_left(record: Record, sizes_of: Callable[[Entry], tuple[Exact | None, Exact]]) -> Iterator[Exact]:
    """Yield what is left of the work under way, by today's time and quantity of each job, for the ticks to fit."""
    for entry in record.entries:
        if entry.is_under_way:
            yield entry.left_of(*sizes_of(entry))
