"""A replanning rearranges as few jobs as it takes, and says which."""

import itertools
import random
from pathlib import Path

import numpy as np
import pytest
import shops
import weeks
from effort import examples
from hypothesis import given
from hypothesis import strategies as st

import flowseq
from flowseq.solver.analysis.rearranging import rearranged_jobs

seeds = st.integers(0, 10**9)
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def fewest_moves(old, new, jobs):
    """Try all sets of jobs, until two plans are the same without one. A plan is its orders and its machines."""

    def without(plan, left_out):
        orders, machines = plan
        return [
            sorted(
                ((machines.get((stage, job), ""), job) for job in order if job not in left_out),
                key=lambda each: each[0],
            )
            for stage, order in enumerate(orders)
        ]

    sets = (each for size in range(len(jobs) + 1) for each in itertools.combinations(jobs, size))
    return next(len(each) for each in sets if without(old, each) == without(new, each))


@given(seeds)
@examples(60)
def test_the_count_is_the_fewest_jobs_that_explain_the_change(seed):
    data = shops.random_shop(seed, {"machines", "named", "passing"}, jobs=(3, 7), stages=(2, 4))
    line, plans = flowseq.load(data), [shops.random_plan(data, seed + each) for each in range(2)]
    old, new = (flowseq.simulate(line, shops.as_written(data, *plan)).schedule for plan in plans)
    moved = rearranged_jobs(line, old, new, np.zeros(len(line.jobs), bool))
    assert len(moved) == fewest_moves(*plans, list(data["jobs"]))


@given(seeds)
@examples(4)
def test_each_cap_on_the_moves_gets_the_best_plan_within_it_and_no_needless_move(seed):
    data = weeks.random_week(seed, {"setup", "release", "machines", "buffer"}, jobs=(5, 5), stages=(2, 2))
    data["objective"], jobs = "flow_time", list(data["jobs"])
    old = [tuple(random.Random(seed).sample(jobs, 5))] * 2, {}
    found = [(weeks.values(weeks.run(data, *plan))[0], fewest_moves(old, plan, jobs)) for plan in shops.all_plans(data)]
    for most in (0, 1, 2, None):
        result = flowseq.run(data, order=old[0][0], now=0, min_gain=0, max_moves=most, threads=1)
        best = min(each for each in found if most is None or each[1] <= most)
        assert (result.value, len(result.replanning["rearranged"])) == best
        assert result.replanning["without_rearranging"] == [min(value for value, moves in found if not moves)]


LINE = {"stages": ["saw"], "jobs": {"A": [101], "B": [100]}, "objective": "flow_time"}


@pytest.mark.parametrize(
    ("min_gain", "value", "status"), [(None, 302, "feasible"), ("0.3%", 301, "optimal"), (0.004, 302, "feasible")]
)
def test_jobs_are_rearranged_only_for_the_least_gain(min_gain, value, status):
    result = flowseq.run(LINE, order="A,B", now=0, min_gain=min_gain)
    assert (result.value, result.status, result.replanning["with_any_moves"]) == (value, status, 301)


def test_jobs_are_rearranged_to_keep_a_limit_unless_the_cap_forbids_it():
    options = {"order": "A,B", "now": 0, "set": {"jobs.B.deadline": 100}, "min_gain": "100%"}
    changes = flowseq.run(LINE, **options).replanning
    assert (len(changes["rearranged"]), changes["without_rearranging"]) == (1, None)
    assert flowseq.run(LINE, **options, max_moves=0).status == "unknown"


@pytest.mark.parametrize("options", [{"min_gain": 5}, {"min_gain": "much"}, {"min_gain": "-1%"}, {"max_moves": -1}])
def test_a_gain_or_a_cap_that_means_nothing_is_refused(options):
    with pytest.raises(flowseq.InputError, match=r"--min-gain|--max-moves"):
        flowseq.run(LINE, order="A,B", now=0, **options)


def test_on_the_week_a_small_job_rearranges_nothing_and_the_page_shows_both_plans(cli):
    search = "--iterations", 600, "--threads", 1
    cli("run", "week", "--iterations", 2500, "--threads", 1, "-o", "plan.json")
    small = "--set", "jobs.new={times: [1, 1, 1, 1, 1], family: white}"
    result = cli(
        "run", "week", "--schedule", "plan.json", "--now", "Tue 10:40", *small, *search, "--report", "page.html"
    )
    assert "Rearranged    no job" in result.stdout
    page = Path("page.html").read_text(encoding="utf-8")
    assert 0 < page.index("<h2>The new plan") < page.index("<h2>The old plan") < page.index("upright: now")


def test_the_planner_is_told_who_is_delayed_who_is_rearranged_and_what_that_bought(cli):
    Path("line.yaml").write_text(
        "stages: [saw]\njobs: {A: [10], B: [30], C: [10], D: [30]}\nobjective: flow_time\nunit: min"
    )
    result = cli("run", "line.yaml", "--order", "A,B,C,D", "--now", 5, "--set", "progress.A.saw.left=7")
    shown = " ".join(result.stdout.split())
    assert "That takes the flow time from 3 h 8 min to 2 h 48 min (-10.6%)" in shown
    assert "D (+2 min)" in shown.partition("Only delayed")[2]
