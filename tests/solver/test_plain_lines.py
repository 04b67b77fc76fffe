import csv
import itertools
import signal
import threading

import lines
import numpy as np
import pytest
from effort import examples, slow
from hypothesis import given
from hypothesis import strategies as st
from problems import problem_of, run_out

import flowseq
from flowseq.scenarios.readers.benchmarks import taillard
from flowseq.solver.bounds import matrix as bounds
from flowseq.solver.methods.exact import orders
from flowseq.solver.methods.exact.cuts import Cuts
from flowseq.solver.methods.exact.exhaustive import ExactSearch
from flowseq.solver.methods.improve.reinsertion import search as reinsertion
from flowseq.solver.methods.matrix import branch
from flowseq.solver.methods.matrix.arrays import Matrix
from flowseq.solver.search.budget import Budget
from flowseq.solver.search.table import open_portfolio

seeds = st.integers(0, 10**9)
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def plain_makespan(rows, order):
    ends = [0] * len(rows[0])
    for job in order:
        for stage, time in enumerate(rows[job]):
            ends[stage] = max(ends[stage], ends[stage - 1] if stage else 0) + time
    return ends[-1]


def random_rows(seed, jobs, stages):
    chance = np.random.default_rng(seed)
    return chance.integers(0, chance.choice([2, 5, 100]), (chance.integers(*jobs), chance.integers(*stages))).tolist()


def best_single_order(rows):
    return min(plain_makespan(rows, order) for order in itertools.permutations(range(len(rows))))


@pytest.mark.parametrize("method", ["auto", "johnson", "neh", "greedy", "beam", "exact", "graph"])
@given(seed=seeds)
@examples(15)
def test_every_method_agrees_with_enumeration(method, seed):
    rows = random_rows(seed, (1, 7), (1, 6))
    best, result = best_single_order(rows), flowseq.run({"jobs": rows}, method=method, iterations=2000)
    assert result.verified
    assert result.lower_bound <= best <= result.value
    assert (result.status == "optimal") == (result.lower_bound == result.value)
    if method not in ("johnson", "neh") or (method == "johnson" and len(rows[0]) <= 2):
        assert result.value == best
    if method in ("auto", "beam", "exact", "graph"):
        assert result.status == "optimal"


@pytest.mark.parametrize("threads", [1, 3])
@given(seed=seeds)
@examples(10)
def test_branch_and_bound_alone_finds_and_proves_the_optimum(monkeypatch, threads, seed):
    problem = problem_of({"jobs": random_rows(seed, (8, 9), (3, 9))})
    monkeypatch.setattr(Matrix, "work", lambda *_: 40)  # short steps, so that the tree is often shared out
    for worker in itertools.cycle(branch.workers(problem, Budget(threads=threads))):
        worker.step()
        if problem.proved:
            break
    assert problem.cost.value == orders.completions_of_all(problem.scenario.ticks)[:, -1].min()


@given(seeds)
@examples(60)
def test_no_bound_on_one_order_passes_the_optimum(seed):
    rows = random_rows(seed, (1, 6), (1, 7))
    assert (
        bounds.one_stage_bound(np.array(rows).T) <= bounds.two_stage_bound(np.array(rows).T) <= best_single_order(rows)
    )


def check_against_enumeration(data):
    best, single, least_wait = lines.enumerate_all(data)
    result = flowseq.run(data)
    assert (result.value, result.solution.constant_order.value) == (best, single)
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is None:
        assert result.solution.least_max_wait >= least_wait
        assert result.solution.least_max_wait == least_wait or not result.solution.least_max_wait_proved
    else:
        assert result.verified, result.disagreement
    for method in ("neh", "greedy"):
        quick = flowseq.run(data, method=method, iterations=3, threads=1)
        assert quick.verified is not False, quick.disagreement
        assert best is None or quick.lower_bound <= best <= (best if quick.value is None else quick.value)


@given(seeds)
@examples(45)
def test_any_small_line_is_proved_and_every_bound_is_true(seed):
    check_against_enumeration(lines.random_scenario(seed, jobs=(1, 3), stages=(1, 4)))


@given(seeds)
@examples(10)
def test_the_compiled_search_proves_lines_of_more_jobs(seed):
    check_against_enumeration(lines.random_scenario(seed, jobs=(4, 4), stages=(2, 3)))
    check_against_enumeration(lines.random_scenario(seed, lines.EXTENSIONS | {"max_wait"}, jobs=(5, 5), stages=(2, 4)))


@given(seeds)
@examples(20)
def test_the_two_exact_searches_agree_on_the_papers_problem(seed):
    scenario = flowseq.load(lines.random_scenario(seed, lines.PAPER, jobs=(3, 4), stages=(4, 6)))
    for one_order in (False, True):
        problem = problem_of(scenario, one_order)
        run_out(ExactSearch(problem, Budget().runner))
        assert problem.cost == orders.best_of_all(scenario, Budget(), one_order=one_order).cost


@given(seeds)
@examples(20)
def test_the_cuts_give_the_optimum_for_constant_times(seed):
    features = {"converters", "always", "max_reorders"}
    scenario = flowseq.load(lines.random_scenario(seed, features, jobs=(2, 5), stages=(4, 12)))
    problem = problem_of(scenario, one_order=False, method="beam")
    cuts = Cuts(problem, Budget(), open_portfolio)
    cuts.search(Budget())
    assert cuts.lower == cuts.upper == orders.best_of_all(scenario, Budget(), one_order=False).cost[1]
    assert flowseq.simulate(scenario, problem.outcome.schedule).makespan == cuts.upper


@given(seeds)
@examples(15)
def test_the_general_greedy_search_stays_within_its_arrays(in_python, seed):
    """As plain Python, where an index out of range raises; compiled code would not notice."""
    scenario = flowseq.load(lines.random_scenario(seed, lines.EVERYTHING - {"machines", "objective"}, jobs=(2, 5)))
    problem = problem_of(scenario, one_order=False)
    first = problem.cost
    run_out(reinsertion.ReinsertionSearch(problem, Budget(), 0), 25)
    assert problem.cost <= first
    assert flowseq.simulate(scenario, problem.outcome.schedule).makespan == scenario.time(problem.cost[1])


@pytest.mark.parametrize("converter", [None, "batch"])
def test_ta001_is_proved(converter):
    result = flowseq.run("ta001", converter=converter)
    assert (result.value, result.status, result.verified) == (1278, "optimal", True)


def test_neh_gives_its_published_value_on_ta001():
    assert flowseq.solve("ta001", method="neh").value == 1286


@pytest.mark.parametrize("changes", [{"method": "greedy"}, {"converter": "rolling"}, {"set": {"stages.*.buffer": 1}}])
def test_the_same_seed_and_iterations_give_the_same_schedule(changes):
    first, again, other = (
        flowseq.solve("ta051", threads=1, iterations=150, seed=seed, **changes) for seed in (1, 1, 2)
    )
    assert first.schedule == again.schedule != other.schedule


@pytest.mark.parametrize("method", ["auto", "beam", "exact", "graph", "greedy"])
@pytest.mark.parametrize("limit", [0, 0.2])
def test_a_search_that_runs_out_of_time_has_a_schedule_and_a_true_bound(method, limit):
    result = flowseq.run("ta055", method=method, time_limit=limit)
    assert (result.status, result.verified) == ("feasible", True)
    assert result.lower_bound <= taillard.BEST_KNOWN["ta055"] <= result.value


@pytest.mark.parametrize("changes", [{}, {"converter": "rolling"}, {"converter": "batch"}])
def test_ctrl_c_gives_the_best_so_far(changes):
    def interrupt(progress):
        if progress.what == "solving":
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    solution = flowseq.solve("ta055", time_limit=200, progress=interrupt, **changes)
    assert (solution.interrupted, solution.status) == (True, "feasible")


@pytest.mark.parametrize(
    "changes", [{}, {"max_reorders": 1}, {"converters.0.after": ["3", "6"], "converters.0.time": 1}]
)
@slow
def test_rolling_converters_beat_the_best_single_order(changes):
    result = flowseq.run("ta011", converter="rolling", set=changes, threads=1, iterations=1200)
    assert result.verified
    assert result.value < result.solution.constant_order.value == 1582


def test_a_joint_search_is_no_worse_than_one_order_or_each_group_alone():
    rows = taillard.generate("ta041").T
    oven = {"after": "5", "always": True, "time": {"per_swap": 1}}
    line = {"jobs": rows, "converters": [oven]}
    halves = [flowseq.run({"jobs": half}).to_dict()["schedule"][0]["order"] for half in (rows[:, :5], rows[:, 5:])]
    apart = flowseq.simulate(line, [{"from": "1", "order": halves[0]}, {"from": "6", "order": halves[1]}])
    joint = flowseq.run(line, iterations=1000, threads=1)
    assert joint.lower_bound <= joint.value <= min(apart.value, joint.solution.constant_order.value)


def test_six_jobs_with_swap_times_at_every_gap_are_proved():
    line = {"jobs": random_rows(3, (6, 7), (10, 11)), "converters": [{"time": {"per_swap": 1}}]}
    assert flowseq.run(line).status == "optimal"


@slow
def test_a_large_line_with_every_feature_beats_the_simple_rules():
    data = lines.random_scenario(8, lines.EVERYTHING - {"max_wait"}, jobs=(60, 60), stages=(8, 8))
    result = flowseq.run(data, iterations=1500, threads=1)
    by_due_date = sorted(data["jobs"], key=lambda name: data["jobs"][name]["due"])
    assert result.verified
    assert result.value < min(flowseq.simulate(data).value, flowseq.simulate(data, order=by_due_date).value)
    assert result.value <= flowseq.solve(data, method="neh").value


def test_a_waiting_limit_that_a_large_line_cannot_meet_is_reported_with_the_least_found():
    result = flowseq.run("ta011", set={"max_wait": 10}, iterations=200, threads=1)
    assert (result.status, result.schedule) == ("infeasible", None)
    limit = result.solution.least_max_wait
    assert flowseq.run("ta011", set={"max_wait": limit}, iterations=600, threads=1).verified


def test_a_method_for_plain_lines_is_refused_elsewhere():
    with pytest.raises(flowseq.InputError, match="has buffers"):
        flowseq.solve("ta001", method="beam", set={"stages.*.buffer": 0})


@slow
def test_no_lower_bound_passes_a_best_known_value(shared):
    with (shared / "data/best/vrf.csv").open() as file:
        best = {row["name"]: int(row["best_upper"]) for row in csv.DictReader(file)}
    sources = {name: name for name in taillard.NAMES} | {name: shared / f"data/vrf/{name}_Gap.txt" for name in best}
    for name, source in sources.items():
        assert flowseq.solve(source, iterations=10, threads=1).lower_bound <= (taillard.BEST_KNOWN | best)[name], name
