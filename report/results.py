"""The results that the library hands out: they show themselves in a notebook, and save themselves."""

import os
from pathlib import Path

from ..studies.runs.run import Run
from ..studies.whatif.study import Study
from .files import Files

PathLike = str | os.PathLike[str]


def _save(result: Run | Study, path: PathLike, flags: dict[str, str], inputs: tuple[str, ...], bom: bool) -> None:
    """Write what the path's ending asks for. With one that names no table, page or picture, write JSON."""
    endings = {".html": "report", ".htm": "report", ".png": "plot", ".svg": "plot", ".pdf": "plot", **flags}
    files = Files(**{endings.get(Path(path).suffix.lower(), "output"): Path(path)}, bom=bom)
    files.check(inputs)
    files.write(result, f"flowseq.{'run' if isinstance(result, Run) else 'whatif'}(...), from Python")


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
        The name of the busiest stage, or of a resource that is busier and is waited for.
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
        _save(self, path, {".csv": "timetable", ".xlsx": "timetable"}, self.scenario.reading.files, bom)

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
        _save(self, path, {".csv": "csv"}, self.question.scenario.reading.files, bom)

    def _repr_html_(self) -> str:
        from .page import study_fragment

        return study_fragment(self)
