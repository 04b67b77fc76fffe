"""A plan's orders, as rows of text."""

from itertools import groupby

from ...scenarios.model.basics import Order
from ...scenarios.model.converters import lanes_needed
from ...studies.runs.execution import Execution
from .text import count, loads_text, machine_label, order_text, stage_span, with_unit


def orders(execution: Execution, most_jobs: int = 50) -> list[tuple[str, str]]:
    """List each run of stages with its order, and the converters between them."""
    scenario = execution.scenario
    schedule = execution.schedule
    rows = []
    in_use = scenario.in_use(schedule)
    groups = scenario.groups(schedule)
    for group in groups:
        if (gap := group.start - 1) in in_use:
            time = with_unit(scenario, scenario.time(execution.formula.delays[gap]))
            detail = ""
            if in_use[gap].stores:
                detail = f", {time if scenario.unit else f'time {time}'}"
            if in_use[gap].lanes:
                detail = f", {lanes_needed(*schedule.orders[gap : gap + 2])} of {count(in_use[gap].lanes or 0, 'lane')}"
            rows.append(("", f"↻ {in_use[gap].mode} converter{detail}"))
        rows += _orders_within(execution, group, most_jobs)
    return rows


def _orders_within(execution: Execution, group: range, most_jobs: int) -> list[tuple[str, str]]:
    """List the orders of a group. Stages with the same jobs in one order share a row; ovens and named ones do not."""
    scenario = execution.scenario
    metrics = execution.metrics
    rows = []
    worked = metrics.orders if scenario.queues == "fifo" else execution.schedule.orders

    def key(stage: int) -> int | Order:
        if scenario.stages[stage].named or scenario.stages[stage].is_oven:
            return stage
        return scenario.visitors(stage, worked[stage])

    for shared, stages in ((shared, list(stages)) for shared, stages in groupby(group, key)):
        if isinstance(shared, tuple):
            rows.append(
                (stage_span(scenario, range(stages[0], stages[-1] + 1)), order_text(scenario, shared, most_jobs))
            )
            continue
        machines = metrics.machines[shared].tolist()
        loads = [[job] for job in worked[shared]]
        if scenario.stages[shared].is_oven:
            loads = metrics.loads(shared)
        for index in scenario.machines_shown(shared):
            own = [load for load in loads if machines[load[0]] == index]
            rows.append((machine_label(scenario.stages[shared], index), loads_text(scenario, own, most_jobs)))
    return [(label, text or "none") for label, text in rows]
