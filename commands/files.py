"""The commands about files: inspect, examples, init, convert and schema."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from ..report.files import json_text
from ..report.terminal.console import say, stdout, table
from ..report.terminal.reading import show_reading, show_weeks
from ..report.wording.text import size
from ..report.wording.working_hours import weeks_of
from ..scenarios import sources
from ..scenarios.errors import InputError
from ..scenarios.format.dump import FORMATS, scenario_text
from ..scenarios.format.schema import json_schema
from ..scenarios.model.reading import FaultyTable
from ..scenarios.model.scenario import Scenario
from ..scenarios.output import check_outputs, replacing, write_text
from ..studies.runs.run import RESULT_VERSION
from .options import Force, Json, LineFlags, Source, flag
from .status import DONE, report_error
from .steps import examples_of_use, inputs_of, load


@examples_of_use("inspect orders.xlsx", "inspect orders.csv --skip empty --rows Status=open", "inspect week")
def inspect(source: Source, as_json: Json = False, *, line: LineFlags) -> int:
    """Show how a table is read, the flags that say so, and each machine's week."""
    scenario = None
    fault = None
    try:
        scenario = line.load(source)
        reading = scenario.reading
    except FaultyTable as error:
        if error.reading is None or error.reading.table is None:
            raise
        fault = error
        reading = error.reading
    if as_json:
        found = {"jobs": scenario and len(scenario.jobs), "stages": scenario and len(scenario.stages)}
        if scenario:
            calendars = [week.to_dict() for week in weeks_of(scenario)]
        else:
            calendars = []
        messages = {"warnings": list(reading.warnings), "problems": list(fault.problems) if fault else []}
        understood = {"reading": reading.to_dict(), "calendars": calendars}
        sys.stdout.write(json_text({"version": RESULT_VERSION, **found, **understood, **messages}))
    else:
        show_reading(stdout(), reading, scenario)
        if scenario:
            show_weeks(stdout(), scenario)
    for warning in reading.warnings:
        say("warning", warning)
    if fault:
        return report_error(fault)
    return DONE


@examples_of_use("examples", "examples clinic")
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


def _format_of(path: Path) -> str:
    return path.suffix.lower().lstrip(".").replace("yml", "yaml")


def _content(scenario: Scenario, file_format: str) -> bytes:
    if file_format == "xlsx":
        from ..scenarios.workbook.writing import workbook_of

        return workbook_of(scenario)
    if file_format not in FORMATS:
        raise InputError(f"cannot write a scenario as '{file_format}'; use one of {', '.join(FORMATS)}, xlsx")
    return scenario_text(scenario, file_format).encode()


def _write_scenario(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)
    say("note", f"wrote {path}; next: flowseq run {shlex.quote(str(path))}")


@examples_of_use("init shop.xlsx", "init", "init clinic.yaml --example clinic")
def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="Ends in .xlsx, .yaml, .json or .toml.")] = Path(
        "scenario.yaml"
    ),
    example: Annotated[str | None, flag("Start from this example.", "NAME")] = None,
    force: Force = False,
) -> int:
    """Write a workbook or a scenario file to start from."""
    example = example or ("workshop" if _format_of(path) == "xlsx" else "starter")
    text = sources.example_text(example)
    if path.suffix.lower() in (".yaml", ".yml"):
        sheets = sources.example_tables(example)
    else:
        sheets = []
    for target in [path, *(path.with_name(sheet.name) for sheet in sheets)]:
        _check_free(target, force, [])
    for sheet in sheets:
        write_text(path.with_name(sheet.name), sheet.read_text(encoding="utf-8"))
        say("note", f"wrote {path.with_name(sheet.name)}")

    content = text.encode()  # as it is written, with its comments
    if _format_of(path) != "yaml":
        content = _content(sources.load(sources.EXAMPLES / f"{example}.yaml"), _format_of(path))
    _write_scenario(path, content)
    return DONE


@examples_of_use("convert jobs.csv -o shop.xlsx", "convert shop.xlsx -o line.yaml", "convert ta001 --to json")
def convert(
    source: Source,
    output: Annotated[Path | None, flag("Write this file, not standard output.", "FILE", "--output", "-o")] = None,
    to: Annotated[
        str | None, flag("The format. Default: by the file's ending, else yaml.", "yaml|json|toml|xlsx")
    ] = None,
    force: Force = False,
    *,
    line: LineFlags,
) -> int:
    """Write any source as a tidy scenario file, or as a workbook."""
    scenario = load(line, source, uses_uncertainty=True, uses_the_stream=True)
    say("note", "; ".join([f"read {size(scenario)}", *scenario.reading.notes]))
    if output:
        _check_free(output, force, inputs_of(scenario))
        _write_scenario(output, _content(scenario, to or _format_of(output)))
    elif to == "xlsx":
        raise InputError("--to xlsx: a workbook is no text; name a file with -o")
    else:
        sys.stdout.buffer.write(_content(scenario, to or "yaml"))
    return DONE


@examples_of_use("schema > flowseq.schema.json")
def schema() -> int:
    """Print the JSON Schema of scenario files."""
    sys.stdout.write(json_text(json_schema()))
    return DONE
