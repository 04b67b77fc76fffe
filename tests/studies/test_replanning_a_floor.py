"""Replanning with resources, ovens, precedence and lots."""

import copy
import json
import random

import floors
import pytest
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from samples import completions

import flowseq

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
FEATURES = floors.EVERYTHING - {"max_wait", "max_lag", "deadline"}
CREW = {
    "resources": {"crew": 1},
    "stages": [{"name": "cut", "needs": "crew"}, {"name": "weld", "needs": "crew"}],
    "jobs": {"A": [10, None], "B": [None, 5]},
}
OVEN = {
    "stages": [{"name": "oven", "capacity": 2}, "pack"],
    "jobs": {"A": [10, 1], "B": [4, 1], "C": [6, 1]},
    "loads": {"oven": [["A", "B"], ["C"]]},
    "schedule": [{"from": "oven", "order": ["A", "B", "C"]}],
}
CART = {
    "stages": ["lathe", "assemble"],
    "jobs": {"wheel": [10, None], "cart": {"times": [None, 5], "after": "wheel"}},
}
LOTS = {"stages": ["saw", "sand"], "jobs": {"legs": {"times": [1, 1], "quantity": 30, "lots": 3, "due": 41}}}


def replan(data, now, changes=None, **options):
    saved = json.loads(json.dumps(flowseq.simulate(data).to_dict()))
    result = flowseq.run(data, saved, now=now, set=changes or {}, **options)
    assert result.verified, result.disagreement
    return result


def spans(result, stage):
    return {row["job"]: (row["start"], row["end"]) for row in result.timetable if row["stage"] == stage}


def later_day(data, old, since, chance):
    """Return a later moment, and the line with perhaps a closure, a new job, a dropped job and a report."""
    data = copy.deepcopy(data)
    data.pop("progress", None)
    moments = [moment + chance.choice([0, 1]) for row in old["timetable"] for moment in (row["start"], row["end"])]
    now = min(chance.choices([each for each in moments if each >= since] or [since], k=2))
    if chance.random() < 0.3:
        closure = {"from": now + chance.choice([0, 1]), "to": now + chance.randint(2, 7)}
        data["resources"]["crew"].setdefault("calendar", {}).setdefault("closed", []).append(closure)
    has_tables = any("table" in each["time"] for each in data["converters"] if isinstance(each.get("time"), dict))
    if chance.random() < 0.4 and not has_tables:
        data["jobs"][f"N{now}"] = chance.choice(list(data["jobs"].values()))
    needed = {name for job in data["jobs"].values() for name in job.get("after", ())} | set(data.get("first", ()))
    spare = [name for name, job in data["jobs"].items() if name not in needed and "due" not in job]
    if chance.random() < 0.2 and len(spare) > 1 and not has_tables:
        del data["jobs"][chance.choice(spare)]
    begun = [row for row in old["timetable"] if row["start"] < now and row["job"] in floors.lots_of(data)]
    if begun and chance.random() < 0.5:
        row = max(chance.choices(begun, k=2), key=lambda row: row["end"])
        data["progress"] = {row["job"]: {row["stage"]: chance.choice(["done", "waiting", {"left": 3}])}}
    return now, data


@given(st.integers(0, 10**9))
@examples(30)
def test_three_replannings_keep_the_past_and_the_rules(seed):
    chance = random.Random(seed)
    data = floors.random_floor(seed, FEATURES, jobs=(2, 6))
    first = flowseq.run(data, iterations=5, threads=1)
    old, now = first.to_dict(), 0
    unchanged = flowseq.run(data, old, now=chance.randint(0, first.makespan), iterations=5, threads=1, min_gain="100%")
    assert unchanged.verified, unchanged.disagreement
    assert unchanged.value <= first.value or data["converters"] or data.get("queues") == "fifo"
    for _ in range(3):
        now, data = later_day(data, old, now, chance)
        result = flowseq.run(data, old, now=now, iterations=5, threads=1)
        assert result.verified, result.disagreement
        saved = json.loads(json.dumps(result.to_dict()))
        assert flowseq.simulate(data, saved).timetable == result.timetable
        if not any("are at work just now" in warning for warning in saved["warnings"]):
            floors.check(data, result.timetable, since=now + ("progress" in data))
        done = [row for row in old["timetable"] if row["end"] < now and "progress" not in data]
        kept = {(row["stage"], row["job"], row["start"], row["end"]) for row in result.timetable}
        assert {(row["stage"], row["job"], row["start"], row["end"]) for row in done} <= kept
        old = saved


def test_work_under_way_keeps_its_crew():
    assert spans(replan(CREW, 4, {"progress": {"A": {"cut": {"left": 20}}}}), "weld") == {"B": (24, 29)}


def test_work_under_way_pauses_while_its_crew_is_away():
    result = replan(CREW, 4, {"resources.crew": {"count": 1, "calendar": {"closed": [{"from": 5, "to": 8}]}}})
    assert completions(result) == {"A": 13, "B": 18}


def test_more_at_work_than_there_are_is_named():
    result = replan(CREW, 12, {"progress": {"A": {"cut": {"left": 2}}}})
    assert "2 of 'crew' are at work just now, and the line has 1" in result.to_dict()["warnings"][-1]


@pytest.mark.parametrize(("data", "stage", "job"), [(CREW, "cut", "B"), (CART, "lathe", "cart")])
def test_under_chance_a_stop_of_work_under_way_holds_up_those_that_wait_for_it(data, stage, job):
    outage = {"uncertainty.outages": [{"stage": stage, "from": 6, "to": 9}]}
    result = flowseq.simulate(data, replan(data, 4), replication=1, set=outage)
    assert (completions(result)[job], result.verified) == (18, True)


def test_a_load_under_way_ends_together():
    assert spans(replan(OVEN, 3), "oven") == {"A": (0, 10), "B": (0, 10), "C": (10, 16)}


@pytest.mark.parametrize(("report", "end"), [({"left": 2}, 14), ({"left": 9}, 21)])
def test_a_report_on_one_job_of_a_load_holds_for_all(report, end):
    result = replan(OVEN, 12, {"progress": {"B": {"oven": report}}})
    assert spans(result, "oven") == {"A": (0, end), "B": (0, end), "C": (end, end + 6)}


def test_a_job_that_missed_its_load_leaves_the_others_in_it():
    result = replan(OVEN, 3, {"progress": {"B": {"oven": "waiting"}}})
    assert spans(result, "oven") == {"A": (0, 10), "B": (10, 16), "C": (10, 16)}


def test_more_under_way_than_an_oven_holds_is_refused():
    with pytest.raises(flowseq.InputError, match="more is under way in one oven of 'oven' than it holds"):
        replan(OVEN, 3, {"progress": {job: {"oven": {"left": 5}} for job in "ABC"}})


def test_an_assembly_has_not_begun_if_its_part_is_behind():
    assert spans(replan(CART, 12, {"progress": {"wheel": {"lathe": {"left": 3}}}}), "assemble") == {"cart": (15, 20)}


def test_the_parts_of_a_begun_assembly_are_done():
    assert completions(replan(CART, 7, {"progress": {"cart": {"assemble": {"left": 4}}}})) == {"wheel": 7, "cart": 11}


def test_a_begun_assembly_with_an_unfinished_part_is_refused():
    with pytest.raises(flowseq.InputError, match="'cart' has begun, but is after 'wheel', which is not done"):
        replan(CART, 7, {"progress": {"cart": {"assemble": "done"}, "wheel": {"lathe": "waiting"}}})


def test_the_pieces_of_a_split_job_fill_its_lots():
    result = replan(LOTS, 25, {"progress": {"legs": {"saw": {"pieces": 14}}}})
    assert spans(result, "saw") == {"legs/1": (0, 10), "legs/2": (10, 31), "legs/3": (31, 41)}
    assert result.replanning["now_late"] == ["legs"]


def test_splitting_a_begun_job_is_named():
    result = replan({**LOTS, "jobs": {"legs": {"times": [1, 1], "quantity": 30}}}, 5, {"jobs.legs.lots": 2})
    assert "job 'legs' has begun in other lots" in result.to_dict()["warnings"][-1]
