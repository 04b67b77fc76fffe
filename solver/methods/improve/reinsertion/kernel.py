"""Iterated greedy for single machines: take a job out of every stage's order, and put it back on its best route.

A route follows another job, its anchor, just before or just behind it. Over a span of stages it keeps to one side;
outside the span it takes the other side, which makes the two pass each other, or stays where the job was.
"""

from typing import NamedTuple

from ....fronts.records import NONE
from ....native.base import HUGE, Array, accepts, copy, inline_kernel, kernel, random_below, shuffle
from ....timing.floor import BATCH, ROLLING
from ....timing.measures import Pair
from .estimates import Partial, compute_tails, estimate_pass, estimate_route, prepare_passes
from .heads import Clock, SerialLine, evaluate
from .swaps import swap_while_it_gains

BEFORE, BEHIND, HOME = range(3)
Route = tuple[int, int, int, int, int]  # anchor, the span's first stage and stop, the side inside it and outside
WORKING, CURRENT, BEST = range(3)
_ROUND = ("placed", "untried", "turn", "first", "stop", "rounds", "work")
_INSERTION = ("makespan", "cutoff", "listed")
STATE = (*_ROUND, *_INSERTION, "most_trials", "only_grows", "swapping")


class Workbench(NamedTuple):
    line: SerialLine
    partial: Partial
    orders: Array  # [(WORKING, CURRENT, BEST), stage, position]
    costs: Array  # [(WORKING, CURRENT, BEST), 2]
    trial: Array  # [stage, position]
    trial_clock: Clock
    allowed: Array  # [gap]: the order may change here
    required: Array  # [gap]: it must
    waiting: Array  # [count]: the job that is inserted when `count` are placed
    homes: Array  # [job, stage]: where a job was taken from
    turns: Array  # the jobs, in the order in which the local search tries them
    candidates: Array  # [candidate, field of its Route]
    priorities: Array  # [candidate]
    routes: Array  # [(at hand, best), stage]
    stream: Array
    state: Array


@kernel
def iterated_greedy(bench: Workbench, temperature: float, constructing: bool) -> None:
    """Go on for `work` runs of the recurrence; if `constructing`, only until every job is placed, which is NEH."""
    state = bench.state[0]
    costs = bench.costs
    jobs = len(bench.turns)
    while state["work"] > 0 and not (constructing and state["placed"] == jobs):
        standing = (costs[WORKING, 0], costs[WORKING, 1])
        if state["placed"] < jobs:
            job = bench.waiting[state["placed"]]
            standing = (HUGE, HUGE)
            state["untried"] = jobs
        elif state["untried"] > 0:
            state["turn"] = (state["turn"] + 1) % jobs
            state["untried"] -= 1
            job = bench.turns[state["turn"]]
            _take_out(bench, job)
        else:
            _next_round(bench, temperature)
            continue
        cost = _insert(bench, job, standing)
        if cost < standing:
            state["untried"] = jobs - 1
            if state["swapping"] and state["placed"] == jobs and jobs > 1 and cost[0] == 0 and not constructing:
                cost = _swap_neighbours(bench, cost)
                # Swaps are cheap and reinsertions dear, so only a rebuilt schedule that wins gets those too.
                if standing[1] == HUGE and cost >= (costs[CURRENT, 0], costs[CURRENT, 1]):
                    state["untried"] = 0
        costs[WORKING, 0], costs[WORKING, 1] = cost
        if state["placed"] == jobs and cost < (costs[BEST, 0], costs[BEST, 1]):
            _keep(bench, WORKING, BEST)


@inline_kernel
def _swap_neighbours(bench: Workbench, cost: Pair) -> Pair:
    line = bench.line
    whole = bench.partial
    cost, runs = swap_while_it_gains(line, whole, bench.trial_clock, bench.allowed, bench.required, cost)
    bench.state[0]["work"] -= runs
    return cost


@inline_kernel
def _keep(bench: Workbench, source: int, target: int) -> None:
    copy(bench.costs[source], bench.costs[target], 2)
    for stage in range(len(bench.trial)):
        copy(bench.orders[source, stage], bench.orders[target, stage], len(bench.turns))


@inline_kernel
def _next_round(bench: Workbench, temperature: float) -> None:
    state = bench.state[0]
    costs = bench.costs
    stream = bench.stream
    jobs = len(bench.turns)
    deciding = 0 if costs[WORKING, 0] != costs[CURRENT, 0] else 1
    if accepts(stream, costs[WORKING, deciding] - costs[CURRENT, deciding], temperature):
        _keep(bench, WORKING, CURRENT)
    else:
        _keep(bench, CURRENT, WORKING)
    _choose_span(bench)
    for _ in range(min(jobs - 1, 2 + random_below(stream, 3))):
        _take_out(bench, bench.orders[WORKING, 0, random_below(stream, state["placed"])])
    shuffle(stream, bench.turns, jobs)
    state["rounds"] += 1
    state["work"] -= 1


@inline_kernel
def _choose_span(bench: Workbench) -> None:
    """Choose the stages of a round: all or, half the time, some of the groups that batch converters make."""
    state = bench.state[0]
    stages = len(bench.trial)
    state["first"] = 0
    state["stop"] = stages
    if random_below(bench.stream, 2):
        inside = random_below(bench.stream, stages)
        for gap in range(stages - 1):
            rules = bench.line.gaps[gap]
            in_use = rules.always or bench.required[gap]
            if bench.allowed[gap] and in_use and rules.mode == BATCH and random_below(bench.stream, 4):
                if gap < inside:
                    state["first"] = gap + 1
                else:
                    state["stop"] = min(state["stop"], gap + 1)


@kernel
def _take_out(bench: Workbench, job: int) -> None:
    state = bench.state[0]
    state["placed"] -= 1
    bench.waiting[state["placed"]] = job
    for stage in range(len(bench.trial)):
        order = bench.orders[WORKING, stage]
        position = 0
        while order[position] != job:
            position += 1
        bench.homes[job, stage] = position
        copy(order[position + 1 :], order[position:], state["placed"] - position)


@inline_kernel
def _insert(bench: Workbench, job: int, standing: Pair) -> Pair:
    """Put a job on the best of its candidate routes, or back home if none beats `standing`, and return the cost."""
    state = bench.state[0]
    line = bench.line
    partial = bench.partial
    routes = bench.routes
    count = state["placed"]
    stages = len(bench.trial)
    best = standing
    for stage in range(stages):
        routes[1, stage] = min(bench.homes[job, stage], count)
        for position in range(count):
            partial.places[stage, partial.orders[stage, position]] = position
    state["makespan"] = evaluate(line, partial.clock, partial.orders, count, bench.required)[1]
    state["cutoff"] = best[1] if best[0] == 0 else HUGE
    floor = state["makespan"] if state["only_grows"] else 0
    compute_tails(line, partial, count, state["makespan"])
    _list_candidates(bench, job, standing[1] != HUGE)
    for _ in range(min(state["listed"], state["most_trials"])):
        chosen = 0
        for index in range(state["listed"]):
            if bench.priorities[index] < bench.priorities[chosen]:
                chosen = index
        if best[0] == 0 and max(bench.priorities[chosen], floor) >= best[1]:
            break
        bench.priorities[chosen] = HUGE
        route = bench.candidates[chosen]
        _trace_route(bench, job, (route[0], route[1], route[2], route[3], route[4]))
        _spread(partial.orders, bench.trial, job, routes[0], count)
        cost = evaluate(line, bench.trial_clock, bench.trial, count + 1, bench.required)
        state["work"] -= 1
        if cost < best:
            best = cost
            copy(routes[0], routes[1], stages)
    _spread(partial.orders, partial.orders, job, routes[1], count)
    state["placed"] += 1
    state["work"] -= 5
    return best


@inline_kernel
def _trace_route(bench: Workbench, job: int, route: Route) -> None:
    anchor, first, stop, inside, outside = route
    for stage in range(len(bench.trial)):
        side = inside if first <= stage < stop else outside
        if side == HOME:
            bench.routes[0, stage] = min(bench.homes[job, stage], bench.state[0]["placed"])
        else:
            bench.routes[0, stage] = bench.partial.places[stage, anchor] + side


@inline_kernel
def _spread(source: Array, target: Array, job: int, route: Array, count: int) -> None:
    """Copy the orders with the job put in. The target may be the source."""
    for stage in range(len(route)):
        old = source[stage]
        new = target[stage]
        for position in range(count, route[stage], -1):
            new[position] = old[position - 1]
        new[route[stage]] = job
        copy(old, new, route[stage])


@inline_kernel
def _add(bench: Workbench, priority: int, route: Route) -> None:
    state = bench.state[0]
    if priority < state["cutoff"]:
        bench.priorities[state["listed"]] = priority
        for field in range(len(route)):
            bench.candidates[state["listed"], field] = route[field]
        state["listed"] += 1


@inline_kernel
def _list_route(bench: Workbench, job: int, route: Route) -> None:
    state = bench.state[0]
    _trace_route(bench, job, route)
    priority = estimate_route(bench.line, bench.partial, job, bench.routes[0], state["placed"], state["makespan"])
    _add(bench, priority, route)


@kernel
def _list_candidates(bench: Workbench, job: int, has_home: bool) -> None:
    """List the routes whose estimated makespan is below the cutoff."""
    state = bench.state[0]
    partial = bench.partial
    count = state["placed"]
    stages = len(bench.trial)
    first = state["first"]
    stop = state["stop"]
    state["listed"] = 0
    if count == 0:
        _add(bench, 0, (NONE, 0, 0, HOME, HOME))
    may_pass = False
    for gap in range(stages - 1):
        may_pass = may_pass or (bench.allowed[gap] != 0 and stop - first == stages)
    offset = random_below(bench.stream, max(1, count))  # ties go to the first listed, so vary who that is
    for turn in range(count):
        position = (turn + offset) % count
        anchor = partial.orders[first, position]
        for side in range(2):
            if side == BEHIND and _has_one_follower(partial, anchor, first, stop, count):
                continue
            _list_route(bench, job, (anchor, first, stop, side, HOME))
        if may_pass:
            _list_passes(bench, job, anchor)
    if may_pass and has_home and not state["swapping"]:
        _list_shifts(bench, job)


@inline_kernel
def _list_shifts(bench: Workbench, job: int) -> None:
    """Keep the job's route on one side of a gap, and pass one more neighbour on the other."""
    partial = bench.partial
    count = bench.state[0]["placed"]
    stages = len(bench.trial)
    for gap in range(stages - 1):
        if not bench.allowed[gap]:
            continue
        for choice in range(4):
            side = choice % 2
            stage = gap + choice // 2
            first, stop = (0, gap + 1) if stage == gap else (gap + 1, stages)
            position = bench.homes[job, stage] + side - 1
            if 0 <= position < count:
                anchor = partial.orders[stage, position]
                _list_route(bench, job, (anchor, first, stop, side, HOME))


@inline_kernel
def _has_one_follower(partial: Partial, anchor: int, first: int, stop: int, count: int) -> bool:
    """Whether the same job follows the anchor on all these stages, so that behind the one is before the other."""
    position = partial.places[first, anchor] + 1
    if position == count:
        return False
    follower = partial.orders[first, position]
    stage = first + 1
    while stage < stop and partial.places[stage, follower] == partial.places[stage, anchor] + 1:
        stage += 1
    return stage == stop


@inline_kernel
def _list_passes(bench: Workbench, job: int, anchor: int) -> None:
    state = bench.state[0]
    line = bench.line
    partial = bench.partial
    prepare_passes(line, partial, job, anchor, state["placed"])
    for gap in range(len(bench.trial) - 1):
        rules = line.gaps[gap]
        unused = partial.clock.delays[gap] == NONE
        if not bench.allowed[gap] or rules.mode != ROLLING:
            continue
        for side in range(2):
            priority = estimate_pass(partial, side, gap) + (rules.least if unused else rules.per_swap)
            _add(bench, priority, (anchor, 0, gap + 1, side, 1 - side))
