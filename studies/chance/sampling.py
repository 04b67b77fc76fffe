"""Sets of times for a search to plan on. They share no random number with the replications that then judge its plan.

Breakdowns become longer operations, and outages become closed hours.
"""

import math
from dataclasses import replace

import numpy as np

from ...scenarios.format.changes import changed
from ...scenarios.model.basics import CANNOT, Ticks
from ...scenarios.model.calendars import Calendar, Span
from ...scenarios.model.laws import Floats
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.uncertainty import Breakdown, Outage
from ...sim.chance.draws import cut_to_fit, scale_for_draws, uncertainty_of
from ...solver.methods.improve.chance.search import Samples

_TICKS_A_MAKESPAN = 20_000  # leaves room for unlucky samples in vectors of 16 bits
_LEAST_TICKS_AN_OPERATION = 20
_STRATA = 256


def draw_samples(scenario: Scenario, count: int, seed: int, makespan: int) -> Samples:
    """Draw sets of times. `makespan` is that of a good plan, and sets how fine the ticks are."""
    operation = float(scenario.ticks[scenario.visits].mean()) or 1
    finer = max(1, _TICKS_A_MAKESPAN // max(1, makespan), math.ceil(_LEAST_TICKS_AN_OPERATION / operation))
    line = changed(scenario, scale=min(scenario.scale * finer, scale_for_draws(scenario)))
    uncertainty = uncertainty_of(line)
    chance = np.random.default_rng([seed, count])
    times = {index: line.machine_ticks.get(index, line.ticks[index : index + 1]) for index in range(len(line.stages))}
    random_times = {stage: each for each in uncertainty.times for stage in each.stages}
    breakdowns = {each.stage: each for each in reversed(uncertainty.breakdowns)}
    drawn = {}
    for stage, fixed in times.items():  # [sample, machine, job]
        luck = np.ones((count, 1, len(line.jobs)))
        if stage in random_times:
            luck = random_times[stage].factors(_spread_evenly(chance, count, len(line.jobs)))[:, None]
        work = np.rint(fixed.clip(0) * luck).astype(np.int64)
        if stage in breakdowns:
            work += _repairs(chance, breakdowns[stage], work)
        cut_to_fit(line, stage, work.swapaxes(0, 1))
        drawn[stage] = np.where(fixed == CANNOT, CANNOT, work)
    least = [np.where(each == CANNOT, each.max(), each).min(axis=1) for each in drawn.values()]
    ticks = np.stack(least, axis=1) * line.visits
    return Samples(
        _closed_during(line, uncertainty.outages), ticks, {stage: drawn[stage] for stage in line.machine_ticks}
    )


def _spread_evenly(chance: np.random.Generator, count: int, jobs: int) -> Floats:
    """Draw a Latin hypercube: of 256 samples in a row, each job has one in every 256th of (0, 1)."""
    strata = min(count, _STRATA)
    ranks = chance.permuted(np.broadcast_to(np.arange(strata)[:, None], (count // strata, strata, jobs)), axis=1)
    uniform: Floats = (ranks + chance.uniform(1e-9, 1 - 1e-9, ranks.shape)) / strata
    return uniform.reshape(count, jobs)


def _repairs(chance: np.random.Generator, breakdown: Breakdown, work: Ticks) -> Ticks:
    """Draw the repair time during some work: a Poisson count of failures, whose repairs add up to about a gamma."""
    failures = chance.poisson(work / breakdown.mtbf)
    variation = breakdown.repair.cv**2
    if not variation:
        return np.asarray(failures * breakdown.mttr)
    return np.rint(chance.gamma(failures / variation, breakdown.mttr * variation)).astype(np.int64)


def _closed_during(line: Scenario, outages: tuple[Outage, ...]) -> Scenario:
    stages = list(line.stages)

    def closed(calendar: Calendar, outage: Outage) -> Calendar:
        return replace(calendar, closed=(*calendar.closed, Span(outage.start, outage.end)))

    for outage in outages:
        stage = stages[outage.stage]
        named = tuple(replace(each, calendar=each.calendar and closed(each.calendar, outage)) for each in stage.named)
        calendar = closed(stage.calendar or line.calendar or Calendar(), outage)
        stages[outage.stage] = replace(stage, named=named, calendar=calendar)
    return replace(line, stages=tuple(stages))
