"""The view of `run` and `simulate`."""

from dataclasses import replace

from rich.console import Console
from rich.text import Text

from ...studies.runs.execution import Execution
from ...studies.runs.run import Run
from ..machine_rows import ColourBy
from ..wording.answers import answers, headline, late_answers
from ..wording.lead import lead
from ..wording.orders import orders
from ..wording.result_tables import result_tables
from .console import answer_rows, heading, pairs, table, title
from .gantt import Gantt

_MOST_JOBS, _MOST_STAGES, _MOST_GROUPS = 12, 20, 12
_MOST_LATE, _MOST_IN_FULL = 8, 1000
_SHORT_ORDER = 160  # letters; a brief view has room for so many


def show_run(
    console: Console, run: Run, full: bool = False, colour_by: ColourBy | None = None, with_tables: bool = True
) -> None:
    """Show the answer first. On a line with dates, all that a planner does not ask at once waits for `full`."""
    scenario = run.scenario
    is_brief = not full and bool(scenario.start or any(job.due is not None for job in scenario.jobs))
    console.print(title(scenario))
    console.print()
    if run.execution and (sentences := lead(run.execution.metrics)):
        console.print(Text("\n".join(sentences), "bold"))
        if late := late_answers(run, _MOST_IN_FULL if full else _MOST_LATE):
            console.print(pairs((Text(f"  {each.topic}", "red"), Text(each.text)) for each in late))
        console.print()
    rows = [headline(run), *answers(run)]
    if is_brief:  # after a colon and a break comes the formula
        rows = [replace(each, text=each.text.partition(":\n")[0]) for each in rows if not each.is_a_detail]
    console.print(answer_rows(rows))
    if not (execution := run.execution):
        return
    _show_orders(console, execution, is_brief, full)
    console.print()
    console.print(Gantt(execution, console, colour_by).render(with_passes=not is_brief))
    if is_brief:
        console.print(Text("--full adds the details and tables; --timetable work.xlsx saves work lists.", "dim"))
    elif with_tables:
        most_stages, most_jobs = (_MOST_IN_FULL, _MOST_IN_FULL) if full else (_MOST_STAGES, _MOST_JOBS)
        for cells in result_tables(run, most_stages, most_jobs).values():
            console.print()
            console.print(table(cells))


def _show_orders(console: Console, execution: Execution, is_brief: bool, full: bool) -> None:
    most_jobs = _MOST_IN_FULL if full else 50
    rows = orders(execution, most_jobs)
    if is_brief and (len(rows) > 1 or len(rows[0][1]) > _SHORT_ORDER):
        return
    shown = rows if full else rows[: 2 * _MOST_GROUPS - 1]
    console.print(heading("Order"))
    console.print(pairs((Text(stages), Text(text, "" if stages else "magenta")) for stages, text in shown))
    if len(rows) > len(shown) or len(execution.scenario.jobs) > most_jobs:
        console.print(Text("The whole schedule is in --json, -o FILE and --timetable FILE.", "dim"))
