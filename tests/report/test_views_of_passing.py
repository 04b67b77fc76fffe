"""What the commands say of lines on which jobs pass, skip and choose machines."""

import csv
import json
import random
from pathlib import Path

import pytest
import shops
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from samples import BREWERY, DATA, SCHEMA

import flowseq
from flowseq.scenarios.format.dump import scenario_text
from flowseq.solver.analysis.network import Network, why_no_slack
from flowseq.solver.search.budget import Budget, Meter

seeds = st.integers(0, 10**9)
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
FAULTS = DATA / "faults"
WORKSHOP = {
    "stages": [
        {"name": "cut", "available": 2},
        {"name": "weld", "machines": ["robot", {"name": "=bench", "scale": 2}], "setup": 1},
        {"name": "cure", "machines": "unlimited"},
        "pack",
    ],
    "jobs": {"gate": [1, {"robot": 9}, 6, 1], "rail": [2, 1, 4, 2], "post": [1, None, None, 3]},
    "converters": [{"after": "cure", "mode": "passing"}],
}


def finished(seed):
    """A random shop, its plan and that plan's run; None if it has none."""
    data = shops.random_shop(seed, jobs=(2, 6))
    plan = shops.random_plan(data, seed)
    shop = shops.run(data, *plan)
    return shop and (data, plan, flowseq.simulate(data, shops.as_written(data, *plan)))


@given(seeds)
@examples(160)
def test_the_critical_path_leaves_no_time_unexplained(seed):
    if not (found := finished(seed)):
        return
    execution = found[2].execution
    scenario, table = execution.scenario, execution.formula
    path = Network(scenario, execution.schedule, table).critical_path()
    stage, job = path[0][:2]
    spec = scenario.stages[stage]
    waited_for = max(scenario.jobs[job].release, spec.available_of(table.machines[stage, job]))
    assert table.starts[stage, job] <= waited_for + (spec.setup.longest if spec.setup else 0)
    assert table.ends[path[-1][:2]] == execution.metrics.makespan


@given(seeds)
@examples(120)
def test_an_operation_may_take_its_slack_longer_and_no_more(seed):
    if not (found := finished(seed)) or why_no_slack((result := found[2]).scenario) or result.scenario.scale > 1:
        return
    data, (orders, assignment), _ = found
    slack = Network(result.scenario, result.schedule, result.execution.formula).slack(Meter(Budget()))
    job, name = random.Random(seed).choice(list(enumerate(data["jobs"])))
    stage = random.Random(seed).choice([at for at, time in enumerate(data["jobs"][name]["times"]) if time is not None])

    def makespan_with(extra):
        shop = shops.Shop(data, orders, assignment, shops.converters_in_use(data, orders))
        shop.time = lambda *at: shops.Shop.time(shop, *at) + (extra if at == (stage, name) else 0)
        assert shop.run()
        return max(shop.end.values())

    assert makespan_with(int(slack[stage, job])) == result.makespan < makespan_with(int(slack[stage, job]) + 1)


@given(seeds, st.sampled_from(["yaml", "json", "toml"]))
@examples(30)
def test_a_converted_shop_fits_the_schema_and_runs_the_same(tmp_path, seed, form):
    if not (found := finished(seed)):
        return
    data, plan, result = found
    scenario = flowseq.load(data | shops.as_written(data, *plan))
    SCHEMA.validate(json.loads(scenario_text(scenario, "json")))
    (path := tmp_path / f"shop.{form}").write_text(scenario_text(scenario, form))
    assert flowseq.simulate(path).timetable == result.timetable


@pytest.mark.parametrize(
    ("line", "rule", "values", "changes"),
    [
        (BREWERY, "one_order", (42, 32), {"converters": [{"mode": "passing"}]}),
        (FAULTS / "two-booths.yaml", "first_free_machine", (26, 10), {"stages.paint.machines": ["a", "b"]}),
        (FAULTS / "twins.yaml", "storage", (32, 47), {"converters.0.mode": "passing"}),
        (
            {"stages": ["cut", {"name": "paint", "setup": 3}], "jobs": {"A": [1, 12], "B": [2, 0]}},
            "zeros_queue",
            (16, 13),
            {"jobs.B.times.paint": None},
        ),
    ],
)
def test_the_result_names_the_rule_that_limits_it_and_what_lifting_it_gives(line, rule, values, changes):
    result = flowseq.run(line).to_dict()
    assert [(each["rule"], result["objective"]["value"], each["value"]) for each in result["rules"]] == [
        (rule, *values)
    ]
    lifted = flowseq.run(line, set=changes)
    assert lifted.value == values[1]
    assert rule not in [each["rule"] for each in lifted.to_dict()["rules"]]


def test_a_rule_that_is_proved_harmless_or_was_asked_for_is_not_named():
    assert flowseq.run(BREWERY, set={"jobs.lager.times.ferment": 9}).to_dict()["rules"] == []
    assert flowseq.run(BREWERY, set={"max_reorders": 0}).to_dict()["rules"] == []


def test_the_gain_of_swapping_twins_is_credited_to_the_storage(cli):
    shown = " ".join(cli("run", FAULTS / "twins.yaml").stdout.split())
    assert "32, proved optimal with converters that store any number of jobs" in shown
    assert "Reordering gains nothing: the storage gains all 15" in shown
    assert "these gains include that storage" in " ".join(cli("explain", FAULTS / "twins.yaml").stdout.split())


def test_the_chart_and_the_critical_path_say_who_passed_whom(cli):
    order = ["--order", "lager,pale,stout,porter", "--set", "converters=[]", "--set", "queues=fifo"]
    assert "» pale, stout, porter pass lager before bottle" not in cli("simulate", "brewery").stdout
    assert "» stout, porter pass lager before bottle" in cli("simulate", "brewery", *order).stdout
    path = cli("explain", "brewery", *order, "--set", "jobs.porter.times.bottle=9", "--json").data["critical_path"]
    assert {"stage": "bottle", "job": "porter", "waits_for": "arrival", "passes": ["lager"]} in path


def test_every_output_names_machines_and_leaves_skips_out(cli):
    Path("line.json").write_text(json.dumps(WORKSHOP))
    files = ["--timetable", "t.csv", "--gantt", "g.svg", "--report", "p.html", "-o", "plan.json"]
    shown = cli("run", "line.json", "--trace", "--live", *files).stdout
    assert max(map(len, shown.splitlines())) <= 80
    assert "weld: robot" in shown and "weld: robot" in Path("g.svg").read_text()
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [row["stage"] for row in rows if row["job"] == "post"] == ["cut", "pack"]
    assert {row["job"]: row["machine"] for row in rows if row["stage"] == "weld"} == {
        "gate": "robot",
        "rail": "'=bench",
    }
    again = cli("simulate", "line.json", "--schedule", "plan.json", "--json").data
    assert (again["objective"]["value"], again["machines_filled_in"]) == (19, False)
    assert [stage["utilisation"] is None for stage in again["stages"]] == [False, False, True, False]
    assert "where the plan names none" in cli("simulate", "line.json").stdout
    assert "weld: robot" in cli("explain", "line.json").stdout
    assert cli("verify", "line.json", "--trials", 30, "--json").data["claims"][-1]["holds"]


def test_a_formula_that_ignores_skips_has_a_small_counterexample():
    claim = flowseq.verify(WORKSHOP, formula=lambda scenario, _: 0, trials=3).claims[0]
    assert (len(claim.counterexample.jobs), len(claim.counterexample.stages)) == (1, 1)
    assert flowseq.simulate(claim.to_dict()["counterexample"]).value > 0


def test_a_kept_plan_that_deadlocks_in_a_variant_has_a_row_that_says_so():
    rows = flowseq.whatif("brewery", variant={"one tank": {"stages.ferment.machines": 1}}, keep_plan=True).rows
    assert rows[1]["makespan"] is None
    assert "deadlocks" in rows[1]["violations"][0]


def test_replications_count_the_runs_in_which_other_times_deadlock_the_plan():
    """If Y finishes before X, it takes the one place. Then X stays on the machine that Z needs."""
    line = {
        "stages": [{"name": "a", "machines": ["m", "n"], "buffer": 1}, "b"],
        "jobs": {"X": [{"m": 4}, 1], "Y": [{"n": 5}, 1], "Z": [{"m": 1}, 1]},
        "converters": [{"mode": "passing"}],
        "schedule": [{"from": "a", "order": ["X", "Y", "Z"]}, {"from": "b", "order": ["Z", "X", "Y"]}],
        "uncertainty": {"times": {"distribution": "exponential"}},
    }
    summary = flowseq.whatif(line, keep_plan=True, replications=300, deadline=1000).rows[0]["replications"]
    assert summary["deadlocks"] / 300 == pytest.approx(4 / 9, abs=0.07)  # the chance that Y is the first to finish
    assert summary["on_time"] == pytest.approx(1 - summary["deadlocks"] / 300)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"converters.0.time": 2}, "takes no 'time'"),
        ({"converters.0.always": True}, "takes no 'always'"),
        ({"converters.0.mode": "rolling", "converters.0.lanes": 2}, "only 'mode: passing' has lanes"),
        ({"queues": "fifo"}, "no order to convert"),
        ({"stages.cure.buffer": 1}, "unlimited machines has no buffer"),
        ({"stages.weld.machines": ["robo", "bench"]}, "has no machine 'robot'; did you mean 'robo'"),
        ({"stages.weld.machines": 2}, "has no named machines"),
        ({"jobs.post.times.*": None}, "skips every stage"),
        ({"assignment": {"weld": {"gate": "=bench"}}}, "cannot do job 'gate'"),
        ({"assignment": {"weld": {"post": "robot"}}}, "skips stage 'weld'"),
    ],
)
def test_keys_that_do_not_fit_are_refused_with_a_remedy(changes, message):
    with pytest.raises(flowseq.InputError, match=message):
        flowseq.load(WORKSHOP, set=changes)


def test_set_reaches_a_machine_and_a_jobs_time_on_it():
    changes = ["stages.weld.machines.new={scale: 0.5}", "jobs.gate.times.weld.new=4", "stages.weld.machines.robot=null"]
    rows = flowseq.simulate(WORKSHOP, set=changes).timetable
    assert [(row["machine"], row["end"] - row["start"]) for row in rows if row["job"] == "gate"][1] == ("new", 2)
