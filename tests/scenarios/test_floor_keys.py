"""The keys for resources, ovens, precedence and lots: their errors, and `--set`."""

import pytest

import flowseq

LINE = {
    "unit": "h",
    "start": "2027-03-01 06:00",
    "resources": {"fitter": 1, "die": 1},
    "stages": [{"name": "press", "setup": 1, "setup_needs": "fitter"}, {"name": "cure", "capacity": 4}],
    "jobs": {
        "lid": {"times": [1, 2], "quantity": 10, "tools": {"press": "die"}},
        "box": {"times": [1, 2], "after": "lid"},
    },
}
NIGHTS = {"count": 1, "calendar": {"shifts": ["Mon-Fri 22:00-06:00"]}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"jobs.lid.size": 5}, "jobs.lid.size.*cure"),
        ({"jobs.lid.after": "box"}, "circle.*'lid'|'lid'.*circle"),
        ({"jobs.box.after": "lit"}, "unknown job 'lit'; did you mean 'lid'"),
        ({"stages.press.needs": "fiter"}, "unknown resource 'fiter'.*did you mean 'fitter'"),
        ({"calendar.shifts": ["Mon-Fri 06:00-14:00"], "resources.fitter": NIGHTS}, "never.*'fitter'|'fitter'.*never"),
        ({"stages.cure.setup": 1}, "mix: false"),
        ({"jobs.lid.lots": 11}, "11 lots need as many pieces"),
        ({"jobs.lid.lots": 2, "jobs.lid.lot_size": 2}, "either 'lots' or 'lot_size'"),
        ({"operators": 2}, "resources"),
        ({"stages.press.workers": 2}, "needs"),
        ({"stages.cure.batch_size": 2}, "capacity"),
        ({"jobs.lid.batch_size": 2}, "lot_size"),
        ({"jobs.box.depends_on": "lid"}, "'after'"),
    ],
)
def test_an_error_says_where_and_what_to_do(changes, message):
    with pytest.raises(flowseq.InputError, match=message):
        flowseq.load(LINE, set=changes)


@pytest.mark.parametrize(
    ("changes", "quantities"),
    [({"jobs.lid.lots": 3}, [4, 3, 3]), ({"jobs.lid.lot_size": 4}, [4, 4, 2]), ({"jobs.lid.lot_size": 20}, [10])],
)
def test_lots_are_as_even_as_whole_pieces_allow_or_as_large_as_asked(changes, quantities):
    line = flowseq.load(LINE, set=changes)
    assert [job.quantity for job in line.jobs[:-1]] == quantities
    assert [row["name"] for row in flowseq.simulate(line).jobs] == ["lid", "box"]


def test_a_job_that_is_dropped_holds_no_other_up():
    assert flowseq.simulate(LINE, set={"jobs.lid": None}).makespan == 3
