"""The max-plus recurrence of a whole schedule, which generalises the determinant: stages, converters and the cost."""

from typing import Any, NamedTuple

from ..native.base import HUGE, Array, copy, inline_kernel, kernel
from ..native.lanes import above, read
from .records import DEADLINE, NONE, RELEASE, SINCE, WEIGHT, Log, Rules
from .setups import set_up_by, setup_time
from .stages import append_job

NO_CONVERTER, BATCH, ROLLING = range(3)

GAP = ("mode", "always", "fixed", "per_swap", "per_move", "has_table", "first_entry", "stop_entry", "default", "least")
AIM = ("by_makespan", "most_sum", "max_reorders")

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
    if rules["has_table"]:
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
def convert(ready: Array, order: Array, count: int, mode: int, delay: int) -> None:
    """Batch: every job is ready at max(C) + B. Rolling: at its own C + B."""
    latest = 0
    if mode == BATCH:
        for position in range(count):
            latest = max(latest, ready[order[position]])
    for position in range(count):
        ready[order[position]] = max(ready[order[position]], latest) + delay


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


@kernel
def evaluate(line: Line, clock: Clock, orders: Array, count: int, required: Array) -> Pair:
    """Run the first `count` jobs of each stage's order, and return the cost; HUGE if the schedule is not allowed.

    A gap that is `required` has its converter in use, and a whole schedule must really change the order there.
    """
    stages, allowed = len(line.stages), True
    for position in range(count):
        clock.ready[orders[0, position]] = line.facts[orders[0, position], RELEASE]
    copy(line.empty_front, clock.front, len(clock.front))
    first = reorders = 0
    for stage in range(stages - 1):
        gap = line.gaps[stage]
        clock.delays[stage] = NONE
        if gap["mode"] == NO_CONVERTER:
            continue
        changed = not same_order(orders[stage], orders[stage + 1], count)
        if changed or gap["always"] or required[stage]:
            run_group(line, line.rules, clock, orders[first], count, (first, stage + 1))
            delay = converter_time(line, clock.scratch, stage, orders[stage], orders[stage + 1], count)
            reorders += not gap["always"]
            allowed = allowed and delay != NONE and (changed or not required[stage] or count < len(line.times))
            clock.delays[stage] = max(0, delay)
            convert(clock.ready, orders[first], count, gap["mode"], max(0, delay))
            first = stage + 1
    clock.delays[stages - 1] = NONE
    run_group(line, line.rules, clock, orders[first], count, (first, stages))
    excess, value = cost_of(line, clock.ready, orders[first], count)
    return (excess if allowed and reorders <= line.aim[0]["max_reorders"] else HUGE), value
