"""Progress on standard error: one line that rewrites itself on a terminal, and a line now and then elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.control import Control
from rich.segment import ControlType
from rich.text import Text

from ...solver.native.kernels import BACKGROUND_VARIABLE, may_finish_in_the_background
from ...solver.progress import COMPARING, COMPILING, SIMULATING, SOLVING, OnProgress, Progress
from ...solver.solve import relative_gap
from ..wording.answers import LOOSE_GAP
from ..wording.text import number, percent, printable
from .console import bar, say, stderr


def _erase() -> None:
    stderr().control(Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2)))


class StatusLine:
    def __init__(self) -> None:
        self._console = stderr()
        self._rewrites = self._console.is_terminal and not self._console.is_dumb_terminal
        self._next = time.monotonic() + (0.3 if self._rewrites else 1.0)
        self._notes_given: set[str] = set()

    def __call__(self, progress: Progress) -> None:
        if progress.what == COMPILING:
            self._explain_once(_why_it_waits() if progress.total else _what_goes_on_meanwhile())
        if time.monotonic() >= self._next and (progress.what != COMPILING or progress.total):
            self._next = time.monotonic() + (0.1 if self._rewrites else 3.0)
            if self._rewrites:
                _erase()
            text = Text(_text_of(progress)[: self._console.width - 1], "dim")
            self._console.print(text, end="" if self._rewrites else "\n")

    def _explain_once(self, note: str) -> None:
        if note not in self._notes_given:
            self._notes_given.add(note)
            _erase()
            say("note", note)


def _why_it_waits() -> str:
    return "waiting for the searches to be compiled; this happens once, and they are then cached"


def _what_goes_on_meanwhile() -> str:
    if may_finish_in_the_background():
        return (
            "compiling the fast search in the background, once and at low priority; "
            f"that may go on after this run, unless {BACKGROUND_VARIABLE}=0"
        )
    return "compiling the fast search for as long as this run lasts; `flowseq warm` compiles all"


def _text_of(progress: Progress) -> str:
    if progress.what in (SIMULATING, COMPARING):
        of_about = f" of about {progress.total:,}" if progress.total > progress.done else ""
        return f"simulating {progress.seconds:.1f} s: {progress.done:,}{of_about} {progress.what} (Ctrl-C stops)"
    if progress.what != SOLVING:
        what = "kernels compiled"
        if progress.what != COMPILING:
            what = printable(progress.what)
        return f"{bar(progress.done, progress.total)} {progress.done:,} of {progress.total:,} {what}"
    gap = relative_gap(progress.best, progress.lower_bound)
    standing = "no schedule yet"
    if gap is not None:
        standing = f"best {number(progress.best)}"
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
