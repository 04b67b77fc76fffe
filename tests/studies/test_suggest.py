"""`whatif --suggest`: the moves, their figures, and what is said of noise."""

import shlex
from pathlib import Path

import pytest

import flowseq
from flowseq.scenarios.format.changes import change_text
from flowseq.scenarios.parsing.shifts import hours_after
from flowseq.studies.whatif.moves import usual_moves
from flowseq.studies.whatif.variants import named_variants

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def test_on_the_papers_example_only_the_middle_gap_is_worth_a_converter(cli):
    arguments = "whatif", "levin-1", "--set", "converters=[]", "--suggest"
    found = cli(*arguments, "--json", "--report", "page.html", "--plot", "plot.svg", "--csv", "rows.csv").data
    converters = {each["name"]: each["gain"] for each in found["suggestions"] if "converter" in each["name"]}
    assert converters == {f"a converter after stage {gap}": gain for gap, gain in ((2, 8), (1, 0), (3, 0))}
    assert [each["gain"] for each in found["suggestions"]] == [8, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0]
    lines = cli(*arguments).stdout.splitlines()
    assert lines[-1] == "No gain: a converter after stage 1, 3; another machine at stage 1, 2, 3, 4."
    flags = shlex.split(next(line for line in lines if "--set" in line))
    assert cli("run", "levin-1", "--set", "converters=[]", *flags, "--json").data["objective"]["value"] == 24
    assert "converters.+=" in Path("page.html").read_text()


def test_the_figures_are_those_of_the_same_variants_written_by_hand():
    by_hand = {
        "another machine at weld": {"stages.weld.machines": 2},
        "10% less time at paint": {"stages.paint.scale": 0.9},
        "another place after cut": {"stages.cut.buffer": 1},
        "a converter after paint": {"converters": [{"after": "paint", "mode": "passing"}]},
    }
    line = flowseq.load("frame-shop", set={"variants": None, "jobs.gate": None, "jobs.rack": None})
    suggested, written = (
        flowseq.whatif(line, replications=20, **more) for more in ({"suggest": True}, {"variant": by_hand})
    )
    rows = {row["name"]: row for row in suggested.rows}
    for row in written.rows:
        assert rows[row["name"]] | {"changes": None} == row | {"changes": None}
    gains = [each["mean_gain"]["mean"] for each in suggested.to_dict()["suggestions"]]
    assert gains == sorted(gains, reverse=True) and gains[0] > 0


def test_a_gain_within_the_searchs_or_the_samplings_noise_is_marked(in_python):
    jobs = [[(7 * job + 3 * stage) * (job + stage) % 23 + 1 for stage in range(4)] for job in range(14)]
    study = flowseq.whatif({"jobs": jobs, "objective": "flow_time"}, suggest=True, iterations=12).to_dict()
    marks = {each["gain"]: each["may_be_noise"] for each in study["suggestions"] if each["gains"]}
    assert marks == {gain: gain <= study["noise"][0] for gain in marks} and False in marks.values()
    few = flowseq.whatif("levin-1", suggest=True, replications=2, set={"uncertainty.times.distribution": "exponential"})
    assert any(each["may_be_noise"] and each["mean_gain"]["ci95"][0] < 0 for each in few.to_dict()["suggestions"])


def test_a_move_that_makes_a_line_feasible_is_found(cli):
    Path("line.yaml").write_text("jobs: {A: {times: [5, 5], deadline: 10}, B: {times: [5, 1], deadline: 10}}")
    assert "no single move" in " ".join(
        cli("whatif", "line.yaml", "--suggest", "--set", "jobs.A.deadline=3", status=1).stdout.split()
    )
    found = cli(
        "whatif", "line.yaml", "--suggest", "--set", "jobs.B.times.2=0", "--set", "jobs.B.deadline=9.5", "--json"
    )
    assert "10% less time at stage 1" in [each["name"] for each in found.data["suggestions"] if each["gains"]]


@pytest.mark.parametrize(
    ("shifts", "more"),
    [
        (["Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"], ["Mon-Fri 22:00-23:00"]),
        (["Mon-Thu 8:00-12:00, 13:00-17:30", "Fri 8am-12pm"], ["Mon-Thu 17:30-18:30", "Fri 12:00-13:00"]),
        (["Sun-Mon 22:00-06:00"], ["Tue Mon 06:00-07:00"]),
        (["Mon-Fri 06:00-06:00"], ["Sat 06:00-07:00"]),
        (["daily 00:00-24:00"], []),
    ],
)
def test_an_hour_more_comes_after_each_days_last_shift(shifts, more):
    assert hours_after(shifts) == more


def test_moves_on_named_machines_and_shifts_do_what_they_say():
    week = flowseq.load(
        "week", set={"jobs.4101.times.weld": {"robot": 2}, "stages.laser.machines.co2.calendar.shifts": ["Mon 6-8"]}
    )
    variants = {each.name: each.scenario for each in named_variants(week, list(usual_moves(week)))}
    welders = variants["another machine at weld"].machine_ticks[2]
    assert len(welders) == 3 and (welders[2] == welders[0]).all()
    for stage, name, days in ((0, "laser", [5, 1]), (1, "bend", [5])):
        longer = variants[f"an hour more at {name}"]
        pairs = zip(longer.calendars[stage], week.calendars[stage], strict=True)
        assert [(sum(new.open_spans) - sum(old.open_spans)) / 60 / week.scale for new, old in pairs] == days
        assert (longer.calendars[stage][0].closed, longer.calendars[2]) == (
            week.calendars[stage][0].closed,
            week.calendars[2],
        )


def test_suggest_takes_no_other_rows(cli):
    assert "makes its own rows" in cli("whatif", "levin-1", "--suggest", "--sweep", "max_reorders=0,1", status=2).stderr


def test_a_list_of_shifts_is_written_without_nested_single_quotes():
    shifts = ["Mon-Fri 06:00-15:00", "Sat 06:00-11:00"]
    assert change_text("calendar.shifts", shifts) == 'calendar.shifts=["Mon-Fri 06:00-15:00", "Sat 06:00-11:00"]'
