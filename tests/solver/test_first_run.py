"""A search does not wait for the compiler, and after `flowseq warm` nothing is left to compile."""

import json
import os
import subprocess
import sys
import time

import psutil
import pytest
from effort import slow
from mixes import solve_mixes

import flowseq
from flowseq.solver.native import compiler, kernels
from flowseq.solver.search.catalogue import KERNELS, compile_kernel

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


@pytest.fixture
def requests(monkeypatch):
    """As with an empty cache, and a compiler that never ends. Lists the kernels that are asked for."""
    asked = []
    monkeypatch.setattr(kernels, "is_ready", lambda _: False)
    monkeypatch.setattr(kernels, "request", lambda names, is_urgent: asked.extend(names))
    monkeypatch.setattr(kernels, "load", lambda *_: pytest.fail("a kernel that is not ready was loaded"))
    return asked


def start(command, cache, background="0"):
    environment = os.environ | {"FLOWSEQ_CACHE_DIR": str(cache), "FLOWSEQ_BACKGROUND": background}
    arguments = [sys.executable, "-m", "flowseq", *command.split()]
    return subprocess.Popen(arguments, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def compilers_in(cache):
    processes = psutil.process_iter(["cwd", "status"])
    return [each for each in processes if str(cache) in (each.info["cwd"] or "") and each.info["status"] != "zombie"]


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.1)
    pytest.fail("it never happened")


def test_no_mix_of_rules_and_sizes_needs_a_kernel_outside_the_catalogue(monkeypatch):
    loaded, load = set(), compiler.load_kernel

    def noting(function, arguments):
        loaded.add((function.__name__, tuple(map(compiler.numba.typeof, arguments))))
        return load(function, arguments)

    monkeypatch.setattr(compiler, "load_kernel", noting)
    for name in KERNELS:
        compile_kernel(name)
    catalogued = set(loaded)
    loaded.clear()
    solve_mixes(range(40))
    assert len(loaded) > 10
    assert loaded <= catalogued


@pytest.mark.parametrize(
    ("source", "changes", "kernel"),
    [
        ("week", {}, "arrivals-general"),
        ("ta021", {}, "matrix-16"),
        ("ta021", {"converters": [{"time": 5}]}, "matrix-16"),
        ("ta031", {"objective": "flow_time"}, "forward-plain"),
        ("ta021", {"stages.*.buffer": 0}, "reinsertion"),
    ],
)
def test_without_kernels_a_search_asks_for_them_and_still_beats_file_order(requests, source, changes, kernel):
    result = flowseq.run(source, set=changes, time_limit=0.3)
    assert result.verified
    assert result.baselines["file_order"].gain > 0
    assert kernel in requests
    assert set(requests) <= set(KERNELS)


def test_a_search_takes_its_kernels_up_once_they_are_ready(monkeypatch):
    looks, is_ready = [], kernels.is_ready
    monkeypatch.setattr(kernels, "is_ready", lambda name: looks.append(name) or (len(looks) > 50 and is_ready(name)))
    monkeypatch.setattr(kernels, "request", lambda *_, **__: None)
    solution = flowseq.solve("ta011", time_limit=600)
    assert (solution.status, solution.value, solution.had_only_slow_search) == ("optimal", 1582, False)


def test_a_plan_for_chance_does_not_wait_either(requests):
    result = flowseq.run("frame-shop", plan_for="mean", replications=10, time_limit=0.5)
    assert result.to_dict()["slow_search"]
    assert any(name.startswith("chance-") for name in requests)


def test_a_first_run_says_that_it_had_the_slow_search_and_leaves_nothing_behind_if_told_so(tmp_path):
    output, errors = start("run week --time-limit 0.5", tmp_path).communicate()
    assert "only the slow one was ready; `flowseq warm` compiles the fast ones" in output
    assert errors.count("compiling the fast search for as long as this run lasts") == 1
    wait_until(lambda: not compilers_in(tmp_path))
    assert not list(tmp_path.rglob("core.ready"))


@slow
def test_two_first_runs_leave_their_kernel_to_be_compiled_in_the_background(tmp_path):
    runs = [start("run ta021 --time-limit 0.3 --json", tmp_path, background="1") for _ in range(2)]
    for output, errors in [run.communicate() for run in runs]:
        assert json.loads(output)["slow_search"]
        assert "in the background" in errors
    wait_until(lambda: [each.nice() for each in compilers_in(tmp_path)] == [19])
    wait_until(lambda: not compilers_in(tmp_path))
    output, errors = start("run ta021 --time-limit 0.3 --json", tmp_path, background="1").communicate()
    assert not json.loads(output)["slow_search"]
    assert "compiling" not in errors


@pytest.mark.parametrize(
    "command",
    [
        "run ta011 --iterations 5",
        "bench ta011 --time-limit 0.1",
        "whatif ta011 --time-limit 0.1 --sweep stages.1.machines=1,2 --workers 1",
    ],
)
def test_repeatable_commands_wait_and_say_so(cli, monkeypatch, command):
    ready = set()
    monkeypatch.setattr(kernels, "is_ready", ready.__contains__)
    monkeypatch.setattr(kernels, "wait_for", lambda names, on_look: on_look(0) and ready.update(names))
    assert cli(*command.split()).stderr.count("waiting for the searches to be compiled") == 1
    assert "matrix-16" in ready


def test_a_kernel_that_another_process_is_at_work_on_is_not_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(kernels, "mark_of", lambda name: tmp_path / name)
    compiled = []

    def compile_one(name):
        compiled.append(name)
        kernels.compile_each(["a", "b"], compiled.append)  # a second compiler, which begins meanwhile

    kernels.compile_each(["a", "b"], compile_one)
    assert compiled == ["a", "b"]


def test_warm_says_where_the_kernels_are(cli, monkeypatch):
    assert "nothing to compile" in " ".join(cli("warm").stderr.split())
    monkeypatch.setattr("flowseq.solver.search.catalogue.can_compile", lambda: False)
    assert "NUMBA_DISABLE_JIT" in cli("warm", status=2).stderr
