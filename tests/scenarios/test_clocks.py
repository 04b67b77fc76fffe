"""Shifts, holidays, closures and zones: the inputs that once gave wrong dates, and their kinds."""

import datetime
import json
import random
import re
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from samples import DATA, SCHEMA

import flowseq
from flowseq.scenarios.format.dump import scenario_text

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
FAULTS = DATA / "faults/clocks"
LINE = {"unit": "h", "start": "2027-03-01 06:00", "jobs": {"A": [8]}}  # a Monday
BERLIN = {"timezone": "Europe/Berlin"}


def run(name, **changes):
    return flowseq.run(FAULTS / f"{name}.yaml", set=changes).to_dict()


@pytest.mark.parametrize(
    ("name", "makespan", "end"),
    [
        ("nine-to-five", 32, "2027-03-02 17:00"),
        ("lunch", 105, "2027-03-09 18:00"),
        ("christmas", 50, "2027-03-03 08:00"),
        ("extra-saturday", 99, "2027-03-08 11:00"),
    ],
)
def test_shifts_and_closures_mean_what_was_typed(name, makespan, end):
    result = run(name)
    assert (result["makespan"]["simulated"], result["end"], result["status"]) == (makespan, end, "optimal")


def test_a_stage_with_its_own_shifts_keeps_the_holidays_and_is_warned_of_closures_that_it_does_not():
    (warning,) = run("plant-holiday")["warnings"]
    assert "line 8: stages.1.calendar" in warning and "'holidays'" in warning
    result = run("plant-holiday", **{"calendar.closed": None, "holidays": ["2027-03-26", "2027-03-29"]})
    assert (result["makespan"]["simulated"], result["warnings"]) == (130, [])


def test_a_holiday_keeps_a_night_shift_whole_and_a_closed_day_warns_that_it_does_not():
    assert "cuts a night shift" in run("night-holiday")["warnings"][0]
    changes = {"calendar.closed": None, "holidays": "2027-05-06"}
    result = flowseq.simulate(FAULTS / "night-holiday.yaml", set=changes)
    assert [job["completion_date"] for job in result.jobs] == ["2027-05-06 06:00", "2027-05-08 02:00"]


def test_offsets_are_brought_to_that_of_the_start():
    result = flowseq.run(FAULTS / "offsets.yaml")
    starts = {row["job"]: row["start_date"] for row in result.timetable if row["stage"] == "cut"}
    assert (result.value, starts) == (0, {"MO1": "2027-03-01 08:00", "MO2": "2027-03-01 11:00"})
    assert not result.scenario.reading.warnings


def test_the_night_on_which_the_clocks_go_forward_has_an_hour_less():
    assert run("spring")["status"] == run("spring", **BERLIN)["status"] == "infeasible"
    result = flowseq.simulate(FAULTS / "spring.yaml", set=BERLIN).to_dict()
    assert (result["end"], result["timezone"], result["missed"][0]["by"]) == ("2027-03-28 07:00", "Europe/Berlin", 1)


@pytest.mark.parametrize(
    ("dues", "is_warned"),
    [
        (["2027-03-02T12:00Z"], True),
        (["2027-03-02T12:00+01:00", "2027-03-29T12:00+02:00"], True),
        (["2027-03-02T12:00+01:00", "2027-03-03T12:00+01:00"], False),
    ],
)
def test_offsets_on_a_line_without_a_zone_are_warned_of_unless_they_are_all_alike(dues, is_warned):
    line = flowseq.load(LINE | {"jobs": [{"times": [1], "due": due} for due in dues]})
    assert line.due_dates[0] == 30
    assert any("timezone" in warning for warning in line.reading.warnings) == is_warned


def test_the_hour_that_comes_twice_is_told_apart_in_results_and_can_be_replanned_from(cli):
    line = LINE | BERLIN | {"start": "2027-10-31T02:30+01:00", "jobs": {"A": [0.25], "B": [1]}}
    Path("line.json").write_text(json.dumps(line))
    result = cli("simulate", "line.json", "--json", "-o", "plan.json", "--timetable", "work.xlsx").data
    assert [job["completion_date"] for job in result["jobs"]] == ["2027-10-31T02:45+01:00", "2027-10-31 03:45"]
    assert "02:45 CET" in cli("run", "line.json", "--schedule", "plan.json", "--now", "03:00", "--full").stdout


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (BERLIN | {"jobs.A.due": "2027-03-28 02:30"}, "does not exist"),
        (BERLIN | {"jobs.A.due": "2027-10-31 02:30"}, r"write 2027-10-31T02:30\+02:00 or 2027-10-31T02:30\+01:00"),
        (BERLIN | {"start": "2027-03-28 02:30"}, "start: .* does not exist"),
        (BERLIN | {"start": None}, "timezone: a time zone needs the moment"),
        ({"timezone": "Berlin"}, "did you mean 'Europe/Berlin'"),
        ({"timezone": "EST"}, "give a region and a city"),
        ({"timezone": "../../etc/passwd"}, "is no time zone"),
        ({"holidays": "2027-03-02", "start": None}, "holidays: a holiday needs the moment"),
        ({"holidays": "2027-03-02 12:00"}, "has a time of day"),
        ({"holidays": {"from": "2027-03-05", "to": "2027-03-02"}}, "before it begins"),
        ({"calendar.holidays": "2027-03-02"}, "stand beside 'start'"),
        ({"calendar.shifts": "2027-03-06 08:00-12:00"}, "add the shifts of every week"),
        ({"calendar.closed": {"from": 24, "to": "26 Dec 2027"}}, "can be a day of the month or a time since"),
        ({"calendar.closed": "24 - 2027-12-26"}, "can be a day of the month or a time since"),
        ({"calendar.closed": "30 - 2 Jan 2028"}, "before it begins"),
        ({"calendar.closed": {"from": "2027-03-02", "to": "31.12.9999"}}, "stands for no date"),
        ({"calendar.closed": {"from": "Tue 2:30", "to": "16:00"}}, "can be 02:30 or 14:30"),
        ({"jobs.A.release": "9999-12-31"}, "stands for no date"),
    ],
)
def test_what_has_no_one_meaning_is_refused_with_a_remedy(changes, message):
    with pytest.raises(flowseq.InputError, match=message):
        flowseq.load(LINE, set=changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"holidays": "2027-03-02"}, "no machine has any"),
        ({"calendar": {"shifts": ["Mon 6-14", "2027-03-06 8-12"], "closed": "2027-03-06"}}, "are not worked"),
        ({"jobs.A.due": "1970-01-01"}, "57 years before the start"),
        ({"calendar.closed": "2027-03-02", "stages.1.calendar": {"closed": "2027-03-03"}}, "repeat the closures"),
    ],
)
def test_what_has_no_effect_or_an_unlikely_one_gets_a_warning(changes, message):
    (warning,) = flowseq.load(LINE, set=changes).reading.warnings
    assert message in warning


def test_a_variants_doubt_is_shown_and_the_files_own_only_once(cli):
    result = cli("whatif", FAULTS / "lunch.yaml", "--variant", "long: calendar.shifts=Mon-Fri 09:00-05:00", "--json")
    assert len(result.data["warnings"]) == result.stderr.count("warning:") == 2
    assert "'long'" in result.data["warnings"][1] and "which is 20 h" in result.data["warnings"][1]


def test_a_flag_with_an_offset_needs_a_zone(cli):
    arguments = "run", FAULTS / "nine-to-five.yaml", "--order", "A", "--now", "2027-03-01T10:00Z", "--json"
    assert "'timezone'" in cli(*arguments, status=2).stderr
    assert cli(*arguments, "--set", "timezone=Europe/Berlin").data["now"] == 2


def test_a_plan_that_runs_into_another_year_shows_the_year(cli):
    shown = " ".join(cli("run", FAULTS / "nine-to-five.yaml", "--start", "2027-12-31 09:00", "--full").stdout.split())
    assert "from Fri 31 Dec 2027 09:00 to Mon 3 Jan 2028 17:00" in shown
    assert (
        shown.count("Mon 3 Jan 2028") == 4
    )  # and in the first sentence, on the chart's axis, and in the table of jobs


def test_inspect_shows_each_machines_week(cli):
    changes = "--set", "holidays=24-26 Dec 2027", "--set", "stages.sew.calendar={shifts: 'Sun-Thu 10pm-2, 2:30-6'}"
    shown = " ".join(cli("inspect", FAULTS / "extra-saturday.yaml", *changes).stdout.split())
    for text in (
        "cut: 46.5 h a week Mon-Thu 08:00-17:30 (9.5 h) Fri 08:00-16:30 (8.5 h) Sat Sun no shift",
        "also Sat 6 Mar 2027 08:00-12:00 (4 h) holidays Fri 24 Dec 2027 to Sun 26 Dec 2027",
        "sew: 37.5 h a week Mon-Thu 22:00-02:00, 02:30-06:00 (7.5 h, into the next day)",
    ):
        assert text in shown
    cut, sew = cli("inspect", FAULTS / "extra-saturday.yaml", *changes, "--json").data["calendars"]
    assert (cut["week"]["Fri"], sew["machines"]) == (["08:00-16:30"], [{"stage": "sew", "machine": None}])


HALF_HOUR = datetime.timedelta(minutes=30)
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
# Each start is a few days before its zone's clocks change: by an hour, at midnight, by half an hour, or not at all.
ZONES = [
    ("Europe/Berlin", "2027-03-25"),
    ("Europe/Berlin", "2027-10-28"),
    ("America/Santiago", "2027-04-01"),
    ("America/Santiago", "2027-09-02"),
    ("Australia/Lord_Howe", "2027-04-01"),
    ("Asia/Kolkata", "2027-03-25"),
]


def random_plant(seed):
    """One machine's scenario, and the completions that come of stepping through UTC by half hours."""
    chance = random.Random(seed)
    zone, first_day = chance.choice(ZONES)
    midnight = datetime.datetime.fromisoformat(first_day)
    days = [midnight + datetime.timedelta(number) for number in range(-1, 200)]
    holidays = chance.sample(days[:9], chance.randint(0, 4))
    texts, spans = [], []
    for number in range(chance.randint(1, 4)):
        begin, length = chance.randrange(48) * HALF_HOUR, chance.choice([4, 9, 16, 16, 25, 48]) * HALF_HOUR
        hours = f"{midnight + begin:%I:%M%p}-{midnight + begin + length:%I:%M%p}"
        if number and chance.random() < 0.4:
            worked = [chance.choice(days[:9])]
            texts.append(f"{worked[0]:%d %b %Y} {hours}")
        else:
            weekdays = chance.sample(range(7), chance.randint(3, 7))
            worked = [day for day in days if day.weekday() in weekdays and day not in holidays]
            texts.append(f"{' '.join(DAYS[day] for day in weekdays)} {hours}")
        spans += [(day + begin, day + begin + length) for day in worked]
    start = (midnight + chance.randrange(48) * HALF_HOUR).replace(tzinfo=ZoneInfo(zone)).astimezone(datetime.UTC)
    stop = sorted(chance.sample(range(300), 2))
    times = [chance.randint(1, 24) for _ in range(5)]
    ends, step, latest_shown = [], 0, datetime.datetime.min
    for left in times:
        while left:
            shown = (start + step * HALF_HOUR).astimezone(ZoneInfo(zone)).replace(tzinfo=None)
            latest_shown = max(latest_shown, shown)  # the hour that comes twice begins and ends no shift again
            left -= any(begin <= latest_shown < end for begin, end in spans) and not stop[0] <= step < stop[1]
            step += 1
        ends.append((step / 2, f"{(start + step * HALF_HOUR).astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}"))
    closed = {"from": (start + stop[0] * HALF_HOUR).isoformat(), "to": (start + stop[1] * HALF_HOUR).isoformat()}
    data = {
        "unit": "h",
        "start": start.isoformat(),
        "timezone": zone,
        "holidays": [str(day.date()) for day in holidays],
    }
    return data | {"calendar": {"shifts": texts, "closed": [closed]}, "jobs": [[time / 2] for time in times]}, ends


@given(st.integers(0, 10**9))
@examples(70)
def test_shifts_holidays_and_zones_agree_with_stepping_through_the_hours(seed):
    data, ends = random_plant(seed)
    saved = json.loads(scenario_text(flowseq.load(data), "json"))
    SCHEMA.validate(saved)
    for source in (data, saved):
        result = flowseq.simulate(source)
        assert result.verified
        shown = [(job["completion"], re.sub("T", " ", job["completion_date"])[:16]) for job in result.jobs]
        assert shown == ends


def test_a_line_with_a_zone_goes_through_chance_suggestions_and_the_page(cli):
    line = LINE | BERLIN | {"start": "2027-03-26 22:00", "holidays": ["2027-03-29"], "jobs": {"A": [9, 4], "B": [7, 8]}}
    Path("line.json").write_text(json.dumps(line | {"calendar": {"shifts": ["22-6", "2027-03-27 8-12"]}}))
    chance = "--set", "uncertainty.times={distribution: uniform, cv: 0}", "--replications", 2
    baseline, *moves = cli("whatif", "line.json", "--suggest", *chance, "--json").data["rows"]
    assert baseline["replications"]["mean"] == baseline["makespan"] == 48  # 8 + 4 + 7 hours, and 1 on Sunday night
    assert "an hour more at stage 1" in [row["name"] for row in moves]
    cli("run", "line.json", "--report", "page.html", "--gantt", "chart.svg")
    assert '"clockChanges": [[100800, 3600]]' in Path("page.html").read_text()
