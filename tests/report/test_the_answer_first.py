"""A result opens with what a planner asks: what is on time, what is late and why, and when all is done."""

import re

import floors
import pytest
import weeks

import flowseq
from flowseq.report.machine_rows import family_colours, job_colours
from flowseq.report.wording.durations import duration, objective_in_full
from flowseq.report.wording.lead import lead, why_late
from flowseq.studies.runs.lateness import late_jobs, lateness_of

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")

DAYS = {
    "unit": "h",
    "start": "2027-03-01 08:00",
    "calendar": {"shifts": "Mon-Fri 08:00-16:00"},
    "stages": ["saw", "weld"],
}


def metrics_of(jobs, **keys):
    return flowseq.simulate({**keys, "jobs": jobs}).execution.metrics


@pytest.mark.parametrize(
    ("unit", "value", "text"),
    [
        ("min", 648, "10 h 48 min"),
        ("min", 1596, "1 d 2 h 36 min"),
        ("min", 48.6, "48.6 min"),
        ("min", 1439.7, "1 d"),
        ("h", 2.5, "2 h 30 min"),
        ("h", -0.25, "-15 min"),
        ("s", 125, "2 min 5 s"),
        ("d", 1.5, "1 d 12 h"),
        ("min", 0, "0 min"),
        ("weeks", 648, "648 weeks"),
        (None, 648, "648"),
    ],
)
def test_a_duration_is_in_days_hours_and_minutes_where_there_is_a_unit(unit, value, text):
    assert duration(flowseq.load({"unit": unit, "jobs": {"A": [1]}}), value) == text


def test_a_sum_of_flow_times_comes_with_its_mean_and_a_weighted_sum_is_no_duration():
    line = {"unit": "min", "objective": "flow_time", "jobs": {"A": [60], "B": {"times": [30]}}}
    assert objective_in_full(flowseq.load(line), 150) == "1 h 15 min a job, in all 150 min"
    assert objective_in_full(flowseq.load(line, set={"jobs.B.weight": 2}), 240) == "240 min"


def test_the_lead_counts_what_is_on_time_and_says_when_all_is_done():
    jobs = {"gate": {"times": [4, 2], "due": 8}, "rack": {"times": [3, 3], "due": 8}, "stock": [1, 1]}
    assert lead(metrics_of(jobs, **DAYS)) == [
        "1 of 2 orders with a due date is on time; rack is 18 h late.",
        "All is done on Tue 2 Mar at 11:00.",
    ]
    assert lead(metrics_of({"A": [1, 2]})) == []


@pytest.mark.parametrize(
    ("jobs", "reason"),
    [
        ({"A": [1, 5], "B": {"times": [1, 1], "due": 4}}, "3 h late: waits 4 h for weld, behind A"),
        (
            {"B": {"times": [6, 4], "due": 8}},
            "18 h late: has 10 h of work, and even alone on the line could not end before Tue 2 Mar 10:00",
        ),
        ({"B": {"times": [1, 1], "release": 5, "due": 4}}, "3 h late: is due before it can start"),
        (
            {"A": [1, 4], "B": {"times": [1, None], "due": 3, "after": "A"}},
            "3 h late: waits 5 h before saw for job A to be complete",
        ),
        # The wait for weld spans a night, but the one for the saw costs more of the shift.
        ({"A": [5, 4], "B": {"times": [2, 1], "due": 8}}, "18 h late: waits 5 h for saw, behind A"),
    ],
)
def test_a_late_order_is_told_why(jobs, reason):
    assert why_late(metrics_of(jobs, **DAYS), most=5) == [("order B", reason)]


@pytest.mark.parametrize("line", [weeks.random_week, floors.random_floor])
def test_no_plan_ends_a_job_sooner_than_it_is_said_to_end_alone(line):
    checked = 0
    for seed in range(40):
        data = line(seed)
        plans = [flowseq.run(data, method=rule).execution for rule in ("spt", "lpt")]
        plans = [each.metrics for each in plans if each]
        for metrics in plans:
            late = late_jobs(metrics.scenario, metrics.completions)
            assert len(why_late(metrics, most=99)) == len(late)
            for each in lateness_of(metrics, late):
                assert each.alone <= min(other.completions[each.job] for other in plans)
                checked += 1
    assert checked > 20


def test_the_bottleneck_is_the_stage_on_the_critical_path_and_not_the_busiest():
    # The two painters are busier, but are free again when the last job comes from the welder.
    jobs = {"A": [1, 19], "B": [1, 19], "C": [9, 1], "D": [9, 1], "E": [1, 4]}
    result = flowseq.simulate({"stages": ["weld", {"name": "paint", "machines": 2}], "jobs": jobs})
    assert result.stages[1]["utilisation"] > result.stages[0]["utilisation"]
    assert result.bottleneck == "weld"
    assert flowseq.simulate(result.scenario, set={"stages.paint.machines": 3}).makespan == result.makespan


def test_the_week_fits_a_screen_and_full_gives_the_rest(cli):
    arguments = "run", "week", "--iterations", "300", "--threads", "1"
    brief = cli(*arguments, "-o", "plan.json").stdout
    lines = brief.splitlines()
    assert re.match(r"\d+ of 30 orders are on time", lines[lines.index("") + 1])
    assert len(lines) <= 40 and max(map(len, lines)) <= 80 and "utilisation" not in brief
    full = cli("simulate", "week", "--schedule", "plan.json", "--full").stdout
    assert "max-plus recurrence" in full and len(re.findall(r"(?m)^41\d\d .* (?:early|late|on time)$", full)) == 30
    assert "12 + 3 + 12 = 27" in cli("run", "levin-1").stdout


def test_colours_follow_the_family_where_it_has_setups_or_on_request(cli):
    week = flowseq.simulate("week")
    by_family = family_colours(week.scenario, None)
    assert job_colours(week.execution) == [by_family[job.family] for job in week.scenario.jobs]
    assert len(set(by_family.values())) == 4 < len(set(job_colours(week.execution, "job")))
    cli("simulate", "week", "--report", "job.html", "--colour-by", "job", "--gantt", "job.svg")
    for name in ("job.html", "job.svg"):
        with open(name, encoding="utf-8") as file:
            assert by_family["red"].lower() not in file.read().lower()
    assert "job or family" in cli("simulate", "week", "--colour-by", "stage", status=2).stderr
