"""Branch and bound over every schedule of any line: group by group, and within a group job by job.

A job is placed together with its named machines in the group. On a line that cannot be run job by job, the groups only
give a bound: it leaves out the buffers in which jobs pass, and under fifo all stages but the first. Each whole schedule
that the bound lets through is then run in the order of time.
"""

from typing import Any, NamedTuple

import numpy as np

from ...scenarios.model import Scenario
from ..bounds.stages import heads_and_tails
from ..fronts.holds import check_past, not_before
from ..fronts.line import clock_for, is_monotone, line_of, planned_machines
from ..fronts.pools import earliest_start
from ..fronts.records import DEADLINE, NAMED, NONE, RELEASE, SETUP_TIME, Rules
from ..fronts.recurrence import (
    BATCH,
    NO_CONVERTER,
    Clock,
    Line,
    Pair,
    convert,
    converter_time,
    full_cost,
    run_group,
    same_order,
)
from ..fronts.skips import visits
from ..native.base import HUGE, Array, copy, inline_kernel, integers, kernel, records
from ..search.features import EVENTS, TIMED
from ..search.portfolio import Search
from ..search.problem import Pace, Problem
from ..timing.evaluator import has_lags_beside_converters
from ..timing.events import evaluate_events
from ..timing.floor import floor_for

SEARCHING, IMPROVED, EXHAUSTED = range(3)
GROUP = ("stop", "previous", "reorders", "setup_time")  # the last two are of the groups before
STATE = (
    "first",
    "placed",
    "excess",
    "value",
    "monotone",
    "one_order",
    "is_fifo",
    "has_skips",
    "remembers",
    "nodes",
    "work",
)
WAYS = 8  # entries of `seen` that one order may use
MOST_JOBS = 16  # beyond this it never ends
_SEEN_ENTRIES = 2**16


class Exhaustive(NamedTuple):
    """A group is known by its first stage."""

    line: Line
    loose_rules: Rules  # under which no job ends later, even if it arrives later than was assumed
    clock: Clock
    floor: Any  # for whole schedules, where the groups only give a bound; otherwise None
    whole: Array  # [stage, position]: such a schedule
    none_required: Array
    first: Array  # the jobs that must lead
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
    jobs, stages = len(line.times), len(line.stages)
    for _ in range(state["work"]):
        first, placed = state["first"], state["placed"]
        group, order, tried = search.groups[first], search.orders[first], search.tried[first]
        if not (tried[placed] > placed and _next_machines(line.rules.varied, search, first, order[placed])):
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
            _first_machines(line.rules.varied, search, first, order[placed])
        if state["one_order"] and first > 0 and order[placed] != search.orders[0, placed]:
            continue
        if placed < len(search.first) and order[placed] != search.first[placed]:
            continue
        state["nodes"] += 1
        cost = bound(search, first, placed + 1)
        if cost >= (state["excess"], state["value"]):
            continue
        if placed + 1 < jobs:
            state["placed"] = tried[placed + 1] = placed + 1
        elif group["stop"] == stages:
            if _is_truly_better(search.floor, search):
                return IMPROVED
        elif not (state["remembers"] and _seen_no_later(search, first)):
            open_group(search, group["stop"], first)
    return SEARCHING


@inline_kernel
def _first_machines(varied: Any, search: Exhaustive, first: int, job: int) -> None:
    if varied is None:
        return
    for stage in range(first, search.groups[first]["stop"]):
        if varied[stage]["kind"] == NAMED:
            search.line.facts[job, varied[stage]["choice"]] = _able_after(varied[stage], search.line.facts[job], 0)


@inline_kernel
def _next_machines(varied: Any, search: Exhaustive, first: int, job: int) -> bool:
    """Count a job's machines in the group on, like the digits of a number. False once all have been tried."""
    if varied is None:
        return False
    facts = search.line.facts[job]
    for stage in range(first, search.groups[first]["stop"]):
        rules = varied[stage]
        if rules["kind"] == NAMED:
            following = _able_after(rules, facts, facts[rules["choice"]])
            facts[rules["choice"]] = following or _able_after(rules, facts, 0)
            if following:
                return True
    return False


@inline_kernel
def _able_after(rules: Any, facts: Array, choice: int) -> int:
    """The next machine that can do the job, counted from 1; or 0."""
    for machine in range(choice, rules["machines"]):
        if facts[rules["own_times"] + machine]:
            return machine + 1
    return 0


@inline_kernel
def _is_exact(floor: Any) -> bool:
    return floor is None


@inline_kernel
def _is_truly_better(floor: Any, search: Exhaustive) -> bool:
    """Write the groups out as a schedule, and run it if they only gave a bound."""
    first = 0
    for stage in range(len(search.whole)):
        first = stage if stage == search.groups[first]["stop"] else first
        copy(search.orders[first], search.whole[stage], search.whole.shape[1])
    if floor is None:
        return True
    cost = evaluate_events(search.line, search.clock, floor, search.whole, search.none_required)
    return bool(cost < (search.state[0]["excess"], search.state[0]["value"]))


@kernel
def open_group(search: Exhaustive, first: int, previous: int) -> None:
    """Begin the group at stage `first`, as long as it can be."""
    line, group, state = search.line, search.groups[first], search.state[0]
    group["previous"], group["stop"], group["reorders"] = previous, first + 1, 0
    while group["stop"] < len(line.stages) and not line.gaps[group["stop"] - 1]["always"]:
        group["stop"] += 1
    if first > 0:
        group["reorders"] = search.groups[previous]["reorders"] + (not line.gaps[first - 1]["always"])
        copy(search.orders[previous], search.orders[first], len(line.times))
    state["first"], state["placed"], search.tried[first, 0] = first, 0, 0


@inline_kernel
def _shorten(search: Exhaustive, first: int) -> bool:
    """End the group at the next earlier converter, if there is one to spare."""
    group = search.groups[first]
    if group["reorders"] >= search.line.aim[0]["max_reorders"]:
        return False
    group["stop"] -= 1
    while group["stop"] > first and search.line.gaps[group["stop"] - 1]["mode"] == NO_CONVERTER:
        group["stop"] -= 1
    return bool(group["stop"] > first)


@kernel
def bound(search: Exhaustive, first: int, placed: int) -> Pair:
    """No schedule that goes on from here costs less, in either part. For a whole schedule this is its cost."""
    line, clock, group, order = search.line, search.clock, search.groups[first], search.orders[first]
    jobs, stop, exact = len(line.times), 1 if search.state[0]["is_fifo"] else group["stop"], True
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
        convert(line, clock.ready, order, jobs, first - 1, delay)
    copy(line.empty_front, clock.front, len(clock.front))
    tally = line.stages[0]["tally"]
    if tally != NONE:
        clock.front[tally + SETUP_TIME] = group["setup_time"]
    run_group(
        line,
        line.rules if exact and _is_exact(search.floor) else search.loose_rules,
        clock,
        order,
        placed,
        (first, stop),
    )
    if placed == jobs and stop < len(line.stages):
        copy(clock.ready, search.arrivals[stop], jobs)
        search.groups[stop]["setup_time"] = 0 if tally == NONE else clock.front[tally + SETUP_TIME]
    makespan = _relaxed_finish(search, (first, stop), placed)
    excess, value = full_cost(line.rules.varied, line, clock, order, jobs)
    last_deadline = 0
    for job in range(jobs):
        last_deadline = max(last_deadline, line.facts[job, DEADLINE])
    excess = max(excess, makespan - last_deadline)  # some job ends last
    return excess, (max(value, makespan) if line.aim[0]["by_makespan"] else value)


@inline_kernel
def _relaxed_finish(search: Exhaustive, span: tuple[int, int], placed: int) -> int:
    """Take each job to the end as if it were alone, and return the best of the stages' bounds on the makespan."""
    (first, stop), line, clock = span, search.line, search.clock
    order, jobs, makespan = search.orders[first], len(line.times), 0
    for stage in range(first, len(line.stages)):
        machines, opens, unplaced = line.stages[stage]["machines"], 0, 0
        if stage < stop:
            opens, unplaced = earliest_start(line.stages[stage], clock.front), placed
        earliest, shortest_tail, work = HUGE, HUGE, 0
        for position in range(unplaced, jobs):
            job = order[position]
            if not visits(line.rules.varied, line.facts[job], stage):
                continue
            start = not_before(line.rules.holds, line.facts[job], stage, max(clock.ready[job], opens))
            check_past(line.stages[stage], clock.front, line.facts[job], start)
            clock.ready[job] = start + line.times[job, stage]
            earliest, shortest_tail = min(earliest, start), min(shortest_tail, search.remaining[job, stage])
            work += line.times[job, stage]
        finish = 0
        if earliest < HUGE:
            finish = earliest - (-work // machines)
            makespan = max(makespan, finish + shortest_tail)
        gap = line.gaps[stage]
        if gap["mode"] != NO_CONVERTER and (gap["always"] or stage == stop - 1):
            if gap["mode"] == BATCH and not search.state[0]["has_skips"]:
                clock.ready[order[0]] = max(clock.ready[order[0]], finish)
            convert(line, clock.ready, order, jobs, stage, gap["least"])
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


def _loosened(line: Line, scenario: Scenario) -> Rules:
    """Without the rules under which arriving later can be luckier: setups in a pool, and places by who ended first.

    Lags go too where they run beside a converter's time, since the groups would add the two up.
    """
    rules, stages = line.rules, line.stages.copy()
    stages["setup"][stages["numbers"] != NONE] = 0
    stages["buffer"][[scenario.has_contested_places(stage) for stage in range(len(stages))]] = NONE
    stages["min_lag"] *= not has_lags_beside_converters(scenario)
    changed = ("setups", "varied_buffers", "holds")
    return rules._replace(**{name: stages for name in changed if getattr(rules, name) is not None})


class ExactSearch(Search):
    def __init__(self, problem: Problem, pace: Pace) -> None:
        self._problem = problem
        scenario, jobs, stages = problem.scenario, problem.jobs, problem.stages
        # Events know no max_lag. There the problem itself finds out how long the jobs of an offer wait.
        waits_vary = problem.line.aim[0]["waits_vary"] and "maximum lags" not in problem.features
        is_bound_only = bool(problem.features & EVENTS or waits_vary)
        # A line of its own, since the machines are written into it.
        line = line_of(scenario, problem.goal, as_varied=is_bound_only or bool(problem.features & TIMED))
        orders, arrivals = integers(2, stages, jobs)
        orders[0], arrivals[0] = problem.orders[0], line.facts[:, RELEASE]
        entries = _SEEN_ENTRIES if pace.is_compiled and jobs <= MOST_JOBS else 4 * WAYS
        self._arrays = arrays = Exhaustive(
            line=line,
            loose_rules=_loosened(line, scenario),
            clock=clock_for(line),
            floor=floor_for(line, scenario.queues == "fifo") if is_bound_only else None,
            whole=integers(stages, jobs),
            none_required=integers(stages),
            first=np.array(scenario.first, np.int64),
            groups=records(stages, GROUP),
            orders=orders,
            tried=integers(stages, jobs),
            arrivals=arrivals,
            remaining=np.ascontiguousarray(heads_and_tails(scenario)[1].T),
            seen=integers(entries, 3, max(2, jobs)),
            state=records(1, STATE),
        )
        state = arrays.state[0]
        state["monotone"], state["one_order"] = is_monotone(line), problem.one_order
        state["is_fifo"], state["has_skips"] = scenario.queues == "fifo", scenario.skips is not None
        state["remembers"] = not is_bound_only and "setup_time" not in scenario.objectives
        state["work"] = pace.work(200_000, problem.cells + 20)
        open_group(arrays, 0, 0)
        self._search = pace.bind(search_all, arrays)

    def step(self) -> None:
        problem, arrays = self._problem, self._arrays
        arrays.state["excess"], arrays.state["value"] = problem.cost
        outcome = self._search()
        if outcome == IMPROVED:
            problem.offer(arrays.whole, planned_machines(arrays.line))
        elif outcome == EXHAUSTED:
            self.finished = True
            problem.prove()
