"""Small random changes to a plan. Whether the line can run the result is for the recurrence to say."""

from typing import Any, NamedTuple

from ...fronts.records import FAMILY, NAMED
from ...fronts.recurrence import Line
from ...native.base import Array, inline_kernel, kernel, move, random_below

# In percent: of all moves, of those that shift jobs, and of those that also may change machines.
_PERCENT_MACHINES, _PERCENT_SWAPS, _PERCENT_WHOLE_WAY = 30, 30, 35
_PERCENT_FAR, _PERCENT_KIN, _PERCENT_BLOCKS = 15, 25, 15
_PERCENT_NEW_MACHINES = 50
_NEAR, _LONGEST_BLOCK = 10, 5


class Plan(NamedTuple):
    line: Line  # its facts hold the machines
    orders: Array  # [stage, position]
    cuts: Array  # the stages at which another order may begin, and the one beyond the last that moves may change
    named: Array  # the stages whose machines moves may change
    has_setups: bool
    fixed: int  # so many jobs stay at the front
    stream: Array


@kernel
def change(plan: Plan) -> tuple[int, int]:
    """Make a move. Returns the span of stages that it may have changed."""
    stream = plan.stream
    if len(plan.named) and _chance(stream, _PERCENT_MACHINES):
        stage = plan.named[random_below(stream, len(plan.named))]
        _change_machine(plan, stage)
        return stage, stage + 1
    span = _random_span(plan)
    is_whole_way = span[1] - span[0] == plan.cuts[-1]
    order = plan.orders[span[0] + random_below(stream, span[1] - span[0])][plan.fixed :]
    source = random_below(stream, len(order))
    target = _random_target(plan, order, source, is_whole_way)
    job, anchor = order[source], order[target]
    if _chance(stream, _PERCENT_SWAPS):
        _swap(plan, span, job, anchor)
        return span
    step, size = (1 if source < target else -1), 1
    if _chance(stream, _PERCENT_BLOCKS):
        size = min(abs(target - source), 2 + random_below(stream, _LONGEST_BLOCK - 1))
    rechoose = _chance(stream, _PERCENT_NEW_MACHINES)
    for _ in range(size):  # the next of the block has moved up to the source
        job = order[source]
        _put_beside(plan, span, job, anchor, step > 0, rechoose)
        anchor = job
    return span


@inline_kernel
def _chance(stream: Array, percent: int) -> bool:
    return random_below(stream, 100) < percent


@inline_kernel
def _random_span(plan: Plan) -> tuple[int, int]:
    """The whole way, its beginning, its end, or a part between."""
    cuts, last = plan.cuts, len(plan.cuts) - 1
    if last == 1 or _chance(plan.stream, _PERCENT_WHOLE_WAY):
        return cuts[0], cuts[last]
    cut, form = 1 + random_below(plan.stream, last - 1), random_below(plan.stream, 3)
    if form == 0:
        return cuts[0], cuts[cut]
    if form == 1:
        return cuts[cut], cuts[last]
    return cuts[cut], cuts[cut + 1 + random_below(plan.stream, last - cut)]


@inline_kernel
def _random_target(plan: Plan, order: Array, source: int, is_whole_way: bool) -> int:
    """Mostly near, and on a part of the way nearer still. Now and then it is a job of the same family."""
    stream, jobs = plan.stream, len(order)
    if is_whole_way and _chance(stream, _PERCENT_FAR):
        return random_below(stream, jobs)
    reach = _NEAR if is_whole_way else 1 + random_below(stream, 1 + random_below(stream, _NEAR // 2))
    step = 1 if _chance(stream, 50) else -1
    step = step if 0 <= source + step < jobs else -step
    target = max(0, min(jobs - 1, source + step * (1 + random_below(stream, reach))))
    if plan.has_setups and _chance(stream, _PERCENT_KIN):
        kin, family = target, plan.line.facts[order[source], FAMILY]
        while 0 <= kin < jobs and plan.line.facts[order[kin], FAMILY] != family:
            kin += step
        target = kin if 0 <= kin < jobs else target
    return target


@inline_kernel
def _position(order: Array, job: int) -> int:
    position = 0
    while order[position] != job:
        position += 1
    return position


@inline_kernel
def _put_beside(plan: Plan, span: tuple[int, int], job: int, anchor: int, is_behind: bool, rechoose: bool) -> None:
    for stage in range(span[0], span[1]):
        order, rules = plan.orders[stage], plan.line.stages[stage]
        source, target = _position(order, job), _position(order, anchor)
        if is_behind != (source < target):
            target += 1 if is_behind else -1
        move(order, source, target if job != anchor else source)
        if rechoose and rules["kind"] == NAMED:
            plan.line.facts[job, rules["choice"]] = 0


@inline_kernel
def _swap(plan: Plan, span: tuple[int, int], one: int, other: int) -> None:
    with_machines = _chance(plan.stream, 100 - _PERCENT_NEW_MACHINES // 2)
    for stage in range(span[0], span[1]):
        order = plan.orders[stage]
        here, there = _position(order, one), _position(order, other)
        order[here], order[there] = other, one
        if with_machines and plan.line.stages[stage]["kind"] == NAMED:
            _exchange_machines(plan.line.stages[stage], plan.line.facts[one], plan.line.facts[other])


@inline_kernel
def _change_machine(plan: Plan, stage: int) -> None:
    """Give a job another machine, or exchange those of two jobs."""
    rules, order, stream = plan.line.stages[stage], plan.orders[stage], plan.stream
    position = random_below(stream, len(order))
    facts = plan.line.facts[order[position]]
    if _chance(stream, 50):
        other = order[_random_target(plan, order, position, False)]
        _exchange_machines(rules, facts, plan.line.facts[other])
    else:
        shift = random_below(stream, max(1, rules["machines"] - 1))
        _give(rules, facts, 1 + (facts[rules["choice"]] + shift) % rules["machines"])


@inline_kernel
def _exchange_machines(rules: Any, one: Array, other: Array) -> None:
    own = one[rules["choice"]]
    _give(rules, one, other[rules["choice"]])
    _give(rules, other, own)


@inline_kernel
def _give(rules: Any, facts: Array, choice: int) -> None:
    if choice and facts[rules["own_times"] + choice - 1]:
        facts[rules["choice"]] = choice
