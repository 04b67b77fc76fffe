"""Every search and analysis consults its budget. The clock is a fake, so nothing here depends on the machine."""

import itertools

import numpy as np
import pytest
from effort import slow
from samples import DATA

import flowseq
from flowseq.solver.analysis import explanation
from flowseq.solver.native.records import as_plain
from flowseq.solver.search import budget
from flowseq.solver.search.budget import Budget
from flowseq.solver.solve import Options, solve
from flowseq.solver.timing.cost import Goal
from flowseq.solver.timing.evaluator import evaluate
from flowseq.solver.timing.layout import floor_of

SEVEN_JOBS = flowseq.load(DATA / "faults/seven-jobs.yaml", set={"max_reorders": 20})
BACKWARDS = {"table": [{"from": list(range(1, 31)), "to": list(range(30, 0, -1)), "time": 1}]}


def line(jobs, stages, changes=()):
    return flowseq.load({"jobs": np.random.default_rng(1).integers(1, 100, (jobs, stages))}, set=changes)


# None of these can be finished within the limits below.
SEARCHES = {
    "all orders": (SEVEN_JOBS, "auto"),
    **{method: (line(60, 20), method) for method in ("auto", "greedy", "beam", "exact", "graph")},
    "neh": (line(3000, 10), "neh"),
    "cuts": (line(30, 60, {"converters": [{}]}), "auto"),
    "cuts by Johnson's rule": (line(8, 300, {"converters": [{}]}), "johnson"),
    "cuts, then all": (line(30, 20, {"converters": [{"time": {"per_swap": 1}}]}), "auto"),
    "listed changes": (line(30, 450, {"converters": [{"time": BACKWARDS}]}), "auto"),
    "rolling": (line(60, 20, {"converters": [{"mode": "rolling"}]}), "auto"),
    "parallel machines": (line(60, 10, {"converters": [{"mode": "rolling"}], "stages.*.machines": 3}), "auto"),
    "prefixes": (line(22, 10, {"objective": "flow_time"}), "exact"),
    "max_wait": (line(60, 20, {"max_wait": 3500}), "auto"),
    **{
        f"general {method}": (line(300, 8, {"objective": "flow_time"}), method)
        for method in ("neh", "greedy", "auto", "annealing")
    },
}


@pytest.fixture
def charged(monkeypatch):
    """The iterations that were charged. Each takes a millisecond, and nothing else takes any time."""
    counts, charge = [], Budget.charge

    def counting(self, *iterations):
        counts.append(iterations[0] if iterations else 1)
        assert len(counts) < 5000, "the limit is not kept"
        charge(self, *iterations)

    monkeypatch.setattr(Budget, "charge", counting)
    monkeypatch.setattr(budget, "now", lambda: sum(counts) / 1000)
    return counts


@pytest.mark.parametrize("limit", [{"iterations": 30}, {"time_limit": 0.03}], ids=str)
@pytest.mark.parametrize(("scenario", "method"), SEARCHES.values(), ids=SEARCHES)
def test_a_search_counts_its_work_and_stops_at_the_limit(charged, scenario, method, limit):
    solution = solve(scenario, Options(threads=1, method=method, **limit))
    assert 15 <= sum(charged) <= 35 + max(charged)  # the step at hand is finished
    assert solution.lower_bound is not None


@slow
def test_a_short_search_of_seven_jobs_is_as_good_as_greedy():
    short = flowseq.solve(SEVEN_JOBS, iterations=300, threads=1)
    assert short.value <= flowseq.solve(SEVEN_JOBS, iterations=100, threads=1, method="greedy").value


@pytest.mark.parametrize(
    ("scenario", "left_out"),
    [
        (line(1, 2000), "priority graphs"),
        (line(8, 12), "priority graphs"),
        (line(2000, 10), "slack"),
        (line(2000, 1), "shortening the other operations"),
        (line(600, 10, {"stages.*.machines": 2}), "the other swaps"),
    ],
)
@pytest.mark.parametrize(("limit", "most"), [({"iterations": 20}, 60), ({"time_limit": 0.04}, 40)], ids=str)
def test_an_analysis_stops_at_the_limit_and_says_what_it_left_out(charged, scenario, left_out, limit, most):
    analysis = explanation.explain(scenario, scenario.file_order(), Options(threads=1, **limit))
    assert "raise --time-limit" in analysis.not_applicable[left_out]
    assert sum(charged) <= most + max(charged) + 10


def test_reorderings_are_not_tried_once_the_time_is_over(monkeypatch):
    monkeypatch.setattr(budget, "now", itertools.count().__next__)
    assert "raise --time-limit" in flowseq.explain("ta051", time_limit=1)["not_applicable"]["break-even time"]


def test_a_paper_sized_line_is_explained_under_any_limit():
    assert flowseq.explain("levin-2", time_limit=0)["slack"] == flowseq.explain("levin-2")["slack"]


@pytest.mark.parametrize("machines", [500, 1_000_000])
def test_the_first_free_machine_is_found_without_looking_at_all(machines):
    class Counted(list):
        reads = 0

        def __getitem__(self, index):
            Counted.reads += 1
            return super().__getitem__(index)

    floor = as_plain(floor_of(line(1000, 1, {"stages.1.machines": machines}), Goal("makespan")))
    evaluate(floor._replace(machines=Counted(floor.machines), keys=Counted(floor.keys)), 1000)
    assert 1000 < Counted.reads < 200 * 1000
