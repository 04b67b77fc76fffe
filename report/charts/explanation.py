"""The charts of `explain`: the priority graphs, and the break-even curve."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ...scenarios.model.scenario import Scenario
from ...solver.analysis.explanation import Analysis, Graph
from ..wording.answers import reordering_assumptions
from ..wording.text import count, number, objective_name, short, stage_span
from .figure import BLUE, GREY, INK, RED, new_figure

_MOST_GROUPS, _MOST_NODES = 3, 8


def analysis_figure(analysis: Analysis) -> Figure:
    graphs = analysis.graphs[:_MOST_GROUPS]
    figure = new_figure(7.2, 2.8 * len(graphs) + 3.4)
    grid = figure.add_gridspec(len(graphs) + 1, 2)
    figure.suptitle(short(analysis.scenario.title, 70), x=0.02, ha="left")
    for row, each in enumerate(graphs):
        for column, (name, graph) in enumerate(
            (("sufficient (11)", each.sufficient), ("necessary (12)", each.necessary))
        ):
            axes = figure.add_subplot(grid[row, column])
            paths = ""
            if graph.paths is not None:
                paths = f": {count(len(graph.paths), 'path')}{', the best in red' * bool(graph.paths)}"
            axes.set_title(f"{short(stage_span(analysis.scenario, each.stages), 36)}\n{name}{paths}", fontsize=9)
            if len(graph.arcs) <= _MOST_NODES:
                _draw_nodes(axes, analysis.scenario, graph)
            else:
                _draw_matrix(axes, graph)
    _draw_break_even(figure.add_subplot(grid[-1, :]), analysis)
    return figure


def _draw_nodes(axes: Axes, scenario: Scenario, graph: Graph) -> None:
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(graph.arcs)) / len(graph.arcs)
    places = list(zip(np.cos(angles), np.sin(angles), strict=True))
    box = {"boxstyle": "round,pad=0.4", "facecolor": "#E3F0F9", "edgecolor": BLUE}
    nodes = [
        axes.text(*place, short(job.name, 10), ha="center", va="center", bbox=box, fontsize=8)
        for place, job in zip(places, scenario.jobs, strict=True)
    ]
    best = graph.paths[0][0] if graph.paths else ()
    for source, target in np.argwhere(graph.arcs).tolist():
        on_best = (source, target) in pairwise(best)
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": "arc3,rad=0.12",
            "color": RED if on_best else GREY,
            "linewidth": 1.6 if on_best else 0.8,
            "patchA": nodes[source].get_bbox_patch(),
            "patchB": nodes[target].get_bbox_patch(),
        }
        axes.annotate("", places[target], places[source], arrowprops=arrow, zorder=4 + on_best)
    axes.set(xlim=(-1.45, 1.45), ylim=(-1.25, 1.25))
    axes.set_axis_off()


def _draw_matrix(axes: Axes, graph: Graph) -> None:
    size = len(graph.arcs)
    axes.imshow(
        graph.arcs,
        cmap=ListedColormap(["#EEF0F3", BLUE]),
        vmin=0,
        vmax=1,
        extent=(0.5, size + 0.5, size + 0.5, 0.5),
        interpolation="nearest",
    )
    axes.locator_params(integer=True, nbins=5)
    axes.set(xlabel=f"to job no. (blue: {count(int(graph.arcs.sum()), 'arc')})", ylabel="from job no.")


def _draw_break_even(axes: Axes, analysis: Analysis) -> None:
    scenario = analysis.scenario
    reordering = analysis.reordering
    if reordering:
        levels = [level for level in reordering.levels if level.instant.schedule]
    else:
        levels = []
    caveats = " (not proved)"
    if reordering and reordering.proved:
        caveats = ""
    if reordering:
        caveats = "\n".join([caveats, *reordering_assumptions(reordering)])
    if reordering is None or reordering.break_even is None:
        names = [f"{level.reorders}" for level in levels]
        axes.plot(names, [level.instant.value or 0 for level in levels], "o-", color=BLUE)
        axes.set(xlabel="reorderings allowed, at converter time 0", title=f"What reordering is worth{caveats}")
    else:
        times = np.linspace(0, 1.5 * reordering.break_even or float(scenario.ticks.mean()) / scenario.scale or 1, 200)
        lines = {
            scenario.reorders(each.schedule): each.value or 0 for level in levels if (each := level.instant).schedule
        }
        curves = np.array([value + used * times for used, value in lines.items()])
        for (used, _), curve, style in zip(lines.items(), curves, 4 * [":", "--", "-."], strict=False):
            axes.plot(times, curve, style, color=INK, linewidth=0.9, label=count(used, "reordering"))
        axes.plot(times, curves.min(axis=0), color=BLUE, linewidth=3, alpha=0.7, label="the best")
        axes.axvline(
            reordering.break_even, color=RED, linewidth=1, label=f"break-even {number(reordering.break_even, 3)}"
        )
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8)
        verdict = "Reordering does not pay at any converter time"
        if reordering.break_even:
            verdict = "When reordering stops paying"
        axes.set(
            xlabel=f"converter time {f'({short(scenario.unit, 20)})' * bool(scenario.unit)}", title=verdict + caveats
        )
    axes.set_ylabel(objective_name(scenario))
    axes.grid()
