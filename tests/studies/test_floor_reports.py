"""What the floor reports: in a scenario's `progress`, in the work lists filled in, and in a plain table."""

import json
from pathlib import Path

import pytest
from samples import DATA
from tables import fill_in

import flowseq

BEHIND = DATA / "faults/replanning/behind.yaml"
REPLAN = "run", BEHIND, "--order", "legs,tops", "--now", "11:30"
BOOTHS = {
    "stages": [{"name": "saw", "machines": ["old", {"name": "new", "scale": 0.5}]}, {"name": "paint", "setup": 5}],
    "jobs": {name: {"times": [2, 1], "quantity": 10, "fixed": [4, 0]} for name in "ABC"},
    "assignment": {"saw": dict.fromkeys("ABC", "old")},
}
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def rows_after(now, progress, line=BOOTHS):
    """The old plan saws A, B and C from 0, 24 and 48, and paints each for 10 once it is sawn."""
    result = flowseq.run(line | {"progress": progress}, order="A,B,C", now=now, max_moves=0)
    assert result.verified, result.disagreement
    return {
        (row["stage"], row["job"]): (row["machine"], row["setup_start"], row["start"], row["end"])
        for row in result.timetable
    }


def test_work_that_is_behind_holds_up_its_later_stages_and_the_jobs_behind_it():
    rows = rows_after(60, {"A": {"saw": {"pieces": 4}}})
    assert [rows["saw", job] for job in "ABC"] == [("old", None, 0, 72), ("old", None, 72, 96), ("old", None, 96, 120)]
    assert rows["paint", "A"] == (1, None, 72, 82)


def test_a_machine_that_waits_for_a_late_job_has_set_up_for_it_and_for_no_later_one():
    rows = rows_after(70, {"B": {"saw": {"left": 3}}})
    assert (rows["paint", "B"], rows["paint", "C"]) == ((1, 34, 73, 83), (1, 83, 97, 107))


def test_a_stage_that_is_done_has_all_before_it_done():
    rows = rows_after(30, {"B": {"paint": "done"}, "A": {"paint": "done"}})
    assert (rows["saw", "B"][2:], rows["paint", "B"][2:], rows["saw", "C"][2:]) == ((24, 30), (30, 30), (30, 54))


def test_what_is_waiting_has_not_begun_whatever_the_plan_said():
    assert rows_after(30, {"B": {"saw": "waiting"}})["saw", "B"] == ("old", None, 30, 54)
    assert rows_after(30, {"B": {"saw": "not done"}})["saw", "B"] == ("old", None, 24, 48)


def test_work_under_way_on_another_machine_goes_on_there():
    rows = rows_after(30, {"B": {"saw": {"pieces": 5, "machine": "new"}}})
    assert (rows["saw", "B"], rows["saw", "C"]) == (("new", None, 24, 35), ("old", None, 30, 54))


def test_a_job_that_is_early_on_its_machine_has_the_one_ahead_taken_as_done():
    with pytest.warns(flowseq.InputWarning, match="has 'A' on, so that is taken as done"):
        rows = rows_after(20, {"B": {"saw": {"left": 20}}})
    assert (rows["saw", "A"][2:], rows["saw", "B"][2:]) == ((0, 20), (20, 40))


def test_the_floor_may_have_left_the_order_of_a_line_without_converters():
    rows = rows_after(50, {"A": {"paint": "waiting"}, "B": {"paint": {"left": 2}}})
    assert [rows["paint", job][2:] for job in "BAC"] == [(48, 52), (57, 67), (72, 82)]


def test_a_scenario_states_its_progress_by_itself():
    line = flowseq.load(BEHIND, set={"now": "11:30", "progress.legs.saw.pieces": 14})
    assert flowseq.run(line).to_dict()["end"] == flowseq.simulate(line).to_dict()["end"] == "2027-03-01 15:18"
    with pytest.raises(flowseq.InputError, match="needs the moment that it is from"):
        flowseq.run(BEHIND, set={"progress.legs.saw": "done"})


def test_a_larger_quantity_leaves_the_pieces_that_are_done():
    result = flowseq.run(BEHIND, order="legs,tops", now=100, set={"jobs.legs.quantity": 40})
    assert result.timetable[0]["end"] == 200


@pytest.mark.parametrize(
    ("progress", "message"),
    [
        (
            {"A": {"saw": "waiting", "paint": "done"}},
            "progress.A.paint: job 'A' has begun at 'paint', but is not done at 'saw'",
        ),
        ({"A": {"saw": {"pieces": 11}}}, "a quantity of only 10"),
        ({"A": {"saw": {"pieces": 3, "done": True}}}, "cannot both be done and have work left"),
        ({"A": {"saw": {"left": 1}}, "B": {"saw": {"left": 1}}}, "both under way on one machine"),
        ({"A": {"saw": {"machine": "new"}}}, "say how far it is"),
        ({"A": {"saw": {"left": 1, "machine": "nwe"}}}, "did you mean 'new'"),
        ({"A": {"saw": {"peices": 1}}}, "did you mean 'pieces'"),
        ({"A": {"saw": "half"}}, "give done, waiting"),
        ({"D": {"saw": "done"}}, "unknown job 'D'"),
    ],
)
def test_progress_that_cannot_be_is_refused(progress, message):
    with pytest.raises(flowseq.InputError, match=message):
        rows_after(30, progress)


def test_the_work_lists_are_read_back_once_they_are_filled_in(cli):
    cli("run", BEHIND, "-o", "plan.json", "--timetable", "work.xlsx")
    replan = "run", BEHIND, "--schedule", "plan.json", "--now", "11:30", "--progress", "work.xlsx"
    assert "nothing is filled in" in cli(*replan).stderr
    fill_in("work.xlsx", "saw", "legs", pieces=14)
    result = cli(*replan, "--json", "-o", "new.json", "--timetable", "next.xlsx")
    assert (result.data["end"], result.stderr) == ("2027-03-01 15:18", "")
    assert cli("simulate", BEHIND, "--schedule", "new.json", "--json").data["end"] == "2027-03-01 15:18"
    fill_in("next.xlsx", "saw", "legs", done="x")
    again = cli("run", BEHIND, "--schedule", "new.json", "--now", "12:00", "--progress", "next.xlsx", "--json")
    assert again.data["end"] == "2027-03-01 14:08"
    fill_in("work.xlsx", "sand", "legs", done="yes")
    assert "work.xlsx, sheet 'sand', cell I2: job 'legs' has begun" in " ".join(cli(*replan, status=2).stderr.split())


@pytest.mark.parametrize(
    "table",
    [
        "job,stage,pieces done\nlegs,saw,14\n",
        "Job;Stage;Status;Time left (h)\nlegs;saw;running;1:40:00\ntops;saw;waiting;\n",
        "stage\tjob\tdone\tleft\nsaw\tlegs\tno\t100\nsand\tlegs\t\t\n",
        "job,stage,time left (s)\nlegs,saw,6000\n",
    ],
)
def test_a_plain_table_says_the_same(cli, table):
    Path("floor.csv").write_text(table)
    result = cli(*REPLAN, "--progress", "floor.csv", "--json")
    assert (result.data["end"], result.stderr) == ("2027-03-01 15:18", "")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("job,stage,done\nlegs,saw,14\n", "line 2, column 3: '14' does not say whether it is done"),
        ("job,stage,done\nlegs,saw,x\nlegs,saw,waiting\n", "line 3, column 3: says otherwise than floor.csv, line 2"),
        ("job,stage,done,pieces\nlegs,saw,x,14\n", "line 2, column 4: job 'legs' cannot both be done"),
        ("job,stage,left\nlegs,saw,-5\n", "line 2, column 3: '-5' is negative"),
        ("job,stage,left\nlegs,swa,5\n", "did you mean 'saw'"),
        ("job,left\nlegs,5\n", "add a column 'stage'"),
        ("job,saw,sand\nlegs,5,2\n", "has no table of progress"),
    ],
)
def test_a_table_that_cannot_be_is_refused_with_its_cell(cli, table, message):
    Path("floor.csv").write_text(table)
    assert message in " ".join(cli(*REPLAN, "--progress", "floor.csv", status=2).stderr.split())


def test_a_column_that_is_not_read_is_named(cli):
    Path("floor.csv").write_text("job,stage,pieces,scrap\nlegs,saw,14,2\n")
    assert "'scrap' is not read" in json.loads(cli(*REPLAN, "--progress", "floor.csv", "--json").stdout)["warnings"][0]


@pytest.mark.parametrize("flag", [("--progress", "floor.csv"), ("--max-moves", 1), ("--min-gain", "2%")])
def test_the_flags_of_a_replanning_are_refused_without_now(cli, flag):
    assert "add --now" in " ".join(cli("run", BEHIND, *flag, status=2).stderr.split())
