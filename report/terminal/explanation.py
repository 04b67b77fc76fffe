"""The view of `explain`. Large lines get a summary of each part."""

from collections import Counter

import numpy as np
from rich.console import Console
from rich.text import Text

from ...scenarios.model.basics import Ticks
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...solver.analysis.explanation import Analysis, Graph
from ...solver.analysis.reordering import Reordering
from ...studies.runs.run import Run
from ..wording.answers import caveats, headline, reordering_assumptions
from ..wording.text import (
    count,
    machine_label,
    moment_text,
    named,
    number,
    objective_name,
    order_text,
    printable,
    short,
    signed,
    stage_span,
    with_unit,
)
from .console import answer_rows, heading, pairs, table, title

_MOST_LISTED = 10
_MOST_STAGES = 20


def show_analysis(console: Console, analysis: Analysis) -> None:
    scenario = analysis.scenario
    schedule = analysis.solution.schedule
    console.print(title(scenario))
    console.print()
    run = Run(scenario, analysis.solution, None, lifts=analysis.lifts, machines_filled_in=analysis.machines_filled_in)
    console.print(answer_rows([headline(run), *caveats(run)]))
    if schedule:
        if analysis.minors:
            _show_minors(console, analysis, schedule)
        else:
            _show_path(console, analysis)
        _show_graphs(console, analysis)
        _show_times(console, analysis)
        _show_swaps(console, analysis)
    if analysis.reordering and analysis.reordering.levels:
        _show_reordering(console, scenario, analysis.reordering)
    if analysis.not_applicable:
        console.print(heading("What is left out here"))
        console.print(pairs((Text(what), Text(why)) for what, why in analysis.not_applicable.items()))


def _matrix(
    console: Console,
    scenario: Scenario,
    stages: range,
    order: tuple[int, ...],
    cells: Ticks,
    marked: set[tuple[int, int]],
) -> bool:
    """Print a row for each stage and a column for each job. Return False, and print nothing, if that does not fit."""
    if len(stages) > _MOST_STAGES or len(order) > 20:
        return False
    rows: list[list[str | Text]] = [["stage", *(f"{short(name, 8)} " for name in scenario.job_names(order))]]
    for stage, values in zip(stages, cells.tolist(), strict=True):
        texts = [
            (number(scenario.time(value), 3) if scenario.visits[stage, job] else "-", (stage, job) in marked)
            for job, value in zip(order, values, strict=True)
        ]
        rows.append(
            [
                short(scenario.stages[stage].name, 14),
                *(Text(f"[{text}]", "bold red") if mark else Text(text) for text, mark in texts),
            ]
        )
    if sum(2 + max(map(len, column)) for column in zip(*rows, strict=True)) > console.width:
        return False
    console.print(table(rows))
    return True


def _show_minors(console: Console, analysis: Analysis, schedule: Schedule) -> None:
    scenario = analysis.scenario
    critical = {step[:2] for step in analysis.path}
    console.print(heading("Minors (3): D = max(above, left) + time; the critical staircase is in [ ]"))
    for group, cells in analysis.minors[:_MOST_LISTED]:
        order = schedule.orders[group.start]
        console.print(Text(f"\n{stage_span(scenario, group)}: determinant {number(scenario.time(cells[-1, -1]))}"))
        if not _matrix(console, scenario, group, order, cells, critical):
            _show_path_by_stage(console, analysis, group)
    assert analysis.table and analysis.table.terms
    terms = [number(scenario.time(term)) for term in analysis.table.terms]
    symbols = [f"{'DB'[index % 2]}{index // 2 + 1}" for index in range(len(terms))]
    total = with_unit(scenario, scenario.time(analysis.table.makespan))
    if len(terms) > 1:
        sides = [" + ".join(symbols), " + ".join(terms), total]
    else:
        sides = [symbols[0], total]
    console.print(Text.assemble(("\nFormula (7)  ", "bold"), " = ".join(sides)))


def _durations(analysis: Analysis) -> Ticks:
    assert analysis.table
    return analysis.table.ends - analysis.table.starts


def _show_path_by_stage(console: Console, analysis: Analysis, stages: range) -> None:
    scenario = analysis.scenario
    jobs_at: dict[int, list[int]] = {}
    for step in analysis.path:
        if step.stage in stages:
            jobs_at.setdefault(step.stage, []).append(step.job)
    busiest = sorted(sorted(jobs_at, key=lambda stage: -len(jobs_at[stage]))[:_MOST_LISTED])
    rows = [["critical at", "jobs", "their time", "from", "to"]]
    for stage in busiest:
        jobs = jobs_at[stage]
        ends = (short(scenario.jobs[jobs[index]].name, 14) for index in (0, -1))
        rows.append(
            [
                short(scenario.stages[stage].name, 14),
                str(len(jobs)),
                number(scenario.time(_durations(analysis)[stage, jobs].sum()), 3),
                *ends,
            ]
        )
    console.print(table(rows))
    if len(jobs_at) > len(busiest):
        console.print(
            Text(f"… and {count(len(jobs_at) - len(busiest), 'stage')} with fewer; --json has everything", "dim")
        )


def _show_path(console: Console, analysis: Analysis) -> None:
    scenario = analysis.scenario
    times = analysis.table
    assert times
    console.print(heading(f"Critical path of the recurrence, to the makespan {number(scenario.time(times.makespan))}"))
    if len(analysis.path) > 3 * _MOST_LISTED:
        _show_path_by_stage(console, analysis, range(len(scenario.stages)))
        for name, steps in Counter(step.resource for step in analysis.path if step.resource).most_common(3):
            console.print(Text(f"{count(steps, 'step')} of it waited for {printable(name)}.", "dim"))
        if passers := sum(map(bool, analysis.passed)):
            console.print(Text(f"In {count(passers, 'step')} a job has just passed others; --json names them.", "dim"))
        return
    rows = [["stage", "job", "start", "end", "waits for", "has passed"]]
    for (stage, job, reason, resource), passed in zip(analysis.path, analysis.passed, strict=True):
        span = (moment_text(scenario, each[stage, job]) for each in (times.starts, times.ends))
        rows.append(
            [
                machine_label(scenario.stages[stage], times.machines[stage, job], 20),
                short(scenario.jobs[job].name, 20),
                *span,
                short(resource, 14) if resource else reason.replace("start", "-"),
                order_text(scenario, passed, 6),
            ]
        )
    if not any(analysis.passed):
        rows = [row[:-1] for row in rows]
    console.print(table(rows, left=(0, 1, 4, 5)))


def _graph_text(scenario: Scenario, graph: Graph) -> str:
    arcs = np.argwhere(graph.arcs).tolist()
    listed = ", ".join("→".join(map(printable, scenario.job_names(arc))) for arc in arcs[:12])
    lines = [f"arcs {listed}" if 0 < len(arcs) <= 12 else count(len(arcs), "arc")]
    if graph.paths is not None:
        best = [f"({order_text(scenario, order)}) {number(scenario.time(value))}" for order, value in graph.paths[:6]]
        if len(graph.paths) > len(best):
            best.append("…")
        lines.append(f"{count(len(graph.paths), 'path')}: {'; '.join(best)}" if best else "0 paths")
    return "\n".join(lines)


def _show_graphs(console: Console, analysis: Analysis) -> None:
    scenario = analysis.scenario
    if analysis.graphs:
        console.print(heading("Priority graphs, and their Hamiltonian paths with the makespans"))
    for graphs in analysis.graphs[:_MOST_LISTED]:
        rows = [
            ("sufficient (11)", _graph_text(scenario, graphs.sufficient)),
            ("necessary (12)", _graph_text(scenario, graphs.necessary)),
        ]
        if graphs.proves:
            rows.append(("proved best", f"({order_text(scenario, graphs.proves, 12)}) meets (11) for all pairs"))
        console.print(Text(f"\n{stage_span(scenario, graphs.stages)}, one order"))
        console.print(pairs((Text(f"  {name}", "dim"), Text(text)) for name, text in rows))


def _show_times(console: Console, analysis: Analysis) -> None:
    scenario = analysis.scenario
    slack = analysis.slack
    if slack is None:
        return
    critical = {(stage, job) for stage, job in np.argwhere((slack == 0) & scenario.visits).tolist()}
    console.print(heading("Slack: how much longer an operation may take before the makespan grows"))
    if not _matrix(console, scenario, range(len(slack)), tuple(range(len(scenario.jobs))), slack, critical):
        median = with_unit(scenario, scenario.time(int(np.median(slack[scenario.visits]))))
        operations = count(scenario.operations, "operation")
        console.print(Text(f"{len(critical):,} of {operations} have none; the median is {median}."))
    helping = sorted((each for each in analysis.gains.items() if each[1]), key=lambda each: -each[1])
    console.print(heading("Shortening a critical operation"))
    if helping:
        rows = [["stage", "job", "takes", "helps up to"]]
        for (stage, job), gain in helping[:_MOST_LISTED]:
            times = (number(scenario.time(each), 3) for each in (_durations(analysis)[stage, job], gain))
            rows.append([short(scenario.stages[stage].name, 20), short(scenario.jobs[job].name, 20), *times])
        console.print(table(rows, left=(0, 1)))
    rest = []
    if len(helping) > _MOST_LISTED:
        rest.append(f"{len(helping) - _MOST_LISTED} more help less")
    if useless := len(analysis.gains) - len(helping):
        rest.append(f"{useless} cannot help alone, as another path is as long")
    if untried := len(critical) - len(analysis.gains):
        rest.append(f"the shortest {untried:,} were not tried")
    if rest:
        console.print(Text("; ".join(rest) + ".", "dim"))


def _show_swaps(console: Console, analysis: Analysis) -> None:
    scenario = analysis.scenario
    swaps = analysis.swaps
    if not swaps:
        return
    console.print(heading("Swapping neighbours"))
    if len(swaps) > 2 * _MOST_LISTED:
        allowed = sorted((swap for swap in swaps if swap.cost is not None), key=lambda swap: swap.cost or 0)
        gain = sum((swap.cost or 0) < 0 for swap in allowed)
        free = sum(swap.cost == 0 for swap in allowed)
        console.print(Text(f"Of {count(len(swaps), 'swap')} tried, {gain} gain and {free} cost nothing. The extremes:"))
        swaps = [*allowed[:3], *allowed[3:][-5:]]
    rows = [["stages", "swap", f"change in {objective_name(scenario)}"]]
    for swap in swaps:
        cost = "not allowed"
        if swap.cost is not None:
            cost = signed(number(scenario.value(swap.cost), 3))
        pair = " and ".join(named("job", name) for name in scenario.job_names([swap.first, swap.second]))
        if swap.breaks_max_wait:
            cost += ", breaks a limit" if scenario.has_deadlines or scenario.max_wait is None else ", breaks max_wait"
        rows.append([stage_span(scenario, swap.stages), pair, cost])
    console.print(table(rows, left=(0, 1, 2)))


def _show_reordering(console: Console, scenario: Scenario, reordering: Reordering) -> None:
    console.print(heading("What reordering is worth"))
    for assumption in reordering_assumptions(reordering):
        console.print(Text(assumption, "yellow"))
    rows = [["reorderings", f"best {objective_name(scenario)}", "status", "with converter time 0"]]
    for level in reordering.levels:
        instant = number(level.instant.value, 3)
        if level.instant.status == "feasible":
            instant += "?"
        rows.append([f"at most {level.reorders}", number(level.solution.value, 3), level.solution.status, instant])
    console.print(table(rows, left=(0, 1, 2, 3)))
    if (time := reordering.break_even) is not None:
        doubt = " (as far as the search found; not proved)"
        if reordering.proved:
            doubt = ""
        verdict = "reordering does not pay even at time 0"
        if time:
            verdict = f"reordering pays while a converter takes less than {with_unit(scenario, time)}"
        lifted = "with max_reorders lifted, "
        if reordering.lifted_cap is None:
            lifted = ""
        console.print(Text.assemble((f"Break-even time {number(time)}", "bold"), f": {lifted}{verdict}{doubt}."))
