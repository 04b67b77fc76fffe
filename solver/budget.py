"""When a search must stop, and whom it tells how it is doing. Searches know nothing of the terminal."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any


def ignore(*_: object) -> None:
    """A callback for nobody. Unlike a lambda, it can be sent to another process."""


@dataclass
class Effort:
    """What the parts of one solve have spent so far."""

    started: float = field(default_factory=time.perf_counter)
    iterations: int = 0
    interrupted: bool = False
    compiling: bool = False
    # The best cost so far and a bound on it, as the search at work sees them.
    standing: Callable[[], tuple[tuple[int, int], tuple[int, int]]] | None = None
    on_iteration: Callable[[], None] = ignore
    on_compile: Callable[[], None] = ignore

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @contextmanager
    def stopping_on_ctrl_c(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a spent budget, so that every search winds up with its best so far."""
        on_main_thread = threading.current_thread() is threading.main_thread()
        if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            if self.compiling:
                raise KeyboardInterrupt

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

    def charge(self) -> None:
        self.effort.iterations += 1
        self.effort.on_iteration()

    def part(self, share: float = 1.0, iterations: float = math.inf) -> Budget:
        """A share of what is left, and at most so many iterations."""
        done = self.effort.iterations
        return Budget(
            self.effort.seconds + share * self.seconds_left,
            done + min(iterations, share * (self.iterations - done)),
            self.threads,
            self.seed,
            self.effort,
        )

    def bind(self, function: Callable[..., Any], *arguments: Any, compiled: bool) -> partial[Any]:
        """A call of a kernel, ready to repeat. The clock stands still while Numba is imported and compiles."""
        if not compiled or self.effort.interrupted:
            return partial(function, *arguments)
        paused = time.perf_counter()
        try:
            self.effort.compiling = True
            from .kernels.compiler import compile_kernel

            function = compile_kernel(function, arguments, self.effort.on_compile)
        except KeyboardInterrupt:  # the budget is spent now, so plain Python will do
            self.effort.interrupted = True
        finally:
            self.effort.compiling = False
        self.effort.started += time.perf_counter() - paused
        return partial(function, *arguments)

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
