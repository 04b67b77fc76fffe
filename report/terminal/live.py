"""Replays the event log, with the jobs moving through queues, stages and converters."""

import time
from collections import defaultdict

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from ...sim.events import NOBODY, Kind
from ...sim.execution import Execution
from ..axis import TimeAxis
from ..lanes import job_colours
from ..text import moment_text, number, short, with_unit
from .console import bar, table

_FRAMES_A_SECOND = 15
_DOING = {
    Kind.SETUP: "setup for ",
    Kind.STARTED: "",
    Kind.BLOCKED: "blocked by ",
    Kind.BREAKDOWN: "broken, ",
    Kind.OUTAGE: "stopped, ",
    Kind.CLOSED: "closed, ",
}


class Replay:
    """Where every job is, after the events up to some moment."""

    def __init__(self, execution: Execution) -> None:
        self._execution, self._scenario = execution, execution.scenario
        self._colours, self._rows, self._next = job_colours(execution), execution.metrics.log.rows, 0
        self._queues: dict[int, dict[int, None]] = defaultdict(dict)
        self._converters: dict[int, dict[int, None]] = defaultdict(dict)
        self._machines: dict[int, dict[int, list[tuple[Kind, int]]]] = defaultdict(lambda: defaultdict(list))
        self._converting: set[int] = set()
        self._done: dict[int, None] = {}
        self._now = 0

    def advance(self, now: int) -> None:
        self._now, stop = now, int(self._rows[:, 0].searchsorted(now, "right"))
        for _, kind, stage, job, machine in self._rows[self._next : stop].tolist():
            self._apply(Kind(kind), stage, job, machine)
        self._next = stop

    def _apply(self, kind: Kind, stage: int, job: int, machine: int) -> None:
        if kind in _DOING:
            self._machines[stage][machine].append((kind, job))
        elif machine != NOBODY:
            self._machines[stage][machine].pop()
        if kind == Kind.QUEUED:
            self._queues[stage][job] = None
        elif kind == Kind.STARTED:
            del self._queues[stage][job]
        elif kind == Kind.FINISHED and stage == self._scenario.routes[1][job]:
            self._done[job] = None
        elif kind == Kind.RELEASED:
            del self._converters[stage][job]
        elif kind in (Kind.COLLECTING, Kind.CONVERTING):
            self._converting |= {stage} if kind == Kind.CONVERTING else set()
            self._converters[stage] |= {} if job == NOBODY else {job: None}

    def _jobs(self, jobs: list[int], most: int = 3) -> Text:
        chips = [
            Text(f" {short(self._scenario.jobs[job].name, 8)} ", f"#000000 on {self._colours[job]}")
            for job in jobs[:most]
        ]
        return Text("").join(chips) + Text(f" +{len(jobs) - most}" if len(jobs) > most else "")

    def frame(self) -> Group:
        scenario, makespan = self._scenario, self._execution.metrics.makespan
        rows: list[list[str | Text]] = [["stage", "queue".ljust(34), "at work".ljust(24)]]
        for index, stage in enumerate(scenario.stages):
            doing = [states[-1] for _, states in sorted(self._machines[index].items()) if states]
            at_work = Text(" ").join(Text(_DOING[kind], "red") + self._jobs([job]) for kind, job in doing[:3])
            rows.append([short(stage.name, 14), self._jobs(list(self._queues[index])), at_work])
            if len(doing) > 3:
                at_work.append(f" +{len(doing) - 3}")
            if index in self._execution.metrics.conversions:
                held = list(self._converters[index])
                state = "" if not held else "converting" if index in self._converting else "collecting"
                rows.append([Text("↻ converter", "magenta"), self._jobs(held), Text(state, "magenta")])
        rows.append(["done", self._jobs(list(self._done)), ""])
        clock = f"{number(scenario.time(self._now), 2)} of {with_unit(scenario, scenario.time(makespan))}"
        if scenario.start:
            clock = f"{moment_text(scenario, self._now)}, until {moment_text(scenario, makespan)}"
        return Group(Text(f"{bar(self._now, makespan)} {clock}"), table(rows, left=(0, 1, 2)))


def show_live(console: Console, execution: Execution) -> None:
    """Takes 5 to 20 seconds on a terminal. Anywhere else it prints a few frames, one below the other."""
    replay, makespan = Replay(execution), execution.metrics.makespan
    if not console.is_terminal:
        for moment in sorted({makespan * part // 5 for part in range(6)}):
            replay.advance(moment)
            console.print(replay.frame(), "")
        return
    axis = TimeAxis([execution], max(1, makespan))
    frames = int(_FRAMES_A_SECOND * min(20, max(5, execution.scenario.ticks.size / 2)))
    with Live(console=console, auto_refresh=False, transient=True) as live:
        for frame in range(frames + 1):
            replay.advance(axis.ticks_at(frame / frames))
            live.update(replay.frame(), refresh=True)
            time.sleep(1 / _FRAMES_A_SECOND)
