"""A curve over the values of a sweep, drawn in text."""

from collections.abc import Collection, Iterable

from rich.console import Console
from rich.text import Text

from ..wording.text import number, short

_HEIGHT = 9

Point = tuple[int, float, str]  # the index of its row, its value, and its mark


def show_curve(console: Console, labels: list[str], points: Iterable[Point], marked: Collection[int] = ()) -> None:
    """Draw points over a study's rows. A later one hides an earlier. Some rows may be `marked` on the axis."""
    points = list(points)
    values = [value for _, value, _ in points]
    low, high = min(values), max(values)
    top, bottom = (number(round(value, 3)) for value in (high, low))
    margin = max(len(top), len(bottom))
    width = min(console.width - margin - 3, 8 * len(labels))
    height = _HEIGHT if high > low else 1
    columns = [index * (width - 1) // max(1, len(labels) - 1) for index in range(len(labels))]
    canvas = [[" "] * width for _ in range(height)]
    for index, value, mark in points:
        canvas[round((high - value) / (high - low or 1) * (height - 1))][columns[index]] = mark
    rule = ["─"] * width
    for index in marked:
        rule[columns[index]] = "▲"
    for line, cells in enumerate(canvas):
        figure = {height - 1: bottom, 0: top}.get(line, "")
        console.print(Text.assemble((f"{figure:>{margin}} │", "dim"), ("".join(cells).rstrip(), "cyan")))
    first = short(labels[0], 20)
    last = short(labels[-1], 20) if len(labels) > 1 else ""
    console.print(
        Text(f"{'':{margin}} └{''.join(rule)}\n{'':{margin}}  {first} {last:>{max(0, width - len(first) - 1)}}", "dim")
    )
