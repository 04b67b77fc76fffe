"""When a search must stop, and whom it tells how it is doing. Searches know nothing of the terminal."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from ..native import kernels
from ..native.kernels import PYTHON, Runner
from ..progress import COMPILING, OnProgress, Progress, ignore
from ..timing.cost import Bound, Cost

_MOST_SECONDS_STANDING_STILL = 0.8  # for loading libraries, in a search that must keep to the clock on the wall
_SECONDS_OF_GRACE = 0.3
_SECONDS_BETWEEN_LOOKS = 0.05


def now() -> float:
    return time.perf_counter()


@dataclass
class Effort:
    """What the parts of one solve have spent so far."""

    started: float = field(default_factory=lambda: now())
    iterations: int = 0
    interrupted: bool = False
    # The best cost so far and a bound on it, as the search at work sees them.
    standing: Callable[[], tuple[Cost, Bound]] | None = None
    past_value: int = 0  # what the past adds to both
    on_iteration: Callable[[], None] = ignore
    on_compile: OnProgress = ignore
    waits: bool = True  # for kernels that are not compiled yet, with the clock stopped; or else it does without them
    seconds_stood_still: float = 0.0
    has_stood_in: bool = False  # for a kernel that was not ready
    has_run_compiled: bool = False

    @property
    def seconds(self) -> float:
        return now() - self.started

    @contextmanager
    def standing_still(self) -> Iterator[None]:
        """Stop the clock, for importing and compiling."""
        paused = now()
        try:
            yield
        finally:
            pause = now() - paused
            if not self.waits:
                pause = min(pause, _MOST_SECONDS_STANDING_STILL - self.seconds_stood_still)
            self.started += pause
            self.seconds_stood_still += pause

    @contextmanager
    def stopping_on_ctrl_c(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a spent budget, so that every search winds up with its best so far."""
        on_main_thread = threading.current_thread() is threading.main_thread()
        if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass(frozen=True)
class Budget:
    """Limits on the effort. An iteration is a fixed amount of work, about a millisecond's, so it can be repeated."""

    seconds: float = math.inf
    iterations: float = math.inf
    threads: int = 1
    seed: int = 0
    effort: Effort = field(default_factory=Effort)
    is_called_off: Callable[[], bool] | None = None

    @property
    def spent(self) -> bool:
        effort = self.effort
        if effort.interrupted or effort.iterations >= self.iterations or effort.seconds >= self.seconds:
            return True
        return self.is_called_off is not None and self.is_called_off()

    @property
    def is_overdrawn(self) -> bool:
        """Whether even work that needs no budget should stop. Only plain Python on a long line takes so long."""
        return not self.effort.waits and self.seconds_left < -_SECONDS_OF_GRACE

    @property
    def seconds_left(self) -> float:
        return self.seconds - self.effort.seconds

    @property
    def iterations_left(self) -> float:
        return self.iterations - self.effort.iterations

    def charge(self, iterations: int = 1) -> None:
        self.effort.iterations += iterations
        self.effort.on_iteration()

    def part(self, share: float = 1.0, iterations: float = math.inf) -> Budget:
        """Return a share of what is left, and at most so many iterations."""
        if not share:
            return replace(self, seconds=0, iterations=self.effort.iterations)
        seconds = self.effort.seconds + share * self.seconds_left
        iterations = min(iterations, share * self.iterations_left)
        return replace(self, seconds=seconds, iterations=self.effort.iterations + iterations)

    def until(self, is_called_off: Callable[[], bool]) -> Budget:
        return replace(self, is_called_off=is_called_off)

    def on_one_thread(self) -> Budget:
        return replace(self, threads=1)

    def on_threads_but_one(self) -> Budget:
        return replace(self, threads=max(1, self.threads - 1))

    def has(self, names: Sequence[str]) -> bool:
        """Whether a search can run these kernels now. A search that `waits` has them compiled first."""
        if not names or not kernels.can_compile() or all(map(kernels.is_ready, names)):
            return True
        if not self.effort.waits:
            return False

        def on_look(ready: int) -> bool:
            self.effort.on_compile(Progress(COMPILING, ready, len(names)))
            return not self.effort.interrupted

        with self.effort.standing_still():
            kernels.wait_for(names, on_look)
        return not self.effort.interrupted

    def ask_for(self, names: Sequence[str]) -> None:
        """Have some kernels compiled while the search goes on without them."""
        if not self.effort.interrupted:
            self.effort.has_stood_in = True
            kernels.request(names, is_urgent=False)
            self.effort.on_compile(Progress(COMPILING))

    @property
    def runner(self) -> Runner:
        """How to run the kernels that this budget `has`."""
        if kernels.can_compile():
            return Runner(self._load)
        return PYTHON

    def runner_at_hand(self, names: Sequence[str]) -> Runner:
        """Return how to run kernels that plain Python is quick enough to stand in for."""
        if self.has(names):
            return self.runner
        self.ask_for(names)
        return PYTHON

    def _load(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
        # An exception raised inside Numba is swallowed or turned into another, so Ctrl-C must never land there.
        with self.effort.standing_still():
            loader = futures.ThreadPoolExecutor(1)
            loading = loader.submit(kernels.load, function, arguments)
            loader.shutdown(wait=False)
            while not loading.done() and not self.effort.interrupted:
                futures.wait([loading], timeout=_SECONDS_BETWEEN_LOOKS)
        self.effort.has_run_compiled = True
        # after Ctrl-C the budget is spent, so Python will do
        if loading.done():
            return loading.result()
        return function

    def on_threads(self, work: Callable[[int], None]) -> None:
        """Run `work(thread number)` on every thread, this one included, and wait for all."""
        failures: list[BaseException] = []

        def guarded(number: int) -> None:
            try:
                work(number)
            except BaseException as failure:
                failures.append(failure)
                self.effort.interrupted = True

        others = [threading.Thread(target=guarded, args=(number,)) for number in range(1, self.threads)]
        for thread in others:
            thread.start()
        guarded(0)
        for thread in others:
            thread.join()
        if failures:
            raise failures[0]


class Stopwatch:
    """Tells how much has been used of what a budget had left when the watch was made."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._seconds = budget.effort.seconds
        self._iterations = budget.effort.iterations

    @property
    def share_used(self) -> float:
        """From 0 to 1, by the nearer limit. Without any limit it stays 0."""
        budget = self._budget
        effort = self._budget.effort
        by_time = (effort.seconds - self._seconds) / max(1e-9, budget.seconds - self._seconds)
        by_count = (effort.iterations - self._iterations) / max(1e-9, budget.iterations - self._iterations)
        return min(1.0, max(by_time, by_count))


class Spent(Exception):
    """The budget ran out in the middle of work that is of use only when whole."""


class Meter:
    """Holds work to a budget that does not come in iterations, such as a loop over NumPy's operations.

    Less than an iteration's work is always allowed, so a paper-sized line gets its answers under any limit.
    """

    CELLS_AN_ITERATION = 100_000
    _CELLS_A_CALL = 500  # what a round of a Python loop costs, however small its arrays

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._cells = 0

    def count(self, cells: int = 0) -> None:
        """Count cells before working on them. Raises Spent if the budget does not allow the work."""
        self._cells += cells + self._CELLS_A_CALL
        if self._cells >= self.CELLS_AN_ITERATION:
            if self._budget.spent:
                raise Spent
            iterations, self._cells = divmod(self._cells, self.CELLS_AN_ITERATION)
            self._budget.charge(iterations)
