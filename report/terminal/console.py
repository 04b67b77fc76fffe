"""The two streams, and the parts that all views share."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from ...scenarios.model.scenario import Scenario
from ..wording.answers import Answer
from ..wording.text import printable, size

STYLES = {"good": "green", "open": "yellow", "bad": "bold red", "plain": ""}


def stdout() -> Console:
    return Console(markup=False, emoji=False, highlight=False)


def stderr() -> Console:
    return Console(markup=False, emoji=False, highlight=False, stderr=True)


def say(kind: str, message: str) -> None:
    """Print an error, warning or note on standard error. It is not wrapped, so that it can be searched for."""
    style = {"error": "bold red", "warning": "yellow"}.get(kind, "dim")
    stderr().print(Text.assemble((f"{kind}: ", style), printable(message)), soft_wrap=True)


def title(scenario: Scenario) -> Text:
    text = Text.assemble((printable(scenario.title), "bold"), f" · {size(scenario)}")
    if scenario.reading.notes:
        text.append(f"\nRead as {printable('; '.join(scenario.reading.notes))}.", "dim")
    return text


def heading(text: str) -> Text:
    return Text(f"\n{text}", "bold")


def pairs(rows: Iterable[tuple[RenderableType, RenderableType]]) -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(max_width=28, overflow="fold")
    grid.add_column(overflow="fold")
    for row in rows:
        grid.add_row(*row)
    return grid


def answer_rows(answers: Iterable[Answer]) -> Table:
    return pairs((Text(each.topic, "bold"), Text(each.text, STYLES[each.tone])) for each in answers)


def bar(done: float, total: float, width: int = 20) -> str:
    return ("█" * int(width * done / max(1, total))).ljust(width, "░")


def table(cells: Sequence[Sequence[str | Text]], left: Sequence[int] = (0,)) -> Table:
    """Make a table whose first row is the header. If it is crowded, headers and `left` columns wrap; figures never."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, header_style="dim")
    columns = [[str(cell) for cell in column] for column in zip(*cells, strict=True)]
    crowded = sum(2 + max(map(len, column)) for column in columns) > 80
    for index, (header, *values) in enumerate(columns):
        if index in left:
            result.add_column(Text(header), overflow="fold")
        else:
            header_lines = header.split() if crowded else [header]
            width = max(map(len, [" ", *values, *header_lines]))
            result.add_column(Text(header), justify="right", width=width, no_wrap=width >= len(header))
    for row in cells[1:]:
        result.add_row(*(cell if isinstance(cell, Text) else Text(cell) for cell in row))
    return result
