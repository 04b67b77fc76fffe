"""Passing, fifo, skips and named machines, against the slow reading of the rules in `shops.py`."""

import random

import numpy as np
import pytest
import shops
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from samples import BREWERY, DATA, completions

import flowseq
from flowseq.sim.measure.log_checks import first_broken_rule
from flowseq.sim.measure.metrics import Metrics
from flowseq.sim.model.line import execute

seeds = st.integers(0, 10**9)
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
FAULTS = DATA / "faults"


@given(seeds)
@examples(480)
def test_simulation_recurrence_and_the_rules_agree_on_any_shop_and_on_its_deadlocks(seed):
    data = shops.random_shop(seed, jobs=(1, 6))
    plan = shops.random_plan(data, seed)
    if shops.converters_in_use(data, plan[0]) is None:  # a table that forbids even the same order
        return
    if (shop := shops.run(data, *plan)) is None:
        with pytest.raises(flowseq.InputError, match="deadlocks at time"):
            flowseq.simulate(data, shops.as_written(data, *plan))
        return
    result = flowseq.simulate(data, shops.as_written(data, *plan))
    assert result.verified, result.disagreement
    assert completions(result) == {job: float(end) for job, end in shops.completions(shop).items()}
    assert first_broken_rule(result.schedule, result.execution.metrics) is None


def test_the_random_plans_do_deadlock_now_and_then():
    lines = [shops.random_shop(seed, {"buffer", "passing", "machines"}, jobs=(4, 6)) for seed in range(100)]
    stuck = [shops.run(data, *shops.random_plan(data, seed)) is None for seed, data in enumerate(lines)]
    assert 10 < sum(stuck) < 90


def test_a_deadlock_names_the_jobs_that_wait_for_each_other():
    line = {"stages": [{"name": "a", "buffer": 0}, "b"], "jobs": {"X": [1, 1], "Y": [1, 1], "Z": [1, 1]}}
    plan = [{"from": "a", "order": ["Z", "X", "Y"]}, {"from": "b", "order": ["Z", "Y", "X"]}]
    with pytest.raises(flowseq.InputError, match="time 2: 'X' waits at 'b' for 'Y'; 'Y' waits at 'a' for 'X'"):
        flowseq.simulate(line, plan, converter="passing")


@given(seeds)
@examples(20)
def test_the_solver_proves_the_optimum_that_enumeration_finds(seed):
    data = shops.random_shop(seed, jobs=(2, 3), stages=(1, 3))
    if len(shops.named_operations(data)) + 2 * len(data["converters"]) > 7:
        data = shops.random_shop(seed, shops.EVERYTHING, jobs=(2, 2), stages=(1, 3))
    solution = flowseq.solve(data)
    assert (solution.value, solution.constant_order.value) == shops.enumerate_all(data)
    assert solution.status == ("infeasible" if solution.value is None else "optimal")


@given(seeds)
@examples(60)
def test_runs_with_random_times_and_stops_keep_the_rules(seed):
    data = shops.random_shop(seed, jobs=(2, 6))
    stage = random.Random(seed).choice(data["stages"])
    data["uncertainty"] = {"times": {"distribution": "exponential"}}
    if seed % 2 and stage.get("machines") != "unlimited":
        data["uncertainty"]["breakdowns"] = [{"stage": stage["name"], "mtbf": 4, "mttr": 2}]
        data["uncertainty"]["outages"] = [{"stage": stage["name"], "from": 2, "to": 7}]
    result = flowseq.simulate(data, replication=1, seed=seed)
    assert result.verified, result.disagreement


def test_the_check_notices_a_queue_that_is_not_first_come_first_served():
    fifo = flowseq.load(BREWERY, set={"queues": "fifo", "stages.ferment.buffer": None})
    in_planned_order = execute(flowseq.load(fifo, set={"queues": "planned"}), fifo.file_order())
    metrics = Metrics(type(in_planned_order)(fifo, in_planned_order.rows))
    assert "is taken before a job that has been ready longer" in first_broken_rule(fifo.file_order(), metrics)


def test_under_fifo_a_run_with_fixed_times_knows_no_outages():
    line = {"jobs": {"A": [5, 5]}, "queues": "fifo", "uncertainty": {"outages": [{"stage": 1, "from": 2, "to": 4}]}}
    runs = flowseq.simulate(line), flowseq.simulate(line, replication=1)
    assert [(run.makespan, run.verified) for run in runs] == [(10, True), (12, True)]


def test_under_fifo_exponential_jobs_end_when_the_closed_form_says(monkeypatch):
    monkeypatch.setattr("flowseq.solver.native.kernels.can_compile", lambda: False)
    jobs, machines, mean = 12, 4, 10
    line = {
        "stages": [{"name": "test", "machines": machines}, "pack"],
        "jobs": [[mean, 0]] * jobs,
        "queues": "fifo",
        "uncertainty": {"times": {"distribution": "exponential"}},
    }
    low, high = flowseq.whatif(line, order=range(1, jobs + 1), replications=600).rows[0]["replications"]["ci95"]
    assert low < (jobs - machines) * mean / machines + mean * sum(1 / np.arange(1, machines + 1)) < high < 1.1 * low


@pytest.mark.parametrize(
    ("line", "before", "changes", "after"),
    [
        (BREWERY, 42, {"converters": [{"mode": "passing"}]}, 32),
        (FAULTS / "two-booths.yaml", 26, {"stages.paint.machines": ["left", "right"]}, 10),
    ],
)
def test_the_floor_does_better_than_the_textbook(line, before, changes, after):
    assert [flowseq.solve(line, set=each).value for each in ({}, changes)] == [before, after]
