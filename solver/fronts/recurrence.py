"""The max-plus recurrence of a whole schedule, which generalises the determinant: stages, converters and the cost."""

from typing import Any, NamedTuple

from ..native.base import HUGE, Array, copy, inline_kernel, kernel
from ..native.lanes import above, add, maximum, read, splat, write
from .records import (
    DEADLINE,
    DUE,
    MISSED,
    NAMED,
    NONE,
    OWN_WEIGHT,
    PATIENCE,
    RELEASE,
    SETUP_TIME,
    SINCE,
    WEIGHT,
    Log,
    Rules,
)
from .setups import set_up_by, setup_time
from .skips import crosses, visits
from .stages import append_job

NO_CONVERTER, BATCH, ROLLING, PASSING = range(4)

_TIME = ("fixed", "per_swap", "per_move", "has_table", "first_entry", "stop_entry", "default", "least")
GAP = ("mode", "always", "lanes", "is_tight", *_TIME)  # `lanes` is 0 for no limit; see `Scenario.tight_gaps`
# Waits vary with the machines that jobs are given. `measure` is NONE for a simple goal, and else its objective.
AIM = ("by_makespan", "most_sum", "max_reorders", "waits_vary", "measure")
MEASURES = ("makespan", "flow_time", "tardiness", "late_jobs", "max_tardiness", "setup_time")

Pair = tuple[int, int]  # a Cost, as kernels hold it: (excess, value)


class Line(NamedTuple):
    """A scenario and a goal, as arrays."""

    times: Array  # [job, stage]
    facts: Array  # [job, (RELEASE, SINCE, ...)]
    stages: Array  # STAGE records
    rules: Rules
    empty_front: Array
    gaps: Array  # GAP records, one after each stage
    entry_orders: Array  # [entry of a converter's table, (from, to), position]
    entry_times: Array
    aim: Array  # one AIM record
    caps: Array  # [measure], for a goal that is not simple


class Clock(NamedTuple):
    """What running a schedule writes."""

    log: Log
    front: Array
    ready: Array  # [job]: when it can go on; in the end, its completion
    delays: Array  # [gap]: B(P, Q), or NONE where no converter is in use
    scratch: Array  # [3, job + 1]


@inline_kernel
def setup_between(setups: Any, tables: Any, facts: Array, stage: int, before: int, after: int) -> int:
    """The setup between two jobs. The first two arguments are those of `Rules`."""
    if setups is None:
        return 0
    rules = setups[stage]
    time: int = setup_time(rules, tables, facts[before, set_up_by(rules)], facts[after]) if rules["setup"] else 0
    return time


@kernel
def run_group(line: Line, rules: Rules, clock: Clock, order: Array, count: int, span: tuple[int, int]) -> None:
    """Take the first `count` jobs of `order` through stages that no converter in use divides."""
    for position in range(count):
        job = order[position]
        times, facts = line.times[job], line.facts[job]
        clock.ready[job] = append_job(rules, clock.front, times, facts, clock.ready[job], position, span, clock.log)


@inline_kernel
def same_order(left: Array, right: Array, count: int) -> bool:
    position = 0
    while position < count and left[position] == right[position]:
        position += 1
    return position == count


@kernel
def converter_time(line: Line, scratch: Array, gap: int, before: Array, after: Array, count: int) -> int:
    """B(P, Q), or NONE if the change is forbidden. A table knows no partial orders: they get its least time."""
    rules = line.gaps[gap]
    time: int = rules["fixed"]
    if rules["lanes"]:
        time = time if _lanes_needed(scratch, before, after, count) <= rules["lanes"] else NONE
    elif rules["has_table"]:
        time = rules["least"]
        if count == len(line.times):
            time = 0 if rules["default"] == NONE and same_order(before, after, count) else rules["default"]
            for entry in range(rules["first_entry"], rules["stop_entry"]):
                listed = line.entry_orders[entry]
                if same_order(listed[0], before, count) and same_order(listed[1], after, count):
                    time = line.entry_times[entry]
    elif rules["per_swap"] or rules["per_move"]:
        # Two Fenwick trees over the places in P: how many jobs were seen, and the longest rising run that ends there.
        place, seen, longest = scratch[0], scratch[1], scratch[2]
        for position in range(count):
            place[before[position]] = position + 1
            seen[position + 1] = longest[position + 1] = 0
        swaps = common = 0
        for position in range(count):
            swaps += position
            index, run = place[after[position]], 0
            while index > 0:
                swaps -= seen[index]
                run = max(run, longest[index])
                index &= index - 1
            index = place[after[position]]
            while index <= count:
                seen[index] += 1
                longest[index] = max(longest[index], run + 1)
                index += index & -index
            common = max(common, run + 1)
        time += rules["per_swap"] * swaps + rules["per_move"] * (count - common)
    return time


@inline_kernel
def _lanes_needed(scratch: Array, before: Array, after: Array, count: int) -> int:
    """Each job comes out of the first lane whose last job went in before it. That takes the fewest lanes."""
    place, last_out, lanes = scratch[0], scratch[1], 0
    for position in range(count):
        place[before[position]] = position
    for position in range(count):
        lane = 0
        while lane < lanes and last_out[lane] > place[after[position]]:
            lane += 1
        last_out[lane], lanes = place[after[position]], max(lanes, lane + 1)
    return lanes


@inline_kernel
def convert(line: Line, ready: Array, order: Array, count: int, gap: int, delay: Any) -> None:
    """Batch: every job that goes through is ready at max(C) + B. Otherwise at its own C + B. B may be a vector."""
    latest = splat(0, delay)
    if line.gaps[gap]["mode"] == BATCH:
        for job in order[:count]:
            if crosses(line.rules.varied, line.facts[job], gap):
                latest = maximum(latest, read(ready, job, delay))
    for job in order[:count]:
        if crosses(line.rules.varied, line.facts[job], gap):
            write(add(maximum(read(ready, job, delay), latest), delay), ready, job)


@inline_kernel
def lateness(facts: Array, completion: Any) -> Any:
    """What a job adds to the flow time or the tardiness, before its weight."""
    return above(completion, read(facts, SINCE, completion))


@inline_kernel
def overrun(facts: Array, completion: Any) -> Any:
    """By how much a job ends later than the limits allow."""
    return above(completion, read(facts, DEADLINE, completion))


@inline_kernel
def cost_from(aim: Any, worst_overrun: int, makespan: int, total: int) -> Pair:
    return max(worst_overrun, total - aim["most_sum"]), (makespan if aim["by_makespan"] else total)


@kernel
def cost_of(line: Line, completions: Array, order: Array, count: int) -> Pair:
    worst_overrun = makespan = total = 0
    for position in range(count):
        facts, completion = line.facts[order[position]], completions[order[position]]
        worst_overrun, makespan = max(worst_overrun, overrun(facts, completion)), max(makespan, completion)
        total += facts[WEIGHT] * lateness(facts, completion)
    return cost_from(line.aim[0], worst_overrun, makespan, total)


@inline_kernel
def full_cost(varied: Any, line: Line, clock: Clock, order: Array, count: int) -> Pair:
    """From the clock's completions and its tally."""
    excess, value = cost_of(line, clock.ready, order, count)
    if varied is None:
        return excess, value
    tally, setup_time = varied[0]["tally"], 0
    if tally != NONE:
        excess, setup_time = max(excess, clock.front[tally + MISSED]), clock.front[tally + SETUP_TIME]
    if line.aim[0]["measure"] == NONE:
        return excess, value
    makespan = flow_time = tardiness = late_jobs = max_tardiness = 0
    for job in order[:count]:
        facts, completion = line.facts[job], clock.ready[job]
        late, weight = max(0, completion - facts[DUE]), facts[OWN_WEIGHT]
        makespan, flow_time = max(makespan, completion), flow_time + weight * (completion - facts[RELEASE])
        tardiness, late_jobs = tardiness + weight * late, late_jobs + weight * min(1, late)
        max_tardiness = max(max_tardiness, late)
    measures = makespan, flow_time, tardiness, late_jobs, max_tardiness, setup_time
    for index in range(len(measures)):
        excess = max(excess, measures[index] - line.caps[index])
    return excess, measures[line.aim[0]["measure"]]


@inline_kernel
def _overwait(varied: Any, line: Line, clock: Clock, orders: Array, count: int) -> int:
    """By how much the longest wait passes max_wait, now that the jobs' own times are known."""
    if varied is None:
        return 0
    if not line.aim[0]["waits_vary"]:
        return 0
    slower, worst = clock.scratch[0], 0
    for job in orders[0, :count]:
        slower[job] = 0
    for stage in range(len(varied)):
        for position in range(count if varied[stage]["kind"] == NAMED else 0):
            job, column = orders[stage, position], varied[stage]["own_times"] + clock.log.machines[stage, position]
            if visits(varied, line.facts[job], stage):
                slower[job] += line.facts[job, column] - 1 - line.times[job, stage]
    for job in orders[0, :count]:
        worst = max(worst, clock.ready[job] - slower[job] - line.facts[job, PATIENCE])
    return worst


@inline_kernel
def cost_after_run(line: Line, clock: Clock, orders: Array, count: int) -> Pair:
    excess, value = full_cost(line.rules.varied, line, clock, orders[0], count)
    return max(excess, _overwait(line.rules.varied, line, clock, orders, count)), value


@kernel
def time_converters(line: Line, clock: Clock, orders: Array, count: int, required: Array) -> bool:
    """Fill in the clock's delays, and return whether the converters can make the schedule's changes.

    A gap that is `required` has its converter in use, and a whole schedule must really change the order there.
    """
    allowed, reorders = True, 0
    for stage in range(len(line.stages)):
        gap = line.gaps[stage]
        clock.delays[stage] = NONE
        if gap["mode"] == NO_CONVERTER:
            continue
        changed = not same_order(orders[stage], orders[stage + 1], count)
        if changed or gap["always"] or required[stage]:
            delay = converter_time(line, clock.scratch, stage, orders[stage], orders[stage + 1], count)
            reorders += not gap["always"]
            allowed = allowed and delay != NONE and (changed or not required[stage] or count < len(line.times))
            clock.delays[stage] = max(0, delay)
    return allowed and reorders <= line.aim[0]["max_reorders"]


@kernel
def evaluate(line: Line, clock: Clock, orders: Array, count: int, required: Array) -> Pair:
    """Run the first `count` jobs of each stage's order, and return the cost; HUGE if the schedule is not allowed.

    Each converter in use ends a group of stages. So passing counts as a rolling converter, which is exact unless the
    gap is tight.
    """
    stages, first = len(line.stages), 0
    allowed = time_converters(line, clock, orders, count, required)
    for job in orders[0, :count]:
        clock.ready[job] = line.facts[job, RELEASE]
    copy(line.empty_front, clock.front, len(clock.front))
    for stage in range(stages):
        if clock.delays[stage] != NONE or stage == stages - 1:
            run_group(line, line.rules, clock, orders[first], count, (first, stage + 1))
            if clock.delays[stage] != NONE:
                convert(line, clock.ready, orders[first], count, stage, clock.delays[stage])
            first = stage + 1
    excess, value = cost_after_run(line, clock, orders, count)
    return (excess if allowed else HUGE), value
