"""Branch and bound over the prefixes of one order, which remembers the prefixes that it has met.

Two prefixes with the same jobs leave the same jobs to do. One *dominates* the other if its front is nowhere later
and it has cost no more; the other is then dropped. Where a sum is to be lowered without limits or calendars, a front
that is up to d later may still dominate, since that costs at most d for each unit of weight that is left.
"""

from typing import NamedTuple

import numpy as np

from ...bounds.remainder import Remainder, bound_of, remainder_for
from ...fronts.append import append_job
from ...fronts.line import EVERY_RULE, UNIFORM_RULES, is_monotone, layout_of, rules_needed, rules_of, straight_line
from ...fronts.records import RELEASE, WEIGHT, Rules
from ...fronts.recurrence import lateness, overrun
from ...native.base import Array, Record, copy, inline_kernel, integers, kernel, records
from ...native.kernels import Runner
from ...search.features import LIMITS, Feature
from ...search.portfolio import Search
from ...search.problem import Problem

MOST_JOBS = 40  # a set of jobs is the bits of one number
SEARCHING, IMPROVED, EXHAUSTED = range(3)
# A node is these numbers and then its front.
LINK, LEFT, OVERRUN, TOTAL, WEIGHT_LEFT, FRONT = range(6)
JOB, EXCESS, VALUE = range(3)
_SEARCH = ("depth", "is_unexpanded", "excess", "value", "work", "remembered")
_DOMINANCE = ("loose_slots", "compared_slots", "trades_time")
_MOST_BYTES = 150_000_000


class Prefixes(NamedTuple):
    rules: Rules
    remainder: Remainder
    first: Array  # the jobs that must lead
    path: Array  # [depth]: the nodes from the root to the one at hand
    children: Array  # [depth, index, (JOB, EXCESS, VALUE)], the best bound last
    open_children: Array  # [depth]: how many are left
    buckets: Array  # by a hash of LEFT: the first remembered node, or 0; each has the next as its LINK
    memory: Array  # [index]: nodes
    state: Array


@kernel
def search_prefixes(search: Prefixes) -> int:
    """Go on for `work` children, looking for a cost below (excess, value). After IMPROVED, `children` holds one."""
    state = search.state[0]
    jobs = len(search.children)
    while state["work"] > 0:
        depth = state["depth"]
        if state["is_unexpanded"]:
            state["is_unexpanded"] = 0
            _expand(search, depth)
        index = search.open_children[depth] - 1
        child = search.children[depth, max(0, index)]
        if index < 0 or (child[EXCESS], child[VALUE]) >= (state["excess"], state["value"]):
            if depth == 0:
                return EXHAUSTED
            state["depth"] -= 1
            continue
        search.open_children[depth] = index
        if depth + 1 == jobs:  # the bound of a whole order is its cost
            return IMPROVED
        _descend(search, depth, child[JOB])
        state["depth"] = depth + 1
        state["is_unexpanded"] = 1
    return SEARCHING


@kernel
def _descend(search: Prefixes, depth: int, job: int) -> None:
    node = search.path[depth + 1]
    times = search.remainder.times[job]
    attributes = search.remainder.attributes[job]
    copy(search.path[depth], node, len(node))
    completion = append_job(search.rules, node[FRONT:], times, attributes, attributes[RELEASE], depth, (0, len(times)))
    node[LEFT] ^= 1 << job
    node[OVERRUN] = max(node[OVERRUN], overrun(attributes, completion))
    node[TOTAL] += attributes[WEIGHT] * lateness(attributes, completion)
    node[WEIGHT_LEFT] -= attributes[WEIGHT]


@inline_kernel
def _expand(search: Prefixes, depth: int) -> None:
    """List the children that are not dominated and whose bound is below the best cost."""
    state = search.state[0]
    children = search.children[depth]
    node = search.path[depth + 1]
    count = 0
    for job in range(len(search.children)):
        if not search.path[depth, LEFT] >> job & 1 or (depth < len(search.first) and job != search.first[depth]):
            continue
        state["work"] -= 1
        _descend(search, depth, job)
        if _is_dominated(search, node):
            continue
        bound = bound_of(search.remainder, node[FRONT:], node[LEFT], node[OVERRUN], node[TOTAL])
        if bound >= (state["excess"], state["value"]):
            continue
        _remember(search, node)
        index = count
        while index > 0 and (children[index - 1, EXCESS], children[index - 1, VALUE]) < bound:
            copy(children[index - 1], children[index], VALUE + 1)
            index -= 1
        children[index, JOB] = job
        children[index, EXCESS] = bound[0]
        children[index, VALUE] = bound[1]
        count += 1
    search.open_children[depth] = count


@inline_kernel
def _dominates(state: Record, one: Array, other: Array) -> bool:
    if one[TOTAL] > other[TOTAL] or one[LEFT] != other[LEFT] or one[OVERRUN] > other[OVERRUN]:
        return False
    lag = 0
    for slot in range(FRONT, FRONT + state["loose_slots"]):
        lag = max(lag, one[slot] - other[slot])
    if lag and not (state["trades_time"] and one[TOTAL] + lag * one[WEIGHT_LEFT] <= other[TOTAL]):
        return False
    slot = FRONT + state["loose_slots"]
    while slot < FRONT + state["compared_slots"] and one[slot] == other[slot]:
        slot += 1
    return bool(slot == FRONT + state["compared_slots"])


@inline_kernel
def _is_dominated(search: Prefixes, node: Array) -> bool:
    """Whether a remembered node dominates this one. It then moves to its bucket's head, as it may do so again."""
    state = search.state[0]
    memory = search.memory
    bucket = node[LEFT] % len(search.buckets)
    before = 0
    index = search.buckets[bucket]
    looked_at = 0
    while index and not _dominates(state, memory[index], node):
        before = index
        index = memory[index, LINK]
        looked_at = looked_at + 1
    state["work"] -= looked_at >> 4
    if index and before:
        memory[before, LINK] = memory[index, LINK]
        memory[index, LINK] = search.buckets[bucket]
        search.buckets[bucket] = index
    return bool(index != 0)


@inline_kernel
def _remember(search: Prefixes, node: Array) -> None:
    """Remember a node, in place of those that it dominates. Once the memory is full, it is kept only there."""
    state = search.state[0]
    memory = search.memory
    bucket = node[LEFT] % len(search.buckets)
    before = 0
    index = search.buckets[bucket]
    place = 0
    while index:
        following = memory[index, LINK]
        if not _dominates(state, node, memory[index]):
            before = index
        elif before:
            memory[before, LINK] = following
            place = index
        else:
            search.buckets[bucket] = following
            place = index
        index = following
    if not place and state["remembered"] + 1 < len(memory):
        state["remembered"] += 1
        place = int(state["remembered"])
    if place:
        copy(node, memory[place], len(node))
        memory[place, LINK] = search.buckets[bucket]
        search.buckets[bucket] = place


def _is_uniform(problem: Problem) -> bool:
    return rules_needed(straight_line(problem.scenario, problem.goal)) <= UNIFORM_RULES


def kernel_for(problem: Problem) -> str:
    if _is_uniform(problem):
        return "prefixes-uniform"
    return "prefixes-general"


class PrefixSearch(Search):
    def __init__(self, problem: Problem, runner: Runner) -> None:
        self._problem = problem
        jobs = problem.jobs
        is_uniform = _is_uniform(problem)
        line = straight_line(problem.scenario, problem.goal, as_general=not is_uniform)
        layout = layout_of(line)
        size = FRONT + len(line.empty_front)
        self._arrays = arrays = Prefixes(
            rules=rules_of(line, UNIFORM_RULES if is_uniform else EVERY_RULE),
            remainder=remainder_for(problem.scenario, line),
            first=np.array(problem.scenario.first, np.int64),
            path=integers(jobs + 1, size),
            children=integers(jobs, jobs, VALUE + 1),
            open_children=integers(jobs),
            buckets=integers(2**jobs if jobs <= 20 else 2_000_003),
            memory=integers(min(_MOST_BYTES // (8 * size), 8**jobs) + 1, size),
            state=records(1, (*_SEARCH, *_DOMINANCE)),
        )
        root = arrays.path[0]
        state = arrays.state[0]
        root[LEFT] = 2**jobs - 1
        root[WEIGHT_LEFT] = line.attributes[:, WEIGHT].sum()
        root[FRONT:] = line.empty_front
        state["is_unexpanded"] = 1
        # Times may be earlier and set-ups must be the same; but where being later can help, all must be the same.
        if is_monotone(line):
            state["loose_slots"] = layout.times
            state["compared_slots"] = layout.set_ups
        else:
            state["compared_slots"] = layout.slots
        state["trades_time"] = not problem.features & {Feature.MAKESPAN, Feature.CALENDARS, *LIMITS}
        self._work = runner.work(200_000, problem.cells + 40)
        self._search = runner.bind(search_prefixes, arrays)

    def step(self) -> None:
        problem = self._problem
        arrays = self._arrays
        arrays.state["work"] = self._work
        outcome = IMPROVED
        while outcome == IMPROVED:
            arrays.state["excess"], arrays.state["value"] = problem.cost
            outcome = self._search()
            if outcome == IMPROVED:
                problem.offer(arrays.children[np.arange(problem.jobs), arrays.open_children, JOB])
        if outcome == EXHAUSTED:
            self.finished = True
            problem.prove()
