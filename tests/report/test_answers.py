"""What a planner gets beside the optimum: the better of equal plans, the gain, and no step back from their own plan."""

import itertools
import re
from pathlib import Path

import lines
import pytest
from effort import examples
from hypothesis import given
from hypothesis import strategies as st

import flowseq

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
ALL_ON_TIME = {
    "jobs": {name: {"times": times, "due": 100} for name, times in {"A": [9, 1], "B": [5, 5], "C": [1, 9]}.items()},
    "objective": "tardiness",
}


def test_of_the_plans_that_are_on_time_the_shortest_is_taken():
    result = flowseq.run(ALL_ON_TIME)
    assert (result.value, result.status, result.makespan) == (0, "optimal", 16)


def test_a_large_line_that_is_all_on_time_is_short_too():
    result = flowseq.run("ta031", set={"jobs.*.due": 9000, "objective": "tardiness"}, iterations=300, threads=1)
    assert result.value == 0
    assert result.makespan <= 1.005 * 2724  # ta031's optimum


@given(st.integers(0, 10**9))
@examples(30)
def test_ties_go_to_the_shorter_makespan_and_under_the_makespan_to_less_tardiness(seed):
    data = lines.random_scenario(seed, lines.EVERYTHING - {"max_wait", "decimals"}, jobs=(2, 3), stages=(1, 3))
    if seed % 4 == 0:  # the paper's line, for which there are shortcuts
        data = lines.random_scenario(seed, {"converters", "rolling", "objective"}, jobs=(3, 3), stages=(2, 3))
        data.pop("objective", None)
    second = data | {"objective": None if "objective" in data else "tardiness"}

    def values(ends):
        return [float(lines.longest_wait_and_value(each, ends)[1]) for each in (data, second)]

    schedules = itertools.product(itertools.permutations(data["jobs"]), repeat=len(data["stages"]))
    best = min(values(ends) for orders in schedules if (ends := lines.completions(data, orders)))
    assert values({job["name"]: job["completion"] for job in flowseq.run(data).jobs}) == best


def test_the_result_says_what_it_gains_over_the_simple_rules(cli):
    baselines = cli("run", "due-dates", "--json").data["baselines"]
    by_due_date = "flyers,menus,tickets,posters,programme,manual,catalogue,report"
    for name, order in {"file_order": None, "earliest_due_date": by_due_date}.items():
        value = flowseq.simulate("due-dates", order=order).value
        assert baselines[name] == {"value": value, "gain": value - 11, "keeps_limits": True}
    assert f"{baselines['file_order']['gain']} h" in cli("run", "due-dates").stdout.partition("Gain")[2]
    assert list(cli("run", "levin-1", "--json").data["baselines"]) == ["file_order"]
    assert cli("simulate", "levin-1", "--json").data["baselines"] is None


def test_no_gain_is_claimed_over_an_order_that_breaks_the_limit(cli):
    assert "file order breaks max_wait" in cli("run", "clinic").stdout


def test_a_loose_bound_does_not_read_as_a_poor_plan(cli):
    output = cli("run", "ta051", "--set", "objective=flow_time", "--iterations", 50).stdout
    assert "the best found, not proved" in output
    assert "loose" in output
    assert "gap" not in output


@pytest.mark.parametrize("changes", [[], ["--set", "objective=flow_time"], ["--converter", "rolling"]], ids=str)
def test_run_never_ends_worse_than_the_plan_that_it_is_given(cli, changes):
    good = cli("run", "ta021", *changes, "--iterations", 500, "--threads", 1, "--json", "-o", "good.json").data
    hasty = ["--iterations", 0, "--json"]
    assert cli("run", "ta021", *changes, *hasty).data["objective"]["value"] > good["objective"]["value"]
    again = cli("run", "ta021", *changes, *hasty, "--schedule", "good.json").data
    assert (again["schedule"], again["status"]) == (good["schedule"], "feasible")
    cli("convert", "ta021", *changes, "--set", f"schedule={good['schedule']}", "-o", "line.yaml")
    assert cli("run", "line.yaml", *hasty).data["schedule"] == good["schedule"]


def test_the_library_reports_its_progress(monkeypatch):
    monkeypatch.setattr("flowseq.solver.search.budget.now", itertools.count(step=0.01).__next__)
    seen = []
    solution = flowseq.solve("ta051", iterations=100, threads=1, progress=seen.append)
    reports = [each for each in seen if each.what == "solving"]
    assert reports
    assert all(each.lower_bound <= solution.lower_bound <= solution.value <= each.best for each in reports)
    seen.clear()
    flowseq.whatif("levin-1", sweep=["max_reorders=0,1"], progress=seen.append)
    assert seen == [flowseq.Progress("rows", done, 3) for done in range(4)]


def test_a_share_is_the_same_wherever_it_is_shown(cli):
    Path("line.yaml").write_text("jobs: [[9546, 454]]")  # 95.46% is 95.5% in the result's table, and that is not 96%
    assert re.findall(r"9\d%", cli("run", "line.yaml").stdout) == ["95%"] * 3
