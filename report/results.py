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
    """What `flowseq.run` and `flowseq.simulate` return."""

    def save(self, path: PathLike, *, bom: bool = False) -> None:
        """Write the result (.json), timetable (.csv, .xlsx), Gantt chart (.png, .svg, .pdf) or page (.html)."""
        _save(self, path, {".csv": "timetable", ".xlsx": "timetable"}, self.scenario.reading.files, bom)

    def _repr_html_(self) -> str:
        from .page import run_fragment

        return run_fragment(self)


class WhatIf(Study):
    """What `flowseq.whatif` returns."""

    def save(self, path: PathLike, *, bom: bool = False) -> None:
        """Write the result (.json), its table (.csv), its chart (.png, .svg, .pdf) or the page (.html)."""
        _save(self, path, {".csv": "csv"}, self.question.scenario.reading.files, bom)

    def _repr_html_(self) -> str:
        from .page import study_fragment

        return study_fragment(self)
