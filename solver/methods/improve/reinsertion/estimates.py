"""Taillard's acceleration for lines with buffers, setups and converters: a makespan for each insertion in O(m).

It needs one machine a stage. With one order and no release times the estimate is exact. Otherwise it leaves some
paths out, so it only ranks the candidates, and `heads.evaluate` has the last word.
"""

from typing import NamedTuple

from ....fronts.records import NONE, RELEASE
from ....native.base import Array, inline_kernel, kernel
from ....timing.floor import BATCH
from .heads import Clock, SerialLine, setup

END, REACH, LEAD, RISK = range(4)


class Partial(NamedTuple):
    """A schedule, as a rule without the job to be inserted, with its heads (the clock) and tails."""

    orders: Array  # [stage, position]
    places: Array  # [stage, job]
    clock: Clock
    tails: Array  # [stage, position]: the longest path from that start to the makespan
    exits: Array  # [stage]: the same from the end of the stage, where a batch converter follows
    entries: Array  # [stage]: when the batch converter before the stage lets its jobs go
    pairs: Array  # [which job leads, (END, REACH, LEAD, RISK), stage]


@inline_kernel
def is_barrier(line: SerialLine, partial: Partial, gap: int) -> bool:
    return bool(partial.clock.delays[gap] != NONE and line.gaps[gap].mode == BATCH)


@inline_kernel
def free_after(line: SerialLine, partial: Partial, stage: int, position: int, job: int) -> int:
    """Return when the machine can start `job` after the first `position` jobs."""
    if position == 0:
        return 0
    leave: int = partial.clock.leaves[stage, position - 1]
    return leave + setup(line, stage, partial.orders[stage, position - 1], job)


@inline_kernel
def tail_behind(line: SerialLine, partial: Partial, stage: int, position: int, job: int, count: int) -> int:
    """Return the longest path from `job` leaving the machine, if the jobs from `position` on follow it."""
    tail: int = partial.exits[stage]
    if position < count:
        tail = partial.tails[stage, position] + setup(line, stage, job, partial.orders[stage, position])
    return tail


@kernel
def compute_tails(line: SerialLine, partial: Partial, count: int, makespan: int) -> None:
    """Fill in the tails, by the recurrence on the reversed line, group by group."""
    delays = partial.clock.delays
    tails = partial.tails
    stages = len(line.stages)
    stop = stages
    beyond = 0
    while stop > 0:
        first = stop - 1
        while first > 0 and delays[first - 1] == NONE:
            first -= 1
        barrier = is_barrier(line, partial, stop - 1)
        if barrier:
            latest = 0
            for position in range(count):
                latest = max(latest, partial.clock.leaves[stop - 1, position])
            partial.entries[stop] = latest + delays[stop - 1]
            beyond = makespan - latest
        for stage in range(first, stop):
            partial.exits[stage] = beyond
        for position in range(count - 1, -1, -1):
            job = partial.orders[first, position]
            tail = beyond
            if stop < stages and not barrier:
                tail = delays[stop - 1] + tails[stop, partial.places[stop, job]]
            for stage in range(stop - 1, first - 1, -1):
                tail = max(tail, tail_behind(line, partial, stage, position + 1, job, count)) + line.times[job, stage]
                buffer = NONE
                if stage > first:
                    buffer = line.stages[stage - 1]["buffer"]
                if buffer != NONE and position + buffer < count:
                    unblocked = partial.orders[first, position + buffer]
                    tail = max(tail, tail_behind(line, partial, stage - 1, position + buffer + 1, unblocked, count))
                tails[stage, position] = tail
                partial.places[stage, job] = position
        stop = first


@inline_kernel
def estimate_route(line: SerialLine, partial: Partial, job: int, route: Array, count: int, makespan: int) -> int:
    """Estimate the makespan with `job` at route[i] on stage i: max_i(f[i] + setup + tail[i]), and the buffer arcs."""
    clock = partial.clock
    estimate = 0
    longest = 0
    end = line.attributes[job, RELEASE]
    buffer = NONE
    for stage in range(len(line.stages)):
        position = route[stage]
        start = max(end, free_after(line, partial, stage, position, job))
        # Starting here frees a place, and so the machine of the job that is `buffer` places behind at the stage before.
        for ahead in range(min(max(buffer, 0), position + 1) + (buffer == 0)):
            behind = position + buffer - ahead
            if behind <= count:
                unblocked = job
                if behind != position:
                    unblocked = partial.orders[stage, behind - 1]
                freed = start
                if ahead:
                    freed = clock.starts[stage, position - ahead]
                longest = max(longest, freed + tail_behind(line, partial, stage - 1, behind, unblocked, count))
        end = start + line.times[job, stage]
        buffer = NONE
        if clock.delays[stage] == NONE:
            buffer = line.stages[stage]["buffer"]
        leave = end
        if 0 < buffer <= position:
            leave = max(end, clock.starts[stage + 1, position - buffer])
        longest = max(longest, leave + tail_behind(line, partial, stage, position, job, count))
        if is_barrier(line, partial, stage):  # by formula (7), what each group grows by adds up
            estimate = estimate + longest - makespan
            longest = 0
            end = partial.entries[stage + 1]
        else:
            end += max(0, clock.delays[stage])
    return estimate + longest


@inline_kernel
def prepare_passes(line: SerialLine, partial: Partial, job: int, anchor: int, count: int) -> None:
    """Put both orders of two jobs in the anchor's place, for `estimate_pass` (Benavides and Ritt 2016).

    END is the second job's end and REACH the longest path that has left the pair up to a stage. LEAD is the first
    job's tail and RISK the longest path that joins the pair from a stage on.
    """
    stages = len(line.stages)
    delays = partial.clock.delays
    for leader in range(2):
        first, second = (job, anchor) if leader == 0 else (anchor, job)
        pair = partial.pairs[leader]
        first_end = line.attributes[first, RELEASE]
        second_end = line.attributes[second, RELEASE]
        longest = 0
        for stage in range(stages):
            position = partial.places[stage, anchor]
            first_end = max(first_end, free_after(line, partial, stage, position, first)) + line.times[first, stage]
            second_end = max(second_end, first_end + setup(line, stage, first, second)) + line.times[second, stage]
            longest = max(longest, second_end + tail_behind(line, partial, stage, position + 1, second, count))
            first_end = first_end + max(0, delays[stage])
            second_end = second_end + max(0, delays[stage])
            pair[END, stage] = second_end
            pair[REACH, stage] = longest
        first_tail = second_tail = longest = 0
        for stage in range(stages - 1, -1, -1):
            position = partial.places[stage, anchor]
            delay = max(0, delays[stage])
            behind = tail_behind(line, partial, stage, position + 1, second, count)
            second_tail = max(second_tail + delay, behind) + line.times[second, stage]
            first_tail = max(first_tail + delay, second_tail + setup(line, stage, first, second))
            first_tail += line.times[first, stage]
            longest = max(longest, free_after(line, partial, stage, position, first) + first_tail)
            pair[LEAD, stage] = first_tail
            pair[RISK, stage] = longest


@inline_kernel
def estimate_pass(partial: Partial, leader: int, gap: int) -> int:
    """Estimate the makespan if one job leads up to a gap and the other after it, from `prepare_passes`."""
    before = partial.pairs[leader]
    after = partial.pairs[1 - leader]
    estimate: int = max(before[REACH, gap], after[RISK, gap + 1], before[END, gap] + after[LEAD, gap + 1])
    return estimate
