"""Scenarios whose optima were found by enumerating every schedule."""

import json

import pytest
from samples import DATA

import flowseq

CASES = {
    f"{path.stem}-{number}": json.loads(line)
    for path in sorted((DATA / "cases").glob("*.jsonl"))
    for number, line in enumerate(path.read_text().splitlines(), start=1)
}
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_optimum_is_proved_and_the_plan_gives_its_completions(case):
    result, optimum = flowseq.run(case["scenario"]), case["optimum"]
    values = [each["value"] for each in result.objectives]
    assert (values if isinstance(optimum, list) else result.value) == optimum
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert "constant_order" not in case or result.solution.constant_order.value == case["constant_order"]
    assert result.verified is (None if optimum is None else True)
    if result.schedule:
        saved = json.loads(json.dumps(result.to_dict()))
        assert flowseq.simulate(case["scenario"], saved).timetable == result.timetable
    if "plan" not in case:
        return
    planned = flowseq.simulate(case["scenario"], {"schedule": case["plan"], "assignment": case.get("plan_assignment")})
    assert {job["name"]: job["completion"] for job in planned.jobs} == case["plan_completions"]
    assert planned.verified
