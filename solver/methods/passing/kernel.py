"""Iterated greedy over *blocks*, trying 16 jobs at every place at once (after Benavides and Ritt 2016).

A block is one job, or two that pass each other once. No job passes into another block, so heads and tails between
blocks give every makespan exactly, as they do for one order. Each lane takes its job out by giving it no time.
"""

from typing import Any, NamedTuple

from ...native.base import HUGE, Array, accepts, copy, inline_kernel, kernel, move, random_below, shuffle
from ...native.lanes import (
    LANES,
    add,
    bits,
    ceiling,
    equal,
    least,
    less,
    load,
    lowest_bit,
    maximum,
    minimum,
    read,
    select,
    splat,
    store,
)

ORDER, CUT = range(2)  # a plan's rows: the first stage's order; and where a block of two begins, the stage at which
# its second job first leads, else 0
WORKING, CURRENT, BEST = range(3)
ALONE, LEADS, FOLLOWS = range(3)  # a job goes before a block; or joins a single job, and is first or second at stage 0
END, REACH = range(2)
ODDS_OF_ALONE = 1000  # among equal moves: pairs that gain nothing would soon leave no single job to pass
STATE = ("placed", "makespan", "untried", "turn", "current", "best", "rounds", "work")


class Places(NamedTuple):
    times: Array  # [job, stage]
    barred: Array  # [stage]: the largest value if the order cannot change before it, else 0
    taken: Array  # [lane]: the position of the lane's job
    own: Array  # [stage, lane]: that job's times
    anchor: Array  # [stage, lane]: the times of the job to be passed
    heads: Array  # [position, stage, lane]: before the block that begins there
    tails: Array  # [position, stage, lane]: from that block on
    pair: Array  # [(END, REACH), stage, lane]; after `_passes`, REACH is the makespan with the cut at that stage
    makespans: Array  # [position, (ALONE, LEADS, FOLLOWS), lane]


class Passing(NamedTuple):
    places: Places
    plans: Array  # [(WORKING, CURRENT, BEST), (ORDER, CUT), position]: the placed jobs, then the removed ones
    turns: Array  # the jobs, in the order in which the local search tries them
    position_of: Array
    stream: Array
    state: Array


@kernel
def try_places(places: Places, plan: Array, placed: int) -> int:
    """Fill `makespans` for each lane's job, and return the least."""
    times, stages = places.times, places.times.shape[1]
    nothing, never = splat(0, times), ceiling(times)
    for lane in range(LANES):
        for stage in range(stages):
            places.own[stage, lane] = times[plan[ORDER, places.taken[lane]], stage]
    for stage in range(stages):
        store(nothing, places.heads, 0, stage, 0)
        store(nothing, places.tails, placed, stage, 0)
    stop = placed
    while stop > 0:
        first = stop - 2 if stop > 1 and plan[CUT, stop - 2] else stop - 1
        _through_block(places, plan, first, places.tails[stop], places.tails[first], True)
        stop = first
    shortest, first = never, 0
    while first <= placed:
        alone = end = nothing
        for stage in range(stages):
            end = add(maximum(end, load(places.heads, first, stage, 0)), load(places.own, stage, 0))
            alone = maximum(alone, add(end, load(places.tails, first, stage, 0)))
        store(alone, places.makespans, first, ALONE, 0)
        store(never, places.makespans, first, LEADS, 0)
        store(never, places.makespans, first, FOLLOWS, 0)
        shortest = minimum(shortest, alone)
        if first == placed:
            break
        stop = first + (2 if plan[CUT, first] else 1)
        _through_block(places, plan, first, places.heads[first], places.heads[stop], False)
        has_anchor = _find_anchor(places, plan, first, stop)
        if bits(has_anchor):
            for kind in (LEADS, FOLLOWS):
                makespan = select(has_anchor, _passes(places, first, stop, kind), never)
                store(makespan, places.makespans, first, kind, 0)
                shortest = minimum(shortest, makespan)
        first = stop
    return least(shortest)


@inline_kernel
def _through_block(places: Places, plan: Array, first: int, source: Array, target: Array, backwards: bool) -> None:
    """From the heads before a block to those after it, or from the tails after it to those before it."""
    stages, cut, taken = places.times.shape[1], plan[CUT, first], load(places.taken, 0)
    nothing = end = other_end = splat(0, taken)
    times, is_out = places.times[plan[ORDER, first]], equal(taken, splat(first, taken))
    if not cut:
        for step in range(stages):
            stage = stages - 1 - step if backwards else step
            end = add(maximum(end, load(source, stage, 0)), select(is_out, nothing, read(times, stage, taken)))
            store(end, target, stage, 0)
        return
    # Backwards too it is this job that is met first: it is the last on the last stage.
    other_times, other_is_out = places.times[plan[ORDER, first + 1]], equal(taken, splat(first + 1, taken))
    for step in range(stages):
        stage = stages - 1 - step if backwards else step
        if step == (stages - cut if backwards else cut):
            end, other_end, times, other_times = other_end, end, other_times, times
            is_out, other_is_out = other_is_out, is_out
        end = add(maximum(end, load(source, stage, 0)), select(is_out, nothing, read(times, stage, taken)))
        other_end = add(maximum(other_end, end), select(other_is_out, nothing, read(other_times, stage, taken)))
        store(other_end, target, stage, 0)


@inline_kernel
def _find_anchor(places: Places, plan: Array, first: int, stop: int) -> Any:
    """Fill `anchor`, and return the lanes in which the block is a single job, once their own is taken out."""
    taken = load(places.taken, 0)
    first_is_out, last_is_out = equal(taken, splat(first, taken)), equal(taken, splat(stop - 1, taken))
    one, nothing = splat(1, taken), splat(0, taken)
    out = select(first_is_out, one, select(last_is_out, one, nothing))
    has_anchor = less(nothing, out) if stop - first == 2 else equal(out, nothing)
    if bits(has_anchor):
        first_times, last_times = places.times[plan[ORDER, first]], places.times[plan[ORDER, stop - 1]]
        for stage in range(len(first_times)):
            time = select(first_is_out, read(last_times, stage, taken), read(first_times, stage, taken))
            store(time, places.anchor, stage, 0)
    return has_anchor


@inline_kernel
def _passes(places: Places, first: int, stop: int, kind: int) -> Any:
    """The least makespan over all cuts h: max(REACH[h-1], RISK[h], END[h-1] + LEAD[h]).

    Before the cut, END is the second job's end and REACH the longest path that has left the pair. From the cut on,
    where that job leads, LEAD is its tail and RISK the longest path that joins the pair.
    """
    heads, tails, pair, stages = places.heads[first], places.tails[stop], places.pair, len(places.own)
    early, late = (places.own, places.anchor) if kind == LEADS else (places.anchor, places.own)
    early_end = late_end = reach = splat(0, heads)
    for stage in range(stages - 1):
        early_end = add(maximum(early_end, load(heads, stage, 0)), load(early, stage, 0))
        late_end = add(maximum(late_end, early_end), load(late, stage, 0))
        reach = maximum(reach, add(late_end, load(tails, stage, 0)))
        store(late_end, pair, END, stage + 1, 0)
        store(reach, pair, REACH, stage + 1, 0)
    early_tail = lead = risk = splat(0, heads)
    shortest = ceiling(heads)
    for cut in range(stages - 1, 0, -1):
        early_tail = add(maximum(early_tail, load(tails, cut, 0)), load(early, cut, 0))
        lead = add(maximum(lead, early_tail), load(late, cut, 0))
        risk = maximum(risk, add(lead, load(heads, cut, 0)))
        makespan = maximum(maximum(load(pair, REACH, cut, 0), risk), add(load(pair, END, cut, 0), lead))
        makespan = maximum(makespan, read(places.barred, cut, makespan))
        store(makespan, pair, REACH, cut, 0)
        shortest = minimum(shortest, makespan)
    return shortest


@kernel
def iterated_greedy(search: Passing, temperature: float) -> None:
    """Go on for `work` positions. A round removes jobs, improves the rest, puts them back and improves again."""
    state, taken, jobs = search.state[0], search.places.taken, len(search.turns)
    work = state["work"]
    while work > 0:
        work -= jobs
        if state["untried"] > 0:
            _take_next_jobs(search)
            state["untried"] = state["placed"] if _make_best_move(search) else state["untried"] - LANES
        elif state["placed"] < jobs:
            for lane in range(LANES):
                taken[lane] = state["placed"]
            state["placed"] += 1
            _make_best_move(search)
            state["untried"] = jobs if state["placed"] == jobs else 0
        else:
            _next_round(search, temperature)
        if state["placed"] == jobs and state["makespan"] < state["best"]:
            state["best"] = state["makespan"]
            _keep(search.plans, WORKING, BEST)


@inline_kernel
def _keep(plans: Array, source: int, target: int) -> None:
    for row in range(2):
        copy(plans[source, row], plans[target, row], plans.shape[2])


@inline_kernel
def _take_next_jobs(search: Passing) -> None:
    state, jobs = search.state[0], len(search.turns)
    for position in range(jobs):
        search.position_of[search.plans[WORKING, ORDER, position]] = position
    lane = 0
    while lane < LANES:
        state["turn"] = state["turn"] + 1 if state["turn"] + 1 < jobs else 0
        if search.position_of[search.turns[state["turn"]]] < state["placed"]:
            search.places.taken[lane] = search.position_of[search.turns[state["turn"]]]
            lane += 1


@kernel
def _make_best_move(search: Passing) -> bool:
    """Make one of the best moves, drawn by lot, so that equal moves walk the plateau. True if it gained."""
    state, places, plan = search.state[0], search.places, search.plans[WORKING]
    shortest = try_places(places, plan, state["placed"])
    first = kind = lane = position = ties = 0
    while position <= state["placed"]:
        for its_kind in range(FOLLOWS + 1):
            lanes = bits(equal(load(places.makespans, position, its_kind, 0), splat(shortest, places.times)))
            odds = ODDS_OF_ALONE if its_kind == ALONE else 1
            ties += odds if lanes else 0
            if lanes and random_below(search.stream, ties) < odds:
                later = lanes & (-1 << random_below(search.stream, LANES))
                first, kind, lane = position, its_kind, lowest_bit(later if later else lanes)
        position += 2 if position < state["placed"] and plan[CUT, position] else 1
    source, cut, target = int(places.taken[lane]), 0, first
    if kind != ALONE:
        stop = first + (2 if plan[CUT, first] else 1)
        _find_anchor(places, plan, first, stop)
        _passes(places, first, stop, kind)
        ties = 0
        for stage in range(1, len(places.own)):
            if places.pair[REACH, stage, lane] == shortest:
                ties += 1
                cut = stage if random_below(search.stream, ties) == 0 else cut
    target -= int(source < first)  # the block's first position, once the job is out
    _move(plan, source, target + (kind == FOLLOWS))
    if cut:
        plan[CUT, target] = cut
    gained, state["makespan"] = shortest < state["makespan"], shortest
    return bool(gained)


@inline_kernel
def _move(plan: Array, source: int, target: int) -> None:
    """The job leaves its block, and becomes one of its own."""
    plan[CUT, source] = plan[CUT, max(0, source - 1)] = 0
    move(plan[ORDER], source, target)
    move(plan[CUT], source, target)


@inline_kernel
def _next_round(search: Passing, temperature: float) -> None:
    state, jobs = search.state[0], len(search.turns)
    if accepts(search.stream, state["makespan"] - state["current"], temperature):
        state["current"] = state["makespan"]
        _keep(search.plans, WORKING, CURRENT)
    else:
        _keep(search.plans, CURRENT, WORKING)
    for _ in range(min(jobs - 1, 2 + random_below(search.stream, 3))):
        _move(search.plans[WORKING], random_below(search.stream, state["placed"]), state["placed"] - 1)
        state["placed"] -= 1
    shuffle(search.stream, search.turns, jobs)
    state["makespan"], state["untried"] = HUGE, state["placed"]
    state["rounds"] += 1
