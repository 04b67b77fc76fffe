"""Calendars, lags, objectives and replanning, against the slow reading of the rules in `weeks.py`."""

import random
from contextlib import suppress

import pytest
import shops
import weeks
from hypothesis import given, settings
from hypothesis import strategies as st
from test_shops import completions

import flowseq
from flowseq.sim.rules import first_broken_rule
from flowseq.solver.analysis.network import Network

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
@settings(max_examples=700)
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
@settings(max_examples=60)
def test_the_solver_proves_the_values_that_enumeration_finds(seed):
    data = weeks.random_week(seed, jobs=(2, 3), stages=(1, 3))
    if len(shops.named_operations(data)) + 2 * len(data["converters"]) > 5:
        data = weeks.random_week(seed, jobs=(2, 2), stages=(1, 3))
    with suppress(weeks.NeverKept):
        optimum, result = weeks.optimum(data), flowseq.run(data)
        assert result.status == ("optimal" if optimum else "infeasible")
        assert not optimum or ([each["value"] for each in result.objectives], result.verified) == (optimum, True)


@given(seeds)
@settings(max_examples=150)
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
@settings(max_examples=120)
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
