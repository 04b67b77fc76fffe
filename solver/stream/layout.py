"""Lays an endless line out as the records of `records.py`."""

import math
from typing import Any

import numpy as np

from ...scenarios import limits
from ...scenarios.model.basics import CANNOT
from ...scenarios.model.endless import EndlessLine
from ...scenarios.model.laws import FIXED
from ..native.base import HUGE, Array, integers
from ..native.records import table_of
from ..timing.floor import Heap
from .draws import BITS
from .kernels import EVENTS, POOLS, ROW
from .records import (
    BIN_BITS,
    BLOCK,
    LOG_COLUMNS,
    NONE,
    BlockPart,
    Chain,
    Line,
    Link,
    Machine,
    Part,
    Resource,
    Source,
    Stage,
    State,
    Step,
    Sums,
    Tally,
    Task,
)
from .tables import Laws, Needs, WorkingHours, key_of


def lay_out(endless: EndlessLine, kernel: str, horizon: int | None, supply: int | None, logged: int) -> Line:
    """Return the records for a kernel, with room in the log for so many operations."""
    most_inside = min(endless.wip or limits.PARTS_INSIDE, supply or HUGE)
    return _Layout(endless, horizon, most_inside).line(kernel, supply or HUGE, logged)


def _joined(tables: list[Array]) -> Array:
    return np.concatenate(tables).view(tables[0].dtype)


class _Layout:
    def __init__(self, endless: EndlessLine, horizon: int | None, most_inside: int) -> None:
        self._endless = endless
        self._scenario = endless.scenario
        self._horizon = horizon
        self._most_inside = most_inside
        self._laws = Laws()
        self._hours = WorkingHours(horizon)
        self._needs = Needs()
        self._setups: list[Array] = [integers(0)]
        self._tasks: list[Array] = []
        self._machines: list[Array] = []
        self._chains = 0

        self._stages = table_of(Stage, len(self._scenario.stages))
        for index in range(len(self._stages)):
            self._add_stage(index)

    def line(self, kernel: str, supply: int, logged: int) -> Line:
        scenario = self._scenario
        machines = _joined(self._machines)
        parts = 0 if kernel == ROW else self._most_inside
        linked = parts if kernel == EVENTS else 0
        agenda = len(machines) + linked + 1 if kernel == EVENTS else len(machines)
        block = BLOCK if kernel == ROW else 0
        resources = table_of(Resource, len(scenario.resources))
        resources["count"] = [each.count for each in scenario.resources]
        resources["hours"] = [self._hours.number_of(each.calendar) for each in scenario.resources]
        source = self._source(supply)
        tables: dict[str, Any] = {
            "source": source,
            "state": table_of(State, 1),
            "sums": table_of(Sums, 1),
            "tallies": table_of(Tally, len(self._stages) + len(resources)),
            "counts": np.zeros(BITS + 1 << BIN_BITS),
            "times": np.zeros(BITS + 1 << BIN_BITS),
            "log": integers(logged * LOG_COLUMNS),
            "cycle": np.array(self._endless.cycle or range(len(scenario.jobs)), np.int64),
            "entries": scenario.routes[0].astype(np.int64),
            "stages": self._stages,
            "tasks": _joined(self._tasks),
            "setups": np.concatenate(self._setups),
            "machines": machines,
            "resources": resources,
            "parts": table_of(Part, parts),
            "chains": table_of(Chain, self._chains + len(self._needs)),
            "links": table_of(Link, len(machines) + 2 * linked),
            "agenda": table_of(Heap, 1),
            "moments": integers(agenda),
            "happenings": integers(agenda),
            "rings": self._rings(kernel),
            "departures": integers(self._endless.wip or 0),
            "block": table_of(BlockPart, block),
            "steps": table_of(Step, (len(self._stages), block)),
        }
        tables |= self._laws.tables() | self._hours.tables() | self._needs.tables(self._chains)
        return Line(**tables)

    def _rings(self, kernel: str) -> Array:
        """Give each stage a ring: in a row for the starts that its buffer waits for, and among pools for its queue."""
        stages = self._stages
        needed = [1] * len(stages)
        if kernel == ROW:
            needed = (stages["places"] + 1).tolist()
        elif kernel == POOLS:
            limited = (
                self._most_inside if each.places == NONE else each.places + each.machines for each in stages[:-1]
            )
            needed = [self._most_inside, *limited]
        lengths = np.array([1 << int(each).bit_length() for each in needed])
        stages["ring"] = lengths.cumsum() - lengths
        stages["ring_mask"] = lengths - 1
        return integers(lengths.sum())

    def _source(self, supply: int) -> Array:
        endless = self._endless
        arrivals = endless.arrivals
        mix = NONE
        if not endless.cycle:
            mix = self._laws.add(np.zeros_like(endless.shares), endless.shares.cumsum())
        source: Array = table_of(
            Source,
            1,
            supply=supply,
            horizon=HUGE if self._horizon is None else self._horizon,
            limit=self._most_inside,
            is_saturated=endless.is_saturated,
            first_stage=endless.first_stage,
            looks_ahead=endless.is_in_a_row,
            mix_key=key_of("mix"),
            mix=mix,
            arrivals_key=key_of("arrivals"),
            arrivals=self._laws.number_of(arrivals.law if arrivals else FIXED),
            every=arrivals.every if arrivals else 0,
            wip=endless.wip or 0,
        )
        return source

    def _add_stage(self, index: int) -> None:
        endless = self._endless
        spec = self._scenario.stages[index]
        stage = self._stages[index]
        stage.key = key_of("stage", spec.name)
        stage.law = NONE
        if times := endless.random_times.get(index):
            stage.law = self._laws.number_of(times.law, times.stretch)
        if breakdown := endless.breakdowns.get(index):
            stage.mtbf = breakdown.mtbf
            stage.mttr = breakdown.mttr
            stage.repairs = self._laws.number_of(breakdown.repair)
        stage.scrap_below = int(spec.scrap * 2**BITS)
        stage.rework_below = stage.scrap_below + int((spec.rework.share if spec.rework else 0) * 2**BITS)
        stage.is_resumable = spec.resumable
        stage.lag = spec.min_lag
        stage.mixes = spec.mix
        places = endless.places_after(index)
        stage.places = NONE if places is None else places
        stage.width = len(spec.named) or 1
        families = self._add_setups(index)
        self._add_machines(index, families)
        self._add_tasks(index, families)

    def _add_setups(self, index: int) -> dict[str | None, int]:
        """Add a stage's table, if it has one, and return the number of each family there."""
        setup = self._scenario.stages[index].setup
        stage = self._stages[index]
        stage.has_setups = bool(setup and setup.longest)
        stage.setup_table = NONE
        families = self._scenario.families
        if setup and setup.table:
            stage.setup_table = sum(map(len, self._setups))
            stage.families = len(families)
            self._setups.append(setup.matrix(families).ravel())
        return {None: NONE, **{family: number for number, family in enumerate(families)}}

    def _add_machines(self, index: int, families: dict[str | None, int]) -> None:
        spec = self._scenario.stages[index]
        stage = self._stages[index]
        stage.first_machine = sum(map(len, self._machines))
        stage.machines = self._most_inside if spec.unlimited else min(spec.machines, limits.PARTS_INSIDE)
        machines = table_of(Machine, stage.machines, stage=index)
        for column in range(stage.width):
            alike = machines[column : column + 1] if spec.named else machines
            alike["column"] = column
            alike["hours"] = self._hours.number_of(self._scenario.calendar_of(index, column))
            alike["stands_for"] = 0 if spec.unlimited else spec.machines // stage.width
            alike["available"] = spec.available_of(column)
            alike["first_family"] = families[spec.family_of(column) or None]
        if stage.mtbf:
            names = [each.name for each in spec.named] or range(len(machines))
            machines["key"] = [key_of("machine", spec.name, name) for name in names]
        self._machines.append(machines)

    def _add_tasks(self, index: int, families: dict[str | None, int]) -> None:
        scenario = self._scenario
        spec = scenario.stages[index]
        stage = self._stages[index]
        stage.first_task = sum(map(len, self._tasks))
        times = scenario.machine_ticks.get(index, scenario.ticks[index : index + 1]).T
        tasks = table_of(Task, times.shape, time=times, longest=HUGE)  # by [kind, machine]
        by_kind = tasks.T
        by_kind["family"] = [families[job.family] for job in scenario.jobs]
        if spec.setup:
            by_kind["setup"] = [spec.setup.into.get(job.family, spec.setup.constant) for job in scenario.jobs]
        by_kind["onward"] = np.where(scenario.next_stages[index] > index, scenario.next_stages[index], NONE)
        if spec.rework:
            by_kind["back"] = spec.rework.to + scenario.visits[spec.rework.to :].argmax(axis=0)
        if spec.is_oven:
            self._fill_in_sizes(index, tasks)
        self._fill_in_hours_and_needs(index, tasks)
        # Parts wait in one queue if the same machines can do them, and they may share a load.
        sorts = np.column_stack([times == CANNOT, by_kind["family"][0] * (not spec.mix)])
        queues = np.unique(sorts, axis=0, return_inverse=True)[1].ravel()
        by_kind["queue"] = self._chains + queues
        stage.first_queue = self._chains
        stage.queues = queues.max() + 1
        stage.idle = stage.first_queue + stage.queues
        stage.claims = stage.idle + 1
        self._chains = int(stage.claims) + 1
        self._tasks.append(tasks.ravel())

    def _fill_in_sizes(self, index: int, tasks: Array) -> None:
        scenario = self._scenario
        capacity = scenario.stages[index].capacity or 0
        unit = math.lcm(capacity.denominator, *(job.size.denominator for job in scenario.jobs))
        self._stages[index].capacity = int(capacity * unit)
        for kind in np.flatnonzero(scenario.visits[index]).tolist():
            tasks["size"][kind] = int(scenario.jobs[kind].size * unit)
            tasks["least_size"][kind] = int(self._endless.least_size_beside(index, kind) * unit)

    def _fill_in_hours_and_needs(self, index: int, tasks: Array) -> None:
        scenario = self._scenario
        spec = scenario.stages[index]
        holdings = scenario.holdings
        kinds_by_tools: dict[tuple[int, ...], list[int]] = {}
        for kind, job in enumerate(scenario.jobs):
            kinds_by_tools.setdefault(job.tools_at(index), []).append(kind)
        tasks["helpers"] = self._needs.number_of(spec.needs)
        tasks["setup_helpers"] = self._needs.number_of(spec.setup_needs)
        for tools, kinds in kinds_by_tools.items():
            tasks["with_tools"][kinds] = self._needs.number_of(spec.needs + tools)
            tasks["setup_with_tools"][kinds] = self._needs.number_of(spec.setup_needs + tools)
            for column in range(tasks.shape[1]):
                calendar = holdings.calendar(index, column, kinds[0])
                tasks["hours"][kinds, column] = self._hours.number_of(calendar)
                for_setups = holdings.calendar(index, column, kinds[0], is_setup=True)
                tasks["setup_hours"][kinds, column] = self._hours.number_of(for_setups)
                if calendar and calendar.open_spans and not spec.resumable:
                    tasks["longest"][kinds, column] = max(calendar.open_spans)
