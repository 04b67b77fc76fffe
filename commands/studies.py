"""The commands that make many runs: verify, whatif and bench."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from .. import api
from ..report.files import Files, make_folder, write_counterexamples
from ..report.results import StreamWhatIf
from ..report.terminal.checks import show_bench, show_verification
from ..report.terminal.console import say, stdout
from ..report.terminal.progress import status_line
from ..report.terminal.stream import show_stream_study
from ..report.terminal.study import show_study
from ..scenarios.errors import MOST_PROBLEMS_SHOWN, Disagreement, InputError
from ..scenarios.readers.benchmarks.best_known import read_best_known
from ..studies import bench as benches
from ..studies.verify import trials as verification
from ..studies.verify.formulas import file_of
from ..studies.verify.random_lines import FEATURES
from ..studies.verify.streams import StreamFamily
from ..studies.workers.executor import open_executor
from .help import Group
from .options import (
    SOURCE,
    Bom,
    Csv,
    Deadline,
    Json,
    LineFlags,
    Output,
    Parts,
    PlanFlags,
    PlanFor,
    Plot,
    Precision,
    Report,
    SearchFlags,
    Source,
    WorkerFlags,
    flag,
)
from .status import DISAGREEMENT, DONE, INTERRUPTED, NEGATIVE, gravest, status_of, status_of_search
from .steps import deliver, examples_of_use, inputs_of, load


@examples_of_use(
    "verify",
    "verify levin-2",
    "verify --trials 5000 --jobs 6 --save counterexamples",
    "verify --formula mine.py:bound --claim lower --of optimum --with buffers,setups",
)
def verify(
    source: Annotated[str | None, SOURCE] = None,
    formula: Annotated[str | None, flag("Test this function, and not the paper.", "FILE.py:NAME")] = None,
    claim: Annotated[
        str,
        flag("The formula is equal (default), or a bound.", "equal|lower|upper", choices=("equal", "lower", "upper")),
    ] = "equal",
    of: Annotated[
        str,
        flag(
            "It is about a plan (default), the best, or the long run.",
            "plan|optimum|throughput",
            choices=("plan", "optimum", "throughput"),
        ),
    ] = "plan",
    objective: Annotated[str, flag("What it measures. Default: makespan.", "NAME")] = "makespan",
    features: Annotated[
        str | None,
        flag(
            f"What the random lines have: {', '.join(FEATURES)}. Default: batch. "
            f"With --of throughput: {', '.join(StreamFamily.choices)}. Default: buffers.",
            "LIST",
            "--with",
            group=Group.RANDOM_LINES,
        ),
    ] = None,
    trials: Annotated[
        int | None,
        flag(f"Random lines, or plans of SOURCE. Default: {verification.TRIALS} lines.", "N", group=Group.RANDOM_LINES),
    ] = None,
    seed: Annotated[int, flag("The seed of all random numbers. Default: 0.", "N", group=Group.RANDOM_LINES)] = 0,
    jobs: Annotated[
        int | None,
        flag(f"The most jobs in a random line. Default: {verification.JOBS}.", "N", group=Group.RANDOM_LINES),
    ] = None,
    stages: Annotated[
        int | None,
        flag(f"The most stages in a random line. Default: {verification.STAGES}.", "N", group=Group.RANDOM_LINES),
    ] = None,
    save: Annotated[Path | None, flag("Save each counterexample there as a scenario.", "FOLDER")] = None,
    as_json: Json = False,
    output: Output = None,
    *,
    line: LineFlags,
) -> int:
    """Test the paper's claims, or a formula of your own.

    Each is checked against simulation or a proved optimum, on many random lines. A counterexample is made small. Claims
    about the optimum get 200 lines of at most 4 jobs and 4 stages.
    """
    if source is None and line != LineFlags():
        raise InputError("the flags that read or change a line need a SOURCE; give one, or leave them out")
    scenario = None if source is None else load(line, source, of == "throughput", of == "throughput")
    files = Files(output)
    inputs = inputs_of(scenario) if scenario else []
    if formula:
        inputs.append(file_of(formula)[0])
    files.check(inputs)
    if save:
        make_folder(save)
    with status_line() as progress:
        result = api.verify(
            scenario,
            formula=formula,
            claim=claim,
            of=of,
            objective=objective,
            with_=features,
            trials=trials,
            seed=seed,
            jobs=jobs,
            stages=stages,
            progress=progress,
        )

    def save_counterexamples() -> None:
        if save:
            for path in write_counterexamples(save, result):
                say("note", f"saved {path}")

    return gravest(
        status_of(save_counterexamples),
        deliver(result, files, as_json, lambda: show_verification(stdout(), result)),
        INTERRUPTED if result.interrupted else DONE,
        DONE if result.is_sound else DISAGREEMENT,
        NEGATIVE if result.refutes_a_formula else DONE,
    )


@examples_of_use(
    "whatif frame-shop --suggest",
    "whatif levin-1 --sweep converters.0.time=6:9:1",
    "whatif joinery --variant 'new saw: stages.saw.scale=0.7'",
    "whatif frame-shop --replications 1000 --deadline 450",
)
def whatif(
    source: Source,
    suggest: Annotated[bool, flag("Try the usual moves, and rank them by gain.", None, "--suggest")] = False,
    variant: Annotated[list[str] | None, flag("A row: 'NAME: PATH=VALUE, ...'. May be repeated.", "TEXT")] = None,
    sweep: Annotated[list[str] | None, flag("PATH=START:STOP:STEP or PATH=a,b,c. Several make a grid.", "TEXT")] = None,
    keep_plan: Annotated[
        bool, flag("Keep the baseline's plan in every row.", None, "--keep-plan", group=Group.PLAN)
    ] = False,
    replications: Annotated[
        int, flag("Run each plan N times under the scenario's uncertainty.", "N", group=Group.CHANCE)
    ] = 0,
    deadline: Deadline = None,
    plan_for: PlanFor = None,
    precision: Precision = None,
    parts: Parts = None,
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

    Each row is searched for 2000 iterations on one thread, so that the seed decides every figure. The rows of
    --suggest share 12,000. With a stream, the rows are compared by throughput and time in line.
    """
    sweeps_a_stream = any("stream" in text.casefold() for text in [*(variant or ()), *(sweep or ())])
    uses_uncertainty = replications > 0 or suggest or plan_for is not None or sweeps_a_stream
    scenario = load(line, source, uses_uncertainty, uses_the_stream=True)
    files = Files(output, plot=plot, csv=csv, report=report, bom=bom)
    files.check(inputs_of(scenario, plan))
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
            suggest=suggest,
            plan_for=plan_for,
            precision=precision,
            parts=parts,
            workers="auto" if where.workers is None else where.workers,
            cluster=where.cluster,
            progress=progress,
        )
    for warning in study.question.warnings_of_variants[:MOST_PROBLEMS_SHOWN]:
        say("warning", warning)
    if isinstance(study, StreamWhatIf):
        show = partial(show_stream_study, stdout(), study)
        has_an_answer = any(row.run for row in study.shown)
    else:
        show = partial(show_study, stdout(), study)
        has_an_answer = any(row.solution.schedule for row in study.shown)
    delivered = deliver(study, files, as_json, show)
    return gravest(delivered, status_of_search(interrupted=study.interrupted, has_an_answer=has_an_answer))


@examples_of_use(
    "bench ta001-ta010", "bench taillard -o taillard.jsonl --resume", "bench vrf/ --best vrf.csv --time-factor 1"
)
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
    remark = None
    if line.changes_the_line and not best:
        remark = "The gap is to the best known single order of the unchanged line."
    delivered = deliver(result, Files(csv=csv, bom=bom), as_json, lambda: show_bench(stdout(), result, remark))
    if failed := [row["name"] for row in result.rows if row["verified"] is False]:
        raise Disagreement(f"on {', '.join(failed)}; `flowseq run` names the operation")
    return gravest(measured, delivered, INTERRUPTED if result.interrupted else DONE)
