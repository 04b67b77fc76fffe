"""The view of `--trace`."""

from typing import TypeVar

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from ...sim.measure.metrics import Metrics
from ..wording.text import count, moment_text, printable
from ..wording.trace import Narrowing, events_with_waits, job_text, kind_text, place_text, wait_text
from .console import heading

Key = TypeVar("Key")

_WIDEST = 36  # a longer name is written whole, and pushes the rest of its line aside


def show_trace(console: Console, metrics: Metrics, narrowing: Narrowing) -> None:
    """Print the events as plain lines. A long log would take Rich minutes to lay out."""
    scenario = metrics.scenario
    indices = narrowing.indices(metrics)
    part = ""
    if len(indices) < len(metrics.log):
        part = f"{len(indices):,} of "
    console.print(heading(f"Trace: {part}{count(len(metrics.log), 'event')}"))
    if not len(indices):
        return
    times, kinds, stages, jobs, machines = metrics.log.rows[indices].T.tolist()
    unit = ""
    if scenario.unit:
        unit = f" ({printable(scenario.unit)})"
    moments = {time: moment_text(scenario, time) for time in set(times)}
    places = {each: place_text(scenario, *each) for each in set(zip(kinds, stages, machines, strict=True))}
    time_heading = "time" if scenario.start else f"time{unit}"
    time_width = max(map(len, [time_heading, *moments.values()]))
    stage_heading, places = _padded("stage", places)
    kind_heading, kind_names = _padded("event", {kind: kind_text(kind) for kind in set(kinds)})
    job_heading, names = _padded("job", {job: job_text(scenario, job) for job in set(jobs)})
    header = f"{time_heading:>{time_width}}  {stage_heading}  {kind_heading}  {job_heading}  waited for"
    console.print(Text(f"{header} (how long)", "dim"), soft_wrap=True)
    for (time, kind, stage, job, machine), wait in events_with_waits(metrics, indices):
        line = f"{moments[time]:>{time_width}}  {places[kind, stage, machine]}  {kind_names[kind]}  {names[job]}"
        console.file.write(f"{line}  {wait_text(scenario, wait)}\n" if wait else f"{line.rstrip()}\n")


def _padded(title: str, texts: dict[Key, str]) -> tuple[str, dict[Key, str]]:
    width = min(_WIDEST, max(map(cell_len, [title, *texts.values()])))
    return title.ljust(width), {key: set_cell_size(text, max(width, cell_len(text))) for key, text in texts.items()}
