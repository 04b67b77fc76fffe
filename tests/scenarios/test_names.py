"""Any name can be addressed by a change, and is shown as text."""

import json
import shlex
from pathlib import Path

import pytest
from samples import DATA

import flowseq
from flowseq.scenarios.format.paths import part_for, split_path

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
FAULTS = DATA / "faults/rules"
NAMES = ["R1.1", "T=200", "a, b: c", "*", "+", '12" pipe', '"x"', "it's", "back\\slash", "setup", "time", "\x07", "[x]"]


def line_named(name):
    """Everything has the name, and a twin that a dot sets apart."""
    twin = f"{name}.scale"
    calendar = {"shifts": ["Mon-Fri 06:00-14:00"]}
    machines = [{"name": name, "calendar": calendar}, twin]
    stages = [{"name": name, "machines": machines, "buffer": 1, "setup": {name: 1, twin: 2}}, twin]
    jobs = {each: {"times": [{name: 9}, 1], "due": 5} for each in (name, twin)}
    return {"unit": "h", "start": "2027-03-01 06:00", "calendar": calendar, "stages": stages, "jobs": jobs}


@pytest.mark.parametrize(("name", "makespan"), [("dotted-machine", 19), ("equals-sign", 9)])
def test_the_best_suggestion_can_be_run_whatever_the_names(cli, name, makespan):
    lines = cli("whatif", FAULTS / f"{name}.yaml", "--suggest").stdout.splitlines()
    flags = shlex.split(next(line for line in lines if "--set" in line))
    assert cli("run", FAULTS / f"{name}.yaml", *flags, "--json").data["objective"]["value"] == makespan


@pytest.mark.parametrize("name", NAMES)
def test_every_move_is_tried_and_its_flags_give_its_line(name):
    study = flowseq.whatif(line_named(name), suggest=True, keep_plan=True)
    found = study.to_dict()
    assert (len(found["suggestions"]), found["not_tried"]) == (8, [])
    for suggestion, row in zip(found["suggestions"], study.rows[1:], strict=True):
        again = flowseq.simulate(line_named(name), row, set=suggestion["set"])
        assert again.makespan == row["makespan"], suggestion["set"]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_in_quotes_is_that_name_in_every_flag(name):
    part = json.dumps(name)
    assert split_path(f"jobs.{part_for(name)}.due") == ["jobs", name, "due"]
    changes = [f"jobs.{part}.Due=7", f"stages.{part}.scale=2", f"stages.{part}.setup.{part}=3"]
    line = flowseq.load(line_named(name), set=changes)
    assert (line.due_dates, line.times, line.setup_between(0, 1, 0)) == ([7, 5], [[18, 18], [1, 1]], 3)
    for rows in ({"variant": [f"jobs.{part}.due=7, max_wait=99"]}, {"sweep": [f"jobs.{part}.due=7,8"]}):
        assert flowseq.whatif(line_named(name), **rows).question.variants[0].scenario.due_dates == [7, 5]


def test_a_name_that_needs_quotes_is_shown_with_them(cli):
    assert 'as "T=200"' in cli("run", FAULTS / "equals-sign.yaml", "--set", "stages.T=200.scale=2", status=2).stderr


def test_a_move_that_gives_no_valid_line_is_named_with_the_reason(cli, monkeypatch):
    monkeypatch.setattr("flowseq.scenarios.limits.NAMED_MACHINES", 1)
    shown = " ".join(cli("whatif", FAULTS / "dotted-machine.yaml", "--suggest").stdout.split())
    assert "Not tried: move 'another machine at weld'" in shown and "more than 1 named machines" in shown


@pytest.mark.parametrize("name", ["\x07", "\x1b", "\x9b", "\u202e"])
def test_a_name_of_one_control_character_is_never_printed_raw(cli, name):
    line = line_named(name) | {"name": name, "uncertainty": {"times": {"distribution": "exponential"}}}
    Path("line.json").write_text(json.dumps(line))
    Path("plain.json").write_text(json.dumps({"stages": [name, "b"], "jobs": {name: [5, 1], "B": [4, 2]}}))
    for command in ("run --trace --live", "explain", "inspect", "whatif --suggest", "whatif --replications 2"):
        for file in ("line.json", "plain.json")[: 1 if "replications" in command else 2]:
            result = cli(*command.split(), file)
            assert name not in result.stdout + result.stderr, command
