"""CP-SAT's bounds against enumeration, and what a result says of them."""

import csv
import json
import os
import random
import signal
import threading
from contextlib import suppress

import lines
import numpy as np
import pytest
import shops
import weeks
from effort import examples, slow
from hypothesis import given
from hypothesis import strategies as st
from problems import problem_of

import flowseq
from flowseq.scenarios.model.calendars import Calendar, Span
from flowseq.scenarios.past.future import future_of
from flowseq.scenarios.past.turns import ahead_of_now
from flowseq.solver.methods.exact.relaxed import search as relaxed
from flowseq.solver.methods.exact.relaxed.spans import starts_by_length
from flowseq.solver.search.budget import Budget
from flowseq.solver.search.resuming import line_to_search
from flowseq.solver.solve import Options, solve

seeds = st.integers(0, 10**9)
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
FAR_ABOVE = 10**6


def bound_of(problem, jobs):
    answer = relaxed.least_value(problem, jobs, 0, FAR_ABOVE, Budget())
    assert answer.is_complete
    return problem.scenario.value(answer.bound)


def with_detours(data, seed):
    """Give one stage setups under which it pays to go by way of a third family."""
    chance = random.Random(seed)
    for job, family in zip(data["jobs"].values(), "xyzxyz", strict=False):
        job["family"] = family
    families = sorted({job["family"] for job in data["jobs"].values()})
    for stage in data["stages"]:
        stage.pop("setup", None)
        for part in [stage, *(stage["machines"] if shops.is_named(stage) else [])]:
            part.pop("family", None)
    if limited := [stage for stage in data["stages"] if stage.get("machines") != "unlimited"]:
        table = {one: {other: chance.choice([0, 1, 20]) for other in families if other != one} for one in families}
        chance.choice(limited)["setup"] = table
    return data


@given(seeds, st.booleans())
@examples(40)
def test_neither_all_jobs_nor_some_of_them_give_a_bound_above_the_optimum(seed, has_detours):
    data = weeks.random_week(seed, jobs=(3, 3), stages=(1, 3))
    if len(shops.named_operations(data)) + 2 * len(data["converters"]) > 5:
        data = weeks.random_week(seed, weeks.EVERYTHING - {"named"}, jobs=(3, 3), stages=(1, 2))
    data = with_detours(data, seed) if has_detours else data
    problem = problem_of(data, one_order=False)
    with suppress(weeks.NeverKept):
        if problem.features <= relaxed.HANDLES and (optimum := weeks.optimum(data)):
            assert max(bound_of(problem, jobs) for jobs in ([0, 1, 2], [0, 1], [0, 2], [1, 2])) <= optimum[0]


@given(seeds)
@examples(15)
def test_the_bound_is_the_optimum_where_the_model_leaves_nothing_out(seed):
    data = lines.random_scenario(seed, {"release", "objective", "converters", "rolling"}, jobs=(2, 4), stages=(1, 3))
    problem = problem_of(data, one_order=False)
    assert bound_of(problem, range(problem.jobs)) == lines.enumerate_all(data)[0]


@given(seeds)
@examples(20)
def test_the_bound_on_a_replanning_is_never_above_its_plan(seed):
    data = with_detours(weeks.random_week(seed, jobs=(3, 4), stages=(1, 3)), seed)
    old = flowseq.run(data, iterations=3, threads=1)
    if old.schedule:
        new = flowseq.run(data, old.to_dict(), now=old.makespan // 2, iterations=3, threads=1)
        if new.schedule and (future := future_of(new.scenario)).jobs:
            line, plan = line_to_search(future, ahead_of_now(future, new.schedule))
            problem, best = problem_of(line, one_order=False), solve(line, Options(), start=plan)
            if problem.features <= relaxed.HANDLES:
                assert bound_of(problem, range(problem.jobs)) <= best.value


def test_two_jobs_alone_are_not_charged_a_setup_that_a_third_would_save():
    setup = {"a": {"b": 1, "c": 50}, "b": {"a": 50, "c": 1}, "c": {"a": 50, "b": 50}}
    problem = problem_of({"stages": [{"name": "paint", "setup": setup}], "jobs": {"a": [2], "b": [3], "c": [4]}})
    assert bound_of(problem, [0, 2]) == 2 + 1 + 3 + 1 + 4


@given(seeds, st.integers(0, 9), st.booleans())
@examples(40)
def test_the_starts_in_a_calendar_are_those_of_stepping_through_the_hours(seed, time, may_pause):
    is_closed = np.append(np.random.default_rng(seed).random(30) < 0.3, np.zeros(20, bool))
    calendar = Calendar(closed=tuple(Span(hour, hour + 1) for hour in np.flatnonzero(is_closed).tolist()))
    expected = {}
    for start in np.flatnonzero(~is_closed[:30]).tolist():
        length = int(np.flatnonzero(~is_closed[start:])[time - 1]) + 1 if time else 0
        if may_pause or length == time:
            expected[start] = length
    found = starts_by_length(calendar, time, may_pause, 30).items()
    assert {at: length for length, spans in found for first, last in spans for at in range(first, last + 1)} == expected


def line_with_a_rush(jobs):
    """Two of its jobs need the one saw for 10 each, and are both due at 12. The others have all the time."""
    others = {f"later {job}": {"times": [1 + job % 3, 2, 1 + job % 2], "due": 500} for job in range(jobs - 2)}
    rush = {name: {"times": [10, 1, 1], "due": 12} for name in ("rush A", "rush B")}
    stages = ["saw", {"name": "drill", "machines": ["old", "new"]}, "pack"]
    return {"stages": stages, "jobs": others | rush, "objective": "tardiness"}


def test_the_few_jobs_that_prove_the_lateness_are_named():
    problem = problem_of(line_with_a_rush(40))
    problem.offer(np.roll(np.arange(40), 2))
    relaxed.bound_by_few_jobs(problem, Budget())
    assert (problem.proved, problem.bound.value, problem.proving_jobs) == (True, 10, (38, 39))


def test_the_weeks_tardiness_is_proved_by_the_order_that_cannot_be_painted_on_monday(cli):
    flags = "run", "week", "--set", "objective=tardiness", "--iterations", 1500, "--threads", 1
    data = cli(*flags, "--json").data
    assert (data["status"], data["objective"]["value"], data["proving_jobs"]) == ("optimal", 648, ["4118"])
    week = flowseq.load("week")
    assert flowseq.solve(week.with_jobs([17])).value == 648


def test_deadlines_that_no_plan_can_keep_are_proved_so():
    line = line_with_a_rush(12)
    for name in ("rush A", "rush B"):
        line["jobs"][name]["deadline"] = 21
    problem = problem_of(line)
    relaxed.solve_whole(problem, Budget())
    assert problem.bound.excess == 1


def hopeless_problem():
    return problem_of(flowseq.load("ta021", converter="rolling"), one_order=False)


def test_cp_sat_keeps_a_count_of_iterations_and_gives_the_same_answer_again():
    problems, budgets = (hopeless_problem(), hopeless_problem()), (Budget(iterations=100), Budget(iterations=100))
    for problem, budget in zip(problems, budgets, strict=True):
        relaxed.solve_whole(problem, budget)
    assert 0 < problems[0].bound.value == problems[1].bound.value < 2237
    assert 100 <= budgets[0].effort.iterations == budgets[1].effort.iterations < 300


def test_ctrl_c_stops_cp_sat():
    problem, budget = hopeless_problem(), Budget(threads=2)
    budget.effort.on_iteration = lambda: os.kill(os.getpid(), signal.SIGINT)
    before = threading.active_count()
    with budget.effort.stopping_on_ctrl_c():
        relaxed.solve_whole(problem, budget)
    assert budget.effort.interrupted
    assert threading.active_count() <= before


def test_cp_sat_and_scipys_highs_share_a_process():
    relaxed.solve_whole(problem_of(line_with_a_rush(5)), Budget())
    assert flowseq.solve("ta001", set={"stages.*.max_lag": 0}).value == 1486


@slow
def test_lines_with_named_machines_skips_and_passing_are_proved(shared):
    for case in map(json.loads, (shared / "cases/proofs.jsonl").read_text().splitlines()):
        solution = flowseq.solve(case["scenario"], iterations=15_000)
        assert (solution.status, solution.value) == ("optimal", case["optimum"])


@slow
def test_a_steel_plants_tardiness_is_far_below_the_plants_own(shared):
    for row in csv.DictReader((shared / "data/best/steel.csv").read_text().splitlines()):
        solution = flowseq.solve(shared / f"data/steel/{row['name']}.json", iterations=1500, threads=1)
        assert solution.lower_bound <= int(row["best_upper"])
        assert solution.value < 0.6 * int(row["plant"])
