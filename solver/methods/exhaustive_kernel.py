"""Branch and bound over every schedule of any line: group by group, and within a group job by job."""

from typing import NamedTuple

from ..native.base import HUGE, Array, copy, inline_kernel, kernel
from ..timing.recurrence import (
    BATCH,
    MAKESPAN,
    NO_CONVERTER,
    NONE,
    Clock,
    Cost,
    Line,
    convert,
    converter_time,
    cost_of,
    run_group,
    same_order,
)

SEARCHING, IMPROVED, EXHAUSTED = range(3)
GROUP = ("stop", "previous", "reorders")
STATE = ("first", "placed", "excess", "value", "monotone", "one_order", "nodes", "work")
WAYS = 8  # entries of `seen` that one order may use


class Exhaustive(NamedTuple):
    """A group is known by its first stage."""

    line: Line
    clock: Clock
    groups: Array  # [group] GROUP records
    orders: Array  # [group, position]: the placed jobs, then the others
    tried: Array  # [group, position]: the index of the next job to try there
    arrivals: Array  # [group, job]: the ends of the stage before
    remaining: Array  # [job, stage]: the least time from the end of that stage to the job's completion
    seen: Array  # [entry, (order, arrivals, (stage, reorders)), job]
    state: Array


@kernel
def search_all(search: Exhaustive) -> int:
    """Go on for `work` nodes, looking for a cost below (excess, value). After IMPROVED the groups hold one."""
    state, line = search.state[0], search.line
    jobs, stages = len(line.jobs), len(line.stages)
    for _ in range(state["work"]):
        first, placed = state["first"], state["placed"]
        group, order, tried = search.groups[first], search.orders[first], search.tried[first]
        if tried[placed] > placed:  # undo the last try at this position
            order[placed], order[tried[placed] - 1] = order[tried[placed] - 1], order[placed]
        if tried[placed] == jobs:
            if placed > 0:
                state["placed"] -= 1
            elif _shorten(search, first):
                tried[0] = 0
            elif first == 0:
                return EXHAUSTED
            else:
                state["first"], state["placed"] = group["previous"], jobs - 1
            continue
        order[placed], order[tried[placed]] = order[tried[placed]], order[placed]
        tried[placed] += 1
        if state["one_order"] and first > 0 and order[placed] != search.orders[0, placed]:
            continue
        state["nodes"] += 1
        cost = bound(search, first, placed + 1)
        if cost >= (state["excess"], state["value"]):
            continue
        if placed + 1 < jobs:
            state["placed"] = tried[placed + 1] = placed + 1
        elif group["stop"] == stages:
            return IMPROVED
        elif not _seen_no_later(search, first):
            open_group(search, group["stop"], first)
    return SEARCHING


@kernel
def open_group(search: Exhaustive, first: int, previous: int) -> None:
    """Begin the group at stage `first`, as long as it can be."""
    line, group, state = search.line, search.groups[first], search.state[0]
    group["previous"], group["stop"], group["reorders"] = previous, first + 1, 0
    while group["stop"] < len(line.stages) and not line.gaps[group["stop"] - 1]["always"]:
        group["stop"] += 1
    if first > 0:
        group["reorders"] = search.groups[previous]["reorders"] + (not line.gaps[first - 1]["always"])
        copy(search.orders[previous], search.orders[first], len(line.jobs))
    state["first"], state["placed"], search.tried[first, 0] = first, 0, 0


@inline_kernel
def _shorten(search: Exhaustive, first: int) -> bool:
    """End the group at the next earlier converter, if there is one to spare."""
    group = search.groups[first]
    if group["reorders"] >= search.line.rules[0]["max_reorders"]:
        return False
    group["stop"] -= 1
    while group["stop"] > first and search.line.gaps[group["stop"] - 1]["mode"] == NO_CONVERTER:
        group["stop"] -= 1
    return bool(group["stop"] > first)


@kernel
def bound(search: Exhaustive, first: int, placed: int) -> Cost:
    """No schedule that goes on from here costs less, in either part. For a whole schedule this is its cost."""
    line, clock, group, order = search.line, search.clock, search.groups[first], search.orders[first]
    jobs, stop, exact = len(line.jobs), group["stop"], True
    copy(search.arrivals[first], clock.ready, jobs)
    if first > 0:
        gap, before = line.gaps[first - 1], search.orders[group["previous"]]
        delay = gap["least"]
        if placed == jobs:
            delay = converter_time(line, clock.scratch, first - 1, before, order, jobs)
            if delay == NONE or (not gap["always"] and same_order(before, order, jobs)):
                return HUGE, HUGE
        else:
            exact = not (gap["has_table"] or gap["per_swap"] or gap["per_move"])
        convert(clock.ready, order, jobs, gap["mode"], delay)
    # Where machines share setups, arriving later can mean a luckier machine. Without setups it never does.
    run_group(line, clock, order, placed, first, stop, exact or search.state[0]["monotone"] != 0)
    if placed == jobs and stop < len(line.stages):
        copy(clock.ready, search.arrivals[stop], jobs)
    makespan = _relaxed_finish(search, first, placed)
    excess, value = cost_of(line, clock.ready, order, jobs)
    longest_way = 0
    for job in range(jobs):
        longest_way = max(longest_way, line.jobs[job]["release"] + line.jobs[job]["work"])
    excess = max(excess, makespan - longest_way - line.rules[0]["max_wait"])  # some job ends last
    return excess, (max(value, makespan) if line.rules[0]["objective"] == MAKESPAN else value)


@inline_kernel
def _relaxed_finish(search: Exhaustive, first: int, placed: int) -> int:
    """Take each job to the end as if it were alone, and return the best of the stages' bounds on the makespan."""
    line, clock, order = search.line, search.clock, search.orders[first]
    jobs, stop, makespan = len(line.jobs), search.groups[first]["stop"], 0
    for stage in range(first, len(line.stages)):
        machines, opens, unplaced = line.stages[stage]["machines"], 0, 0
        if stage < stop:
            opens, unplaced = HUGE, placed
            for machine in range(machines):
                opens = min(opens, clock.free[stage, machine])
            if placed:
                opens = max(opens, clock.starts[stage, placed - 1])
        earliest, shortest_tail, work = HUGE, HUGE, 0
        for position in range(unplaced, jobs):
            job = order[position]
            start = max(clock.ready[job], opens)
            clock.ready[job] = start + line.times[job, stage]
            earliest, shortest_tail = min(earliest, start), min(shortest_tail, search.remaining[job, stage])
            work += line.times[job, stage]
        finish = 0
        if unplaced < jobs:
            finish = earliest - (-work // machines)
            makespan = max(makespan, finish + shortest_tail)
        gap = line.gaps[stage]
        if gap["mode"] != NO_CONVERTER and (gap["always"] or stage == stop - 1):
            if gap["mode"] == BATCH:
                clock.ready[order[0]] = max(clock.ready[order[0]], finish)
            convert(clock.ready, order, jobs, gap["mode"], gap["least"])
    return makespan


@inline_kernel
def _seen_no_later(search: Exhaustive, first: int) -> bool:
    """Whether the same order has reached the same gap before with every job as early and no more converters used."""
    group, order, state = search.groups[first], search.orders[first], search.state[0]
    jobs, stop = len(order), group["stop"]
    arrivals, code = search.arrivals[stop], stop
    for position in range(jobs):
        code = (code * 31 + order[position]) % 1_000_003
    bucket = code % (len(search.seen) // WAYS) * WAYS
    victim = bucket + state["nodes"] % WAYS
    for index in range(bucket, bucket + WAYS):
        entry = search.seen[index]
        if entry[2, 0] == 0:
            victim = index
        elif entry[2, 0] == stop and entry[2, 1] <= group["reorders"] and same_order(entry[0], order, jobs):
            earlier = later = 0
            for job in range(jobs):
                earlier += entry[1, job] < arrivals[job]
                later += entry[1, job] > arrivals[job]
            if later == 0 and (earlier == 0 or state["monotone"]):
                return True
            if earlier == 0:
                victim = index
    entry = search.seen[victim]
    copy(order, entry[0], jobs)
    copy(arrivals, entry[1], jobs)
    entry[2, 0], entry[2, 1] = stop, group["reorders"]
    return False
