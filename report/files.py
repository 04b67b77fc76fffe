"""The files that commands write. Plotting libraries are imported only for a file that needs them."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..scenarios.errors import InputError
from ..scenarios.format.dump import scenario_text
from ..scenarios.output import check_outputs, write_text
from ..sim.measure.events import Event
from ..solver.analysis.explanation import Analysis
from ..studies.bench import Bench
from ..studies.runs.run import Run
from ..studies.stream.long_run import LongRun
from ..studies.verify.trials import Verification
from ..studies.whatif.streams import StreamStudy
from ..studies.whatif.study import Study
from . import tables
from .machine_rows import ColourBy

_PICTURES = (".png", ".svg", ".pdf")
_ENDINGS = {"gantt": _PICTURES, "plot": _PICTURES, "report": (".html", ".htm")}
_NOT_TEXT = (*_PICTURES, ".xlsx", ".xls", ".ods", ".html")

AnyResult = Run | Study | Analysis | Verification | Bench | LongRun | StreamStudy


def json_text(data: object) -> str:
    return json.dumps(data, indent=2) + "\n"


@dataclass(frozen=True)
class Files:
    """A path for each flag that names an output."""

    output: Path | None = None
    events: Path | None = None
    timetable: Path | None = None
    gantt: Path | None = None
    plot: Path | None = None
    csv: Path | None = None
    report: Path | None = None
    bom: bool = False  # in the CSV files
    colour_by: ColourBy | None = None  # in the Gantt charts

    @property
    def _paths(self) -> dict[str, Path]:
        return {flag: path for flag, path in vars(self).items() if isinstance(path, Path)}

    @property
    def _csv_paths(self) -> list[Path]:
        return [path for path in (self.events, self.timetable, self.csv) if path and path.suffix.lower() != ".xlsx"]

    def check(self, inputs: Iterable[str | Path] = ()) -> None:
        """Refuse paths that could not be written, before the work starts."""
        for flag, path in self._paths.items():
            ending = path.suffix.lower()
            if flag in _ENDINGS and ending not in _ENDINGS[flag]:
                raise InputError(f"--{flag} {path}: end the name in {' or '.join(_ENDINGS[flag])}")
            if flag not in _ENDINGS and ending in _NOT_TEXT and (flag, ending) != ("timetable", ".xlsx"):
                kind = {"output": ".json", "timetable": ".csv or .xlsx"}.get(flag, ".csv")
                raise InputError(f"--{flag} {path}: cannot be written as {ending}; end the name in {kind}")
        if self.bom and not self._csv_paths:
            raise InputError("--bom is for CSV files, and none is written; name one, or leave --bom out")
        check_outputs(self._paths.values(), inputs)

    def write(self, result: AnyResult, command: str = "") -> None:
        """Write all files. One that cannot be written does not keep the others from being written."""
        problems: list[str] = []
        for flag, path in self._paths.items():
            try:
                self._write_one(flag, path, result, command)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)

    def garbled_in_excel(self) -> list[Path]:
        """List the CSV files that were written with letters beyond ASCII, and no byte-order mark to say so."""
        return [path for path in self._csv_paths if not self.bom and path.is_file() and not path.read_bytes().isascii()]

    def _write_one(self, flag: str, path: Path, result: AnyResult, command: str) -> None:
        match flag, result:
            case "output", _:
                write_text(path, json_text(result.to_dict()))
            case "events", Run() as run if run.execution and run.scenario.start:
                tables.write_table(path, run.event_rows, self.bom)
            case "events", Run(execution=execution) if execution:
                tables.write_csv(path, Event._fields, execution.metrics.log, self.bom)
            case "timetable", Run() as run if run.execution and path.suffix.lower() == ".xlsx":
                from .work_lists import write_work_lists

                write_work_lists(path, run)
            case "timetable", Run() as run if run.execution:
                tables.write_table(path, run.timetable, self.bom)
            case "csv", (Study() | Bench() | StreamStudy()) as table:
                tables.write_table(path, table.rows, self.bom)
            case "csv", LongRun() as long_run:
                tables.write_table(path, long_run.stages, self.bom)
            case "gantt" | "plot", (Run() | Study() | Analysis() | LongRun() | StreamStudy()) as drawn:
                _write_picture(path, drawn, self.colour_by)
            case "report", (Run() | Study() | LongRun() | StreamStudy()) as reported:
                _write_page(path, reported, command, self.colour_by)


def _write_page(
    path: Path, result: Run | Study | LongRun | StreamStudy, command: str, colour_by: ColourBy | None
) -> None:
    from . import page

    if isinstance(result, Run):
        write_text(path, page.run_page(result, command, colour_by))
    elif isinstance(result, Study):
        write_text(path, page.study_page(result, command))
    else:
        write_text(path, page.stream_page(result, command))


def _write_picture(
    path: Path, result: Run | Study | Analysis | LongRun | StreamStudy, colour_by: ColourBy | None
) -> None:
    from .charts import explanation, figure, gantt, stream, study

    if isinstance(result, LongRun):
        figure.save(lambda: stream.long_run_figure(result), path)
    elif isinstance(result, StreamStudy):
        figure.save(lambda: stream.stream_study_figure(result), path)
    elif isinstance(result, Study):
        figure.save(lambda: study.study_figure(result), path)
    elif isinstance(result, Analysis):
        figure.save(lambda: explanation.analysis_figure(result), path)
    elif result.execution:
        figure.save(lambda: gantt.gantt_figure(result, colour_by), path)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}); give another name") from None
    check_outputs([folder / "counterexample.yaml"])


def write_counterexamples(folder: Path, result: Verification) -> list[Path]:
    paths = []
    for finding in result.claims:
        if finding.counterexample:
            paths.append(folder / f"{re.sub(r'[^A-Za-z0-9_-]', '', finding.name)}.yaml")
            inputs = result.source.reading.files if result.source else ()
            check_outputs(paths[-1:], inputs)
            write_text(paths[-1], scenario_text(finding.counterexample, "yaml"))
    return paths
