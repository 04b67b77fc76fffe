"""The view of `run` and `simulate`."""

from rich.console import Console
from rich.text import Text

from ...sim.execution import Execution
from ...sim.result import Run
from ..answers import answers, headline, job_cells, orders, stage_cells
from ..text import count, moment_text, number, printable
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
    for cells in (stage_cells(run, _MOST_STAGES), job_cells(run, _MOST_JOBS)) if with_tables else ():
        console.print()
        console.print(table(cells))


def show_trace(console: Console, execution: Execution) -> None:
    """Plain lines: a long log would take Rich minutes to lay out."""
    scenario, log = execution.scenario, execution.metrics.log
    time_width = len(number(scenario.time(execution.metrics.makespan), 0)) + 4 * (scenario.scale > 1)
    time_width = len("Mon 10 Mar 00:00") if scenario.start else time_width
    stage_width = min(36, max(len(stage.name) for stage in scenario.stages) + 16 * bool(execution.formula.delays) + 3)
    parallel = {stage.name for stage in scenario.stages if stage.machines > 1}
    stage_width += min(12, max((len(machine.name) for stage in scenario.stages for machine in stage.named), default=0))
    console.print(heading(f"Trace: {count(len(log), 'event')}"))
    for event in log:
        place = printable(event.stage)
        if isinstance(event.machine, str):
            place += f": {printable(event.machine)}"
        elif event.machine and event.stage in parallel:
            place += f" #{event.machine}"
        if event.kind in ("collecting", "converting", "released"):
            place = f"converter after {place}"
        job = "all jobs" if event.job is None else printable(event.job)
        time = moment_text(scenario, event.time * scenario.scale) if scenario.start else number(event.time, 3)
        console.file.write(f"{time:>{time_width}}  {place:<{stage_width}} {event.kind:<11} {job}\n")
