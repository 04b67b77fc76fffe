"""Has kernels compiled in other processes, and runs them as they are to be had: compiled, or as plain Python.

A kernel is known by a name from `search/catalogue.py`. A lock on each name lets only one process compile it, however
many runs ask at once.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from . import subprocesses
from .cache import PLACE_VARIABLE, cache_root, mark_of
from .records import as_plain

if TYPE_CHECKING:
    from filelock import BaseFileLock

Arguments = TypeVar("Arguments")
Load = Callable[[Callable[..., Any], tuple[Any, ...]], Callable[..., Any]]  # from a kernel and arguments like its own

BACKGROUND_VARIABLE = "FLOWSEQ_BACKGROUND"
_LOWEST_PRIORITY = 19
_SECONDS_BETWEEN_LOOKS = 0.05
_MOST_ATTEMPTS = 2  # after them, a kernel is compiled in the process that needs it, where any error then shows
_LISTS_ARE_SLOWER_BY, _ARRAYS_ARE_SLOWER_BY = 100, 1000  # in plain Python, than compiled code


def can_compile() -> bool:
    """Return False if the user has switched Numba off. All kernels then run as plain Python."""
    if config := sys.modules.get("numba.core.config"):
        return not getattr(config, "DISABLE_JIT", False)
    switch = os.environ.get("NUMBA_DISABLE_JIT", "").strip()
    return not (switch.isdecimal() and int(switch))


def may_finish_in_the_background() -> bool:
    """Whether a compiler's process may go on after the run that has started it."""
    return os.environ.get(BACKGROUND_VARIABLE, "").strip().casefold() not in ("0", "no", "off", "false")


def load(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    from .compiler import load_kernel

    loaded: Callable[..., Any] = load_kernel(function, arguments)
    return loaded


@dataclass(frozen=True)
class Runner:
    """How a search runs its kernels. Without a way to `load` them, they stay plain Python."""

    load: Load | None = None

    @property
    def is_compiled(self) -> bool:
        return self.load is not None

    def prepared(self, arguments: Arguments) -> Arguments:
        """Bring the records of `native/records.py` into the form in which the kernel is quickest."""
        if self.load:
            return arguments
        return as_plain(arguments)

    def kernel(self, function: Callable[..., Any], *arguments: object) -> Callable[..., Any]:
        """Return the function, ready for arguments like these."""
        if self.load:
            return self.load(function, arguments)
        return function

    def bind(self, function: Callable[..., Any], *arguments: object) -> partial[Any]:
        """Return a call that is ready to be repeated."""
        return partial(self.kernel(function, *arguments), *arguments)

    def work(self, cells: int, cells_each: int, on_lists: bool = False) -> int:
        """Return how many pieces of work fit into an iteration, given the cells that compiled code does in one."""
        if not self.is_compiled:
            cells //= _LISTS_ARE_SLOWER_BY if on_lists else _ARRAYS_ARE_SLOWER_BY
        return max(1, cells // cells_each)


PYTHON = Runner()
COMPILED = Runner(load)


@dataclass
class _Requests:
    """What this process has asked for."""

    ready: set[str] = field(default_factory=set)
    processes: dict[str, list[subprocess.Popen[bytes]]] = field(default_factory=dict)
    attempts: dict[str, int] = field(default_factory=dict)
    compiles_itself: bool = False
    lock: threading.Lock = field(default_factory=threading.Lock)


_requests = _Requests()


def is_ready(name: str) -> bool:
    if name not in _requests.ready and mark_of(name).exists():
        _requests.ready.add(name)
    return name in _requests.ready or _requests.compiles_itself


def quickest_at_hand(name: str, is_worth_loading: bool) -> Runner:
    """Return the compiled kernel's runner if it needs no wait. Unless it `is_worth_loading`, Numba must be loaded."""
    if (is_worth_loading or f"{__package__}.compiler" in sys.modules) and can_compile() and is_ready(name):
        return COMPILED
    return PYTHON


def request(names: Iterable[str], is_urgent: bool) -> None:
    """Have those of some kernels compiled, in their order, that no process is at work on yet.

    An urgent request uses all cores, and ends with this process. Any other leaves a core to the search, has the lowest
    priority, and may outlive this process.
    """
    with _requests.lock:
        missing = [name for name in dict.fromkeys(names) if _needs_a_process(name)]
        cores = subprocesses.available_cores()
        if not is_urgent:
            cores = max(1, cores - 1)
        count = min(len(missing), cores)
        # Each process goes through the whole list, from a place of its own.
        lists = [missing[first:] + missing[:first] for first in (each * len(missing) // count for each in range(count))]
        started = [process for own in lists if (process := _start(own, is_urgent))]
        for name in missing:
            _requests.processes[name] = started
            _requests.attempts[name] = _requests.attempts.get(name, 0) + 1


def wait_for(names: Sequence[str], on_look: Callable[[int], bool]) -> None:
    """Wait until some kernels are ready, or cannot be had from another process.

    `on_look` is told now and then how many are ready, and returns whether to go on waiting.
    """
    while True:
        request(names, is_urgent=True)
        ready = sum(map(is_ready, names))
        if not on_look(ready) or not any(map(_is_under_way, names)):
            return
        time.sleep(_SECONDS_BETWEEN_LOOKS)


def become_a_compiler(is_urgent: bool, is_tied: bool) -> None:
    """Set a process up that `request` has started. If it `is_tied`, it ends as soon as its standard input does."""
    if is_tied:
        threading.Thread(target=_end_with_the_input, daemon=True).start()
    if not is_urgent and hasattr(os, "nice"):
        os.nice(_LOWEST_PRIORITY)


def compile_each(names: Sequence[str], compile_one: Callable[[str], None]) -> None:
    """Compile some kernels in this process, but for those that are ready or that another is at work on."""
    _requests.compiles_itself = True
    try:
        for name in names:
            if lock := _try_to_lock(name):
                if not mark_of(name).exists():
                    compile_one(name)
                    mark_of(name).touch()
                lock.release()
    finally:
        _requests.compiles_itself = False


def _end_with_the_input() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


def _needs_a_process(name: str) -> bool:
    return not is_ready(name) and not _is_under_way(name) and _requests.attempts.get(name, 0) < _MOST_ATTEMPTS


def _is_under_way(name: str) -> bool:
    """Whether a process of ours has a kernel on its list, or any process is compiling it."""
    if is_ready(name):
        return False
    if any(process.poll() is None for process in _requests.processes.get(name, ())):
        return True
    if lock := _try_to_lock(name):
        lock.release()
        return False
    return True


def _try_to_lock(name: str) -> "BaseFileLock | None":
    from filelock import FileLock, Timeout

    lock = FileLock(cache_root() / f"{name}.lock")
    try:
        lock.acquire(timeout=_SECONDS_BETWEEN_LOOKS if _requests.compiles_itself else 0)  # others only take a look
    except Timeout:
        return None
    return lock


def _start(names: list[str], is_urgent: bool) -> subprocess.Popen[bytes] | None:
    is_tied = is_urgent or not may_finish_in_the_background()
    try:
        return subprocesses.start(
            ".solver.search.catalogue",
            "urgent" if is_urgent else "idle",
            "tied" if is_tied else "free",
            *names,
            stdin=subprocess.PIPE if is_tied else subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=cache_root(),
            env=os.environ | {PLACE_VARIABLE: str(cache_root().parent)},
        )
    except OSError:
        return None
