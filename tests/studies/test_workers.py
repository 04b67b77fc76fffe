"""Local worker processes: they give the same figures, and keep to themselves."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest
from effort import slow

import flowseq
from flowseq.studies.workers.executor import open_executor

RANDOM = "uncertainty.times={distribution: lognormal, cv: 0.3}"
WHATIF = ["whatif", "levin-2", "--set", RANDOM, "--replications", "40", "--workers", "2"]


def study(workers, replications=1200):
    return flowseq.whatif(
        "levin-2", set=RANDOM, variant={"cap": {"max_reorders": 0}}, replications=replications, seed=3, workers=workers
    ).to_dict()


def test_the_number_of_workers_changes_nothing_even_with_two_studies_at_once():
    alone = study(1)
    with ThreadPoolExecutor(2) as threads:
        long, short = threads.submit(study, 2), threads.submit(study, 3, 1)
    assert long.result() == alone
    assert short.result()["schedule"] == alone["schedule"]


@pytest.mark.parametrize(
    "launcher",
    [
        ["-m", "flowseq"],
        ["-c", "import sys; del sys.path[0]; from flowseq.cli import main; main()"],
        ["-c", "import sys; del sys.path[0]; import flowseq.cli; sys.path.insert(0, ''); flowseq.cli.app()"],
    ],
    ids=["module", "command", "notebook"],
)
def test_nothing_is_imported_from_the_users_folder(tmp_path, launcher):
    for name in ("random", "numbers", "simpy"):
        (tmp_path / f"{name}.py").write_text("open('imported', 'w')")
    done = subprocess.run([sys.executable, *launcher, *WHATIF], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not (tmp_path / "imported").exists()


@slow
def test_a_script_needs_no_guard_and_any_temporary_folder_will_do(tmp_path):
    (folder := tmp_path / ("t" * 100)).mkdir()
    (tmp_path / "script.py").write_text(
        "import flowseq\nprint(len(flowseq.whatif('levin-1', sweep={'max_reorders': [0, 1]}, workers=2).rows))"
    )
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], env=os.environ | {"TMPDIR": str(folder)}, capture_output=True
    )
    assert (done.stdout.strip(), done.stderr) == (b"2", b"")


def test_closing_ends_the_pools_own_processes_and_no_others():
    with open_executor(2) as executor:
        callers = multiprocessing.get_context("spawn").Process(target=time.sleep, args=(60,))
        callers.start()
        workers = {pid for _, pid in executor.run([os.getpid] * 6)}
    try:
        callers.join(timeout=0.3)
        assert callers.is_alive()
        assert workers and not any(map(psutil.pid_exists, workers))
    finally:
        callers.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal masks")
def test_the_callers_later_children_still_hear_ctrl_c():
    study(2, replications=1)
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        assert signal.SIGINT not in pool.apply(signal.pthread_sigmask, (signal.SIG_BLOCK, []))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has other signals")
@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL", "SIGINT"])
def test_no_worker_outlives_its_parent(how):
    command = [sys.executable, "-m", "flowseq", *WHATIF, "--replications", "1000000"]
    parent = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, process_group=0)
    while "replications" not in (line := parent.stderr.readline()):
        assert line
    workers = psutil.Process(parent.pid).children(recursive=True)
    try:
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if how == "SIGINT" else os.kill)(parent.pid, getattr(signal, how))
        _, errors = parent.communicate(timeout=30)  # the pipes stay open for as long as any worker lives
    finally:
        for process in psutil.wait_procs(workers, timeout=0)[1]:
            process.kill()
    assert len(workers) >= 2
    assert "Traceback" not in errors
    assert how != "SIGINT" or parent.returncode == 130


def test_an_error_in_a_task_and_the_death_of_a_worker_reach_the_caller():
    with pytest.raises(flowseq.InputError, match="no such file"), open_executor(2) as executor:
        list(executor.run([partial(flowseq.load, "missing.yaml")]))
    with pytest.raises(flowseq.InputError, match="worker process died"), open_executor(2) as executor:
        list(executor.run([partial(os._exit, 1)]))


def test_more_workers_than_windows_allows_a_process_pool(monkeypatch):
    monkeypatch.setattr("concurrent.futures.process.sys", type("sys", (), {"platform": "win32"}))
    with open_executor(100) as executor:
        assert list(executor.run([partial(abs, -1)])) == [(0, 1)]
