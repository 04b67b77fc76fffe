"""Calendars, lags, objectives and replanning, against the slow reading of the rules in `weeks.py`."""

import json
import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import shops
import weeks
from effort import examples, slow
from hypothesis import given
from hypothesis import strategies as st
from problems import problem_of, run_out, value_of_its_offer
from samples import completions

import flowseq
from flowseq.sim.measure.log_checks import first_broken_rule
from flowseq.solver.analysis.network import Network
from flowseq.solver.methods.exact.prefixes import PrefixSearch
from flowseq.solver.methods.exact.tour import search_tours
from flowseq.solver.methods.improve.annealing.decoders import decoders_for
from flowseq.solver.methods.improve.annealing.search import OrderWalker
from flowseq.solver.native.base import random_stream
from flowseq.solver.search.budget import Budget
from flowseq.solver.timing import holds

seeds = st.integers(0, 10**9)
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def planned(seed, features=weeks.EVERYTHING, **sizes):
    """A random week with a plan, and its slow reading: None if the plan deadlocks. Or nothing, if there is no such."""
    data = weeks.random_week(seed, features, **sizes)
    plan = shops.random_plan(data, seed)
    with suppress(weeks.NeverKept):
        if shops.converters_in_use(data, plan[0]) is not None:
            yield data, shops.as_written(data, *plan), weeks.run(data, *plan)


@given(seeds)
@examples(280)
def test_simulation_recurrence_and_the_rules_agree_on_any_week(seed):
    for data, plan, week in planned(seed):
        if week is None:
            with pytest.raises(flowseq.InputError, match="deadlocks at time"):
                flowseq.simulate(data, plan)
            return
        result = flowseq.simulate(data, plan)
        assert result.verified, result.disagreement
        assert completions(result) == shops.completions(week)
        assert first_broken_rule(result.schedule, result.execution.metrics) is None
        values, missed = [each["value"] for each in result.objectives], result.to_dict()["missed"]
        assert weeks.values(week) == (None if missed else values)
        path = Network(result.scenario, result.schedule, result.execution.formula).critical_path()
        assert result.execution.formula.ends[path[-1][:2]] == result.makespan


@given(seeds)
@examples(20)
def test_the_solver_proves_the_values_that_enumeration_finds(seed):
    data = weeks.random_week(seed, jobs=(2, 3), stages=(1, 3))
    if len(shops.named_operations(data)) + 2 * len(data["converters"]) > 5:
        data = weeks.random_week(seed, jobs=(2, 2), stages=(1, 3))
    with suppress(weeks.NeverKept):
        optimum, result = weeks.optimum(data), flowseq.run(data)
        assert result.status == ("optimal" if optimum else "infeasible")
        assert not optimum or ([each["value"] for each in result.objectives], result.verified) == (optimum, True)


@given(seeds)
@examples(60)
def test_runs_with_random_times_and_stops_keep_the_calendars(seed):
    data = weeks.random_week(seed, jobs=(2, 5))
    data["uncertainty"] = {"times": {"distribution": "exponential"}}
    if seed % 2:
        stage = random.Random(seed).choice(data["stages"])["name"]
        data["uncertainty"]["breakdowns"] = [{"stage": stage, "mtbf": 4, "mttr": 2}]
        data["uncertainty"]["outages"] = [{"stage": stage, "from": 2, "to": 7}]
    result = flowseq.simulate(data, replication=1, seed=seed)
    assert result.verified, result.disagreement


def starts(result):
    return {(row["stage"], row["job"]): row for row in result.timetable}


@given(seeds)
@examples(45)
def test_replanning_with_nothing_changed_is_no_worse_and_moves_nothing_that_has_started(seed):
    for data, plan, week in planned(
        seed, weeks.EVERYTHING - {"first", "max_wait", "deadline"}, jobs=(2, 3), stages=(1, 3)
    ):
        if week is None:
            return
        old = flowseq.simulate(data, plan)
        now = random.Random(seed).randint(0, old.makespan)
        new = flowseq.run(data, old if seed % 2 else plan, now=now)
        assert new.verified, new.disagreement
        assert [each["value"] for each in new.objectives] <= [each["value"] for each in old.objectives]
        for at, row in starts(old).items():
            if row["start"] < now:
                assert (starts(new)[at]["start"], starts(new)[at]["end"]) == (row["start"], row["end"])
            else:
                assert starts(new)[at]["start"] >= now
        assert flowseq.simulate(data, new.to_dict()).timetable == new.timetable


@given(seeds)
@examples(10)
def test_annealing_knows_the_true_value_with_calendars_and_lags(in_python, seed):
    features = {"machines", "setup", "buffer", "release", "skips", "named", "unlimited", "min_lag", "quantity", "first"}
    data = weeks.random_week(seed, features | {"calendars" if seed % 3 else "max_lag"}, (3, 8), (2, 4))
    problem = problem_of(data)
    walker = OrderWalker(problem, Budget().runner, decoders_for(problem)[0], problem.orders[0], random_stream(0))
    assert value_of_its_offer(problem, walker) == walker.standing[1]


@pytest.mark.parametrize("seed", range(3))
@slow
def test_the_tour_and_the_search_over_beginnings_prove_the_same_no_wait_makespan(seed):
    chance = np.random.default_rng(seed)
    jobs = [{"times": times, "family": "rgb"[chance.integers(3)]} for times in chance.integers(0, 30, (9, 3)).tolist()]
    stages = [{"name": "a", "min_lag": 2, "max_lag": 2}, {"name": "b", "max_lag": 0, "setup": 6}, "c"]
    by_tour, by_beginnings = (problem_of({"stages": stages, "jobs": jobs}) for _ in range(2))
    search_tours(by_tour, Budget())
    run_out(PrefixSearch(by_beginnings, Budget().runner))
    assert (by_tour.cost, by_tour.proved) == (by_beginnings.cost, True)


def test_no_wait_ta001_has_its_published_optimum():
    problem = problem_of(flowseq.load("ta001", set={"stages.*.max_lag": 0}))
    search_tours(problem, Budget())
    assert (problem.cost.value, problem.proved) == (1486, True)


def test_under_chance_the_holds_stay_and_broken_lags_are_counted():
    """B is held until 3, so that it ends as A leaves the second stage. It then waits if A takes longer."""
    line = {
        "stages": [{"name": "cook", "max_lag": 0}, "fill"],
        "jobs": {"A": [1, 3], "B": [1, 1]},
        "uncertainty": {"times": {"distribution": "exponential", "stages": "fill"}},
    }
    assert starts(flowseq.simulate(line, replication=3))["cook", "B"]["start"] == 3
    summary = flowseq.whatif(line, order="A,B", replications=400).rows[0]["replications"]
    assert summary["broken_lags"] == pytest.approx(np.exp(-1), abs=0.07)


def test_a_hold_that_no_lag_needs_is_caught(monkeypatch, in_python):
    line = flowseq.load({"stages": [{"name": "cook", "max_lag": 1}, "fill"], "jobs": {"A": [1, 3], "B": [1, 1]}})
    usual = holds._end_no_earlier
    monkeypatch.setattr(holds, "_end_no_earlier", lambda *arguments: usual(*arguments[:-1], arguments[-1] + 1))
    assert "held back longer than its max_lag needs" in flowseq.simulate(line).disagreement


def test_without_a_plan_the_limit_is_named_with_the_least_miss(cli):
    Path("line.json").write_text(
        json.dumps({"jobs": {"A": {"times": [6, 1], "deadline": 8}, "B": {"times": [3, 3], "deadline": 6}}})
    )
    assert "In the nearest, job A misses its deadline of 8 by 2." in " ".join(
        cli("run", "line.json", status=1).stdout.split()
    )
    never_together = [
        {"name": name, "max_lag": 1, "calendar": {"shifts": hours}} for name, hours in (("a", "6-8"), ("b", "12-14"))
    ]
    result = flowseq.run(
        {"unit": "h", "start": "2027-03-01", "stages": never_together, "jobs": {"A": [1, 1]}}
    ).to_dict()
    assert (result["status"], result["missed"][0]["limit"], result["missed"][0]["stage"]) == (
        "infeasible",
        "max_lag",
        "a",
    )


SHIFT = {
    "unit": "min",
    "start": "2027-03-01 08:00",
    "stages": ["cut", {"name": "paint", "setup": 10}],
    "jobs": {
        name: {"times": [60, 30], "due": due, "family": "red"} for name, due in zip("ABC", (90, 150, 210), strict=True)
    },
    "objective": "tardiness",
}


def test_replanning_with_a_stop_and_a_rush_order(cli):
    Path("line.json").write_text(json.dumps(SHIFT))
    cli("run", "line.json", "-o", "plan.json")
    changes = ["stages.cut.calendar.closed.+={from: 9:20, to: 9:50}", "jobs.rush={times: [10, 5], due: 180, weight: 9}"]
    changes = [word for change in changes for word in ("--set", change)]
    shown = cli("run", "line.json", "--schedule", "plan.json", "--now", "9:20", *changes, "-o", "new.json").stdout
    assert "from Mon 1 Mar 09:20; 3 operations had started, and stay" in shown
    new = json.loads(Path("new.json").read_text())
    # B is on the saw when it stops, and so ends there at 150.
    assert new["starts"] == {"A": [0, 60], "B": [60, 150], "C": [160, 220], "rush": [150, 190]}
    assert (new["replanning"]["now_late"], new["replanning"]["added"]) == (["B", "C", "rush"], ["rush"])
    assert [(row["name"], row["later_by"]) for row in new["replanning"]["moved"]] == [("B", 30), ("C", 40)]
    assert cli("simulate", "line.json", "--schedule", "new.json", *changes, "--json").data["starts"] == new["starts"]
    again = cli("run", "line.json", "--schedule", "new.json", "--now", "10:35", *changes, "--json").data
    assert (again["starts"], again["replanning"]["moved"]) == (new["starts"], [])


def test_replanning_drops_jobs_and_puts_first_ones_behind_what_has_started():
    old = flowseq.run(SHIFT)
    assert flowseq.run(SHIFT, old, now=70, set={"jobs.A": None}).to_dict()["starts"] == {
        "B": [60, 120],
        "C": [120, 180],
    }
    assert flowseq.run(SHIFT, order="A,B,C", now=70, set={"jobs.A": None}).to_dict()["starts"]["B"] == [60, 120]
    hurried = flowseq.run(SHIFT, old, now=10, set={"first": "C"})
    assert hurried.to_dict()["schedule"][0]["order"] == ["A", "C", "B"]
    assert flowseq.simulate(SHIFT, hurried, set={"first": "C"}).violations == []


def test_a_setup_that_had_not_begun_does_not_run_in_the_past():
    line = {"stages": [{"name": "paint", "setup": 10}], "jobs": {"A": [5]}}
    assert flowseq.run(line, flowseq.run(line), now=30, set={"jobs.rush": [1]}).to_dict()["starts"]["rush"] == [40]


def test_replanning_needs_the_old_plan():
    with pytest.raises(flowseq.InputError, match="give the plan that is being followed"):
        flowseq.run(SHIFT, now=80)
