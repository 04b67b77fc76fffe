import random
from dataclasses import replace

import lines
import pytest
from effort import examples
from hypothesis import given
from hypothesis import strategies as st

import flowseq
from flowseq.sim.measure.log_checks import first_broken_rule
from flowseq.sim.model import shared_stage as model
from flowseq.sim.model.queues import BatchConverter
from flowseq.solver.timing.timetable import by_determinants, by_recurrence
from flowseq.studies.verify.random_lines import random_plan

seeds = st.integers(0, 10**9)


def planned(seed, features=lines.EVERYTHING, **sizes):
    data = lines.random_scenario(seed, features, **sizes)
    data.pop("max_reorders", None)
    scenario = flowseq.load(data)
    return data, scenario, random_plan(random.Random(seed), scenario)


@given(seeds)
@examples(600)
def test_simulation_formula_and_the_rules_agree_on_any_line(seed):
    data, scenario, plan = planned(seed, jobs=(1, 7))
    result = flowseq.simulate(scenario, plan)
    assert result.verified, result.disagreement
    assert (result.execution.formula.machines == result.execution.metrics.machines).all()
    expected = lines.completions(data, [tuple(scenario.job_names(order)) for order in plan.orders])
    assert {job["name"]: job["completion"] for job in result.jobs} == {
        name: float(end) for name, end in expected.items()
    }


@given(seeds)
@examples(80)
def test_the_recurrence_generalises_formula_7(seed):
    _, scenario, plan = planned(seed, lines.PAPER | {"decimals"})
    paper, general = by_determinants(scenario, plan), by_recurrence(scenario, plan)
    assert (paper.starts == general.starts).all()
    assert (paper.makespan, paper.delays) == (general.makespan, general.delays)


@given(seeds)
@examples(80)
def test_no_queue_outgrows_its_buffer(seed):
    _, scenario, plan = planned(seed, jobs=(3, 8), stages=(2, 5))
    result = flowseq.simulate(scenario, plan)
    for gap, stage in enumerate(scenario.stages[:-1]):
        if stage.buffer is not None and gap not in scenario.in_use(plan):
            assert result.stages[gap + 1]["peak_queue"] <= stage.buffer


class SlowStage(model.Stage):
    """Takes one tick too long over the first job of the first stage."""

    def operate(self, machine, jobs):
        self._times[machine][jobs[0]] += self._index == 0
        return super().operate(machine, jobs)


@given(seeds)
@examples(20)
def test_a_faulty_stage_is_caught_even_where_the_makespan_is_right(seed):
    _, scenario, plan = planned(seed, lines.PAPER)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model, "Stage", SlowStage)
        result = flowseq.simulate(scenario, plan)
    assert result.verified is False
    assert f"job '{scenario.jobs[plan.orders[0][0]].name}' at stage 's0'" in result.disagreement


def test_a_disagreement_exits_3(cli, monkeypatch):
    monkeypatch.setattr(model, "Stage", SlowStage)
    assert "job '2' at stage '1' runs from 0 to 2 in the simulation" in cli("run", "levin-1", status=3).stderr
    assert cli("verify", "--trials", 5, "--json", status=3).data["claims"][0]["holds"] is False
    cli("whatif", "levin-1", status=3)


def test_a_job_that_gets_stuck_is_named(monkeypatch):
    monkeypatch.setattr(BatchConverter, "put", lambda *_: None)
    assert "at stage '3' never ends" in flowseq.run("levin-1").disagreement


def test_the_log_of_a_blocked_line_with_a_setup():
    line = {"stages": [{"name": "a", "buffer": 0}, {"name": "b", "setup": 2}], "jobs": {"X": [1, 3], "Y": [1, 1]}}
    result = flowseq.simulate(line)
    assert [event[:4] for event in result.events if event.job == "Y"] == [
        (0, "queued", "a", "Y"),
        (1, "started", "a", "Y"),
        (2, "finished", "a", "Y"),
        (2, "blocked", "a", "Y"),
        (4, "setup", "b", "Y"),
        (6, "setup_done", "b", "Y"),
        (6, "queued", "b", "Y"),
        (6, "started", "b", "Y"),
        (6, "unblocked", "a", "Y"),
        (7, "finished", "b", "Y"),
    ]
    assert result.stages == [
        {"name": "a", "busy": 2, "blocked": 4, "utilisation": 0.286, "setup": 0, "peak_queue": 1},
        {"name": "b", "busy": 4, "blocked": 0, "utilisation": 0.571, "setup": 2, "peak_queue": 0},
    ]


def test_a_batch_converter_collects_converts_and_releases():
    events = [
        event[:4] for event in flowseq.run("levin-1").events if event.kind in ("collecting", "converting", "released")
    ]
    assert events == [
        (11, "collecting", "2", "2"),
        (12, "collecting", "2", "1"),
        (12, "converting", "2", None),
        (15, "released", "2", "1"),
        (15, "released", "2", "2"),
    ]


def test_work_resumes_after_an_outage():
    outages = [
        {"stage": "1", "from": 2, "to": 5},
        {"stage": "1", "from": 4, "to": 6},
        {"stage": "1", "from": 8, "to": 9},
    ]
    result = flowseq.simulate({"jobs": {"A": [4], "B": [1]}, "uncertainty": {"outages": outages}}, replication=1)
    assert [(row["start"], row["end"]) for row in result.timetable] == [(0, 8), (9, 10)]
    assert result.verified
    assert result.stages[0]["busy"] == 5


@given(seeds)
@examples(60)
def test_runs_with_stops_keep_the_rules(seed):
    data, _, plan = planned(seed)
    stage = random.Random(seed).choice(data["stages"])["name"]
    data["uncertainty"] = {
        "breakdowns": [{"stage": stage, "mtbf": 4, "mttr": 2}],
        "outages": [{"stage": "s0", "from": 1, "to": 3}, {"stage": stage, "from": 2, "to": 7}],
    }
    result = flowseq.simulate(data, plan, replication=1, seed=seed)
    assert result.verified, result.disagreement


@pytest.mark.parametrize(("shift", "fault"), [((0, 1), "not worked on"), ((-1, -1), "starts")])
def test_the_check_of_a_run_with_stops_can_fail(shift, fault):
    execution = flowseq.simulate("frame-shop", replication=1).execution
    execution.metrics.starts[3, 0] += shift[0]
    execution.metrics.ends[3, 0] += shift[1]
    del execution.metrics.worked  # it was worked out before the change
    assert fault in first_broken_rule(execution.schedule, execution.metrics)


def test_a_solver_that_claims_too_much_is_caught():
    result = flowseq.run("levin-1")
    assert replace(result, solution=replace(result.solution, value=26)).verified is False
