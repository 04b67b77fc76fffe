"""Levin's two examples, the errata, `explain` and `verify`."""

import random
from dataclasses import replace

import lines
import numpy as np
import pytest
from effort import examples
from hypothesis import given
from hypothesis import strategies as st

import flowseq
from flowseq.solver.analysis.network import Network
from flowseq.solver.analysis.sensitivity import neighbour_swaps, shortening_gains
from flowseq.solver.methods.matrix.priority import hamiltonian_paths, priority_graphs
from flowseq.solver.search.budget import Budget, Meter
from flowseq.solver.timing.timetable import timetable
from flowseq.studies.verify.random_lines import random_plan

seeds = st.integers(0, 10**9)


@pytest.mark.parametrize(("name", "terms", "single"), [("levin-1", [12, 3, 12], 32), ("levin-2", [14, 3, 14], 34)])
def test_the_examples_are_proved_and_verified(name, terms, single):
    result = flowseq.run(name).to_dict()
    assert (result["status"], result["verified"], result["formula"]) == ("optimal", True, terms)
    assert result["makespan"] == {"analytical": sum(terms), "simulated": sum(terms)}
    assert result["constant_order"] == {"value": single, "status": "optimal"}


@pytest.mark.parametrize(("name", "time", "single"), [("levin-1", 8, 32), ("levin-1", 9, 32), ("levin-2", 6, 34)])
def test_from_the_break_even_time_on_one_order_is_kept(name, time, single):
    result = flowseq.run(name, converter_time=time)
    assert (result.value, result.schedule.changes) == (single, ())


@pytest.mark.parametrize(
    ("name", "paths", "break_even"),
    [
        ("levin-1", [{"12": 32, "21": 32}, {"21": 12}, {"12": 12}], 8),
        (
            "levin-2",
            [
                dict.fromkeys(["123", "132", "213", "231", "312", "321"], 34),
                {"231": 14, "213": 14},
                {"132": 14, "312": 14},
            ],
            6,
        ),
    ],
)
def test_explain_gives_the_papers_paths_and_break_even_times(name, paths, break_even):
    analysis = flowseq.explain(name)
    found = [
        {"".join(path["order"]): path["makespan"] for path in each["necessary"]["paths"]} for each in analysis["graphs"]
    ]
    assert found == paths
    assert (analysis["break_even"], analysis["break_even_proved"]) == (break_even, True)


def test_the_minors_and_the_staircase_of_example_1():
    analysis = flowseq.explain("levin-1", order=[1, 2])
    assert analysis["groups"][0]["minors"] == [[10, 11], [11, 21], [12, 31], [22, 32]]
    assert [step["stage"] + step["job"] for step in analysis["critical_path"]] == ["11", "12", "22", "32", "42"]
    assert [(row["at_most"], row["value"], row["value_at_time_0"]) for row in analysis["reorders"]][:2] == [
        (0, 32, 32),
        (1, 27, 24),
    ]


def test_a_path_of_11_need_not_be_optimal_and_the_graph_method_knows():
    times = np.array([[4, 1, 2], [3, 1, 3]])
    assert (0, 1, 2) in hamiltonian_paths(priority_graphs(times).sufficient)
    assert flowseq.simulate({"jobs": times.T}).makespan == 11
    assert flowseq.solve({"jobs": times.T}, method="graph").value == 10


def test_an_optimum_need_not_be_a_path_of_12():
    times = flowseq.load("levin-2").ticks[:2]
    assert flowseq.simulate({"jobs": times.T}, order=[3, 2, 1]).makespan == 14
    assert (2, 1, 0) not in hamiltonian_paths(priority_graphs(times).necessary)


def test_our_reading_of_12_keeps_the_optimum_that_the_other_loses():
    times = np.array([[1, 4, 1], [4, 2, 4], [2, 3, 3]])
    paths = hamiltonian_paths(priority_graphs(times).necessary)
    assert min(flowseq.simulate({"jobs": times.T}, flowseq.Schedule.constant(path, 3)).makespan for path in paths) == 13


def test_the_clinics_waiting_limit_changes_the_answer(cli):
    limited, free = flowseq.run("clinic"), flowseq.run("clinic", set={"max_wait": None})
    assert max(job["wait"] for job in limited.jobs) <= 50 < max(job["wait"] for job in free.jobs)
    assert free.value < limited.value
    result = cli("run", "clinic", "--set", "max_wait=30", "--json", status=1).data
    assert (result["status"], result["schedule"], result["jobs"], result["makespan"]) == (
        "infeasible",
        None,
        None,
        None,
    )
    assert result["least_max_wait"] == {"value": 49, "proved": True}


def with_time(scenario, at, change):
    ticks = scenario.ticks.copy()
    ticks[at] += change
    return replace(scenario, ticks=ticks)


@given(seeds)
@examples(30)
def test_slack_and_shortening_hold_when_the_time_is_changed_and_simulated(seed):
    scenario = flowseq.load(lines.random_scenario(seed, lines.EVERYTHING - {"machines", "decimals"}, stages=(1, 4)))
    plan = random_plan(random.Random(seed), scenario)
    makespan = flowseq.simulate(scenario, plan).makespan
    slack = Network(scenario, plan, timetable(scenario, plan)).slack(Meter(Budget()))
    for at in np.ndindex(slack.shape):
        assert flowseq.simulate(with_time(scenario, at, slack[at] + 1), plan).makespan == makespan + 1
    for at, gain in shortening_gains(scenario, plan, slack, Budget()):
        for cut in (gain, scenario.ticks[at]):
            assert flowseq.simulate(with_time(scenario, at, -cut), plan).makespan == makespan - gain


@given(seeds)
@examples(30)
def test_swaps_cost_what_the_simulation_says_and_the_critical_path_spans_the_run(seed):
    scenario = flowseq.load(lines.random_scenario(seed))
    plan = random_plan(random.Random(seed), scenario)
    table, value = timetable(scenario, plan), flowseq.simulate(scenario, plan).value
    for swap in neighbour_swaps(scenario, plan, Budget()):
        other = {swap.first: swap.second, swap.second: swap.first}
        orders = [
            tuple(other.get(job, job) for job in order) if stage in swap.stages else order
            for stage, order in enumerate(plan.orders)
        ]
        swapped = flowseq.Schedule(tuple(orders))
        assert (swap.cost is None) == bool(scenario.impossible_changes(swapped))
        if swap.cost is not None:
            assert flowseq.simulate(scenario, swapped).value == pytest.approx(value + scenario.value(swap.cost))
    path = Network(scenario, plan, table).critical_path()
    assert table.ends[path[-1][:2]] == table.makespan
    assert table.starts[path[0][:2]] in (0, scenario.jobs[path[0].job].release)


def test_explain_says_what_does_not_apply_and_sums_up_a_large_line(cli):
    output = " ".join(cli("explain", "paint-shop", "--iterations", 400).stdout.split())
    assert "Critical path of the recurrence" in output
    assert "priority graphs the paper's line has no parallel machines" in output
    assert len(cli("explain", "ta081", "--iterations", 100).stdout.splitlines()) < 100


def test_verify_finds_the_two_false_claims_and_saves_counterexamples_that_fail_again(cli):
    claims = {claim["name"]: claim for claim in cli("verify", "--json", "--save", "found").data["claims"]}
    assert {name: claim["holds"] for name, claim in claims.items()} == {
        "determinant": True,
        "decomposition": True,
        "sufficient-adjacent": False,
        "sufficient-all-pairs": True,
        "necessary": True,
        "necessary-strict": False,
        "reorder-cap": True,
    }
    assert all(claim["cases"] > 100 for claim in claims.values())
    for name in ("sufficient-adjacent", "necessary-strict"):
        assert flowseq.load(claims[name]["counterexample"]).ticks.size <= 9
        again = cli("verify", f"found/{name}.yaml", "--json").data["claims"]
        assert next(claim["holds"] for claim in again if claim["name"] == name) is False


def test_a_claim_that_no_case_tested_is_not_said_to_hold():
    claims = {each.name: each for each in flowseq.verify("paint-shop", trials=5).claims}
    assert (claims["necessary"].holds, claims["necessary"].cases) == (None, 0)
    assert (claims["recurrence"].holds, claims["recurrence"].cases) == (True, 5)


def test_a_researchers_formula_is_tested_and_its_failure_shrunk():
    def busiest_stage(scenario, schedule):
        return max(sum(row) for row in scenario.times)

    wrong = flowseq.verify(formula=busiest_stage, trials=20).claims[0]
    assert (wrong.holds, wrong.counterexample.times) == (False, [[1], [1]])
    right = flowseq.verify(formula=lambda scenario, schedule: timetable(scenario, schedule).makespan, trials=50).claims[
        0
    ]
    assert (right.holds, right.cases) == (True, 50)
