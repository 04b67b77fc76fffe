"""The max-plus recurrence of the whole model, which generalises the determinant, and the cost of a schedule."""

from typing import NamedTuple

from ..native.base import HUGE, Array, inline_kernel, kernel

MAKESPAN, FLOW_TIME, TARDINESS = range(3)
NO_CONVERTER, BATCH, ROLLING = range(3)
NONE = -1

JOB = ("release", "due", "weight", "family", "setup_row", "work")
STAGE = ("machines", "buffer", "setup", "setup_table")
GAP = ("mode", "always", "fixed", "per_swap", "per_move", "has_table", "first_entry", "stop_entry", "default", "least")
RULES = ("objective", "max_wait", "max_reorders")

# (by how much the longest wait passes max_wait, the objective): less is better, in that order.
Cost = tuple[int, int]


class Line(NamedTuple):
    """A scenario as arrays."""

    times: Array  # [job, stage]
    jobs: Array  # JOB records
    stages: Array  # STAGE records
    gaps: Array  # GAP records, one after each stage
    setups: Array  # [table, from row, to row]
    entry_orders: Array  # [entry of a converter's table, (from, to), position]
    entry_times: Array
    rules: Array  # one RULES record


class Clock(NamedTuple):
    """What running a schedule writes."""

    starts: Array  # [stage, position]
    leaves: Array  # [stage, position]: when the job frees its machine
    machines: Array  # [stage, position]
    ready: Array  # [job]: when it can go on; in the end, its completion
    delays: Array  # [gap]: B(P, Q), or NONE where no converter is in use
    free: Array  # [stage, machine]
    last_job: Array  # [stage, machine]
    heap: Array  # [stage, index]: the machines, with the one that took the last job on top
    scratch: Array  # [3, job + 1]


@inline_kernel
def setup_time(line: Line, stage: int, before: int, after: int) -> int:
    rules = line.stages[stage]
    time: int = 0
    if rules["setup"] and before != NONE and after != NONE:
        if rules["setup_table"] != NONE:
            time = line.setups[rules["setup_table"], line.jobs[before]["setup_row"], line.jobs[after]["setup_row"]]
        elif line.jobs[before]["family"] != line.jobs[after]["family"]:
            time = rules["setup"]
    return time


@inline_kernel
def _is_free_sooner(free: Array, machine: int, other: int) -> bool:
    return bool(free[machine] < free[other] or (free[machine] == free[other] and machine < other))


@inline_kernel
def _first_free(heap: Array, free: Array, machines: int) -> int:
    """Only the machine on top has had a job since the last call, so only it has to sink to its place."""
    sinking, index = heap[0], 0
    while 2 * index + 1 < machines:
        below = 2 * index + 1
        if below + 1 < machines and _is_free_sooner(free, heap[below + 1], heap[below]):
            below += 1
        if _is_free_sooner(free, sinking, heap[below]):
            break
        heap[index], index = heap[below], below
    heap[index] = sinking
    first: int = heap[0]
    return first


@kernel
def run_group(line: Line, clock: Clock, order: Array, count: int, first: int, stop: int, with_setups: bool) -> None:
    """Take the first `count` jobs of `order` through stages that no converter in use divides.

    start[i][k] = max(arrival, start[i][k-1], free + setup) on the machine that is free first, and the job leaves it
    at max(end, start[i+1][k - buffer]).
    """
    starts, leaves, free = clock.starts, clock.leaves, clock.free
    for stage in range(first, stop):
        for machine in range(line.stages[stage]["machines"]):
            free[stage, machine], clock.last_job[stage, machine] = 0, NONE
            clock.heap[stage, machine] = machine
    for position in range(count):
        job = order[position]
        arrival, blocked_machine = clock.ready[job], NONE
        for stage in range(first, stop):
            rules, machine, start = line.stages[stage], 0, arrival
            if rules["machines"] > 1 and position > 0:
                start = max(start, starts[stage, position - 1])
                machine = _first_free(clock.heap[stage], free[stage], rules["machines"])
            setup = setup_time(line, stage, clock.last_job[stage, machine], job) if with_setups else 0
            start = max(start, free[stage, machine] + setup)
            if blocked_machine != NONE:
                free[stage - 1, blocked_machine] = leaves[stage - 1, position] = start
            leave = arrival = start + line.times[job, stage]
            if 0 < rules["buffer"] <= position and stage + 1 < stop:
                leave = max(leave, starts[stage + 1, position - rules["buffer"]])
            blocked_machine = machine if rules["buffer"] == 0 else NONE
            starts[stage, position], clock.machines[stage, position] = start, machine
            free[stage, machine] = leaves[stage, position] = leave
            clock.last_job[stage, machine] = job
        clock.ready[job] = arrival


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
        if count == len(line.jobs):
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


@kernel
def cost_of(line: Line, completions: Array, order: Array, count: int) -> Cost:
    rules = line.rules[0]
    excess = value = 0
    for position in range(count):
        job, completion = line.jobs[order[position]], completions[order[position]]
        excess = max(excess, completion - job["release"] - job["work"] - rules["max_wait"])
        if rules["objective"] == MAKESPAN:
            value = max(value, completion)
        elif rules["objective"] == FLOW_TIME:
            value += job["weight"] * (completion - job["release"])
        else:
            value += job["weight"] * max(0, completion - job["due"])
    return excess, value


@kernel
def evaluate(line: Line, clock: Clock, orders: Array, count: int, required: Array) -> Cost:
    """Run the first `count` jobs of each stage's order, and return the cost; HUGE if the schedule is not allowed.

    A gap that is `required` has its converter in use, and a whole schedule must really change the order there.
    """
    stages, allowed = len(line.stages), True
    for position in range(count):
        clock.ready[orders[0, position]] = line.jobs[orders[0, position]]["release"]
    first = reorders = 0
    for stage in range(stages - 1):
        gap = line.gaps[stage]
        clock.delays[stage] = NONE
        if gap["mode"] == NO_CONVERTER:
            continue
        changed = not same_order(orders[stage], orders[stage + 1], count)
        if changed or gap["always"] or required[stage]:
            run_group(line, clock, orders[first], count, first, stage + 1, True)
            delay = converter_time(line, clock.scratch, stage, orders[stage], orders[stage + 1], count)
            reorders += not gap["always"]
            allowed = allowed and delay != NONE and (changed or not required[stage] or count < len(line.jobs))
            clock.delays[stage] = max(0, delay)
            convert(clock.ready, orders[first], count, gap["mode"], max(0, delay))
            first = stage + 1
    clock.delays[stages - 1] = NONE
    run_group(line, clock, orders[first], count, first, stages, True)
    excess, value = cost_of(line, clock.ready, orders[first], count)
    return (excess if allowed and reorders <= line.rules[0]["max_reorders"] else HUGE), value
