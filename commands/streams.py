"""The command about an endless line: throughput."""

from typing import Annotated

from .. import api
from ..report.files import Files
from ..report.terminal.console import stdout
from ..report.terminal.live import show_live
from ..report.terminal.progress import status_line
from ..report.terminal.stream import show_long_run
from ..report.terminal.trace import show_trace
from ..report.wording.trace import Narrowing, trace_rows
from ..scenarios.errors import Disagreement, InputError
from ..studies.stream.long_run import PARTS_SHOWN
from .help import Group
from .options import Bom, Csv, Json, LineFlags, Output, Parts, Plot, Precision, Report, Source, flag
from .status import gravest, status_of_search
from .steps import deliver, examples_of_use, inputs_of, load


@examples_of_use(
    "throughput gear-line",
    "throughput gear-line --buffers 12",
    "throughput gear-line --until 8h",
    "throughput jobs.xlsx --set stream.wip=6 --best-cycle",
)
def throughput(
    source: Source,
    buffers: Annotated[int | None, flag("Find where N places give the most.", "N")] = None,
    best_cycle: Annotated[bool, flag("Find the order of parts that gives the most.", None, "--best-cycle")] = False,
    until: Annotated[str | None, flag("Ask what an empty line makes by this time or date.", "TIME")] = None,
    precision: Precision = None,
    parts: Parts = None,
    time_limit: Annotated[
        float | None, flag("Stop after so long. Default: 10, or 20 with a search.", "SECONDS", group=Group.LONG_RUN)
    ] = None,
    seed: Annotated[int, flag("The seed of all random numbers. Default: 0.", "N", group=Group.LONG_RUN)] = 0,
    as_json: Json = False,
    live: Annotated[bool, flag(f"Watch the first {PARTS_SHOWN} parts go through.", None, "--live")] = False,
    trace: Annotated[bool, flag("List their events, and what each start waited for.", None, "--trace")] = False,
    output: Output = None,
    report: Report = None,
    plot: Plot = None,
    csv: Csv = None,
    bom: Bom = False,
    *,
    line: LineFlags,
) -> int:
    """Measure what a line makes in the long run.

    The jobs are kinds of part, which come as the scenario's stream says, or else in turn and without end. SimPy checks
    the first parts, and a formula's value is shown where one applies.
    """
    if live and as_json:
        raise InputError("--json prints nothing else, so leave out --live")
    scenario = load(line, source, uses_uncertainty=True, uses_the_stream=True)
    files = Files(output, plot=plot, csv=csv, report=report, bom=bom)
    files.check(inputs_of(scenario))
    with status_line() as progress:
        result = api.throughput(
            scenario,
            precision=precision,
            time_limit=time_limit,
            parts=parts,
            until=until,
            buffers=buffers,
            best_cycle=best_cycle,
            seed=seed,
            progress=progress,
        )

    def show() -> None:
        try:
            if live and not result.interrupted:
                show_live(stdout(), result.first_parts())
        finally:
            show_long_run(stdout(), result)
        if trace:
            show_trace(stdout(), result.first_parts().metrics, Narrowing())

    more = {"events": trace_rows(result.first_parts().metrics, Narrowing())} if trace and as_json else {}
    delivered = deliver(result, files, as_json, show, **more)
    if result.disagreement:
        raise Disagreement(result.disagreement)
    return gravest(delivered, status_of_search(interrupted=result.interrupted, has_an_answer=not result.overloaded))
