"""Holds a simulation against the formula, operation by operation."""

import numpy as np

from ..scenarios.errors import quoted
from ..scenarios.model import Scenario, Schedule
from ..solver.timing.timetable import Timetable
from .metrics import NEVER, Metrics


def _operation(scenario: Scenario, stage: int, job: int) -> str:
    return f"job {quoted(scenario.jobs[job].name)} at stage {quoted(scenario.stages[stage].name)}"


def first_difference(formula: Timetable, metrics: Metrics) -> str | None:
    """The earliest operation whose start or end differs, in words."""
    scenario = metrics.scenario
    stages, jobs = np.nonzero((formula.starts != metrics.starts) | (formula.ends != metrics.ends))
    if not len(stages):
        return (
            None if formula.makespan == metrics.makespan else "the terms of formula (7) do not add up to the makespan"
        )
    # Of several at one moment, one that started on time is the cause, and the others its effects.
    first = np.lexsort(((formula.starts != metrics.starts)[stages, jobs], formula.starts[stages, jobs]))[0]
    at = int(stages[first]), int(jobs[first])

    def span(start: int, end: int) -> str:
        return "never ends" if end == NEVER else f"runs from {scenario.time(start)} to {scenario.time(end)}"

    simulated, analytical = span(metrics.starts[at], metrics.ends[at]), span(formula.starts[at], formula.ends[at])
    return f"{_operation(scenario, *at)} {simulated} in the simulation, but {analytical} by the formula"


def first_infeasibility(schedule: Schedule, formula: Timetable, metrics: Metrics) -> str | None:
    """With stops there is no formula for the times, but the rules of the line still hold."""
    scenario, starts, ends = metrics.scenario, metrics.starts, metrics.ends
    worked = ends - starts - metrics.stopped
    ready = np.vstack([[job.release for job in scenario.jobs], ends[:-1]])
    for gap, converter in scenario.in_use(schedule).items():
        ready[gap + 1] = (ends[gap].max() if converter.mode == "batch" else ends[gap]) + formula.delays[gap]
    for fault, where in (("is not worked on for its time", worked != scenario.ticks), ("starts early", starts < ready)):
        if where.any():
            return f"{_operation(scenario, *np.argwhere(where)[0])} {fault}"
    for stage, order in enumerate(schedule.orders):
        if fault_at := _fault_at_stage(metrics, stage, order, stage in formula.delays):
            return f"{_operation(scenario, stage, fault_at[0])} {fault_at[1]}"
    return None


def _fault_at_stage(metrics: Metrics, stage: int, order: tuple[int, ...], converted: bool) -> tuple[int, str] | None:
    scenario, spec = metrics.scenario, metrics.scenario.stages[stage]
    starts, ends, leaves, machines = (
        table[stage].tolist() for table in (metrics.starts, metrics.ends, metrics.leaves, metrics.machines)
    )
    buffer = None if converted or stage == len(scenario.gaps) else spec.buffer
    outages = [each for each in scenario.uncertainty.outages if each.stage == stage] if scenario.uncertainty else []
    last_on: dict[int, int] = {}
    for position, job in enumerate(order):
        if position and starts[job] < starts[order[position - 1]]:
            return job, "starts out of order"
        if (before := last_on.get(machines[job])) is not None:
            setup = spec.setup.between(scenario.jobs[before].family, scenario.jobs[job].family) if spec.setup else 0
            if starts[job] < leaves[before] + setup:
                return job, "starts on a machine that is not free"
        last_on[machines[job]] = job
        if (
            buffer is not None
            and position >= buffer
            and leaves[job] < metrics.starts[stage + 1, order[position - buffer]]
        ):
            return job, "leaves for a full buffer"
        for outage in outages:
            if (
                ends[job] - starts[job] - max(0, min(ends[job], outage.end) - max(starts[job], outage.start))
                < scenario.ticks[stage, job]
            ):
                return job, "is worked on during an outage"
    return None
