"""Progress on standard error: one line that rewrites itself on a terminal, and a line now and then elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.control import Control
from rich.segment import ControlType
from rich.text import Text

from ...solver.progress import COMPILING, SOLVING, OnProgress, Progress
from ...solver.solve import relative_gap
from ..answers import LOOSE_GAP
from ..text import number, percent, printable
from .console import bar, say, stderr


def _erase() -> None:
    stderr().control(Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2)))


class StatusLine:
    def __init__(self) -> None:
        self._console = stderr()
        self._rewrites = self._console.is_terminal and not self._console.is_dumb_terminal
        self._next = time.monotonic() + (0.3 if self._rewrites else 1.0)
        self._has_compiled = False

    def __call__(self, progress: Progress) -> None:
        if progress.what == COMPILING:
            if not self._has_compiled:
                _erase()
                say("note", "compiling the search for this kind of line; this happens once, and is then cached")
            self._has_compiled = True
        elif time.monotonic() >= self._next:
            self._next = time.monotonic() + (0.1 if self._rewrites else 3.0)
            if self._rewrites:
                _erase()
            text = Text(_text_of(progress)[: self._console.width - 1], "dim")
            self._console.print(text, end="" if self._rewrites else "\n")


def _text_of(progress: Progress) -> str:
    if progress.what != SOLVING:
        return (
            f"{bar(progress.done, progress.total)} {progress.done:,} of {progress.total:,} {printable(progress.what)}"
        )
    gap = relative_gap(progress.best, progress.lower_bound)
    standing = "no schedule yet" if gap is None else f"best {number(progress.best)}"
    if gap is not None and gap <= LOOSE_GAP:
        standing += f", bound {number(progress.lower_bound)}, gap {percent(gap, 2)}"
    return f"solving {progress.seconds:.1f} s: {standing} (Ctrl-C stops)"


@contextmanager
def status_line() -> Iterator[OnProgress]:
    try:
        yield StatusLine()
    finally:
        if stderr().is_terminal:
            _erase()
