"""Resources, ovens, precedence and lots in the simulation, held against the evaluator and a checker of timetables."""

import json
import random
from contextlib import suppress

import floors
import pytest
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from samples import SCHEMA

import flowseq
from flowseq.scenarios.format.dump import scenario_data
from flowseq.solver.timing.deadlock import Deadlock

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def checked(data, result):
    assert result.verified, result.disagreement
    assert floors.check(data, result.timetable) == [each["value"] for each in result.objectives]
    saved = json.loads(json.dumps(result.to_dict()))
    assert flowseq.simulate(data, saved).timetable == result.timetable
    return saved


def with_other_turns(saved, chance):
    for turns in (saved["turns"] or {}).values():
        for place in chance.sample(range(len(turns)), min(2, len(turns)))[::-1]:
            turns[place : place + 2] = chance.choice([turns[place : place + 2][::-1], turns[place + 1 : place + 2]])
    return saved


@given(st.integers(0, 10**9))
@examples(160)
def test_simpy_the_evaluator_and_the_checker_agree_on_any_plan(seed):
    chance = random.Random(seed)
    data = floors.random_floor(seed, jobs=(1, 7))
    saved = checked(data, flowseq.simulate(data))
    lots = list(floors.lots_of(data))
    with suppress(Deadlock):
        saved = checked(data, flowseq.simulate(data, order=chance.sample(lots, len(lots))))
    with suppress(Deadlock):
        checked(data, flowseq.simulate(data, with_other_turns(saved, chance)))


@given(st.integers(0, 10**9))
@examples(100)
def test_a_line_fits_the_schema_and_comes_back_the_same_when_written(seed):
    data = floors.random_floor(seed)
    SCHEMA.validate(data)
    written = scenario_data(flowseq.load(data))
    assert flowseq.simulate(written).timetable == flowseq.simulate(data).timetable


@given(st.integers(0, 10**9))
@examples(100)
def test_under_chance_the_turns_and_loads_of_a_plan_are_kept(seed):
    data = floors.random_floor(seed, floors.EVERYTHING - {"max_lag", "zeros"}, jobs=(2, 6))
    plan = flowseq.simulate(data).to_dict()
    chance = {
        "uncertainty": {"times": {"distribution": "exponential"}, "breakdowns": {"stage": "s0", "mtbf": 9, "mttr": 2}}
    }
    drawn = flowseq.simulate(data, plan, replication=1, set=chance)
    assert drawn.verified, drawn.disagreement
    found = drawn.to_dict()
    assert found["loads"] == plan["loads"]
    for resource in data.get("resources", ()):
        one, other = ((each["turns"] or {}).get(resource, []) for each in (found, plan))
        # In a pool, a job may come to another machine, and so gain or lose a setup.
        assert all(turn.get("setup") for turn in one + other if not (turn in one and turn in other))
        assert [turn for turn in one if turn in other] == [turn for turn in other if turn in one]


def test_under_fifo_a_resource_goes_to_the_request_that_has_waited_longest():
    stages = [{"name": name, "needs": "crew"} for name in "abc"]
    jobs = {"X": [5, None, None], "Y": {"times": [None, 1, None], "release": 3}}
    jobs["Z"] = {"times": [None, None, 1], "release": 2}
    result = flowseq.simulate({"resources": {"crew": 1}, "queues": "fifo", "stages": stages, "jobs": jobs})
    assert {row["job"]: row["start"] for row in result.timetable} == {"X": 0, "Z": 5, "Y": 6}
    assert result.resources == [{"name": "crew", "count": 1, "busy": 7, "utilisation": 1, "awaited": 6}]
    assert result.bottleneck == "crew"
