"""The view of `whatif`."""

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from ...studies.chance.replications import Summary
from ...studies.whatif.study import Study
from ...studies.whatif.variants import value_text
from ..wording import comparison, suggestions
from ..wording.comparison import Cells, label, level
from ..wording.text import estimate, number, printable, short
from .console import heading, table, title
from .curve import show_curve

_MOST_ROWS = 60


def show_study(console: Console, study: Study) -> None:
    console.print(title(study.question.scenario))
    if study.shown:
        console.print(Text(f"\n{comparison.verdict(study)}\n", "bold"))
        if study.question.suggest:
            _show_suggestions(console, study)
            return
        show_rows(console, comparison.planned_table(study), left=(0, 4, 6))
    for remark in comparison.remarks(study):
        console.print(Text(remark, "yellow"))
    _show_chance(console, study)
    if replicated := [row for row in study.shown if row.replications]:
        console.print(heading("Under uncertainty"))
        show_rows(console, comparison.replicated_table(study))
        console.print(Text(comparison.replication_remark(study) + "\n", "dim"))
        show_rows(console, comparison.bottleneck_table(study), left=(0, 1))
        assert replicated[0].replications
        console.print(heading(f"Histogram: {label(study, replicated[0])}"))
        console.print(_histogram(replicated[0].replications))
    if any(level(study, row) is not None for row in study.shown):
        if len(study.question.sweeps) == 1:
            _show_curve(console, study)
        elif len(study.question.sweeps) == 2 and not study.interrupted:
            _show_grid(console, study)


def _show_suggestions(console: Console, study: Study) -> None:
    """Print the moves, each with its flags below it and unbroken, so that they can be copied."""
    header, *rows = suggestions.table(study)
    widths = [max(map(cell_len, column)) for column in zip(header, *rows, strict=True)]

    def line(cells: list[str]) -> str:
        return "  ".join([set_cell_size(cells[0], widths[0]), *map(str.rjust, cells[1:-1], widths[1:])])

    if rows:
        console.print(Text.assemble((line(header), "dim"), "\n", "─" * min(console.width, cell_len(line(header)))))
    for row in rows:
        console.print(Text(line(row)))
        console.print(Text(f"  {row[-1]}", "cyan"), soft_wrap=True)
    if idle := suggestions.no_gain(study):
        console.print(Text(f"\n{idle}"))
    for remark in suggestions.remarks(study):
        console.print(Text(remark, "yellow"))
    if study.is_replicated:
        console.print(Text(comparison.replication_remark(study), "dim"))
    _show_chance(console, study)


def _show_chance(console: Console, study: Study) -> None:
    if (cells := comparison.chance_table(study))[1:]:
        console.print(heading(comparison.chance_title(study) or ""))
        show_rows(console, cells, left=(0, 4))


def show_rows(console: Console, cells: Cells, left: tuple[int, ...] = (0,)) -> None:
    console.print(table(cells[: _MOST_ROWS + 1], left))
    if len(cells) > _MOST_ROWS + 1:
        console.print(Text(f"… and {len(cells) - 1 - _MOST_ROWS} more rows; --csv FILE saves them all", "dim"))


def _histogram(summary: Summary) -> Text:
    counts = [sum(summary.counts[index : index + 2]) for index in range(0, len(summary.counts), 2)]
    edges = [estimate(edge) for edge in summary.edges[::2]]
    width = max(map(len, edges))
    text = Text()
    for index, amount in enumerate(counts):
        text.append(f"{edges[index]:>{width}} to {edges[index + 1]:>{width}} ")
        text.append("█" * round(40 * amount / max(counts)) or "▏" * bool(amount), "cyan")
        text.append(f" {amount}\n", "dim")
    text.append(f"The worst run was number {summary.worst}; `flowseq simulate --replication` shows any one.", "dim")
    return text


def _show_curve(console: Console, study: Study) -> None:
    rows = study.shown
    changes = comparison.shape_changes(study)
    points = [
        (index, value, "○" if row.solution.status == "feasible" else "●")
        for index, row in enumerate(rows)
        if (value := level(study, row)) is not None
    ]
    console.print(heading(f"{comparison.level_name(study)} by {printable(study.question.sweeps[0].path)}"))
    show_curve(console, [label(study, row) for row in rows], points, changes)
    for index in changes[:8]:
        before = rows[index - 1]
        after = rows[index]
        doubt = ""
        if "feasible" in (before.solution.status, after.solution.status):
            doubt = " (not proved)"
        console.print(
            Text(f"▲ at {label(study, after)}: from {comparison.shape(before)} to {comparison.shape(after)}{doubt}")
        )


def _show_grid(console: Console, study: Study) -> None:
    down, across = study.question.sweeps
    levels = [number(level(study, row), 1 if row.replications else 3) for row in study.shown]
    cells = [["", *(short(value_text(value), 8) for value in across.values)]]
    for index, value in enumerate(down.values):
        cells.append(
            [short(value_text(value), 12), *levels[index * len(across.values) : (index + 1) * len(across.values)]]
        )
    if 14 + sum(2 + max(map(len, column)) for column in list(zip(*cells, strict=True))[1:]) <= console.width:
        console.print(
            heading(f"{comparison.level_name(study)}: {printable(down.path)} down, {printable(across.path)} across")
        )
        show_rows(console, cells)
