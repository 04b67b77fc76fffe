"""spt, lpt, edd and cr give the rule's order as it is."""

import floors
import pytest
import weeks

import flowseq

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")

# The one-machine example of Stevenson's Operations Management: a time and a due date for each job.
STEVENSON = {"A": (2, 7), "B": (8, 16), "C": (4, 4), "D": (10, 17), "E": (5, 15), "F": (12, 18)}
ONE_MACHINE = {
    "jobs": {name: {"times": [time], "due": due} for name, (time, due) in STEVENSON.items()},
    "objective": "tardiness",
}


def order_of(result):
    return "".join(result.scenario.job_names(result.schedule.orders[0]))


@pytest.mark.parametrize(
    ("rule", "order", "flow_time", "tardiness"),
    [("spt", "ACEBDF", 108, 40), ("edd", "CAEBDF", 110, 38), ("cr", "CFAEBD", 133, 58), ("lpt", "FDBECA", 179, 108)],
)
def test_a_rule_gives_the_textbooks_order_and_figures(rule, order, flow_time, tardiness):
    result = flowseq.run(ONE_MACHINE, method=rule)
    assert (order_of(result), result.value, result.verified) == (order, tardiness, True)
    assert sum(job["completion"] for job in result.jobs) == flow_time


def test_a_rule_goes_by_the_work_on_all_stages_and_is_kept_where_file_order_is_better(cli):
    line = {"jobs": {"A": [1, 9], "B": [5, 1]}}
    result = flowseq.run(line, method="spt")
    assert (order_of(result), result.value, result.status) == ("BA", 15, "feasible")
    rows = flowseq.whatif(line, variant={"slower": {"jobs.B.times": [5, 6]}}, method="spt").rows
    assert [row["makespan"] for row in rows] == [15, 16]
    assert "by longest processing time first" in cli("run", "ta001", "--method", "lpt").stdout


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("line", [weeks.random_week, floors.random_floor])
def test_a_rule_serves_any_line_and_claims_no_more_than_is_so(line, seed):
    data = line(seed)
    best = flowseq.run(data, iterations=100, threads=1)
    has_dues = any(job.due is not None for job in best.scenario.jobs)
    for rule in ("lpt", "cr") if has_dues else ("spt",):
        result = flowseq.run(data, method=rule)
        assert result.verified is not False
        if best.status == "optimal":
            assert result.status != "infeasible"
            assert result.lower_bound <= best.value <= (best.value if result.value is None else result.value)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["levin-1", "--method", "edd"], "no job has one"),
        (["levin-1", "--method", "spt", "--order", "2,1"], "a given plan"),
        (["levin-1", "--method", "spt", "--order", "2,1", "--now", "3"], "--method spt"),
        (["frame-shop", "--method", "spt", "--plan-for", "mean"], "--plan-for"),
    ],
)
def test_what_a_rule_would_ignore_is_refused(cli, flags, message):
    assert message in cli("run", *flags, status=2).stderr
