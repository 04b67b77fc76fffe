"""Where the tasks of an experiment run: here, on local processes, or on a Dask cluster.

A task carries its whole scenario, so workers need none of the user's files, and it gives the same result anywhere.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol, TypeVar

from ...scenarios.errors import InputError
from ...solver.progress import OnProgress, ignore, without_solving
from .processes import ProcessPool

Outcome = TypeVar("Outcome")

_MOST_WORKERS = 256


class Workers(Protocol):
    in_flight: int  # how many tasks it takes to keep them all busy

    def submit(self, task: Callable[[], Any]) -> Any:
        """Start a task, and return a ticket for its outcome."""

    def first_done(self, tickets: list[Any]) -> Iterable[tuple[Any, Any]]:
        """Wait for some of the tasks, and give their tickets and outcomes. Raises what a task has raised."""


@dataclass(frozen=True)
class Executor:
    """Runs tasks on its workers, or in this process if it has none."""

    workers: Workers | None = None

    def for_tasks(self, on_progress: OnProgress) -> OnProgress:
        """Return the callback that a task may carry. The caller's own cannot travel to another process."""
        if self.workers:
            return ignore
        return without_solving(on_progress)

    def run(self, tasks: Iterable[Callable[[], Outcome]]) -> Iterator[tuple[int, Outcome]]:
        """Yield each task's index and outcome, as they finish. Only a few tasks exist at a time."""
        numbered = enumerate(tasks)
        workers = self.workers
        if workers is None:
            yield from ((index, task()) for index, task in numbered)
            return
        pending: dict[Any, int] = {}
        while True:
            for index, task in islice(numbered, workers.in_flight - len(pending)):
                pending[workers.submit(task)] = index
            if not pending:
                return
            for ticket, outcome in workers.first_done(list(pending)):
                yield pending.pop(ticket), outcome


@contextmanager
def open_executor(workers: int | None, cluster: str | None = None) -> Iterator[Executor]:
    if workers is not None and not 1 <= workers <= _MOST_WORKERS:
        raise InputError(f"--workers: give a number from 1 to {_MOST_WORKERS}, not {workers}")
    if cluster is not None and workers is not None:
        raise InputError("give --workers or --cluster, not both; a cluster brings its own workers")
    if cluster is not None:
        from .cluster import connected

        with connected(cluster) as remote:
            yield Executor(remote)
    elif workers is None or workers == 1:
        yield Executor()
    else:
        with closing(ProcessPool(workers)) as pool:
            yield Executor(pool)
