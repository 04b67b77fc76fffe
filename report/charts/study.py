"""Charts of a what-if study: variants with their intervals, a sweep's curve, a grid's heat map, the histogram."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...studies.whatif.rows import Row
from ...studies.whatif.study import Study
from ...studies.whatif.variants import value_text
from ..wording.comparison import label, level, level_name, level_text, shape, shape_changes
from ..wording.text import objective_name, short
from .figure import BLUE, GREY, INK, ORANGE, RED, new_figure

Panel = Callable[[Axes, Study], None]

_MOST_VARIANTS = 60


def panels_of(study: Study) -> list[Panel]:
    sweeps = len(study.question.sweeps)
    main = _curve
    if sweeps != 1:
        main = _variants
        if sweeps == 2 and not study.interrupted:
            main = _heat_map
    has_runs = study.is_replicated and any(level(study, row) is not None for row in study.shown)
    if has_runs:
        return [main, _histogram]
    return [main]


def study_figure(study: Study, panels: list[Panel] | None = None, width: float = 7.2) -> Figure:
    panels = panels or panels_of(study)
    heights = [1.3 + 0.35 * min(_MOST_VARIANTS, len(study.shown)) if panel is _variants else 3.6 for panel in panels]
    figure = new_figure(width, sum(heights))
    for panel, axes in zip(
        panels, figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0], strict=True
    ):
        panel(axes, study)
    return figure


def _plotted(study: Study, row: Row) -> float:
    value = level(study, row)
    return np.nan if value is None else value


def _interval(study: Study, row: Row) -> tuple[float, float]:
    """Return a row's interval: that of its mean, or from its bound to its value where that is not proved."""
    value = _plotted(study, row)
    if np.isnan(value):
        return value, value
    if row.replications:
        return row.replications.estimate.ci95 or (value, value)
    if row.solution.status == "feasible":
        return row.solution.lower_bound or 0, value
    return value, value


def _interval_name(study: Study) -> str:
    if study.is_replicated:
        return ", with its 95% interval"
    if any(row.solution.status == "feasible" for row in study.shown):
        return ", with the range down to its bound"
    return ""


def _variants(axes: Axes, study: Study) -> None:
    rows = study.shown[:_MOST_VARIANTS]
    if study.baseline and (base := level(study, study.baseline)) is not None:
        axes.axvline(base, color=GREY, linestyle=":", linewidth=1)
    for index, row in enumerate(rows):
        if (value := level(study, row)) is not None:
            colour = GREY if row is study.baseline else BLUE
            axes.plot(_interval(study, row), [index, index], color=colour, linewidth=2, marker="|")
            axes.plot(value, index, "o", color=colour, markersize=5)
    axes.set_yticks(range(len(rows)), [short(label(study, row), 26) for row in rows])
    values = axes.secondary_yaxis("right")
    values.set_yticks(range(len(rows)), [level_text(study, row) for row in rows])
    values.tick_params(length=0)
    values.spines["right"].set_visible(False)
    axes.set(ylim=(max(1, len(rows)) - 0.5, -0.5), xlabel=level_name(study) + _interval_name(study))
    axes.set_title(short(study.question.scenario.title, 40))
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.grid()


def _name_ticks(set_ticks: Callable[..., object], values: list[object], most: int) -> None:
    every = -(-len(values) // most) or 1
    set_ticks(range(0, len(values), every), [short(value_text(value), 9) for value in values[::every]])


def _curve(axes: Axes, study: Study) -> None:
    rows = study.shown
    path = study.question.sweeps[0].path
    values = [row.variant.changes[path] for row in rows]
    is_scale = all(isinstance(value, int | float) for value in values) and values == sorted(values)
    places = values if is_scale else list(range(len(rows)))
    levels = [_plotted(study, row) for row in rows]
    axes.plot(places, levels, "o-" if len(rows) <= 60 else "-", color=BLUE, markersize=4)
    if rows:
        low, high = np.array([_interval(study, row) for row in rows]).T
        axes.fill_between(places, low, high, color=BLUE, alpha=0.18, linewidth=0)
    for count, index in enumerate(shape_changes(study)[:4]):
        name = f"from {short(value_text(values[index]), 12)}: {short(shape(rows[index]), 36)}"
        axes.axvline(places[index], color=(RED, ORANGE, INK, GREY)[count], linestyle="--", linewidth=1, label=name)
    if shape_changes(study):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), fontsize=8)
    if not is_scale:
        _name_ticks(axes.set_xticks, values, 7)
    elif all(isinstance(value, int) for value in values):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel=short(path, 60), ylabel=level_name(study), title=short(study.question.scenario.title, 40))
    axes.grid()


def _heat_map(axes: Axes, study: Study) -> None:
    down, across = study.question.sweeps
    levels = np.array([_plotted(study, row) for row in study.shown])
    image = axes.imshow(levels.reshape(len(down.values), -1), cmap="cividis_r", aspect="auto")
    axes.figure.colorbar(image, ax=axes, label=level_name(study))
    texts = ["-" if level(study, row) is None else level_text(study, row) for row in study.shown]
    if len(down.values) <= 14 and len(across.values) * (2 + max(map(len, texts))) <= 50:
        for index, (value, text) in enumerate(zip(levels, texts, strict=True)):
            is_dark = not np.isnan(value) and value - np.nanmin(levels) > 0.45 * np.ptp(levels[~np.isnan(levels)])
            y, x = divmod(index, len(across.values))
            axes.text(x, y, text, ha="center", va="center", color="white" if is_dark else INK, fontsize=8)
    _name_ticks(axes.set_xticks, list(across.values), 8)
    _name_ticks(axes.set_yticks, list(down.values), 14)
    axes.set(xlabel=short(across.path, 50), ylabel=short(down.path, 40), title=short(study.question.scenario.title, 40))


def _histogram(axes: Axes, study: Study) -> None:
    """Draw the replications of the first row against those of the best of the others."""
    first, *others = [row for row in study.shown if row.replications and level(study, row) is not None]
    shown = [(first, BLUE)]
    if others:
        shown = [(first, GREY), (min(others, key=lambda row: level(study, row) or 0), BLUE)]
    for row, colour in shown:
        assert row.replications
        edges = np.array(row.replications.edges)
        counts = np.array(row.replications.counts)
        axes.stairs(
            counts / counts.sum() / np.diff(edges),
            edges,
            fill=True,
            alpha=0.55,
            color=colour,
            label=f" {short(label(study, row), 24)}",
        )
    scenario = study.question.scenario
    deadline = study.question.deadline
    if deadline is not None and scenario.objective == "makespan":
        axes.axvline(deadline, color=RED, label=" deadline")
    axes.set(xlabel=level_name(study).removeprefix("mean "), ylabel="density")
    axes.set_title(f"The {objective_name(scenario)} in {study.question.replications:,} replications")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, fontsize=8)
