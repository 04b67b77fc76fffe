"""Charts of an endless line: where its machines' time goes, and how a study's rows compare."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...studies.stream.long_run import LongRun
from ...studies.whatif.streams import StreamStudy
from ..wording import stream, stream_study
from ..wording.stream_study import Curve
from ..wording.text import short
from .figure import BLUE, GREY, INK, ORANGE, RED, new_figure

_COLOURS = {"busy": BLUE, "setup": "#56B4E9", "down": RED, "blocked": ORANGE, "starved": "#D9DCE1"}
_CASE_STYLES = [(INK, "--"), (GREY, ":"), (RED, "--")]
_MOST_ROWS = 60


def long_run_figure(run: LongRun) -> Figure:
    rows = run.stages[:_MOST_ROWS]
    figure = new_figure(7.2, 1.6 + 0.32 * len(rows))
    shares, queues = figure.subplots(1, 2, sharey=True, width_ratios=(3, 1))
    places = np.arange(len(rows))
    left = np.zeros(len(rows))
    for name in (name for name in _COLOURS if name in stream.shares_shown(run)):
        widths = np.array([row[name] for row in rows])
        bars = shares.barh(places, widths, left=left, color=_COLOURS[name], label=name)
        labels = [f"{width:.0%}" if width >= 0.07 else "" for width in widths]
        shares.bar_label(
            bars, labels, label_type="center", fontsize=8, color="white" if name in ("busy", "down") else INK
        )
        left += widths
    shares.set_yticks(places, [short(row["name"], 20) for row in rows])
    shares.set(xlim=(0, 1), ylim=(len(rows) - 0.5, -0.5), xlabel="share of a machine's open time")
    shares.xaxis.set_major_formatter(PercentFormatter(1))
    bars = queues.barh(places, [row["queue"] or 0 for row in rows], color=GREY)
    queues.bar_label(bars, [cells[-1] for cells in stream.stage_table(run)[1 : len(rows) + 1]], padding=3, fontsize=8)
    queues.set(xlabel="parts waiting before it", xlim=(0, 1.3 * max(1, *(row["queue"] or 0 for row in rows))))
    figure.suptitle(short(stream.sentence(run), 95), x=0.01, ha="left", fontsize=10)
    figure.legend(loc="outside lower center", ncols=len(_COLOURS))
    return figure


def stream_study_figure(study: StreamStudy) -> Figure:
    curves = stream_study.curves(study)
    is_a_sweep = len(study.question.sweeps) == 1
    figure = new_figure(7.6, 3.6 if is_a_sweep else 1.3 + 0.32 * min(_MOST_ROWS, len(study.shown)))
    panels = figure.subplots(1, len(curves), squeeze=False, sharey=not is_a_sweep)[0]
    for axes, curve in zip(panels, curves, strict=True):
        if is_a_sweep:
            _sweep(axes, study, curve)
        else:
            _variants(axes, study, curve)
        axes.grid()
    if curves[0].cases:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.suptitle(short(study.question.scenario.title, 60), x=0.01, ha="left", fontsize=10)
    return figure


def _values_and_errors(curve: Curve) -> tuple[list[float], list[float]]:
    values = [each.value if each else np.nan for each in curve.figures]
    return values, [each.half_width if each and each.ci95 else 0 for each in curve.figures]


def _sweep(axes: Axes, study: StreamStudy, curve: Curve) -> None:
    path = study.question.sweeps[0].path
    places = [row.variant.changes[path] for row in study.shown]
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=all(isinstance(each, int) for each in places)))
    if not (all(isinstance(each, int | float) for each in places) and places == sorted(places)):
        places = list(range(len(places)))
        axes.set_xticks(places[:12], [short(stream_study.label(study, row), 9) for row in study.shown[:12]])
    values, errors = _values_and_errors(curve)
    axes.errorbar(places, values, errors, fmt="o-", color=BLUE, markersize=4, label="this line", zorder=3)
    for (name, own), (colour, style) in zip(curve.cases.items(), _CASE_STYLES, strict=False):
        axes.plot(places, own, style, color=colour, linewidth=1.2, label=name)
    if curve.cases:
        axes.set_ylim(0, 1.4 * np.nanmax(values))
    axes.set(xlabel=short(path, 40), ylabel=curve.name)


def _variants(axes: Axes, study: StreamStudy, curve: Curve) -> None:
    rows = study.shown[:_MOST_ROWS]
    values, errors = (each[:_MOST_ROWS] for each in _values_and_errors(curve))
    axes.errorbar(values, range(len(rows)), xerr=errors, fmt="o", color=BLUE, markersize=4)
    if rows and rows[0] is study.baseline and curve.figures[0]:
        axes.axvline(values[0], color=GREY, linestyle=":", linewidth=1)
    axes.set_yticks(range(len(rows)), [short(stream_study.label(study, row), 30) for row in rows])
    axes.set(ylim=(max(1, len(rows)) - 0.5, -0.5), xlabel=curve.name)
    axes.xaxis.set_major_locator(MaxNLocator(5))
