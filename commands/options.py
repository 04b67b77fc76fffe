"""The flags that several commands share, each declared once."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, cast, get_args

import typer

from ..report.machine_rows import ColourBy
from ..report.wording.trace import Narrowing
from ..scenarios import sources
from ..scenarios.errors import InputError, quoted
from ..scenarios.format.changes import Change
from ..scenarios.format.document import CHOICES, ReadOptions
from ..scenarios.model.scenario import Scenario
from ..solver.methods.improve.chance.aim import AIMS
from ..solver.solve import METHODS, Options
from .help import Group


def flag(
    text: str, metavar: str | None = None, *names: str, choices: tuple[str, ...] = (), group: Group = Group.COMMON
) -> Any:
    """Declare a flag with its help. The shell completes its `choices`, and `--help` lists it under its `group`."""

    def complete(incomplete: str) -> list[str]:
        return [choice for choice in choices if choice.startswith(incomplete)]

    return typer.Option(
        *names,
        help=text,
        metavar=metavar,
        show_default=False,
        autocompletion=complete if choices else None,
        rich_help_panel=group,
    )


def _complete_source(incomplete: str) -> list[str]:
    """Offer the examples and files that begin so. With nothing to offer, the shell falls back on file names."""
    names = [name for name in sources.example_names() if incomplete and name.startswith(incomplete)]
    return names and [*names, *map(str, Path().glob(f"{incomplete}*"))]


SOURCE = typer.Argument(
    metavar="SOURCE",
    help="A scenario file, a table, - for standard input, an example, or ta001 to ta120.",
    show_default=False,
    autocompletion=_complete_source,
)
Source = Annotated[str, SOURCE]
Json = Annotated[bool, flag("Print the result as JSON, and nothing else.", None, "--json")]
Output = Annotated[Path | None, flag("Save the result as JSON.", "FILE", "--output", "-o")]
Report = Annotated[Path | None, flag("Write a self-contained page to share.", "FILE.html")]
Plot = Annotated[Path | None, flag("Draw the charts (png, svg or pdf).", "FILE", group=Group.SAVING)]
Csv = Annotated[Path | None, flag("Save the table as CSV.", "FILE", group=Group.SAVING)]
Bom = Annotated[bool, flag("Begin CSV files with a byte-order mark, for Excel.", None, "--bom", group=Group.SAVING)]
PlanFor = Annotated[
    str | None, flag("Optimize over the scenario's uncertainty.", "mean|p90|on-time", choices=AIMS, group=Group.CHANCE)
]
Deadline = Annotated[
    str | None, flag("Give the chance that all is done by this time or date.", "TIME", group=Group.CHANCE)
]
Precision = Annotated[
    float | None, flag("Run until the interval is this share. Default: 0.002.", "SHARE", group=Group.LONG_RUN)
]
Parts = Annotated[int | None, flag("Measure N parts, in place of a precision.", "N", group=Group.LONG_RUN)]
Force = Annotated[bool, flag("Replace the file if it exists.", None, "--force")]


@dataclass(frozen=True)
class LineFlags:
    """How to read the source, and what to change in it."""

    set: Annotated[
        list[str] | None, flag("Change a value, as in stages.weld.buffer=0. May be repeated.", "PATH=VALUE")
    ] = None
    converter: Annotated[
        str | None,
        flag("Put a converter at every gap.", "passing|rolling|batch", choices=("passing", "rolling", "batch")),
    ] = None
    converter_time: Annotated[str | None, flag("The time of a converter at every gap.", "T", group=Group.LINE)] = None
    start: Annotated[str | None, flag("The date and clock time of time 0.", "'2027-03-01 06:00'", group=Group.LINE)] = (
        None
    )
    jobs_in: Annotated[
        str | None, flag("Which way round a table is.", "rows|columns", choices=("rows", "columns"), group=Group.TABLE)
    ] = None
    columns: Annotated[
        str | None, flag("A table's stages and fields: cut,weld or 2-6,due=Ship.", "LIST", group=Group.TABLE)
    ] = None
    rows: Annotated[
        str | None, flag("A table's jobs: 2-30, names, Status=open, visible or all.", "LIST", group=Group.TABLE)
    ] = None
    skip: Annotated[
        str | None, flag("Such cells are skips, as a dash is.", "empty|0", choices=("empty", "0"), group=Group.TABLE)
    ] = None
    per_piece: Annotated[
        bool, flag("Multiply a table's times by its quantities.", None, "--per-piece", group=Group.TABLE)
    ] = False
    decimal: Annotated[
        str | None, flag("The decimal mark.", "point|comma", choices=("point", "comma"), group=Group.TABLE)
    ] = None
    encoding: Annotated[str | None, flag("The file's encoding, such as cp1250.", "NAME", group=Group.TABLE)] = None
    sheet: Annotated[str | None, flag("The sheet of a workbook, by name or number.", "NAME", group=Group.TABLE)] = None
    instance: Annotated[
        str | None, flag("One instance of a file of several, by name or number.", "NAME", group=Group.TABLE)
    ] = None

    routings: Annotated[
        str | None, flag("Each product's times, for a table of orders.", "FILE|#SHEET", group=Group.TABLE)
    ] = None

    @property
    def reading(self) -> ReadOptions:
        choices: dict[str, Any] = {key: getattr(self, key) or None for key in CHOICES}
        return ReadOptions(**choices)

    @property
    def changes_the_line(self) -> bool:
        return bool(self.set or self.converter or self.converter_time)

    def load(self, source: str, reading: ReadOptions | None = None) -> Scenario:
        changes = [Change.parse(text) for text in self.set or ()]
        return sources.load(source, reading or self.reading, changes, self.converter, self.converter_time, self.start)


@dataclass(frozen=True)
class SearchFlags:
    time_limit: Annotated[float | None, flag("Stop searching after so long.", "SECONDS")] = None
    iterations: Annotated[
        int | None, flag("Stop after N steps of about 1 ms; repeatable with --threads 1.", "N", group=Group.SEARCH)
    ] = None
    seed: Annotated[int, flag("The seed of all random numbers. Default: 0.", "N", group=Group.SEARCH)] = 0
    threads: Annotated[int | None, flag("Threads for one search.", "N", group=Group.SEARCH)] = None
    method: Annotated[
        str, flag(f"A search or a textbook rule: {', '.join(METHODS)}.", "NAME", choices=METHODS, group=Group.SEARCH)
    ] = "auto"

    @property
    def options(self) -> Options:
        return Options(**vars(self))


@dataclass(frozen=True)
class PlanFlags:
    order: Annotated[str | None, flag("One order for all stages, by name.", "B,A", group=Group.PLAN)] = None
    schedule: Annotated[Path | None, flag("The schedule of a saved result.", "RESULT.json", group=Group.PLAN)] = None


@dataclass(frozen=True)
class ReplanFlags:
    now: Annotated[
        str | None,
        flag("Keep what the given plan had done by then, and plan the rest.", "TIME", group=Group.REPLANNING),
    ] = None
    progress: Annotated[
        Path | None, flag("Where the floor differs: filled-in work lists, or a table.", "FILE", group=Group.REPLANNING)
    ] = None
    min_gain: Annotated[
        str | None, flag("Rearrange jobs only for so much gain. Default: 1%.", "PERCENT", group=Group.REPLANNING)
    ] = None
    max_moves: Annotated[int | None, flag("Rearrange at most N jobs.", "N", group=Group.REPLANNING)] = None


@dataclass(frozen=True)
class RunFlags:
    """What to show and save of one schedule."""

    as_json: Json = False
    full: Annotated[bool, flag("Show all details, the order at each stage, and the whole tables.", None, "--full")] = (
        False
    )
    colour_by: Annotated[
        str | None,
        flag(
            "The chart's colours. Default: by family, if a few have setups.",
            "job|family",
            "--colour-by",
            "--color-by",
            choices=get_args(ColourBy),
            group=Group.SAVING,
        ),
    ] = None
    trace: Annotated[
        bool, flag("List the events, and what each start waited for.", None, "--trace", group=Group.TRACE)
    ] = False
    job: Annotated[str | None, flag("Trace only these jobs.", "NAME,...", group=Group.TRACE)] = None
    stage: Annotated[str | None, flag("Trace only these stages.", "NAME,...", group=Group.TRACE)] = None
    since: Annotated[str | None, flag("Trace from this time or date on.", "TIME", "--from", group=Group.TRACE)] = None
    until: Annotated[str | None, flag("Trace up to this time or date.", "TIME", "--to", group=Group.TRACE)] = None
    live: Annotated[bool, flag("Watch the line run. Space pauses, the arrows step, q leaves.", None, "--live")] = False
    output: Output = None
    events: Annotated[Path | None, flag("Save the events as CSV.", "FILE", group=Group.SAVING)] = None
    timetable: Annotated[Path | None, flag("Save the timetable as CSV, or as work lists in xlsx.", "FILE")] = None
    bom: Bom = False
    gantt: Annotated[Path | None, flag("Draw the Gantt chart (png, svg or pdf).", "FILE", group=Group.SAVING)] = None
    report: Report = None

    @property
    def colours(self) -> ColourBy | None:
        if self.colour_by not in (None, *get_args(ColourBy)):
            raise InputError(f"--colour-by: give job or family, not {quoted(self.colour_by)}")
        return cast(ColourBy | None, self.colour_by)

    def narrowing(self, scenario: Scenario) -> Narrowing:
        given = self.job, self.stage, self.since, self.until
        if not self.trace and any(each is not None for each in given):
            raise InputError("--job, --stage, --from and --to narrow the trace; add --trace")
        return Narrowing.of(scenario, *given)


@dataclass(frozen=True)
class WorkerFlags:
    workers: Annotated[int | None, flag("Local processes to work on.", "N", group=Group.WORKERS)] = None
    cluster: Annotated[str | None, flag("A Dask scheduler to work on instead.", "ADDRESS", group=Group.WORKERS)] = None


def spreading_dataclasses(command: Callable[..., int]) -> Callable[..., int]:
    """Show Typer the fields of each dataclass parameter as flags, and hand the command the dataclass."""
    classes: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            classes[name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)

    @wraps(command)
    def gathered(**values: Any) -> int:
        built = {name: kind(*map(values.pop, kind.__dataclass_fields__)) for name, kind in classes.items()}
        return command(**values, **built)

    gathered.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in parameters])  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathered
