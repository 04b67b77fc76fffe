"""The methods for general lines, each against enumeration or the slow reading of the rules in `lines.py`."""

import itertools
from functools import partial

import lines
import numpy as np
import pytest
import shops
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from problems import problem_of, run_out, value_of_its_offer

import flowseq
from flowseq.solver.bounds.table import BOUNDS
from flowseq.solver.fronts.append import append_job
from flowseq.solver.fronts.forms import GENERAL, UNIFORM, Fitted, vector_zeros
from flowseq.solver.fronts.line import straight_line
from flowseq.solver.fronts.records import RELEASE
from flowseq.solver.methods.construct.forward.search import search_forward
from flowseq.solver.methods.exact.prefixes import PrefixSearch
from flowseq.solver.methods.improve.annealing.decoders import decoders_for
from flowseq.solver.methods.improve.annealing.search import OrderWalker
from flowseq.solver.methods.improve.placing import search as placing
from flowseq.solver.methods.improve.plans import search as plans
from flowseq.solver.native.base import random_stream
from flowseq.solver.native.vectors import VECTOR_SIZE
from flowseq.solver.search.budget import Budget
from flowseq.solver.timing.cost import ILLEGAL

seeds = st.integers(0, 10**9)
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def one_order_line(seed, features=lines.EXTENSIONS | {"max_wait"}, jobs=(2, 6), stages=(1, 4)):
    """With a rolling converter that is always there, now and then."""
    data = lines.random_scenario(seed, features, jobs, stages)
    if seed % 3 == 0 and len(data["stages"]) > 1:
        data["converters"] = [{"after": "s0", "mode": "rolling", "time": seed % 4, "always": True}]
    return data


def ends_under(data, order):
    names = list(data["jobs"])
    return lines.completions(data, [tuple(names[job] for job in order)] * len(data["stages"]))


def best_with_one_order(data):
    """(by how much the longest wait passes the limit, the value)."""
    orders = itertools.permutations(range(len(data["jobs"])))
    found = (lines.longest_wait_and_value(data, ends_under(data, order)) for order in orders)
    return min((max(0, wait - data.get("max_wait", wait)), value) for wait, value in found)


def in_units(problem):
    return problem.cost.excess, problem.scenario.value(problem.cost.value)


@given(seeds)
@examples(45)
def test_sixteen_schedules_in_lanes_keep_the_rules_as_each_would_alone(seed):
    data = one_order_line(seed)
    problem, chance = problem_of(data), np.random.default_rng(seed)
    lay_out, forms = partial(straight_line, problem.scenario, problem.goal), [GENERAL if seed % 2 else UNIFORM]
    line = Fitted.of(lay_out, problem.scenario.horizon, forms).as_vectors()
    orders = np.array([chance.permutation(problem.jobs) for _ in range(VECTOR_SIZE)])
    front, ends = vector_zeros(line.times, len(line.empty_front)), []
    front[:] = line.empty_front[:, None]
    for position, jobs in enumerate(orders.T):
        times, attributes = line.times_by_job[:, jobs], line.attributes_by_job[:, jobs]
        ends.append(
            append_job(line.rules, front, times, attributes, attributes[RELEASE], position, (0, problem.stages))
        )
    assert np.array(ends).T.tolist() == [list(ends_under(data, order).values()) for order in orders]


@given(seeds)
@examples(60)
def test_the_search_over_prefixes_alone_finds_and_proves_the_best_order(seed):
    data = one_order_line(seed, jobs=(4, 6), stages=(1, 3))
    problem = problem_of(data)
    run_out(PrefixSearch(problem, Budget().runner))
    assert problem.proved
    assert in_units(problem) == best_with_one_order(data)


@given(seeds)
@examples(15)
def test_the_search_over_prefixes_stays_within_its_arrays(in_python, seed):
    data = one_order_line(seed, jobs=(1, 4))
    problem = problem_of(data)
    run_out(PrefixSearch(problem, Budget().runner))
    assert in_units(problem) == best_with_one_order(data)


@pytest.mark.parametrize(
    "changes",
    [
        {"objective": "flow_time"},
        {"objective": "tardiness", "jobs.*.due": 500},
        {"stages.*.buffer": 0},
        {"stages.*.setup": 25, **{f"jobs.{job}.family": str(job % 4) for job in range(1, 14)}},
    ],
    ids=["flow time", "tardiness", "blocking", "setups"],
)
def test_thirteen_jobs_are_proved_by_the_prefixes_alone(changes):
    scenario = flowseq.load({"jobs": np.random.default_rng(3).integers(1, 100, (13, 5))}, set=changes)
    problem = problem_of(scenario)
    run_out(PrefixSearch(problem, Budget().runner), most_steps=5000)
    assert problem.proved


@given(seeds, st.booleans())
@examples(60)
def test_no_bound_passes_the_optimum(seed, one_order):
    data = lines.random_scenario(seed, lines.EVERYTHING - {"max_wait", "decimals"}, jobs=(1, 4), stages=(1, 3))
    problem, optima = problem_of(data, one_order), lines.enumerate_all(data)
    for rule in BOUNDS:
        if problem.features <= rule.valid_with and problem.goal.objective in rule.objectives:
            assert problem.scenario.value(rule.value(problem)) <= optima[one_order]


@pytest.mark.parametrize(
    ("line", "bound"),
    [
        # Three families need two changes: 3 + 2 × 10.
        ({"stages": [{"name": "a", "setup": 10}], "jobs": [[1], [1], [1]]}, 23),
        # Neither machine can be a job ahead: 1 + 9 + 9 + 1.
        ({"stages": [{"name": "a", "buffer": 0}, "b"], "jobs": [[1, 1], [9, 9], [1, 1]]}, 20),
        # Of four equal jobs due at 10, the third ends at 12 and the fourth at 15.
        ({"jobs": [{"times": [3, 3], "due": 10}] * 4, "objective": "tardiness"}, 7),
    ],
)
def test_bounds_count_setups_blocking_and_due_dates(line, bound):
    assert flowseq.solve(line, method="neh", iterations=0).lower_bound == bound


def test_a_large_lines_tardiness_has_a_bound_above_nothing():
    dues = np.random.default_rng(1).integers(1000, 2600, 50)
    changes = {"objective": "tardiness"} | {f"jobs.{job + 1}.due": int(due) for job, due in enumerate(dues)}
    solution = flowseq.solve("ta041", set=changes, iterations=100, threads=1)
    assert solution.value / 10 < solution.lower_bound < solution.value


def walk(problem, route, steps):
    """A walk's best order, and the value that the kernel has worked out for it."""
    walker = OrderWalker(problem, Budget().runner, route, np.arange(problem.jobs), random_stream(0))
    for step in range(steps):
        walker.step(1 - step / steps)
    return walker.best.astype(int), walker.standing[1]


@given(seeds)
@examples(10)
def test_annealing_knows_the_true_value_of_its_order(in_python, seed):
    data = one_order_line(seed, lines.EXTENSIONS, jobs=(2, 22))
    problem = problem_of(data)
    order, value = walk(problem, decoders_for(problem)[0], 3)
    assert problem.scenario.value(value) == lines.longest_wait_and_value(data, ends_under(data, order))[1]


@given(seeds, st.booleans())
@examples(10)
def test_taking_jobs_as_they_arrive_gives_a_schedule_of_that_value_in_either_direction(in_python, seed, backwards):
    features = {"machines"} if backwards else {"machines", "setup", "release", "objective"}
    data = lines.random_scenario(seed, features, jobs=(3, 18), stages=(2, 4))
    data["stages"][0]["machines"], data["converters"] = 2, [{"mode": "rolling"}]
    problem = problem_of(data, one_order=False)
    route = decoders_for(problem)[backwards]
    order, value = walk(problem, route, 2)
    problem.cost = ILLEGAL
    route.offer(order)
    assert problem.cost.value <= value if backwards else problem.cost.value == value
    assert flowseq.simulate(problem.scenario, problem.outcome.schedule).verified


@given(seeds)
@examples(10)
def test_the_forward_beam_stays_within_its_arrays_and_ends_with_a_whole_order(in_python, seed):
    data = one_order_line(seed, lines.EXTENSIONS - {"release", "objective"}, jobs=(1, 4))
    problem = problem_of(data)
    offers = []
    problem.offer = offers.append
    search_forward(problem, Budget())
    assert [sorted(order) for order in offers] == [list(range(problem.jobs))]
    if problem.jobs <= 2:  # no two prefixes are twins yet, so none is dropped
        assert max(ends_under(data, offers[0]).values()) == best_with_one_order(data)[1]


@pytest.mark.parametrize(
    ("method", "changes", "best_known"),
    [
        ("forward", {"objective": "flow_time"}, 14033),
        ("annealing", {"objective": "flow_time"}, 14033),
        ("forward", {"stages.*.buffer": 0}, 1374),
        ("annealing", {}, 1278),
    ],
)
def test_ta001_comes_within_a_hundredth_of_its_published_values(method, changes, best_known):
    result = flowseq.run("ta001", set=changes, method=method, iterations=300, threads=1)
    assert result.verified
    assert best_known <= result.value <= 1.01 * best_known


@pytest.mark.parametrize("orders", [[0, 0], [[0, 1], [0, 1], [1, 0], [1, 0]]], ids=["a job twice", "no converter"])
@pytest.mark.parametrize("changes", [{}, {"stages.*.buffer": 1}], ids=["by determinants", "by the recurrence"])
def test_the_incumbent_takes_nothing_illegal(orders, changes):
    problem = problem_of(flowseq.load("levin-1", set={"converters": []} | changes), one_order=False)
    assert not problem.offer(np.array(orders))
    assert problem.cost.value == 32


def test_a_forward_beam_that_cannot_finish_offers_its_beginning_and_leaves_its_budget_to_the_next_method():
    problem = problem_of({"jobs": np.random.default_rng(1).integers(1, 100, (20_000, 3)), "objective": "flow_time"})
    budget, in_file_order = Budget(iterations=50), problem.cost
    search_forward(problem, budget)
    assert problem.cost < in_file_order
    assert 0 < budget.effort.iterations < 15


@given(seeds, st.booleans())
@examples(40)
def test_no_bound_passes_the_optimum_of_a_shop(seed, one_order):
    data = shops.random_shop(seed, shops.EVERYTHING - {"max_wait", "decimals"}, jobs=(2, 3), stages=(1, 2))
    problem, optima = problem_of(data, one_order), shops.enumerate_all(data)
    for rule in BOUNDS:
        if problem.features <= rule.valid_with and problem.goal.objective in rule.objectives:
            assert problem.scenario.value(rule.value(problem)) <= optima[one_order]


@given(seeds)
@examples(10)
def test_annealing_knows_the_true_value_with_skips_named_machines_and_jobs_taken_as_they_arrive(in_python, seed):
    features = {"machines", "setup", "release", "objective", "skips", "named", "unlimited", "starting"}
    data = shops.random_shop(seed, features | ({"passing", "lanes"} if seed % 2 else {"buffer"}), (3, 9), (2, 4))
    problem = problem_of(data, one_order=not seed % 2)
    route = decoders_for(problem)[0]
    walker = OrderWalker(problem, Budget().runner, route, np.arange(problem.jobs), random_stream(0))
    assert value_of_its_offer(problem, walker) == walker.standing[1]


@given(seeds)
@examples(10)
def test_placing_knows_the_true_makespan_of_its_order_and_machines(in_python, seed):
    data = shops.random_shop(seed, {"setup", "release", "skips", "named", "unlimited", "starting"}, (2, 20), (2, 4))
    if placing.suits(problem := problem_of(data)):
        walker = placing.PlacingWalker(problem, Budget().runner, problem.orders[0], problem.machines, random_stream(0))
        assert value_of_its_offer(problem, walker) == walker.standing[1]


@given(seeds, st.booleans())
@examples(15)
def test_the_annealing_over_plans_offers_a_plan_that_is_worth_what_it_thinks(in_python, seed, by_arrival):
    data = shops.random_shop(seed, shops.EVERYTHING - {"max_wait", "converters", "max_reorders"}, (2, 6), (2, 4))
    problem = problem_of(data, one_order=False)
    walker = plans.PlanWalker(
        problem, Budget().runner, by_arrival, problem.orders, problem.machines, problem.sharing, random_stream(0)
    )
    assert value_of_its_offer(problem, walker) == walker.standing[1]
