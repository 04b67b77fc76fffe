"""When a search must stop, and whom it tells how it is doing. Searches know nothing of the terminal."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..native.base import can_compile, compiled_now, interpreted
from ..progress import ignore
from ..timing.cost import Bound, Cost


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
    on_iteration: Callable[[], None] = ignore
    on_compile: Callable[[], None] = ignore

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
            self.started += now() - paused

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

    @property
    def spent(self) -> bool:
        effort = self.effort
        return effort.interrupted or effort.iterations >= self.iterations or effort.seconds >= self.seconds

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
        """A share of what is left, and at most so many iterations."""
        done = self.effort.iterations
        return Budget(
            self.effort.seconds + share * self.seconds_left,
            done + min(iterations, share * self.iterations_left),
            self.threads,
            self.seed,
            self.effort,
        )

    def compiled(self, function: Callable[..., Any], *arguments: Any) -> partial[Any]:
        """A Bind for searches. The clock stands still while Numba is imported and compiles."""
        if not can_compile() or self.effort.interrupted:
            return interpreted(function, *arguments)
        # An exception raised inside Numba is swallowed or turned into another, so Ctrl-C must never land there.
        with self.effort.standing_still():
            compiler = futures.ThreadPoolExecutor(1)
            compiling = compiler.submit(compiled_now, function, *arguments, announce=self.effort.on_compile)
            compiler.shutdown(wait=False)
            while not compiling.done() and not self.effort.interrupted:
                futures.wait([compiling], timeout=0.05)
        # After Ctrl-C the budget is spent, so plain Python will do.
        return compiling.result() if compiling.done() else interpreted(function, *arguments)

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
    """How much has been used of what a budget had left when the watch was made."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._seconds, self._iterations = budget, budget.effort.seconds, budget.effort.iterations

    @property
    def share_used(self) -> float:
        """From 0 to 1, by the nearer limit. Without any limit it stays 0."""
        budget, effort = self._budget, self._budget.effort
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
        self._budget, self._cells = budget, 0

    def count(self, cells: int = 0) -> None:
        """Call before working on so many cells. Raises Spent if the budget does not allow it."""
        self._cells += cells + self._CELLS_A_CALL
        if self._cells >= self.CELLS_AN_ITERATION:
            if self._budget.spent:
                raise Spent
            iterations, self._cells = divmod(self._cells, self.CELLS_AN_ITERATION)
            self._budget.charge(iterations)
