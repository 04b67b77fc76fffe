"""A scenario as the arrays that the recurrence works on."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...scenarios.model import Order, Scenario, Ticks
from ..native.base import HUGE, Array, integers, records
from . import recurrence
from .cost import Goal, summed_terms
from .records import DEADLINE, FACTS, FAMILY, NONE, RELEASE, SETUP_FROM, SETUP_TO, SINCE, STAGE, WEIGHT, Log, Rules
from .recurrence import Clock, Line

_MODES = {"batch": recurrence.BATCH, "rolling": recurrence.ROLLING}
# One schedule at a time, there are two forms of the compiled code: for any line, and for one with no extension. The
# second is faster, but for a small line not worth compiling.
_MOST_CELLS_IN_THE_ONE_FORM = 200


class Layout(NamedTuple):
    """A front holds times, then set-ups, then machines' numbers. These are the slots at which each part ends."""

    times: int
    set_ups: int
    slots: int


def line_of(scenario: Scenario, goal: Goal) -> Line:
    stages, tables, facts = _stages_and_jobs(scenario, goal)
    empty_front = lay_out(stages)
    rules = Rules(stages, stages, stages, None, tables)
    if scenario.ticks.size > _MOST_CELLS_IN_THE_ONE_FORM and not scenario.extensions:
        rules = Rules(None, None, None, None, None)
    gaps, entry_orders, entry_times = _gaps(scenario)
    times = scenario.ticks.T.copy()
    return Line(times, facts, stages, rules, empty_front, gaps, entry_orders, entry_times, _aim(scenario, goal))


def straight_line(scenario: Scenario, goal: Goal, in_use: Collection[int] = ()) -> Line:
    """The line as a job sees it that goes through in one piece.

    The converters that are always there, and those at the gaps `in_use`, must be rolling ones. Each becomes a lag of
    its least time, with no limit on the buffer.
    """
    stages, tables, facts = _stages_and_jobs(scenario, goal)
    for gap, converter in scenario.placed_converters.items():
        if converter.always or gap in in_use:
            stages[gap]["lag"] = converter.time.least(changed=gap in in_use)
            stages[gap]["buffer"] = NONE
    empty_front = lay_out(stages)
    gaps, no_orders = records(len(stages), recurrence.GAP), integers(0, 2, len(facts))
    rules, aim = Rules(stages, stages, stages, stages, tables), _aim(scenario, goal)
    return Line(scenario.ticks.T.copy(), facts, stages, rules, empty_front, gaps, no_orders, integers(0), aim)


def clock_for(line: Line) -> Clock:
    jobs, stages = line.times.shape
    log = Log(*integers(3, stages, jobs))
    return Clock(log, line.empty_front.copy(), integers(jobs), integers(stages), integers(3, jobs + 1))


def lay_out(stages: Array) -> Ticks:
    """Give each stage its slots, and return the front before any job."""
    machines = stages["machines"]
    is_pool = machines > 1
    sizes = {
        "free": machines,
        "last_start": is_pool,
        "ring": stages["buffer"].clip(0),
        "set_up": machines * (stages["setup"] > 0),
        "numbers": machines * is_pool,
    }
    used = 0
    for part, size in sizes.items():
        stages[part] = np.where(size, used + np.cumsum(size) - size, NONE)
        used += int(size.sum())
    front = integers(used)
    for rules in stages[is_pool]:
        front[rules["numbers"] : rules["numbers"] + rules["machines"]] = range(rules["machines"])
    return front


def layout_of(line: Line) -> Layout:
    machines, slots = line.stages["machines"], len(line.empty_front)
    set_ups = slots - int(machines[machines > 1].sum())
    return Layout(set_ups - int(machines[line.stages["setup"] > 0].sum()), set_ups, slots)


def is_monotone(line: Line) -> bool:
    """Whether being later never helps. Where machines share setups, it can mean a luckier machine."""
    return not ((line.stages["machines"] > 1) & (line.stages["setup"] > 0)).any()


def _aim(scenario: Scenario, goal: Goal) -> Array:
    aim, stages = records(1, recurrence.AIM), len(scenario.stages)
    aim["by_makespan"] = goal.objective == "makespan"
    aim["most_sum"] = goal.cap.most if goal.cap and goal.cap.objective != "makespan" else HUGE
    aim["max_reorders"] = stages if scenario.max_reorders is None else min(stages, scenario.max_reorders)
    return aim


def _stages_and_jobs(scenario: Scenario, goal: Goal) -> tuple[Array, Array, Array]:
    named = {family for stage in scenario.stages if stage.setup for pair in stage.setup.table for family in pair}
    setup_rows = {family: row for row, family in enumerate(sorted(named), start=1)}  # row 0: in no table
    return *_stages(scenario, setup_rows), _facts(scenario, goal, setup_rows)


def _facts(scenario: Scenario, goal: Goal, setup_rows: dict[str, int]) -> Array:
    jobs, facts = scenario.jobs, integers(len(scenario.jobs), FACTS)
    families: dict[str, int] = {}
    facts[:, RELEASE] = [job.release for job in jobs]
    facts[:, SINCE], facts[:, WEIGHT] = summed_terms(goal.summed, scenario)
    facts[:, DEADLINE] = goal.cap.most if goal.cap and goal.cap.objective == "makespan" else HUGE
    if scenario.max_wait is not None:
        by_wait = facts[:, RELEASE] + scenario.ticks.sum(axis=0) + scenario.max_wait
        facts[:, DEADLINE] = np.minimum(facts[:, DEADLINE], by_wait)
    facts[:, FAMILY] = [families.setdefault(job.family, len(families) + 1) for job in jobs]
    facts[:, SETUP_TO] = [setup_rows.get(job.family, 0) for job in jobs]
    facts[:, SETUP_FROM] = facts[:, SETUP_TO] * (len(setup_rows) + 1)
    return facts


def _stages(scenario: Scenario, setup_rows: dict[str, int]) -> tuple[Array, Array]:
    jobs, size = len(scenario.jobs), len(setup_rows) + 1
    stages = records(len(scenario.stages), STAGE)
    stages["machines"] = [min(stage.machines, jobs) for stage in scenario.stages]
    stages["buffer"] = [NONE if each.buffer is None or each.buffer >= jobs else each.buffer for each in scenario.stages]
    stages["buffer"][-1] = NONE
    stages["setup"] = [stage.setup.longest if stage.setup else 0 for stage in scenario.stages]
    stages["setup_table"] = NONE
    tabled = {index: each.setup.table for index, each in enumerate(scenario.stages) if each.setup and each.setup.table}
    tables = integers(len(tabled), size * size)
    for number, (stage, table) in enumerate(tabled.items()):
        stages["setup_table"][stage] = number
        tables[number, [setup_rows[before] * size + setup_rows[after] for before, after in table]] = [*table.values()]
    return stages, tables


def _gaps(scenario: Scenario) -> tuple[Array, Array, Array]:
    gaps = records(len(scenario.stages), recurrence.GAP)
    orders: list[tuple[Order, Order]] = []
    times: list[int] = []
    for gap, converter in scenario.placed_converters.items():
        rules, time = gaps[gap], converter.time
        rules["mode"], rules["always"] = _MODES[converter.mode], converter.always
        rules["fixed"], rules["per_swap"], rules["per_move"] = time.fixed, time.per_swap, time.per_move
        rules["least"] = converter.least_time
        if time.table is not None:
            rules["has_table"], rules["first_entry"], rules["stop_entry"] = 1, len(times), len(times) + len(time.table)
            rules["default"] = NONE if time.default is None else time.default
            orders += time.table
            times += time.table.values()
    entry_orders = np.array(orders, dtype=np.int64).reshape(len(orders), 2, len(scenario.jobs))
    return gaps, entry_orders, np.array(times, dtype=np.int64)
