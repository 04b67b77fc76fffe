"""Take a job out of one order, and weigh 16 places at a time for it, each with the machines that suit it there.

This is Taillard's acceleration for named machines with unlimited buffers. At each cut of the order, every machine has
a *head*, when it is free, and a *tail*, the longest path from the start of its next job to the end. A job put into the
cut gives paths of end + setup + tail, one for each machine that it takes.

The energy is the makespan plus a price for the time that machines spend on jobs and setups. Without it nothing would
keep a job from wasting a machine that is not critical yet.
"""

import math
from typing import NamedTuple

from ....native.base import Array, accepted_rise, copy, inline_kernel, kernel, move, random_below
from ....native.vectors import (
    VECTOR_SIZE,
    above,
    add,
    floats,
    less,
    load,
    lookup,
    maximum,
    minimum,
    select,
    splat,
    store,
)

FAR = 2**29  # above any path; a machine without a next job has a tail of -FAR
CURRENT, BEST = range(2)
TO_JOB, FROM_JOB, DIRECT = range(3)  # the setups at a cut: to the job, from it, and between its neighbours
# `heads_known` cuts have their heads, and those from `tails_known` on their tails. The job that is out was at `home`.
COUNTS = ("heads_known", "tails_known", "home")
NOISES = 4096
_PERCENT_EVERYWHERE, _NEAR = 20, 2 * VECTOR_SIZE  # otherwise a job looks at so many cuts around its own


class Shop(NamedTuple):
    """The line for this kernel. Machines are numbered through all stages. Families count from 1; 0 is no job."""

    times: Array  # [job, machine]; -1 where it does not do the job
    families: Array
    releases: Array
    firsts: Array  # [stage]: its first machine; and the end of the last
    is_unlimited: Array  # [stage]
    table_of: Array  # [stage]: an index into the setups, or -1
    setups_from: Array  # [table, from, to]
    setups_to: Array  # [table, to, from]
    prices: Array  # [machine]


class Side(NamedTuple):
    """What lies before each cut, or behind it."""

    paths: Array  # [machine, cut]: heads, or tails
    families: Array  # [machine, cut]: of the nearest job
    apart: Array  # [cut]: the longest path that does not cross the cut


class PlacingWalk(NamedTuple):
    shop: Shop
    before: Side
    behind: Side
    orders: Array  # [(CURRENT, BEST), position]; in the current one, the job that is out stands last
    machines: Array  # [(CURRENT, BEST), job, stage]; -1 at a skip
    trial: Array  # [stage]: machines for the job that is out
    chosen: Array  # [stage, element]
    onward: Array  # [stage, element]: the job's least tail from its arrival there
    setups: Array  # [machine, (TO_JOB, FROM_JOB, DIRECT), element]
    scores: Array  # [element]
    jitter: Array  # [machine]
    noises: Array  # drawn from Gumbel's distribution
    stream: Array
    state: Array


@kernel
def place_jobs(walk: PlacingWalk) -> None:
    """Go on until `work` cuts have been looked at."""
    state = walk.state[0]
    order = walk.orders[CURRENT]
    stream = walk.stream
    jobs = len(order)
    while state["work"] > 0:
        job = order[jobs - 1]
        home = state["home"]
        first, stop = 0, jobs
        if random_below(stream, 100) >= _PERCENT_EVERYWHERE:
            first = max(0, min(home - _NEAR // 2, jobs - _NEAR))
            stop = min(jobs, first + _NEAR)
        _extend_heads(walk, stop)
        _extend_tails(walk, first)
        makespan, energy = _cost_at(walk, job, home, walk.machines[CURRENT, job])
        target = _best_cut(walk, job, (first, stop), makespan)
        new_makespan, new_energy = _cost_at(walk, job, target, walk.trial)
        if new_energy - energy <= accepted_rise(stream, state["temperature"]):
            copy(walk.trial, walk.machines[CURRENT, job], len(walk.trial))
            home = target
            makespan = new_makespan
        move(order, jobs - 1, home)
        state["value"] = makespan
        state["best_fault"] = 0
        if makespan < state["best_value"]:
            state["best_value"] = makespan
            _keep_as_best(walk)
        # The next job is a near one, so that most heads and tails still hold.
        following = (state["home"] + jobs - VECTOR_SIZE // 2 + random_below(stream, VECTOR_SIZE + 3)) % jobs
        move(order, following, jobs - 1)
        state["heads_known"] = min(state["heads_known"], min(home, following) + 1)
        state["tails_known"] = max(state["tails_known"], home, following)
        state["home"] = following
        state["work"] -= stop - first


@inline_kernel
def _keep_as_best(walk: PlacingWalk) -> None:
    copy(walk.orders[CURRENT], walk.orders[BEST], walk.orders.shape[1])
    for job in range(walk.orders.shape[1]):
        copy(walk.machines[CURRENT, job], walk.machines[BEST, job], len(walk.trial))


@inline_kernel
def _setup(shop: Shop, stage: int, before: int, after: int) -> int:
    setup: int = 0 if shop.table_of[stage] < 0 else shop.setups_from[shop.table_of[stage], before, after]
    return setup


@inline_kernel
def _carry_over(side: Side, source: int, target: int) -> None:
    for machine in range(len(side.paths)):
        side.paths[machine, target] = side.paths[machine, source]
        side.families[machine, target] = side.families[machine, source]


@inline_kernel
def _extend_heads(walk: PlacingWalk, stop: int) -> None:
    shop = walk.shop
    side = walk.before
    state = walk.state[0]
    for cut in range(state["heads_known"], stop):
        job = walk.orders[CURRENT, cut - 1]
        _carry_over(side, cut - 1, cut)
        end = int(shop.releases[job])
        family = shop.families[job]
        for stage in range(len(walk.trial)):
            machine = walk.machines[CURRENT, job, stage]
            if machine >= 0:
                free = side.paths[machine, cut] + _setup(shop, stage, side.families[machine, cut], family)
                end = max(end, free) + shop.times[job, machine]
                if not shop.is_unlimited[stage]:
                    side.paths[machine, cut] = end
                    side.families[machine, cut] = family
        side.apart[cut] = max(side.apart[cut - 1], end)
    state["work"] -= max(0, stop - state["heads_known"])
    state["heads_known"] = max(state["heads_known"], stop)


@inline_kernel
def _extend_tails(walk: PlacingWalk, first: int) -> None:
    shop = walk.shop
    side = walk.behind
    state = walk.state[0]
    for cut in range(state["tails_known"] - 1, first - 1, -1):
        job = walk.orders[CURRENT, cut]
        _carry_over(side, cut + 1, cut)
        tail = 0
        family = shop.families[job]
        longest = int(side.apart[cut + 1])
        for stage in range(len(walk.trial) - 1, -1, -1):
            machine = walk.machines[CURRENT, job, stage]
            if machine >= 0:
                after = side.paths[machine, cut] + _setup(shop, stage, family, side.families[machine, cut])
                tail = max(tail, after) + shop.times[job, machine]
                if shop.is_unlimited[stage]:
                    longest = max(longest, walk.before.paths[machine, 0] + tail)
                else:
                    side.paths[machine, cut] = tail
                    side.families[machine, cut] = family
        side.apart[cut] = max(longest, shop.releases[job] + tail)
    state["work"] -= max(0, state["tails_known"] - first)
    state["tails_known"] = min(state["tails_known"], first)


@kernel
def _cost_at(walk: PlacingWalk, job: int, cut: int, machines: Array) -> tuple[int, float]:
    """Return the makespan with the job in this cut on these machines, and the energy but for other jobs' prices."""
    shop = walk.shop
    before = walk.before
    behind = walk.behind
    end = int(shop.releases[job])
    family = shop.families[job]
    price = 0.0
    makespan = int(max(before.apart[cut], behind.apart[cut]))
    for stage in range(len(machines)):
        for machine in range(shop.firsts[stage], shop.firsts[stage + 1]):
            last = before.families[machine, cut]
            following = behind.families[machine, cut]
            direct = _setup(shop, stage, last, following)
            reached = before.paths[machine, cut] + direct
            if machine == machines[stage]:
                to_job = _setup(shop, stage, last, family)
                from_job = _setup(shop, stage, family, following)
                end = max(end, before.paths[machine, cut] + to_job) + shop.times[job, machine]
                reached = end + from_job
                price += shop.prices[machine] * (to_job + shop.times[job, machine] + from_job - direct)
            makespan = max(makespan, reached + behind.paths[machine, cut])
    return max(makespan, end), max(makespan, end) + price


@inline_kernel
def _best_cut(walk: PlacingWalk, job: int, cuts: tuple[int, int], makespan: int) -> int:
    """Return the best cut for a job, with some noise, and leave its machines there in `trial`."""
    state = walk.state[0]
    best_score = math.inf
    best_cut = 0
    drawn = random_below(walk.stream, NOISES)
    for machine in range(len(walk.jitter)):
        walk.jitter[machine] = walk.noises[(drawn + machine) % NOISES] * state["temperature"]
    home = state["home"]
    without = _cost_without(walk, home)
    for first in range(cuts[0], cuts[1], VECTOR_SIZE):
        _look_ahead(walk, job, first)
        _weigh(walk, job, first, without)
        drawn = random_below(walk.stream, NOISES - VECTOR_SIZE)
        best_element = -1
        for element in range(min(VECTOR_SIZE, cuts[1] - first)):
            score = walk.scores[element] + walk.noises[drawn + element] * state["temperature"]
            if score < best_score:
                best_score = score
                best_element = element
        if best_element >= 0:
            best_cut = first + best_element
            for stage in range(len(walk.trial)):
                walk.trial[stage] = walk.chosen[stage, best_element]
    return best_cut


@inline_kernel
def _cost_without(walk: PlacingWalk, cut: int) -> int:
    shop = walk.shop
    before = walk.before
    behind = walk.behind
    makespan = int(max(before.apart[cut], behind.apart[cut]))
    for stage in range(len(walk.trial)):
        for machine in range(shop.firsts[stage], shop.firsts[stage + 1]):
            direct = _setup(shop, stage, before.families[machine, cut], behind.families[machine, cut])
            makespan = max(makespan, before.paths[machine, cut] + direct + behind.paths[machine, cut])
    return makespan


@inline_kernel
def _look_ahead(walk: PlacingWalk, job: int, first: int) -> None:
    """Fill in `setups` and `onward` for 16 cuts."""
    shop = walk.shop
    like = load(walk.chosen, 0, 0)
    onward = splat(0, like)
    for stage in range(len(walk.trial) - 1, -1, -1):
        store(onward, walk.onward, stage, 0)
        least = splat(FAR, like)
        table = shop.table_of[stage]
        for machine in range(shop.firsts[stage], shop.firsts[stage + 1]):
            if shop.times[job, machine] >= 0:
                tail = load(walk.behind.paths, machine, first)
                if table >= 0:
                    _look_up_setups(walk, table, shop.families[job], machine, first)
                    tail = add(tail, load(walk.setups, machine, FROM_JOB, 0))
                least = minimum(least, add(maximum(tail, onward), splat(shop.times[job, machine], like)))
        if walk.machines[CURRENT, job, stage] >= 0:
            onward = least


@inline_kernel
def _look_up_setups(walk: PlacingWalk, table: int, family: int, machine: int, first: int) -> None:
    shop = walk.shop
    last = load(walk.before.families, machine, first)
    following = load(walk.behind.families, machine, first)
    store(lookup(shop.setups_to[table, family], last), walk.setups, machine, TO_JOB, 0)
    store(lookup(shop.setups_from[table, family], following), walk.setups, machine, FROM_JOB, 0)
    for element in range(VECTOR_SIZE):
        pair = walk.before.families[machine, first + element], walk.behind.families[machine, first + element]
        walk.setups[machine, DIRECT, element] = shop.setups_from[table, pair[0], pair[1]]


@inline_kernel
def _weigh(walk: PlacingWalk, job: int, first: int, without: int) -> None:
    """Score 16 cuts. At each stage, take the machine with the least price and the shortest path that can be had."""
    shop = walk.shop
    like = load(walk.chosen, 0, 0)
    end = splat(shop.releases[job], like)
    longest = splat(without, like)
    paid = splat(0, walk.scores)
    for stage in range(len(walk.trial)):
        best_machine = splat(-1, like)
        best_end = end
        best_path = longest
        best_price = paid
        best_score = splat(math.inf, walk.scores)
        for machine in range(shop.firsts[stage], shop.firsts[stage + 1]):
            if shop.times[job, machine] >= 0:
                time = splat(shop.times[job, machine], like)
                to_job = load(walk.setups, machine, TO_JOB, 0)
                from_job = load(walk.setups, machine, FROM_JOB, 0)
                direct = load(walk.setups, machine, DIRECT, 0)
                own_end = add(maximum(end, add(load(walk.before.paths, machine, first), to_job)), time)
                tail = maximum(add(load(walk.behind.paths, machine, first), from_job), load(walk.onward, stage, 0))
                path = maximum(longest, add(own_end, tail))
                price = paid + floats(above(add(add(to_job, time), from_job), direct)) * shop.prices[machine]
                score = floats(path) + price + walk.jitter[machine]
                wins = less(score, best_score)
                best_machine = select(wins, splat(machine, like), best_machine)
                best_end = select(wins, own_end, best_end)
                best_path = select(wins, path, best_path)
                best_price = select(wins, price, best_price)
                best_score = select(wins, score, best_score)
        store(best_machine, walk.chosen, stage, 0)
        end = best_end
        longest = best_path
        paid = best_price
    store(floats(longest) + paid, walk.scores, 0)
