"""Planning again in the middle of a plan: what has started stays, and the rest is planned from that moment."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..scenarios.basics import NOT_STARTED, SETTING_UP, Number, Ticks
from ..scenarios.calendars import Calendar
from ..scenarios.dates import beginning, read_date
from ..scenarios.document import name_text
from ..scenarios.errors import InputError, quoted
from ..scenarios.model import Scenario, Schedule
from ..scenarios.plans import assignment_data, fitted, plan_data
from ..scenarios.saved import Saved, as_it_stands, blaming, load_plan
from ..scenarios.timeline import time_of_flag
from ..solver.timing.cost import moved_starts
from ..solver.timing.timetable import NEVER, Timetable, fully_assigned, timetable
from .metrics import Metrics

Starts = dict[str, list[Number | None]]  # by job, for each stage, in the user's units
_FINEST = 10**9  # a saved time is the nearest fraction with no greater denominator


def starts_data(scenario: Scenario, starts: Ticks) -> Starts:
    rows = zip(scenario.jobs, starts.T.tolist(), strict=True)
    return {job.name: [None if start == NEVER else scenario.time(start) for start in row] for job, row in rows}


@dataclass(frozen=True)
class Before:
    """The plan that was being followed."""

    starts: Starts
    completions: dict[str, float]
    restarted: tuple[tuple[str, str], ...] = ()  # the job and stage of work that was under way, and cannot pause

    def changes(self, metrics: Metrics) -> dict[str, Any]:
        scenario, moved, now_late = metrics.scenario, [], []
        starts = starts_data(scenario, metrics.starts)
        for job, end in zip(scenario.jobs, metrics.completions.tolist(), strict=True):
            before = self.completions.get(job.name)
            if job.name in self.starts and not _are_same(
                [*self.starts[job.name], before], [*starts[job.name], scenario.time(end)]
            ):
                by = None if before is None else round(scenario.time(end) - before, 9)
                moved.append({"name": job.name, "completion": scenario.time(end), "later_by": by})
            if job.due is not None and end > job.due and (before is None or before <= scenario.time(job.due)):
                now_late.append(job.name)
        return {
            "kept": 0 if scenario.started is None else int((scenario.started >= 0).sum()),
            "moved": moved,
            "now_late": now_late,
            "added": [name for name in starts if name not in self.starts],
            "dropped": [name for name in self.starts if name not in starts],
            "restarted": [{"job": job, "stage": stage} for job, stage in self.restarted],
        }


def _are_same(ones: list[Any], others: list[Any]) -> bool:
    pairs = zip(ones, others, strict=True)
    return all(one is None or other is None or math.isclose(one, other, rel_tol=1e-12) for one, other in pairs)


def at_moment(
    scenario: Scenario,
    now: Any,
    order: str | Iterable[Any] | None,
    given: Schedule | Saved | None,
    unchanged: Scenario | None,
) -> tuple[Scenario, Before]:
    """The line with what has started by `now`, and with the old plan as its schedule.

    A result holds its own starts. For any other plan they are worked out, on the line as it was before its changes.
    """
    if not (isinstance(given, Saved) and given.fields.get("starts") and order is None):
        given = _timed(scenario, order, given, unchanged)
    with blaming(given.where):
        plan, before = fitted(scenario, given.groups, given.fields.get("assignment")), _before(scenario, given)
    time_of_flag(scenario, now, "--now")  # refuses an offset that the line has no zone for
    line = as_it_stands(scenario, plan, now, None, "--now")
    moment = Fraction(int(line.now), line.scale)
    started: dict[str, dict[str, Fraction]] = {}
    for job, spec in enumerate(scenario.jobs):
        for stage, start in enumerate(before.starts.get(spec.name, ())):
            if (
                start is not None
                and scenario.visits[stage, job]
                and (exact := Fraction(start).limit_denominator(_FINEST)) < moment
            ):
                started.setdefault(scenario.stages[stage].name, {})[spec.name] = exact
    line, restarted = _with_setups_begun(as_it_stands(scenario, plan, now, started, "--now"), plan, before)
    return line, replace(before, restarted=restarted)


def _timed(scenario: Scenario, order: Any, given: Schedule | Saved | None, unchanged: Scenario | None) -> Saved:
    try:
        line = unchanged or scenario
        plan = load_plan(line, order, given)
    except InputError:  # it was made with some of the changes
        line, plan = scenario, load_plan(scenario, order, given)
    if plan is None:
        raise InputError("--now: give the plan that is being followed, with --schedule PLAN.json or --order")
    plan = fully_assigned(line, plan)
    table = timetable(line, plan)
    ends = zip(line.jobs, table.completions.tolist(), strict=True)
    fields = {
        "schedule": plan_data(line, plan),
        "assignment": assignment_data(line, plan),
        "starts": starts_data(line, table.starts),
        "jobs": [{"name": job.name, "completion": line.time(end)} for job, end in ends],
    }
    return Saved("schedule", fields)


def _before(scenario: Scenario, saved: Saved) -> Before:
    fields = saved.fields
    if scenario.clock and fields.get("start") and scenario.clock.seconds_until(beginning(read_date(fields["start"]))):
        raise ValueError(f"was planned from {quoted(fields['start'])}; keep that start, and give the moment with --now")
    try:
        starts: Starts = {
            name_text(job): [None if start is None else float(start) for start in row]
            for job, row in fields["starts"].items()
        }
        rows = (row for row in fields.get("jobs") or () if isinstance(row, Mapping))
        before = Before(starts, {name_text(row["name"]): float(row["completion"]) for row in rows})
        is_whole = all(
            len(row) == len(scenario.stages) and all(0 <= (it or 0) < math.inf for it in row) for row in starts.values()
        )
    except (AttributeError, KeyError, TypeError, ValueError):
        is_whole = False
    if not is_whole:
        raise ValueError("its 'starts' or 'jobs' do not fit this line; give a result of `flowseq run -o` for it")
    return before


def _with_setups_begun(line: Scenario, plan: Schedule, before: Before) -> tuple[Scenario, tuple[tuple[str, str], ...]]:
    """Runs the old plan with every setup as early as it had it. Also returns what has to start again."""
    started = np.full(line.ticks.shape, NOT_STARTED) if line.started is None else line.started.copy()
    was_planned, restarted = np.array([job.name in before.starts for job in line.jobs]), []
    while True:
        free_to_set_up = replace(line, started=np.where((started < 0) & was_planned, SETTING_UP, started))
        table = timetable(free_to_set_up, plan)
        # Work that cannot pause has to begin again if its machine has been closed under it.
        broken_off = [
            (stage, job)
            for stage, job in np.argwhere(moved_starts(free_to_set_up, table)).tolist()
            if not line.stages[stage].resumable
            and started[stage, job] + table.ends[stage, job] - table.starts[stage, job] > line.now
        ]
        if not broken_off:
            break
        started[broken_off[0]] = NOT_STARTED
        restarted.append((line.jobs[broken_off[0][1]].name, line.stages[broken_off[0][0]].name))
    for job_name, stage_name in restarted:
        stage = [spec.name for spec in line.stages].index(stage_name)
        if not line.stages[stage].named and moved_starts(free_to_set_up, table)[stage].any():
            raise InputError(
                f"--now: job {quoted(job_name)} has to start again at {quoted(stage_name)}, where a job behind it has "
                "begun since. Name that stage's machines, as in 'machines: [a, b]', so that each keeps its own order"
            )
    for stage, spec in enumerate(line.stages):
        for job in _setting_up(line, table, stage, started) if spec.setup else ():
            if was_planned[job] and (not spec.named or (plan.assignment and plan.assignment[stage][job] >= 0)):
                started[stage, job] = SETTING_UP
    return replace(line, started=started), tuple(restarted)


def _setting_up(line: Scenario, table: Timetable, stage: int, started: Ticks) -> Iterable[int]:
    """The jobs whose setup has begun by now, but not their work."""
    spec, ready = line.stages[stage], (table.ends + line.min_lags)[:stage].max(axis=0, initial=0)
    assert spec.setup
    states: dict[int, tuple[int, str | None]] = {}
    order = np.lexsort((table.leaves[stage], table.starts[stage]))
    for job in order[line.visits[stage, order]].tolist():
        machine, own = int(table.machines[stage, job]), line.jobs[job]
        free, family = states.get(machine, (spec.available_of(machine), spec.family_of(machine)))
        if line.queues == "fifo" and stage:
            free = max(free, int(ready[job]), own.release)
        has_begun = (line.calendar_of(stage, machine) or Calendar()).opening(free) < line.now
        if started[stage, job] < 0 and family and spec.setup.between(family, own.family) and has_begun:
            yield job
        states[machine] = int(table.leaves[stage, job]), own.family
