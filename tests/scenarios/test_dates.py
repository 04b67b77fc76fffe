"""Dates, shifts and setups as people write them, and what the outputs make of them."""

import csv
import datetime
import json
from pathlib import Path

import numpy as np
import pytest
import shops
import weeks
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook
from samples import SCHEMA
from tables import xlsx

import flowseq
from flowseq.report.axis import TimeAxis
from flowseq.scenarios.format.dump import scenario_text

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
LINE = {
    "unit": "h",
    "start": "2027-03-05 12:00",  # a Friday
    "calendar": {"shifts": ["Mon-Fri 06:00-14:00"]},
    "stages": ["cut", "weld"],
    "jobs": {"A": {"times": [3, 2], "due": "2027-03-08"}, "B": [1, 4]},
}


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        ("2027-03-15", 252),
        ("2027-03-15 06:30", 234.5),
        ("2027-03-15T06:30:00Z", 234.5),
        ("2027/3/15 6:30 am", 234.5),
        ("15.03.2027 06:30", 234.5),
        ("08.03.27", 84),
        ("15/03/2027", 252),
        ("03/15/2027", 252),
        ("Mon 15 Mar 2027 18:30", 246.5),
        ("March 15, 2027", 252),
        ("15-Mar-27", 252),
        ("2027-03-15 24:00", 252),
        (datetime.date(2027, 3, 15), 252),
        (datetime.datetime(2027, 3, 15, 6, 30, tzinfo=datetime.timezone(datetime.timedelta(hours=5))), 234.5),
        ("2027-03-04", -12),
        (7, 7),
    ],
)
def test_a_due_date_as_it_is_typed(written, hours):
    assert flowseq.simulate(LINE, set={"jobs.A.due": written}).jobs[0]["due"] == hours


@pytest.mark.parametrize(
    "shifts",
    [
        "Mon-Fri 06:00-14:00",
        "mo-fr 6-14",
        "Monday to Friday 6am – 2pm",
        "weekdays 0600-1400",
        "Mon, Tue, Wed, Thu, Fri: 6.00-10.00, 10.00-14.00",
        ["Fri-Fri 06:00-14:00", "Mon-Thu 6:00 - 14:00"],
    ],
)
def test_a_shift_as_it_is_typed(shifts):
    """A pauses over the weekend, and B ends just as Monday's shift does."""
    result = flowseq.simulate(LINE, set={"calendar.shifts": shifts, "jobs.B.times": [1, 5]}).to_dict()
    assert [job["completion_date"] for job in result["jobs"]] == ["2027-03-08 09:00", "2027-03-08 14:00"]
    assert [stage["utilisation"] for stage in result["stages"]] == [0.4, 0.7]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"jobs.A.due": "03/04/2027"}, "can be 3 April or 4 March; write 2027-04-03 or 2027-03-04"),
        ({"jobs.A.due": "2027-02-30"}, "no date that exists"),
        ({"jobs.A.due": "15 March"}, "needs a day, a month and a year"),
        ({"start": None}, "add 'start', or pass --start"),
        ({"unit": "shifts"}, "needs the unit"),
        ({"calendar.shifts": ["Wed 06:00-14:00", "Mon"]}, "'mon' is not a shift"),
        ({"calendar.shifts": "Mon-Fry 06:00-14:00"}, "'fry' is not a day"),
        ({"calendar.shifts": "Mon 06:00-25:00"}, "not a time of day"),
        ({"calendar.closed": [{"from": 5, "to": 5}]}, "'to' must be later"),
        ({"calendar.closed": ["2027-03-08 09:00"]}, "give a whole day"),
        ({"stages.weld.resumable": False, "jobs.B.times.weld": 9}, "no shift is longer than 8"),
        ({"stages.cut.min_lag": 2, "stages.cut.max_lag": 1}, "less than min_lag"),
        ({"stages.cut.max_lag": 1, "queues": "fifo"}, "needs one order throughout"),
        ({"no_wait": True}, "max_lag: 0"),
        ({"stages.cut.shifts": "Mon 6-14"}, "belongs under 'calendar'"),
        ({"stages.cut.speed": 2}, "has a 'scale'"),
        ({"objective": ["makespan", "makespan"]}, "each once"),
        ({"objective": "late_jobs", "jobs.A.due": None}, "late_jobs needs due dates"),
        ({"first": ["C"]}, "unknown job 'C'"),
        ({"jobs.A.fixed": [1, 2, 3]}, "has 3 times for 2 stages"),
        ({"stages.cut.setup": [[0, 1, 2], [1, 0, 2], [1, 2, 0]]}, "3 rows for the 2 families A, B"),
        ({"stages.cut.setup": "nowhere.csv"}, "cannot read 'nowhere.csv'"),
    ],
)
def test_what_cannot_be_meant_is_refused_with_a_remedy(changes, message):
    with pytest.raises(flowseq.InputError, match=message):
        flowseq.load(LINE, set=changes)


def test_a_stop_given_by_set_keeps_the_shifts_and_one_in_the_file_warns_that_it_does_not():
    stopped = flowseq.load(LINE, set=["stages.weld.calendar.closed.+={from: Mon 7:00, to: 9:00}"])
    assert [job["completion_date"] for job in flowseq.simulate(stopped).jobs] == [
        "2027-03-08 11:00",
        "2027-03-09 07:00",
    ]
    assert not stopped.reading.warnings
    own = flowseq.load(LINE, set={"stages.weld.calendar": {"closed": ["2027-03-08"]}})
    assert "open day and night" in own.reading.warnings[0]


def test_toml_dates_and_a_sheets_dates_and_quantities(tmp_path):
    (tmp_path / "line.toml").write_text('unit = "h"\nstart = 2027-03-05T12:00:00\njobs = "orders.csv"')
    (tmp_path / "orders.csv").write_text("job,due,qty,cut (min/pc)\nA,08/03/2027,20,3\nB,13/03/2027 06:00,5,6\n")
    assert [(job["completion"], job["due"]) for job in flowseq.simulate(tmp_path / "line.toml").jobs] == [
        (1, 84),
        (1.5, 186),
    ]


def test_a_variant_that_moves_the_start_leaves_dates_where_they_are():
    line = LINE | {"objective": "tardiness", "calendar": {}}
    rows = flowseq.whatif(line, variant={"later": {"start": "2027-03-08 22:00"}}).rows
    assert [(row["objective"]["value"], row["end"]) for row in rows] == [
        (0, "2027-03-05 19:00"),
        (3, "2027-03-09 07:00"),
    ]


@pytest.mark.parametrize(
    "setup",
    [
        [[0, 7], [3, 0]],
        [["", "blue", "red"], ["blue", "-", 3], ["red", 7, "-"]],
        [["blue", "red"], ["red", 7, 0], ["blue", None, 3]],
        {"blue": 7, "red": 3},
        "changes.csv",
        "book.xlsx#colours",
    ],
)
def test_setups_as_people_keep_them(tmp_path, setup):
    (tmp_path / "changes.csv").write_text("Changeovers\n\nfrom;red;blue\nred;;7,0\nblue;3;\n")
    (tmp_path / "book.xlsx").write_bytes(
        xlsx({"other": [[1, 2]], "colours": [[None, "red", "blue"], ["red", 0, 7], ["blue", 3, 0]]})
    )
    jobs = {name: {"times": [1], "family": family} for name, family in zip("ABC", ["red", "blue", "red"], strict=True)}
    (tmp_path / "line.json").write_text(json.dumps({"stages": [{"name": "paint", "setup": setup}], "jobs": jobs}))
    assert [row["setup"] for row in flowseq.simulate(tmp_path / "line.json").timetable] == [0, 7, 3]


@given(st.integers(0, 10**9), st.sampled_from(["yaml", "json", "toml"]))
@examples(30)
def test_a_converted_week_fits_the_schema_and_runs_the_same(tmp_path, seed, form):
    scenario = flowseq.load(weeks.random_week(seed))
    SCHEMA.validate(json.loads(scenario_text(scenario, "json")))
    (path := tmp_path / f"week.{form}").write_text(scenario_text(scenario, form))
    one, other = (flowseq.simulate(each) for each in (scenario, path))
    assert (one.timetable, one.objectives, one.violations) == (other.timetable, other.objectives, other.violations)


def test_every_output_has_dates(cli):
    Path("line.json").write_text(json.dumps({key: value for key, value in LINE.items() if key != "start"}))
    files = ["--timetable", "w.xlsx", "--events", "e.csv", "--gantt", "g.svg", "--report", "p.html"]
    shown = cli("simulate", "line.json", "--start", LINE["start"], "--trace", "--live", "--full", *files).stdout
    assert max(map(len, shown.splitlines())) <= 80
    for text in (
        "from Fri 5 Mar 12:00 to Mon 8 Mar 13:00",
        "Fri 5 Mar 14:00  cut     closed      A",
        "Mon 8 Mar 24:00",
        "/ closed",
    ):
        assert " ".join(text.split()) in " ".join(shown.split())
    assert "Mon 8 Mar" in Path("g.svg").read_text()
    assert list(csv.DictReader(Path("e.csv").read_text().splitlines()))[-1]["date"] == "2027-03-08 13:00"
    first_row = CalamineWorkbook.from_path("w.xlsx").get_sheet_by_name("cut").to_python()[1]
    assert first_row[4:6] == [datetime.datetime(2027, 3, 5, 12), datetime.datetime(2027, 3, 8, 7)]


def test_a_weekend_takes_little_of_the_chart():
    execution = flowseq.simulate(LINE).execution
    axis = TimeAxis([execution], execution.metrics.makespan)
    assert np.diff(axis.place([2, 66])) < axis.length / 50
    assert np.diff(axis.place([66, 73])) == pytest.approx(7)
    assert dict(axis.marks(80))[axis.place(66)] == "Mon 8 Mar"


def test_the_slow_reading_meets_work_that_ends_just_as_a_shift_does():
    def ends_at_closing(seed):
        data = weeks.random_week(seed, weeks.EVERYTHING - {"max_lag"})
        week = weeks.run(data, *shops.random_plan(data, seed))
        return week and any(
            not weeks.is_open(week.calendar(at[0], week.taken[at]), end) for at, end in week.end.items()
        )

    assert sum(bool(ends_at_closing(seed)) for seed in range(100)) >= 5
