"""Progress on standard error: one line that rewrites itself on a terminal, and a line now and then elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.control import Control
from rich.segment import ControlType
from rich.text import Text

from ...solver.solve import Listener, Progress, relative_gap
from ..text import number, percent, printable
from .console import bar, say, stderr

_announced = False


def announce_compiling() -> None:
    global _announced
    if not _announced:
        _announced = True
        _erase()
        say("note", "compiling the search; this happens once, and is then cached")


def _erase() -> None:
    stderr().control(Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2)))


class StatusLine:
    def __init__(self) -> None:
        self._console = stderr()
        self._rewrites = self._console.is_terminal and not self._console.is_dumb_terminal
        self._next = time.monotonic() + (0.3 if self._rewrites else 1.0)
        self.listener = Listener(self._solving, announce_compiling)

    def _solving(self, progress: Progress) -> None:
        gap = relative_gap(progress.best, progress.lower_bound)
        best = "no schedule yet" if gap is None else f"best {number(progress.best)}"
        bound = f", bound {number(progress.lower_bound)}, gap {percent(gap, 2)}" if gap is not None else ""
        self._show(f"solving {progress.seconds:.1f} s: {best}{bound} (Ctrl-C stops)")

    def tick(self, what: str, done: int, total: int) -> None:
        self._show(f"{bar(done, total)} {done:,} of {total:,} {printable(what)}")

    def _show(self, line: str) -> None:
        if time.monotonic() >= self._next:
            self._next = time.monotonic() + (0.1 if self._rewrites else 3.0)
            if self._rewrites:
                _erase()
            text = Text(line[: self._console.width - 1], "dim")
            self._console.print(text, end="" if self._rewrites else "\n")


@contextmanager
def status_line() -> Iterator[StatusLine]:
    try:
        yield StatusLine()
    finally:
        if stderr().is_terminal:
            _erase()
