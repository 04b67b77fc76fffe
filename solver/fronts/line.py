"""A scenario as the arrays that the recurrence works on."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...scenarios.basics import UNASSIGNED, Order, Ticks
from ...scenarios.model import Scenario
from ..native.base import HUGE, Array, integers, records
from ..timing.cost import Goal, summed_terms
from . import recurrence
from .hours import hours_of
from .records import (
    DEADLINE,
    FACTS,
    FAMILY,
    NAMED,
    NONE,
    NOTES,
    NOTES_UNDER_MAX_LAG,
    PATIENCE,
    POOL,
    RELEASE,
    SETUP_FROM,
    SETUP_TO,
    SINCE,
    STAGE,
    UNLIMITED,
    WEIGHT,
    Log,
    Rules,
)
from .recurrence import Clock, Line

_MODES = {"batch": recurrence.BATCH, "rolling": recurrence.ROLLING, "passing": recurrence.PASSING}
# One schedule at a time, the compiled code has a form that serves every line, and one for the `UNIFORM` extensions.
# Others, with fewer rules, are faster, but for a small line not worth compiling.
_MOST_CELLS_IN_THE_ONE_FORM = 200


class Layout(NamedTuple):
    """A front holds times, then set-ups, then machines' numbers. These are the slots at which each part ends."""

    times: int
    set_ups: int
    slots: int


def is_varied(scenario: Scenario) -> bool:
    is_uneven = scenario.skips is not None or any(stage.named or stage.unlimited for stage in scenario.stages)
    return is_uneven or _needs_a_tally(scenario)


def _needs_a_tally(scenario: Scenario) -> bool:
    return bool({"maximum lags", "holds"} & set(scenario.extensions)) or "setup_time" in scenario.objectives


def _has_waits(scenario: Scenario) -> bool:
    return bool({"calendars", "minimum lags"} & set(scenario.extensions))


def line_of(scenario: Scenario, goal: Goal, as_varied: bool = False) -> Line:
    """`as_varied` asks for the form that serves every line."""
    is_small = scenario.ticks.size <= _MOST_CELLS_IN_THE_ONE_FORM
    varied = as_varied or is_varied(scenario) or not goal.is_simple or (is_small and _has_waits(scenario))
    stages, tables, facts, empty_front = _laid_out(scenario, goal, varied)
    rules = _rules(scenario, stages, tables, varied)
    if not varied and not is_small and set(scenario.extensions) <= {"calendars"}:
        rules = Rules(hours=rules.hours)
    return Line(scenario.ticks.T.copy(), facts, stages, rules, empty_front, *_gaps(scenario), *_aim(scenario, goal))


def straight_line(scenario: Scenario, goal: Goal, in_use: Collection[int] = ()) -> Line:
    """The line as a job sees it that goes through in one piece.

    The converters that are always there, and those at the gaps `in_use`, must not be batch ones. Each becomes a lag of
    its least time, with no limit on the buffer.
    """
    lags = dict.fromkeys(in_use, 0) | {
        gap: converter.time.least(changed=gap in in_use)
        for gap, converter in scenario.placed_converters.items()
        if converter.always or gap in in_use
    }
    unlimited = tuple(replace(each, buffer=None) if gap in lags else each for gap, each in enumerate(scenario.stages))
    stages, tables, facts, empty_front = _laid_out(replace(scenario, stages=unlimited), goal, is_varied(scenario))
    stages["lag"][list(lags)], stages["stores"][list(lags)] = list(lags.values()), 1
    stages["min_lag"] = (stages["min_lag"] - stages["lag"]).clip(0)  # the two run side by side
    no_converters = records(len(stages), recurrence.GAP), integers(0, 2, len(facts)), integers(0)
    rules = _rules(scenario, stages, tables, is_varied(scenario))._replace(lags=stages)
    return Line(scenario.ticks.T.copy(), facts, stages, rules, empty_front, *no_converters, *_aim(scenario, goal))


def _rules(scenario: Scenario, stages: Array, tables: Array, varied: bool) -> Rules:
    rules = Rules(pools=stages, buffers=stages, setups=stages, tables=tables)
    if varied or _has_waits(scenario):
        rules = rules._replace(holds=stages, hours=hours_of(scenario))
    return rules._replace(buffers=None, varied=stages, varied_buffers=stages, max_lags=stages) if varied else rules


def clock_for(line: Line) -> Clock:
    jobs, stages = line.times.shape
    log = Log(*integers(len(Log._fields), stages, jobs))
    return Clock(log, line.empty_front.copy(), integers(jobs), integers(stages), integers(3, jobs + 1))


def layout_of(line: Line) -> Layout:
    stages, slots = line.stages, len(line.empty_front)
    set_ups = slots - int(stages["machines"][stages["numbers"] != NONE].sum())
    return Layout(set_ups - int(stages["machines"][stages["set_up"] != NONE].sum()), set_ups, slots)


def is_monotone(line: Line) -> bool:
    """Whether being later never helps. Where a pool's machines share setups, it can mean a luckier machine."""
    return not ((line.stages["numbers"] != NONE) & (line.stages["setup"] > 0)).any()


def assign(line: Line, machines: Ticks | None) -> None:
    """Tell the line the plan's machines, by [stage, job]. With None, each job chooses its own."""
    named = line.stages["kind"] == NAMED
    line.facts[:, line.stages["choice"][named]] = 0 if machines is None else machines[named].T + 1


def planned_machines(line: Line) -> Ticks:
    """What `assign` takes."""
    named, machines = line.stages["kind"] == NAMED, np.full(line.times.T.shape, UNASSIGNED)
    machines[named] = line.facts[:, line.stages["choice"][named]].T - 1
    return machines


def _aim(scenario: Scenario, goal: Goal) -> tuple[Array, Array]:
    """With its caps."""
    aim, stages = records(1, recurrence.AIM), len(scenario.stages)
    aim["by_makespan"] = goal.objective == "makespan"
    aim["most_sum"] = HUGE if goal.most_sum is None else goal.most_sum
    aim["measure"] = NONE if goal.is_simple else recurrence.MEASURES.index(goal.objective)
    aim["max_reorders"] = stages if scenario.max_reorders is None else min(stages, scenario.max_reorders)
    aim["waits_vary"] = scenario.max_wait is not None and bool(scenario.machine_ticks)
    caps: dict[str, int] = {cap.objective: cap.most for cap in goal.caps}
    return aim, np.array([caps.get(name, HUGE) for name in recurrence.MEASURES])


class _Families(NamedTuple):
    """What a front's set-ups are made of."""

    numbers: dict[str, int]  # from 1
    table_rows: dict[str, int]  # from 1; row 0 is for those in no table

    @classmethod
    def of(cls, scenario: Scenario) -> "_Families":
        lists = scenario.families, sorted(scenario.families_in_tables)
        return cls(*({name: number for number, name in enumerate(names, start=1)} for names in lists))

    def row_start(self, family: str) -> int:
        return self.table_rows.get(family, 0) * (len(self.table_rows) + 1)


def _laid_out(scenario: Scenario, goal: Goal, varied: bool) -> tuple[Array, Array, Array, Ticks]:
    """The stages, setup tables, facts and empty front."""
    families = _Families.of(scenario)
    (stages, tables), facts = _stages(scenario, families.table_rows), _facts(scenario, goal, families)
    if varied:
        facts = _with_columns_of_stages(scenario, stages, facts)
    front = _lay_out(stages, varied, _needs_a_tally(scenario))
    if "starting states" in scenario.extensions:
        _set_starting_states(scenario, stages, families, front)
    return stages, tables, facts, front


def _lay_out(stages: Array, varied: bool, has_tally: bool) -> Ticks:
    """Give each stage its slots, and return a front of idle machines."""
    machines = np.where(stages["kind"] == UNLIMITED, 1, stages["machines"])
    is_pool = (machines > 1) & (stages["kind"] == POOL)
    notes = NOTES if varied and (stages["buffer"] != NONE).any() else 0
    sizes = {
        "free": machines,
        "last_start": is_pool,
        "ring": stages["buffer"].clip(0),
        "notes": np.full(len(stages), NOTES_UNDER_MAX_LAG if stages["holds_back"][0] else notes),
        "tally": (np.arange(len(stages)) == 0) * (2 if has_tally else 0),
        "latest": (np.arange(len(stages)) == len(stages) - 1) & varied,
        "set_up": machines * (stages["setup"] > 0),
        "numbers": machines * is_pool,
    }
    used = 0
    for part, size in sizes.items():
        stages[part] = np.where(size, used + np.cumsum(size) - size, NONE)
        used += int(size.sum())
    stages["tally"], front = stages["tally"][0], integers(used)
    for rules in stages[is_pool]:
        front[rules["numbers"] : rules["numbers"] + rules["machines"]] = range(rules["machines"])
    return front


def _set_starting_states(scenario: Scenario, stages: Array, families: _Families, front: Ticks) -> None:
    for stage, rules in zip(scenario.stages, stages, strict=True):
        for machine in range(1 if stage.unlimited else rules["machines"]):
            front[rules["free"] + machine] = stage.available_of(machine)
            if stage.setup and (family := stage.family_of(machine)):
                set_up = families.row_start(family) if stage.setup.varies else families.numbers[family]
                front[rules["set_up"] + machine] = set_up


def _facts(scenario: Scenario, goal: Goal, families: _Families) -> Array:
    jobs, facts = scenario.jobs, integers(len(scenario.jobs), FACTS)
    facts[:, RELEASE] = [job.release for job in jobs]
    facts[:, SINCE], facts[:, WEIGHT] = summed_terms(goal.summed, scenario)
    facts[:, DEADLINE] = _deadlines(scenario, goal)
    if scenario.max_wait is not None:  # on the slowest machines, a job may end latest
        by_wait = facts[:, RELEASE] + (scenario.longest_ticks + scenario.min_lags).sum(axis=0) + scenario.max_wait
        facts[:, DEADLINE] = np.minimum(facts[:, DEADLINE], by_wait)
    facts[:, FAMILY] = [families.numbers[job.family] for job in jobs]
    facts[:, SETUP_TO] = [families.table_rows.get(job.family, 0) for job in jobs]
    facts[:, SETUP_FROM] = facts[:, SETUP_TO] * (len(families.table_rows) + 1)
    return facts


def _deadlines(scenario: Scenario, goal: Goal) -> list[int]:
    """A cap on the makespan or on the greatest tardiness is a deadline for every job."""
    caps = dict(goal.caps)
    for_all, allowance = caps.get("makespan", HUGE), caps.get("max_tardiness")
    return [
        min(
            for_all,
            HUGE if job.deadline is None else job.deadline,
            HUGE if job.due is None or allowance is None else job.due + allowance,
        )
        for job in scenario.jobs
    ]


def _with_columns_of_stages(scenario: Scenario, stages: Array, facts: Array) -> Array:
    """The facts of a varied line. The plan's machines come last, since lanes never look at them."""
    patience = np.full(len(facts), HUGE)
    if scenario.max_wait is not None:
        patience = facts[:, RELEASE] + (scenario.ticks + scenario.min_lags).sum(axis=0) + scenario.max_wait
    dues = [HUGE if job.due is None else job.due for job in scenario.jobs]
    columns = [*facts.T, *scenario.routes, dues, [job.weight for job in scenario.jobs], patience]
    assert len(columns) == PATIENCE + 1
    stages["visit"] = FAMILY  # which is never 0
    for stage, rules in enumerate(stages):
        if not scenario.visits[stage].all():
            rules["visit"] = len(columns)
            columns.append(scenario.visits[stage])
        if stage in scenario.machine_ticks:
            rules["own_times"] = len(columns)
            columns += list(scenario.machine_ticks[stage] + 1)
        if scenario.not_before is not None:
            rules["hold"] = len(columns)
            columns.append(scenario.not_before[stage])
        if scenario.now and rules["setup"]:
            rules["setup_hold"] = len(columns)
            columns.append(scenario.setups_not_before[stage])
    stages["choice"][list(scenario.machine_ticks)] = len(columns) + np.arange(len(scenario.machine_ticks))
    columns += list(integers(len(scenario.machine_ticks), len(facts)))
    return np.array(columns, dtype=np.int64).T.copy()


def _stages(scenario: Scenario, table_rows: dict[str, int]) -> tuple[Array, Array]:
    jobs, size = len(scenario.jobs), len(table_rows) + 1
    stages, indices = records(len(scenario.stages), STAGE), range(len(scenario.stages))
    stages["kind"] = [NAMED if each.named else UNLIMITED if each.unlimited else POOL for each in scenario.stages]
    stages["machines"] = [len(stage.named) or min(stage.machines, jobs) for stage in scenario.stages]
    stages["buffer"] = [NONE if room is None else room for room in map(scenario.room_after, indices)]
    stages["by_finish"] = [scenario.gives_places_by_finish(stage) for stage in indices]
    stages["setup"] = [stage.setup.longest if stage.setup else 0 for stage in scenario.stages]
    stages["setup_table"] = stages["hold"] = stages["setup_hold"] = stages["max_lag"] = NONE
    stages["min_lag"][:-1] = [stage.min_lag for stage in scenario.stages[:-1]]
    stages["max_lag"][:-1] = [NONE if stage.max_lag is None else stage.max_lag for stage in scenario.stages[:-1]]
    stages["holds_back"], stages["now"] = "maximum lags" in scenario.extensions, scenario.now
    tabled = {index: each.setup for index, each in enumerate(scenario.stages) if each.setup and each.setup.varies}
    tables = integers(len(tabled), size * size)
    for number, (stage, setup) in enumerate(tabled.items()):
        stages["setup_table"][stage] = number
        tables[number].reshape(size, size)[1:, 1:] = setup.matrix(list(table_rows))
    return stages, tables


def _gaps(scenario: Scenario) -> tuple[Array, Array, Array]:
    gaps = records(len(scenario.stages), recurrence.GAP)
    gaps["is_tight"][list(scenario.tight_gaps)] = 1
    orders: list[tuple[Order, Order]] = []
    times: list[int] = []
    for gap, converter in scenario.placed_converters.items():
        rules, time = gaps[gap], converter.time
        rules["mode"], rules["always"] = _MODES[converter.mode], converter.always
        rules["fixed"], rules["per_swap"], rules["per_move"] = time.fixed, time.per_swap, time.per_move
        rules["least"], rules["lanes"] = converter.least_time, min(converter.lanes or 0, len(scenario.jobs))
        if time.table is not None:
            rules["has_table"], rules["first_entry"], rules["stop_entry"] = 1, len(times), len(times) + len(time.table)
            rules["default"] = NONE if time.default is None else time.default
            orders += time.table
            times += time.table.values()
    entry_orders = np.array(orders, dtype=np.int64).reshape(len(orders), 2, len(scenario.jobs))
    return gaps, entry_orders, np.array(times, dtype=np.int64)
