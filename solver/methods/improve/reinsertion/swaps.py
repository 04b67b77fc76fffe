"""Local search by passing: swap two neighbours on a critical path over a span of stages (Benavides and Ritt 2016)."""

from ....fronts.records import NONE, RELEASE
from ....native.base import Array, inline_kernel, kernel
from ....timing.floor import ROLLING
from ....timing.measures import Pair
from .estimates import Partial, compute_tails, free_after, tail_behind
from .heads import Clock, SerialLine, evaluate, setup

_MOST_CELLS = 12_000_000  # in one call, so that a long line keeps its time limit


@kernel
def swap_while_it_gains(
    line: SerialLine, whole: Partial, trial_clock: Clock, allowed: Array, required: Array, cost: Pair
) -> tuple[Pair, int]:
    """Swap neighbours until none gains. Return the new cost, and the runs of the recurrence that it took.

    A swap that keeps the makespan is made too, since it leaves one critical path fewer.
    """
    stages, jobs = whole.orders.shape
    runs = 0
    stage = 0
    position = 0
    untried = 0
    swapped = True
    while (swapped or untried > 0) and runs < min(6 * stages, _MOST_CELLS // (stages * jobs)):
        if swapped:
            compute_tails(line, whole, jobs, evaluate(line, whole.clock, whole.orders, jobs, required)[1])
            runs = runs + 2
            swapped = False
            untried = stages * (jobs - 1)
        untried -= 1
        position += 1
        if position >= jobs:
            stage = (stage + 1) % stages
            position = 1
        leader = whole.orders[stage, position - 1]
        follower = whole.orders[stage, position]
        if free_after(line, whole, stage, position, follower) + whole.tails[stage, position] < cost[1]:
            continue
        first, stop = _best_span(line, whole, allowed, leader, follower, stage, cost[1])
        if first < stop:
            _swap(whole, leader, first, stop)
            trial = evaluate(line, trial_clock, whole.orders, jobs, required)
            runs = runs + 1
            swapped = trial <= cost
            if swapped:
                cost = trial
            else:
                _swap(whole, leader, first, stop)
    return cost, runs


@inline_kernel
def _swap(whole: Partial, leader: int, first: int, stop: int) -> None:
    """Swap a job with its follower over some stages. This leaves `places` alone, so a second call undoes the first."""
    for stage in range(first, stop):
        order = whole.orders[stage]
        position = whole.places[stage, leader]
        order[position], order[position + 1] = order[position + 1], order[position]


@inline_kernel
def _may_pass(line: SerialLine, whole: Partial, allowed: Array, gap: int) -> bool:
    """Whether a swap may end at a gap: at the line's ends, or at a rolling converter that is in use or free."""
    if gap < 0 or gap == len(line.stages) - 1:
        return True
    rules = line.gaps[gap]
    return bool(allowed[gap] and rules.mode == ROLLING and (whole.clock.delays[gap] != NONE or not rules.least))


@inline_kernel
def _best_span(
    line: SerialLine, whole: Partial, allowed: Array, leader: int, follower: int, stage: int, makespan: int
) -> tuple[int, int]:
    """Return the span around `stage` over which a swap most shortens the longest path through the two, if any."""
    stages, jobs = whole.orders.shape
    places = whole.places
    delays = whole.clock.delays
    starts = whole.clock.starts
    times = line.times
    best = makespan
    span = (0, 0)
    for first in range(stage, -1, -1):
        if places[first, follower] != places[first, leader] + 1:
            break
        if not _may_pass(line, whole, allowed, first - 1):
            continue
        ahead = line.attributes[follower, RELEASE]
        behind = line.attributes[leader, RELEASE]
        if first > 0:
            ahead = (
                starts[first - 1, places[first - 1, follower]] + times[follower, first - 1] + max(0, delays[first - 1])
            )
            behind = starts[first - 1, places[first - 1, leader]] + times[leader, first - 1] + max(0, delays[first - 1])
        longest = 0
        for last in range(first, stages):
            position = places[last, leader]
            if places[last, follower] != position + 1 or longest >= best:
                break
            ahead = max(ahead, free_after(line, whole, last, position, follower)) + times[follower, last]
            behind = max(behind, ahead + setup(line, last, follower, leader)) + times[leader, last]
            longest = max(longest, behind + tail_behind(line, whole, last, position + 2, leader, jobs))
            ahead = ahead + max(0, delays[last])
            behind = behind + max(0, delays[last])
            if last >= stage and _may_pass(line, whole, allowed, last):
                through = longest
                if last + 1 < stages:
                    onward = whole.tails[last + 1]
                    through = max(
                        through, ahead + onward[places[last + 1, follower]], behind + onward[places[last + 1, leader]]
                    )
                if through < best:
                    best = through
                    span = (first, last + 1)
    return span
