"""The commands about one plan: run, simulate and explain."""

from pathlib import Path
from typing import Annotated

from .. import api
from ..report.files import Files
from ..report.results import Result
from ..report.terminal.console import say, stdout
from ..report.terminal.explanation import show_analysis
from ..report.terminal.live import show_live
from ..report.terminal.progress import status_line
from ..report.terminal.result import show_run
from ..report.terminal.trace import show_trace
from ..report.wording.trace import trace_rows
from ..scenarios.errors import Disagreement, InputError
from ..scenarios.model.scenario import Scenario
from ..studies.runs.given import request_to_replan
from ..studies.runs.replanning import Request
from .help import Group
from .options import (
    Deadline,
    Json,
    LineFlags,
    Output,
    PlanFlags,
    PlanFor,
    Plot,
    ReplanFlags,
    RunFlags,
    SearchFlags,
    Source,
    flag,
)
from .status import gravest, status_of_search
from .steps import deliver, examples_of_use, inputs_of, load


def _run_files(shown: RunFlags, scenario: Scenario, plan: PlanFlags, progress: Path | None = None) -> Files:
    """Return the files to write, once all that is to be shown has been checked."""
    shown.narrowing(scenario)
    if shown.as_json and (shown.live or shown.full):
        raise InputError(f"--json prints nothing else, so leave out {'--live' if shown.live else '--full'}")
    files = Files(
        shown.output,
        shown.events,
        shown.timetable,
        shown.gantt,
        report=shown.report,
        bom=shown.bom,
        colour_by=shown.colours,
    )
    files.check([*inputs_of(scenario, plan), *filter(None, [progress])])
    return files


def _finish_run(result: Result, shown: RunFlags, files: Files) -> int:
    narrowing = shown.narrowing(result.scenario)

    def show() -> None:
        try:
            if shown.live and result.execution and not result.solution.interrupted:
                show_live(stdout(), result.execution, shown.colours)
        finally:
            show_run(stdout(), result, shown.full, shown.colours)
        if shown.trace and result.execution:
            show_trace(stdout(), result.execution.metrics, narrowing)

    more = {}
    if shown.trace and shown.as_json:
        more["events"] = trace_rows(result.execution.metrics, narrowing) if result.execution else []
    delivered = deliver(result, files, shown.as_json, show, **more)
    if result.disagreement:
        raise Disagreement(result.disagreement)
    if result.execution is None and (files.events or files.timetable or files.gantt):
        say("note", "without a schedule there are no events, timetable or chart to write")
    keeps_limits = bool(result.schedule) and not result.violations
    return gravest(delivered, status_of_search(interrupted=result.solution.interrupted, has_an_answer=keeps_limits))


@examples_of_use(
    "run levin-1",
    "run jobs.xlsx --converter passing --report plan.html",
    "run week --schedule plan.json --now 'Tue 10:40' --progress work.xlsx",
    "run frame-shop --plan-for on-time --deadline 450",
)
def run(
    source: Source,
    search: SearchFlags,
    plan: PlanFlags,
    replan: ReplanFlags,
    plan_for: PlanFor = None,
    deadline: Deadline = None,
    replications: Annotated[
        int | None, flag("Judge a plan for chance on N runs. Default: by its size.", "N", group=Group.CHANCE)
    ] = None,
    *,
    shown: RunFlags,
    line: LineFlags,
) -> int:
    """Find the best schedule, simulate it and check it.

    The search uses all cores, and stops at a proof or after 10 seconds. It starts from --order, --schedule or the
    scenario's own schedule, and never ends worse than that. With --plan-for, it goes on over sampled times.
    """
    api.check_chance_flags(plan_for, deadline, replications, replan.now)
    scenario = load(line, source, uses_uncertainty=plan_for is not None)
    files = _run_files(shown, scenario, plan, replan.progress)
    request = request_to_replan(scenario, Request(**vars(replan)), plan.schedule, plan.order)
    with status_line() as progress:
        if request is None or plan_for is not None:
            result = api.run(
                scenario,
                **vars(plan),
                **vars(search),
                plan_for=plan_for,
                deadline=deadline,
                replications=replications,
                progress=progress,
            )
        else:
            unchanged = None
            if line.set:
                unchanged = api.unchanged_line(source, vars(line))
            result = api.replan(scenario, request, plan.schedule, plan.order, unchanged, search.options, progress)
    return _finish_run(result, shown, files)


@examples_of_use(
    "simulate levin-1 --order 2,1 --trace --job 1 --from 10", "simulate joinery --schedule result.json --live"
)
def simulate(
    source: Source,
    plan: PlanFlags,
    replication: Annotated[
        int | None, flag("Run number K of the scenario's uncertainty, from 1.", "K", group=Group.CHANCE)
    ] = None,
    seed: Annotated[int | None, flag("The seed of that run. Default: 0.", "N", group=Group.CHANCE)] = None,
    *,
    shown: RunFlags,
    line: LineFlags,
) -> int:
    """Simulate and check a given plan.

    The plan is --order, --schedule, the scenario's own schedule, or else file order.
    """
    scenario = load(line, source, uses_uncertainty=replication is not None)
    files = _run_files(shown, scenario, plan)
    return _finish_run(api.simulate(scenario, **vars(plan), replication=replication, seed=seed), shown, files)


@examples_of_use("explain levin-2", "explain levin-2 --order 1,2,3 --plot why.png")
def explain(
    source: Source,
    plan: PlanFlags,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
    *,
    search: SearchFlags,
    line: LineFlags,
) -> int:
    """Show the mathematics behind a plan.

    The plan is --order, --schedule, the scenario's own schedule, or else the optimum. All searches together take at
    most 10 seconds.
    """
    options = search.options
    scenario = load(line, source)
    files = Files(output, plot=plot)
    files.check(inputs_of(scenario, plan))
    with status_line() as progress:
        analysis = api.analyse(scenario, plan.schedule, plan.order, options, progress)
    delivered = deliver(analysis, files, as_json, lambda: show_analysis(stdout(), analysis))
    for violation in analysis.violations:
        say("warning", f"the plan breaks a limit: {violation}")
    keeps_limits = bool(analysis.solution.schedule) and not analysis.violations
    return gravest(delivered, status_of_search(interrupted=analysis.interrupted, has_an_answer=keeps_limits))
