"""Lower bounds on flow time and tardiness, which are both Σ weight × max(0, completion − since)."""

from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...scenarios import limits
from ...scenarios.model.basics import Ticks
from ...scenarios.model.measures import summed_terms, value_of
from ...scenarios.model.scenario import Objective, Scenario
from .workload import heads_and_tails

MOST_JOBS_TO_ASSIGN = 600  # the assignment takes cubic time
_STAGES_TRIED = 3
_EXACT_IN_A_FLOAT = 2**53


def smith_bound(scenario: Scenario, objective: Objective) -> int:
    """Bound by each job's own way, or by one machine's best order, which is Smith's: rising time over weight.

    The rule bounds Σ weight × (completion − since) over any of the jobs, so those that would not be late are left
    out.
    """
    since, weights = summed_terms(objective, scenario)
    heads, tails = heads_and_tails(scenario)
    bound = value_of(objective, scenario, heads[-1] + scenario.ticks[-1])
    for stage in _busiest(scenario, [index for index, each in enumerate(scenario.stages) if each.machines == 1]):
        own = scenario.ticks[stage].tolist()
        tail = tails[stage].tolist()
        counted = np.flatnonzero(scenario.visits[stage] & (np.array(weights) > 0)).tolist()
        end = int(min(heads[stage, counted], default=0))
        total = 0
        for job in sorted(counted, key=lambda job: Fraction(own[job], weights[job])):
            if (late := end + own[job] + tail[job] - since[job]) > 0:
                end = end + own[job]
                total = total + weights[job] * late
        bound = max(bound, total)
    return bound


def late_anyway(scenario: Scenario) -> int:
    """Return the weight of the jobs that are late even with the line to themselves."""
    return value_of("late_jobs", scenario, heads_and_tails(scenario)[0][-1] + scenario.ticks[-1])


class _Bottleneck(NamedTuple):
    """A job is complete no earlier than (head + the times of the jobs up to it + its tail) / divisor."""

    head: int
    times: Ticks
    tails: Ticks
    divisor: int

    def completions(self, work: Ticks, tails: Ticks) -> Ticks:
        rounded_up: Ticks = -(-(self.head + work + tails) // self.divisor)
        return rounded_up


def _bottlenecks(scenario: Scenario, one_order: bool) -> list[list[_Bottleneck]]:
    """List bottlenecks in groups, within each of which a job has one rank, as on single machines in one order.

    There the mean of several stages is a bottleneck too, and a better one: few jobs are short on all stages. A stage
    that some job skips is left out.
    """
    heads, tails = heads_and_tails(scenario)
    everywhere = np.flatnonzero(scenario.visits.all(axis=1)).tolist()

    def of(stages: list[int], machines: int = 1) -> _Bottleneck:
        head, times, tail = (each[stages].sum(axis=0) for each in (heads, scenario.ticks, tails))
        return _Bottleneck(machines * int(head.min()), times, machines * tail, machines * len(stages))

    machines = [min(stage.machines, len(scenario.jobs)) for stage in scenario.stages]
    if scenario.horizon * max(len(machines), *machines) >= limits.TICKS:
        return []
    singles = [stage for stage in everywhere if machines[stage] == 1 and one_order and scenario.queues != "fifo"]
    others = _busiest(scenario, sorted(set(everywhere) - set(singles)))
    groups = [[of([stage], machines[stage])] for stage in others]
    if singles:
        halves = np.array_split(singles, min(2, len(singles)))
        busiest = _busiest(scenario, singles, len(singles))
        means = [
            singles,
            *(half.tolist() for half in halves),
            busiest[:2],
            busiest[:4],
            busiest[: len(busiest) // 2 + 1],
        ]
        groups.append([of(stages) for stages in [*means, *([stage] for stage in busiest[:_STAGES_TRIED])]])
    return groups


def matching_bound(scenario: Scenario, objective: Objective, one_order: bool) -> int:
    """Bound by the earliest that so many jobs can be complete, matched with the due dates at the least weight."""
    since, weights = map(np.array, summed_terms(objective, scenario))
    ranked = np.zeros(len(since), dtype=np.int64)
    for each in chain.from_iterable(_bottlenecks(scenario, one_order)):
        ranked = np.maximum(ranked, each.completions(np.cumsum(np.sort(each.times)), each.tails.min()))
    dues = np.sort(since[weights > 0])
    if not len(dues):
        return 0
    return int(weights[weights > 0].min()) * int(np.maximum(0, ranked[: len(dues)] - dues).sum())


def assignment_bound(scenario: Scenario, objective: Objective, one_order: bool) -> int:
    """Give each job its own rank at a bottleneck, so that the earliest completions of those ranks cost least."""
    from scipy.optimize import linear_sum_assignment

    since, weights = (np.array(each)[:, None] for each in summed_terms(objective, scenario))
    alone = heads_and_tails(scenario)[0][-1] + scenario.ticks[-1]
    bound = 0
    for group in _bottlenecks(scenario, one_order):
        completions = alone[:, None]
        for each in group:
            completions = np.maximum(completions, each.completions(_work_up_to(each.times), each.tails[:, None]))
        costs = weights * np.maximum(0, completions - since)
        if int(costs.max()) * len(costs) < _EXACT_IN_A_FLOAT:
            bound = max(bound, int(costs[linear_sum_assignment(costs)].sum()))
    return bound


def _work_up_to(times: Ticks) -> Ticks:
    """Return a job's time with that of as many of the shortest others as end before it, by [job, rank]."""
    rising = np.sort(times)
    work: Ticks = np.cumsum(rising) - rising + np.maximum(times[:, None], rising)
    return work


def _busiest(scenario: Scenario, stages: list[int], most: int = _STAGES_TRIED) -> list[int]:
    loads = scenario.ticks.sum(axis=1)
    return sorted(stages, key=lambda stage: -loads[stage] / scenario.stages[stage].machines)[:most]
