"""What a result says, in sentences: for the terminal, the page and the notebook alike."""

from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from ..scenarios.basics import Number, Order
from ..scenarios.converters import lanes_needed
from ..scenarios.errors import listing
from ..sim.execution import Execution
from ..sim.result import Baseline, Run
from ..solver.analysis.reordering import Reordering
from .rules import lift_text, under_rules
from .text import (
    count,
    machine_label,
    named,
    number,
    objective_name,
    order_text,
    percent,
    printable,
    short,
    stage_span,
    with_unit,
)

Tone = Literal["good", "open", "bad", "plain"]

LOOSE_GAP = 0.05  # searches end far nearer the optimum than this, so a wider gap is mostly the bound's
_RULES = {"file_order": "file order", "earliest_due_date": "earliest due date first"}


@dataclass(frozen=True)
class Answer:
    topic: str
    text: str
    tone: Tone = "plain"


def headline(run: Run) -> Answer:
    scenario, solution = run.scenario, run.solution
    topic, value = objective_name(scenario).capitalize(), with_unit(scenario, run.value)
    rules = under_rules(run.lifts)
    if run.value is None:
        limit, least = (
            with_unit(scenario, scenario.time(scenario.max_wait or 0)),
            with_unit(scenario, solution.least_max_wait),
        )
        verdict = "no schedule can keep" if run.status == "infeasible" else "no schedule was found that keeps"
        remedy = "The least limit that can be met" if solution.least_max_wait_proved else "The least limit found"
        text = f"{verdict} every wait within {limit}{rules}. {remedy} is {least}."
        return Answer(run.status.capitalize(), text, "bad")
    if run.replication:
        return Answer(topic, f"{value} in replication {run.replication[0]} with seed {run.replication[1]}")
    if run.status == "given":
        return Answer(topic, f"{value} for the given plan", "bad" if run.violations else "plain")
    if run.status == "optimal":
        return Answer(topic, f"{value}, proved optimal{rules or ' (gap 0)'}", "good")
    if _has_loose_bound(run):
        return Answer(topic, f"{value}, feasible: the best found{rules}, not proved", "open")
    gap = percent(solution.gap or 0, 2)
    bound = f"No schedule{rules} is below {number(run.lower_bound)} (gap {gap})"
    return Answer(topic, f"{value}, feasible: not proved. {bound}", "open")


def caveats(run: Run) -> list[Answer]:
    """What the headline covers."""
    found = [Answer(*lift_text(run.scenario, lift, run.value), "open") for lift in run.lifts]
    if run.machines_filled_in:
        found.append(Answer("Machines", "where the plan names none, a job has the one on which it ends first", "open"))
    return found


def _has_loose_bound(run: Run) -> bool:
    return run.status == "feasible" and (run.solution.gap or 0) > LOOSE_GAP


def answers(run: Run) -> list[Answer]:
    """All but the headline."""
    found = caveats(run)
    if run.solution.interrupted:
        found.append(Answer("Interrupted", "this is the best so far", "open"))
    if not (execution := run.execution):
        return found
    found += [Answer("Breaks a limit", printable(violation), "bad") for violation in run.violations]
    if run.baselines:
        found.append(Answer("Gain", ";\n".join(_gain(run, name, each) for name, each in run.baselines.items())))
    if _has_loose_bound(run):
        caveat = "Bounds on such lines are loose, so this does not mean that a better plan exists"
        found.append(Answer("Bound", f"no schedule is below {number(run.lower_bound)}. {caveat}"))
    if run.scenario.objective != "makespan":
        found.append(Answer("Makespan", with_unit(run.scenario, run.makespan)))
    if run.solution.constant_order and all(lift.rule != "one_order" for lift in run.lifts):
        found.append(Answer("Reordering", _reordering(run, execution)))
    found += [Answer("Bottleneck", _bottleneck(execution)), Answer("Longest wait", _longest_wait(execution))]
    if lateness := [row["lateness"] for row in run.jobs if "lateness" in row]:
        late = sum(each > 0 for each in lateness)
        text = f"{late or 'none'} of {count(len(lateness), 'job')} with a due date"
        found.append(Answer("Late", f"{text}, the worst by {with_unit(run.scenario, max(lateness))}" if late else text))
    return [*found, check(run, execution)]


def _gain(run: Run, rule: str, baseline: Baseline) -> str:
    if not baseline.keeps_limits:
        return f"{_RULES[rule]} breaks max_wait"
    if not baseline.gain:
        return f"none over {_RULES[rule]}"
    return (
        f"{with_unit(run.scenario, baseline.gain)} ({percent(baseline.gain / baseline.value, 1)}) over {_RULES[rule]}"
    )


def _bottleneck(execution: Execution) -> str:
    metrics, stage = execution.metrics, execution.metrics.bottleneck
    name, busy = named("stage", execution.scenario.stages[stage].name), metrics.share(metrics.busy)[stage]
    if execution.scenario.stages[stage].unlimited:
        return "none"
    text = f"{name}, busy {percent(busy)} of the time"
    if metrics.setting_up[stage]:
        text += f", in setups {percent(metrics.share(metrics.setting_up)[stage])}"
    return text


def _longest_wait(execution: Execution) -> str:
    scenario, waits = execution.scenario, execution.metrics.waits
    text = with_unit(scenario, scenario.time(waits.max()))
    if waits.max():
        text += f" ({named('job', scenario.jobs[waits.argmax()].name)})"
    if scenario.max_wait is not None:
        text += f"; the limit is {number(scenario.time(scenario.max_wait))}"
    return text


def _reordering(run: Run, execution: Execution) -> str:
    scenario, constant = run.scenario, run.solution.constant_order
    assert constant and run.value is not None
    if scenario.queues == "fifo":
        return "first come, first served: the plan is the order at the first stage"
    if not scenario.placed_converters:
        return "none: the line has no converters, so one order throughout"
    if constant.value is None:
        return f"needed: no single order {'can meet' if constant.status == 'infeasible' else 'found meets'} max_wait"
    if not execution.schedule.changes:
        return (
            "does not pay: one order throughout is best" if run.status == "optimal" else "no gain found over one order"
        )
    gain = round(constant.value - run.value, 9)
    if not gain:
        return f"the same {objective_name(scenario)} as with one order throughout; it only breaks the tie"
    single = "the best single order" if constant.status == "optimal" else "the best single order found"
    share = percent(gain / constant.value, 1) if constant.value else "0%"
    if stored := [lift.one_order_value for lift in run.lifts if lift.rule == "storage"]:
        return f"{_credit(run, constant.value, stored[0])}; within the buffers, {single} gives {number(constant.value)}"
    return f"gains {with_unit(scenario, gain)} ({share}); {single} gives {number(constant.value)}"


def _credit(run: Run, within_buffers: Number, with_storage: Number | None) -> str:
    """Shares the gain over one order out between the converters' storage and their change of order."""
    assert run.value is not None
    gain = with_unit(run.scenario, round(within_buffers - run.value, 9))
    if with_storage is None:
        return f"gains {gain} together with the storage"
    if with_storage <= run.value:
        return f"gains nothing: the storage gains all {gain}"
    own = with_unit(run.scenario, round(min(with_storage, within_buffers) - run.value, 9))
    return f"gains at most {own}, and together with the storage {gain}"


def reordering_assumptions(reordering: Reordering) -> list[str]:
    """How the line that `explain` tried for its reorderings differs from the user's."""
    found = []
    if reordering.assumed:
        found.append("Assuming a batch converter with time 0 at every free gap.")
    if reordering.stores_after:
        stages = printable(listing(list(reordering.stores_after), 4))
        found.append(f"A converter after {stages} also lifts the buffer's limit: these gains include that storage.")
    if reordering.lifted_cap is not None:
        found.append(f"The scenario's max_reorders of {reordering.lifted_cap} is lifted here.")
    return found


def formula_text(execution: Execution) -> str:
    """`12 + 3 + 12 = 27`."""
    time, formula = execution.scenario.time, execution.formula
    total = number(time(formula.makespan))
    if not formula.terms:
        return f"max-plus recurrence = {total}"
    if len(formula.terms) == 1:
        return f"determinant = {total}"
    terms = [number(time(term)) for term in formula.terms]
    return f"{' + '.join(terms if len(terms) < 16 else [*terms[:6], '…', *terms[-3:]])} = {total}"


def check(run: Run, execution: Execution) -> Answer:
    operations = count(run.scenario.operations, "operation")
    if run.disagreement:
        return Answer("Check", f"FAILED: {printable(run.disagreement)}", "bad")
    if execution.had_stops:
        return Answer("Check", f"✓ {operations} keep the line's rules; with stops there is no formula", "good")
    return Answer("Check", f"✓ simulation and formula agree on {operations}:\n{formula_text(execution)}", "good")


def orders(execution: Execution, most_jobs: int = 50) -> list[tuple[str, str]]:
    """Each run of stages with its order, and the converters between them."""
    scenario, schedule, rows = execution.scenario, execution.schedule, []
    in_use, groups = scenario.in_use(schedule), scenario.groups(schedule)
    for group in groups:
        if (gap := group.start - 1) in in_use:
            time = with_unit(scenario, scenario.time(execution.formula.delays[gap]))
            detail = f", {time if scenario.unit else f'time {time}'}" if in_use[gap].stores else ""
            if in_use[gap].lanes:
                detail = f", {lanes_needed(*schedule.orders[gap : gap + 2])} of {count(in_use[gap].lanes or 0, 'lane')}"
            rows.append(("", f"↻ {in_use[gap].mode} converter{detail}"))
        rows += _orders_within(execution, group, most_jobs)
    return rows


def _orders_within(execution: Execution, group: range, most_jobs: int) -> list[tuple[str, str]]:
    """Stages with the same jobs in the same order share a row, and each named machine has its own."""
    scenario, metrics, rows = execution.scenario, execution.metrics, []
    worked = metrics.orders if scenario.queues == "fifo" else execution.schedule.orders

    def key(stage: int) -> int | Order:
        return stage if scenario.stages[stage].named else scenario.visitors(stage, worked[stage])

    for shared, stages in ((shared, list(stages)) for shared, stages in groupby(group, key)):
        if isinstance(shared, tuple):
            rows.append((stage_span(scenario, range(stages[0], stages[-1] + 1)), shared))
        else:
            machines = metrics.machines[shared].tolist()
            for index in range(len(scenario.stages[shared].named)):
                own = tuple(job for job in worked[shared] if machines[job] == index)
                rows.append((machine_label(scenario.stages[shared], index), own))
    return [(label, order_text(scenario, order, most_jobs) or "none") for label, order in rows]


def stage_cells(run: Run, most: int) -> list[list[str]]:
    rows = run.stages
    extra = [key for key in ("setup", "blocked") if any(row[key] for row in rows)]
    caption = "stage" if len(rows) <= most else f"busiest {most // 2} stages"
    shown = rows if len(rows) <= most else sorted(rows, key=lambda row: -(row["utilisation"] or 0))[: most // 2]
    return [[caption, "utilisation", "busy", *extra, "peak queue"]] + [
        [
            short(row["name"], 30),
            "-" if row["utilisation"] is None else percent(row["utilisation"]),
            *(number(row[key], 3) for key in ("busy", *extra, "peak_queue")),
        ]
        for row in shown
    ]


def job_cells(run: Run, most: int) -> list[list[str]]:
    rows, caption = sorted(run.jobs, key=lambda row: row["completion"]), "job"
    has_due = any("due" in row for row in rows)
    if len(rows) > most:
        rows = sorted(rows, key=lambda row: (-max(0, row.get("lateness", 0)), -row["wait"]))[: most // 2]
        caption = f"{most // 2} {'latest jobs' if has_due else 'longest waits'}"
    keys = ["completion", "wait", *(["due", "lateness"] if has_due else [])]
    return [[caption, *keys]] + [[short(row["name"], 30), *(number(row.get(key), 3) for key in keys)] for row in rows]
