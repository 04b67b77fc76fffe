"""Lays a scenario and a goal out as a `Floor` of arrays."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ...scenarios.model.basics import Order, Ticks
from ...scenarios.model.calendars import Calendar
from ...scenarios.model.measures import counted_weights, ends_by_max_wait
from ...scenarios.model.scenario import Scenario
from ..native.base import HUGE, Array, integers
from ..native.records import table_of
from .cost import Goal, latest_ends
from .floor import (
    BATCH,
    IN_BUFFER,
    NAMED,
    NONE,
    OBJECTIVES,
    ON_MACHINE,
    PASSING,
    POOL,
    ROLLING,
    UNLIMITED,
    Converters,
    Floor,
    Gap,
    Heap,
    Job,
    Machine,
    Operation,
    Stage,
    State,
)
from .shared_layout import shared_of

_MODES = {"batch": BATCH, "rolling": ROLLING, "passing": PASSING}


def passes_within_buffers(scenario: Scenario) -> bool:
    return any(not each.stores and gap in scenario.tight_gaps for gap, each in scenario.placed_converters.items())


def needs_time_order(scenario: Scenario) -> bool:
    """Whether a job's times can depend on jobs that come after it in the plan, beyond a converter's wait."""
    are_tied = scenario.has_sharing or bool(scenario.predecessors)
    return are_tied or scenario.queues == "fifo" or passes_within_buffers(scenario)


def floor_of(scenario: Scenario, goal: Goal) -> Floor:
    """Return the line with file order as its plan, and with no named machine chosen."""
    jobs = len(scenario.jobs)
    stage_count = len(scenario.stages)
    tabled = scenario.families_in_tables
    families = {name: number for number, name in enumerate(dict.fromkeys([*tabled, *scenario.families]), start=1)}
    stages, setups = _stages(scenario)
    machines, times = _machines(scenario, stages, families)
    closures, firsts = _give_closures(scenario, machines)
    records = _jobs(scenario, goal, families)
    shared = shared_of(scenario, stages, records, machines, firsts)
    # After the agenda, each stage has a heap of machines and one of places.
    agenda = 2 * (jobs + len(machines) + stage_count) + len(shared.returns) + 1
    sizes = np.append(agenda, np.column_stack([stages["machines"], stages["buffer"].clip(0)]))
    caps: dict[str, int] = {cap.objective: cap.most for cap in goal.caps}
    tables = {
        "state": _state(scenario, goal),
        "stages": stages,
        "converters": converters_of(scenario),
        "machines": machines,
        "shared": shared,
        "jobs": records,
        "operations": _operations(scenario, stages, machines),
        "orders": np.tile(np.arange(jobs), (stage_count, 1)),
        "times": times,
        "setups": setups,
        "closes": closures[0],
        "opens": closures[1],
        "caps": np.array([caps.get(name, HUGE) for name in OBJECTIVES]),
        "heaps": table_of(Heap, len(sizes), first=np.cumsum(sizes) - sizes),
        "keys": integers(sizes.sum()),
        "values": integers(sizes.sum()),
        "stack": integers(8 * jobs + 4 * stage_count + 4 * len(machines)),
    }
    return Floor(**tables)


def _state(scenario: Scenario, goal: Goal) -> Array:
    calendars = scenario.all_calendars
    stages = len(scenario.stages)
    state: Array = table_of(
        State,
        1,
        objective=OBJECTIVES.index(goal.objective),
        max_reorders=stages if scenario.max_reorders is None else min(stages, scenario.max_reorders),
        waits_vary=scenario.max_wait is not None and bool(scenario.machine_ticks),
        is_fifo=scenario.queues == "fifo",
        needs_time_order=needs_time_order(scenario),
        holds_back="maximum lags" in scenario.extensions,
        has_buffers=any(scenario.room_after(stage) is not None for stage in range(stages)),
        has_settled_turns=scenario.settled_turns is not None,
        tabled_families=len(scenario.families_in_tables),
        settled=max((each.settled for each in calendars), default=0),
        week=max((each.week for each in calendars), default=0),
        horizon=_horizon(scenario) if calendars else HUGE,
    )
    return state


def _stages(scenario: Scenario) -> tuple[Array, Ticks]:
    """Return the stages, and their setup tables one after another."""
    count = len(scenario.stages)
    families = scenario.families_in_tables
    stages = table_of(Stage, count, setup_table=NONE, max_lag=NONE)
    stages["idle_machines"] = 1 + 2 * np.arange(count)
    stages["places"] = 2 + 2 * np.arange(count)
    tables = [integers(0)]
    for index, (stage, spec) in enumerate(zip(stages, scenario.stages, strict=True)):
        if spec.named:
            stage["kind"] = NAMED
            stage["machines"] = len(spec.named)
        elif spec.unlimited:
            stage["kind"] = UNLIMITED
            stage["machines"] = 1
        else:
            stage["kind"] = POOL
            stage["machines"] = scenario.machines_at(index)
        room = scenario.room_after(index)
        stage["buffer"] = NONE if room is None else room
        stage["places_go_by_finish"] = scenario.gives_places_by_finish(index)
        stage["is_resumable"] = spec.resumable
        if index < count - 1:
            stage["min_lag"] = spec.min_lag
            stage["max_lag"] = NONE if spec.max_lag is None else spec.max_lag
        if spec.setup:
            stage["setup"] = spec.setup.longest
        if spec.setup and spec.setup.varies:
            stage["setup_table"] = sum(map(len, tables))
            tables.append(np.pad(spec.setup.matrix(families), (1, 0)).ravel())
    stages["first_machine"] = np.cumsum(stages["machines"]) - stages["machines"]
    return stages, np.concatenate(tables)


def _machines(scenario: Scenario, stages: Array, families: dict[str, int]) -> tuple[Array, Ticks]:
    """Return the machines, and their rows of times one after another. Machines without names share a row."""
    jobs = len(scenario.jobs)
    machines = table_of(Machine, stages["machines"].sum(), stage=np.repeat(np.arange(len(stages)), stages["machines"]))
    rows_so_far = 0
    for index, spec in enumerate(scenario.stages):
        own = machines[stages["first_machine"][index] :][: stages["machines"][index]]
        states = spec.starting_states
        rows = len(spec.named) or 1
        own["times"] = (rows_so_far + np.arange(rows)) * jobs
        own["idle_since"] = list(map(spec.idle_since, range(len(states))))
        own["available"] = [available for available, _ in states]
        own["first_family"] = [families[family] if family else 0 for _, family in states]
        rows_so_far += rows
    return machines, times_in_a_row(scenario.ticks, scenario.machine_ticks)


def times_in_a_row(ticks: Ticks, machine_ticks: Mapping[int, Ticks]) -> Ticks:
    """Lay times out as `Floor.times` holds them. Axes before a scenario's own, such as samples, are kept."""
    rows = [machine_ticks.get(stage, ticks[..., stage : stage + 1, :]) for stage in range(ticks.shape[-2])]
    return np.concatenate(rows, axis=-2).reshape(*ticks.shape[:-2], -1).astype(np.int64)


def _horizon(scenario: Scenario) -> int:
    """Return how far closures are listed: a power of two, so that the runs of a line under chance share them."""
    return 1 << scenario.horizon.bit_length()


def _give_closures(scenario: Scenario, machines: Array) -> tuple[Ticks, dict[Calendar, int]]:
    """Tell each machine where its closures begin.

    Returns those of all calendars as [(closes, opens), closure], and where each calendar's begin.
    """
    machines["first_closure"] = NONE
    if not scenario.all_calendars:
        return integers(2, 0), {}
    closures, firsts = _closures(scenario.all_calendars, _horizon(scenario))
    for stage, row in enumerate(scenario.calendars):
        machines["first_closure"][machines["stage"] == stage] = [firsts[each] if each else NONE for each in row]
    machines["next_closure"] = machines["first_closure"]
    return closures, firsts


@lru_cache(maxsize=4)
def _closures(calendars: tuple[Calendar, ...], horizon: int) -> tuple[Ticks, dict[Calendar, int]]:
    tables = [np.vstack([[0, 0], calendar.closures(horizon), [HUGE, HUGE]]) for calendar in calendars]
    firsts = np.cumsum([1, *map(len, tables[:-1])]).tolist()
    return np.vstack(tables).T.copy(), dict(zip(calendars, firsts, strict=True))


def _jobs(scenario: Scenario, goal: Goal, families: dict[str, int]) -> Array:
    jobs: Array = table_of(
        Job,
        len(scenario.jobs),
        release=[job.release for job in scenario.jobs],
        family=[families[job.family] for job in scenario.jobs],
        weight=counted_weights(scenario),
        due=[HUGE if job.due is None else job.due for job in scenario.jobs],
        latest_end=latest_ends(scenario, goal),
        max_wait_end=ends_by_max_wait(scenario, np.zeros_like(scenario.ticks)),
        first_stage=scenario.routes[0],
        last_stage=scenario.routes[1],
        comes_from=NONE,
    )
    if scenario.has_lots:
        jobs["other_lots_end"] = [job.other_lots_end for job in scenario.jobs]
        for lots in scenario.wholes.values():
            jobs["lots"][lots[-1]] = len(lots)
    for each in scenario.carried_that_matter:
        jobs["comes_from"][each.job] = each.stage
        jobs["first_lag"][each.job] = each.end + each.lag
    return jobs


def _operations(scenario: Scenario, stages: Array, machines: Array) -> Array:
    """Return the operations, and mark the machines that jobs on their way still hold."""
    operations: Array = table_of(
        Operation,
        scenario.ticks.shape,
        is_visited=scenario.visits,
        not_after=HUGE,
        turn_on_machine=NONE,
        turn_at_stage=NONE,
        planned=NONE,
        machine=stages["first_machine"][:, None],
    )
    if scenario.not_before is not None:
        operations["not_before"] = scenario.not_before
    if scenario.not_after is not None:
        operations["not_after"] = scenario.not_after
    if scenario.settled_turns:
        operations["turn_on_machine"] = scenario.settled_turns.on_machine
        operations["turn_at_stage"] = scenario.settled_turns.at_stage
        operations["machine"] += scenario.settled_turns.machines
    for each in scenario.carried_that_matter:
        if each.needs_room and scenario.room_after(each.stage) is not None:
            operation = operations[each.stage, each.job]
            operation["stays"] = IN_BUFFER if each.has_place else ON_MACHINE
            operation["past_end"] = each.end
            if not each.has_place:
                operation["machine"] = stages["first_machine"][each.stage] + each.machine
                machines["is_occupied"][operation["machine"]] = 1
    return operations


def converters_of(scenario: Scenario) -> Converters:
    jobs = len(scenario.jobs)
    gaps = table_of(Gap, len(scenario.stages), delay=NONE)
    gaps["is_tight"][list(scenario.tight_gaps)] = 1
    orders: list[tuple[Order, Order]] = []
    times: list[int] = []
    for index, converter in scenario.placed_converters.items():
        gap = gaps[index]
        time = converter.time
        gap["mode"] = _MODES[converter.mode]
        gap["always"] = converter.always
        gap["lanes"] = min(converter.lanes or 0, jobs)
        gap["fixed"] = time.fixed
        gap["per_swap"] = time.per_swap
        gap["per_move"] = time.per_move
        gap["least"] = converter.least_time
        if time.table is not None:
            gap["has_table"] = 1
            gap["first_entry"] = len(times)
            gap["stop_entry"] = len(times) + len(time.table)
            gap["default"] = NONE if time.default is None else time.default
            orders += time.table
            times += time.table.values()
    entries = np.array(orders, np.int64).reshape(len(orders), 2, jobs), np.array(times, np.int64)
    return Converters(gaps, *entries, integers(3, jobs + 1))  # type: ignore[arg-type]
