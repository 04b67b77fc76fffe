"""Checks a simulation against the formula, operation by operation."""

import numpy as np

from ...scenarios.errors import listing
from ...scenarios.model.basics import NEVER
from ...sim.measure.metrics import Metrics
from ...solver.timing.timetable import Timetable


def first_difference(formula: Timetable, metrics: Metrics) -> str | None:
    """Describe the earliest operation whose start or end differs, if any."""
    scenario = metrics.scenario
    stages, jobs = np.nonzero((formula.starts != metrics.starts) | (formula.ends != metrics.ends))
    if not len(stages):
        if "setup_time" in scenario.objectives and formula.setup_time != metrics.setup_time:
            return "the setups do not add up to the same time"
        if formula.makespan == metrics.makespan:
            return None
        return "the terms of formula (7) do not add up to the makespan"
    # Of several at one moment, one that started on time is the cause, and the others its effects.
    first = np.lexsort(((formula.starts != metrics.starts)[stages, jobs], formula.starts[stages, jobs]))[0]
    at = int(stages[first]), int(jobs[first])

    def span(start: int, end: int) -> str:
        if end == NEVER:
            return "never ends"
        return f"runs from {scenario.time(start)} to {scenario.time(end)}"

    simulated = span(metrics.starts[at], metrics.ends[at])
    analytical = span(formula.starts[at], formula.ends[at])
    return f"{scenario.operation_name(*at)} {simulated} in the simulation, but {analytical} by the formula"


def first_stuck(metrics: Metrics) -> str | None:
    """Describe the jobs that never finish, if any."""
    scenario = metrics.scenario
    is_undone = metrics.scenario.visits & (metrics.ends == NEVER)
    jobs = np.flatnonzero(is_undone.any(axis=0)).tolist()
    # Those that have started somewhere are in the others' way, so they come first.
    jobs.sort(key=lambda job: -int(metrics.ends[:, job].max()))
    places = [scenario.operation_name(int(is_undone[:, job].argmax()), job) for job in jobs]
    if not jobs:
        return None
    return f"nothing starts for {listing(places, 5)}"
