"""The view of `--live`: the event log played under a clock, with keys to pause it and to step through it."""

import time

import numpy as np
from rich.console import Console
from rich.live import Live
from rich.text import Text

from ...sim.measure.snapshots import Replay
from ...studies.runs.execution import Execution
from ..axis import TimeAxis
from ..machine_rows import ColourBy
from ..wording.text import moment_text, named, number, with_unit
from ..wording.trace import job_text, kind_text, place_text
from .console import bar
from .drawing import Drawing
from .keys import Keys, no_keys, pressed_keys, unwinding_when_terminated

_FRAMES_A_SECOND = 15
_SHORTEST, _LONGEST = 5, 20  # seconds for the whole run at the first speed; between them, two operations a second
_SPEEDS = [2.0**power for power in range(-10, 5)]
_LINES_AROUND = 4  # the clock, the two ends, the last event and the keys
_SECONDS_AT_THE_END = 1


class Player:
    """Plays an event log: `shown` events have happened, and the clock is at `now`. Closed hours pass quickly."""

    def __init__(self, execution: Execution, colour_by: ColourBy | None = None) -> None:
        self._metrics = execution.metrics
        self._scenario = execution.scenario
        self._replay = Replay(execution.metrics)
        self._drawing = Drawing(execution, colour_by)
        self._axis = TimeAxis([execution], max(1, execution.metrics.makespan))
        self._seconds = min(_LONGEST, max(_SHORTEST, execution.scenario.operations / 2))
        self._speed = _SPEEDS.index(1)
        self._top = 0
        self.is_paused = False
        self.go_to(0)

    @property
    def is_over(self) -> bool:
        return self.shown == len(self._metrics.log)

    def go_to(self, share: float) -> None:
        """Set the clock to a share of the whole run."""
        self._share = min(1.0, share)
        self.now: float = self._metrics.makespan if share >= 1 else self._axis.moment_at(share)
        self.shown = self._replay.events_by(int(self.now))

    def play(self, seconds: float) -> None:
        if not self.is_paused:
            self.go_to(self._share + seconds * _SPEEDS[self._speed] / self._seconds)

    def press(self, key: str) -> None:
        if key == " " and self.is_over:
            self.go_to(0)
            self.is_paused = False
        elif key == " ":
            self.is_paused = not self.is_paused
        elif key in ("left", "right"):
            self._step(1 if key == "right" else -1)
        elif key in ("+", "=", "-"):
            step = -1 if key == "-" else 1
            self._speed = int(np.clip(self._speed + step, 0, len(_SPEEDS) - 1))
        elif key in ("up", "down"):
            self._top += 1 if key == "down" else -1

    def _step(self, by: int) -> None:
        self.is_paused = True
        self.shown = int(np.clip(self.shown + by, 0, len(self._metrics.log)))
        self.now = self._replay.time_of(self.shown)
        self._share = float(self._axis.place(self.now)) / self._axis.length

    def frame(self, width: int, height: int | None = None, has_keys: bool = False) -> list[Text]:
        """Return the lines of the screen. Without a height, there are as many as the stages need."""
        snapshot = self._replay.after(self.shown, self.now)
        room = max(1, (height or 10**9) - _LINES_AROUND)
        stages = self._drawing.stages(snapshot, width, room)
        self._top = max(0, min(self._top, len(stages) - room))
        lines = [self._clock(has_keys), self._drawing.ends(snapshot, width), *stages[self._top : self._top + room]]
        lines.append(self._last_event())
        if has_keys:
            scrolling = ""
            if len(stages) > room:
                scrolling = f"  ↑ ↓ {len(stages) - room} more stages"
            lines.append(Text(f"space pause  ← → one event  + - speed{scrolling}  q leave", "dim"))
        for line in lines:
            line.rstrip()
            line.truncate(width, overflow="ellipsis")
        return lines

    def _clock(self, has_keys: bool) -> Text:
        scenario = self._scenario
        makespan = self._metrics.makespan
        clock = f"{number(self.now / scenario.scale, 2)} of {with_unit(scenario, round(scenario.time(makespan), 3))}"
        if scenario.start:
            clock = f"{moment_text(scenario, self.now)}, until {moment_text(scenario, makespan)}"
        speed = _SPEEDS[self._speed]
        if speed >= 1:
            state = f"speed {speed:.0f}"
        else:
            state = f"speed 1/{1 / speed:.0f}"
        if self.is_over:
            state = "the end"
        elif self.is_paused:
            state = "paused"
        return Text.assemble(bar(self._share, 1), " ", (clock, "bold"), (f"  {state}" if has_keys else "", "cyan"))

    def _last_event(self) -> Text:
        scenario = self._scenario
        text = f"event {self.shown:,} of {len(self._metrics.log):,}"
        if self.shown:
            moment, kind, stage, job, machine = self._metrics.log.rows[self.shown - 1].tolist()
            what = f"{named('job', job_text(scenario, job))} {kind_text(kind)}"
            text += f" at {moment_text(scenario, moment)}: {what}, {place_text(scenario, kind, stage, machine)}"
        return Text(text, "dim")


def show_live(console: Console, execution: Execution, colour_by: ColourBy | None = None) -> None:
    """Play a run on the terminal. Anywhere else, print a few frames, one below the other."""
    player = Player(execution, colour_by)
    if not console.is_terminal or console.is_dumb_terminal:
        for part in range(6):
            player.go_to(part / 5)
            console.print(Text("\n").join(player.frame(console.width)), end="\n\n")
        return
    screen = Live(console=console, auto_refresh=False, screen=True, redirect_stdout=False, redirect_stderr=False)
    with unwinding_when_terminated(), pressed_keys() as keys, screen:
        _play(player, screen, keys)


def _play(player: Player, screen: Live, keys: Keys) -> None:
    """Play until q is pressed. If no key ever is, nobody may be watching, and it ends by itself."""
    is_watched = False
    drawn = None
    seconds_over = 0.0
    last = time.monotonic()
    while is_watched or seconds_over < _SECONDS_AT_THE_END:
        size = screen.console.size
        frame = player.frame(size.width, size.height, has_keys=keys is not no_keys)
        if (frame, size) != drawn:
            screen.update(Text("\n").join(frame), refresh=True)
            drawn = frame, size
        pressed = keys(1 / _FRAMES_A_SECOND)
        seconds = time.monotonic() - last
        last = time.monotonic()
        if {"q", "Q"} & set(pressed):
            return
        player.play(seconds)
        for key in pressed:
            player.press(key)
        is_watched = is_watched or bool(pressed)
        if player.is_over:
            seconds_over += seconds
