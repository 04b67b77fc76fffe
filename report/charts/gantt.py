"""The Gantt chart. `draw_bars` draws all that lies on the time axis; the page zooms just that part."""

from collections import defaultdict
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from ...solver.analysis.network import critical_path
from ...studies.runs.execution import Execution
from ...studies.runs.lateness import last_lots
from ...studies.runs.run import Run
from ..axis import TimeAxis
from ..machine_rows import (
    LATE,
    PALETTE,
    ChartRow,
    ColourBy,
    chart_rows,
    family_colours,
    job_colours,
    late_lots,
    passes_of,
)
from ..wording.answers import headline
from ..wording.lead import lead
from ..wording.text import short
from .figure import INK, RED, date_axis, new_figure

Box = tuple[float, float, float, float]  # left, right, middle, height

# The bar's height as a share of its row, its colour, and its name in the legend.
KINDS = {
    "setup": (0.4, "#555B66", "setup"),
    "dropped": (0.72, "#C9CDD4", "dropped or broken off"),
    "blocked": (0.2, RED, "blocked"),
    "stopped": (0.72, "#000000", "stopped"),
    "collecting": (0.12, "#B9A6D6", "converter collects"),
    "converting": (0.5, "#6A3D9A", "converter works"),
    "closed": (1.0, "#E4E6EA", "closed"),
}
_JOB_HEIGHT = 0.72
_MOST_TABS = 4
_TAB = "#6A3D9A"
_LABEL_POINTS = 8
_SMALLEST_LABEL = 0.75  # of that size
_MOST_JOBS_APART = 1000  # beyond this, jobs of one colour share a path


@dataclass
class Chart:
    """A run, laid out in rows on a time axis."""

    execution: Execution
    rows: list[ChartRow]
    colours: list[str]
    passes: dict[tuple[int, int], list[int]]
    axis: TimeAxis
    families: dict[str, str]  # their colours, if the jobs have those
    is_old_plan: bool = False  # it is told by a record, and has not been run

    @classmethod
    def all_of(cls, executions: list[Execution], colour_by: ColourBy | None = None) -> list["Chart"]:
        """Lay some runs out on one axis, with the first one's colours."""
        scenario = executions[0].scenario
        makespan = max(each.metrics.makespan for each in executions)
        dues = [job.due for job in scenario.jobs if job.due is not None]
        axis = TimeAxis(executions, max([1, makespan, *(due for due in dues if due <= 1.3 * makespan)]))
        if dues:
            below = [ChartRow("due dates", len(scenario.stages))]
        else:
            below = []
        colours = job_colours(executions[0], colour_by)
        families = family_colours(scenario, colour_by)
        return [
            cls(each, chart_rows(each, axis.end) + below, colours, passes_of(each), axis, families)
            for each in executions
        ]

    @property
    def has_a_colour_for_each_job(self) -> bool:
        return not self.families and len(self.execution.scenario.jobs) <= len(PALETTE)

    @property
    def has_critical_path(self) -> bool:
        return not (self.execution.had_stops or self.is_old_plan)

    @property
    def dues(self) -> dict[int, int]:
        """The due dates that fall within the chart, by job. What is overdue at the start stands there."""
        jobs = self.execution.scenario.jobs
        end = self.axis.end
        lots = last_lots(self.execution.scenario, self.execution.metrics.completions)
        return {job: max(0, due) for job in lots if (due := jobs[job].due) is not None and due <= end}

    @property
    def due_marks(self) -> list[tuple[int, str, str]]:
        """Each due date with its label and colour. Jobs that share one are counted."""
        jobs = self.execution.scenario.jobs
        sharing = defaultdict[int, list[int]](list)
        for job, due in self.dues.items():
            sharing[due].append(job)
        marks = []
        for due, due_then in sorted(sharing.items()):
            if len(due_then) > 1:
                marks.append((due, f"{len(due_then)} jobs", INK))
            else:
                colour = INK if self.families else self.colours[due_then[0]]
                marks.append((due, short(jobs[due_then[0]].whole_name, 14), colour))
        return marks

    def x(self, ticks: float) -> float:
        return float(self.axis.place(ticks) / self.execution.scenario.scale)

    def legend(self) -> list[tuple[str, str, float]]:
        """List the name, colour and height of whatever is on the chart besides jobs."""
        kinds = {bar.kind for chart_row in self.rows for bar in chart_row.bars}
        entries = [(name, colour, height) for kind, (height, colour, name) in KINDS.items() if kind in kinds]
        if len(self.families) <= len(PALETTE):
            entries[:0] = [(short(name, 24), colour, _JOB_HEIGHT) for name, colour in self.families.items()]
        if self.passes and self.has_a_colour_for_each_job:
            entries.append(("tab: has passed the job of that colour", _TAB, 0.18))
        elif self.passes:
            entries.append(("tab: has passed another job", _TAB, 0.18))
        if self.has_critical_path:
            entries.append(("critical path", INK, 0.1))
        if self.execution.scenario.now:
            entries.append(("upright: now", RED, 0.06))
        if late_lots(self.execution):
            entries.append(("late: its outline, and from its due date on", LATE, 0.1))
        return entries


def _boxes(axes: Axes, boxes: list[Box], colour: str, **style: Any) -> None:
    """Draw many boxes as one path. Ten thousand artists would take a minute."""
    if boxes:
        left, right, middle, height = np.array(boxes).T
        top, bottom = middle - height / 2, middle + height / 2
        corners = np.stack([np.stack([left, right, right, left], 1), np.stack([top, top, bottom, bottom], 1)], 2)
        patch = PathPatch(
            Path.make_compound_path_from_polys(corners), facecolor=colour, snap=False, **{"linewidth": 0, **style}
        )
        axes.add_artist(patch).set_in_layout(False)


def draw_bars(axes: Axes, chart: Chart) -> None:
    execution = chart.execution
    scenario = chart.execution.scenario
    if chart.has_critical_path:
        path = critical_path(scenario, execution.schedule, execution.formula)
    else:
        path = []
    critical = {step[:2] for step in path}
    late_ones = late_lots(execution)
    by_job: dict[int, list[Box]] = defaultdict(list)
    by_kind: dict[str, list[Box]] = defaultdict(list)
    for row, chart_row in enumerate(chart.rows):
        for bar in chart_row.bars:
            span = chart.x(bar.start), chart.x(bar.end)
            if bar.kind != "job":
                by_kind[bar.kind].append((*span, row, KINDS[bar.kind][0]))
                continue
            height = _JOB_HEIGHT / len(bar.jobs)  # a load has a stripe for each of its jobs
            for stripe, job in enumerate(bar.jobs):
                owner = job
                if len(scenario.jobs) > _MOST_JOBS_APART:
                    owner = chart.colours.index(chart.colours[job])
                by_job[owner].append((*span, row - _JOB_HEIGHT / 2 + (stripe + 0.5) * height, height))
            if late_ones.intersection(bar.jobs):
                by_kind["late"].append((*span, row, _JOB_HEIGHT))
            if any((chart_row.stage, job) in critical for job in bar.jobs):
                by_kind["critical"].append((*span, row + 0.41, 0.1))
    if len(scenario.jobs) <= 60:
        outline = {"edgecolor": INK if chart.families else "white", "linewidth": 0.5}
    else:
        outline = {}
    for job, boxes in by_job.items():
        _boxes(
            axes,
            boxes,
            chart.colours[job],
            gid=f"job-{job}" if len(scenario.jobs) <= _MOST_JOBS_APART else None,
            **outline,
        )
    for kind, (_, colour, _) in KINDS.items():  # an outline keeps a converter that takes no time in sight
        _boxes(axes, by_kind[kind], colour, edgecolor=colour, linewidth=0.8 * (kind == "converting"))
    _boxes(axes, by_kind["late"], "none", edgecolor=LATE, linewidth=2.6 if outline else 0.5)
    _boxes(axes, by_kind["critical"], INK)
    _draw_passes(axes, chart)
    if dues := chart.dues:
        row = len(chart.rows) - 1
        ends = execution.metrics.completions
        axes.vlines(
            [chart.x(due) for due, _, _ in chart.due_marks],
            row - 0.05,
            row + 0.45,
            [colour for _, _, colour in chart.due_marks],
            linewidth=2.5,
        )
        late = [(chart.x(due), chart.x(ends[job])) for job, due in dues.items() if ends[job] > due]
        _boxes(axes, [(*span, row + 0.05 + 0.12 * (index % 4), 0.1) for index, span in enumerate(late)], LATE)
    if scenario.now:
        axes.axvline(chart.x(scenario.now), color=RED, linewidth=1.2)
    axes.set_xlim(0, chart.x(chart.axis.end))
    axes.set_ylim(len(chart.rows) - 0.45, -0.5)


def _draw_passes(axes: Axes, chart: Chart) -> None:
    """Put a small tab above the bar of a job that has passed others. Where colours tell the jobs, each gets one."""
    tabs = defaultdict[str, list[Box]](list)
    starts = chart.execution.metrics.starts
    if not chart.passes:
        return
    widest = chart.x(chart.axis.end) / (60 if chart.has_a_colour_for_each_job else 200)
    for row, chart_row in enumerate(chart.rows):
        for bar in (
            bar for bar in chart_row.bars if bar.kind == "job" and bar.start == starts[chart_row.stage, bar.job]
        ):
            passed = chart.passes.get((chart_row.stage, bar.job), [])[:_MOST_TABS]
            colours = [chart.colours[job] for job in passed]
            if passed and not chart.has_a_colour_for_each_job:
                colours = [_TAB]
            width = min((chart.x(bar.end) - chart.x(bar.start)) / max(1, len(colours)), widest)
            for index, colour in enumerate(colours):
                left = chart.x(bar.start) + index * width
                tabs[colour].append((left, left + width, row - _JOB_HEIGHT / 2 - 0.06, 0.12))
    for colour, boxes in tabs.items():
        _boxes(axes, boxes, colour, edgecolor=_TAB, linewidth=0.4)


def bars_only(chart: Chart) -> Figure:
    figure = Figure(figsize=(10, 4))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    figure.patch.set_visible(False)
    draw_bars(axes, chart)
    return figure


def gantt_figure(run: Run, colour_by: ColourBy | None = None) -> Figure:
    assert run.execution
    scenario = run.scenario
    chart = Chart.all_of([run.execution], colour_by)[0]
    row_count = len(chart.rows)
    figure = new_figure(
        _inches_wide(len(scenario.jobs)),
        min(24, max(1.5 + 0.32 * row_count, 1.2 + 0.18 * min(len(scenario.jobs), len(PALETTE)))),
    )
    axes = figure.subplots()
    draw_bars(axes, chart)
    axes.set_xlim(0, 1.01 * chart.x(chart.axis.end))
    every = -(-row_count // 120)
    axes.set_yticks(range(0, row_count, every), [chart_row.label for chart_row in chart.rows[::every]])
    axes.tick_params(axis="y", length=0)
    axes.set_xlabel(f"time ({short(scenario.unit, 30)})" if scenario.unit else "time")
    if scenario.start:
        date_axis(axes, chart.axis, scenario.scale, int(11 * figure.get_figwidth()))
    axes.set_ylabel("stage or resource" if scenario.holdings.stages else "stage")
    axes.grid(axis="x")
    answer = headline(run)
    sentence = f"{answer.topic} {answer.text}"
    if scenario.start or chart.dues:
        sentence = " ".join(lead(run.execution.metrics))
    axes.set_title(f"{short(scenario.title, 60)}\n{fill(sentence, int(10.5 * figure.get_figwidth()))}")
    handles: list[Artist] = [
        Patch(color=colour, label=name)
        if height > 0.3
        else Line2D([], [], color=colour, linewidth=20 * height, label=name)
        for name, colour, height in chart.legend()
    ]
    if chart.has_a_colour_for_each_job:
        order = run.execution.schedule.orders[0]
        named = [Patch(color=chart.colours[job], label=f" {short(scenario.jobs[job].name, 24)}") for job in order]
        figure.legend(handles=named, loc="outside right center", title="job", fontsize=8)
    if handles:
        figure.legend(
            handles=handles, loc="outside lower center", ncols=4 if len(scenario.jobs) <= 8 else 6, fontsize=8
        )
    figure.draw_without_rendering()
    if every == 1:
        _label_jobs(axes, chart)
    return figure


def _inches_wide(jobs: int) -> float:
    if jobs <= 8:
        return 7.2
    if jobs <= 60:
        return 11
    return 14


def _label_jobs(axes: Axes, chart: Chart) -> None:
    """Write each name on its bar where it fits. With many jobs, some go above the first row, as signposts."""
    scenario = chart.execution.scenario
    points = axes.bbox.width * 72 / axes.figure.dpi / axes.get_xlim()[1]  # in a unit of the axis
    font = FontProperties(size=_LABEL_POINTS)
    widths: dict[str, float] = {}

    def width(text: str) -> float:
        if text not in widths:
            widths[text] = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] + 2
        return widths[text]

    def write(time: float, row: float, text: str, size: float = 1) -> None:
        axes.text(time, row, text, ha="center", va="center_baseline", fontsize=size * _LABEL_POINTS).set_in_layout(
            False
        )

    def spaced(marks: list[tuple[float, str]]) -> list[tuple[float, str]]:
        kept = []
        free = 0.0
        for time, name in sorted(marks):
            half = width(name) / 2 / points
            if time - half >= free and time + half <= chart.x(chart.axis.end) * 1.015:
                kept.append((time, name))
                free = time + half + 6 / points
        return kept

    if len(scenario.jobs) > 60:
        bars = [bar for bar in chart.rows[0].bars if bar.kind == "job"]
        bars = bars[:: max(1, len(bars) // 40)]
        marks = spaced([(chart.x((bar.start + bar.end) / 2), short(scenario.jobs[bar.job].name, 14)) for bar in bars])
        top = axes.secondary_xaxis("top")
        top.set_xticks([time for time, _ in marks], [name for _, name in marks], fontsize=_LABEL_POINTS)
        top.set_xlabel("job at the first stage")
    else:
        for row, chart_row in enumerate(chart.rows):
            stops = [time for bar in chart_row.bars if bar.kind == "stopped" for time in (bar.start, bar.end)]
            for bar in (bar for bar in chart_row.bars if bar.kind == "job"):
                inside = (time for time in stops if bar.start < time < bar.end)
                edges = [chart.x(time) for time in (bar.start, *inside, bar.end)]
                start, end = max(zip(edges[::2], edges[1::2], strict=False), key=lambda span: span[1] - span[0])
                name = bar.label(scenario)[:60]
                room = (end - start) * points
                # A legend names the jobs if there are few. Otherwise the start of a name is better than none.
                may_cut = not chart.has_a_colour_for_each_job and not name[-1].isdigit()
                if bar.mates:
                    cuts = [f"{len(bar.jobs)} jobs"]
                elif may_cut:
                    cuts = [f"{name[:size]}…" for size in range(len(name) - 2, 1, -1)]
                else:
                    cuts = []
                if text := next((each for each in [name, *cuts] if _SMALLEST_LABEL * width(each) <= room), None):
                    write((start + end) / 2, row, text, min(1, room / width(text)))
    for time, name in spaced([(chart.x(due), label) for due, label, _ in chart.due_marks]):
        write(time, len(chart.rows) - 1.27, name)
