"""The results that the library hands out: they show themselves in a notebook, and save themselves."""

import os
from pathlib import Path

from ..scenarios.model.scenario import Scenario
from ..studies.runs.run import Run
from ..studies.stream.long_run import LongRun
from ..studies.whatif.streams import StreamStudy
from ..studies.whatif.study import Study
from .files import AnyResult, Files

PathLike = str | os.PathLike[str]


def _save(result: AnyResult, function: str, path: PathLike, flags: dict[str, str], line: Scenario, bom: bool) -> None:
    """Write what the path's ending asks for. With one that names no table, page or picture, write JSON."""
    endings = {".html": "report", ".htm": "report", ".png": "plot", ".svg": "plot", ".pdf": "plot", **flags}
    files = Files(**{endings.get(Path(path).suffix.lower(), "output"): Path(path)}, bom=bom, colour_by=None)
    files.check(line.reading.files)
    files.write(result, f"flowseq.{function}(...), from Python")


class Result(Run):
    """A plan with its simulation and its check. `flowseq.run` and `flowseq.simulate` return one.

    Times are in the user's units, and `pandas.DataFrame` takes each table as it is.

    Attributes
    ----------
    status, value, lower_bound, schedule
        As in the `solution`.
    makespan
        When the last job is complete.
    verified, disagreement
        Whether the simulation agrees with the formula on every operation, and the first difference if not.
    violations
        The limits that a given plan breaks.
    objectives, jobs, stages, resources, timetable, events
        Tables with a row for each.
    bottleneck
        The name of the busy stage or resource that has the most of the critical path.
    assignment, baselines, replanning, chance
        The named machines, what simple rules give, what a replanning has moved, and how a plan for chance does.

    Examples
    --------
    >>> result = flowseq.run("levin-1")
    >>> result.jobs[0]
    {'name': '1', 'completion': 26, 'wait': 4}
    >>> result.save("plan.json")
    >>> flowseq.simulate("levin-1", "plan.json").makespan
    27
    """

    def save(self, path: PathLike, *, bom: bool = False) -> None:
        """Write the result (.json), timetable (.csv, .xlsx), Gantt chart (.png, .svg, .pdf) or page (.html)."""
        _save(self, "run", path, {".csv": "timetable", ".xlsx": "timetable"}, self.scenario, bom)

    def _repr_html_(self) -> str:
        from .page import run_fragment

        return run_fragment(self)


class WhatIf(Study):
    """Changed lines beside a baseline. `flowseq.whatif` returns one.

    Attributes
    ----------
    rows
        A table with the value, the difference from the baseline and the plan of each line.

    Examples
    --------
    >>> study = flowseq.whatif("levin-1", variant={"one order": {"max_reorders": 0}})
    >>> [(row["name"], row["difference"]) for row in study.rows]
    [('baseline', 0), ('one order', 5)]
    """

    def save(self, path: PathLike, *, bom: bool = False) -> None:
        """Write the result (.json), its table (.csv), its chart (.png, .svg, .pdf) or the page (.html)."""
        _save(self, "whatif", path, {".csv": "csv"}, self.question.scenario, bom)

    def _repr_html_(self) -> str:
        from .page import study_fragment

        return study_fragment(self)


class Throughput(LongRun):
    """What an endless line makes in the long run. `flowseq.throughput` returns one.

    Each attribute is the field of that name in `to_dict()`. Rates and times are in the line's unit.

    Attributes
    ----------
    throughput, wip, time_in_line
        Each has a `value` and a `ci95`, and the time a `p90`. The last two are None if parts pile up without end.
    stages, resources
        Tables of the shares of their open time, and of each stage's mean queue.
    bottleneck
        The name of the stage or resource that has the least time to spare.
    overloaded
        None, or the `stage` that cannot keep up with the `arrivals`, and the rate that the line `bears`.
    formula
        None, or what theory gives: its `name`, whether it is `exact`, its `throughput` and `wip`, and their `distance`.
    verified, disagreement
        Whether SimPy agrees on every operation of the first parts, and the first difference if not.
    parts, warm_up, seconds
        How many parts were measured and dropped, and how long that took.
    until, buffers, cycle, rivals
        The answers to `until`, `buffers` and `best_cycle`, and how those two compare with other designs.

    Examples
    --------
    >>> result = flowseq.throughput({"jobs": {"part": [2, 4, 1]}, "stream": {"wip": 1}})
    >>> result.time_in_line["value"], result.bottleneck
    (7.0, '2')
    """

    def save(self, path: PathLike, *, bom: bool = False) -> None:
        """Write the result (.json), the stages' table (.csv), their chart (.png, .svg, .pdf) or the page (.html)."""
        _save(self, "throughput", path, {".csv": "csv"}, self.scenario, bom)

    def _repr_html_(self) -> str:
        from .page import stream_fragment

        return stream_fragment(self)


class StreamWhatIf(StreamStudy):
    """Changed endless lines beside a baseline. `flowseq.whatif` returns one for a scenario with a `stream`.

    Attributes
    ----------
    rows
        A table with the `throughput`, `wip` and `time_in_line` of each line, and their `change` from the baseline.

    Examples
    --------
    >>> study = flowseq.whatif({"jobs": {"part": [2, 2, 2, 2]}, "stream": {}}, sweep={"stream.wip": [2, 4, 6]})
    >>> [row["throughput"]["value"] for row in study.rows]
    [0.25, 0.5, 0.5]
    """

    def save(self, path: PathLike, *, bom: bool = False) -> None:
        """Write the result (.json), its table (.csv), its chart (.png, .svg, .pdf) or the page (.html)."""
        _save(self, "whatif", path, {".csv": "csv"}, self.question.scenario, bom)

    def _repr_html_(self) -> str:
        from .page import stream_fragment

        return stream_fragment(self)
