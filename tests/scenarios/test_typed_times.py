"""Shifts, dates and runs of days, written in the ways that people do: each gets its meaning, or a message."""

import datetime
import json
import random

import pandas as pd
import pytest
import yaml
from samples import DATA

import flowseq
from flowseq.report.wording.working_hours import weeks_of

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
FAULTS = DATA / "faults/clocks"
START = datetime.datetime(2027, 3, 1)  # a Monday
LINE = {"unit": "min", "start": str(START), "jobs": {"A": {"times": [60]}}}
DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


def week_of(shifts):
    """What `inspect` shows of a week, without the days off, and the warnings."""
    line = flowseq.load(LINE, set={"calendar.shifts": shifts})
    week = weeks_of(line)[0].to_dict()["week"]
    return {day: ", ".join(hours) for day, hours in week.items() if hours}, line.reading.warnings


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("9-5", "09:00-17:00"),
        ("8:30-4:30", "08:30-16:30"),
        ("08:30-4:30", "08:30-16:30"),
        ("9am-5", "09:00-17:00"),
        ("1-5pm", "13:00-17:00"),
        ("9-5pm", "09:00-17:00"),
        ("01:00-05:00 PM", "13:00-17:00"),
        ("10-6am", "22:00-06:00"),
        ("10pm-6", "22:00-06:00"),
        ("22-6", "22:00-06:00"),
        ("16-12", "16:00-24:00"),
        ("8-12", "08:00-12:00"),
        ("10-2", "10:00-14:00"),
        ("8 to noon", "08:00-12:00"),
        ("6h30-14h", "06:30-14:00"),
        ("9-1, 2-6", "09:00-13:00, 14:00-18:00"),
        ("8-12, 1-5", "08:00-12:00, 13:00-17:00"),
        ("13-17, 8-12", "08:00-12:00, 13:00-17:00"),
        ("6-2, 2-10, 10-6", "06:00-06:00"),
        ("22:00-02:00, 02:30-06:00", "22:00-02:00, 02:30-06:00"),
        ("6am-2am", "06:00-02:00"),
        ("06:00-06:00", "06:00-06:00"),
        ("all day", "00:00-24:00"),
    ],
)
def test_hours_with_one_sensible_reading_get_it_without_a_word(written, meant):
    assert week_of(f"Tue {written}") == ({"Tue": meant}, ())


@pytest.mark.parametrize(
    ("written", "one", "other"),
    [
        ("2-10", "02:00-10:00", "14:00-22:00"),
        ("10-6", "10:00-18:00", "22:00-06:00"),
        ("7-7", "07:00-19:00", "19:00-07:00"),
        ("12-8", "00:00-08:00", "12:00-20:00"),
        ("10-2, 3-6", "10:00-18:00", "22:00-06:00"),
        ("14-6", "14:00-18:00", "14:00-06:00"),
        ("9-1, 5-9", "05:00-09:00", "17:00-21:00"),
    ],
)
def test_hours_with_two_readings_are_refused_with_both(written, one, other):
    with pytest.raises(flowseq.InputError, match=f"can be {one} or .*{other}"):
        week_of(f"Tue {written}")
    assert [week_of(f"Tue {each}") for each in (one, other)] == [({"Tue": each}, ()) for each in (one, other)]


@pytest.mark.parametrize(
    ("written", "meant", "other"), [("09:00-05:00", "09:00-05:00", "09:00-17:00"), ("6-10", "06:00-10:00", "22:00")]
)
def test_unlikely_hours_on_the_24_hour_clock_are_read_as_written_with_a_warning(written, meant, other):
    week, (warning,) = week_of(f"Tue {written}")
    assert week == {"Tue": meant} and other in warning


@pytest.mark.parametrize(
    ("shifts", "days"),
    [
        ("Mon-Wed-Fri 9-5", "Mon Wed Fri"),
        (["Mon", "Wed", "Fri 9-5"], "Mon Wed Fri"),
        ("Mon..Wed 9-5", "Mon Tue Wed"),
        ("M-W: 9-5", "Mon Tue Wed"),
        ("Mondays thru Weds from 9 till 5", "Mon Tue Wed"),
        ("9-5 Sat-Mon", "Mon Sat Sun"),
        ("Mon 9-5, Thu 9-5; Fri 9-5 Sat 9-5", "Mon Thu Fri Sat"),
    ],
)
def test_days_as_they_are_typed(shifts, days):
    assert week_of(shifts) == (dict.fromkeys(days.split(), "09:00-17:00"), ())


def typed_time(minutes, style, with_half=True):
    hour, minute = divmod(minutes % 1440, 60)
    on_the_dial, half = hour % 12 or 12, "am" if hour < 12 else "pm"
    short_minutes = f":{minute:02}" if minute else ""
    return {
        "padded": f"{hour:02}:{minute:02}",
        "military": f"{hour:02}{minute:02}",
        "short": f"{hour}{short_minutes}",
        "points": f"{hour}.{minute:02}",
        "dial": f"{on_the_dial}{short_minutes}",
        "padded dial": f"{on_the_dial:02}:{minute:02}",
        "halves": f"{on_the_dial}{short_minutes}{half if with_half else ''}",
        "spaced halves": f"{on_the_dial}:{minute:02}{f' {half.upper()}' if with_half else ''}",
    }[style]


def typed_shift(chance):
    """The text of a list of shifts in YAML, and the minutes of the week that are meant."""
    first, count = chance.randrange(7), chance.randint(1, 6)
    days = [(first + step) % 7 for step in range(count)]
    letters = chance.choice([2, 3, 9])
    names = [chance.choice([str.lower, str.upper, str])(DAYS[day][:letters]) for day in days]
    days_text = chance.choice([", ", " ", "/", " & "]).join(names)
    if count > 2 and chance.random() < 0.7:
        days_text = names[0] + chance.choice(["-", " - ", "–", " to "]) + names[-1]
    style = chance.choice(["padded", "military", "short", "points", "dial", "padded dial", "halves", "spaced halves"])
    begin, length = 30 * chance.randrange(48), 30 * chance.randint(8, 24)
    if "dial" in style:  # without am or pm, people write only day shifts and the usual three
        begin, length = chance.choice([(30 * chance.randint(10, 32), length), (1320, 480), (1380, 480), (0, 480)])
    if style == "padded dial":  # on which 02:00-10:00 is a night's work to anyone
        begin, length = 30 * chance.randint(12, 20), 30 * chance.randint(15, 22)
    spans = [(begin, begin + length)]
    if length > 400 and chance.random() < 0.4 and style != "padded dial":
        spans = [(begin, begin + 240), (begin + 240 + chance.choice([30, 60]), begin + length)]
    without_half = chance.choice([None, None, 0, 1])
    dash = chance.choice(["-", " - ", " – ", " to "])
    hours = [dash.join(typed_time(at, style, end != without_half) for end, at in enumerate(span)) for span in spans]
    text = f"{days_text} {', '.join(hours)}"
    minutes = {(1440 * day + minute) % 10080 for day in days for span in spans for minute in range(*span, 30)}
    return chance.choice([f"[{text}]", f"['{text}']"]), minutes


def outcome(changes, is_as_meant):
    """Whether the changes are read as they are meant, or else get a message. Anything else fails."""
    try:
        line = flowseq.load(LINE, set=changes)
    except flowseq.InputError:
        return "refused"
    assert is_as_meant(line) or line.reading.warnings, changes
    return "read" if is_as_meant(line) else "warned"


def test_no_shift_gets_another_meaning_without_a_message():
    chance, outcomes = random.Random(21), []
    for _ in range(1500):
        text, minutes = typed_shift(chance)

        def is_as_meant(line, minutes=minutes):
            calendar, moments = line.calendars[0][0], range(0, 10080, 30)
            return {at for at in moments if calendar.opening(at * line.scale) == at * line.scale} == minutes

        outcomes.append(outcome({"calendar.shifts": yaml.load(text, yaml.BaseLoader)}, is_as_meant))
    assert outcomes.count("read") > 0.7 * len(outcomes)


DAY_FORMS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%d. %m. %Y", "%d/%m/%Y", "%d/%m/%y", "%d-%m-%Y"),
    *("%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y", "%y-%m-%d", "%y/%m/%d", "%d %b %Y", "%d-%b-%y", "%d. %B %Y", "%B %d, %Y"),
    *("%b %d %Y", "%a %d %b %Y", "%A, %B %d, %Y", "%a %d/%m/%Y", "%Y-%b-%d", "%d %b", "%b %Y", "%d/%m", "%d.%m."),
]
CLOCK_FORMS = [" %H:%M", " %H:%M:%S", " %I:%M %p", ", %H:%M", " at %I:%M%p", " %H.%M", " %H:%M:%S.%f"]


def typed(moment, form, chance):
    text = moment.strftime(form)
    return text.replace(" 0", " ").removeprefix("0") if chance.random() < 0.3 else text


def test_no_date_gets_another_meaning_without_a_message():
    chance, outcomes = random.Random(22), []
    for _ in range(1500):
        moment = START + datetime.timedelta(days=chance.randrange(300), minutes=chance.randrange(1440))
        form = chance.choice(DAY_FORMS)
        meant = (moment.date() - START.date()).days * 1440 + 1440
        if chance.random() < 0.5:
            form += chance.choice(CLOCK_FORMS)
            meant = (moment - START) // datetime.timedelta(minutes=1)
        changes = {"jobs.A.due": typed(moment, form, chance)}
        outcomes.append(outcome(changes, lambda line, meant=meant: line.due_dates == [meant]))
    assert outcomes.count("read") > 0.65 * len(outcomes)


RUN_FORMS = [
    *(("%d", "%d %b %Y"), ("%d.", "%d.%m.%Y"), ("%d", "%d/%m/%Y"), ("%b %d", "%d, %Y"), ("%Y-%m-%d", "%d")),
    *(("%d %b", "%d %b %Y"), ("%d.%m.", "%d.%m.%Y"), ("%b %d", "%b %d, %Y"), ("%m/%d", "%m/%d/%Y")),
    *(("%a %d %b", "%a %d %b %Y"), ("%d/%m", "%d/%m/%y"), *((form, form) for form in DAY_FORMS)),
]


def test_no_run_of_days_gets_another_meaning_without_a_message():
    chance, outcomes = random.Random(23), []
    for _ in range(1500):
        first = START + datetime.timedelta(days=chance.choice([chance.randrange(290), chance.randrange(295, 306)]))
        last = first + datetime.timedelta(days=chance.randint(1, 9))
        forms = chance.choice(RUN_FORMS)
        ends = typed(first, forms[0], chance), typed(last, forms[1], chance)
        closure = chance.choice([" - ", "-", "–", " to ", ".."]).join(ends)
        if chance.random() < 0.2 and not forms[0].startswith("%Y"):
            closure = dict(zip(("from", "to"), ends, strict=True))
        meant = tuple(1440 * (day - START).days for day in (first, last + datetime.timedelta(1)))
        outcomes.append(
            outcome({"calendar.closed": closure}, lambda line, meant=meant: line.calendar.closed == (meant,))
        )
    assert outcomes.count("read") > 0.6 * len(outcomes)


@pytest.mark.parametrize(
    ("closure", "first", "last"),
    [
        ("24 - 26 Dec 2027", "2027-12-24", "2027-12-27"),
        ("Dec 24-26, 2027", "2027-12-24", "2027-12-27"),
        ("24.12.-2.1.2028", "2027-12-24", "2028-01-03"),
        ("2027-12-24/2027-12-26", "2027-12-24", "2027-12-27"),
        ("2027-03-05 09:00-12:00", "2027-03-05 09:00", "2027-03-05 12:00"),
        ("5 Mar 2027 9-5", "2027-03-05 09:00", "2027-03-05 17:00"),
        ({"from": "Fri 9:00", "to": "5:00"}, "2027-03-05 09:00", "2027-03-05 17:00"),
        ({"from": "Fri 22:00", "to": "2:00"}, "2027-03-05 22:00", "2027-03-06 02:00"),
    ],
)
def test_a_closure_as_it_is_typed(closure, first, last):
    line = flowseq.load(LINE, set={"calendar.closed": closure})
    assert [line.date(end) for end in line.calendar.closed[0]] == list(
        map(datetime.datetime.fromisoformat, (first, last))
    )


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("5-7 Mar 2027", "needs a day, a month and a year, each once"),
        ("32.03.27", "no date that exists"),
        ("27-03-15", "can be in 2015 or in 2027"),
        ("Tue 15 Mar 2027", "is a Monday"),
        ("2027-03-15 08:00-12:00", "can be a span of hours or have an offset"),
        ("2027-03-15 08:00 IST", "names a zone"),
        ("2027-03-15 or 16", "is not one date"),
        ("15 Mar 2027 midnight", "write 00:00 or 24:00"),
    ],
)
def test_a_date_that_would_have_to_be_guessed_is_refused(written, message):
    with pytest.raises(flowseq.InputError, match=message):
        flowseq.load(LINE, set={"jobs.A.due": written})


@pytest.mark.parametrize(
    "written",
    [
        "Mon, 15 Mar 2027 19:30:00 +0200",
        "Mon Mar 15 18:30:00 2027",
        "15th of March 2027, 6:30pm",
        "6:30 pm on March 15, 2027",
        "Mo. 15.03.2027 18:30 Uhr",
        "2027-03-15T12:30:00.000-05:00",
        "2027-03-15 17:30 UTC",
        "2027-03-15 Monday 13:30 EDT",
        "2027-03-15 19:30 GMT+2",
        pd.Timestamp("2027-03-16 02:30", tz="Asia/Tokyo"),
    ],
)
def test_a_moment_as_other_programs_write_it(written):
    line = flowseq.load(LINE, set={"timezone": "Europe/Berlin", "jobs.A.due": written})
    assert line.date(line.jobs[0].due) == datetime.datetime(2027, 3, 15, 18, 30)


def due_days(read, dues, as_table):
    """The last day on which each job is on time, from a table or from a scenario."""
    rows = "".join(f"J{number},5,3,{due}\n" for number, due in enumerate(dues))
    jobs = [{"times": [5], "due": due} for due in dues]
    if as_table:
        line = read(f"job,cut (min),weld (min),due\n{rows}", start=str(START))
    else:
        line = read(json.dumps(LINE | {"jobs": jobs}), "line.json")
    return [job.due and str(line.date(job.due - line.scale).date()) for job in line.jobs]


@pytest.mark.parametrize("as_table", [True, False])
def test_other_dates_of_the_source_settle_which_comes_first(read, as_table):
    assert due_days(read, ["03.04.2027", "03.15.2027"], as_table) == ["2027-03-04", "2027-03-15"]
    assert due_days(read, ["03.04.2027", "05.06.2027"], as_table) == ["2027-04-03", "2027-06-05"]
    assert due_days(read, ["03/04/2027", "15/03/2027"], as_table) == ["2027-04-03", "2027-03-15"]
    with pytest.raises(flowseq.InputError, match="can be 3 April or 4 March"):
        due_days(read, ["03.04.2027", "03.15.2027", "16.03.2027"], as_table)
    with pytest.raises(flowseq.InputError, match="in 2028 or in 2027"):
        due_days(read, ["27-03-28"], as_table)


@pytest.mark.parametrize("as_table", [True, False])
@pytest.mark.parametrize("placeholder", ["31.12.9999", "9999-12-31 23:59:59", "00.00.0000", "1900-01-01", "0001-01-01"])
def test_a_placeholder_is_no_due_date(read, as_table, placeholder):
    assert due_days(read, ["2027-03-04", placeholder], as_table) == ["2027-03-04", None]


@pytest.mark.parametrize("dues", [[20270304, 99991231, 20270305], [46450, 2958465, 46451], [20270304, 0, 20270305]])
def test_a_placeholder_among_dates_that_are_numbers(read, dues):
    assert due_days(read, dues, as_table=True) == ["2027-03-04", None, "2027-03-05"]


def test_a_workbooks_placeholder_is_no_due_date_and_the_result_says_so(cli):
    result = cli("run", FAULTS / "year-9999.xlsx", "--start", START, "--set", "objective=tardiness", "--json").data
    assert ["due" in job for job in result["jobs"]] == [True, False, True]
    assert "no due date for B, where a placeholder stands" in result["reading"]["notes"]


def test_due_dates_that_are_all_at_midnight_get_a_warning(read):
    table = "job,cut (min),weld (min),due\nA,5,3,2027-03-04 00:00:00\nB,4,2,2027-03-05 {}"
    assert "the beginning of each day" in read(table.format("00:00:00"), start=str(START)).reading.warnings[0]
    assert not read(table.format("06:00:00"), start=str(START)).reading.warnings


@pytest.mark.parametrize(("due", "doubt"), [("2027-03-06", "the end of that day"), ("46452", "is a number")])
def test_a_due_date_that_is_unlike_the_others_gets_a_warning(read, due, doubt):
    table = f"job,cut (min),weld (min),due\nA,5,3,2027-03-04 22:00\nB,4,2,2027-03-05 06:00\nC,1,1,{due}"
    (warning,) = read(table, start=str(START)).reading.warnings
    assert "line 4" in warning and doubt in warning
