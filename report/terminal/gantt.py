"""A Gantt chart in characters. It needs no colour: bars carry their names, and every kind has its own sign."""

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from ...sim.measure.events import NOBODY
from ...studies.runs.execution import Execution
from ..axis import TimeAxis
from ..machine_rows import (
    LATE,
    PALETTE,
    Bar,
    ChartRow,
    ColourBy,
    chart_rows,
    family_colours,
    job_colours,
    late_lots,
    passes_of,
)
from ..wording.text import named, number, order_text, printable, short

_SIGNS = {
    "setup": ("~", "dim", "setup"),
    "dropped": ("x", "dim", "dropped or broken off"),
    "blocked": ("#", "red", "blocked"),
    "stopped": ("!", "bold red", "stopped"),
    "collecting": ("·", "magenta", "converter collects"),
    "converting": ("▒", "magenta", "converts"),
    "closed": ("/", "dim", "closed"),
}
_SHADES = " ░▒▓█"
_PASSES = "»"
_LATE = "═"
_MOST_PASSES = 8
_MOST_ROWS = 64
_MOST_LABELLED_JOBS = 36


class Gantt:
    def __init__(self, execution: Execution, console: Console, colour_by: ColourBy | None = None) -> None:
        self._execution = execution
        self._scenario = execution.scenario
        self._time = TimeAxis([execution], max(1, execution.metrics.makespan))
        self._rows = chart_rows(execution, self._time.end)
        self._passes = passes_of(execution)
        self._margin = min(
            18 if self._scenario.machine_ticks else 14, max(cell_len(chart_row.label) for chart_row in self._rows)
        )
        self._width = max(20, min(console.width, 160) - self._margin - 2)
        self._colours = job_colours(execution, colour_by)
        self._families = family_colours(self._scenario, colour_by)
        self._late = late_lots(execution)
        self._in_colour = console.color_system is not None and not console.no_color
        # Without colour a bar needs an edge, or jobs 1 and 8 would read as 18.
        self._edge = "|"
        if (self._in_colour and not self._families) or all(len(job.name) == 1 for job in self._scenario.jobs):
            self._edge = ""
        self._dense = len(self._scenario.jobs) > _MOST_LABELLED_JOBS

    def render(self, with_passes: bool = True) -> Text:
        rows = [self._row(chart_row) for chart_row in self._rows[:_MOST_ROWS]]
        if len(self._rows) > _MOST_ROWS:
            rows.append(Text(f"… and {len(self._rows) - _MOST_ROWS} more rows; --gantt FILE draws them all", "dim"))
        lines = [*self._now_mark(), *rows, *self._axis(), *self._legend(with_passes)]
        if with_passes:
            lines += self._who_passed_whom()
        return Text("\n").join(lines)

    def _now_mark(self) -> list[Text]:
        if not 0 < self._scenario.now < self._time.end:
            return []
        cell = self._cell(self._scenario.now)
        if cell + 5 <= self._width:
            mark = "▼ now".rjust(cell + 5)
        else:
            mark = "now ▼".rjust(min(cell + 1, self._width))
        return [Text(" " * (self._margin + 2) + mark, "red")]

    def _across(self, time: int) -> float:
        return float(self._time.place(time) * self._width / self._time.length)

    def _cell(self, time: int) -> int:
        return int(self._across(time) + 0.5)

    def _row(self, chart_row: ChartRow) -> Text:
        if self._dense and not chart_row.is_converter:
            cells = self._shaded(chart_row)
        else:
            cells = self._barred(chart_row)
        label = set_cell_size(short(chart_row.label, self._margin), self._margin)
        style = ""
        if chart_row.is_converter:
            style = "magenta"
        elif chart_row.stage == NOBODY:
            style = "cyan"
        row = Text.assemble((label, style), (" │", "dim"), *cells)
        row.rstrip()
        return row

    def _barred(self, chart_row: ChartRow) -> list[tuple[str, str]]:
        cells = [(" ", "")] * self._width
        for bar in chart_row.bars:
            first, stop = self._cell(bar.start), self._cell(bar.end)
            if bar.kind in ("converting", "stopped"):  # these must show, however short
                first = min(first, self._width - 1)
                stop = max(stop, first + 1)
            if bar.kind != "job":
                cells[first:stop] = [_SIGNS[bar.kind][:2]] * (stop - first)
            elif stop > first:
                style = ""
                if self._in_colour and self._late.intersection(bar.jobs):
                    style = f"bold #FFFFFF on {LATE}"
                elif self._in_colour:
                    style = f"#000000 on {self._colours[bar.job]}"
                cells[first:stop] = [(each, style) for each in self._label(bar, chart_row.stage, stop - first)]
        return cells

    def _label(self, bar: Bar, stage: int, width: int) -> list[str]:
        """Return a bar's label, with an entry for each cell. A name that ends in a digit is not cut: 12 is not 1."""
        name = bar.label(self._scenario)
        is_start = bar.start == self._execution.metrics.starts[stage, bar.job]
        if is_start and (stage, bar.job) in self._passes:
            edge = _PASSES
        else:
            edge = self._edge
        room = width - len(edge)
        if bar.mates and cell_len(name) > room:
            name = f"×{len(bar.jobs)}"
        if cell_len(name) > room:
            if name[-1].isdigit():
                name = ""
            else:
                name = set_cell_size(name, room).rstrip()
        name = edge + name
        cells = [part for each in name for part in [each, ""][: cell_len(each)]]
        filling = " " if self._in_colour else "━"
        if self._late.intersection(bar.jobs):
            filling = _LATE
        return cells + [filling] * (width - len(cells))

    def _shaded(self, chart_row: ChartRow) -> list[tuple[str, str]]:
        """Shade each cell by the share of its time that the machine works, in the colour of that tenth of the order."""
        busy = [0.0] * self._width
        styles = [""] * self._width
        order = self._execution.schedule.orders[0]
        tenth = {job: order[10 * position // len(order)] for position, job in enumerate(order)}
        for bar in (bar for bar in chart_row.bars if bar.kind == "job"):
            start, end = self._across(bar.start), self._across(bar.end)
            for cell in range(int(start), min(self._width, int(end) + 1)):
                busy[cell] += min(end, cell + 1) - max(start, cell)
                styles[cell] = self._colours[bar.job if self._families else tenth[bar.job]]
        cells = [
            (_SHADES[min(4, max(share > 0, int(share * 4.2)))], style)
            for share, style in zip(busy, styles, strict=True)
        ]
        for bar in (bar for bar in chart_row.bars if bar.kind == "closed"):
            first, stop = self._cell(bar.start), self._cell(bar.end)
            cells[first:stop] = [_SIGNS["closed"][:2]] * (stop - first)
        return cells

    def _axis(self) -> list[Text]:
        scenario = self._scenario
        rule = ["─"] * self._width
        labels = ""
        last = ""
        if not scenario.start:
            last = number(scenario.time(self._time.end), 3)
        for place, label in self._time.marks(self._width):
            cell = round(place / self._time.length * self._width)
            if cell + len(label) < self._width - len(last) + bool(scenario.start):
                rule[cell] = "┬"
                labels = labels.ljust(cell) + label
        if last:
            rule[-1] = "┬"
            labels = labels.ljust(self._width - len(last)) + last
        unit = set_cell_size("" if scenario.start else printable(scenario.unit), self._margin)
        return [Text(f"{' ' * self._margin} └{''.join(rule)}", "dim"), Text(f"{unit}  {labels}", "dim")]

    def _who_passed_whom(self) -> list[Text]:
        """List who passed whom. Jobs that pass the same ones on their way to a stage share a line."""
        scenario = self._scenario
        passers: dict[tuple[int, tuple[int, ...]], list[int]] = {}
        if not self._dense:
            for (stage, job), passed in self._passes.items():
                passers.setdefault((stage, tuple(passed)), []).append(job)
        lines = [
            f"{_PASSES} {order_text(scenario, jobs, 6)} {'passes' if len(jobs) == 1 else 'pass'} "
            f"{order_text(scenario, passed, 6)} before {named('stage', scenario.stages[stage].name)}"
            for (stage, passed), jobs in passers.items()
        ]
        if len(lines) > _MOST_PASSES:
            lines[_MOST_PASSES - 1 :] = [f"… and {len(lines) - _MOST_PASSES + 1} more; --report FILE.html shows all"]
        return [Text(" " * (self._margin + 2) + short(line, self._width), "dim") for line in lines]

    def _legend(self, with_passes: bool) -> list[Text]:
        bars = ((chart_row, bar) for chart_row in self._rows for bar in chart_row.bars)
        kinds = {
            bar.kind for chart_row, bar in bars if chart_row.is_converter or not self._dense or bar.kind == "closed"
        }
        parts = [
            Text.assemble((sign, style), (f" {meaning}", "dim"))
            for kind, (sign, style, meaning) in _SIGNS.items()
            if kind in kinds
        ]
        if not self._dense and any(bar.mates for chart_row in self._rows for bar in chart_row.bars):
            parts.append(Text("×n a load", "dim"))
        if self._late and not self._dense:
            parts.append(Text.assemble((_LATE, LATE), (" late", "dim")))
        if self._passes and not self._dense and not with_passes:
            parts.append(Text(f"{_PASSES} passes", "dim"))
        if len(self._time.folds):
            parts.append(Text("(nights are folded)", "dim"))
        if self._dense:
            parts.insert(0, Text("░▒▓█ from nearly idle to always busy", "dim"))
        families = []
        if self._in_colour and len(self._families) <= len(PALETTE):
            families = [Text(f" {short(name, 14)} ", f"#000000 on {tint}") for name, tint in self._families.items()]
        return [Text(" " * (self._margin + 2)) + Text("  ").join(line) for line in (parts, families) if line]
