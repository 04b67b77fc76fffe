"""Where the tasks of an experiment run: here, on local processes, or on a Dask cluster.

A task carries its whole scenario, so workers need none of the user's files, and it gives the same result anywhere.
"""

import logging
import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from multiprocessing import forkserver, resource_tracker
from multiprocessing.context import BaseContext
from typing import Any, TypeVar

from ...scenarios.errors import InputError, quoted

Outcome = TypeVar("Outcome")
Tick = Callable[[str, int, int], None]  # what is being done, how much of it is, and how much there is

_CONNECT_SECONDS = 3
_WORKER_SECONDS = 15


@dataclass(frozen=True)
class Executor:
    """`submit` returns a future and `first_done` waits for some. Without them, tasks run in this process."""

    submit: Callable[[Callable[[], Any]], Any] | None = None
    first_done: Callable[[list[Any]], Iterable[Any]] = list
    in_flight: int = 1

    def run(self, tasks: Iterable[Callable[[], Outcome]]) -> Iterator[tuple[int, Outcome]]:
        """Each task's index and outcome, as they finish. Only a few tasks exist at a time."""
        numbered = enumerate(tasks)
        if self.submit is None:
            yield from ((index, task()) for index, task in numbered)
            return
        pending: dict[Any, int] = {}
        while True:
            pending |= {self.submit(task): index for index, task in islice(numbered, self.in_flight - len(pending))}
            if not pending:
                return
            for future in self.first_done(list(pending)):
                yield pending.pop(future), future.result()


@contextmanager
def open_executor(workers: int | None, cluster: str | None = None) -> Iterator[Executor]:
    if workers is not None and not 1 <= workers <= 256:
        raise InputError(f"--workers: give a number from 1 to 256, not {workers}")
    if cluster is not None and workers is not None:
        raise InputError("give --workers or --cluster, not both; a cluster brings its own workers")
    if cluster is None and workers in (None, 1):
        yield Executor()
        return
    with _on_cluster(cluster) if cluster is not None else _on_processes(workers or 1) as executor:
        yield executor


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _process_context() -> BaseContext:
    """A fork server imports everything once, while the caller goes on, and then makes workers in no time."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    multiprocessing.set_forkserver_preload([f"{__package__}.whatif", "scipy.special", "__main__"])
    resource_tracker.ensure_running()  # first, since it unblocks Ctrl-C as it starts
    with _ctrl_c_held_back():
        forkserver.ensure_running()
    return multiprocessing.get_context("forkserver")


@contextmanager
def _on_processes(workers: int) -> Iterator[Executor]:
    before = set(multiprocessing.active_children())
    pool = futures.ProcessPoolExecutor(workers, _process_context(), _leave_ctrl_c_to_the_parent)

    def submit(task: Callable[[], Any]) -> futures.Future[Any]:
        with _ctrl_c_held_back():  # a worker inherits the mask, which covers it until its initializer has run
            return pool.submit(task)

    try:
        yield Executor(submit, lambda pending: futures.wait(pending, return_when="FIRST_COMPLETED").done, 3 * workers)
    except futures.BrokenExecutor:
        raise InputError(
            "a worker process died; try --workers 1. A script must start workers under `if __name__ == '__main__':`"
        ) from None
    finally:
        for process in set(multiprocessing.active_children()) - before:
            process.terminate()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _call(task: Callable[[], Outcome]) -> Outcome:
    return task()


@contextmanager
def _on_cluster(address: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask; in flowseq's folder, run: pip install '.[cluster]'") from None
    where = f"--cluster {quoted(address)}"
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address or "?", timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask raises anything from OSError to AssertionError for a bad address
        remedy = "start one with `dask scheduler`, and give its address as tcp://HOST:8786"
        raise InputError(f"{where}: no scheduler answers there ({error}); {remedy}") from None

    def first_done(pending: list[Any]) -> list[Any]:
        while not (done := [future for future in pending if future.done()]):
            try:
                with client.as_current():
                    distributed.wait(pending, timeout=5, return_when="FIRST_COMPLETED")
            except TimeoutError:
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        return done

    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        slots = sum(client.nthreads().values())
        yield Executor(lambda task: client.submit(_call, task, pure=False), first_done, 4 * max(2, slots))
    except TimeoutError:
        raise InputError(f"{where}: the cluster has no workers; start some with `dask worker {address}`") from None
    except (distributed.comm.CommClosedError, futures.CancelledError, distributed.KilledWorker, ImportError) as error:
        remedy = "check that it runs, and that its workers have this version of flowseq"
        raise InputError(f"{where}: the cluster gave the work up ({error}); {remedy}") from None
    finally:
        client.close(timeout=_CONNECT_SECONDS)
