"""What the commands say of lines with resources, ovens, precedence and lots."""

import io
import itertools
import json

import floors
import pytest
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

import flowseq
from flowseq.report.terminal.live import Player
from flowseq.report.terminal.result import show_run
from flowseq.report.wording.trace import Narrowing, trace_rows
from flowseq.scenarios.readers.cells.workbooks.sheets import read_all_sheets
from flowseq.sim.measure.snapshots import Replay
from flowseq.solver.analysis.network import critical_path

seeds = st.integers(0, 10**9)
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
SHOP = {
    "resources": {"fitter": 1},
    "stages": [
        {"name": "press", "machines": ["a", "b"], "setup": 10, "family": "none", "setup_needs": "fitter"},
        {"name": "cure", "capacity": 2},
        "join",
    ],
    "jobs": {"lid": [2, 9, None], "tub": [1, 9, None], "box": {"times": [None, None, 3], "after": ["lid", "tub"]}},
}


@pytest.fixture
def shop(cli, tmp_path):
    (tmp_path / "shop.json").write_text(json.dumps(SHOP))
    return lambda command, *flags: cli(command, "shop.json", *flags)


@given(seeds)
@examples(80)
def test_every_view_shows_any_floor_and_the_replay_has_each_job_in_one_place(seed):
    data = floors.random_floor(seed, jobs=(2, 6))
    result = flowseq.simulate(data)
    if seed % 2:
        result = flowseq.run(data, result, now=result.makespan // 2, iterations=2, threads=1)
    if not result.execution:
        return
    show_run(Console(file=io.StringIO(), width=80), result)
    assert len(trace_rows(result.execution.metrics, Narrowing())) == len(result.events)
    metrics = result.execution.metrics
    replay, player = Replay(metrics), Player(result.execution)
    for moment in range(0, metrics.makespan, 1 + metrics.makespan // 8):
        player.go_to(moment / metrics.makespan)
        assert max(line.cell_len for line in player.frame(80)) <= 80
        snapshot = replay.after(replay.events_by(moment), moment)
        for stage in result.scenario.ovens:
            inside = sorted(job for (at, _), load in snapshot.loads.items() if at == stage for job in load)
            assert (
                inside == ((metrics.starts[stage] <= moment) & (moment < metrics.leaves[stage])).nonzero()[0].tolist()
            )


@given(seeds)
@examples(200)
def test_without_setups_or_hours_each_critical_operation_starts_as_the_one_before_starts_or_ends(seed):
    features = floors.FLOOR - {"resource_hours"} | {"skips", "named", "pools"}
    execution = flowseq.simulate(floors.random_floor(seed, features, jobs=(2, 6))).execution
    table = execution.formula
    path = [step[:2] for step in critical_path(execution.scenario, execution.schedule, table)]
    assert (table.starts[path[0]], table.ends[path[-1]]) == (0, table.makespan)
    assert all(
        table.starts[step] in (table.starts[ahead], table.ends[ahead]) for ahead, step in itertools.pairwise(path)
    )


@given(seeds)
@examples(16)
def test_with_precedence_an_operation_may_take_its_slack_longer_and_no_more(seed):
    data = floors.random_floor(seed, {"after", "skips"}, jobs=(3, 6))
    plan = flowseq.simulate(data)
    for stage, (_, by_job) in enumerate(flowseq.explain(data, plan, iterations=5)["slack"].items()):
        for job, slack in by_job.items():
            longer = [{f"jobs.{job}.times.s{stage}": data["jobs"][job]["times"][stage] + slack + by} for by in (0, 1)]
            assert [flowseq.simulate(data, plan, set=each).makespan - plan.makespan for each in longer] == [0, 1]


def test_the_terminal_has_a_row_for_the_fitter_and_one_bar_for_a_load(shop):
    lines = shop("run").stdout.splitlines()
    assert any(line.startswith("fitter") and "│" in line and "lid" in line and "tub" in line for line in lines)
    assert any(line.startswith("cure") and ("lid+tub" in line or "tub+lid" in line) for line in lines)
    assert any(line.startswith("Bottleneck") and "fitter" in line for line in lines)


def test_the_trace_says_who_waited_for_the_fitter_a_load_and_a_part(shop):
    starts = [row for row in shop("simulate", "--trace", "--json").data["events"] if row["kind"] == "started"]
    causes = {(row["stage"], row["job"]): (row["waited_for"], row["behind"] or row.get("resource")) for row in starts}
    assert causes["press", "tub"] == ("setup", "fitter")
    assert causes["cure", "lid"] == ("load", "tub")
    assert causes["join", "box"][0] == "after"


def test_the_live_view_shows_who_waits_for_the_fitter(shop):
    assert "awaited by [tub]" in shop("simulate", "--live").stdout


def test_the_critical_path_goes_through_the_parts_and_the_fitter():
    path = flowseq.explain(SHOP, order=["lid", "tub", "box"], iterations=5)["critical_path"]
    assert "after" in [step["waits_for"] for step in path]
    assert {step.get("resource") for step in path} > {None}


def test_the_work_lists_have_one_for_the_fitter_and_come_back_without_a_doubt(shop, tmp_path):
    shop("simulate", "--timetable", "lists.xlsx", "-o", "plan.json", "--report", "page.html", "--gantt", "chart.svg")
    sheets = {
        grid.sheet: [row.cells for row in grid.rows]
        for grid in read_all_sheets((tmp_path / "lists.xlsx").read_bytes(), "")
    }
    assert sheets["fitter"][1:] == [[1, "setup", "lid", "press", "a", 0, 10], [2, "setup", "tub", "press", "b", 10, 20]]
    assert [row[3] for row in sheets["cure"]] == ["load", 1, 1]
    warnings = shop("run", "--schedule", "plan.json", "--now", 5, "--progress", "lists.xlsx", "--json").data["warnings"]
    assert warnings == ["lists.xlsx: nothing is filled in, so the floor is taken to be as planned"]


def test_suggestions_try_another_fitter_a_larger_oven_and_lots(shop):
    changes = "--set", "jobs.lid.quantity=4"
    gains = {each["name"]: each["gain"] for each in shop("whatif", "--suggest", *changes, "--json").data["suggestions"]}
    assert gains["one more fitter"] > 0
    assert {"a larger oven at cure", "smaller lots of lid"} <= gains.keys()


def test_a_plan_for_chance_keeps_the_rules_and_the_fitter_can_be_the_bottleneck():
    data = SHOP | {"uncertainty": {"times": {"distribution": "lognormal", "cv": 0.3}}}
    result = flowseq.run(data, plan_for="mean", iterations=30, replications=20)
    assert result.verified
    assert flowseq.whatif(data, replications=30).rows[0]["replications"]["bottlenecks"]["fitter"] > 0.5
