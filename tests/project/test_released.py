"""What has been released stays: flags, function arguments, attributes and result fields.

`formats/interface.json` lists them. After adding one, run this file as a program to add it to the list.
"""

import inspect
import json
import re
import shlex

import pytest
import typer.main
from samples import DATA, ROOT
from typer.testing import CliRunner

import flowseq
from flowseq.cli import app

LISTED = DATA / "formats/interface.json"
RANDOM = "--set uncertainty.times.distribution=exponential --replications 3"
RESULTS = {
    "run": [
        "run levin-1 --trace",
        "run clinic --set max_wait=45",
        "run levin-1 --set jobs.1.due=5",
        f"run levin-1 {RANDOM} --plan-for mean --iterations 9",
    ],
    "simulate": ["simulate levin-1"],
    "inspect": [f"inspect {shlex.quote(str(LISTED.parents[1] / 'sheets/06_max_row_as_job.csv'))}"],
    "explain": ["explain levin-2"],
    "verify": ["verify --trials 2"],
    "whatif": [f"whatif levin-1 --variant x:name=x {RANDOM}", f"whatif levin-1 --suggest {RANDOM}"],
    "bench": ["bench levin-1 --time-limit 5"],
}
KEYED_BY_NAME = {
    "slack",
    "changes",
    "bottlenecks",
    "not_applicable",
    "counterexample",
    "starts",
    "started",
    "assignment",
}


def flags():
    root = typer.main.get_command(app)
    return {
        f"flags of {name}": [spelling for parameter in command.params for spelling in parameter.opts]
        for name, command in {"flowseq": root, **root.commands}.items()
    }


def described(position, parameter):
    """With all that a caller can rely on: the name, the place and the default."""
    place = f" at {position}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return f"{parameter.name}{default}{place}"


def arguments():
    functions = {name: each for name in flowseq.__all__ if inspect.isfunction(each := getattr(flowseq, name))}
    functions |= {
        "Schedule": flowseq.Schedule,
        "Schedule.constant": flowseq.Schedule.constant,
        "Result.save": flowseq.Result.save,
        "WhatIf.save": flowseq.WhatIf.save,
    }
    return {
        f"arguments of {name}": [
            described(*each) for each in enumerate(inspect.signature(function).parameters.values())
        ]
        for name, function in functions.items()
    }


def attributes():
    result, verification = flowseq.run("levin-1"), flowseq.verify(trials=1)
    scenario, solution = result.scenario, result.solution
    objects = {
        "Scenario": scenario,
        "a job": scenario.jobs[0],
        "a stage": scenario.stages[0],
        "Schedule": result.schedule,
        "Solution": solution,
        "constant_order": solution.constant_order,
        "Result": result,
        "WhatIf": flowseq.whatif("levin-1"),
        "verify": verification,
        "a claim": verification.claims[0],
        "Progress": flowseq.Progress("solving"),
        "InputError": flowseq.InputError("x"),
    }
    # Only what the API's page names is public.
    documented = set(re.findall(r"[`.]([a-z]\w*)", (ROOT / "docs/api.md").read_text("utf-8")))
    found = {f"attributes of {name}": sorted(documented & set(dir(each))) for name, each in objects.items()}
    found["attributes of an event"] = list(result.events[0]._fields)
    return found | {"exports": flowseq.__all__, "columns of the timetable": list(result.timetable[0])}


def paths(data, above=""):
    if isinstance(data, list):
        for item in data:
            yield from paths(item, above)
    elif isinstance(data, dict):
        for key, value in data.items():
            yield above + key
            if key not in KEYED_BY_NAME:
                yield from paths(value, f"{above}{key}.")


def fields():
    def printed(command):
        return json.loads(CliRunner().invoke(app, [*shlex.split(command), "--json"], catch_exceptions=False).stdout)

    return {f"fields of {name}": list(paths([printed(each) for each in runs])) for name, runs in RESULTS.items()}


def interface():
    return flags() | arguments() | attributes() | fields()


@pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
def test_nothing_that_was_released_is_gone():
    present = interface()
    listed = json.loads(LISTED.read_text())
    assert [(part, name) for part, names in listed.items() for name in names if name not in present.get(part, ())] == []


if __name__ == "__main__":
    listed = json.loads(LISTED.read_text())
    for part, names in interface().items():
        listed[part] = list(dict.fromkeys([*listed.get(part, ()), *names]))
    entries = (f"  {json.dumps(part)}: {json.dumps(names)}" for part, names in listed.items())
    LISTED.write_text("{\n" + ",\n".join(entries) + "\n}\n")
