"""Annealing on the mean loss over samples, in which a move is dropped as soon as a few samples speak against it.

A *block* is 16 samples. The plan on trial and the current one run on the same blocks, so their differences d are
paired. After k of S samples the move is hopeless if  mean(d) − z·sd(d)·√(1/k − 1/S)  lies above Metropolis' threshold.

For the mean, the loss is the value itself. For a quantile or a deadline it is a smooth step at that `centre`.
"""

from typing import Any, NamedTuple

import numpy as np

from ...fronts.records import NONE, RELEASE, WEIGHT, Rules
from ...fronts.recurrence import convert, lateness, time_converters
from ...fronts.stages import append_job
from ...native.base import HUGE, Array, accepted_rise, inline_kernel, kernel, random_below
from ...native.lanes import LANES, floats, load, maximum, read, splat, store
from ..plans.kernel import BEST, CURRENT, Walk, is_unchanged, keep, restore, run_plan
from ..plans.moves import change

# `blocks` are in use. Of the two rows of values and losses, `current` is the current plan's.
COUNTS = ("work", "is_new", "blocks", "current", "by_arrival", "keeps_machines")
# A `width` of 0 stands for no step. `if_stuck` is the value of a sample in which the plan deadlocks.
AMOUNTS = ("temperature", "centre", "width", "height", "if_stuck")

_Z, _LEAST_BLOCKS = 1.5, 2
_SHARE_OF_THE_VALUE = 0.3  # beside the step: few samples lie near it, and a plan would be fitted to those
_ON_TRIAL = BEST  # this walk has no use for a best plan, and keeps the machines of the one on trial there


class InLanes(NamedTuple):
    """The samples of a line that can be run job by job, one in each lane."""

    rules: Rules
    times: Array  # [block, job, stage, lane]
    facts: Array  # [job, fact]
    empty_front: Array
    front: Array  # [slot, lane]
    ready: Array  # [job, lane]


class OneByOne(NamedTuple):
    """The samples of any line. The last one holds the fixed times."""

    times: Array  # [sample, job, stage]
    own_times: Array  # [sample, job, named machine], as the facts hold them
    columns: Array  # of those in the facts


class Race(NamedTuple):
    in_lanes: Any  # one of these two is None
    one_by_one: Any
    values: Array  # [2, sample]
    losses: Array


@kernel
def anneal_for_chance(walk: Walk, race: Race) -> None:
    """Go on for about `work` blocks. If the state `is_new`, only run the current plan."""
    state, stages, left = walk.state[0], len(walk.plan.orders), walk.state[0]["work"]
    while left > 0:
        first, stop = (0, stages) if state["is_new"] else change(walk.plan)
        left -= 1
        if not state["is_new"] and is_unchanged(walk, first, stop):
            continue
        if _is_allowed(race.one_by_one, walk, first, stop) or state["is_new"]:
            wins, blocks = _race(walk, race)
            left -= blocks
            if wins:
                keep(walk, CURRENT, first, stop)
                state["current"] = 1 - state["current"]
        restore(walk, CURRENT, first, stop)
        if state["is_new"]:
            state["is_new"] = left = 0


@inline_kernel
def _is_allowed(one_by_one: Any, walk: Walk, first: int, stop: int) -> bool:
    """With fixed times, a plan must keep the limits. Jobs choose their machines then, and keep them in every sample."""
    line, orders = walk.plan.line, walk.plan.orders
    if one_by_one is None:
        return time_converters(line, walk.clock, orders, orders.shape[1], walk.none_required)
    excess, _ = _run_sample(one_by_one, walk, len(one_by_one.times) - 1)
    if excess <= 0:
        keep(walk, _ON_TRIAL, first, stop)
        restore(walk, _ON_TRIAL, first, stop)
    return excess <= 0


@inline_kernel
def _race(walk: Walk, race: Race) -> tuple[bool, int]:
    """Whether the plan on trial takes the current one's place, and how many blocks it took to tell."""
    state, stream = walk.state[0], walk.plan.stream
    blocks, current, trial = state["blocks"], state["current"], 1 - state["current"]
    threshold = accepted_rise(stream, state["temperature"])
    start, total, squares = random_below(stream, blocks), 0.0, 0.0
    for done in range(1, blocks + 1):
        block = (start + done) % blocks
        _run_in_lanes(race.in_lanes, walk, block, race.values[trial])
        _run_one_by_one(race.one_by_one, walk, block, race.values[trial])
        for sample in range(block * LANES, (block + 1) * LANES):
            race.losses[trial, sample] = _loss(state, float(race.values[trial, sample]))
            difference = race.losses[trial, sample] - race.losses[current, sample]
            total, squares = total + difference, squares + difference * difference
        mean, count = total / (done * LANES), done * LANES
        doubt = _Z * np.sqrt(max(0.0, squares / count - mean * mean) * (1 - done / blocks) / count)
        if not state["is_new"] and done >= min(blocks, _LEAST_BLOCKS) and mean - doubt > threshold:
            return False, done
    return True, blocks


@inline_kernel
def _loss(state: Any, value: float) -> float:
    if not state["width"]:
        return value
    distance = (value - state["centre"]) / state["width"]
    return float(state["height"] * distance / np.sqrt(1 + distance * distance) + _SHARE_OF_THE_VALUE * value)


@inline_kernel
def _run_in_lanes(lanes: Any, walk: Walk, block: int, values: Array) -> None:
    """`recurrence.evaluate` for 16 samples, with the converters' delays as the clock has them."""
    if lanes is None:
        return
    line, orders, delays, first = walk.plan.line, walk.plan.orders, walk.clock.delays, 0
    (stages, jobs), like = orders.shape, load(lanes.ready, 0, 0)
    for slot in range(len(lanes.front)):
        store(read(lanes.empty_front, slot, like), lanes.front, slot, 0)
    for job in range(jobs):
        store(read(lanes.facts[job], RELEASE, like), lanes.ready, job, 0)
    for stage in range(stages):
        if delays[stage] != NONE or stage == stages - 1:
            _run_group(lanes, lanes.times[block], orders[first], (first, stage + 1))
            if delays[stage] != NONE:
                convert(line, lanes.ready, orders[first], jobs, stage, splat(delays[stage], like))
            first = stage + 1
    latest = splat(0, like)
    total = floats(latest)
    for job in range(jobs):
        completion = load(lanes.ready, job, 0)
        latest = maximum(latest, completion)
        if not line.aim[0]["by_makespan"]:
            total = total + floats(lateness(lanes.facts[job], completion)) * float(line.facts[job, WEIGHT])
    store(floats(latest) if line.aim[0]["by_makespan"] else total, values, block * LANES)


@inline_kernel
def _run_group(lanes: InLanes, times: Array, order: Array, span: tuple[int, int]) -> None:
    for position in range(len(order)):
        job = order[position]
        ready = load(lanes.ready, job, 0)
        ready = append_job(lanes.rules, lanes.front, times[job], lanes.facts[job], ready, position, span, None)
        store(ready, lanes.ready, job, 0)


@inline_kernel
def _run_one_by_one(samples: Any, walk: Walk, block: int, values: Array) -> None:
    if samples is None:
        return
    for sample in range(block * LANES, (block + 1) * LANES):
        value = _run_sample(samples, walk, sample)[1]
        values[sample] = walk.state[0]["if_stuck"] if value == HUGE else value


@kernel
def _run_sample(samples: OneByOne, walk: Walk, sample: int) -> tuple[int, int]:
    line = walk.plan.line
    for job in range(len(line.times)):
        for stage in range(len(line.stages)):
            line.times[job, stage] = samples.times[sample, job, stage]
        for machine in range(len(samples.columns)):
            line.facts[job, samples.columns[machine]] = samples.own_times[sample, job, machine]
    return run_plan(walk.floor, walk)
