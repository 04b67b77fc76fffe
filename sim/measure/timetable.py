"""The timetable of a run, as results and work lists have it."""

from typing import Any, NamedTuple

import numpy as np

from ...scenarios.model.basics import NEVER
from ...scenarios.model.scenario import Scenario
from ...scenarios.past.facts import Fact
from .metrics import Metrics


class _Row(NamedTuple):
    job: str
    machine: int
    setup: int
    setup_start: int
    start: int
    end: int
    leaves: int
    load: int = NEVER  # its number at a stage with ovens, from 1


def timetable_rows(metrics: Metrics) -> list[dict[str, Any]]:
    """Return a row for each operation, stage by stage in the order of the work."""
    scenario = metrics.scenario
    table = []
    names = {job.name for job in scenario.jobs}
    tables = metrics.machines, metrics.setup_times, metrics.setups[0], metrics.starts, metrics.ends, metrics.leaves
    for stage, (order, columns) in enumerate(zip(metrics.orders, np.stack(tables, axis=-1), strict=True)):
        rows = [
            _Row(scenario.jobs[job].name, *own) for job, own in zip(order, columns[list(order)].tolist(), strict=True)
        ]
        if scenario.stages[stage].is_oven:
            numbers = {job: number for number, load in enumerate(metrics.loads(stage), start=1) for job in load}
            rows = [row._replace(load=numbers[job]) for job, row in zip(order, rows, strict=True)]
        dropped = [
            fact for fact in metrics.log.loose if fact.stage == stage and fact.work and fact.entry.job not in names
        ]
        if dropped:
            name = scenario.stages[stage].name
            begun = [entry.job for entry in scenario.record.entries if entry.stage == name and entry.work]
            turns = {job: turn for turn, job in enumerate(begun)}
            rows += map(_of_dropped, dropped)
            rows.sort(key=lambda row: (row.start, turns.get(row.job, len(begun))))
        table += [_in_units(scenario, stage, row) for row in rows]
    return table


def _of_dropped(fact: Fact) -> _Row:
    setup = fact.time_of(fact.setup), fact.setup.start if fact.setup else NEVER
    return _Row(fact.entry.job, fact.machine, *setup, fact.start, fact.end, fact.leaves or fact.end)


def _in_units(scenario: Scenario, stage: int, row: _Row) -> dict[str, Any]:
    spec = scenario.stages[stage]
    time = scenario.time
    fields: dict[str, Any] = {
        "stage": spec.name,
        "machine": spec.machine_name(row.machine),
        "job": row.job,
        "setup": time(row.setup),
        "start": time(row.start),
        "end": time(row.end),
        "leaves": time(row.leaves),
    }
    if scenario.start:
        fields |= {f"{key}_date": scenario.date_text(getattr(row, key)) for key in ("start", "end", "leaves")}
    fields |= {"setup_start": None if row.setup_start == NEVER else time(row.setup_start)}
    if scenario.ovens:
        fields |= {"load": None if row.load == NEVER else row.load}
    return fields
