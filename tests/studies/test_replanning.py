"""Replanning: the past is a record, and the future an ordinary line."""

import json
import warnings
from contextlib import suppress
from pathlib import Path

import pytest
import replans
import shops
import weeks
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from samples import DATA

import flowseq

FAULTS = DATA / "faults/replanning"
FORMATS = DATA / "formats"
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def chain_of_replans(seed, features, jobs, stages, **search):
    """Yield the days that follow three replannings of a random plan, each held against the checker."""
    data = weeks.random_week(seed, features, jobs, stages)
    plan = shops.random_plan(data, seed)
    with suppress(weeks.NeverKept):
        if weeks.run(data, *plan) is None:
            return
    day = replans.Day(data, flowseq.simulate(data, shops.as_written(data, *plan)).to_dict())
    for step in range(3):
        now, data = replans.changed(day, 10 * seed + step)
        result = flowseq.run(data, day.result, now=now, threads=1, **search)
        if result.schedule is None:
            assert result.to_dict()["missed"]
            return
        assert result.verified, result.disagreement
        saved = json.loads(json.dumps(result.to_dict()))
        assert flowseq.simulate(data, saved).timetable == result.timetable
        yield (day := replans.checked(day, now, data, saved))


@given(st.integers(0, 10**9))
@examples(50)
def test_three_replannings_keep_the_record_and_the_rules(seed):
    for day in chain_of_replans(seed, replans.FEATURES, (2, 7), (1, 4), iterations=8, max_moves=seed % 3 or None):
        assert len(day.result["replanning"]["rearranged"]) <= (seed % 3 or 99) or day.data.get("first")


@given(st.integers(0, 10**9))
@examples(30)
def test_without_a_least_gain_a_small_line_gets_the_optimum_that_enumeration_finds(seed):
    features = replans.WITHOUT_LIMITS if seed % 4 else replans.FEATURES
    for day in chain_of_replans(seed, features, (3, 4), (1, 3), min_gain=0):
        assert day.result["status"] == "optimal"
        if replans.has_a_plain_future(day) and (optimum := replans.optimum(day)):
            assert [each["value"] for each in day.result["objectives"]] == optimum


def plan_of(name):
    return flowseq.run(FAULTS / f"{name}.yaml")


def replan(old, now, changes=None, **options):
    """Replan a result by way of its file's text, as a user would."""
    saved = json.loads(json.dumps(old.to_dict()))
    result = flowseq.run(old.scenario.reading.files[0], saved, now=now, set=changes or {}, **options)
    assert result.verified, result.disagreement
    return result


def columns(result, *keys):
    return [tuple(row[key] for key in keys) for row in result.timetable]


def test_a_setup_that_has_begun_binds_no_job():
    closed = {"stages.paint.machines.a.calendar.closed": [{"from": 10, "to": 1000}]}
    result = replan(plan_of("locked"), 10, closed)
    assert (result.value, result.status, columns(result, "machine", "setup_start")) == (60, "optimal", [("b", 10)])


def test_a_setup_does_not_move_into_the_past():
    blue = {"jobs.B": {"times": [10], "family": "blue"}}
    again = replan(replan(plan_of("chain-setup"), 50, blue), 55, blue)
    assert columns(again, "setup_start", "setup", "end") == [(None, 0, 10), (50, 30, 90)]


def test_a_machine_stays_set_up_for_the_job_that_has_not_come():
    result = replan(plan_of("setup-undone"), 50, {"jobs.R": {"times": [10], "family": "red"}})
    assert columns(result, "job", "setup_start", "start") == [("R", 50, 80), ("B", 90, 120)]


def test_a_dropped_job_stays_in_the_record_with_what_it_left_behind():
    changes = {"jobs.A": None, "jobs.W": {"times": [10], "family": "white"}}
    result = replan(plan_of("dropped"), 45, changes)
    assert (result.value, columns(result, "job", "start")) == (125, [("A", 30), ("W", 75), ("B", 115)])
    assert replan(result, 46, changes).timetable == result.timetable


def test_a_first_job_need_not_wait_for_one_that_has_begun():
    assert replan(plan_of("first-passed"), 5, {"jobs.R": [1, 1], "first": "R"}).value == 11


def test_a_first_job_stays_ahead_once_it_has_begun():
    result, rush = plan_of("first-lost"), {"jobs.R": [1, 9], "first": "R"}
    for now in (1, 1.5, 2.5, 3.5):
        result = replan(result, now, rush)
        assert [job for stage, job in columns(result, "stage", "job") if stage == "pack"][1] == "R"


def test_running_jobs_keep_their_machines():
    old = plan_of("pool-swap")
    new = replan(old, 5, {"jobs.A.due": 30, "jobs.B.due": 15})
    assert columns(new, "job", "machine", "start")[:2] == columns(old, "job", "machine", "start")[:2]


def test_a_converter_does_not_run_in_the_past():
    old = plan_of("convert-past")
    assert replan(old, 29, {"jobs.A.due": 40, "jobs.B.due": 35}).value == 5
    # At 2 it can still begin. Once it has, only another run of it could undo that.
    converted = replan(old, 2, {"jobs.A.due": 40, "jobs.B.due": 35})
    assert (converted.value, replan(converted, 29).value) == (0, 5)


def test_the_clock_goes_on_from_the_last_replanning_and_never_back():
    first = replan(plan_of("clock"), "Tue 10:40")
    assert replan(first, "14:00").scenario.time(replan(first, "14:00").scenario.now) == 32
    with pytest.raises(flowseq.InputError, match="lies before 2027-03-02 10:40"):
        replan(first, "2027-03-02 09:00")


def test_suggestions_get_no_credit_for_the_past():
    new = replan(plan_of("suggest-past"), "Wed 08:00")
    gains = {
        row["name"]: row["difference"] for row in flowseq.whatif(FAULTS / "suggest-past.yaml", new, suggest=True).rows
    }
    assert (gains["an hour more at saw"], gains["10% less time at saw"]) == (0, -0.2)


def test_a_change_that_is_not_given_again_is_named(cli):
    stop = "stages.saw.calendar.closed.+={from: 5, to: 50}"
    cli("run", FAULTS / "forgot.yaml", "-o", "plan.json")
    cli("run", FAULTS / "forgot.yaml", "--schedule", "plan.json", "--now", 5, "--set", stop, "-o", "new.json")
    again = "run", FAULTS / "forgot.yaml", "--schedule", "new.json", "--json", "--now"
    forgotten = cli(*again, 20)
    assert stop in " ".join(forgotten.stderr.split())
    assert forgotten.data["starts"] == {"A": [0], "B": [25]}  # the saw has stood still until now
    assert cli(*again, 20, "--set", stop).stderr == cli(*again, 60).stderr == ""


def test_a_closure_that_lies_in_the_past_is_named():
    result = replan(plan_of("clock"), "Tue 10:40", {"stages.saw.calendar.closed.+": {"from": "10:40", "to": "14:00"}})
    assert "closure from 2027-03-01 10:40 is over by now" in result.to_dict()["warnings"][0]
    assert result.value == 40


def test_no_change_is_refused_for_the_sake_of_the_past():
    line = {"stages": [{"name": "cut", "machines": ["a", "b"]}, "pack"], "jobs": {"A": [10, 1], "B": [10, 1]}}
    old = flowseq.run(line)
    for changes, makespan in (
        ({"stages.cut.available": 20}, 27),
        ({"stages.cut.machines.b": None}, 12),
        ({"jobs.A.release": 8, "jobs.B.times.cut": None}, 11),
        ({"stages.cut.scale": 3}, 22),
    ):
        result = flowseq.run(line, old, now=5, set=changes)
        assert (result.value, result.verified) == (makespan, True)


def test_a_limit_that_the_past_has_lost_is_named_and_refuses_no_plan(cli):
    line = {
        "stages": [{"name": "cook", "max_lag": 0}, "fill"],
        "jobs": {"A": {"times": [1, 5], "deadline": 6}, "B": [5, 1]},
    }
    Path("line.json").write_text(json.dumps(line))
    late = "--order", "A,B", "--now", 7, "--set", "progress.A.fill={left: 3}"
    shown = " ".join(cli("run", "line.json", *late).stdout.split())
    assert "job A misses its deadline of 6 by 4, job B misses the max_lag of 0 after cook by 4" in shown


def test_work_that_cannot_pause_starts_again():
    line = {"stages": [{"name": "paint", "machines": 2, "resumable": False}], "jobs": {"A": [90], "B": [10]}}
    result = flowseq.run(line, order="A,B", now=30, set={"stages.paint.calendar.closed": [{"from": 30, "to": 50}]})
    assert result.to_dict()["starts"] == {"A": [50], "B": [0]}
    assert result.replanning["restarted"] == [{"job": "A", "stage": "paint"}]


def test_under_chance_a_stop_holds_work_up_only_from_now_on():
    outages = [{"stage": "saw", "from": 1, "to": 3}, {"stage": "saw", "from": 7, "to": 8}]
    new = replan(plan_of("forgot"), 5)
    result = flowseq.simulate(FAULTS / "forgot.yaml", new, replication=1, set={"uncertainty.outages": outages})
    assert (columns(result, "start", "end"), result.verified) == ([(0, 11), (11, 21)], True)


def test_a_result_and_a_scenario_of_the_release_are_replanned():
    """Both have `starts` or `started`, and no timetable. At 45, machine b is being painted on, and a is too."""
    line, saved = FORMATS / "replanned-1.yaml", json.loads((FORMATS / "replanned-1.json").read_text())
    assert flowseq.simulate(line, saved).to_dict()["starts"] == saved["starts"]
    from_the_result = flowseq.run(line, saved, now=90)
    assert columns(from_the_result, "job", "setup_start", "start")[-3:] == [
        ("B", 70, 100),
        ("C", 80, 110),
        ("E", None, 130),
    ]
    stated = {key: saved[key] for key in ("schedule", "assignment", "now", "started")}
    with warnings.catch_warnings(action="error"):
        assert flowseq.simulate(line, set=stated).to_dict()["starts"] == saved["starts"]
        assert flowseq.run(flowseq.load(line, set=stated), now=90).timetable == from_the_result.timetable


def test_a_record_comes_through_convert(cli):
    saved = json.loads((FORMATS / "replanned-1.json").read_text())
    stated = [f"--set={key}={json.dumps(saved[key])}" for key in ("schedule", "assignment", "now", "started")]
    for name in ("line.yaml", "line.toml"):
        cli("convert", FORMATS / "replanned-1.yaml", *stated, "-o", name)
        result = cli("simulate", name, "--json").data
        assert (result["starts"], result["started"]) == (saved["starts"], saved["started"])


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"work": {"start": 4, "end": 9}}, "times out of order, or after 'now'"),
        ({}, "neither 'setup' nor 'work'"),
        ({"work": {"start": 0, "ende": 2}}, "unknown key"),
    ],
)
def test_a_record_that_cannot_have_happened_is_refused(entry, message):
    record = {"entries": [{"stage": "saw", "machine": 1, "job": "A", "family": "A", **entry}]}
    with pytest.raises(flowseq.InputError, match=message):
        flowseq.load(FAULTS / "forgot.yaml", set={"now": 5, "record": record})
