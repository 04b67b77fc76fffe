"""The search and the bounds on lines with resources, ovens, precedence and lots."""

import functools
import itertools
import random

import floors
import pytest
from effort import examples
from hypothesis import assume, given
from hypothesis import strategies as st

import flowseq
from flowseq.solver.methods.improve.lists import search as lists

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
IN_LISTS = floors.SIMPLE | {"pools", "zeros", "first", "deadline", "unlimited", "converters", "passing"}


@given(st.integers(0, 10**9), st.booleans())
@examples(60)
def test_no_bound_passes_the_enumerated_optimum_and_the_search_proves_it(seed, may_pass):
    data = floors.random_floor(seed, floors.SIMPLE, jobs=(2, 3), stages=(1, 3))
    data["converters"] = [{"mode": "passing"}] if may_pass and len(data["stages"]) > 1 else []
    line = flowseq.load(data)
    assume(line.operations <= 7 and line.ticks[line.visits].all())
    optimum = floors.optimum(data)
    assert flowseq.solve(line, iterations=0).lower_bound <= optimum[0]
    result = flowseq.run(line, threads=1)
    assert ([each["value"] for each in result.objectives], result.status) == (optimum, "optimal")


@given(st.integers(0, 10**9))
@examples(30)
def test_the_search_keeps_every_rule_on_any_line(seed):
    data = floors.random_floor(seed, jobs=(5, 12))
    result = flowseq.run(data, iterations=10, threads=1)
    if result.schedule:
        assert result.verified, result.disagreement
        assert floors.check(data, result.timetable)[0] == result.value >= result.lower_bound


@given(st.integers(0, 10**9))
@examples(40)
def test_the_core_does_no_worse_with_a_list_than_the_decoder_says(seed):
    data = floors.random_floor(seed, IN_LISTS, jobs=(11, 14))
    costs = []

    def offer(walker):
        costs.append((walker._problem.cost_of(*walker._layout.plan_of(walker._best)), walker.standing))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lists.ListWalker, "offer", offer)
        flowseq.solve(data, iterations=12, threads=1)
    assert all(cost <= claimed for cost, claimed in costs)


def least_time_of_loads(jobs, capacity):
    """By trying every load for the first job that is left."""

    @functools.cache
    def least(left):
        if not left:
            return 0
        first, *others = sorted(left)
        loads = ((first, *mates) for count in range(len(others) + 1) for mates in itertools.combinations(others, count))
        fitting = (load for load in loads if sum(jobs[job]["size"] for job in load) <= capacity)
        return min(max(jobs[job]["times"][0] for job in load) + least(left - set(load)) for load in fitting)

    return least(frozenset(jobs))


@pytest.mark.parametrize("seed", range(6))
def test_one_oven_gets_the_loads_that_enumeration_finds(seed):
    chance = random.Random(seed)
    jobs = {f"j{job}": {"times": [chance.randint(1, 9)], "size": chance.randint(1, 7)} for job in range(10)}
    # So many copies that only the arc-flow model can prove it. They cannot share, as each has a family of its own.
    copies = {name + family: job | {"family": family} for family in "wxyz" for name, job in jobs.items()}
    result = flowseq.run({"stages": [{"name": "oven", "capacity": 10, "mix": False}], "jobs": copies}, threads=1)
    assert (result.value, result.status, result.verified) == (4 * least_time_of_loads(jobs, 10), "optimal", True)
