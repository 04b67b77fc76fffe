"""The evaluator gives the same times however it is run, and its two searches agree."""

from dataclasses import replace

import numpy as np
import pytest
import shops
import weeks
from effort import examples
from hypothesis import example, given
from hypothesis import strategies as st
from problems import problem_of, run_out

import flowseq
from flowseq.solver.methods.exact.exhaustive import ExactSearch
from flowseq.solver.methods.improve.plans.search import cool_plans
from flowseq.solver.native.kernels import COMPILED, PYTHON
from flowseq.solver.native.records import column
from flowseq.solver.search.budget import Budget
from flowseq.solver.timing.cost import Bound, Goal
from flowseq.solver.timing.evaluator import Evaluator

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def times_of(scenario, plan, runner, in_time_order=False):
    evaluator = Evaluator(scenario, Goal(scenario.objective), runner)
    evaluator.floor.state[0].needs_time_order |= in_time_order
    cost = evaluator(np.array(plan.orders), plan.machines)
    fields = ("start", "end", "leave", "machine")
    return cost, [column(evaluator.floor.operations, name)[scenario.visits].tolist() for name in fields]


@given(st.integers(0, 10**9))
@examples(60)
def test_lists_and_compiled_code_and_both_ways_through_a_plan_agree(seed):
    data = weeks.random_week(seed, jobs=(2, 8))
    try:
        run = flowseq.simulate(data, shops.as_written(data, *shops.random_plan(data, seed)))
    except flowseq.InputError:
        return
    scenario, plan = replace(run.scenario, max_reorders=None), run.schedule
    expected = times_of(scenario, plan, PYTHON)
    assert times_of(scenario, plan, COMPILED) == expected
    if "maximum lags" not in scenario.extensions:
        assert times_of(scenario, plan, PYTHON, in_time_order=True) == expected


@given(st.integers(0, 10**9), st.booleans())
@example(752, False)  # a pool, and a lag beside a converter: the bound comes from a looser line
@examples(60)
def test_the_local_search_never_beats_what_the_exact_search_has_proved(seed, one_order):
    data = weeks.random_week(seed, jobs=(3, 5), stages=(1, 3))
    problem = problem_of(data, one_order)
    run_out(ExactSearch(problem, COMPILED), most_steps=50)
    if problem.proved:
        problem.bound, proved = Bound(), problem.cost
        cool_plans(problem, Budget(iterations=4), (1.5, 0))
        assert problem.cost == proved
