"""The view of `run` and `simulate`."""

from rich.console import Console
from rich.text import Text

from ...studies.runs.run import Run
from ..wording.answers import answers, headline
from ..wording.orders import orders
from ..wording.result_tables import result_tables
from .console import answer_rows, heading, pairs, table, title
from .gantt import Gantt

_MOST_JOBS, _MOST_STAGES, _MOST_GROUPS = 12, 20, 12


def show_run(console: Console, run: Run, with_tables: bool = True) -> None:
    console.print(title(run.scenario))
    console.print()
    console.print(answer_rows([headline(run), *answers(run)]))
    if not (execution := run.execution):
        return
    rows = orders(execution)
    console.print(heading("Order"))
    console.print(
        pairs((Text(stages), Text(text, "" if stages else "magenta")) for stages, text in rows[: 2 * _MOST_GROUPS - 1])
    )
    if len(rows) >= 2 * _MOST_GROUPS or len(run.scenario.jobs) > 50:
        console.print(Text("The whole schedule is in --json, -o FILE and --timetable FILE.", "dim"))
    console.print()
    console.print(Gantt(execution, console).render())
    if with_tables:
        for cells in result_tables(run, _MOST_STAGES, _MOST_JOBS).values():
            console.print()
            console.print(table(cells))
