"""Single key presses, without echo, from a terminal that is put back as it was."""

import os
import re
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

Keys = Callable[[float], list[str]]  # waits for at most so many seconds, and returns those that were pressed

_ARROWS = {"A": "up", "B": "down", "C": "right", "D": "left"}
_ARROWS_ON_WINDOWS = {"H": "up", "P": "down", "M": "right", "K": "left"}


def no_keys(seconds: float) -> list[str]:
    time.sleep(seconds)
    return []


def _in_text(typed: str) -> list[str]:
    """Split typed text into keys. Escape sequences other than arrows stay whole, so none passes for a letter."""
    found = re.finditer(r"\x1b[\[O][0-9;]*(.)|.", typed, re.DOTALL)
    return [_ARROWS.get(match[1], match[0]) for match in found]


if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def pressed_keys() -> Iterator[Keys]:
        def read(seconds: float) -> list[str]:
            keys = no_keys(seconds)
            while msvcrt.kbhit():
                key = msvcrt.getwch()
                keys.append(_ARROWS_ON_WINDOWS.get(msvcrt.getwch(), "") if key in "\0\xe0" else key)
            return keys

        yield read if sys.stdin and sys.stdin.isatty() else no_keys

else:
    import termios

    @contextmanager
    def pressed_keys() -> Iterator[Keys]:
        """Yield a function that reads keys, or `no_keys` where standard input is no terminal of ours."""
        if not (sys.stdin and sys.stdin.isatty()) or _is_in_the_background(terminal := sys.stdin.fileno()):
            yield no_keys
            return

        def read(seconds: float) -> list[str]:
            if not select.select([terminal], [], [], seconds)[0]:
                return []
            return _in_text(os.read(terminal, 4096).decode(errors="ignore")) or ["q"]  # the terminal has gone

        before = termios.tcgetattr(terminal)
        raw = termios.tcgetattr(terminal)
        raw[3] &= ~(termios.ECHO | termios.ICANON)
        raw[6][termios.VMIN] = 1
        raw[6][termios.VTIME] = 0
        raw[6][termios.VSUSP] = raw[6][termios.VQUIT] = 0  # either would leave the terminal as it is now
        try:
            termios.tcsetattr(terminal, termios.TCSANOW, raw)
            yield read
        finally:
            with suppress(termios.error):
                termios.tcsetattr(terminal, termios.TCSAFLUSH, before)

    def _is_in_the_background(terminal: int) -> bool:
        try:
            return os.tcgetpgrp(terminal) not in (0, os.getpgrp())
        except OSError:
            return False


@contextmanager
def unwinding_when_terminated() -> Iterator[None]:
    """Let `kill` and a hang-up end the program as Ctrl-C does, through every `finally`."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)]
    heeded = [ending for ending in endings if signal.getsignal(ending) is not signal.SIG_IGN]  # as under nohup
    handlers = {ending: signal.signal(ending, signal.default_int_handler) for ending in heeded}
    try:
        yield
    finally:
        for ending, handler in handlers.items():
            signal.signal(ending, handler)
