"""Simulated annealing over one order. A trial moves one job to 16 neighbouring places, one in each element.

The energy of an order is a sum of terms, one for each step: the value that the job finished in this step adds, and a
penalty for the limits that it breaks. A last term stands for the makespan. The front before each step is stored, so a
trial begins where its orders first differ from the current one, and ends as soon as its outcome is plain.
"""

from typing import NamedTuple

from ....fronts.append import append_job
from ....fronts.forms import VectorLine, fetch
from ....fronts.records import DEADLINE, NONE, RELEASE, SINCE, WEIGHT
from ....fronts.recurrence import lateness, overrun
from ....native.base import Array, Record, accepted_rise, copy, inline_kernel, kernel, move, random_below
from ....native.vectors import (
    VECTOR_SIZE,
    above,
    add,
    bits,
    equal,
    first_element,
    floats,
    less,
    load,
    lookup,
    lowest_bit,
    maximum,
    minimum,
    read,
    select,
    splat,
    store,
)
from .arrivals import through_segments

VALUE, FAULT, OWN_DELAY_COST, DELAY_COST = range(4)
# With those of `cooling`, the fields of the state. `latest` is the slot of the makespan, on a line that has one. The
# jobs in the `fixed` first positions stay there.
COUNTS = ("fixed", "sum_only", "makespan_only", "steps_a_look", "last_machine", "last_machines", "latest")
# An objective is `per_lateness` × the weighted lateness + `per_late_job` × the late jobs' weight + `per_makespan` × the
# makespan. The faults are the overruns, and `faulty_lateness` × the weighted lateness beyond `allowance`.
AMOUNTS = ("per_lateness", "per_late_job", "per_makespan", "faulty_lateness", "makespan", "last_term")

NEAR, PERCENT_NEAR = 24, 75  # most trials stay within so many places
PERCENT_SWAPS = 40  # in the others, the jobs between the two places move up
SHARE_OF_MEAN = 0.3  # of the last term: the mean end of the last stage's machines tells equal makespans apart


class OrderWalk(NamedTuple):
    line: VectorLine
    segments: Array | None  # the `arrivals.SEGMENT` records, or None for one order throughout
    orders: Array  # [(current, best), position]
    fronts: Array  # [step, slot]
    terms: Array  # [step, (VALUE, ...)]; the cost of a tick's delay is for that step alone, and from there on
    front: Array  # [slot, element]
    own_times: Array  # [stage, element]: of each element's job
    own_attributes: Array  # [attribute, element]
    numbers: Array  # [element]: 0, 1, 2, ...
    changes: Array  # [element]: of the energy
    stream: Array
    state: Array


@kernel
def anneal(walk: OrderWalk) -> None:
    """Go on for `work` steps. The threshold for accepting a move is drawn first, so that a trial can give up early."""
    state = walk.state[0]
    order = walk.orders[0]
    jobs = walk.orders.shape[1]
    while state["work"] > 0:
        first, last = 0, len(walk.terms)
        if not state["is_new"]:
            source = state["fixed"] + random_below(walk.stream, jobs - state["fixed"])
            is_swap = random_below(walk.stream, 100) < PERCENT_SWAPS
            lowest = random_below(walk.stream, jobs + VECTOR_SIZE) - VECTOR_SIZE
            if random_below(walk.stream, 100) < PERCENT_NEAR:
                lowest = source - NEAR + random_below(walk.stream, 2 * NEAR - VECTOR_SIZE + 2)
            lowest = max(state["fixed"], min(lowest, jobs - VECTOR_SIZE))
            threshold = accepted_rise(walk.stream, state["temperature"])
            target = _best_target(walk, source, lowest, is_swap, threshold)
            if target == source:
                continue
            if is_swap:
                order[source], order[target] = order[target], order[source]
            else:
                move(order, source, target)
            first, last = min(source, target), max(source, target)
        _settle(walk, first, last)
        state["is_new"] = 0
        fault = max(0.0, state["fault"] - state["allowance"])
        if fault < state["best_fault"] or (fault == state["best_fault"] and state["value"] < state["best_value"]):
            state["best_fault"], state["best_value"] = fault, state["value"]
            copy(order, walk.orders[1], jobs)


@kernel
def _best_target(walk: OrderWalk, source: int, lowest: int, is_swap: bool, threshold: float) -> int:
    """Return the place from `lowest` on that changes the energy least; `source` if none is below `threshold`."""
    state = walk.state[0]
    order = walk.orders[0]
    jobs = walk.orders.shape[1]
    targets = add(load(walk.numbers, 0), splat(lowest, walk.numbers))
    highest = min(jobs, lowest + VECTOR_SIZE) - 1
    wanted = bits(less(targets, splat(jobs, targets))) & ~bits(equal(targets, splat(source, targets)))
    change = splat(0, walk.changes)
    limit = splat(threshold, walk.changes)
    first = min(source, lowest)
    last = max(source, highest)
    steps = len(walk.terms) - 1
    _restore(walk, first)
    step = first
    undecided = wanted
    while step < steps and undecided:
        if is_swap and step == source:  # a target beyond the last job is not wanted, so any job will do for it
            partners = lookup(order, minimum(targets, splat(highest, targets)))
            value, fault, _ = _step_of_any(walk.segments, walk, step, partners)
        else:
            here = min(step, jobs - 1)
            # Where the target is still to come, or has been passed, the jobs between it and the source have shifted.
            to_come = passed = order[here]
            if source <= step <= highest and not is_swap:
                to_come = order[min(here + 1, jobs - 1)]
            if lowest <= step <= source and not is_swap:
                passed = order[max(here - 1, 0)]
            if lowest <= step <= highest:
                value, fault, _ = _step_of_three(walk.segments, walk, step, targets, (to_come, order[source], passed))
            else:
                value, fault, _ = _step_of_one(walk.segments, walk, step, to_come if step < lowest else passed)
        change = change + (value - walk.terms[step, VALUE])
        if state["has_limits"]:
            change = change + (fault - walk.terms[step, FAULT]) * state["penalty"]
        step += 1
        if step > last and step & (state["steps_a_look"] - 1) == 0 and step < steps:
            # A front that is nowhere more than `lead` earlier gains at most that on each later job.
            lead, differing = _compare(walk, step)
            wanted &= bits(less(change - floats(lead) * walk.terms[step, DELAY_COST], limit))
            undecided = wanted & differing
    if step == steps:
        change = change + (_last_term(walk)[1] - state["last_term"])
    state["work"] -= step - first + VECTOR_SIZE
    store(change, walk.changes, 0)
    target = source
    while wanted:
        element = lowest_bit(wanted)
        wanted &= wanted - 1
        if walk.changes[element] < threshold:
            target = lowest + element
            threshold = walk.changes[element]
    return target


@kernel
def _settle(walk: OrderWalk, first: int, last: int) -> None:
    """Bring the stored fronts and terms up to date, after the jobs from `first` to `last` have changed."""
    state = walk.state[0]
    terms = walk.terms
    steps = len(walk.terms) - 1
    _restore(walk, first)
    step = first
    differs = True
    while step < steps and differs:
        job = walk.orders[0, min(step, walk.orders.shape[1] - 1)]
        value, fault, delay_cost = _step_of_one(walk.segments, walk, step, job)
        terms[step, VALUE] = first_element(value)
        terms[step, FAULT] = first_element(fault)
        terms[step, OWN_DELAY_COST] = first_element(delay_cost)
        step += 1
        stored = walk.fronts[step]
        differs = step <= last
        for slot in range(len(stored)):
            differs |= stored[slot] != walk.front[slot, 0]
            stored[slot] = walk.front[slot, 0]
    if step == steps:
        makespan, last_term = _last_term(walk)
        state["makespan"] = first_element(makespan)
        state["last_term"] = first_element(last_term)
    state["work"] -= 2 * (step - first)
    value_sum = state["makespan"] * state["per_makespan"]
    fault_sum = 0.0
    delay_cost_sum = state["per_makespan"]
    for step in range(steps - 1, -1, -1):
        value_sum = value_sum + terms[step, VALUE]
        fault_sum = fault_sum + terms[step, FAULT]
        delay_cost_sum += terms[step, OWN_DELAY_COST]
        terms[step, DELAY_COST] = delay_cost_sum
    state["value"] = value_sum
    state["fault"] = fault_sum


@inline_kernel
def _restore(walk: OrderWalk, step: int) -> None:
    stored = walk.fronts[step]
    like = load(walk.numbers, 0)
    for slot in range(len(stored)):
        store(read(stored, slot, like), walk.front, slot, 0)


@inline_kernel
def _compare(walk: OrderWalk, step: int) -> tuple[Array, int]:
    """Return by how much each element's front is ahead of the stored one at most, and a bit for each that differs."""
    stored = walk.fronts[step]
    lead = lag = nothing = splat(0, stored)
    for slot in range(len(stored)):
        old = read(stored, slot, nothing)
        new = load(walk.front, slot, 0)
        lead = maximum(lead, above(old, new))
        lag = maximum(lag, above(new, old))
    return lead, bits(less(nothing, maximum(lead, lag)))


@inline_kernel
def _last_term(walk: OrderWalk) -> tuple[Array, Array]:
    """Return the makespan, and its term of the energy."""
    state = walk.state[0]
    latest = splat(0, walk.front)
    total = splat(0, walk.changes)
    for slot in range(state["last_machine"], state["last_machine"] + state["last_machines"]):
        latest = maximum(latest, load(walk.front, slot, 0))
        total = total + floats(load(walk.front, slot, 0))
    if state["latest"] != NONE:
        latest = load(walk.front, state["latest"], 0)
    blend = floats(latest) * (1 - SHARE_OF_MEAN) + total * (SHARE_OF_MEAN / state["last_machines"])
    return floats(latest), blend * state["per_makespan"]


@inline_kernel
def _step_of_one(segments: Array | None, walk: OrderWalk, step: int, job: int) -> tuple[Array, Array, Array]:
    """Append the same job in all elements."""
    if segments is None:
        return _straight_through(walk, step, walk.line.times[job], walk.line.attributes[job])
    return _step_of_any(segments, walk, step, splat(job, walk.numbers))


@inline_kernel
def _step_of_three(
    segments: Array | None, walk: OrderWalk, step: int, targets: Array, jobs: tuple[int, int, int]
) -> tuple[Array, Array, Array]:
    """Append one of three jobs, as the element's target is after this step, at it, or before it."""
    is_after = less(splat(step, targets), targets)
    is_at = equal(splat(step, targets), targets)
    if segments is None:
        for table, own in ((walk.line.attributes, walk.own_attributes), (walk.line.times, walk.own_times)):
            after = table[jobs[0]]
            at = table[jobs[1]]
            before = table[jobs[2]]
            for row in range(len(own)):
                other = select(is_after, read(after, row, targets), read(before, row, targets))
                store(select(is_at, read(at, row, targets), other), own, row, 0)
        return _straight_through(walk, step, walk.own_times, walk.own_attributes)
    other = select(is_after, splat(jobs[0], targets), splat(jobs[2], targets))
    return _step_of_any(segments, walk, step, select(is_at, splat(jobs[1], targets), other))


@inline_kernel
def _step_of_any(segments: Array | None, walk: OrderWalk, step: int, jobs: Array) -> tuple[Array, Array, Array]:
    """Append each element's own job."""
    if segments is None:
        fetch(walk.line.attributes_by_job, jobs, walk.own_attributes, 0, len(walk.own_attributes))
        fetch(walk.line.times_by_job, jobs, walk.own_times, 0, len(walk.own_times))
        return _straight_through(walk, step, walk.own_times, walk.own_attributes)
    done, completion = through_segments(
        walk.line, segments, walk.front, (walk.own_times, walk.own_attributes), step, jobs
    )
    if walk.state[0]["makespan_only"]:
        return splat(0, walk.changes), splat(0, walk.changes), splat(0, walk.changes)
    fetch(walk.line.attributes_by_job, done, walk.own_attributes, SINCE, DEADLINE + 1)
    return _terms(walk.state[0], walk.own_attributes, completion)


@inline_kernel
def _straight_through(walk: OrderWalk, step: int, times: Array, attributes: Array) -> tuple[Array, Array, Array]:
    release = read(attributes, RELEASE, load(walk.numbers, 0))
    span = (0, len(times))
    return _terms(
        walk.state[0], attributes, append_job(walk.line.rules, walk.front, times, attributes, release, step, span)
    )


@inline_kernel
def _terms(prices: Record, attributes: Array, completion: Array) -> tuple[Array, Array, Array]:
    """Return a job's value and fault, and what each further tick of delay would add to the energy."""
    late = lateness(attributes, completion)
    weight = read(attributes, WEIGHT, completion)
    nothing = splat(0, completion)
    weighted = floats(late) * floats(weight)
    late_weight = floats(select(less(nothing, late), weight, nothing))
    if prices["sum_only"]:  # weights are then 0 unless the objective is their sum
        return weighted, floats(nothing), late_weight
    over = overrun(attributes, completion)
    delay_cost = late_weight * (
        prices["per_lateness"] + prices["per_late_job"] + prices["faulty_lateness"] * prices["penalty"]
    )
    delay_cost = delay_cost + floats(minimum(over, splat(1, over))) * prices["penalty"]
    value = weighted * prices["per_lateness"] + late_weight * prices["per_late_job"]
    return value, floats(over) + weighted * prices["faulty_lateness"], delay_cost
