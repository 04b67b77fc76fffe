import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import flowseq
from flowseq.cli import app
from flowseq.scenarios.sources import example_names

COMMANDS = [command.callback.__name__ for command in app.registered_commands]
AWKWARD = ["[bold]", "=SUM(A1)", "$x$", "<b>", "a\x1b[2Jb"]


def rows_of(name):
    with Path(name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_default_view_answers_the_questions(cli):
    output = cli("run", "levin-1").stdout
    for answer in (
        "27, proved optimal",
        "gains 5",
        "gives 32",
        "Bottleneck",
        "12 + 3 + 12 = 27",
        "2, 1",
        "converter │",
    ):
        assert answer in output


@pytest.mark.parametrize("source", [*example_names(), "ta111"])
def test_every_view_fits_80_columns(cli, source, request):
    if source in ("week", "lanes"):  # their kernels would take half a minute to compile
        request.getfixturevalue("in_python")
    for command in ("run", "simulate", "explain", "whatif"):
        limit = [] if command == "simulate" else ["--iterations", 20, "--threads", 1]
        flags = ["--set", "max_wait=null", *limit, *["--workers", 1] * (command == "whatif")]
        lines = cli(command, source, *flags, "--set", "stream=null").stdout.splitlines()
        assert max(map(len, lines)) <= 80
        assert 5 < len(lines) < 120


def test_json_is_the_librarys_result_and_a_saved_one_can_be_simulated(cli):
    printed = cli("run", "levin-1", "--json", "-o", "result.json").data
    assert printed == json.loads(Path("result.json").read_text())
    assert printed | {"seconds": 0} == flowseq.run("levin-1").to_dict() | {"seconds": 0}
    assert printed["objective"] == {"name": "makespan", "value": 27, "lower_bound": 27}
    assert printed["schedule"] == [{"from": "1", "order": ["2", "1"]}, {"from": "3", "order": ["1", "2"]}]
    assert printed["jobs"] == [{"name": "1", "completion": 26, "wait": 4}, {"name": "2", "completion": 27, "wait": 5}]
    assert printed["stages"][0].items() >= {"name": "1", "busy": 11, "blocked": 0, "utilisation": 0.407}.items()
    again = cli("simulate", "levin-1", "--schedule", "result.json", "--json").data
    assert (again["status"], again["jobs"]) == ("given", printed["jobs"])


def test_a_plan_that_breaks_a_limit_is_shown_and_exits_1(cli):
    cli("run", "levin-1", "-o", "result.json")
    assert "max_wait is 3" in cli("simulate", "levin-1", "--set", "max_wait=3", status=1).stdout
    assert (
        "max_reorders is 0"
        in cli("simulate", "levin-1", "--schedule", "result.json", "--set", "max_reorders=0", status=1).stdout
    )
    assert (
        "no converter"
        in cli("simulate", "levin-1", "--schedule", "result.json", "--set", "converters=[]", status=2).stderr
    )


def test_trace_live_events_and_timetable(cli):
    output = cli("run", "levin-1", "--trace", "--live", "--events", "events.csv", "--timetable", "times.csv").stdout
    assert "12  converter after 2  converting  all jobs" in output
    assert "↻ converter" in output
    assert len(rows_of("events.csv")) == 3 * 8 + 5
    assert [(row["job"], row["start"], row["end"]) for row in rows_of("times.csv")[-2:]] == [
        ("1", "16", "26"),
        ("2", "26", "27"),
    ]


def test_names_stay_text_everywhere(cli):
    Path("line.json").write_text(
        json.dumps({"name": AWKWARD[0], "stages": AWKWARD, "jobs": {name: [5] * 5 for name in AWKWARD}})
    )
    output = cli("simulate", "line.json", "--trace", "--timetable", "times.csv", "--gantt", "chart.svg").stdout
    assert "[bold], =SUM(A1), $x$, <b>, a\\x1b[2Jb" in output
    assert "\x1b" not in output + cli("explain", "line.json").stdout + cli("whatif", "line.json").stdout
    assert rows_of("times.csv")[1]["job"] == "'=SUM(A1)"
    assert ">$x$<" in Path("chart.svg").read_text()
    assert ">&lt;b&gt;<" in Path("chart.svg").read_text()
    cli("simulate", "line.json", "--timetable", "times.xlsx")
    book = CalamineWorkbook.from_path("times.xlsx")
    assert len(book.sheet_names) == 5
    assert book.get_sheet_by_index(0).to_python()[2][:6] == [2, "=SUM(A1)", 1, 0, 5, 10]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "levin-3"], "did you mean 'levin-"),
        (["run", "."], "is a folder"),
        (["run", "levin-1", "--method", "gredy"], "did you mean 'greedy'"),
        (["run", "levin-1", "--time-limit", "nan"], "--time-limit"),
        (["run", "levin-1", "--converter", "belt"], "'rolling' or 'passing'"),
        (["run", "levin-1", "--sheet", "1"], "does not apply"),
        (["run", "levin-1", "--gantt", "chart.bmp"], ".png"),
        (["run", "levin-1", "-o", "a.csv", "--events", "a.csv"], "two outputs"),
        (["run", "ta051", "--time-limit", 1000, "-o", "missing/result.json"], "cannot be written"),
        (["simulate", "levin-1", "--order", "1,3"], "unknown job '3'"),
        (["simulate", "levin-1", "--seed", 1], "--replication"),
        (["verify", "--jobs", 20], "--jobs"),
        (["bench", "ta010-ta001"], "backwards"),
    ],
)
def test_bad_usage_exits_2_with_a_remedy(cli, arguments, message):
    result = cli(*arguments, status=2)
    assert message in result.stderr
    assert not result.stdout


def test_no_file_is_lost(cli):
    cli("init")
    before = Path("scenario.yaml").read_text()
    assert "exists already" in cli("init", status=2).stderr
    Path("link.json").symlink_to("scenario.yaml")
    assert "is an input" in cli("run", "scenario.yaml", "-o", "link.json", status=2).stderr
    assert "is an input" in cli("convert", "scenario.yaml", "-o", "scenario.yaml", "--force", status=2).stderr
    assert Path("scenario.yaml").read_text() == before
    assert cli("run", "scenario.yaml", "--json").data["status"] == "optimal"


def test_other_commands_say_that_they_leave_uncertainty_out(cli):
    assert "uncertainty section is left out" in cli("simulate", "frame-shop").stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_text_has_an_example(cli, command):
    assert f"  flowseq {command}" in cli(command, "--help").stdout.partition("Examples:")[2]


def flowseq_process(command, **environment):
    return subprocess.run(
        f"{sys.executable} -m flowseq {command}",
        shell=True,
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )


def test_an_ascii_terminal_causes_no_traceback():
    plain = flowseq_process("run levin-1", PYTHONIOENCODING="ascii")
    assert (plain.returncode, plain.stderr) == (0, "")
    assert "2 jobs x 4 stages" in plain.stdout


def test_version_and_completion():
    assert flowseq_process("--version").stdout == f"flowseq {flowseq.__version__}\n"
    completed = flowseq_process("", _FLOWSEQ_COMPLETE="complete_bash", COMP_WORDS="flowseq run lev", COMP_CWORD="2")
    assert completed.stdout.split() == ["levin-1", "levin-2"]


def test_bench_saves_verifies_and_resumes(cli):
    first = cli("bench", "ta001-ta002", "-o", "saved.jsonl", "--time-limit", 20, "--json").data
    assert first["total"].items() >= {"count": 2, "proved": 2, "verified": 2, "mean_gap_percent": 0}.items()
    assert "--resume" in cli("bench", "ta001", "-o", "saved.jsonl", status=2).stderr
    assert "other settings" in cli("bench", "ta001", "-o", "saved.jsonl", "--resume", status=2).stderr
    with Path("saved.jsonl").open("a") as file:
        file.write('{"version": 1, "name": "ta0')
    resumed = cli("bench", "ta001-ta003", "-o", "saved.jsonl", "--time-limit", 20, "--resume", "--json").data
    assert resumed["rows"][:2] == first["rows"]
    saved = [json.loads(line) for line in Path("saved.jsonl").read_text().splitlines()]
    assert [flowseq.simulate(record["name"], record).makespan for record in saved] == [1278, 1359, 1081]


def test_bench_takes_files_best_known_values_and_changes(cli):
    Path("small_Gap.txt").write_text("2 4\n0 10 1 1 2 1 3 10\n0 1 1 10 2 10 3 1\n")
    Path("best.csv").write_text("name,best_upper\nsmall,32\n")
    output = cli("bench", "small_Gap.txt", "--best", "best.csv", "--converter", "batch", "--time-limit", 5).stdout
    assert "-25.000%" in output


def test_the_help_has_the_flags_in_groups_with_the_common_ones_first(cli):
    sections = dict(re.findall(r"^(\w[\w ]*):\n((?: .*\n)+)", cli("run", "--help").stdout, re.MULTILINE))
    flags = {heading: re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE) for heading, text in sections.items()}
    assert list(flags)[:2] == ["Arguments", "Common options"]
    assert {"--time-limit", "--set", "--report"} <= set(flags["Common options"])
    assert flags["Replanning"] == ["--now", "--progress", "--min-gain", "--max-moves"]
    assert max(map(len, flags.values())) <= 10
