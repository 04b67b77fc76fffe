"""A scenario as the arrays that the recurrence works on."""

import numpy as np

from ...scenarios.model import Order, Scenario, Ticks
from ..native.base import HUGE, Array, integers, records
from ..search.budget import Budget
from . import recurrence
from .recurrence import NONE, Clock, Cost, Line, evaluate

_OBJECTIVES = {"makespan": recurrence.MAKESPAN, "flow_time": recurrence.FLOW_TIME, "tardiness": recurrence.TARDINESS}
_MODES = {"batch": recurrence.BATCH, "rolling": recurrence.ROLLING}


def line_of(scenario: Scenario) -> Line:
    named = {family for stage in scenario.stages if stage.setup for pair in stage.setup.table for family in pair}
    setup_rows = {family: row for row, family in enumerate(sorted(named), start=1)}  # row 0: in no table
    stages, setups = _stages(scenario, setup_rows)
    gaps, entry_orders, entry_times = _gaps(scenario)
    rules = records(1, recurrence.RULES)
    rules["objective"] = _OBJECTIVES[scenario.objective]
    rules["max_wait"] = HUGE if scenario.max_wait is None else scenario.max_wait
    rules["max_reorders"] = len(stages) if scenario.max_reorders is None else min(len(stages), scenario.max_reorders)
    times = scenario.ticks.T.copy()
    return Line(times, _jobs(scenario, setup_rows), stages, gaps, setups, entry_orders, entry_times, rules)


class Evaluator:
    """The cost of any schedule of a line. A change to the line's times shows at once."""

    def __init__(self, line: Line, budget: Budget, *, compiled: bool) -> None:
        jobs, stages = line.times.shape
        self.clock, self.orders = clock_for(line), integers(stages, jobs)
        self._without_converter = line.gaps["mode"][:-1] == recurrence.NO_CONVERTER
        self._evaluate = budget.bind(evaluate, line, self.clock, self.orders, jobs, integers(stages), compiled=compiled)

    def __call__(self, orders: Ticks) -> Cost:
        """Takes an order for each stage, or one for all. A schedule that the line cannot run costs HUGE."""
        self.orders[:] = orders
        # The kernel does not look at these gaps, since no move of a search changes the order there.
        if (self.orders[:-1] != self.orders[1:])[self._without_converter].any():
            return HUGE, HUGE
        excess, value = self._evaluate()
        return int(excess), int(value)


def clock_for(line: Line) -> Clock:
    jobs, stages = line.times.shape
    starts, leaves, machines = integers(3, stages, jobs)
    free, last_job, heap = integers(3, stages, int(line.stages["machines"].max()))
    ready, delays, scratch = integers(jobs), integers(stages), integers(3, jobs + 1)
    return Clock(starts, leaves, machines, ready, delays, free, last_job, heap, scratch)


def _jobs(scenario: Scenario, setup_rows: dict[str, int]) -> Array:
    jobs = records(len(scenario.jobs), recurrence.JOB)
    families: dict[str, int] = {}
    jobs["release"] = [job.release for job in scenario.jobs]
    jobs["due"] = [HUGE if job.due is None else job.due for job in scenario.jobs]
    jobs["weight"] = [job.weight for job in scenario.jobs]
    jobs["family"] = [families.setdefault(job.family, len(families)) for job in scenario.jobs]
    jobs["setup_row"] = [setup_rows.get(job.family, 0) for job in scenario.jobs]
    jobs["work"] = scenario.ticks.sum(axis=0)
    return jobs


def _stages(scenario: Scenario, setup_rows: dict[str, int]) -> tuple[Array, Array]:
    jobs, last = len(scenario.jobs), len(scenario.stages) - 1
    stages = records(last + 1, recurrence.STAGE)
    tabled = [index for index, stage in enumerate(scenario.stages) if stage.setup and stage.setup.table]
    setups = integers(len(tabled), len(setup_rows) + 1, len(setup_rows) + 1)
    for index, (stage, rules) in enumerate(zip(scenario.stages, stages, strict=True)):
        rules["machines"] = min(stage.machines, jobs)
        rules["buffer"] = NONE if stage.buffer is None or stage.buffer >= jobs or index == last else stage.buffer
        rules["setup"] = stage.setup.longest if stage.setup else 0
        rules["setup_table"] = NONE
        if stage.setup and stage.setup.table:
            rules["setup_table"] = table = tabled.index(index)
            for (before, after), time in stage.setup.table.items():
                setups[table, setup_rows[before], setup_rows[after]] = time
    return stages, setups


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
