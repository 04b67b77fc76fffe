"""Each fast kernel against a plain computation, at every width of elements and at the edges between widths."""

import os
import random
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import lines
import numpy as np
import pytest
from effort import examples, slow
from hypothesis import given
from hypothesis import strategies as st
from problems import problem_of

import flowseq
from flowseq.solver.methods.exact import orders
from flowseq.solver.methods.improve.reinsertion import estimates, heads
from flowseq.solver.methods.improve.reinsertion.search import Reinsertion
from flowseq.solver.methods.matrix import greedy, tree
from flowseq.solver.methods.matrix.arrays import Matrix
from flowseq.solver.native.kernels import COMPILED, PYTHON
from flowseq.solver.native.vectors import VECTOR_SIZE, padded
from flowseq.solver.search.budget import Budget
from flowseq.solver.search.portfolio import Portfolio
from flowseq.solver.search.stand_in import stand_in
from flowseq.solver.search.table import METHODS
from flowseq.solver.timing.determinant import makespan, minors

EDGE_16, EDGE_32 = 2**16 - 1, (2**31 - 1) // 3
WIDTHS = [
    (3000, np.uint16),
    (EDGE_16 - 1, np.uint16),
    (EDGE_16, np.int32),
    (EDGE_32, np.int32),
    (EDGE_32 + 1, np.int64),
    (2**59, np.int64),
]


def times_reaching(longest, jobs, stages):
    """Random times whose row and column maxima add up to exactly `longest`."""
    chance, top = np.random.default_rng(jobs), longest // (jobs + stages + 4)
    times = chance.integers(top // 2, top, (stages, jobs))
    times[0, 0], times[1, 0] = top + 2, top + 1
    missing = longest - times.max(axis=0).sum() - times.max(axis=1).sum()
    times[0, 0] += missing // 2
    times[1, 0] += missing % 2
    return times


def problem_with(times, method="auto"):
    """Past `load`, which refuses the largest of these times."""
    return problem_of(replace(flowseq.load({"jobs": np.ones_like(times.T)}), ticks=times), method=method)


@pytest.mark.parametrize("bind", [PYTHON.bind, COMPILED.bind], ids=["in Python", "compiled"])
@pytest.mark.parametrize(("longest", "width"), WIDTHS)
@pytest.mark.parametrize("jobs", [2, 15, 16, 17, 35])
class TestVectors:
    def test_insertion_gives_the_makespan_of_every_move(self, jobs, longest, width, bind):
        times = times_reaching(longest, jobs, 4)
        matrix = Matrix(problem_with(times), Budget())
        assert matrix.element_type == width
        chance, insertions = np.random.default_rng(0), greedy.insertions_for(matrix)
        order, insertions.taken[:] = chance.permutation(jobs), chance.integers(0, jobs, VECTOR_SIZE)
        bind(greedy.try_insertions, insertions, order, jobs)()
        for element, source in enumerate(insertions.taken):
            moved = [
                makespan(times, np.insert(np.delete(order, source), target, order[source])) for target in range(jobs)
            ]
            assert insertions.makespans[:, element].tolist() == moved

    def test_bounding_gives_the_one_stage_bound_of_every_child(self, jobs, longest, width, bind):
        times = times_reaching(longest, jobs, 4)
        matrix = Matrix(problem_with(times), Budget())
        children, places = matrix.children(), matrix.zeros(padded(jobs))
        front, back, free = [0], list(range(1, jobs // 3)), list(range(max(1, jobs // 3), jobs))
        places[:], places[free] = 1, 0

        def node(front, back):
            tails = minors(times[::-1, back[::-1]])[::-1, -1] if back else np.zeros(4, dtype=int)
            return np.array([minors(times[:, front])[:, -1], tails, np.delete(times, front + back, axis=1).sum(axis=1)])

        bind(tree.choose_side, children, node(front, back), places, jobs, longest)()
        for job in free:
            assert children.bounds[tree.FRONT, job] == node([*front, job], back).sum(axis=0).max()
            assert children.bounds[tree.BACK, job] == node(front, [job, *back]).sum(axis=0).max()


@pytest.mark.parametrize("longest", [longest for longest, _ in WIDTHS])
@pytest.mark.parametrize("method", ["exact", "beam"])
def test_whole_searches_are_right_at_every_width(longest, method):
    times = times_reaching(longest, 8, 5)
    problem = problem_with(times, method)
    Portfolio(problem, [row for row in METHODS if row.searches], Budget(), stand_in).advance()
    assert problem.bound.value == problem.cost.value == orders.completions_of_all(times)[:, -1].min()


def partial_schedule(data):
    """All jobs but the last in file order, with heads and tails."""
    problem = problem_of(data, one_order=False)
    arrays, count = Reinsertion(problem, Budget(), 0).arrays, problem.jobs - 1
    arrays.partial.orders[:] = arrays.partial.places[:] = np.arange(problem.jobs)
    length = heads.evaluate(arrays.line, arrays.partial.clock, arrays.partial.orders, count, arrays.required)[1]
    estimates.compute_tails(arrays.line, arrays.partial, count, length)
    return arrays.line, arrays.partial, count, length


def true_makespan(data, positions):
    *others, new = data["jobs"]
    return max(lines.completions(data, [(*others[:place], new, *others[place:]) for place in positions]).values())


@given(st.integers(0, 10**9))
@examples(80)
def test_accelerated_insertion_is_exact_with_buffers_setups_and_fixed_converters(in_python, seed):
    data = lines.random_scenario(seed, {"buffer", "setup", "converters", "always", "rolling"}, jobs=(2, 7))
    line, partial, count, length = partial_schedule(data)
    for position in range(count + 1):
        route = np.full(len(line.stages), position)
        assert estimates.estimate_route(line, partial, count, route, count, length) == true_makespan(data, route)


@given(st.integers(0, 10**9))
@examples(40)
def test_accelerated_passing_is_exact(in_python, seed):
    data = lines.random_scenario(seed, {"setup"}, jobs=(2, 6), stages=(2, 6))
    data["converters"] = [
        {"after": stage["name"], "mode": "rolling", "time": 0, "always": False} for stage in data["stages"][:-1]
    ]
    line, partial, count, _ = partial_schedule(data)
    anchor = random.Random(seed).randrange(count)
    estimates.prepare_passes(line, partial, count, anchor, count)
    for gap in range(len(line.stages) - 1):
        for side in range(2):
            route = [anchor + (side if stage <= gap else 1 - side) for stage in range(len(line.stages))]
            assert estimates.estimate_pass(partial, side, gap) == true_makespan(data, route)


@slow
def test_the_cache_serves_two_first_runs_and_never_stale_or_damaged_code(tmp_path):
    package = tmp_path / "site" / "flowseq"
    shutil.copytree(
        Path(flowseq.__file__).parent, package, ignore=shutil.ignore_patterns(".*", "tests", "build", "__pycache__")
    )
    before = sorted(package.rglob("*"))
    (tmp_path / "a-file").touch()
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"} | {
        "PYTHONPATH": str(package.parent),
        "PYTHONDONTWRITEBYTECODE": "1",
        "FLOWSEQ_CACHE_DIR": str(tmp_path / "a-file" / "unwritable"),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }

    def start():
        command = [sys.executable, "-m", "flowseq", "run", "ta001", "--method", "neh", "--iterations", "99"]
        return subprocess.Popen(
            command, env=environment, cwd=tmp_path, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        )

    first_runs = [process.communicate() for process in (start(), start())]
    assert all("1286" in output for output, _ in first_runs)
    assert any("compiled" in errors for _, errors in first_runs)
    assert "compiled" not in start().communicate()[1]
    assert sorted(package.rglob("*")) == before

    for cached in (tmp_path / "cache").rglob("*.nbc"):
        cached.write_bytes(b"damaged")
    assert "1286" in start().communicate()[0]
    start().communicate()

    # An edit in a helper that NEH calls, in another file: now no job is moved to its best place.
    helper = package / "solver/native/base.py"
    helper.write_text(
        helper.read_text().replace("    entry = order[source]\n", "    entry, target = order[source], source\n")
    )
    output, errors = start().communicate()
    assert "compiled" in errors
    assert "Makespan" in output
    assert "1286" not in output


@pytest.mark.parametrize(
    "flags", ["", "converter='rolling'", "method='greedy'", "method='graph'", "set={'stages.*.buffer': 0}"]
)
def test_the_papers_examples_import_neither_numba_nor_plotting(flags):
    program = f"import sys, flowseq.cli; flowseq.run('levin-2', {flags}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "matplotlib", "scipy", "jinja2", "pandas", "distributed"} & set(modules)
