"""When the jobs of a partial schedule start, on a line with one machine a stage. The estimates build on these heads."""

from typing import NamedTuple

from ....fronts.records import NONE, RELEASE, WEIGHT
from ....fronts.recurrence import cost_from, lateness, overrun
from ....fronts.setups import set_up_by, setup_time
from ....native.base import HUGE, Array, inline_kernel, kernel
from ....timing.converters import converter_time, same_order
from ....timing.floor import BATCH, NO_CONVERTER, Converters, Gap
from ....timing.measures import Pair


class SerialLine(NamedTuple):
    """A line with one machine a stage. Its first five fields are as in `fronts`."""

    times: Array
    attributes: Array
    stages: Array
    tables: Array
    aim: Array
    converters: Converters
    gaps: list[Gap]  # the converters' own
    max_reorders: int


class Clock(NamedTuple):
    starts: Array  # [stage, position]
    leaves: Array  # [stage, position]: when the job frees its machine
    ready: Array  # [job]: when it can go on; in the end, its completion
    delays: Array  # [gap]: B(P, Q), or NONE where no converter is in use


@inline_kernel
def setup(line: SerialLine, stage: int, before: int, after: int) -> int:
    """Return the setup between two jobs."""
    rules = line.stages[stage]
    if not rules["setup"]:
        return 0
    return int(setup_time(rules, line.tables, line.attributes[before, set_up_by(rules)], line.attributes[after]))


@kernel
def evaluate(line: SerialLine, clock: Clock, orders: Array, count: int, required: Array) -> Pair:
    """Run the first `count` jobs of each stage's order, and return the cost; HUGE if the schedule is not allowed.

    A gap that is `required` has its converter in use, and a whole schedule must really change the order there.
    """
    is_allowed = _time_converters(line, clock, orders, count, required)
    for job in orders[0, :count]:
        clock.ready[job] = line.attributes[job, RELEASE]
    first = 0
    stages = len(line.stages)
    for stage in range(stages):
        if clock.delays[stage] != NONE or stage == stages - 1:
            _run_group(line, clock, orders[first], count, first, stage + 1)
            first = stage + 1
        if clock.delays[stage] != NONE and (clock.delays[stage] or line.gaps[stage].mode == BATCH):
            latest = 0
            if line.gaps[stage].mode == BATCH:
                latest = clock.leaves[stage, max(0, count - 1)]
            for job in orders[0, :count]:
                clock.ready[job] = max(clock.ready[job], latest) + clock.delays[stage]
    worst_overrun = makespan = total = 0
    for job in orders[0, :count]:
        attributes = line.attributes[job]
        completion = clock.ready[job]
        worst_overrun = max(worst_overrun, overrun(attributes, completion))
        makespan = max(makespan, completion)
        total += attributes[WEIGHT] * lateness(attributes, completion)
    excess, value = cost_from(line.aim[0], worst_overrun, makespan, total)
    if not is_allowed:
        excess = HUGE
    return excess, value


@inline_kernel
def _run_group(line: SerialLine, clock: Clock, order: Array, count: int, first: int, stop: int) -> None:
    for position in range(count):
        job = order[position]
        ready = clock.ready[job]
        buffer = NONE
        for stage in range(first, stop):
            if position:
                ready = max(ready, clock.leaves[stage, position - 1] + setup(line, stage, order[position - 1], job))
            clock.starts[stage, position] = ready
            if 0 <= buffer <= position:  # the job left the stage before once the one `buffer` ahead had started here
                blocked_until = clock.starts[stage, position - buffer]
                clock.leaves[stage - 1, position] = max(clock.leaves[stage - 1, position], blocked_until)
            ready += line.times[job, stage]
            clock.leaves[stage, position] = ready
            buffer = line.stages[stage]["buffer"]
        clock.ready[job] = ready


@inline_kernel
def _time_converters(line: SerialLine, clock: Clock, orders: Array, count: int, required: Array) -> bool:
    is_allowed = True
    reorders = 0
    for stage in range(len(line.stages)):
        gap = line.gaps[stage]
        clock.delays[stage] = NONE
        if gap.mode == NO_CONVERTER:
            continue
        is_changed = not same_order(orders[stage], orders[stage + 1], count)
        if is_changed or gap.always or required[stage]:
            delay = converter_time(line.converters, gap, orders[stage], orders[stage + 1], count)
            is_idle = required[stage] and not is_changed and count == len(line.times)
            is_allowed = is_allowed and delay != NONE and not is_idle
            reorders += 1 - gap.always
            clock.delays[stage] = max(0, delay)
    return is_allowed and reorders <= line.max_reorders
