"""Charts of how the work flows: queues over time, utilisation and waits."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...sim.measure.metrics import Metrics
from ...sim.measure.resource_use import resource_use
from ..axis import TimeAxis
from ..wording.text import short
from .figure import BLUE, GREY, INK, RED, date_axis, new_figure

_WIDTH = 5.0  # narrow enough to read on a phone
_MOST_QUEUES, _MOST_BARS = 8, 30


def _time_label(metrics: Metrics, what: str) -> str:
    if metrics.scenario.unit:
        return f"{what} ({short(metrics.scenario.unit, 20)})"
    return what


def queues_figure(metrics: Metrics, axis: TimeAxis) -> Figure:
    """Draw each stage's queue over time. On a long line, draw only the longest queues."""
    scenario = metrics.scenario
    stages = sorted(sorted(range(len(scenario.stages)), key=lambda stage: -metrics.peak_queue(stage))[:_MOST_QUEUES])
    figure = new_figure(_WIDTH, 0.8 + 0.55 * len(stages))
    panels = figure.subplots(len(stages), sharex=True, squeeze=False)[:, 0]
    for stage, axes in zip(stages, panels, strict=True):
        moments, lengths = metrics.queue_lengths(stage)
        axes.stairs(lengths, axis.place(np.append(moments, metrics.makespan)) / scenario.scale, fill=True, color=BLUE)
        axes.set_ylabel(short(scenario.stages[stage].name, 12), rotation=0, ha="right", va="center")
        axes.set_ylim(0, 1.25 * max(1, lengths.max()))
        axes.set_yticks([max(1, lengths.max())])
    panels[0].set_title(
        "Jobs in the queue before each stage" if len(stages) == len(scenario.stages) else "Jobs in the longest queues"
    )
    panels[-1].set_xlabel(_time_label(metrics, "time"))
    panels[-1].set_xlim(0, axis.place(max(1, metrics.makespan)) / scenario.scale)
    if scenario.start:
        date_axis(panels[-1], axis, scenario.scale, 48)
    figure.align_ylabels()
    return figure


def utilisation_figure(metrics: Metrics) -> Figure:
    scenario = metrics.scenario
    stages = np.sort(np.argsort(metrics.share(metrics.busy))[-_MOST_BARS:])
    stages = stages[[not scenario.stages[stage].unlimited for stage in stages]]
    resources = scenario.resources[:_MOST_BARS]
    names = [*(scenario.stages[stage].name for stage in stages), *(each.name for each in resources)]
    figure = new_figure(_WIDTH, 1.2 + 0.22 * len(names))
    axes = figure.subplots()
    left = np.zeros(len(stages))
    for name, times, colour in (
        ("busy", metrics.busy, BLUE),
        ("setup", metrics.setting_up, GREY),
        ("blocked", metrics.blocked, RED),
    ):
        if times.any() or name == "busy":
            shares = np.array(metrics.share(times))[stages]
            axes.barh(range(len(stages)), shares, left=left, color=colour, label=name)
            left += shares
    if resources:
        held = resource_use(metrics).shares[: len(resources)]
        axes.barh(range(len(stages), len(names)), held, color=INK, label="held")
    axes.set_yticks(range(len(names)), [short(name, 16) for name in names])
    axes.set(
        xlim=(0, 1),
        ylim=(max(1, len(names)) - 0.5, -0.5),
        title="Utilisation of open time" if "calendars" in scenario.extensions else "Utilisation",
    )
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="x")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def waits_figure(metrics: Metrics) -> Figure:
    scenario = metrics.scenario
    waits = metrics.waits / metrics.scenario.scale
    each_job = len(waits) <= _MOST_BARS
    figure = new_figure(_WIDTH, 1.1 + 0.22 * len(waits) if each_job else 2.6)
    axes = figure.subplots()
    if each_job:
        order = np.argsort(metrics.completions)
        axes.barh(range(len(order)), waits[order], color=BLUE)
        axes.set_yticks(range(len(order)), [short(scenario.jobs[job].name, 16) for job in order])
        axes.set_ylim(len(order) - 0.5, -0.5)
    else:
        axes.hist(waits, bins=30, color=BLUE)
        axes.set_ylabel("jobs")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    if scenario.max_wait is not None and scenario.max_wait <= 2 * metrics.makespan:
        axes.axvline(scenario.time(scenario.max_wait), color=RED, label="max_wait")
        figure.legend(loc="outside lower center")
    axes.set(xlabel=_time_label(metrics, "wait"), title="Waits")
    axes.set_xlim(left=0)
    axes.grid(axis="x")
    return figure
