"""A scenario as the arrays that the recurrence works on."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...scenarios.model.basics import CANNOT, Ticks
from ...scenarios.model.measures import ends_by_max_wait, summed_terms
from ...scenarios.model.scenario import Scenario
from ..native.base import HUGE, Array, integers, records
from ..timing.cost import Goal, latest_ends
from .hours import hours_of
from .records import (
    ATTRIBUTES,
    DEADLINE,
    FAMILY,
    NAMED,
    NONE,
    NOTES,
    POOL,
    RELEASE,
    SETUP_FROM,
    SETUP_TO,
    SINCE,
    STAGE,
    UNLIMITED,
    WEIGHT,
    Rules,
)
from .recurrence import AIM, Line

UNIFORM_RULES = frozenset({"pools", "buffers", "setups", "lags"})
EVERY_RULE = UNIFORM_RULES | {"start_limits", "hours", "general"}
_VARYING = {"skips", "named machines", "unlimited machines", "maximum lags", "holds"}


class Layout(NamedTuple):
    """The slots at which each part of a front ends: its times, then its set-ups, then its machines' numbers."""

    times: int
    set_ups: int
    slots: int


def straight_line(
    scenario: Scenario, goal: Goal, in_use: Collection[int] = (), as_general: bool = False, unit: int = 1
) -> Line:
    """Return the line as a job sees it that goes through in one piece, with its times counted in `unit` ticks.

    The converters that are always there, and those at the gaps `in_use`, each become a lag of their least time, with
    no limit on the buffer. That is exact for rolling ones.
    """
    lags = dict.fromkeys(in_use, 0)
    for gap, converter in scenario.placed_converters.items():
        if converter.always or gap in in_use:
            lags[gap] = converter.time.least(changed=gap in in_use)
    unlimited = tuple(replace(each, buffer=None) if gap in lags else each for gap, each in enumerate(scenario.stages))
    scenario = replace(scenario, stages=unlimited)
    is_general = as_general or not _VARYING.isdisjoint(scenario.extensions)
    families = _Families.of(scenario)
    stages, tables = _stages(scenario, families.table_rows, lags, unit)
    attributes = _attributes(scenario, goal, families, unit)
    if is_general:
        attributes = _with_columns_of_stages(scenario, stages, attributes, unit)
    front = _lay_out(stages, is_general)
    if "starting states" in scenario.extensions:
        _set_starting_states(scenario, stages, families, front, unit)
    times = np.ascontiguousarray(scenario.ticks.T // unit)
    return Line(times, attributes, stages, _aim(goal, unit), tables, hours_of(scenario, unit), front, is_general)


def rules_needed(line: Line) -> frozenset[str]:
    """Return those of `EVERY_RULE` that a line has."""
    stages = line.stages
    is_needed = {
        "pools": (stages["machines"] > 1).any(),
        "buffers": (stages["buffer"] != NONE).any(),
        "setups": stages["setup"].any(),
        "lags": stages["lag"].any(),
        "start_limits": stages["min_lag"].any(),
        "hours": (line.hours.firsts != NONE).any(),
        "general": line.is_general,
    }
    return frozenset(name for name, is_so in is_needed.items() if is_so)


def rules_of(line: Line, names: frozenset[str]) -> Rules:
    """Return some of `EVERY_RULE` in the form that `append_job` takes. With "general", the line must be so."""
    records_by_rule: dict[str, Any] = dict.fromkeys(names - {"hours"}, line.stages)
    rules = Rules(**records_by_rule)
    if "setups" in names:
        rules = rules._replace(tables=line.tables)
    if "hours" in names:
        rules = rules._replace(hours=line.hours)
    if "general" in names:
        rules = rules._replace(buffers=None, general_buffers=line.stages, max_lags=line.stages)
    return rules


def layout_of(line: Line) -> Layout:
    stages = line.stages
    slots = len(line.empty_front)
    set_ups = slots - int(stages["machines"][stages["numbers"] != NONE].sum())
    return Layout(set_ups - int(stages["machines"][stages["set_up"] != NONE].sum()), set_ups, slots)


def is_monotone(line: Line) -> bool:
    """Whether being later never helps. Where a pool's machines share setups, it can mean a luckier machine."""
    return not ((line.stages["numbers"] != NONE) & (line.stages["setup"] > 0)).any()


def _aim(goal: Goal, unit: int) -> Array:
    aim = records(1, AIM)
    aim["by_makespan"] = goal.objective == "makespan"
    aim["most_sum"] = HUGE if goal.most_sum is None else goal.most_sum // unit
    return aim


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


def _lay_out(stages: Array, is_general: bool) -> Ticks:
    """Give each stage its slots, and return a front of idle machines."""
    machines = np.where(stages["kind"] == UNLIMITED, 1, stages["machines"])
    is_pool = (machines > 1) & (stages["kind"] == POOL)
    has_notes = is_general and ((stages["buffer"] != NONE).any() or stages["holds_back"].any())
    sizes = {
        "free": machines,
        "last_start": is_pool,
        "ring": stages["buffer"].clip(0),
        "notes": np.full(len(stages), NOTES * has_notes),
        "latest": (np.arange(len(stages)) == len(stages) - 1) & is_general,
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


def _set_starting_states(scenario: Scenario, stages: Array, families: _Families, front: Ticks, unit: int) -> None:
    for stage, rules in zip(scenario.stages, stages, strict=True):
        slots = 1 if stage.unlimited else rules["machines"]
        machines = list(range(slots))
        if stage.is_pool:
            machines.sort(key=stage.available_of)
        for slot, machine in enumerate(machines):
            front[rules["free"] + slot] = stage.available_of(machine) // unit
            if stage.setup and (family := stage.family_of(machine)):
                if stage.setup.varies:
                    set_up = families.row_start(family)
                else:
                    set_up = families.numbers[family]
                front[rules["set_up"] + slot] = set_up


def _attributes(scenario: Scenario, goal: Goal, families: _Families, unit: int) -> Array:
    jobs = scenario.jobs
    attributes = integers(len(scenario.jobs), ATTRIBUTES)
    attributes[:, RELEASE] = [job.release for job in jobs]
    attributes[:, SINCE], attributes[:, WEIGHT] = summed_terms(goal.summed, scenario)
    # A job that keeps max_wait as on its quickest machines keeps it on any.
    attributes[:, DEADLINE] = np.minimum(latest_ends(scenario, goal), ends_by_max_wait(scenario, scenario.ticks))
    attributes[:, [RELEASE, SINCE, DEADLINE]] //= unit
    attributes[:, FAMILY] = [families.numbers[job.family] for job in jobs]
    attributes[:, SETUP_TO] = [families.table_rows.get(job.family, 0) for job in jobs]
    attributes[:, SETUP_FROM] = attributes[:, SETUP_TO] * (len(families.table_rows) + 1)
    return attributes


def _with_columns_of_stages(scenario: Scenario, stages: Array, attributes: Array, unit: int) -> Array:
    """Return the attributes of a general line, and tell each stage where its own columns are."""
    columns = [*attributes.T, *scenario.routes]
    stages["visit"] = FAMILY  # which is never 0
    for stage, rules in enumerate(stages):
        if not scenario.visits[stage].all():
            rules["visit"] = len(columns)
            columns.append(scenario.visits[stage])
        if stage in scenario.machine_ticks:
            rules["own_times"] = len(columns)
            columns += [np.where(times == CANNOT, 0, times // unit + 1) for times in scenario.machine_ticks[stage]]
        if scenario.not_before is not None:
            rules["hold"] = len(columns)
            columns.append(scenario.not_before[stage] // unit)
    return np.array(columns, dtype=np.int64).T.copy()


def _stages(scenario: Scenario, table_rows: dict[str, int], lags: dict[int, int], unit: int) -> tuple[Array, Array]:
    """Return the STAGE records without their slots, and the setup tables."""
    stages = records(len(scenario.stages), STAGE)
    size = len(table_rows) + 1
    stages["setup_table"] = stages["hold"] = stages["max_lag"] = NONE
    stages["holds_back"] = "maximum lags" in scenario.extensions
    tables = [integers(0, size * size)]
    for index, (stage, spec) in enumerate(zip(stages, scenario.stages, strict=True)):
        stage["kind"] = POOL
        stage["machines"] = scenario.machines_at(index)
        if spec.named:
            stage["kind"] = NAMED
            stage["machines"] = len(spec.named)
        elif spec.unlimited:
            stage["kind"] = UNLIMITED
        room = scenario.room_after(index)
        stage["buffer"] = NONE if room is None else room
        if index < len(stages) - 1:
            stage["lag"] = lags.get(index, 0) // unit
            stage["stores"] = index in lags
            stage["min_lag"] = max(0, spec.min_lag // unit - stage["lag"])  # the two run side by side
            stage["max_lag"] = NONE if spec.max_lag is None else spec.max_lag // unit
        if spec.setup:
            stage["setup"] = spec.setup.longest // unit
        if spec.setup and spec.setup.varies:
            stage["setup_table"] = len(tables) - 1
            tables.append(np.pad(spec.setup.matrix(list(table_rows)) // unit, (1, 0)).reshape(1, -1))
    return stages, np.concatenate(tables)
