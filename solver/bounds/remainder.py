"""A bound on the cost of every order that begins in a given way, for the search over prefixes.

It holds with one order and the features of `IN_FRONTS`. Each job that is left is first taken
through the line as if it were alone. Then each stage is looked at as if it were the only one on which jobs can be in
each other's way.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...scenarios.model.scenario import Scenario
from ..fronts.pools import earliest_start
from ..fronts.records import DEADLINE, FAMILY, NONE, RELEASE, SINCE, WEIGHT
from ..fronts.recurrence import Line, cost_from, lateness, overrun
from ..fronts.setups import set_up_by
from ..native.base import HUGE, Array, inline_kernel, integers, kernel
from ..timing.measures import Pair
from .workload import heads_and_tails, least_setups


class Remainder(NamedTuple):
    times: Array  # [job, stage]
    attributes: Array  # [job, attribute]
    stages: Array
    aim: Array
    visits: Array  # [stage, job]
    exits: Array  # [job]: its last stage
    tails: Array  # [stage, job]: the least time from the operation's end to the job's completion
    setups: Array  # [stage, job]: the least setup from another family to the job's
    by_time: Array  # [stage, rank]: the jobs, shortest first
    by_ratio: Array  # [stage, rank]: the jobs in the order of Smith's rule
    by_since: Array  # [rank]: the jobs by due date
    alone: Array  # [job]: when it would be ready for the next stage, and in the end complete
    ranked: Array  # [rank]: a time before which not so many jobs are complete


def remainder_for(scenario: Scenario, line: Line) -> Remainder:
    jobs = scenario.jobs
    families = {job.family for job in scenario.jobs}
    setups = integers(*scenario.ticks.shape)
    weights = line.attributes[:, WEIGHT].tolist()
    for stage, spec in enumerate(scenario.stages):
        if spec.setup:
            least = least_setups(spec.setup, families | {spec.family or jobs[0].family})
            setups[stage] = [least[job.family] for job in jobs]
    by_ratio = [
        sorted(range(len(jobs)), key=lambda job: Fraction(row[job], weights[job]) if weights[job] else HUGE)
        for row in scenario.ticks.tolist()
    ]
    return Remainder(
        *line[:3],
        aim=line.aim,
        visits=np.ascontiguousarray(scenario.visits),
        exits=scenario.routes[1],
        tails=np.ascontiguousarray(heads_and_tails(scenario)[1]),
        setups=setups,
        by_time=np.ascontiguousarray(np.argsort(scenario.ticks, axis=1)),
        by_ratio=np.array(by_ratio, dtype=np.int64),
        by_since=np.argsort(line.attributes[:, SINCE]),
        alone=integers(len(jobs)),
        ranked=integers(len(jobs)),
    )


@kernel
def bound_of(rest: Remainder, front: Array, left: int, worst_overrun: int, total: int) -> Pair:
    """Bound every order with this prefix. `left` has a bit for each job left; the last two are the prefix's."""
    jobs = len(rest.times)
    last = rest.stages[len(rest.stages) - 1]
    makespan = more = 0
    if last["latest"] != NONE:
        makespan = front[last["latest"]]
    else:
        for machine in range(last["machines"]):
            makespan = max(makespan, front[last["free"] + machine])
    if not left:
        return cost_from(rest.aim[0], worst_overrun, makespan, total)
    for job in range(jobs):
        rest.alone[job] = rest.attributes[job, RELEASE]
        rest.ranked[job] = 0
    for stage in range(len(rest.stages)):
        opens, stage_makespan = _through_stage(rest, front, left, stage)
        makespan = max(makespan, stage_makespan)
        if rest.stages[stage]["machines"] == 1:
            more = max(more, _by_smith(rest, left, stage, opens))
    own_total = 0
    last_deadline = 0
    least_weight = HUGE
    for job in range(jobs):
        if left >> job & 1:
            attributes = rest.attributes[job]
            completion = rest.alone[job]
            makespan = max(makespan, completion)
            worst_overrun = max(worst_overrun, overrun(attributes, completion))
            own_total += attributes[WEIGHT] * lateness(attributes, completion)
            last_deadline = max(last_deadline, attributes[DEADLINE])
            if attributes[WEIGHT]:
                least_weight = min(least_weight, attributes[WEIGHT])
    # The earliest completions do least harm if they go to the earliest due dates. That counts for the least weight.
    rank = gain = 0
    for job in rest.by_since:
        if left >> job & 1 and rest.attributes[job, WEIGHT]:
            gain += lateness(rest.attributes[job], rest.ranked[rank]) - lateness(rest.attributes[job], rest.alone[job])
            rank += 1
    if gain > 0:
        own_total += least_weight * gain
    more = max(more, own_total)
    worst_overrun = max(worst_overrun, rest.ranked[_count(left) - 1] - last_deadline)
    return cost_from(rest.aim[0], worst_overrun, makespan, total + more)


@inline_kernel
def _count(left: int) -> int:
    count = 0
    while left:
        count = count + 1
        left = left & (left - 1)
    return count


@inline_kernel
def _through_stage(rest: Remainder, front: Array, left: int, stage: int) -> tuple[int, int]:
    """Bring `alone` and `ranked` up to date. Returns the stage's earliest start, and its bound on the makespan."""
    rules = rest.stages[stage]
    tails = rest.tails[stage]
    free = earliest_start(rules, front)
    opens = HUGE
    shortest_tail = HUGE
    setups = 0
    families = 0
    # A single machine must be changed once to each family that is left, but for the one that it is set up for.
    set_up = 0
    if rules["setup"] and rules["machines"] == 1:
        set_up = front[rules["set_up"]]
    rank = work = 0  # those that skip the stage may all be complete first
    for job in range(len(rest.times)):
        if left >> job & 1 and not rest.visits[stage, job]:
            left = left ^ 1 << job
            rank = rank + 1
        elif left >> job & 1:
            attributes = rest.attributes[job]
            setup = 0
            if set_up and attributes[set_up_by(rules)] != set_up:
                setup = rest.setups[stage, job]
            if not families >> attributes[FAMILY] & 1:
                setups += setup
            families |= 1 << attributes[FAMILY]
            start = max(rest.alone[job], free + setup)
            rest.alone[job] = start + rest.times[job, stage]
            if stage < rest.exits[job]:
                rest.alone[job] += rules["lag"]
            opens = min(opens, start)
            shortest_tail = min(shortest_tail, tails[job])
    if not left:
        return 0, 0
    for job in rest.by_time[stage]:
        if left >> job & 1:
            work += rest.times[job, stage]
            shared = work
            if rules["machines"] != 1:
                shared = -(-work // rules["machines"])
            rest.ranked[rank] = max(rest.ranked[rank], opens + shared + shortest_tail)
            rank += 1
    with_setups = free + setups + work + shortest_tail if setups else 0
    rest.ranked[rank - 1] = max(rest.ranked[rank - 1], with_setups)
    return opens, rest.ranked[rank - 1]


@inline_kernel
def _by_smith(rest: Remainder, left: int, stage: int, opens: int) -> int:
    """Return one machine's least Σ weight × (end + tail − since), by Smith's rule.

    That holds for any of the jobs, so those that would not be late are left out.
    """
    end = opens
    total = 0
    for job in rest.by_ratio[stage]:
        if left >> job & 1 and rest.visits[stage, job]:
            late = end + rest.times[job, stage] + rest.tails[stage, job] - rest.attributes[job, SINCE]
            if late > 0:
                end = end + rest.times[job, stage]
                total = total + rest.attributes[job, WEIGHT] * late
    return total
