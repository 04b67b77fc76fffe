"""The core's exact search: branch and bound over every plan, group by group, and within a group job by job.

A job is placed together with its named machines in the group. The groups are run job by job, which gives a bound: it
leaves out the buffers in which jobs pass, and under fifo all stages but the first. Each whole plan that the bound lets
through is then run by the evaluator.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....scenarios.model.basics import CANNOT
from ....scenarios.model.scenario import Scenario
from ...bounds.workload import heads_and_tails
from ...native.base import HUGE, copy, inline_kernel, integers, kernel
from ...native.kernels import Runner
from ...native.records import column, table_of
from ...search.features import IN_TIME_ORDER, Feature, has_lags_beside_converters
from ...search.portfolio import Search
from ...search.problem import Problem
from ...timing.converters import converter_time, same_order
from ...timing.evaluator import evaluate
from ...timing.floor import BATCH, MAKESPAN, NAMED, NO_CONVERTER, NONE, POOL, UNLIMITED, Floor
from ...timing.job_by_job import convert, first_free_moment, run_group
from ...timing.layout import floor_of
from ...timing.measures import Pair, cost_of
from ...timing.turns import keeps_turns_at

KERNEL = "exact"
SEARCHING, IMPROVED, EXHAUSTED = range(3)
MOST_JOBS = 16  # beyond this it never ends
_WAYS = 8  # entries of `seen` that one order may use
_SEEN_ENTRIES = 2**16
_SEEN_ENTRIES_IN_PYTHON = 2**7
_ORDER, _ARRIVALS, _WHERE = range(3)
_CELLS_AN_ITERATION = 200_000


@dataclass(slots=True)
class Group:
    """A run of stages with one order. It is known by its first stage."""

    stop: int
    previous: int
    reorders: int  # these two are of the groups before
    setup_time: int


@dataclass(slots=True)
class TreeState:
    one_order: int
    has_skips: int
    is_monotone: int  # being later never helps
    is_exact: int  # the groups give the true times
    remembers: int
    work: int
    excess: int  # the cost to beat
    value: int
    first: int  # the group at hand
    placed: int
    nodes: int


class Tree(NamedTuple):
    state: list[TreeState]
    first: list[int]  # the jobs that must lead
    groups: list[Group]
    orders: list[list[int]]  # [group, position]: the placed jobs, then the others
    tried: list[list[int]]  # [group, position]: the index of the next job to try there
    arrivals: list[list[int]]  # [group, job]: when it is through the stage before
    least: list[list[int]]  # [stage, job]: its time on the quickest machine
    tails: list[list[int]]  # [stage, job]: the least time from the end there to its completion
    seen: list[list[list[int]]]  # [entry, (_ORDER, _ARRIVALS, _WHERE), job]; the last is the stage and the reorders


@kernel
def search_all(floor: Floor, loose: Floor, tree: Tree) -> int:
    """Go on for `work` nodes, looking for a cost below (excess, value). After IMPROVED the floor has such a plan.

    `loose` is the floor with other stages, on which no job ends later even if it arrives later than was assumed.
    """
    state = tree.state[0]
    jobs = len(floor.jobs)
    for _ in range(state.work):
        first = state.first
        placed = state.placed
        group = tree.groups[first]
        order = tree.orders[first]
        tried = tree.tried[first]
        if not (tried[placed] > placed and _next_machines(floor, first, group.stop, order[placed])):
            if tried[placed] > placed:  # undo the last try at this position
                order[placed], order[tried[placed] - 1] = order[tried[placed] - 1], order[placed]
            if tried[placed] == jobs:
                if not _go_back(floor, tree):
                    return EXHAUSTED
                continue
            order[placed], order[tried[placed]] = order[tried[placed]], order[placed]
            tried[placed] += 1
            _first_machines(floor, first, group.stop, order[placed])
        if state.one_order and first > 0 and order[placed] != tree.orders[0][placed]:
            continue
        if placed < len(tree.first) and order[placed] != tree.first[placed]:
            continue
        state.nodes += 1
        if _bound(floor, loose, tree, placed + 1) >= (state.excess, state.value):
            continue
        if placed + 1 < jobs:
            state.placed = tried[placed + 1] = placed + 1
        elif group.stop == len(floor.stages):
            if _cost_of_the_whole(floor, tree) < (state.excess, state.value):
                return IMPROVED
        elif not (state.remembers and _seen_no_later(tree)):
            open_group(floor, tree, group.stop, first)
    return SEARCHING


@inline_kernel
def _go_back(floor: Floor, tree: Tree) -> bool:
    """All jobs have been tried at this position. Returns False if there is nothing left to try anywhere."""
    state = tree.state[0]
    if state.placed > 0:
        state.placed -= 1
    elif _shorten(floor, tree.groups[state.first], state.first):
        tree.tried[state.first][0] = 0
    elif state.first > 0:
        state.first = tree.groups[state.first].previous
        state.placed = len(floor.jobs) - 1
    else:
        return False
    return True


@inline_kernel
def _first_machines(floor: Floor, first: int, stop: int, job: int) -> None:
    for stage in range(first, stop):
        if floor.stages[stage].kind == NAMED:
            floor.operations[stage][job].planned = _able_after(floor, stage, job, NONE)


@inline_kernel
def _next_machines(floor: Floor, first: int, stop: int, job: int) -> bool:
    """Count a job's machines in the group on, like the digits of a number. Returns False once all have been tried."""
    for stage in range(first, stop):
        if floor.stages[stage].kind == NAMED:
            operation = floor.operations[stage][job]
            operation.planned = _able_after(floor, stage, job, operation.planned)
            if operation.planned != NONE:
                return True
            operation.planned = _able_after(floor, stage, job, NONE)
    return False


@inline_kernel
def _able_after(floor: Floor, stage: int, job: int, number: int) -> int:
    """Return the next named machine that can do the job, or NONE."""
    for other in range(number + 1, floor.stages[stage].machines):
        if floor.times[floor.machines[floor.stages[stage].first_machine + other].times + job] != CANNOT:
            return other
    return NONE


@inline_kernel
def _cost_of_the_whole(floor: Floor, tree: Tree) -> Pair:
    first = 0
    for stage in range(len(floor.stages)):
        if stage == tree.groups[first].stop:
            first = stage
        copy(tree.orders[first], floor.orders[stage], len(floor.jobs))
    return evaluate(floor, len(floor.jobs))


@inline_kernel
def open_group(floor: Floor, tree: Tree, first: int, previous: int) -> None:
    """Begin the group at stage `first`, as long as it can be."""
    gaps = floor.converters.gaps
    group = tree.groups[first]
    group.previous = previous
    group.stop = first + 1
    while group.stop < len(gaps) and not gaps[group.stop - 1].always:
        group.stop += 1
    if first > 0:
        group.reorders = tree.groups[previous].reorders + 1 - gaps[first - 1].always
        copy(tree.orders[previous], tree.orders[first], len(floor.jobs))
    tree.state[0].first = first
    tree.state[0].placed = tree.tried[first][0] = 0


@inline_kernel
def _shorten(floor: Floor, group: Group, first: int) -> bool:
    """End the group at the next earlier converter, if there is one to spare."""
    if group.reorders >= floor.state[0].max_reorders:
        return False
    group.stop -= 1
    while group.stop > first and floor.converters.gaps[group.stop - 1].mode == NO_CONVERTER:
        group.stop -= 1
    return group.stop > first


@inline_kernel
def _bound(floor: Floor, loose: Floor, tree: Tree, placed: int) -> Pair:
    """Return a cost that no plan goes below, in either part, which begins with so many jobs of the group at hand."""
    state = floor.state[0]
    jobs = len(floor.jobs)
    first = tree.state[0].first
    group = tree.groups[first]
    order = tree.orders[first]
    is_exact = tree.state[0].is_exact != 0
    for job in range(jobs):
        floor.jobs[job].ready = tree.arrivals[first][job]
        floor.jobs[job].lagged = 0
        if is_exact:
            floor.jobs[job].lagged = floor.jobs[job].first_lag
    if first > 0:
        gap = floor.converters.gaps[first - 1]
        before = tree.orders[group.previous]
        delay = gap.least
        if placed == jobs:
            delay = converter_time(floor.converters, gap, before, order, jobs)
            if delay == NONE or (not gap.always and same_order(before, order, jobs)):
                return HUGE, HUGE
        elif gap.has_table or gap.per_swap or gap.per_move:
            is_exact = False
        convert(floor, order, jobs, first - 1, delay)
    state.missed = 0
    state.setup_time = group.setup_time
    stop = 1 if state.is_fifo else group.stop
    if not is_exact:
        floor = loose
    run_group(floor, order, placed, first, stop)
    if state.has_settled_turns:
        for stage in range(first, stop):
            if not keeps_turns_at(floor, stage, order, placed):
                return HUGE, HUGE
    for position in range(placed):
        record = floor.jobs[order[position]]
        if record.last_stage >= stop:
            record.ready = max(record.ready, record.lagged)
    if placed == jobs and stop < len(floor.stages):
        for job in range(jobs):
            tree.arrivals[stop][job] = floor.jobs[job].ready
        tree.groups[stop].setup_time = state.setup_time
    makespan = _finish_alone(floor, tree, placed, stop)
    excess, value = cost_of(floor, order, jobs)
    last_end = 0
    for record in floor.jobs:
        last_end = max(last_end, record.latest_end)
    excess = max(excess, makespan - last_end)  # some job ends last
    if state.objective == MAKESPAN:
        value = max(value, makespan)
    return excess, value


@inline_kernel
def _finish_alone(floor: Floor, tree: Tree, placed: int, stop: int) -> int:
    """Take each job to the end as if it were alone, and return the best of the stages' bounds on the makespan."""
    order = tree.orders[tree.state[0].first]
    jobs = len(floor.jobs)
    makespan = 0
    for index in range(tree.state[0].first, len(floor.stages)):
        stage = floor.stages[index]
        opens = 0
        unplaced = 0
        if index < stop:
            opens = first_free_moment(floor, stage)
            unplaced = placed
        earliest = HUGE
        shortest_tail = HUGE
        work = 0
        for position in range(unplaced, jobs):
            job = order[position]
            operation = floor.operations[index][job]
            if not operation.is_visited:
                continue
            start = max(floor.jobs[job].ready, opens, operation.not_before)
            floor.state[0].missed = max(floor.state[0].missed, start - operation.not_after)
            floor.jobs[job].ready = start + tree.least[index][job]
            earliest = min(earliest, start)
            shortest_tail = min(shortest_tail, tree.tails[index][job])
            work += tree.least[index][job]
        finish = 0
        if earliest < HUGE:
            machines = jobs if stage.kind == UNLIMITED else stage.machines
            finish = earliest - (-work // machines)
            makespan = max(makespan, finish + shortest_tail)
        gap = floor.converters.gaps[index]
        if gap.mode != NO_CONVERTER and (gap.always or index == stop - 1):
            if gap.mode == BATCH and not tree.state[0].has_skips:
                floor.jobs[order[0]].ready = max(floor.jobs[order[0]].ready, finish)
            convert(floor, order, jobs, index, gap.least)
    return makespan


@inline_kernel
def _seen_no_later(tree: Tree) -> bool:
    """Whether the same order has reached the same gap before, with every job as early and no more converters used."""
    state = tree.state[0]
    group = tree.groups[state.first]
    order = tree.orders[state.first]
    arrivals = tree.arrivals[group.stop]
    jobs = len(order)
    code = group.stop
    for job in order:
        code = (code * 31 + job) % 1_000_003
    bucket = code % (len(tree.seen) // _WAYS) * _WAYS
    victim = bucket + state.nodes % _WAYS
    for index in range(bucket, bucket + _WAYS):
        entry = tree.seen[index]
        stop = entry[_WHERE][0]
        reorders = entry[_WHERE][1]
        if stop == 0:
            victim = index
        elif stop == group.stop and reorders <= group.reorders and same_order(entry[_ORDER], order, jobs):
            earlier = later = 0
            for job in range(jobs):
                earlier += entry[_ARRIVALS][job] < arrivals[job]
                later += entry[_ARRIVALS][job] > arrivals[job]
            if later == 0 and (earlier == 0 or state.is_monotone):
                return True
            if earlier == 0:
                victim = index
    entry = tree.seen[victim]
    copy(order, entry[_ORDER], jobs)
    copy(arrivals, entry[_ARRIVALS], jobs)
    entry[_WHERE][0] = group.stop
    entry[_WHERE][1] = group.reorders
    return False


def _loosened(floor: Floor, scenario: Scenario) -> Floor:
    """Take out the rules under which arriving later can be luckier: setups in a pool, and places by who ended first.

    Lags go too where they run beside a converter's time, since the groups would add the two up.
    """
    stages = np.array(floor.stages)
    stages["setup"][(stages["kind"] == POOL) & (stages["machines"] > 1)] = 0
    stages["buffer"][[scenario.has_contested_places(stage) for stage in range(len(stages))]] = NONE
    if has_lags_beside_converters(scenario):
        stages["min_lag"] = 0
    return floor._replace(stages=stages)  # type: ignore[arg-type]


class ExactSearch(Search):
    def __init__(self, problem: Problem, runner: Runner) -> None:
        self._problem = problem
        floor = floor_of(problem.scenario, problem.goal)
        loose_stages = runner.prepared(_loosened(floor, problem.scenario).stages)
        self._floor = runner.prepared(floor)
        self._tree = runner.prepared(self._root(problem, runner))
        open_group(self._floor, self._tree, 0, 0)
        self._search = runner.bind(search_all, self._floor, self._floor._replace(stages=loose_stages), self._tree)

    @staticmethod
    def _root(problem: Problem, runner: Runner) -> Tree:
        scenario = problem.scenario
        jobs = problem.jobs
        stages = problem.stages
        is_exact = not problem.features & {*IN_TIME_ORDER, Feature.LAGS_BESIDE_CONVERTERS}
        has_limits_on_the_way = Feature.LATEST_STARTS in problem.features  # the arrivals at a gap do not show those
        waits_vary = {Feature.MAX_WAIT, Feature.NAMED_MACHINES} <= problem.features
        orders, arrivals = integers(2, stages, jobs)
        orders[0] = problem.orders[0]
        arrivals[0] = [job.release for job in scenario.jobs]
        entries = _SEEN_ENTRIES_IN_PYTHON
        if runner.is_compiled and jobs <= MOST_JOBS:
            entries = _SEEN_ENTRIES
        state = table_of(
            TreeState,
            1,
            one_order=problem.one_order,
            has_skips=scenario.skips is not None,
            is_monotone=not any(stage.is_pool and stage.setup for stage in scenario.stages),
            is_exact=is_exact,
            remembers=is_exact and not (waits_vary or has_limits_on_the_way or "setup_time" in scenario.objectives),
            work=runner.work(_CELLS_AN_ITERATION, problem.cells + 20, on_lists=True),
        )
        tables = {
            "state": state,
            "first": np.array(scenario.first, np.int64),
            "groups": table_of(Group, stages),
            "orders": orders,
            "tried": integers(stages, jobs),
            "arrivals": arrivals,
            "least": np.array(scenario.ticks, order="C"),
            "tails": np.array(heads_and_tails(scenario)[1], order="C"),
            "seen": integers(entries, 3, max(2, jobs)),
        }
        return Tree(**tables)

    def step(self) -> None:
        problem = self._problem
        state = self._tree.state[0]
        state.excess, state.value = problem.cost
        outcome = self._search()
        if outcome == IMPROVED:
            problem.offer(np.array(self._floor.orders), column(self._floor.operations, "planned"))
        elif outcome == EXHAUSTED:
            self.finished = True
            problem.prove()
