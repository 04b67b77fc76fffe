"""Inputs that are small to write and huge to work out: each gets an answer or a clear refusal, and not a long wait."""

import tracemalloc

import pytest

import flowseq
from flowseq.scenarios.model.stages import Setup
from flowseq.solver.methods.exact.tour import distances

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
DATED = {"unit": "h", "start": "2027-03-01 06:00"}
INTO = {f"f{number}": number % 50 + 1 for number in range(5000)}


def painted(setup, count):
    jobs = [{"times": [3], "family": f"f{number}"} for number in range(count)]
    return {"stages": [{"name": "paint", "setup": setup}], "jobs": jobs}


@pytest.mark.parametrize(
    ("setup", "makespan"), [(INTO, 9 + 1 + 2), ({f"f{number}": {f"f{number + 1}": 3} for number in range(5000)}, 9)]
)
def test_families_that_no_job_has_take_no_room(setup, makespan):
    tracemalloc.start()
    try:
        assert flowseq.run(painted(setup, 3)).value == makespan
        assert tracemalloc.get_traced_memory()[1] < 50 * 2**20
    finally:
        tracemalloc.stop()


def test_a_no_wait_lines_setups_are_not_looked_up_pair_by_pair(monkeypatch):
    line = flowseq.load({"jobs": [[1, 2], [3, 1]]}, set={"stages.*.max_lag": 0, "stages.2.setup": 5})
    monkeypatch.delattr(Setup, "between")
    assert (distances(line)[0, 1], distances(line)[1, 0]) == (1 + 2 + 5 - 3, 3 + 1 + 5 - 1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (painted(INTO, 5000), "span over 20,000,000 pairs"),
        ({"stages": [{"name": "a", "machines": list(range(10_001))}], "jobs": [[1]] * 3}, "10,000 named machines"),
        ({"stages": [{"name": "a", "machines": list(range(3000))}], "jobs": [[1]] * 3000}, "times of jobs on named"),
        (DATED | {"calendar": {"shifts": "06:00:00-06:00:01"}, "jobs": [[720]]}, "pause over 100,000 times"),
        (DATED | {"calendar": {"shifts": "Mon-Fri 6-14"}, "jobs": [[20_800_000]]}, "pause over 100,000 times"),
        (DATED | {"jobs": [[87_660_000]]}, "beyond the year 9999"),
    ],
)
def test_what_is_past_a_limit_is_refused(line, message):
    with pytest.raises(flowseq.InputError, match=message):
        flowseq.load(line)


def test_work_that_pauses_a_thousand_times_is_within_the_limits():
    line = DATED | {"calendar": {"shifts": "Mon 06:00-06:01"}, "jobs": [[1000], [1]], "unit": "min"}
    assert flowseq.simulate(line).to_dict()["end"] == "2046-04-30 06:01"  # a thousand weeks later
