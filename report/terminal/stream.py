"""The views of `throughput`, and of `whatif` on an endless line."""

from typing import Any

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from ...studies.stream.long_run import LongRun
from ...studies.whatif.streams import StreamStudy
from ..wording import stream, stream_study
from ..wording.text import printable, short
from .console import answer_rows, heading, title
from .curve import show_curve
from .study import show_rows

# In the order of a bar. The marks differ too, for a terminal without colours.
_MARKS = {
    "busy": ("█", "green"),
    "setup": ("▚", "yellow"),
    "down": ("×", "red"),
    "blocked": ("▒", "magenta"),
    "starved": ("░", "dim"),
}
_CASE_MARKS = "+·-"
_WIDEST_NAME, _WIDEST_BAR, _LEAST_BAR = 16, 40, 10
_MOST_STAGES = 60


def show_long_run(console: Console, run: LongRun) -> None:
    console.print(title(run.scenario))
    console.print()
    console.print(answer_rows(stream.answers(run)))
    console.print()
    header, *rows = ([short(name, _WIDEST_NAME), *rest] for name, *rest in stream.stage_table(run))
    header[1:-1] = [f"{_MARKS[name][0]} {name}" for name in header[1:-1]]
    widths = [max(map(cell_len, column)) for column in zip(header, *rows, strict=True)]
    room = max(_LEAST_BAR, min(_WIDEST_BAR, console.width - sum(widths) - len(widths) - 1))
    shares = [*run.stages, *({"busy": row["busy"], "starved": 1 - row["busy"]} for row in run.resources)]

    def line(cells: list[str], bar: Text, style: str = "") -> Text:
        figures = " ".join(map(str.rjust, cells[1:], widths[1:])).rstrip()
        return Text.assemble((set_cell_size(cells[0], widths[0]), style), " ", bar, " ", (figures, style))

    console.print(line(header, Text(" " * room), "dim"))
    for cells, own in zip(rows[:_MOST_STAGES], shares, strict=False):
        console.print(line(cells, _bar(own, room)))
    if len(rows) > _MOST_STAGES:
        console.print(Text(f"… and {len(rows) - _MOST_STAGES} more; --json has them all", "dim"))


def _bar(shares: dict[str, Any], width: int) -> Text:
    edges = np.rint(np.cumsum([0, *(shares.get(name, 0) for name in _MARKS)]).clip(max=1) * width).astype(int)
    pieces = ((mark * cells, style) for (mark, style), cells in zip(_MARKS.values(), np.diff(edges), strict=True))
    return Text.assemble(*pieces, " " * (width - edges[-1]))


def show_stream_study(console: Console, study: StreamStudy) -> None:
    console.print(title(study.question.scenario))
    rows = stream_study.rows_worth_showing(study)
    if rows:
        console.print(Text(f"\n{stream_study.verdict(study)}\n", "bold"))
        show_rows(console, stream_study.table(study, rows), left=(0, 6))
    if study.question.suggest and rows[1:]:
        console.print(heading("To try one"))
        for row in rows[1:]:
            console.print(Text(printable(row.variant.flags), "cyan"), soft_wrap=True)
    for remark in stream_study.remarks(study):
        console.print(Text(remark, "yellow"))
    if len(study.question.sweeps) == 1 and any(row.run for row in rows):
        for curve in stream_study.curves(study):
            _show_curve(console, study, curve)


def _show_curve(console: Console, study: StreamStudy, curve: stream_study.Curve) -> None:
    measured = [(index, each.value, "●") for index, each in enumerate(curve.figures) if each]
    ceiling = 1.5 * max(value for _, value, _ in measured)  # the worst case's time would dwarf all else
    cases = list(zip(_CASE_MARKS, curve.cases.items(), strict=False))
    points = [(index, value, mark) for mark, (_, own) in cases for index, value in enumerate(own) if value <= ceiling]
    console.print(heading(f"{curve.name} by {printable(study.question.sweeps[0].path)}"))
    show_curve(console, [stream_study.label(study, row) for row in study.shown], [*points, *measured])
    if cases:
        console.print(Text("  ".join(["● this line", *(f"{mark} {name}" for mark, (name, _) in cases)]), "dim"))
