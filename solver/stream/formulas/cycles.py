"""Single machines in a row with fixed times: how steeply the determinant grows as the cycle comes again and again.

Each rule of the recurrence says that one start lies at least so long after another, so many parts earlier. In the long
run the starts repeat, later by a slope for each part. The least slope that keeps all rules is the greatest cycle mean
of the max-plus recurrence, and a linear program finds it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....scenarios.model.endless import EndlessLine
from ....scenarios.model.laws import Floats
from .stations import Formula

_MOST_OPERATIONS = 5000  # in a cycle


class _Rule(NamedTuple):
    """Each part starts at `stage` no sooner than its `wait` after the one `parts` before it starts at `earlier`."""

    stage: int
    earlier: int
    parts: int
    waits: Floats  # by place in the cycle


def mean_setups(endless: EndlessLine, stage: int) -> Floats:
    """Return the setup before each part of the cycle or, with a mix, the mean one."""
    setup = endless.scenario.stages[stage].setup
    families = [job.family for job in endless.scenario.jobs]
    cycle = endless.cycle
    if not setup:
        return np.zeros(len(cycle) or 1)
    if cycle:
        return np.array(
            [setup.between(families[cycle[at - 1]], families[kind]) for at, kind in enumerate(cycle)], float
        )
    distinct, family_of = np.unique(families, return_inverse=True)
    shares = np.bincount(family_of, endless.shares)
    return np.array([shares @ setup.matrix(distinct.tolist()) @ shares])


def _rules(endless: EndlessLine) -> Iterator[_Rule]:
    stages = endless.scenario.stages
    times = endless.mean_ticks[:, endless.cycle]
    for index in range(len(stages)):
        setups = mean_setups(endless, index)
        yield _Rule(index, index, 1, np.roll(times[index], 1) + setups)
        if index:
            yield _Rule(index, index - 1, 0, times[index - 1] + stages[index - 1].min_lag)
        if (places := endless.places_after(index)) is not None:
            yield _Rule(index, index + 1, places + 1, setups)
    if endless.wip:
        yield _Rule(0, len(stages) - 1, endless.wip, np.roll(times[-1], endless.wip))


def cycle_mean(endless: EndlessLine) -> Formula | None:
    rules = list(_rules(endless))
    if not (endless.has_buffer_limits or endless.wip):  # then no cycle leaves its stage
        slope = max(float(rule.waits.mean()) for rule in rules if rule.stage == rule.earlier)
    elif len(endless.cycle) * len(endless.scenario.stages) <= _MOST_OPERATIONS:
        slope = _least_slope(rules, len(endless.scenario.stages), len(endless.cycle))
    else:
        return None
    if endless.arrivals:
        slope = max(slope, endless.arrivals.every)
    return Formula("the slope of the determinant", True, 1 / slope, endless.wip if endless.is_closed else None)


def _least_slope(rules: list[_Rule], stages: int, length: int) -> float:
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    places = np.arange(length)
    slope = stages * length  # the last variable, after each start's offset
    columns = np.concatenate(
        [
            np.column_stack(
                [rule.earlier * length + (places - rule.parts) % length, rule.stage * length + places, [slope] * length]
            )
            for rule in rules
        ]
    )
    values = np.repeat([(1.0, -1.0, -rule.parts) for rule in rules], length, axis=0)
    matrix = coo_array((values.ravel(), (np.arange(len(columns)).repeat(3), columns.ravel())))
    waits = np.concatenate([rule.waits for rule in rules])
    unit = waits.max() or 1
    solved = linprog(np.arange(slope + 1) == slope, A_ub=matrix, b_ub=-waits / unit, bounds=(None, None))
    return float(solved.fun * unit)
