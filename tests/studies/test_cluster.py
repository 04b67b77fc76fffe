"""Real Dask schedulers and workers on loopback: the same figures as at home, or one line that gives the cause."""

import json
import logging
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from effort import slow

import flowseq

distributed = pytest.importorskip("distributed")

NO_FLOWSEQ = "sys.modules['flowseq'] = None"
OLD_DASK = (
    "import distributed.versions as v; ours = v.get_package_info; "
    "v.get_package_info = lambda names: ours(names) | {'distributed': '2020.1.0'}"
)
OLD_PROTOCOL = "from distributed import Scheduler as S; new = S.identity; S.identity = lambda self: new(self)"
RANDOM = "uncertainty.times={distribution: lognormal, cv: 0.3}"
COMMAND = [sys.executable, "-m", "flowseq", "whatif", "levin-2", "--set", RANDOM, "--replications", "50000"]


def study(replications=2000, **where):
    fast = {"fast": {"stages.1.scale": 0.5}}
    return flowseq.whatif("levin-2", set=RANDOM, variant=fast, replications=replications, seed=7, **where).to_dict()


class Cluster:
    """A `preparation` is code that a process runs first. The scheduler has no flowseq, and needs none."""

    def __init__(self, home, preparation):
        self._home, self._processes = home, []
        self.scheduler = self._start(preparation, "scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")
        file = home / "address.json"
        for _ in range(600):
            if not (file.exists() and file.read_text().endswith("}")):
                time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, preparation, *arguments):
        program = f"import runpy, sys; {preparation}; runpy.run_module('dask', run_name='__main__')"
        flags = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "address.json"]
        command = [sys.executable, "-c", program, *arguments, *flags]
        self._processes.append(subprocess.Popen(command, cwd=self._home, stderr=subprocess.DEVNULL))
        return self._processes[-1]

    def add_workers(self, *preparations):
        flags = ["--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"]
        with distributed.Client(self.address, timeout=60, set_as_default=False) as client:
            wanted = len(client.nthreads()) + len(preparations)
            workers = [self._start(each, "worker", *flags) for each in preparations]
            client.wait_for_workers(wanted, timeout=60)
        return workers

    def stop(self):
        for process in self._processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path, request):
    (tmp_path / "cluster").mkdir()
    started = Cluster(tmp_path / "cluster", getattr(request, "param", NO_FLOWSEQ))
    yield started
    started.stop()


@pytest.fixture
def other_flowseq(tmp_path):
    """Of the same version, but with other random numbers."""
    copy = tmp_path / "site/flowseq"
    shutil.copytree(Path(flowseq.__file__).parent, copy, ignore=shutil.ignore_patterns(".*", "tests", "__pycache__"))
    draws = copy / "studies/chance/random_line.py"
    draws.write_text(draws.read_text().replace("{seed} ", "{seed}! "))
    return f"sys.path.insert(0, {str(copy.parent)!r})"


def once_replications_run(action):
    pending = [action]
    return lambda progress: progress.what == "replications" and pending and pending.pop()()


@slow
def test_a_cluster_that_loses_a_worker_gives_the_local_figures(cluster, cli):
    workers, level = cluster.add_workers("pass", "pass"), logging.getLogger("distributed").level
    remote = study(cluster=cluster.address, progress=once_replications_run(workers[0].kill))
    assert workers[0].wait(timeout=10) != 0
    assert remote == study()
    benched = cli("bench", "levin-1", "levin-2", "--time-limit", 5, "--cluster", cluster.address, "--json")
    assert benched.data["total"]["proved"] == 2
    assert logging.getLogger("distributed").level == level < logging.CRITICAL


@pytest.mark.filterwarnings("ignore:Mismatched versions")
@pytest.mark.parametrize(
    ("preparation", "cause"),
    [
        (NO_FLOWSEQ, "a worker has no flowseq"),
        ("import flowseq; flowseq.__version__ = '0.0.1'", "a worker has flowseq 0.0.1"),
        (OLD_DASK, "a worker has Dask 2020.1.0"),
    ],
)
def test_a_worker_with_other_software_is_refused_in_one_line(cluster, preparation, cause):
    cluster.add_workers(preparation)
    done = subprocess.run([*COMMAND, "--cluster", cluster.address], capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1), done.stderr
    assert cause in done.stderr


@pytest.mark.parametrize("cluster", [f"{OLD_DASK}; {OLD_PROTOCOL}"], indirect=True, ids=["old"])
def test_a_scheduler_too_old_to_understand_the_client_is_named_as_the_cause(cluster, cli):
    assert "the scheduler has Dask 2020.1.0" in cli("whatif", "levin-1", "--cluster", cluster.address, status=2).stderr


@slow
def test_another_build_that_joins_later_is_refused_too(cluster, other_flowseq):
    (first,) = cluster.add_workers("pass")

    def replace_the_worker():
        cluster.add_workers(other_flowseq)
        first.kill()

    with pytest.raises(flowseq.InputError, match=f"a worker has flowseq {flowseq.__version__} .build"):
        study(20_000, cluster=cluster.address, progress=once_replications_run(replace_the_worker))


@slow
def test_a_killed_scheduler_is_named_as_the_cause(cluster):
    cluster.add_workers("pass")
    process = subprocess.Popen([*COMMAND, "--cluster", cluster.address], stderr=subprocess.PIPE, text=True)
    while "replications" not in (line := process.stderr.readline()):
        assert line
    cluster.scheduler.kill()
    errors = [line for line in process.communicate(timeout=60)[1].splitlines() if "replications" not in line]
    assert (process.returncode, len(errors)) == (2, 1), errors
    assert "the scheduler has gone away" in errors[0]


@slow
def test_an_unreachable_cluster_is_a_clear_error(cli):
    with socket.socket() as ours:  # bound but not listening, so the port is ours and refuses connections
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "no scheduler answers" in cli("whatif", "levin-1", "--cluster", address, status=2).stderr
