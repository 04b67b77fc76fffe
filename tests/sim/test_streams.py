"""The three kernels of an endless line against SimPy and each other, and its rules on lines worked out by hand."""

import numpy as np
import pytest
from effort import examples
from hypothesis import assume, given
from hypothesis import strategies as st
from streams import exponential_line, random_stream

import flowseq
from flowseq.solver.native.kernels import COMPILED, PYTHON
from flowseq.solver.stream import kernels
from flowseq.solver.stream.simulation import Simulation
from flowseq.studies.stream.check import Sample
from flowseq.studies.stream.preparing import endless_line

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def random_line(seed, keeps_dates=False):
    try:
        return endless_line(flowseq.load(random_stream(seed)), keeps_dates)
    except flowseq.InputError:
        assume(False)


def operations(data, parts):
    """The (stage, job, start, end) of SimPy's run, which the kernel must agree with."""
    sample = Sample(endless_line(flowseq.load(data)), (0,), parts)
    assert sample.first_difference(PYTHON) is None
    metrics = sample.metrics
    line = metrics.scenario
    return {
        (line.stages[stage].name, line.jobs[job].name): (line.time(metrics.starts[stage, job]), line.time(end))
        for (stage, job), end in np.ndenumerate(metrics.ends)
        if end >= 0
    }


@examples(240)
@given(st.integers(0, 10**6), st.booleans())
def test_simpy_and_the_kernels_agree_to_the_tick(seed, has_a_horizon):
    endless = random_line(seed, keeps_dates=has_a_horizon)
    horizon = 100 * endless.scenario.scale if has_a_horizon else None
    sample = Sample(endless, (seed,), 30)
    assert sample.first_difference(PYTHON, horizon) is None
    assert sample.first_difference(COMPILED, horizon) is None


@examples(120)
@given(st.integers(0, 10**6))
def test_the_kernels_count_what_simpys_log_shows(seed):
    endless = random_line(seed)
    assume(not endless.scenario.ovens and not endless.scenario.holdings.have_hours)
    sample = Sample(endless, (seed,), 30)
    simulation = Simulation(endless, PYTHON, supply=sample.parts)
    simulation.begin(seed)
    simulation.advance(sample.parts)
    tallies = {name: own[: len(endless.scenario.stages)] for name, own in simulation.totals().tallies.items()}
    metrics = sample.metrics
    assert tallies["busy"] == pytest.approx(metrics.busy)
    assert tallies["blocked"] == pytest.approx(metrics.blocked)
    assert tallies["down"] == pytest.approx(metrics.occupied - metrics.busy)
    assert tallies["setup"] == pytest.approx(metrics.setup_times.sum(axis=1))
    if not (endless.arrivals and endless.wip):  # then the wait at the gate counts too
        later = slice(endless.first_stage + endless.is_saturated, None)
        assert tallies["queue"][later] == pytest.approx((metrics.starts - metrics.queued).sum(axis=1)[later])


@pytest.mark.parametrize("machines", [[1, 1, 1], [2, 1, 3]])
@pytest.mark.parametrize("stream", [{}, {"wip": 4}, {"arrivals": 2}, {"arrivals": 2, "wip": 3}])
def test_a_quick_kernel_counts_what_the_general_one_does(machines, stream, monkeypatch):
    data = exponential_line([1, 1.2, 0.8], [1, 0], stream, machines=machines)
    data["uncertainty"]["breakdowns"] = [{"stage": "s2", "mtbf": 20, "mttr": 2}]
    endless = endless_line(flowseq.load(data))
    assert kernels.kernel_for(endless) != kernels.EVENTS

    def counted():
        simulation = Simulation(endless, COMPILED, supply=20_000)
        simulation.begin(1)
        simulation.advance(20_000)
        totals = simulation.totals()
        return totals.sums, [totals.tallies[name].tolist() for name in ("busy", "blocked", "down", "queue")]

    quick = counted()
    monkeypatch.setattr("flowseq.solver.stream.simulation.kernel_for", lambda *_: kernels.EVENTS)
    assert counted() == quick


def test_the_check_sees_one_tick():
    endless = endless_line(flowseq.load(exponential_line([1, 1], [0])))
    sample = Sample(endless, (0,), 20)
    sample.metrics.ends[1, 7] += 1
    assert "job 'part 8' at stage 's2'" in sample.first_difference(PYTHON)


def test_a_single_machine_in_a_row_is_set_up_before_its_part_comes_and_one_of_two_is_not():
    data = {"stages": ["a", {"name": "b", "setup": 3}], "jobs": {"X": [5, 1], "Y": [5, 1]}}
    assert operations(data, 2)["b", "Y 2"] == (10, 11)
    data["stages"][1] |= {"machines": 2, "family": "X"}
    assert operations(data, 2)["b", "Y 2"] == (13, 14)


def test_an_oven_starts_when_it_is_full_and_passes_over_other_families():
    oven = {"name": "oven", "capacity": 2, "mix": False, "machines": 2}
    found = operations({"stages": [{"name": "cut", "buffer": 0}, oven], "jobs": {"X": [1, 10], "Y": [1, 7]}}, 4)
    assert [found["oven", part] for part in ("X 1", "X 3", "Y 2", "Y 4")] == [(3, 13), (3, 13), (4, 11), (4, 11)]


def test_a_part_takes_the_first_free_machine_that_can_do_it_and_is_open():
    late = {"name": "late", "calendar": {"shifts": "Mon-Sun 12:00-20:00"}}
    data = {"unit": "h", "start": "2027-03-01 00:00", "stages": [{"name": "a", "machines": [late, "any", "small"]}]}
    found = operations(data | {"jobs": {"X": [{"late": 1, "any": 4}], "Y": [{"small": 2}]}}, 4)
    assert list(found.values()) == [(0, 4), (0, 2), (4, 8), (4, 6)]


def test_a_part_that_is_sent_back_joins_a_full_buffer_behind_those_that_wait():
    stages = [{"name": "a", "buffer": 0}, {"name": "b", "rework": {"share": 0.99}}]
    found = operations({"stages": stages, "jobs": {"X": [1, 2]}}, 600)
    assert [found["b", part] for part in ("X 1", "X 2", "X 1.2")] == [(1, 3), (3, 5), (5, 7)]


def test_a_part_that_waits_for_its_card_is_in_the_line_from_its_arrival():
    stream = {"wip": 1, "arrivals": {"every": 2, "distribution": "fixed"}}
    result = flowseq.throughput({"jobs": {"X": [2, 1]}, "stream": stream}, until=11)
    assert result.until["made"]["value"] == 3  # they arrive at 2, 4, 6, and leave at 5, 8, 11
    assert result.time_in_line["value"] == 4
    assert result.wip["value"] == pytest.approx((3 + 4 + 5 + 3 + 1) / 11)
