"""Annealing on the mean loss over samples, in which a move is dropped as soon as a few samples speak against it.

A *block* is 16 samples. The plan on trial and the current one run on the same blocks, so their differences d are
paired. After k of S samples the move is hopeless if  mean(d) − z·sd(d)·√(1/k − 1/S)  lies above Metropolis' threshold.

For the mean, the loss is the value itself. For a quantile or a deadline it is a smooth step at that `centre`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ....fronts.append import append_job
from ....fronts.records import RELEASE, WEIGHT, Rules
from ....fronts.recurrence import lateness
from ....native.base import HUGE, Array, Row, accepted_rise, copy, inline_kernel, kernel, random_below
from ....native.vectors import VECTOR_SIZE, add, floats, load, maximum, read, splat, store
from ....timing.converters import crosses, time_converters
from ....timing.evaluator import evaluate
from ....timing.floor import BATCH, MAKESPAN, NONE, Floor
from ....timing.measures import Pair
from ..plans.kernel import BEST, CURRENT, Kept, is_unchanged, keep, restore
from ..plans.moves import Moves, change

_Z, _LEAST_BLOCKS = 1.5, 2
_SHARE_OF_THE_VALUE = 0.3  # beside the step: few samples lie near it, and a plan would be fitted to those
_ON_TRIAL = BEST  # this walk has no use for a best plan, and keeps the machines of the one on trial there


@dataclass(slots=True)
class RaceState:
    work: int
    is_new: int
    blocks: int  # that are in use
    current: int  # the row of values and losses that is the current plan's
    temperature: float
    centre: float
    width: float  # 0 stands for no step
    height: float
    if_stuck: float  # the value of a sample in which the plan deadlocks


class SampleVectors(NamedTuple):
    """The samples of a line that can be run job by job, one in each element."""

    rules: Rules
    times: Array  # [block, job, stage, element]
    attributes: Array  # [job, attribute]
    empty_front: Array
    front: Array  # [slot, element]
    ready: Array  # [job, element]


class Race(NamedTuple):
    in_vectors: SampleVectors | None  # one of these two is None
    one_by_one: Array | None  # [sample]: `Floor.times`; the last holds the fixed times
    values: Array  # [2, sample]
    losses: Array
    state: list[RaceState]  # one


@kernel
def anneal_for_chance(floor: Floor, moves: Moves, kept: Kept, race: Race) -> None:
    """Go on for about `work` blocks. If the state `is_new`, only run the current plan."""
    state = race.state[0]
    left = state.work
    while left > 0:
        left -= 1
        first, stop = 0, len(floor.stages)
        if not state.is_new:
            first, stop = change(floor, moves)
            if is_unchanged(floor, kept, first, stop, with_machines=True):
                continue
        if _is_allowed(race.one_by_one, floor, kept, first, stop) or state.is_new:
            wins, blocks = _race(floor, moves.stream, race)
            left -= blocks
            if wins:
                keep(floor, kept, CURRENT, first, stop)
                state.current = 1 - state.current
        restore(floor, kept, CURRENT, first, stop, with_machines=True)
        if state.is_new:
            state.is_new = left = 0


@inline_kernel
def _is_allowed(one_by_one: Array | None, floor: Floor, kept: Kept, first: int, stop: int) -> bool:
    """Whether the plan keeps the limits with fixed times. Jobs choose machines then, and keep them in all samples."""
    if one_by_one is None:
        reorders = time_converters(floor.converters, floor.orders, len(floor.jobs))
        return 0 <= reorders <= floor.state[0].max_reorders
    excess, _ = _run_sample(floor, one_by_one[len(one_by_one) - 1])
    if excess <= 0:
        keep(floor, kept, _ON_TRIAL, first, stop)
        restore(floor, kept, _ON_TRIAL, first, stop, with_machines=True)
    return excess <= 0


@inline_kernel
def _race(floor: Floor, stream: list[int], race: Race) -> tuple[bool, int]:
    """Whether the plan on trial takes the current one's place, and how many blocks it took to tell."""
    state = race.state[0]
    blocks = state.blocks
    current = state.current
    trial = 1 - state.current
    threshold = accepted_rise(stream, state.temperature)
    start = random_below(stream, blocks)
    total = 0.0
    squares = 0.0
    for done in range(1, blocks + 1):
        block = (start + done) % blocks
        _run_in_vectors(race.in_vectors, floor, block, race.values[trial])
        _run_one_by_one(race.one_by_one, floor, block, race.values[trial], state.if_stuck)
        for sample in range(block * VECTOR_SIZE, (block + 1) * VECTOR_SIZE):
            race.losses[trial, sample] = _loss(state, float(race.values[trial, sample]))
            difference = race.losses[trial, sample] - race.losses[current, sample]
            total = total + difference
            squares = squares + difference * difference
        mean = total / (done * VECTOR_SIZE)
        count = done * VECTOR_SIZE
        doubt = _Z * math.sqrt(max(0.0, squares / count - mean * mean) * (1 - done / blocks) / count)
        if not state.is_new and done >= min(blocks, _LEAST_BLOCKS) and mean - doubt > threshold:
            return False, done
    return True, blocks


@inline_kernel
def _loss(state: RaceState, value: float) -> float:
    if not state.width:
        return value
    distance = (value - state.centre) / state.width
    return float(state.height * distance / math.sqrt(1 + distance * distance) + _SHARE_OF_THE_VALUE * value)


@inline_kernel
def _run_in_vectors(samples: SampleVectors | None, floor: Floor, block: int, values: Array) -> None:
    """Run the floor's plan job by job in 16 samples, with the delays that the gaps have."""
    if samples is None:
        return
    stages = len(floor.stages)
    jobs = len(floor.jobs)
    like = load(samples.ready, 0, 0)
    for slot in range(len(samples.front)):
        store(read(samples.empty_front, slot, like), samples.front, slot, 0)
    for job in range(jobs):
        store(read(samples.attributes[job], RELEASE, like), samples.ready, job, 0)
    first = 0
    for stage in range(stages):
        is_in_use = floor.converters.gaps[stage].delay != NONE
        if is_in_use or stage == stages - 1:
            _run_group(samples, samples.times[block], floor.orders[first], (first, stage + 1))
            first = stage + 1
        if is_in_use:
            _convert(floor, samples.ready, stage)
    latest = splat(0, like)
    by_makespan = floor.state[0].objective == MAKESPAN
    total = floats(latest)
    for job in range(jobs):
        completion = load(samples.ready, job, 0)
        latest = maximum(latest, completion)
        if not by_makespan:
            total = total + floats(lateness(samples.attributes[job], completion)) * float(
                samples.attributes[job, WEIGHT]
            )
    store(floats(latest) if by_makespan else total, values, block * VECTOR_SIZE)


@inline_kernel
def _run_group(samples: SampleVectors, times: Array, order: list[int], span: tuple[int, int]) -> None:
    for position in range(len(order)):
        job = order[position]
        ready = load(samples.ready, job, 0)
        ready = append_job(samples.rules, samples.front, times[job], samples.attributes[job], ready, position, span)
        store(ready, samples.ready, job, 0)


@inline_kernel
def _convert(floor: Floor, ready: Array, index: int) -> None:
    gap = floor.converters.gaps[index]
    latest = splat(0, ready)
    for job in range(len(floor.jobs)):
        if gap.mode == BATCH and crosses(floor.jobs[job], index):
            latest = maximum(latest, load(ready, job, 0))
    for job in range(len(floor.jobs)):
        if crosses(floor.jobs[job], index):
            store(add(maximum(latest, load(ready, job, 0)), splat(gap.delay, ready)), ready, job, 0)


@inline_kernel
def _run_one_by_one(samples: Array | None, floor: Floor, block: int, values: Array, if_stuck: float) -> None:
    if samples is None:
        return
    for sample in range(block * VECTOR_SIZE, (block + 1) * VECTOR_SIZE):
        value = _run_sample(floor, samples[sample])[1]
        values[sample] = if_stuck if value == HUGE else value


@kernel
def _run_sample(floor: Floor, times: Row) -> Pair:
    copy(times, floor.times, len(times))
    return evaluate(floor, len(floor.jobs))
