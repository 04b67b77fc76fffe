"""Local worker processes.

`multiprocessing` will not do here. It shares one fork server and one list of children with the rest of the caller's
program, runs the caller's script again in every worker, imports from the current folder, and leaves its workers
behind when the parent is killed. These workers are plain subprocesses, each tied to the parent by a pipe.
"""

import pickle
import subprocess
import threading
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import suppress
from typing import Any

from ...scenarios.errors import InputError
from ...solver.native.subprocesses import available_cores, start


class ProcessPool:
    """A thread for each worker hands it tasks and waits for their outcomes."""

    def __init__(self, size: int) -> None:
        self.in_flight = 3 * size
        self._threads = futures.ThreadPoolExecutor(size)
        self._lock = threading.Lock()
        self._closed = False
        self._all: list[subprocess.Popen[bytes]] = []
        # These import flowseq while the caller goes on. Any more are started when there is work for them.
        self._idle = [self._start() for _ in range(min(size, available_cores()))]

    def submit(self, task: Callable[[], Any]) -> futures.Future[Any]:
        return self._threads.submit(self._run, task)

    def first_done(self, tickets: list[futures.Future[Any]]) -> Iterator[tuple[futures.Future[Any], Any]]:
        for ticket in futures.wait(tickets, return_when=futures.FIRST_COMPLETED).done:
            yield ticket, ticket.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._all:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._all:
            with suppress(OSError), process:  # closes the pipes, and waits
                pass

    def _start(self) -> subprocess.Popen[bytes]:
        try:
            process = start(".studies.workers.worker", stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        except OSError as error:
            raise InputError(f"a worker process cannot be started ({error.strerror}); give fewer --workers") from None
        self._all.append(process)
        return process

    def _run(self, task: Callable[[], Any]) -> Any:
        with self._lock:
            if self._closed:
                raise futures.CancelledError
            process = self._idle.pop() if self._idle else self._start()
        assert process.stdin and process.stdout
        try:
            pickle.dump(pickle.dumps(task), process.stdin)
            process.stdin.flush()
            outcome, error = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise InputError("a worker process died, perhaps for lack of memory; give fewer --workers") from None
        self._idle.append(process)
        if error:
            raise error
        return outcome
