"""A pin fixes a job's machine or start, and `assignment` only says where a search begins."""

from contextlib import suppress

import pytest
import shops
import weeks
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from samples import DATA

import flowseq

ASSIGNMENT = DATA / "faults/replanning/assignment.yaml"
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


@given(st.integers(0, 10**9))
@examples(30)
def test_with_pins_the_solver_proves_the_values_that_enumeration_finds(seed):
    features = weeks.EVERYTHING | {"pin"}
    data = weeks.random_week(seed, features, jobs=(2, 3), stages=(1, 2))
    if len(shops.named_operations(data)) > 4:
        data = weeks.random_week(seed, features, jobs=(2, 2), stages=(1, 2))
    with suppress(weeks.NeverKept):
        optimum, result = weeks.optimum(data), flowseq.run(data)
        assert result.status == ("optimal" if optimum else "infeasible")
        assert not optimum or ([each["value"] for each in result.objectives], result.verified) == (optimum, True)


def test_an_assignment_that_the_search_leaves_points_to_the_pin(cli):
    assert "give big pin: {print: {machine: p2}}" in " ".join(cli("run", ASSIGNMENT).stdout.split())
    pinned = cli("run", ASSIGNMENT, "--set", "jobs.big.pin.print.machine=p2", "--json").data
    assert (pinned["objective"]["value"], pinned["assignment"]["print"]["big"]) == (11, "p2")


def test_a_pinned_start_takes_a_clock_time_and_comes_through_convert(cli):
    cli("convert", ASSIGNMENT, "--set", "jobs.C.pin={finish: {start: Tue 08:00}}", "-o", "line.toml")
    assert flowseq.run("line.toml").to_dict()["starts"]["C"][1] == 24


def test_a_start_that_cannot_be_kept_is_named(cli):
    shown = cli("run", ASSIGNMENT, "--set", "jobs.A.pin.finish.start=1", status=1).stdout
    assert "job A misses its pinned start at finish by 3 h" in " ".join(shown.split())


@pytest.mark.parametrize(
    ("pin", "message"),
    [
        ({"prnt": {"start": 1}}, "did you mean 'print'"),
        ({"print": {"machine": "p3"}}, "'p3' is no machine of 'print'"),
        ({"finish": {"machine": 1}}, "has no named machines"),
        ({"print": {}}, "give a machine, a start or both"),
        ({"print": {"strat": 1}}, "did you mean 'start'"),
    ],
)
def test_a_pin_that_does_not_fit_is_refused(pin, message):
    with pytest.raises(flowseq.InputError, match=message):
        flowseq.load(ASSIGNMENT, set={"jobs.A.pin": pin})
