"""The files that commands write. Plotting libraries are imported only for a file that needs them."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..scenarios.dump import scenario_text
from ..scenarios.errors import InputError
from ..scenarios.output import check_outputs, write_text
from ..sim.events import Event
from ..sim.experiments.verify import Verification
from ..sim.experiments.whatif import Study
from ..sim.result import Run
from ..solver.analysis.explanation import Analysis
from . import tables

_PICTURES = (".png", ".svg", ".pdf")
_ENDINGS = {"gantt": _PICTURES, "plot": _PICTURES, "report": (".html", ".htm")}
_NOT_TEXT = (*_PICTURES, ".xlsx", ".xls", ".ods", ".html")


def json_text(data: Any) -> str:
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

    def check(self, inputs: Iterable[str | Path] = ()) -> None:
        """Before the work starts."""
        for flag, path in vars(self).items():
            ending = path and path.suffix.lower()
            if path and flag in _ENDINGS and ending not in _ENDINGS[flag]:
                raise InputError(f"--{flag} {path}: end the name in {' or '.join(_ENDINGS[flag])}")
            if flag not in _ENDINGS and ending in _NOT_TEXT and (flag, ending) != ("timetable", ".xlsx"):
                kind = {"output": ".json", "timetable": ".csv or .xlsx"}.get(flag, ".csv")
                raise InputError(f"--{flag} {path}: cannot be written as {ending}; end the name in {kind}")
        check_outputs(vars(self).values(), inputs)

    def write(self, result: Run | Study | Analysis | Verification, command: str = "") -> None:
        if self.output:
            write_text(self.output, json_text(result.to_dict()))
        if isinstance(result, Run) and result.execution:
            if self.events:
                tables.write_csv(self.events, Event._fields, result.execution.metrics.log)
            if self.timetable and self.timetable.suffix.lower() == ".xlsx":
                tables.write_work_lists(self.timetable, result)
            elif self.timetable:
                tables.write_table(self.timetable, result.timetable)
        if self.csv and isinstance(result, Study):
            tables.write_table(self.csv, result.rows)
        if (picture := self.gantt or self.plot) and not isinstance(result, Verification):
            _write_picture(picture, result)
        if self.report and isinstance(result, Run | Study):
            from . import page

            write_text(
                self.report,
                page.run_page(result, command) if isinstance(result, Run) else page.study_page(result, command),
            )


def _write_picture(path: Path, result: Run | Study | Analysis) -> None:
    from .charts import explanation, figure, gantt, study

    if isinstance(result, Study):
        figure.save(lambda: study.study_figure(result), path)
    elif isinstance(result, Analysis):
        figure.save(lambda: explanation.analysis_figure(result), path)
    elif result.execution:
        figure.save(lambda: gantt.gantt_figure(result), path)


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
            check_outputs(paths[-1:], result.source.reading.files if result.source else ())
            write_text(paths[-1], scenario_text(finding.counterexample, "yaml"))
    return paths
