"""Workers on a Dask cluster. Each task first makes sure that its worker has the very same flowseq."""

import asyncio
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from ...scenarios.errors import InputError, quoted

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 3
_WORKER_SECONDS = 15
_POLL_SECONDS = 1


def _remote_functions() -> tuple[Callable[[], str | None], Callable[[str | None, bytes], tuple[str | None, bytes]]]:
    """Return the two functions that workers run. Nested ones travel as code, so they run even without flowseq."""

    def build() -> str | None:
        """Return flowseq's version with a digest of the code that figures come from, or None if it is missing."""
        import hashlib
        import importlib
        import pathlib

        try:
            package = importlib.import_module("flowseq")
        except ImportError:
            return None
        if not hasattr(package, "_build"):  # kept, since files that change later are not what this process runs
            root = pathlib.Path(package.__path__[0])
            digest = hashlib.sha256()
            files = [
                file for layer in ("scenarios", "solver", "sim", "studies") for file in (root / layer).rglob("*.py")
            ]
            for file in sorted(files, key=lambda file: file.parts):
                digest.update(file.read_text(encoding="utf-8").encode())
            version = getattr(package, "__version__", "?")
            vars(package)["_build"] = f"{version} (build {digest.hexdigest()[:8]})"
        return str(package._build)

    def run(wanted: str | None, task: bytes) -> tuple[str | None, bytes]:
        """Return the worker's build and, if that is the wanted one, the pickled (outcome, error)."""
        import pickle

        if (found := build()) != wanted:
            return found, b""
        try:
            return found, pickle.dumps((pickle.loads(task)(), None))
        except Exception as error:
            return found, pickle.dumps((None, error))

    return build, run


class Cluster:
    def __init__(self, client: "Client", address: str) -> None:
        self._client = client
        self._address = address
        build, self._run = _remote_functions()
        self._build = build()
        self._wait_for_a_worker()
        versions = client.get_versions()
        _check_dask(address, "the scheduler", versions["scheduler"])
        for each in versions["workers"].values():
            _check_dask(address, "a worker", each)
        for found in client.run(build).values():
            self._check_build(found)
        self.in_flight = 4 * max(2, sum(client.nthreads().values()))

    def submit(self, task: Callable[[], Any]) -> Any:
        return self._client.submit(self._run, self._build, pickle.dumps(task), pure=False)

    def first_done(self, tickets: list[Any]) -> Iterator[tuple[Any, Any]]:
        import distributed

        while not (done := [ticket for ticket in tickets if ticket.done()]):
            try:
                with self._client.as_current():
                    distributed.wait(tickets, timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
            except TimeoutError:
                self._wait_for_a_worker()
        for ticket in done:
            found, pickled = ticket.result()
            self._check_build(found)  # a worker may have joined since the start
            outcome, error = pickle.loads(pickled)
            if isinstance(error, ImportError):
                raise _error(self._address, f"a worker lacks what flowseq needs ({error}); install flowseq there again")
            if error:
                raise error
            yield ticket, outcome

    def _wait_for_a_worker(self) -> None:
        deadline = time.monotonic() + _WORKER_SECONDS
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise _error(
                    self._address, f"the cluster has no workers; start some with `dask worker {self._address}`"
                )
            time.sleep(0.1)

    def _check_build(self, found: str | None) -> None:
        if found != self._build:
            has = f"has flowseq {found}" if found else "has no flowseq"
            raise _error(self._address, f"a worker {has}; install this one there, {self._build}, and restart it")


def _check_dask(address: str, place: str, versions: dict[str, Any]) -> None:
    """Refuse another Dask or Python than this one, since code travels between them."""
    from distributed.versions import get_versions

    ours, theirs = (
        f"Dask {packages['distributed']} on Python {'.'.join(packages['python'].split('.')[:2])}"
        for packages in (get_versions()["packages"], versions["packages"])
    )
    if theirs != ours:
        raise _error(address, f"{place} has {theirs}, and this is {ours}; install the same on all")


def _scheduler_versions(address: str) -> dict[str, Any] | None:
    """Ask for the scheduler's versions without a client, which one of another version may not understand."""
    import distributed

    async def ask() -> Any:
        async with distributed.rpc(address) as scheduler:
            return await asyncio.wait_for(scheduler.versions(), _CONNECT_SECONDS)

    with suppress(Exception), futures.ThreadPoolExecutor(1) as thread:  # a notebook has a loop running on this one
        return dict(thread.submit(asyncio.run, ask()).result())
    return None


def _error(address: str, message: str) -> InputError:
    return InputError(f"--cluster {quoted(address)}: {message}")


@contextmanager
def _without_dasks_own_reports() -> Iterator[None]:
    """Silence Dask's logs. They are tracebacks of what is reported here in a line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application")]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask; in flowseq's folder, run: pip install '.[cluster]'") from None
    with _without_dasks_own_reports():
        try:
            client = distributed.Client(address or "?", timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask raises anything from OSError to AssertionError for a bad address
            if not isinstance(error, OSError) and (versions := _scheduler_versions(address)):
                _check_dask(address, "the scheduler", versions)
            remedy = "start one with `dask scheduler`, and give its address as tcp://HOST:8786"
            raise _error(address, f"no scheduler answers there ({error}); {remedy}") from None
        try:
            yield Cluster(client, address)
        except InputError:
            raise
        except distributed.KilledWorker:
            raise _error(address, "workers keep dying on a task, perhaps for lack of memory; see their logs") from None
        except Exception:
            if _still_answers(client):
                raise
            raise _error(address, "the scheduler has gone away; start it again, and repeat the command") from None
        finally:
            with suppress(Exception):
                client.close(timeout=_CONNECT_SECONDS)


def _still_answers(client: "Client") -> bool:
    try:
        client.sync(client.scheduler.identity, callback_timeout=_CONNECT_SECONDS)
    except Exception:
        return False
    return True
