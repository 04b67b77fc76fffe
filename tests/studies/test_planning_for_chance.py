"""`--plan-for`: the samples, the search over them, and how its plan is judged."""

import json
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
import shops
import weeks
from effort import examples
from hypothesis import given
from hypothesis import strategies as st

import flowseq
from flowseq.solver.methods.improve.chance.aim import Aim
from flowseq.solver.methods.improve.chance.search import ChanceWalker, SampledLine
from flowseq.solver.native.base import random_stream
from flowseq.solver.native.kernels import PYTHON
from flowseq.studies.chance.planning import ChancePlan, judged
from flowseq.studies.chance.replications import Estimate
from flowseq.studies.chance.sampling import draw_samples
from flowseq.studies.workers.executor import Executor

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
EXPONENTIAL = {"times": {"distribution": "exponential"}}
LEVIN = ("levin-1", "--set", "uncertainty.times.distribution=exponential")


@given(st.integers(0, 10**9), st.booleans())
@examples(25)
def test_the_search_gives_each_sample_the_value_that_the_simulation_does(seed, in_vectors):
    left_out = {"max_lag"} | ({"named", "fifo", "max_wait", "deadline"} if in_vectors else set())
    data = weeks.random_week(seed, weeks.EVERYTHING - left_out, jobs=(2, 4), stages=(2, 3))
    data["uncertainty"] = {"times": {"distribution": "uniform", "cv": 0.4}}
    try:
        planned = flowseq.simulate(data, shops.as_written(data, *shops.random_plan(data, seed)))
    except flowseq.InputError:
        return
    if planned.violations:
        return
    samples = draw_samples(planned.scenario, 16, seed, planned.execution.metrics.makespan)
    walker = ChanceWalker(
        SampledLine(samples, Aim("mean"), planned.schedule), PYTHON, planned.schedule, random_stream(0)
    )
    for index, value in enumerate(walker.values(16)[:4]):
        own = {stage: times[index] for stage, times in samples.machine_ticks.items()}
        with suppress(flowseq.InputError):  # these times make it deadlock
            run = flowseq.simulate(
                replace(samples.line, ticks=samples.ticks[index], machine_ticks=own), planned.schedule
            )
            assert value == pytest.approx(run.execution.metrics.objective, rel=1e-6)


def test_samples_have_the_mean_and_the_spread_of_the_times_and_of_the_repairs():
    line = {
        "jobs": {"A": [10, 40]},
        "uncertainty": {
            "times": {"distribution": "gamma", "cv": 0.5, "stages": [1]},
            "breakdowns": [{"stage": 2, "mtbf": 20, "mttr": 3}],
            "outages": [{"stage": 2, "from": 5, "to": 7}],
        },
    }
    samples = draw_samples(flowseq.load(line), 8192, 0, 50)
    times = samples.ticks[:, :, 0] / samples.line.scale
    assert times.mean(axis=0) == pytest.approx([10, 40 * (1 + 3 / 20)], rel=0.005)
    assert times.var(axis=0) == pytest.approx([25, 2 * 3**2 * 40 / 20], rel=0.06)
    assert samples.line.calendars[1][0].opening(6 * samples.line.scale) == 7 * samples.line.scale


def exact_mean(jobs):
    """Of the makespan with two stages and exponential times, from the chain of (jobs cut, jobs done)."""
    left = {(len(jobs), len(jobs)): 0}
    for first in range(len(jobs), -1, -1):
        for second in range(min(first, len(jobs) - 1), -1, -1):
            steps = {(first + 1, second): 1 / jobs[first][0]} if first < len(jobs) else {}
            steps |= {(first, second + 1): 1 / jobs[second][1]} if second < first else {}
            left[first, second] = (1 + sum(rate * left[state] for state, rate in steps.items())) / sum(steps.values())
    return left[0, 0]


def talwar(jobs):
    return sorted(jobs, key=lambda job: 1 / job[1] - 1 / job[0])


def test_with_two_stages_and_exponential_times_the_plan_matches_talwars_rule():
    jobs = np.random.default_rng(3).integers(1, 100, (10, 2)).tolist()
    assert exact_mean(talwar(jobs[:5])) == pytest.approx(min(map(exact_mean, permutations(jobs[:5]))))
    result = flowseq.run(
        {"jobs": jobs, "uncertainty": EXPONENTIAL}, plan_for="mean", iterations=1500, threads=1, replications=400
    )
    own, best = exact_mean([jobs[job] for job in result.schedule.orders[0]]), exact_mean(talwar(jobs))
    fixed = exact_mean([jobs[int(name) - 1] for name in result.chance["fixed"]["schedule"][0]["order"]])
    assert best <= own < 1.001 * best < fixed
    low, high = result.chance["plan"]["ci95"]
    assert low < own < high
    low, high = result.chance["gain"]["ci95"]
    assert low < fixed - own < high


def test_a_plan_for_chance_is_never_called_optimal_and_can_be_simulated(cli):
    flags = "--plan-for", "mean", "--replications", 300
    result = cli("run", *LEVIN, *flags, "--json", "-o", "plan.json", "--report", "plan.html").data
    assert (result["status"], result["reorders"], result["chance"]["gain_is_real"]) == ("feasible", 0, True)
    assert (result["objective"]["value"], result["chance"]["fixed"]["value"]) == (32, 27)
    again = cli("whatif", *LEVIN, "--schedule", "plan.json", "--replications", 300, "--json").data
    assert again["rows"][0]["replications"]["mean"] == result["chance"]["plan"]["mean"]


def test_a_gain_that_is_not_real_is_called_so(cli):
    hardly_random = "--set", "uncertainty.times={distribution: uniform, cv: 0.01}"
    shown = cli("run", "levin-1", *hardly_random, "--plan-for", "p90", "--replications", 20).stdout
    assert "none: the search found nothing better" in shown and "optimal" not in shown
    assert "not shown to be real" in cli("run", *LEVIN, "--plan-for", "mean", "--replications", 4).stdout


@pytest.mark.parametrize(
    ("aim", "deadline", "machine"),
    [("mean", None, "quick"), ("p90", None, "sure"), ("on-time", 14, "sure"), ("on-time", 9, "quick")],
)
def test_each_aim_gets_the_plan_that_suits_it(aim, deadline, machine):
    """One machine takes about 12. The other takes about 8, but in a fifth of the runs it closes before it is done."""
    quick = {"name": "quick", "calendar": {"closed": [{"from": 8.5, "to": 18}]}}
    line = {
        "stages": [{"name": "press", "machines": [quick, {"name": "sure", "scale": 1.5}]}],
        "jobs": {"A": [8]},
        "uncertainty": {"times": {"distribution": "uniform", "cv": 0.06}},
    }
    result = flowseq.run(line, plan_for=aim, deadline=deadline, iterations=60, threads=1, replications=10)
    assert result.assignment == {"press": {"A": machine}}


@pytest.mark.parametrize(
    "changes",
    [
        {"stages.*.buffer": 0},
        {"stages.2.machines": 2},
        {"stages.2.machines": 2, "queues": "fifo"},
        {"stages.2.machines": ["new", {"name": "old", "scale": 2}], "jobs.C.deadline": 30},
        {
            "stages.2.calendar.closed": [{"from": 12, "to": 20}],
            "uncertainty.breakdowns": [{"stage": 1, "mtbf": 9, "mttr": 2}],
        },
    ],
    ids=str,
)
def test_on_any_line_the_plan_is_about_as_good_as_the_best_order_in_the_simulation(changes):
    line = flowseq.load({"jobs": {"A": [9, 8], "B": [2, 14], "C": [5, 3]}, "uncertainty": EXPONENTIAL}, set=changes)
    result = flowseq.run(line, plan_for="mean", iterations=60, threads=1, replications=60)
    rows = [flowseq.whatif(line, order=order, replications=60).rows[0] for order in permutations("ABC")]
    means = [row["replications"]["mean"] for row in rows if not row["violations"]]
    assert result.verified and not result.violations
    assert result.chance["plan"]["mean"] < 1.03 * min(means) < max(means)


def test_whatif_plans_every_row_for_chance(cli):
    flags = "--plan-for", "on-time", "--deadline", 40, "--replications", 100, "--variant", "slow: stages.1.scale=2"
    shown = cli("whatif", *LEVIN, *flags, "--iterations", 60, "-o", "study.json", "--report", "study.html").stdout
    assert "Planned for the chance to end by 40" in shown and "optimal" not in shown
    rows = json.loads(Path("study.json").read_text())["rows"]
    assert [row["chance"]["plan"]["on_time"] for row in rows] == [row["replications"]["on_time"] for row in rows]
    assert "for fixed times" in Path("study.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "levin-1", "--plan-for", "mean"], "--plan-for needs an 'uncertainty' section"),
        (["whatif", "levin-1", "--plan-for", "mean"], "--plan-for needs an 'uncertainty' section"),
        (["run", "frame-shop", "--plan-for", "on-time"], "--deadline"),
        (["run", "frame-shop", "--plan-for", "best"], "mean, p90 or on-time"),
        (["run", "frame-shop", "--deadline", 400], "add --plan-for"),
        (["run", "frame-shop", "--plan-for", "mean", "--replications", 0], "--replications"),
        (["run", "frame-shop", "--plan-for", "mean", "--now", 5], "--now"),
        (["run", "frame-shop", "--plan-for", "mean", "--time-limit", "inf"], "--time-limit"),
        (["run", "frame-shop", "--plan-for", "on-time", "--deadline", "Friday"], "--deadline"),
    ],
)
def test_flags_that_do_not_fit_are_refused(cli, arguments, message):
    assert message in cli(*arguments, status=2).stderr


@pytest.mark.parametrize(("better", "worse", "runs"), [(0, 0, 50), (0.02, 0, 50), (0.1, 0.05, 200), (0.98, 0, 50)])
def test_the_interval_of_a_gain_in_time_has_a_width_and_covers_the_truth(better, worse, runs):
    studies = np.random.default_rng(1).choice([1, -1, 0], (1000, runs), p=[better, worse, 1 - better - worse])
    lows, highs = np.array([Estimate.of_paired_shares(differences).ci95 for differences in studies]).T
    assert (lows < highs).all()
    assert ((lows <= better - worse) & (better - worse <= highs)).mean() > 0.93


def test_two_plans_that_are_always_on_time_may_still_differ():
    line = flowseq.load({"jobs": [[1, 2], [2, 1]], "uncertainty": {"times": {"distribution": "exponential"}}})
    plans = (flowseq.Schedule.constant(order, 2) for order in ([0, 1], [1, 0]))
    plan = judged(line, ChancePlan(Aim("on-time", 1000), *plans, 4, 0), 50, 0, Executor(), lambda _: None)
    assert plan.gain.mean == 0 and plan.gain.ci95[0] < -0.04 and plan.gain.ci95[1] > 0.04
