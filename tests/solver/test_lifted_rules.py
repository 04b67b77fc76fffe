"""Where a planner could do better than `optimal`, the answer names the rule that is in the way."""

import json
from pathlib import Path

import pytest
from samples import DATA

import flowseq

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
FAULTS = DATA / "faults/rules"


@pytest.mark.parametrize(
    ("name", "value", "rule", "without_it", "headline"),
    [
        ("idle-max-lag", 2, "one_order", 0, "one order throughout"),
        ("pool-family", 60, "first_free_machine", 30, "the first free machine"),
        ("fifo-hold", 9, "fifo", 0, "first come, first served"),
    ],
)
def test_the_rule_is_named_with_what_it_costs(cli, name, value, rule, without_it, headline):
    (named,) = cli("run", FAULTS / f"{name}.yaml", "--json").data["rules"]
    assert (named["rule"], named["value"], named["proved"]) == (rule, without_it, True)
    for command in ("run", "explain"):
        assert f"{value}, proved optimal with {headline}" in cli(command, FAULTS / f"{name}.yaml").stdout


def test_a_converter_at_one_gap_does_not_hide_that_jobs_cannot_pass_at_another():
    line = {"stages": ["cut", {"name": "weld", "machines": 2}, "pack"], "objective": "tardiness"}
    line["jobs"] = {"A": {"times": [1, 10, 1], "due": 12}, "B": {"times": [1, 1, 1], "release": 1, "due": 4}}
    result = flowseq.run(line, set={"converters": [{"after": "cut", "mode": "passing"}]})
    (named,) = result.to_dict()["rules"]
    assert (result.value, named["rule"], named["stages"], named["value"]) == (1, "no_passing", ["weld"], 0)


def test_a_single_job_with_a_time_of_zero_still_waits_for_its_machine():
    result = flowseq.run({"stages": ["cut", {"name": "test", "available": 50}], "jobs": [[5, 0]]})
    assert [(rule["rule"], rule["gain"]) for rule in result.to_dict()["rules"]] == [("zeros_queue", 45)]


@pytest.mark.parametrize(
    "command", ["whatif --replications 3", "simulate --replication 1", "run --plan-for mean --iterations 5"]
)
def test_under_fifo_and_chance_it_is_said_that_named_machines_keep_their_jobs(cli, in_python, command):
    line = {"stages": ["cut", {"name": "weld", "machines": ["a", "b"]}], "jobs": [[1, 5]] * 3, "queues": "fifo"}
    Path("line.json").write_text(json.dumps(line | {"uncertainty": {"times": {"distribution": "exponential"}}}))
    arguments = *command.split(), "line.json", *(["--replications", 3] if "plan-for" in command else [])
    assert "at weld, a job waits for its planned machine" in " ".join(cli(*arguments).stdout.split())
    assert [rule["lifted_by"] for rule in cli(*arguments, "--json").data["rules"]] == ["machines: 2"]
    assert cli(*arguments, "--json", "--set", "stages.weld.machines=2").data["rules"] == []
