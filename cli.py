"""The command line: it parses, calls and prints."""

import gc
import os
import shlex
import signal
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.text import Text

from . import __version__, api
from .cli_options import (
    SOURCE,
    Bom,
    Csv,
    Force,
    Json,
    LineFlags,
    Output,
    PlanFlags,
    Plot,
    Report,
    RunFlags,
    SearchFlags,
    Source,
    WorkerFlags,
    flag,
    spreading_groups,
)
from .cli_status import DISAGREEMENT, DONE, INTERRUPTED, gravest, report_error, status_of, status_of_search
from .report.files import Files, json_text, make_folder, write_counterexamples
from .report.results import Result
from .report.terminal.checks import show_bench, show_verification
from .report.terminal.console import say, stdout, table
from .report.terminal.explanation import show_analysis
from .report.terminal.live import show_live
from .report.terminal.progress import status_line
from .report.terminal.reading import show_reading
from .report.terminal.result import show_run, show_trace
from .report.terminal.streams import guard_streams, output_failure
from .report.terminal.study import show_study
from .report.text import size
from .scenarios import sources
from .scenarios.best_known import read_best_known
from .scenarios.dump import scenario_text
from .scenarios.errors import Disagreement, InputError
from .scenarios.model import Scenario
from .scenarios.output import cannot_write, check_outputs, write_text
from .scenarios.reading import FaultyTable
from .scenarios.schema import json_schema
from .sim.experiments import bench as benches
from .sim.experiments import verify as verification
from .sim.experiments.executor import open_executor
from .sim.result import RESULT_VERSION

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="\b\nExample:\n  flowseq run joinery",
)


def command(*examples: str) -> Callable[[Callable[..., int]], None]:
    """Register a function that returns its exit status."""

    def register(function: Callable[..., int]) -> None:
        spread = spreading_groups(function)

        @wraps(spread)
        def guarded(**values: Any) -> None:
            raise typer.Exit(status_of(lambda: spread(**values)))

        app.command(epilog="\b\nExamples:\n" + "\n".join(f"  flowseq {example}" for example in examples))(guarded)

    return register


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"flowseq {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Optimize a flow line, simulate the schedule, and check the two against each other."""


def _load(line: LineFlags, source: str, uses_uncertainty: bool = False) -> Scenario:
    scenario = line.load(source)
    for warning in scenario.reading.warnings:
        say("warning", warning)
    if scenario.uncertainty and not uses_uncertainty:
        say("note", "the uncertainty section is left out; `whatif --replications N` uses it")
    return scenario


def _inputs(scenario: Scenario, plan: PlanFlags | None = None) -> list[str | Path]:
    return [*scenario.reading.files, *([plan.schedule] if plan and plan.schedule else [])]


def _deliver(result: Any, files: Files, as_json: bool, show: Callable[[], None], **more: Any) -> int:
    """Files first, then the view, which is shown even if a file cannot be written. Returns the gravest status."""
    written = status_of(lambda: files.write(result, shlex.join(["flowseq", *sys.argv[1:]])))
    for path in files.garbled_in_excel():
        say("note", f"{path} has letters that Excel garbles in plain CSV; for Excel, add --bom")
    if as_json:
        sys.stdout.write(json_text(result.to_dict() | more))
        return written
    return gravest(written, status_of(show))


def _run_files(shown: RunFlags, inputs: list[str | Path]) -> Files:
    if shown.live and shown.as_json:
        raise InputError("--json prints nothing else, so leave out --live")
    files = Files(shown.output, shown.events, shown.timetable, shown.gantt, report=shown.report, bom=shown.bom)
    files.check(inputs)
    return files


def _finish_run(result: Result, shown: RunFlags, files: Files) -> int:
    def show() -> None:
        try:
            if shown.live and result.execution and not result.solution.interrupted:
                show_live(stdout(), result.execution)
        finally:
            show_run(stdout(), result)
        if shown.trace and result.execution:
            show_trace(stdout(), result.execution)

    more = {"events": result.event_rows} if shown.trace and shown.as_json else {}
    delivered = _deliver(result, files, shown.as_json, show, **more)
    if result.disagreement:
        raise Disagreement(result.disagreement)
    if result.execution is None and (files.events or files.timetable or files.gantt):
        say("note", "without a schedule there are no events, timetable or chart to write")
    keeps_limits = bool(result.schedule) and not result.violations
    return gravest(delivered, status_of_search(interrupted=result.solution.interrupted, has_schedule=keeps_limits))


@command(
    "run levin-1",
    "run jobs.xlsx --converter passing --set max_reorders=1 --report plan.html",
    "run week --schedule plan.json --now 'Tue 10:40'",
)
def run(
    source: Source,
    search: SearchFlags,
    plan: PlanFlags,
    now: Annotated[str | None, flag("Keep what that plan had started by then, and plan the rest.", "TIME")] = None,
    *,
    shown: RunFlags,
    line: LineFlags,
) -> int:
    """Find the best schedule, simulate it and check it.

    The search uses all cores, and stops at a proof or after 10 seconds. It starts from --order, --schedule or the
    scenario's own schedule, and never ends worse than that.
    """
    scenario = _load(line, source)
    files = _run_files(shown, _inputs(scenario, plan))
    with status_line() as progress:
        if now is None:
            result = api.run(scenario, **vars(plan), **vars(search), progress=progress)
        else:
            unchanged = api.unchanged_line(source, vars(line)) if line.set else None
            result = api.replan(scenario, now, plan.schedule, plan.order, unchanged, search.options, progress)
    return _finish_run(result, shown, files)


@command("simulate levin-1 --order 2,1 --trace", "simulate joinery --schedule result.json --live")
def simulate(
    source: Source,
    plan: PlanFlags,
    replication: Annotated[int | None, flag("Run number K of the scenario's uncertainty, from 1.", "K")] = None,
    seed: Annotated[int | None, flag("The seed of that run. Default: 0.", "N")] = None,
    *,
    shown: RunFlags,
    line: LineFlags,
) -> int:
    """Simulate and check a given plan.

    The plan is --order, --schedule, the scenario's own schedule, or else file order.
    """
    scenario = _load(line, source, uses_uncertainty=replication is not None)
    files = _run_files(shown, _inputs(scenario, plan))
    return _finish_run(api.simulate(scenario, **vars(plan), replication=replication, seed=seed), shown, files)


@command("explain levin-2", "explain levin-2 --order 1,2,3 --plot why.png")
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
    options, scenario, files = search.options, _load(line, source), Files(output, plot=plot)
    files.check(_inputs(scenario, plan))
    with status_line() as progress:
        analysis = api.analyse(scenario, plan.schedule, plan.order, options, progress)
    delivered = _deliver(analysis, files, as_json, lambda: show_analysis(stdout(), analysis))
    for violation in analysis.violations:
        say("warning", f"the plan breaks a limit: {violation}")
    keeps_limits = bool(analysis.solution.schedule) and not analysis.violations
    return gravest(delivered, status_of_search(interrupted=analysis.interrupted, has_schedule=keeps_limits))


@command("verify", "verify levin-2", "verify --trials 5000 --jobs 6 --save counterexamples")
def verify(
    source: Annotated[str | None, SOURCE] = None,
    trials: Annotated[
        int | None, flag(f"Random lines, or plans of SOURCE. Default: {verification.TRIALS} lines.", "N")
    ] = None,
    seed: Annotated[int, flag("The seed of all random numbers. Default: 0.", "N")] = 0,
    jobs: Annotated[int | None, flag(f"The most jobs in a random line. Default: {verification.JOBS}.", "N")] = None,
    stages: Annotated[
        int | None, flag(f"The most stages in a random line. Default: {verification.STAGES}.", "N")
    ] = None,
    save: Annotated[Path | None, flag("Save each counterexample there as a scenario.", "FOLDER")] = None,
    as_json: Json = False,
    output: Output = None,
    *,
    line: LineFlags,
) -> int:
    """Test the paper's claims against simulation and enumeration."""
    if source is None and line != LineFlags():
        raise InputError("the flags that read or change a line need a SOURCE; give one, or leave them out")
    scenario, files = None if source is None else _load(line, source), Files(output)
    files.check(_inputs(scenario) if scenario else ())
    if save:
        make_folder(save)
    with status_line() as progress:
        result = api.verify(scenario, trials=trials, seed=seed, jobs=jobs, stages=stages, progress=progress)

    def save_counterexamples() -> None:
        for path in write_counterexamples(save, result) if save else ():
            say("note", f"saved {path}")

    return gravest(
        status_of(save_counterexamples),
        _deliver(result, files, as_json, lambda: show_verification(stdout(), result)),
        INTERRUPTED if result.interrupted else DONE,
        DONE if result.is_sound else DISAGREEMENT,
    )


@command(
    "whatif levin-1 --sweep converters.0.time=6:9:1",
    "whatif joinery --variant 'new saw: stages.saw.scale=0.7'",
    "whatif frame-shop --replications 1000 --deadline 450",
)
def whatif(
    source: Source,
    variant: Annotated[list[str] | None, flag("A row: 'NAME: PATH=VALUE, ...'. May be repeated.", "TEXT")] = None,
    sweep: Annotated[list[str] | None, flag("PATH=START:STOP:STEP or PATH=a,b,c. Several make a grid.", "TEXT")] = None,
    keep_plan: Annotated[bool, flag("Keep the baseline's plan in every row.", None, "--keep-plan")] = False,
    replications: Annotated[int, flag("Run each plan N times under the scenario's uncertainty.", "N")] = 0,
    deadline: Annotated[float | None, flag("Give the chance that all is done by then.", "T")] = None,
    as_json: Json = False,
    output: Output = None,
    csv: Csv = None,
    bom: Bom = False,
    plot: Plot = None,
    report: Report = None,
    *,
    plan: PlanFlags,
    where: WorkerFlags,
    search: SearchFlags,
    line: LineFlags,
) -> int:
    """Compare variants, sweep values, and add uncertainty.

    Each row is searched for 2000 iterations on one thread, so that the seed decides every figure.
    """
    scenario = _load(line, source, uses_uncertainty=replications > 0)
    files = Files(output, plot=plot, csv=csv, report=report, bom=bom)
    files.check(_inputs(scenario, plan))
    with status_line() as progress:
        study = api.whatif(
            scenario,
            **vars(plan),
            **vars(search),
            variant=variant,
            sweep=sweep,
            keep_plan=keep_plan,
            replications=replications,
            deadline=deadline,
            workers="auto" if where.workers is None else where.workers,
            cluster=where.cluster,
            progress=progress,
        )
    delivered = _deliver(study, files, as_json, lambda: show_study(stdout(), study))
    has_schedule = any(row.solution.schedule for row in study.shown)
    return gravest(delivered, status_of_search(interrupted=study.interrupted, has_schedule=has_schedule))


@command("bench ta001-ta010", "bench taillard -o taillard.jsonl --resume", "bench vrf/ --best vrf.csv --time-factor 1")
def bench(
    entries: Annotated[
        list[str], typer.Argument(metavar="SET...", help="taillard, a range such as ta051-ta060, files or folders.")
    ],
    best: Annotated[Path | None, flag("Best-known values: columns name and best_upper.", "FILE.csv")] = None,
    time_factor: Annotated[
        float | None, flag("Give each instance jobs × stages × MS milliseconds. Default: 3.", "MS")
    ] = None,
    output: Annotated[
        Path | None, flag("Save each result and schedule as a line of JSON.", "FILE", "--output", "-o")
    ] = None,
    resume: Annotated[bool, flag("Go on from the results in that file.", None, "--resume")] = False,
    as_json: Json = False,
    csv: Csv = None,
    bom: Bom = False,
    *,
    where: WorkerFlags,
    search: SearchFlags,
    line: LineFlags,
) -> int:
    """Measure the solver against best-known values."""
    options = search.options
    if where != WorkerFlags():
        options = replace(options, threads=options.threads or 1)
    instances = benches.instances_of(entries, line.reading, line.load, options, time_factor)
    for warning in (warning for each in instances for warning in each.scenario.reading.warnings):
        say("warning", warning)
    Files(output, csv=csv, bom=bom).check(
        [*(file for each in instances for file in each.scenario.reading.files), *filter(None, [best])]
    )
    result = benches.Bench(instances, read_best_known(best), output, resume)

    def measure() -> None:
        with status_line() as progress, open_executor(where.workers, where.cluster) as executor:
            result.run(executor, progress)

    measured = status_of(measure)
    if measured != DONE and not result.rows:
        return measured
    remark = (
        "The gap is to the best known single order of the unchanged line."
        if line.changes_the_line and not best
        else None
    )
    delivered = _deliver(result, Files(csv=csv, bom=bom), as_json, lambda: show_bench(stdout(), result, remark))
    if failed := [row["name"] for row in result.rows if row["verified"] is False]:
        raise Disagreement(f"on {', '.join(failed)}; `flowseq run` names the operation")
    return gravest(measured, delivered, INTERRUPTED if result.interrupted else DONE)


@command("inspect orders.xlsx", "inspect orders.csv --skip empty --rows Status=open")
def inspect(source: Source, as_json: Json = False, *, line: LineFlags) -> int:
    """Show how a table is read, and the flags that say so."""
    scenario, fault = None, None
    try:
        scenario = line.load(source)
        reading = scenario.reading
    except FaultyTable as error:
        if error.reading is None or error.reading.table is None:
            raise
        fault, reading = error, error.reading
    if as_json:
        found = {"jobs": scenario and len(scenario.jobs), "stages": scenario and len(scenario.stages)}
        messages = {"warnings": list(reading.warnings), "problems": list(fault.problems) if fault else []}
        sys.stdout.write(json_text({"version": RESULT_VERSION, **found, "reading": reading.to_dict(), **messages}))
    else:
        show_reading(stdout(), reading, scenario)
    for warning in reading.warnings:
        say("warning", warning)
    return report_error(fault) if fault else DONE


@command("examples", "examples clinic")
def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this example's file.")] = None,
) -> int:
    """List the bundled examples, or print one."""
    if name:
        sys.stdout.write(sources.example_text(name))
        return DONE
    rows = [
        [each, size(sources.load(each)), sources.example_text(each).splitlines()[0].lstrip("# ")]
        for each in sources.example_names()
    ]
    stdout().print(table([["example", "size", "shows"], *rows], left=(0, 1, 2)))
    stdout().print(Text("\nTaillard's benchmarks are ta001 to ta120. Try: flowseq run joinery", "dim"))
    return DONE


def _check_free(path: Path, force: bool, inputs: list[str | Path]) -> None:
    check_outputs([path], inputs)
    if path.is_file() and not force:
        raise InputError(f"{path}: exists already; give another name, or pass --force")


def _write_scenario(path: Path, force: bool, text_as: Callable[[str], str], inputs: list[str | Path]) -> None:
    _check_free(path, force, inputs)
    write_text(path, text_as(path.suffix.lower().lstrip(".").replace("yml", "yaml")))
    say("note", f"wrote {path}; next: flowseq run {shlex.quote(str(path))}")


@command("init", "init clinic.yaml --example clinic")
def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="Ends in .yaml, .json or .toml.")] = Path(
        "scenario.yaml"
    ),
    example: Annotated[str, flag("Start from this example.", "NAME")] = "starter",
    force: Force = False,
) -> int:
    """Write a scenario file to start from."""
    text = sources.example_text(example)
    sheets = sources.example_tables(example) if path.suffix.lower() in (".yaml", ".yml") else []
    for target in [path, *(path.with_name(sheet.name) for sheet in sheets)]:
        _check_free(target, force, [])
    for sheet in sheets:
        write_text(path.with_name(sheet.name), sheet.read_text(encoding="utf-8"))
        say("note", f"wrote {path.with_name(sheet.name)}")
    _write_scenario(
        path,
        force,
        lambda form: (
            text if form == "yaml" else scenario_text(sources.load(sources.EXAMPLES / f"{example}.yaml"), form)
        ),
        [],
    )
    return DONE


@command("convert jobs.xlsx -o line.yaml", "convert ta001 --to json")
def convert(
    source: Source,
    output: Annotated[Path | None, flag("Write this file, not standard output.", "FILE", "--output", "-o")] = None,
    to: Annotated[str | None, flag("The format. Default: by the file's ending, else yaml.", "yaml|json|toml")] = None,
    force: Force = False,
    *,
    line: LineFlags,
) -> int:
    """Write any source as a tidy scenario."""
    scenario = _load(line, source, uses_uncertainty=True)
    say("note", "; ".join([f"read {size(scenario)}", *scenario.reading.notes]))
    if output:
        _write_scenario(output, force, lambda form: scenario_text(scenario, to or form), _inputs(scenario))
    else:
        sys.stdout.buffer.write(scenario_text(scenario, to or "yaml").encode())
    return DONE


@command("schema > flowseq.schema.json")
def schema() -> int:
    """Print the JSON Schema of scenario files."""
    sys.stdout.write(json_text(json_schema()))
    return DONE


def _dispatch(on_ctrl_c: Any) -> int:
    if on_ctrl_c is not None:
        signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        app(prog_name="flowseq")
    except SystemExit as end:
        return int(end.code or DONE)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # all is done and said
    return DONE


def _keep_quiet_about_ctrl_c(unraisable: Any) -> None:
    """Where Ctrl-C lands in a finalizer, Python prints a traceback and goes on."""
    if unraisable.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(unraisable)


def main(on_ctrl_c: Any = None) -> None:
    """`on_ctrl_c` is the handler to put in place once the start-up is over."""
    guard_streams()
    sys.unraisablehook = _keep_quiet_about_ctrl_c
    gc.freeze()  # what has been imported stays, so the collector need not look at it
    status = status_of(lambda: _dispatch(on_ctrl_c))
    was_interrupted = status == INTERRUPTED
    if failure := output_failure():
        status = gravest(status, report_error(cannot_write("standard output", failure)))
    if was_interrupted:
        sys.stderr.flush()
        os._exit(status)  # an ordinary exit would wait for the compiler's thread
    gc.freeze()  # the last collection would walk all of Numba for nothing
    sys.exit(status)
